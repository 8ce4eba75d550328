"""Rules such as `LAgODn <= 1.5 and viral_load > 1000`. They are parsed, and never run as code.

    rule       = both ("or" both)*
    both       = condition ("and" condition)*
    condition  = "(" rule ")" | column sign value

A truth is 1, 0, or NaN where a missing reading leaves it open.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from bayesinc.errors import InputError
from bayesinc.tabular.answers import NO, YES
from bayesinc.tabular.column import Column, Floats, canonical

_TOKEN = re.compile(r"""\s*(<=|>=|==|!=|[<>=()≤≥]|&&?|\|\|?|"[^"]*"|'[^']*'|`[^`]*`|[\w.+\-/]+)""")
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "=": "==", "≤": "<=", "≥": ">="}
_ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_UNDETECTABLE = re.compile(
    r"undetect(able|ed)|(target )?not detect(able|ed)|tnd|<? ?(ldl|lod|lloq?|bdl)|below detection.*"
)
_TRUTH_WORDS = dict.fromkeys(YES, "1") | dict.fromkeys(NO, "0")
_EXAMPLE = 'Write it like "LAgODn <= 1.5 and viral_load > 1000", with quotes around a name that has spaces.'
_DEEPEST = 20
_HIGH_CODES = [int(digit * length) for digit in "789" for length in range(2, 10)] + [98, 998, 9998, 99.9, 99.99]


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    value: str

    def truth(self, column: Column) -> Floats:
        return (self._order(column) if self.sign in _ORDERS else self._equality(column))[column.codes]

    def _order(self, column: Column) -> Floats:
        for index in np.flatnonzero(np.isnan(column.plain_numbers)).tolist():
            if canonical(column.raw(index)) in ("nd", "n/d") and column.explained(index) is None:
                fix = f'--values "{column.header}=undetectable:{column.raw(index)}", or missing:'
                column.refuse(index, f"could be not detected or not done. Say which: {fix}")
        ends = np.repeat(column.plain_numbers[:, None], 2, axis=1)
        column.fill(ends, np.isnan(ends[:, 0]), lambda text: _reading(text, column))
        _refuse_codes(column, ends[:, 0], float(self.value))
        # A reading such as <40 settles the condition only if both ends of its range agree.
        lowest, highest = _ORDERS[self.sign](ends, float(self.value)).T
        return np.where((lowest == highest) & ~np.isnan(ends[:, 0]), lowest, np.nan)

    def _equality(self, column: Column) -> Floats:
        def meaning(text: str) -> str:
            return "0" if _UNDETECTABLE.fullmatch(text) else _TRUTH_WORDS.get(text, text)

        wanted, texts = meaning(canonical(self.value)), [column.text(index) for index in range(len(column.distinct))]
        found = [
            {meaning(text), canonical(raw), canonical(number)}
            for text, raw, number in zip(texts, column.distinct, column.plain_numbers, strict=True)
        ]
        same = [wanted in each for each in found]
        # A column of all yes or all no is fair. Any other value that never occurs is a slip.
        if not any(same) and not (wanted in ("0", "1") and any(each & {"0", "1"} for each in found)):
            seen = ", ".join(column.raw(index) for index in range(min(len(texts), 8)) if texts[index])
            raise InputError(f'column "{column.header}" never has the value "{self.value}". It has: {seen}.')
        return np.where([not text for text in texts], np.nan, np.equal(same, self.sign == "=="))


@dataclass(frozen=True)
class Rule:
    word: str
    parts: tuple["Rule | Condition", ...]

    def conditions(self) -> Iterator[Condition]:
        for part in self.parts:
            yield from part.conditions() if isinstance(part, Rule) else [part]

    def truth(self, of: Callable[[Condition], Floats]) -> Floats:
        """One false part settles an "and", and one true part an "or", whatever else is missing."""
        settling = float(self.word == "or")
        truths = [part.truth(of) if isinstance(part, Rule) else of(part) for part in self.parts]
        return reduce(lambda a, b: np.where((a == settling) | (b == settling), settling, np.minimum(a, b)), truths)


def parse_rule(text: str) -> Rule:
    if _TOKEN.sub("", text).strip() or text.count("(") > _DEEPEST:
        raise InputError(f'"{text[:80]}" is not a rule. {_EXAMPLE}')
    tokens = [_SYNONYMS.get(token, token) for token in _TOKEN.findall(text)][::-1]

    def take(*allowed: str) -> str:
        if not tokens or (allowed and tokens[-1].lower() not in allowed):
            raise InputError(f'"{text}" goes wrong at {f"{tokens[-1]}" if tokens else "its end"}. {_EXAMPLE}')
        return tokens.pop()

    def joined(word: str, part: Callable[[], Rule | Condition]) -> Rule:
        parts = [part()]
        while tokens and tokens[-1].lower() == word:
            take()
            parts.append(part())
        return Rule(word, tuple(parts))

    def either() -> Rule:
        return joined("or", lambda: joined("and", condition))

    def condition() -> Rule | Condition:
        name = take()
        if name == "(":
            inner = either()
            take(")")
            return inner
        sign, value = take(*_ORDERS, "==", "!="), take().strip("\"'`")
        if sign in _ORDERS and not re.fullmatch(r"-?\d+(\.\d+)?(e[+-]\d+)?", canonical(value)):
            raise InputError(f'"{value}" is not a number, so it cannot follow {sign}. {_EXAMPLE}')
        return Condition(name.strip("\"'`"), sign, value)

    rule = either()
    if tokens:
        take("and", "or")
    return rule


def _refuse_codes(column: Column, readings: Floats, threshold: float) -> None:
    """Refuse the likes of -9, and of 999 where it is five times the threshold and every other reading."""
    negative = (readings <= -1) & (np.floor(readings) == readings) & (threshold > 0)
    high = np.isin(column.plain_numbers, _HIGH_CODES)
    high &= readings > 5 * np.nanmax(readings[~high], initial=abs(threshold))
    for index in np.flatnonzero(negative | high)[:1]:
        code = column.raw(index)
        fix = f'If it means unknown, say so with --values "{column.header}=missing:{code}".'
        otherwise = f" If it is a reading, use {code}:{code}." if high[index] else ""
        column.refuse(index, f"looks like a code. {fix}{otherwise}")


def _reading(text: str, column: Column) -> tuple[float, float]:
    """The range of values that a laboratory's entry allows."""
    if not text:
        return math.nan, math.nan
    if _UNDETECTABLE.fullmatch(text):
        return 0.0, 0.0
    parts = re.fullmatch(r"([<>]=?|[≤≥]|)\s*(.*?)\s*(copies(/ml)?|cp?/ml)?", text)
    assert parts is not None
    value = column.number(parts[2])
    below, above = np.nextafter(value, [-np.inf, np.inf])
    ranges = {"<": (0.0, below), "<=": (0.0, value), ">": (above, np.inf), ">=": (value, np.inf), "": (value, value)}
    return ranges[_SYNONYMS.get(parts[1], parts[1])]
