"""One open page: its forms, where the user is, and what each thing that they do changes."""

import shutil
from collections.abc import Mapping
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from bayesinc.app import downloads, opening, questions, shortcut, survey_file
from bayesinc.app.form import Form
from bayesinc.app.job import Job
from bayesinc.app.outcome import Outcome, attempt
from bayesinc.app.worker import calculate
from bayesinc.errors import InputError
from bayesinc.fitting.result import Fit
from bayesinc.studies.like import calibration_of
from bayesinc.wording import Option

STEPS = {"data": "1. Data", "study": "2. The study", "result": "3. The result", "report": "4. Take it away"}
# These answer at once, and follow each change. A fit follows too, in its worker. The others wait for a button.
AT_ONCE = ("classical", "correct", "bias", "power")


class Desk:
    """Only one thread may use the desks of a process, since the library runs in their folders.

    Attributes:
        tab: A command's name, or "fit" for either estimate from a survey.
        shows_example: Whether that tab shows the example's form, which is apart from the user's own.
        refusal: Why the last thing that the user did failed, if it was no change to a form.
        sending: A file for the browser to save, with its name.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.tab, self.step, self.shows_example = folder, "fit", "data", False
        self.refusal: InputError | None = None
        self.sending: tuple[str, bytes] | None = None
        self.forms: dict[str, Form] = {}
        self._jobs: dict[str, Job] = {}
        self._folders = (folder / str(number) for number in count())
        self._is_changed = False

    @property
    def form_name(self) -> str:
        return "example" if self.tab == "fit" and self.shows_example else self.tab

    @property
    def form(self) -> Form:
        if self.form_name not in self.forms:
            self.forms[self.form_name] = opening.first_form(self.form_name, next(self._folders))
            self.forms[self.form_name].settle()
        return self.forms[self.form_name]

    @property
    def job(self) -> Job:
        return self._jobs.setdefault(self.tab, Job())

    @property
    def is_busy(self) -> bool:
        return any(job.running for job in self._jobs.values())

    @property
    def holds_work(self) -> bool:
        """Whether anything has been changed since the last download."""
        return self._is_changed

    @property
    def calibration(self) -> Any:
        """The verdict of the calibration check, if that was made for the fit on the screen."""
        fit, check = self.form.outcome, self.forms["sbc"].outcome if "sbc" in self.forms else None
        if not (fit and check and isinstance(fit.result, Fit) and check.result):
            return None
        return check.result if attempt(partial(calibration_of, fit.result, check.result)).result else None

    def handle(self, event: Mapping[str, Any]) -> None:
        """An event names what to `do`, which is one of the methods below, and has that method's arguments."""
        arguments = dict(event)
        action, meant_for = arguments.pop("do"), arguments.pop("form", self.form_name)
        # A click can overtake the screen. What was done to a form that has since been left is for no other.
        if meant_for == self.form_name or action == "go":
            self.form.note = "" if action not in ("go", "download") else self.form.note
            self.refusal = attempt(partial(getattr(self, f"_{action}"), **arguments)).error
            self.form.settle()
            self._is_changed = action != "download" and (self._is_changed or action not in ("go", "source"))
        self.advance()

    def advance(self) -> bool:
        """Collect what has finished, and start what the screen is waiting for. Returns whether anything changed."""
        has_ended = any([job.collect() for job in self._jobs.values()])  # noqa: C419 (each must be asked)
        form, running = self.form, self.job.running
        is_in_view = self.tab != "fit" or self.step in ("result", "report")
        if form.command == "fit" and self.step == "study":
            self.job.worker.warm_up()
        if is_in_view and form.outcome is None and not self.job.is_running_for(form):
            if form.command in AT_ONCE and not questions.obstacles(form):
                form.record(form.key, form.attempt(partial(calculate, form.settings)))
            elif form.command == "fit" and not questions.obstacles(form):
                self.job.start_soon(form)
        return has_ended or running != self.job.running

    def close(self) -> None:
        for job in self._jobs.values():
            job.worker.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _go(self, tab: str = "", step: str = "", value: str = "") -> None:
        self.tab, self.step = tab or value or self.tab, step or self.step

    def _source(self, value: str) -> None:
        self.shows_example = value == "example"
        if not self.shows_example:
            self.form.switch(source=value)

    def _method(self, value: str) -> None:
        self.form.switch(command=value)

    def _set(self, name: str, value: Any = "") -> None:
        if name not in self.form.offered:
            return
        if name in survey_file.OPENING and "file" in self.form.given:
            survey_file.reopen(self.form, name, value)
        else:
            self.form.type(name, value)

    def _choose(self, name: str, value: str) -> None:
        """From a menu, whose last choice may be to type another value."""
        (self.form.typing.add if value == "…" else self.form.typing.discard)(name)
        self._set(name, "" if value == "…" else value)

    def _column(self, role: str, value: str) -> None:
        survey_file.choose_column(self.form, role, value)

    def _meaning(self, key: str, code: str, value: str) -> None:
        survey_file.give_meaning(self.form, key, code, value)

    def _fix(self, name: str, value: Any, key: str = "") -> None:
        """Apply what a refusal offers."""
        if key:
            self.form.guessed -= {key} if name == "column" else set()
            self.form.set_pair(name, key, value)
        else:
            self._set(name, value)

    def _upload(self, name: str, chosen: Mapping[str, Path]) -> None:
        ((called, path),) = chosen.items()
        if name == "file":
            survey_file.take(self.form, path, called)
        else:
            self.form.take_file(name, path, called)

    def _open(self, chosen: Mapping[str, Path]) -> None:
        self._show(opening.reopened(chosen, next(self._folders), self.forms, self.form.command))
        self.step = "data" if questions.obstacles(self.form) else "result"

    def _start(self) -> None:
        if self.form.command in AT_ONCE:
            self.form.record(self.form.key, None)
        elif not questions.obstacles(self.form):
            self.job.start(self.form)

    def _cancel(self) -> None:
        self.job.cancel(self.form)

    def _check(self) -> None:
        """Go to the calibration check, with this fit as what it is to be like."""
        form = opening.first_form("sbc", next(self._folders))
        result, saved = self._finished().result, form.uploads.folder.with_suffix(".nc")
        getattr(result, "chosen", result).save(saved)
        form.take_file("like", saved, "fit.nc")
        saved.unlink()
        form.note = f"{Option('like')} is the fit that you just made. "
        self._show(form)

    def _download(self, name: str) -> None:
        if name != downloads.FILE_NAME:
            self._finished()
        self.sending = name, downloads.content(self.form, name, self.calibration)

    def _shortcut(self) -> None:
        self.form.note = f"The shortcut {shortcut.make()} now starts this page. "

    def _finished(self) -> Outcome:
        outcome = self.form.outcome
        if outcome is None or outcome.result is None:
            raise InputError("The answers have just changed, so there is no result for them yet.")
        return outcome

    def _show(self, form: Form) -> None:
        """In place of the form that its tab had."""
        self.tab = opening.form_name(form)
        self.shows_example &= self.tab != "fit"
        self.job.stop()
        if self.tab in self.forms:
            self.forms[self.tab].uploads.keep_only([])
        self.forms[self.tab] = form
