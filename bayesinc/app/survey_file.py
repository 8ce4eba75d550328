"""A form's survey file: its headers, the role of each column, and what happens to them when the file changes."""

from pathlib import Path
from typing import Any

from bayesinc.app.form import Form
from bayesinc.app.outcome import Outcome
from bayesinc.reading.proposal import Proposal, first_rows, propose
from bayesinc.reading.roles import ROLES
from bayesinc.report.settings import Settings
from bayesinc.tabular.meanings import with_meaning
from bayesinc.wording import Option

# The options that decide which headers a file has, or which of them have roles unasked.
OPENING = ("sheet", "header_row", "encoding", "coding", "reading")


def opened(form: Form) -> Outcome:
    """The file as the settings open it. Its result is a `Proposal`."""
    given = form.settings.sent_to("reading")
    if "file" not in form.given or form.missing_files().keys() & {"file", *given}:
        return Outcome()
    return form.remembered("proposal", opening(form), lambda: propose(form.given["file"], **given))


def opening(form: Form) -> Settings:
    """All that the way in which the file is opened depends on."""
    return Settings(form.command, form.settings.sent_to("reading") | {"file": form.given["file"]})


def top_rows(form: Form) -> list[tuple[int, list[str]]]:
    if "file" not in form.given or "file" in form.missing_files():
        return []
    proposal = opened(form).result
    given = {"sheet": proposal.sheet if proposal else form.given.get("sheet"), "encoding": form.given.get("encoding")}
    used = Settings(form.command, given | {"file": form.given["file"]})
    return form.remembered("first rows", used, lambda: first_rows(form.given["file"], **given)).result or []


def take(form: Form, path: Path, called: str) -> None:
    """A corrected file, with the same columns, keeps how the last was read. Any other starts afresh."""
    was_awaited, before = "file" in form.missing_files(), opened(form).result
    form.take_file("file", path, called)
    if was_awaited:
        return
    reading, after = form.settings.sent_to("reading"), opened(form).result
    if before and after and set(before.headers) == set(after.headers):
        if kept := ", ".join(str(Option(name)) for name in reading):
            form.note += f"This file has the same columns as the last, so these are still in force: {kept}. "
        return
    _forget_guesses(form)
    form.clear(reading, "This file has other columns than the last.")
    _guess(form)


def reopen(form: Form, name: str, typed: Any) -> None:
    """Change one of the `OPENING` options. The columns that the user chose stay, if the file still has them."""
    _forget_guesses(form)
    chosen, codes = form.given.get("column", {}), form.given.get("values", {})
    form.set(column=None, values=None, **({"header_row": None} if name == "sheet" else {}))
    form.type(name, typed)
    proposal = opened(form).result
    kept = {role: header for role, header in chosen.items() if not proposal or header in (*proposal.headers, "none")}
    form.set(column=kept, values={key: text for key, text in codes.items() if key in kept or key not in chosen})
    _guess(form)


def role_in_force(proposal: Proposal, role: str) -> str:
    """One menu stands for the time since the last test, in whichever unit the reader found it."""
    with_unit = [name for name in proposal.settled if ROLES[name].unit] if role == "time_since_test" else []
    return next(iter(with_unit), role)


def choose_column(form: Form, role: str, header: str) -> None:
    """What the codes of the earlier column meant is forgotten with it."""
    proposal = opened(form).result
    if proposal and (earlier := role_in_force(proposal, role)) != role:
        form.set_pair("column", earlier, "none")
        form.set_pair("values", earlier, "")
    form.guessed.discard(role)
    form.set_pair("values", role, "")
    form.set_pair("column", role, header or "none")


def give_meaning(form: Form, key: str, code: str, meaning: str) -> None:
    form.set_pair("values", key, with_meaning(form.given.get("values", {}).get(key, ""), code, meaning.strip()))


def undecided(form: Form) -> dict[str, list[str]]:
    """The roles that several columns could have, and for which the user has not chosen."""
    proposal = opened(form).result
    if not (proposal and form.asks):
        return {}
    decided = {*proposal.settled, *form.given.get("column", {}), *(name.removesuffix("_rule") for name in form.given)}
    return {role: list(headers) for role, headers in proposal.candidates.items() if role not in decided}


def _guess(form: Form) -> None:
    """A likely column goes into the settings, where it can be seen and changed."""
    proposal = opened(form).result
    for role, header in proposal.columns.items() if proposal else ():
        is_decided = role in proposal.settled or role in form.given.get("column", {}) or f"{role}_rule" in form.given
        if header and not is_decided:
            form.set_pair("column", role, header)
            form.guessed.add(role)


def _forget_guesses(form: Form) -> None:
    while form.guessed:
        role = form.guessed.pop()
        form.set_pair("column", role, "")
        form.set_pair("values", role, "")
