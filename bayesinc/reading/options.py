"""The options for reading a survey, and the sheet that they describe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesinc import files
from bayesinc.errors import InputError, Problems, located, one_of
from bayesinc.options.reading import ENTRIES
from bayesinc.reading.coding import Coding
from bayesinc.reading.last_test import adopt_usual_header
from bayesinc.reading.roles import ROLES, names_in
from bayesinc.tabular.formats import Source
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.rule import Rule, parse_rule
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.words import plain
from bayesinc.wording import Option

FORMAT_VERSION = 2
_RULES = ("recent_rule", "treated_rule", "where")
KEYS = tuple(entry.name for entry in ENTRIES if entry.to in ("reading", "survey") and entry.name != "reading")


def gather(reading: files.PathLike | None, given: Mapping[str, Any]) -> tuple[dict[str, Any], Coding]:
    """The options from the file and the keywords, over those of a ready coding, and that coding."""
    options = {} if reading is None else files.read_settings(Path(reading), KEYS, FORMAT_VERSION)
    for name, value in given.items():
        earlier = options.get(one_of(name, KEYS, "option"))
        if value is not None:
            options[name] = earlier | value if isinstance(earlier, dict) and isinstance(value, dict) else value
    for name in options.keys() - {"column", "values", "by", "exclusion_window", "turned_away", "first_visit"}:
        options[name] = str(options[name])
    coding = Coding.load(options["coding"], KEYS, FORMAT_VERSION) if "coding" in options else Coding()
    options = {**coding.options, **options}
    by = options.get("by") or []
    by = [*map(str, by if isinstance(by, list | tuple) else [by])]
    if "round" in options and plain(options["round"]) not in map(plain, by):
        by.insert(0, options["round"])
    if not isinstance(options.get("first_visit", False), bool):
        raise InputError(f"{Option('first_visit')} is a switch. Give it as true or false.", "first_visit")
    return options | {"by": list(dict.fromkeys(by))}, coding


def parse_rules(options: Mapping[str, Any]) -> dict[str, Rule]:
    rules: dict[str, Rule] = {}
    problems = Problems()
    for name in _RULES:
        with problems.gather(), located(Option(name)):
            rules |= {name: parse_rule(options[name])} if name in options else {}
    problems.refuse()
    return rules


def open_sheet(file: Source, options: Mapping[str, Any], coding: Coding) -> Sheet:
    """With a header for each role that the options, the coding or the headers themselves give one."""
    expected = [name for names in coding.columns.values() for name in names]
    rules = parse_rules(options)
    expected += (in_rules := [condition.name for rule in rules.values() for condition in rule.conditions()])
    chosen = options.get("column")
    if isinstance(chosen, dict) and plain(chosen.get("aware", "none")) == plain(chosen.get("undiagnosed")) != "none":
        # The later of two opposite roles for one column is the correction.
        earlier = next(role for role in chosen if role in ("aware", "undiagnosed"))
        options = {**options, "column": {role: name for role, name in chosen.items() if role != earlier}}
    sheet, problems = Sheet(file, names_in("answers", "last test", "totals"), options, expected), Problems()
    # A column called weight may hold body weights, so the design's columns are taken only when named.
    for role in names_in("design"):
        with problems.gather():
            if role in options:
                sheet.choose(role, options[role], Option(role))
    problems.refuse()
    sheet.chosen |= {"replicates"} if "replicate_weights" in options else set()
    ruled = {}
    for role in ("recent", "treated"):
        if rule := rules.get(f"{role}_rule"):
            if plain(sheet.headers.get(role, "")) in (plain(condition.name) for condition in rule.conditions()):
                ruled[role] = sheet.headers[role]
            elif role in sheet.chosen and role in sheet.headers:
                both = f"{Option(f'{role}_rule')} and {Option('column', key=role)}"
                raise InputError(f"both {both} say who is {role}. Keep one.", f"{role}_rule", [naming(role, "none")])
            sheet.chosen.add(role)
            sheet.headers.pop(role, None)
    codes = coding.apply(sheet)
    coding.fill_from_partners(sheet, [*sheet.headers.values(), *in_rules, *options["by"]])
    if others := [role for role in sheet.roles_of(sheet.headers.get("weight", "")) if role != "weight"]:
        raise InputError(
            f'"{sheet.headers["weight"]}" is given as the weight, and is read as {others[0]} too. Keep one.', "weight"
        )
    if {"aware", "undiagnosed"} <= sheet.headers.keys():
        if {"aware", "undiagnosed"} <= sheet.chosen:
            raise InputError(
                f"{Option('column')} names both aware and undiagnosed, which are opposites. Keep one.", "column"
            )
        del sheet.headers["aware" if "undiagnosed" in sheet.chosen else "undiagnosed"]
    if "hiv" in sheet.headers or "positive" not in sheet.headers:
        sheet.headers = {role: header for role, header in sheet.headers.items() if ROLES[role].part != "totals"}
    adopt_usual_header(sheet)
    sheet.explain_codes(codes, ruled)
    return sheet
