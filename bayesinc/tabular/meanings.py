"""What a file's own codes mean, as the option `values` writes it: positive:1,negative:2,missing:"No, thanks"."""

import re
from collections.abc import Mapping

import pandas as pd

from bayesinc.errors import InputError
from bayesinc.tabular.numerals import NUMBER
from bayesinc.wording import Option

_PAIR = re.compile(r'([^:,]*)(:?)\s*(?:"((?:[^"]|"")*)"\s*|([^,]*))(?:,|$)')


def canonical(value: object) -> str:
    """A cell as text in lower case, with 1.0 as 1, so that codes match however they were stored."""
    text = "" if pd.isna(value) else " ".join(str(value).lower().replace("−", "-").split())
    return f"{float(text):.15g}" if re.fullmatch(NUMBER, text) else text


def parse_meanings(name: str, written: str) -> dict[str, str]:
    """Each code's meaning."""
    meanings: dict[str, str] = {}
    for pair in list(_PAIR.finditer(written))[:-1]:
        meaning, code = canonical(pair[1]), canonical(pair[4] if pair[3] is None else pair[3].replace('""', '"'))
        if not meaning or not pair[2]:
            raise InputError(
                f'{Option("values")}: "{pair[0].strip(",")}" should be MEANING:CODE, as in '
                f"{Option('values', 'positive:1,negative:2', key=name)}.",
                f"values.{name}",
            )
        if meanings.get(code, "missing") not in ("missing", meaning):  # a later word may say why it is missing
            raise InputError(
                f'{Option("values")}: the code "{code}" of {name} has two meanings. Keep one.', f"values.{name}"
            )
        meanings[code] = meaning
    return meanings


def spell(meanings: Mapping[str, str]) -> str:
    """The text that gives each value its meaning."""
    quoted = {code: '"{}"'.format(code.replace('"', '""')) if re.search('[,"]', code) else code for code in meanings}
    return ",".join(f"{meaning}:{quoted[code]}" for code, meaning in meanings.items())


def with_meaning(written: str, value: str, meaning: str) -> str:
    """The text of a column's codes with one value's meaning set, or removed where `meaning` is empty."""
    meanings = parse_meanings("COLUMN", written) | {canonical(value): meaning}
    return spell({code: each for code, each in meanings.items() if each})


def giving_meanings(name: str, meanings: Mapping[str, str]) -> Option:
    """The option that gives each of a column's codes its meaning."""
    return Option("values", spell(meanings), key=name)


def naming(role: str, header: str = "YOURS") -> Option:
    """The option that gives a role to a column."""
    return Option("column", header, key=role)
