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
from bayesinc.tabular.column import Column, Floats, canonical

_TOKEN = re.compile(r"""\s*(<=|>=|==|!=|[<>=()≤≥]|&&?|\|\|?|"[^"]*"|'[^']*'|`[^`]*`|[\w.+\-/]+)""")
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "=": "==", "≤": "<=", "≥": ">="}
_ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_UNDETECTABLE = re.compile(
    r"undetect(able|ed)|(target )?not detect(able|ed)|tnd|<? ?(ldl|lod|lloq?|bdl)|below detection.*"
)
_TRUTH_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_EXAMPLE = 'Write it like "LAgODn <= 1.5 and viral_load > 1000", with quotes around a name that has spaces.'
_DEEPEST = 20


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    value: str

    def truth(self, column: Column) -> Floats:
        if self.sign in _ORDERS:
            ends = np.repeat(column.plain_numbers[:, None], 2, axis=1)
            column.fill(ends, np.isnan(ends[:, 0]), lambda text: _reading(text, column))
            if (ends[:, 0] < 0).any() and (ends[ends[:, 0] < 0, 0] % 1 == 0).all() and float(self.value) > 0:
                column.refuse(int(np.argmax(ends[:, 0] < 0)), f"looks like a code. {_as_missing(column)}")
            # A reading such as <40 settles the condition only if both ends of its range agree.
            lowest, highest = _ORDERS[self.sign](ends, float(self.value)).T
            truths = np.where((lowest == highest) & ~np.isnan(ends[:, 0]), lowest, np.nan)
        else:
            wanted = _TRUTH_WORDS.get(canonical(self.value), canonical(self.value))
            texts = [column.text(index) for index in range(len(column.distinct))]
            same = [
                wanted in (_TRUTH_WORDS.get(text, text), canonical(raw))
                for text, raw in zip(texts, column.distinct, strict=True)
            ]
            truths = np.where([not text for text in texts], np.nan, np.equal(same, self.sign == "=="))
        return truths[column.codes]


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
        if (sign in _ORDERS and not re.fullmatch(r"-?[\d.]+(e[+-]\d+)?", canonical(value))) or value.count(".") > 1:
            raise InputError(f'"{value}" is not a number, so it cannot follow {sign}. {_EXAMPLE}')
        return Condition(name.strip("\"'`"), sign, value)

    rule = either()
    if tokens:
        take("and", "or")
    return rule


def _as_missing(column: Column) -> str:
    return f'If it means unknown, say so with --values "{column.header}=missing:CODE".'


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
