"""Long library calls in a process of their own, so that a page stays alive, and a cancelled or crashed call ends."""

import multiprocessing
import os
import signal
import threading
import time
from contextlib import chdir, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from bayesinc import progress
from bayesinc.app.outcome import Outcome, Stopped, attempt
from bayesinc.commands.calls import prepare
from bayesinc.report.settings import Settings
from bayesinc.wording import COMMAND_LINE, worded_for


class Worker:
    """The process is kept between calls, so that only the first pays for loading the sampler."""

    def __init__(self) -> None:
        self.progress = ""
        self._process: Any = None
        self._pipe: Any = None
        self._began: float | None = None

    @property
    def seconds_at_work(self) -> float:
        """On the present call, without any wait for the sampler to load."""
        return 0.0 if self._began is None else time.monotonic() - self._began

    def warm_up(self, with_sampler: bool = True) -> None:
        if self._process is None or not self._process.is_alive():
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_answer, args=[theirs, with_sampler], daemon=True)
            self._process.start()
            theirs.close()

    def start(self, settings: Settings, folder: Path) -> None:
        self.warm_up(with_sampler=settings.command == "fit")
        self.progress, self._began = "Loading", None
        with suppress(OSError):  # `poll` finds that the process has died
            self._pipe.send((settings, folder))

    def poll(self) -> Outcome | None:
        """The call's outcome, once it has one."""
        try:
            while self._pipe.poll():
                message = self._pipe.recv()
                if isinstance(message, Outcome):
                    return message
                self.progress, self._began = message, self._began or time.monotonic()
        except (EOFError, OSError):
            self.stop()
            return Outcome(error=Stopped("The calculation stopped early, perhaps for lack of memory."))
        return None

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()


def calculate(settings: Settings) -> Any:
    """The result that the command would give, to the letter. A worker's process can start no others."""
    with worded_for(COMMAND_LINE):
        call = prepare(settings.changed(workers=1) if "workers" in settings.entries else settings)
        return call(out=None) if settings.command == "study" else call()


def _end_with_the_server() -> None:
    if (server := multiprocessing.parent_process()) is not None:
        server.join()
        os._exit(1)


def _answer(pipe: Any, with_sampler: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then stops this process
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    if with_sampler:
        import_module("bayesinc.analysis.fit")
        import_module("bayesinc.engine.sampling")
    with suppress(EOFError, OSError), progress.sent_to(pipe.send):
        while True:
            settings, folder = pipe.recv()
            pipe.send("Starting")
            with chdir(folder):
                outcome = attempt(partial(calculate, settings))
            pipe.send(outcome)
