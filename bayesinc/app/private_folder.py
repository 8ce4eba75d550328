"""The temporary folder for uploads, which hold people's HIV results and so must not outlive the server."""

import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from bayesinc.app import sweeper

_PREFIX, _MARK = "bayesinc-page-", "in-use"


class PrivateFolder:
    """Making one also deletes any that a server left behind, as after a power cut."""

    def __init__(self) -> None:
        for earlier in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            with suppress(OSError):  # its server is still running, or it is another user's
                _claim(earlier / _MARK)
                shutil.rmtree(earlier)
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX)).absolute()
        self._mark = (self.path / _MARK).open("w")
        with suppress(OSError):  # a disk without locks, where no other server can claim the mark either
            _lock(self._mark)
        self._sweeper = _start_sweeper(self.path)

    def delete(self) -> None:
        self._mark.close()
        shutil.rmtree(self.path, ignore_errors=True)
        self._sweeper.communicate()


def _start_sweeper(folder: Path) -> subprocess.Popen[bytes]:
    """It is kept apart from the server's console or terminal, so that closing that does not end it too."""
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    command = [sys.executable, "-I", "-S", sweeper.__file__, str(folder)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, **apart)


def _claim(mark: Path) -> None:
    """Raises OSError while a server holds the mark. Windows refuses to delete an open file, and others to lock it."""
    with mark.open() as file:
        _lock(file)
    mark.unlink()


def _lock(file: IO[Any]) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
