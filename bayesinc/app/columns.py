"""The menus that confirm a file's columns and codes, starting from what the reader proposes."""

import hashlib
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import Inputs, ui

from bayesinc.app import fields, widgets
from bayesinc.app.fields import Field
from bayesinc.errors import InputError
from bayesinc.reading.proposal import MEANINGS, Code, Proposal
from bayesinc.tabular.meanings import spell
from bayesinc.units import UNITS_PER_YEAR

ROLES = fields.MAIN_ROLES | fields.OTHER_ROLES
# A column with more values than this holds no codes, and the reader says what is wrong with it.
_MOST_CODES = 15


def menus(proposal: Proposal) -> TagList:
    """The usual roles, and any other that the file seems to have, then the rest folded away."""
    choices = {"": "(no column)"} | {header: header for header in proposal.headers}

    def menu(role: str) -> Tag:
        asked = Field(f"column_{role}", ROLES[role], choices=choices, usual=proposed(proposal, role))
        codes = ui.output_ui(f"fit_codes_{role}") if role in MEANINGS else None
        return tags.div(widgets.field("fit", asked), codes, class_="role")

    shown = [role for role in ROLES if role in fields.MAIN_ROLES or proposed(proposal, role)]
    design = [
        Field(
            key, label, choices=choices | {"": "(none, or a standard survey's own)" if key != "by" else "(no groups)"}
        )
        for key, label in fields.DESIGN_COLUMNS.items()
    ]
    return TagList(
        *map(menu, shown),
        widgets.folded("Dates and other columns", *(menu(role) for role in ROLES if role not in shown)),
        widgets.folded("Weights, clusters and groups", widgets.grid("fit", design)),
    )


def proposed(proposal: Proposal, role: str) -> str:
    return proposal.columns.get(_as_found(proposal, role)) or ""


def _as_found(proposal: Proposal, role: str) -> str:
    """One menu stands for the time in any unit."""
    alike = [f"{unit}_since_test" for unit in UNITS_PER_YEAR] if role == "time_since_test" else []
    return next(filter(proposal.columns.get, alike), role)


def _codes(proposal: Proposal, role: str, header: str) -> list[Code]:
    codes = [code for code in proposal.codes(role, header) if code.value.strip()]
    return codes if len(codes) <= _MOST_CODES else []


def code_menus(proposal: Proposal, role: str, header: str) -> Tag:
    def menu(code: Code) -> Tag:
        label = TagList(
            tags.b(code.value),
            f" {code.label} " if code.label else " ",
            tags.small(f"({code.rows:,} row{'s' * (code.rows != 1)})"),
        )
        choices = {"": "means…"} | {meaning: meaning for meaning in MEANINGS[role]}
        return ui.input_select(_name(role, header, code), label, choices, selected=code.meaning or "")

    return tags.div(*map(menu, _codes(proposal, role, header)), class_="codes")


def chosen(input: Inputs, proposal: Proposal, name: str) -> str:
    """The header in a menu. Just after an upload, the menu may still hold one of the earlier file's."""
    header = widgets.value(input, f"fit_{name}")
    return header if header in proposal.headers else ""


def options(input: Inputs, proposal: Proposal, rules: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `read_survey` that the menus stand for."""
    columns, values = {}, {}
    for role in ROLES:
        header = chosen(input, proposal, f"column_{role}")
        if f"{role}_rule" in rules or not (header or proposed(proposal, role)):
            continue
        columns[_as_found(proposal, role) if header in ("", proposed(proposal, role)) else role] = header or "none"
        if header and role in MEANINGS:
            codes = _codes(proposal, role, header)
            meanings = {code.value: _meaning(input, role, header, code) for code in codes}
            if not all(meanings.values()):
                raise InputError(f"Say what each value of “{header}” means.", f"column.{role}")
            if any(meanings[code.value] != code.meaning for code in codes):
                values[role] = spell(meanings)
    found = {key: chosen(input, proposal, key) for key in fields.DESIGN_COLUMNS} | {"column": columns, "values": values}
    return {key: [answer] if key == "by" else answer for key, answer in found.items() if answer}


def _meaning(input: Inputs, role: str, header: str, code: Code) -> str:
    answer = widgets.value(input, _name(role, header, code))
    return (code.meaning or "") if answer is None else answer


def _name(role: str, header: str, code: Code) -> str:
    """A menu's name is its own value's, so that no answer is ever carried over to another."""
    return f"fit_code_{role}_{hashlib.sha256(repr((header, code)).encode()).hexdigest()[:12]}"
