"""One term of a rule, such as `viral_load > 1000`, held against a column as a laboratory writes it."""

import math
import re
from dataclasses import dataclass

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.tabular.codes import refuse_codes
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import canonical
from bayesinc.tabular.numerals import parse_number
from bayesinc.tabular.words import LISTS, NO, UNSETTLED, YES, Symbols, Words, fold

ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_READINGS, _HIV = LISTS["readings"], LISTS["answers"]["hiv"]
_UNDETECTABLE, _UNCLEAR = Words(_READINGS["undetectable"], _READINGS["around"]), Words(_READINGS["unclear"])
_FOUND = Words([*_READINGS["detected"], *_HIV["yes"], *LISTS["answers"]["treated"]["yes"]])
_NOT_FOUND = Words([*_READINGS["undetectable"], *_HIV["no"], *LISTS["answers"]["treated"]["no"]])
_SYMBOLS = Symbols(
    {sign: LISTS["signs"][sign] for sign in "<≤>"}
    | {"≥": [">=", "≥", "at least"], "L": _READINGS["lower_limits"], "U": _READINGS["upper_limits"]}
    | {"": _READINGS["ignored"]}
)
# With fewer people than this, it is no surprise that all are on one side of a threshold.
_LEAST_TO_JUDGE = 8
_SHORT_YES = Words(LISTS["answers"]["treated"]["short_yes"])


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"{self.name} {self.sign} {self.value}"

    def truth(self, column: Column, among_names: bool = False) -> Floats:
        """1, 0 or NaN for each row. `among_names` is for choosing rows, where site 99 is a site like any other."""
        return (self._order(column) if self.sign in ORDERS else self._equality(column, among_names))[column.codes]

    def one_sided(self, column: Column, truth: Floats, people: Floats) -> list[Notice]:
        """Warn if none of the `people` in each row passes, or all do, or their readings are on another scale."""
        passing, failing = people[truth == 1].sum(), people[truth == 0].sum()
        seen = np.flatnonzero(np.bincount(column.codes[(people > 0) & ~np.isnan(truth)]))
        numbers = column.plain_numbers[seen]
        all_alike = not (passing and failing) and passing + failing >= _LEAST_TO_JUDGE
        if not all_alike and not (self.sign in ORDERS and _on_another_scale(numbers, float(self.value))):
            return []
        share = "none" if not passing else f"{passing:,.0f}" if failing else "all"
        if self.sign in ORDERS and not np.isnan(numbers).all():
            has = f"runs from {np.nanmin(numbers):.10g} to {np.nanmax(numbers):.10g}"
        else:
            has = f"has {', '.join(map(column.shown, seen[:6]))}"
        message = (
            f'"{self}" holds for {share} of the {passing + failing:,.0f} with a reading: '
            f'column "{column.header}" {has}. Check that the rule is on its scale, which may be logarithms or '
            "thousandths."
        )
        return [Notice("rule-one-sided", message)]

    def other_words(self, column: Column, people: Floats) -> list[Notice]:
        """Warn of words that `== yes` takes for no, only because they are not known to be yes."""
        if self.sign in ORDERS or _meaning(canonical(self.value)) != "1":
            return []
        meanings, present = _meanings(column), np.bincount(column.codes, people, len(column.distinct)) > 0
        taken_for_no = ~self._matches(column, meanings, False) & ~_unknown(column, meanings)
        doubtful = np.flatnonzero(present & taken_for_no & (meanings != "0") & np.isnan(column.plain_numbers))[:12]
        if not len(doubtful):
            return []
        fix = column.giving(dict.fromkeys(map(column.raw, doubtful), "no"))
        message = (
            f'"{self}" takes {", ".join(map(column.shown, doubtful))} in column "{column.header}" for no. '
            f"Confirm that, or put yes or missing in its place: {fix}"
        )
        return [Notice("rule-other-words", message)]

    def _order(self, column: Column) -> Floats:
        column.refuse_unclear(
            _UNCLEAR, "could be not detected or not done. Say which: undetectable or missing.", "missing"
        )
        threshold, numbers = float(self.value), column.plain_numbers
        ends = np.repeat(_as_written(numbers, threshold)[:, None], 2, axis=1)
        column.fill(ends, np.isnan(numbers), lambda text: _reading(text, column))
        refuse_codes(column, numbers, "reading", threshold)
        # A reading such as <40 settles the condition only if both ends of its range agree.
        lowest, highest = ORDERS[self.sign](ends, threshold).T
        return np.where((lowest == highest) & ~np.isnan(ends[:, 0]), lowest, np.nan)

    def _equality(self, column: Column, among_names: bool) -> Floats:
        wanted, numbers, meanings = canonical(self.value), column.plain_numbers, _meanings(column)
        same, yes_or_no = self._matches(column, meanings, among_names), np.isin(meanings, ("0", "1"))
        asks_yes_or_no = _meaning(wanted) in ("0", "1") and not (among_names and _is_letter(wanted))
        # A column of all yes or all no is fair. Any other value that never occurs is a slip.
        if not same.any() and not (asks_yes_or_no and yes_or_no.any()):
            seen = ", ".join(map(column.shown, np.flatnonzero(meanings != "")[:8]))
            raise InputError(f'column "{column.header}" never has the value "{self.value}". It has: {seen}.')
        if wanted.isalpha() and asks_yes_or_no and (coded := ~yes_or_no & ~np.isnan(numbers)).any():
            codes = np.flatnonzero(coded).tolist()
            suggested = {column.raw(index): "no" if numbers[index] == 2 else "missing" for index in codes[:12]}
            raise column.problem(codes, "is neither yes nor no. Say what it means.", suggested)
        if not among_names:
            refuse_codes(column, np.where(same, np.nan, numbers), "value", 1)
        return np.where(_unknown(column, meanings) & ~same, np.nan, same == (self.sign == "=="))

    def _matches(self, column: Column, meanings: np.ndarray, among_names: bool) -> np.ndarray:
        """The distinct values that are this one: by their code, their wording, or as another word for it."""
        wanted, indices = canonical(self.value), range(len(column.distinct))
        number = parse_number(wanted, ".")
        same = np.array([wanted in (canonical(column.raw(index)), column.wording(index)) for index in indices])
        same |= _as_written(column.plain_numbers, number) == number
        alike = meanings == _meaning(wanted)
        if (same & ~alike).any():  # a code that means something else here, as where 1 is labelled No
            return same
        if among_names and len(wanted) == 1 and (same.any() or _is_letter(wanted)):
            # F may be female and N the north, so neither is the other, nor 0.
            alike &= [len(column.text(index)) > 1 for index in indices]
        return same | alike


def _is_letter(text: str) -> bool:
    return len(text) == 1 and text.isalpha()


def _on_another_scale(numbers: Floats, threshold: float) -> bool:
    """Whether most values are like logarithms beside a threshold in copies, or far above a small threshold."""
    numbers = numbers[numbers > 0]
    if threshold >= 20:
        return bool(((numbers < 10) & (numbers % 1 > 0)).sum() > len(numbers) / 2)
    return bool(0 < threshold < 10 and threshold != 1 and (numbers > 100 * threshold).sum() > len(numbers) / 2)


def _meanings(column: Column) -> np.ndarray:
    """Each distinct value as "1" for yes, "0" for no, or else its text."""
    meanings = np.array([_meaning(column.text(index)) for index in range(len(column.distinct))], dtype=object)
    others = set(meanings) - {"", "0"}
    if "0" in meanings and len(others) == 1 and min(others) in _SHORT_YES:
        meanings[meanings == min(others)] = "1"
    return meanings


def _unknown(column: Column, meanings: np.ndarray) -> np.ndarray:
    return np.array(
        [
            not meaning or meaning in UNSETTLED or (column.is_declared_missing(index) and meaning not in ("0", "1"))
            for index, meaning in enumerate(meanings)
        ]
    )


def _meaning(text: str) -> str:
    return "1" if text in YES or text in _FOUND else "0" if text in NO or text in _NOT_FOUND else fold(text)


def _as_written(numbers: Floats, threshold: float) -> Floats:
    """Single precision stores 1.1 as 1.10000002, which must still equal a threshold of 1.1."""
    return (
        np.where(np.abs(numbers - threshold) < 1e-7 * abs(threshold), threshold, numbers) if threshold % 1 else numbers
    )


def _reading(text: str, column: Column) -> tuple[float, float]:
    """The range of values that a laboratory's entry allows."""
    if not text or text in UNSETTLED:
        return math.nan, math.nan
    symbols = re.sub(r"^[,:;]|[:=()]", "", _SYMBOLS.rewrite(text))
    if re.sub(r"\( ?<[^()]*\)$", "", text) in _UNDETECTABLE or re.fullmatch("[<≤]?L", symbols):
        return 0.0, 0.0
    if re.fullmatch("[>≥]U", symbols):
        return math.inf, math.inf
    parts = re.fullmatch(r"([<≤]L?|[>≥]U?|)(.*?)", re.sub(r"^([<≤].*)L$", r"\1", symbols))
    assert parts is not None
    value = column.number(parts[2])
    below, above = np.nextafter(value, [-np.inf, np.inf])
    ranges = {"<": (0.0, below), "≤": (0.0, value), ">": (above, np.inf), "≥": (value, np.inf), "": (value, value)}
    return ranges[parts[1][:1]]
