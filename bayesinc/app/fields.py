"""A field for each option, drawn from its entry and from the form's settings."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import survey_file
from bayesinc.app.form import Form
from bayesinc.app.messages import button, doing, field_of
from bayesinc.app.questions import Question
from bayesinc.errors import InputError
from bayesinc.options.entry import Entry
from bayesinc.wording import worded

_TITLES = {"World": "The population", "Run": "Intervals, seed and effort", "Output": "The report's cover"}
_UNSET = {"assay": "None of these: I have its MDRI", "screening_test": "Not known", "coding": "None"}
_CELLS = {"arm": ("Name", "Infections", "Person-years")}
# A preset brings these with it, so they stay folded away.
_FROM_A_PRESET = ("mdri", "mdri_rse")


@dataclasses.dataclass
class Fields:
    """Draws the fields of a form, each with any of the `errors` that it is to mend.

    `instead` has a screen's own controls for some options.
    """

    form: Form
    errors: Sequence[InputError]
    instead: dict[str, TagChild] = dataclasses.field(default_factory=dict)

    @cached_property
    def headers(self) -> list[str]:
        proposal = survey_file.opened(self.form).result
        return [header for header in proposal.headers if header] if proposal else []

    def name(self, field: str) -> str:
        return f"{self.form.command}_{field}".replace(".", "_")

    def section(self, group: str, *first: TagChild, without: Iterable[str] = (), title: str = "") -> Tag | None:
        """A group's common options, with the rest folded away. One without any common option is all folded."""
        entries = [each for name, each in self.form.offered.items() if each.group == group and name not in without]
        shown, title = [each for each in entries if self.is_common(each)], title or _TITLES.get(group, group)
        rare = [each for each in entries if each not in shown]
        if not (shown or any(first)):
            return self.fold(group, title, rare)
        more = self.fold(group, "More options", rare)
        return tags.section(tags.h2(title), *first, self.grid(shown), more, id=_slug(f"section {group}"))

    def fold(self, key: str, summary: str, entries: Sequence[Entry], *more: TagChild) -> Tag | None:
        if not (entries or any(more)):
            return None
        in_force = sum(each.name in self.form.given for each in entries)
        return tags.details(
            tags.summary(summary, tags.small(f" ({in_force} set)") if in_force else None),
            *more,
            self.grid(entries),
            id=_slug(f"fold {key}"),
        )

    def grid(self, entries: Iterable[Entry]) -> Tag:
        return tags.div(*(self.instead.get(each.name) or self.field(each) for each in entries), class_="fields")

    def field(self, entry: Entry, *after: TagChild) -> Tag:
        label, meaning = entry.label, _help(entry)
        if entry.kind == "switch":
            checked = "" if self.form.given.get(entry.name) else None
            box = tags.input(doing("set", name=entry.name), type="checkbox", id=self.name(entry.name), checked=checked)
            return self.framed(entry.name, None, tags.label(box, " ", label), help=meaning)
        is_wide = entry.kind in ("pairs", "file") or max(map(len, [entry.example, *entry.choices.values()])) > 24
        return self.framed(entry.name, label, self._control(entry), *after, help=meaning, wide=is_wide)

    def framed(
        self, field: str, label: str | None, *content: TagChild, help: str = "", wide: bool = False, in_short: str = ""
    ) -> Tag:
        """A control with its label, its help and its refusal, for which `in_short` may stand."""
        own = [each for each in self.errors if field_of(each) == field]
        refused = [worded(str(each.cause)) for each in own if not isinstance(each, Question)]
        return tags.div(
            label and tags.label(label, for_=self.name(field), id=f"{self.name(field)}-label"),
            *content,
            tags.div(
                in_short if refused and in_short else " ".join(refused),
                id=f"{self.name(field)}-refusal",
                class_="refusal",
                role="alert",
            ),
            tags.small(help) if help else None,
            id=f"{self.name(field)}-field",
            class_=" ".join(["field", *["wide"] * wide, *["invalid" if refused else "asked"] * bool(own)]),
            data_field=field,
        )

    def radios(self, field: str, label: str, event: dict[str, Any], choices: Mapping[str, str], chosen: object) -> Tag:
        buttons = (
            tags.label(
                tags.input(event, type="radio", name=field, value=value, checked="" if value == chosen else None),
                f" {text}",
            )
            for value, text in choices.items()
        )
        group = tags.div(*buttons, role="radiogroup", aria_labelledby=f"{self.name(field)}-label", class_="radios")
        return self.framed(field, label, group, wide=True)

    def chooser(self, name: str, label: str, id: str | None = None) -> Tag:
        box = tags.input(doing("upload", name=name), type="file", id=id or f"{self.name(name)}_file")
        return tags.label(label, box, class_="button chooser")

    def is_common(self, entry: Entry) -> bool:
        if entry.name in _FROM_A_PRESET and "assay" in self.form.given:
            return False
        return entry.common or entry.required

    def _control(self, entry: Entry) -> TagChild:
        name, value = entry.name, self.form.given.get(entry.name)
        id, event = self.name(name), doing("set", name=name)
        if entry.kind == "pairs":
            return self._rows(entry)
        if entry.kind == "column":
            return menu(event, id, {"": "(none)"} | {each: each for each in self.headers}, value or "")
        if entry.kind == "columns":
            choices = {"": "(none)"} | {each: each for each in self.headers}
            menus = [
                menu({"aria-label": entry.label}, f"{id}_{place}" if place else id, choices, each)
                for place, each in enumerate([*(value or []), ""])
            ]
            return tags.div(event, *menus, class_="beside", data_gather="list")
        if entry.kind == "file":
            remove = button("Remove", "set", name=name) if value else None
            chooser = self.chooser(name, "Choose another…" if value else "Choose…", id)
            return tags.div(chooser, tags.span(value or "", class_="chosen"), remove, class_="beside")
        parts: list[TagChild] = []
        if entry.choices:
            choices = {"": _UNSET.get(name, "(the default)"), **entry.choices} | (
                {} if entry.kind == "choice" else {"…": "Another, typed in…"}
            )
            is_typing = name in self.form.typing and value not in entry.choices
            parts.append(menu(doing("choose", name=name), id, choices, "…" if is_typing else str(value or "")))
        if not entry.choices or (name in self.form.typing and value not in entry.choices):
            text = self.form.unread[name][0] if name in self.form.unread else shown(entry, value)
            example = f"e.g. {entry.example.replace('..', ' to ')}"
            parts.append(
                tags.input(event, type="text", id=id + "_typed" * bool(parts), value=text, placeholder=example)
            )
        if entry.kind == "rate":
            parts.append(tags.small("per 100 person-years", class_="unit"))
        return tags.div(*parts, self.chooser(name, "File…") if entry.kind == "name or file" else None, class_="beside")

    def _rows(self, entry: Entry) -> Tag:
        """A row for each pair, and an empty one."""
        headings = _CELLS.get(entry.name, ("Name", "Value"))

        def cells(name: str, value: str) -> list[str]:
            return [name, *value.split("/", len(headings) - 2), *[""] * len(headings)][: len(headings)]

        rows = [cells(*pair) for pair in self.form.given.get(entry.name, {}).items()]
        if entry.name in self.form.unread:
            rows = [row for row in self.form.unread[entry.name][0] if any(row)]
        examples = cells(*entry.example.split("=", 1))

        def box(row: int, place: int, text: str) -> Tag:
            id = self.name(entry.name) + (f"_{row}_{place}" if row or place else "")
            example = f"e.g. {examples[place]}" if row == 0 else None
            return tags.input(type="text", id=id, value=text, placeholder=example, aria_label=headings[place])

        lines = [
            tags.div(*(box(number, *cell) for cell in enumerate(row)), class_="beside")
            for number, row in enumerate([*rows, [""] * len(headings)])
        ]
        return tags.div(
            tags.div(*map(tags.small, headings), class_="beside headings"),
            tags.div(doing("set", name=entry.name), *lines, data_gather="rows"),
        )


def menu(attributes: dict[str, Any], id: str | None, choices: Mapping[str, str], chosen: str) -> Tag:
    """A value that is in force is always among the choices."""
    items = (
        tags.option(text, value=value, selected="" if value == chosen else None)
        for value, text in ({**choices, chosen: choices.get(chosen, chosen)}).items()
    )
    return tags.select(attributes, TagList(*items), id=id)


def shown(entry: Entry, value: object) -> str:
    """A setting as its field shows it. A settings file may have a rate as a fraction, and the field is per 100."""
    if isinstance(value, dict):
        return "; ".join(f"{name} = {each}" for name, each in value.items())
    text = "" if value is None else ", ".join(value) if isinstance(value, list) else str(value)
    if entry.kind == "rate" and "%" not in text and "(" not in text:
        number = r"\d*\.?\d+(e-?\d+)?"
        return re.sub(number, lambda found: f"{Decimal(found[0]).scaleb(2):f}%", text.replace("..", " to "))
    return text


def _help(entry: Entry) -> str:
    """The entry's meaning, without a list of values that the menu has in words, or a unit that the field replaces."""
    renamed = [value for value, label in entry.choices.items() if value != label]
    sentences = re.split(r"(?<=\.) (?=[A-Z“])", worded(entry.meaning))
    text = " ".join(each for each in sentences if sum(value in each for value in renamed) < 3)
    if entry.kind != "rate":
        return text
    is_prior = entry.group == "Model"
    return re.sub(r" per (HIV-negative )?person-year", "", text) + " A distribution is per one person-year." * is_prior


def _slug(text: str) -> str:
    return re.sub(r"\W+", "-", text.lower())
