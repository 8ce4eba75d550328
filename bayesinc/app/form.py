"""One analysis on the page: its settings, its files, and what the library made of them."""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import chdir
from pathlib import Path
from typing import Any

from bayesinc import options
from bayesinc.app.outcome import Outcome, attempt
from bayesinc.app.uploads import Uploads
from bayesinc.commands import inputs
from bayesinc.commands.calls import OF_A_PANEL
from bayesinc.errors import InputError, located
from bayesinc.options.entry import Entry
from bayesinc.report.settings import COVER, Settings, as_texts, from_texts
from bayesinc.wording import Option

# For each form that a survey can come in, the destinations of the options that it has no use for.
_UNUSED_WITH = {
    "file": ("totals", "prevalences"),
    "totals": ("reading", "prevalences"),
    "prevalences": ("reading", "totals", "survey"),
}
# The figures that one assay had are not those of the next.
_OF_ONE_ASSAY = ("mdri", "mdri_rse", "viral_load_threshold", "subtypes", "curve_shape", "time_zero")
_RESULTS_KEPT = 12


class Form:
    """Everything on the screen is drawn from `settings`, and everything is calculated from them.

    Attributes:
        settings: As a settings file in the folder of `uploads` would hold them.
        source: Whether a survey comes as a file, as totals or as prevalences.
        unread: What was typed that could not become a setting, with the reason. Nothing is calculated meanwhile.
        note: What the last change did besides what was asked for.
        asks: Whether the questions about the study must be answered. Settings that were opened have their answers.
        guessed: The roles whose columns the page chose.
        typing: The options whose menus have given way to a box.
    """

    def __init__(self, command: str, folder: Path, **given: Any) -> None:
        self.uploads, self.source, self._method = Uploads(folder), "file", command
        self.settings = Settings(command, given)
        self.unread: dict[str, tuple[Any, InputError]] = {}
        self.note, self.asks = "", True
        self.guessed: set[str] = set()
        self.typing: set[str] = set()
        self._outcomes: dict[str, Outcome] = {}
        self._parked: dict[tuple[str, str], Any] = {}
        self._latest: dict[str, tuple[str, Outcome]] = {}
        self._saw_treatment: tuple[bool | None, bool | None] = (None, None)

    @property
    def command(self) -> str:
        return self.settings.command

    @property
    def given(self) -> dict[str, Any]:
        return dict(self.settings.options)

    @property
    def offered(self) -> dict[str, Entry]:
        """The options that have a field. No other is ever among the settings."""
        unused = _UNUSED_WITH[self.source]
        return {
            name: each
            for name, each in options.of(self.command).items()
            if each.repeated and each.kind != "target" and name != "list" and each.to not in unused
            if name != "file" or self.source == "file"
            if (self.command, each.to) != ("assay", "assay") or name in OF_A_PANEL
        }

    def set(self, **changes: Any) -> None:
        self.settings = self.settings.changed(**changes)
        self.unread = {name: each for name, each in self.unread.items() if name not in changes}

    def type(self, name: str, typed: Any) -> None:
        """Take what a field now holds: text, a switch, a list of texts, or rows of cells."""
        try:
            with located(Option(name)):
                value = _value(self.offered[name], typed)
        except InputError as error:
            self.set(**{name: None})
            self.unread[name] = typed, error
            return
        if name == "assay" and self.given.get("assay", value) != value:
            self.clear(_OF_ONE_ASSAY, "They belonged to the other assay.")
        elif name == "assay" and value != self.given.get("assay", ""):
            self.clear(("mdri", "mdri_rse"), "This assay has its own.")
        if name in ("recent_rule", "treated_rule") and value and name not in self.given:
            for table in ("column", "values"):  # the rule takes the column's place
                self.set_pair(table, name.removesuffix("_rule"), "")
        self.set(**{name: value})

    def set_pair(self, name: str, key: str, value: str) -> None:
        """Set one name of an option's table, or with no value take it away. It goes last, as a later flag would."""
        others = {each: text for each, text in self.given.get(name, {}).items() if each != key}
        self.set(**{name: others | ({key: value} if value else {})})

    def clear(self, names: Iterable[str], reason: str) -> None:
        """Take options away, and say so."""
        if cleared := [name for name in names if name in self.given]:
            self.set(**dict.fromkeys(cleared))
            self.note += f"Cleared: {', '.join(str(Option(name)) for name in cleared)}. {reason} "

    def switch(self, *, source: str | None = None, command: str | None = None) -> None:
        """Options that lose their field are put by, and come back with it."""
        self._parked |= {(name, each.meaning): self.given.get(name) for name, each in self.offered.items()}
        self.source, self._method = source or self.source, command or self._method
        self.settings = Settings("classical" if self.source == "prevalences" else self._method)
        self.unread = {}
        self.set(**{name: self._parked.get((name, each.meaning)) for name, each in self.offered.items()})

    def take_file(self, name: str, path: Path, called: str) -> None:
        others = [value for each, value in self._named_files() if each != name]
        self.type(name, self.uploads.add(path, called, others))

    def settle(self) -> None:
        """After each change: treatment follows the recency rule, and files that nothing names are deleted."""
        self.uploads.keep_only([value for _, value in self._named_files()])
        if self.command == "classical" or "treated_share" not in self.offered:
            return
        (assay_saw, rule_saw), (assay_sees, rule_sees) = self._saw_treatment, self.sees_treatment()
        if assay_saw and assay_sees is False and not rule_sees:
            self.clear(("treated_share", "treatment_delay"), "This assay does not see treatment.")
        if rule_saw is False and rule_sees and self.given.get("treated_share") in ("0", "0%"):
            self.clear(["treated_share"], "The treated now count as not recent, so it cannot be 0.")
        self._saw_treatment = (
            assay_saw if assay_sees is None else assay_sees,
            rule_saw if rule_sees is None else rule_sees,
        )

    def sees_treatment(self) -> tuple[bool | None, bool | None]:
        """Whether the assay, and whether anything at all, counts the treated as not recent. None if not yet known."""
        assay, survey = self.assay().result, self.survey().result
        by_assay = None if assay is None else any(each.rule_sees_treatment for each in assays_in(assay).values())
        by_survey = hasattr(survey, "rows") and (survey.rule_sees_treatment or "treated" in survey.rows)
        return by_assay, by_survey or by_assay

    def missing_files(self) -> dict[str, str]:
        """The options that name a file which the page has not been given."""
        named = self.settings.paths(self.uploads.folder) | {"file": self.given.get("file", "")}
        return {name: path for name, path in named.items() if path and path not in self.uploads.checksums}

    def survey(self) -> Outcome:
        used = self._only("reading", "totals", "survey", "prevalences", also="file")
        is_whole = {"file": {"file"}, "totals": {*inputs.TOTALS}, "prevalences": {*inputs.SHARES}}[self.source]
        if not is_whole <= used.options.keys() or used.options.keys() & self.missing_files():
            return Outcome()
        return self.remembered("survey", used, lambda: inputs.survey(used, lambda text: None))

    def assay(self) -> Outcome:
        used = self._only("assay", also="group_assays")
        if not used.options.keys() & {"assay", "mdri", "group_assays"} or used.options.keys() & self.missing_files():
            return Outcome()
        return self.remembered("assay", used, lambda: inputs.assay(used))

    def remembered(self, purpose: str, used: Settings, call: Callable[[], Any], also: object = None) -> Outcome:
        """A quick call, which is made again only when the settings that it uses change, or what it `also` does."""
        key = f"{self._key_of(used)} {also}"
        if self._latest.get(purpose, ("",))[0] != key:
            self._latest[purpose] = key, self.attempt(call)
        return self._latest[purpose][1]

    def attempt(self, call: Callable[[], Any]) -> Outcome:
        """In the folder of the uploads, where the settings' names lead to their files."""
        with chdir(self.uploads.folder):
            return attempt(call)

    @property
    def key(self) -> str:
        """All that the result depends on."""
        return self._key_of(self.settings)

    @property
    def outcome(self) -> Outcome | None:
        """That of the settings as they stand. That of any other settings is never shown."""
        return None if self.unread else self._outcomes.get(self.key)

    def record(self, key: str, outcome: Outcome | None) -> None:
        self._outcomes.pop(key, None)
        kept = [*self._outcomes.items()][-_RESULTS_KEPT:]
        self._outcomes = dict(kept) | ({} if outcome is None else {key: outcome})

    def _key_of(self, used: Settings) -> str:
        bearing = {name: value for name, value in used.repeated.items() if name not in COVER}
        return json.dumps([used.command, bearing, [self.uploads.checksums.get(str(each)) for each in bearing.values()]])

    def _only(self, *destinations: Any, also: str) -> Settings:
        return Settings(self.command, self.settings.sent_to(*destinations)).changed(**{also: self.given.get(also)})

    def _named_files(self) -> list[tuple[str, str]]:
        put_by = [(name, value) for (name, _), value in self._parked.items() if name not in self.offered]
        return [(name, value) for name, value in (*self.given.items(), *put_by) if str(value) in self.uploads.checksums]


def assays_in(found: Any) -> dict[str, Any]:
    """Each assay by its group's name. One assay for everyone has no name."""
    groups = getattr(found, "assays", None)
    return {"": found} if groups is None else {", ".join(group): each for group, each in groups.items()}


def _value(entry: Entry, typed: Any) -> Any:
    if entry.kind == "switch" or not typed:
        return typed
    if entry.kind == "pairs":
        rows = [[cell.strip() for cell in row] for row in typed if any(map(str.strip, row))]
        if not all(map(all, rows)) or any("=" in row[0] for row in rows):
            raise InputError("fill in the whole row, with no “=” in its name.")
        return from_texts(entry, [f"{name}={'/'.join(cells)}" for name, *cells in rows])
    if entry.kind == "columns":
        return [each for each in dict.fromkeys(as_texts(typed)) if each]
    if entry.kind == "list":
        return re.split(r"\s*[,;]\s*|\s+(?=\d)", typed.strip(" ,;")) if typed.strip(" ,;") else None
    text = typed.strip()
    if entry.kind == "rate" and "%" not in text and "(" not in text:
        # The field is labelled per 100 person-years, as papers give incidence.
        text = re.sub(r"\d*\.?\d+(e-?\d+)?", r"\g<0>%", text.replace("..", " to "))
    return text and from_texts(entry, [text])
