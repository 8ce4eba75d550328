"""The side of the screen that answers: the result of the settings as they stand, or why there is none."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import blocks, downloads, messages
from bayesinc.app.desk import AT_ONCE, Desk
from bayesinc.app.form import Form
from bayesinc.app.messages import button, hint
from bayesinc.app.outcome import Stopped, attempt
from bayesinc.app.worker import calculate
from bayesinc.errors import InputError
from bayesinc.report.page import Headline
from bayesinc.report.settings import Settings

_START = {"design": "Plan the screening", "sbc": "Run the check", "assay": "Calibrate", "simulate": "Simulate"}


class Answer(NamedTuple):
    """`lead` stays in view, above the `rest`."""

    lead: TagChild
    rest: TagChild = None


def of(desk: Desk, obstacles: Sequence[InputError]) -> Answer:
    form, outcome = desk.form, desk.form.outcome
    if obstacles:
        return Answer(_status("There is no result yet.", _progress(desk)), messages.refusals(form, obstacles))
    if outcome is None:
        return _waiting(desk)
    if outcome.error:
        if isinstance(outcome.error, Stopped):
            return Answer(TagList(messages.refusal(form, outcome.error), button("Run it again", "start", "primary")))
        return Answer(_status("There is no result."), messages.refusals(form, outcome.error.problems))
    saved = hint(f"This is the saved fit {outcome.saved}, as it was made.") if outcome.saved else None
    page = attempt(lambda: outcome.page)
    if page.error:
        return Answer(messages.refusal(form, page.error))
    if page.result is None:
        warnings = messages.warnings(form, getattr(outcome.result, "warnings", ()))
        return Answer(tags.pre(str(outcome.result), id="printed"), warnings)
    return Answer(TagList(blocks.leading(page.result), saved), blocks.body(form, page.result))


def download_buttons(form: Form) -> Tag | None:
    outcome = form.outcome
    if outcome is None or outcome.result is None:
        return None
    offered = downloads.offered(form, outcome)
    return tags.div(*(button(label, "download", name=name) for name, label in offered.items()), class_="downloads")


def _waiting(desk: Desk) -> Answer:
    form = desk.form
    if form.command == "fit":
        return Answer(TagList(_before_the_fit(form), _progress(desk)))
    if desk.job.is_running_for(form) or form.command in AT_ONCE:
        return Answer(_progress(desk))
    earlier = hint("What is running is for earlier answers. Pressing this stops it.") if desk.job.running else None
    return Answer(TagList(button(_START.get(form.command, "Run"), "start", "primary"), earlier, _progress(desk)))


def _before_the_fit(form: Form) -> Tag:
    """The classical estimate takes no time, and is the one that the fit will have."""
    wanted = Settings("classical").entries
    shared = Settings(
        "classical", {name: value for name, value in form.given.items() if wanted.get(name) is form.offered[name]}
    )
    first = form.remembered("classical", shared, partial(calculate, shared)).result
    waiting = Headline("corrected", "Corrected incidence", "…", "The fit is running")
    return blocks.headlines([waiting, *([Headline.of("Classical", vars(first), first.level)] if first else [])])


def _status(text: str, *more: TagChild) -> TagList:
    return TagList(tags.p(text, id="status"), *more)


def _progress(desk: Desk) -> Tag | None:
    if not desk.job.running:
        return None
    text = tags.span(desk.job.progress, id="progress")
    return tags.div(tags.span(class_="spinner"), text, button("Cancel", "cancel"), class_="working", id="working")
