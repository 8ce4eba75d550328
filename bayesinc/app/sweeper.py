"""A small program that deletes the folder of uploads once the server has ended, however it ended.

Windows ends a server with its console, and `kill -9` ends one anywhere, without letting it clear up. The server holds
this program's input open, so the input ends when the server does. It runs as a script, and imports nothing of ours.
"""

import shutil
import sys
import time
from pathlib import Path

_TRIES, _SECONDS_BETWEEN_TRIES = 60, 0.5


def sweep(folder: Path) -> None:
    """Windows keeps a file for as long as a worker has it open, and the workers end a moment after their server."""
    for _ in range(_TRIES):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(_SECONDS_BETWEEN_TRIES)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    sweep(Path(sys.argv[1]))
