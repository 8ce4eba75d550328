"""One tab's long calculation: starting it, following it, and cancelling it."""

import time

from bayesinc.app.form import Form
from bayesinc.app.outcome import Outcome, Stopped
from bayesinc.app.worker import Worker

# Stopping a calculation costs the next one the loading of the sampler, so one that is no longer wanted gets this long.
_SECONDS_TO_FINISH = 4


class Job:
    """`running` is the form that the calculation is for, with the key of its settings when it began."""

    def __init__(self) -> None:
        self.worker, self._began, self._file_changes = Worker(), 0.0, 0
        self.running: tuple[Form, str] | None = None

    def is_running_for(self, form: Form) -> bool:
        return self.running == (form, form.key)

    @property
    def progress(self) -> str:
        return f"{self.worker.progress} ({time.monotonic() - self._began:.0f} s)" if self.running else ""

    def start(self, form: Form) -> None:
        """In place of any other."""
        if self.is_running_for(form):
            return
        self.stop()
        self.running, self._began = (form, form.key), time.monotonic()
        self._file_changes = form.uploads.changes
        form.record(form.key, None)
        self.worker.start(form.settings, form.uploads.folder)

    def start_soon(self, form: Form) -> None:
        if self.running is None or self.worker.seconds_at_work > _SECONDS_TO_FINISH:
            self.start(form)

    def collect(self) -> bool:
        """Whether the calculation has just ended."""
        if self.running is None or (outcome := self.worker.poll()) is None:
            return False
        form, key = self.running
        # A file may have been replaced or deleted under a calculation that had not yet read it.
        if form.uploads.changes == self._file_changes:
            form.record(key, outcome)
        self.running = None
        return True

    def cancel(self, form: Form) -> None:
        """It is the settings on the screen that are marked as cancelled, so that nothing starts in their name."""
        self.stop()
        if form.outcome is None and not form.unread:
            form.record(form.key, Outcome(error=Stopped("Cancelled.")))

    def stop(self) -> None:
        if self.running is not None:
            self.worker.stop()
            self.running = None
