"""The temporary folder for uploads, which hold people's HIV results and so must not outlive the server."""

import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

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

    def delete(self) -> None:
        self._mark.close()
        shutil.rmtree(self.path, ignore_errors=True)


def _claim(mark: Path) -> None:
    """Raises OSError while a server holds the mark. Windows refuses to delete an open file, and others to lock it."""
    with mark.open() as file:
        _lock(file)
    mark.unlink()


def _lock(file: IO[Any]) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def when_the_console_closes(clear_up: Callable[[], None]) -> object:
    """Windows ends a process with its console, without running `finally`. It first calls a handler such as this.

    The handler works for as long as the object that is returned lives.
    """
    if sys.platform != "win32":
        return None
    import ctypes

    def on_event(event: int) -> bool:
        if event >= 2:  # closing, logging off or shutting down; 0 and 1 are Ctrl-C and Ctrl-Break
            clear_up()
        return False

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_event)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler
