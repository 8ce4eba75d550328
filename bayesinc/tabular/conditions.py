"""One term of a rule, such as `viral_load > 1000`, held against a column as a laboratory writes it."""

import math
import re
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.tabular.answers import MOST_ANSWERS, NOT_UNDERSTOOD, understand, worded_answer
from bayesinc.tabular.codes import refuse_codes
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import canonical
from bayesinc.tabular.numerals import parse_number
from bayesinc.tabular.scales import ISO_DATE, ORDERS, as_written, of_dates, scale_of, stated_span
from bayesinc.tabular.words import LISTS, NO, UNSETTLED, YES, Words, fold

_READINGS, _HIV = LISTS["readings"], LISTS["answers"]["hiv"]
_FOUND = Words([*_READINGS["detected"], *_HIV["yes"], *LISTS["answers"]["treated"]["yes"]])
_NOT_FOUND = Words([*_READINGS["undetectable"], *_HIV["no"], *LISTS["answers"]["treated"]["no"]])
# With fewer people than this, it is no surprise that all are on one side of a threshold.
_LEAST_TO_JUDGE = 8
_SHORT_YES = Words(LISTS["answers"]["treated"]["short_yes"])


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    value: str

    def __str__(self) -> str:
        return f"{_quoted(self.name)} {self.sign} {_quoted(self.value)}"

    @property
    def threshold(self) -> float:
        """The number that the column is ordered against, or NaN if there is none."""
        return parse_number(canonical(self.value), ".") if self.sign in ORDERS else math.nan

    def truth(self, column: Column, among_names: bool = False, date_order: str | None = None) -> Floats:
        """1, 0 or NaN for each row. `among_names` is for choosing rows, where site 99 is a site like any other."""
        if self.sign in ORDERS:
            return self._order(column, among_names, date_order)[column.codes]
        truth = self._same_date(column, date_order) if among_names else self._same_recency(column)
        truth = self._equality(column, among_names) if truth is None else truth
        return (truth if self.sign == "==" else 1 - truth)[column.codes]

    def straddled(self, column: Column, people: Floats) -> tuple[str, float, "Condition | None"]:
        """What to say of the classes that lie on both sides of the threshold, and the share of `people` in them.

        Last is the condition that puts the threshold on its other side, if that would settle them all.
        """
        if math.isnan(self.threshold) or not np.isnan(column.plain_numbers).any():
            return "", 0.0, None
        scale, each = scale_of(column, self.value), np.bincount(column.codes, people, len(column.distinct))
        found = [index for index in scale.straddling(self.sign).tolist() if each[index]]
        if not found:
            return "", 0.0, None
        other = replace(self, sign=self.sign.removesuffix("=") if "=" in self.sign else f"{self.sign}=")
        text = (
            f'column "{column.header}" has {" and ".join(map(column.shown, found[:4]))} for {each[found].sum():,.0f} '
            f'of the positives. Such a class straddles the threshold, so it cannot settle "{self}".'
        )
        share = each[found].sum() / max(each[~np.isnan(scale.ends[:, 0])].sum(), _LEAST_TO_JUDGE**2 / 2)
        if not each[scale.straddling(other.sign)].any():
            return f'{text} Write "{other}".', share, other
        unknown = column.giving(dict.fromkeys(map(column.raw, found[:12]), "missing"))
        advice = f"Give each a reading on one side of it, or say that it is unknown, with {unknown}."
        return f"{text} {advice}", share, None

    def one_sided(self, column: Column, truth: Floats, people: Floats) -> list[Notice]:
        """Warn if none of the `people` in each row passes, or all do, or their readings are on another scale."""
        passing, failing = people[truth == 1].sum(), people[truth == 0].sum()
        seen = np.flatnonzero(np.bincount(column.codes[(people > 0) & ~np.isnan(truth)]))
        numbers = column.plain_numbers[seen]
        all_alike = not (passing and failing) and passing + failing >= _LEAST_TO_JUDGE
        if not all_alike and not (_on_another_scale(numbers, self.threshold)):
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

    def _order(self, column: Column, among_names: bool, date_order: str | None) -> Floats:
        scale = scale_of(column, self.value, date_order)
        lowest, highest = scale.truths(self.sign)
        if among_names:
            if len(straddling := scale.straddling(self.sign)):
                complaint = f'lies on both sides of "{self}". Put the limit where one class ends and the next begins.'
                raise column.problem(straddling, complaint, field="where")
            classes, known = scale.ends[:, 0] < scale.ends[:, 1], ~np.isnan(lowest)
            if known.any() and classes[known].all() and self.threshold < stated_span(scale.ends)[0] / 2 < 1e3:
                raise InputError(
                    f'column "{column.header}" has no codes, and {self.value} is far below its classes. Compare with '
                    f"an amount, or with a class in quotes, as {column.shown(int(np.argmax(known)))}.",
                    "where",
                )
        # A reading such as <40 settles the condition only if both ends of its range agree.
        return np.where(lowest == highest, lowest, np.nan)

    def _same_date(self, column: Column, date_order: str | None) -> Floats | None:
        """A day equals its month. Names that only look like dates, as the round 2011-12 does, are matched as names."""
        if not ISO_DATE.fullmatch(self.value):
            return None
        if len(self.value) < len("2024-03-25") and self.value in map(column.raw, range(len(column.distinct))):
            return None
        scale = of_dates(column, self.value, date_order)
        (after, after_at_most), (before_at_least, before) = scale.truths(">="), scale.truths("<=")
        return np.where(after * before == after_at_most * before_at_least, after * before, np.nan)

    def _same_recency(self, column: Column) -> Floats | None:
        """`rapid == recent` holds for every word and code for recent, in a column that has only recency results."""
        wanted = worded_answer(canonical(self.value), "recent")
        if wanted is None or len(column.distinct) > MOST_ANSWERS:
            return None
        answers = understand(column, "recent")
        return None if (answers == NOT_UNDERSTOOD).any() else np.where(answers >= 0, answers == wanted, np.nan)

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
        return np.where(_unknown(column, meanings) & ~same, np.nan, same)

    def _matches(self, column: Column, meanings: np.ndarray, among_names: bool) -> np.ndarray:
        """The distinct values that are this one: by their code, their wording, or as another word for it."""
        wanted, indices = canonical(self.value), range(len(column.distinct))
        number = parse_number(wanted, ".")
        same = np.array([wanted in (canonical(column.raw(index)), column.wording(index)) for index in indices])
        same |= as_written(column.plain_numbers, number) == number
        if among_names and len(wanted) > 1:  # a name with a stray full stop, or in other letter forms
            same |= [normalize("NFKC", column.wording(index)).rstrip(".") == wanted for index in indices]
        alike = meanings == _meaning(wanted)
        if (same & ~alike).any():  # a code that means something else here, as where 1 is labelled No
            return same
        if among_names and len(wanted) == 1 and (same.any() or _is_letter(wanted)):
            # F may be female and N the north, so neither is the other, nor 0.
            alike &= [len(column.text(index)) > 1 for index in indices]
        return same | alike


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w.+\-/]+", word):
        return word
    return f"'{word}'" if '"' in word else f'"{word}"'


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
