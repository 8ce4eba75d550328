"""Rules such as `LAgODn <= 1.5 and viral_load > 1000`. They are parsed, and never run as code.

    rule       = both ("or" both)*
    both       = condition ("and" condition)*
    condition  = "(" rule ")" | column sign value

A truth is 1, 0, or NaN where a missing reading leaves it open.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from bayesinc.errors import InputError
from bayesinc.tabular.column import Floats
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.scales import ORDERS
from bayesinc.wording import Option

_TOKEN = re.compile(r"""\s*(<=|>=|==|!=|[<>=()≤≥]|&&?|\|\|?|"[^"]*"|'[^']*'|`[^`]*`|[\w.+\-/]+)""")
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "=": "==", "≤": "<=", "≥": ">="}
_EXAMPLE = 'Write it like "LAgODn <= 1.5 and viral_load > 1000", with quotes around a name that has spaces.'
_DEEPEST = 20


@dataclass(frozen=True)
class Rule:
    word: str
    parts: tuple["Rule | Condition", ...]

    def conditions(self) -> Iterator[Condition]:
        for part in self.parts:
            yield from part.conditions() if isinstance(part, Rule) else [part]

    def required(self) -> Iterator[Condition]:
        """The conditions that must each hold for the rule to."""
        for part in self.parts if self.word == "and" or len(self.parts) == 1 else ():
            yield from part.required() if isinstance(part, Rule) else [part]

    def written(self, swapped: Mapping[Condition, Condition] | None = None) -> str:
        """As text that reads back, with some conditions swapped for others. An "or" comes in brackets."""
        parts = [
            part.written(swapped) if isinstance(part, Rule) else str((swapped or {}).get(part, part))
            for part in self.parts
        ]
        text = f" {self.word} ".join(parts)
        return f"({text})" if self.word == "or" and parts[1:] else text

    def truth(self, of: Callable[[Condition], Floats]) -> Floats:
        """One false part settles an "and", and one true part an "or", whatever else is missing."""
        settling = float(self.word == "or")
        truths = [part.truth(of) if isinstance(part, Rule) else of(part) for part in self.parts]
        return reduce(lambda a, b: np.where((a == settling) | (b == settling), settling, np.minimum(a, b)), truths)


def any_of(name: str, values: Iterable[str]) -> str:
    """The text of a rule that a column has one of some values."""
    return Rule("or", tuple(Condition(name, "==", value) for value in values)).written()


def narrowing(where: str | None, rule: str) -> Option:
    """The option that keeps only the rows of `rule`, among those that the user's own rule keeps."""
    return Option("where", f"{parse_rule(where).written()} and {rule}" if where else rule)


def parse_rule(text: str) -> Rule:
    if _TOKEN.sub("", text).strip():
        raise InputError(f'"{text[:80]}" is not a rule. {_EXAMPLE}')
    tokens = [_SYNONYMS.get(token, token) for token in _TOKEN.findall(text)][::-1]
    if max(accumulate((token == "(") - (token == ")") for token in reversed(tokens)), default=0) > _DEEPEST:
        raise InputError(f"its brackets are nested over {_DEEPEST} deep. {_EXAMPLE}")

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
        sign, value = take(*ORDERS, "==", "!="), take().strip("\"'`")
        return Condition(name.strip("\"'`"), sign, value)

    rule = either()
    if tokens:
        take("and", "or")
    return rule
