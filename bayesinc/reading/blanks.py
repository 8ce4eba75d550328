"""Recency results that are blank for a reason, and so are not missing at random.

A confirmatory result exists only for those who were recent at the first stage, and the treated are often not assayed.
Either way the positives with a result are recent far more often than those without.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.reading.checks import is_rarer
from bayesinc.reading.roles import suggested_by
from bayesinc.tabular.answers import BY_CHANCE, NOT_UNDERSTOOD, taking_as, understand, worded_answer
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.rule import any_of, narrowing, parse_rule
from bayesinc.tabular.scales import reading_ends
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

# Few populations have more recent results among their positives than the first share, and hardly any than the second.
_UNUSUAL, _IMPLAUSIBLE = 0.2, 0.3
_MOST_LEVELS, _MOST_ROWS = 30, 20_000
# Every column of the file is tried, so a pattern must be far beyond chance.
_BY_CHANCE = 1e-7
_LIKE_THE_OTHERS = "They are taken to be recent as often as the others, which is wrong if their incidence differs."
_USUAL_THRESHOLDS = (1000, 1.5, 2, 3, 400, 200, 75, 50, 40, 80)


@dataclass(frozen=True)
class _Pattern:
    """A column that divides the positives: `lacking` marks those who mostly have no result, and `rest` the others.

    `of_lacking` and `of_rest` are the texts of the rules that pick each. `is_certain` says that the column is plainly
    a first recency result, or plainly about treatment.
    """

    header: str
    lacking: np.ndarray
    rest: np.ndarray
    of_lacking: str
    of_rest: str
    about: str = ""
    is_certain: bool = False


class Blanks:
    """`places` are those among `rows` of the positives who needed the assay. `results` lacks some of their results."""

    def __init__(
        self, sheet: Sheet, options: Mapping[str, Any], rows: pd.DataFrame, places: np.ndarray, results: Column
    ) -> None:
        rows = rows[["count", "recent"]].iloc[places[:: len(places) // _MOST_ROWS + 1]]
        self._sheet, self._options, self._results = sheet, options, results
        self._places = sheet.table.cells.index.get_indexer(rows.index)
        self._people, self._recent = rows["count"].to_numpy(float), rows["recent"].to_numpy(float)
        self._blank = np.isnan(self._recent)

    def check(self) -> list[Notice]:
        """Refuse blanks that can only be long-term results, and warn of those that another column predicts."""
        empty = np.unique(self._results.codes[self._places[self._blank]]).tolist()
        empty = [index for index in empty if not self._results.text(index) or self._is_status(index)]
        blanks, everyone = self._people @ self._blank, self._people.sum()
        if blanks < 3 or blanks == everyone or all(self._results.explained(index) == BY_CHANCE for index in empty):
            return []
        codes = [self._results.raw(index) for index in empty[:12]]
        at_random = self._results.giving(dict.fromkeys(codes, BY_CHANCE))
        confirm = f"If the blanks have no such reason, say so with {at_random}."
        recent, assayed = round(np.nansum(self._people * self._recent)), round(everyone - blanks)
        doubtful, implausible = (
            blanks > assayed and recent >= 3 and special.bdtrc(recent - 1, assayed, share) < 0.01
            for share in (_UNUSUAL, _IMPLAUSIBLE)
        )
        theirs = self._sheet.of_rows(self._places, self._sheet.unread)
        found = (self._pattern(theirs, header, blanks / everyone) for header in self._sheet.unread)
        patterns = list(filter(None, found))
        if patterns:
            best = max(patterns, key=lambda each: (each.is_certain, bool(each.about), self._contrast(each)))
            return self._explain(best, doubtful, confirm)
        if not doubtful:
            return []
        message = (
            f'"{self._results.header}" has no result for {blanks:,.0f} of the {everyone:,.0f} positives, and '
            f"{recent:,} of the other {assayed:,} are recent, far more than a screening finds. If only those who were "
            "recent at a first stage, or untreated, were given this test, a blank means long-term, and incidence "
            "would come out several times too high."
        )
        fixes = [] if "recent_rule" in self._options else [taking_as(self._results, "recent", codes, "long-term")]
        if implausible:
            raise InputError(f"column {message} {confirm}", f"values.{self._results.name}", fixes)
        advice = "".join(f" Then add {fix}." for fix in fixes)
        return [Notice("recency-blanks", f"The column {message}{advice} {confirm}")]

    def _is_status(self, index: int) -> bool:
        """Whether the cell says only "positive", in a column that gives both results."""
        return worded_answer(self._results.text(index), "hiv") == 1

    def _explain(self, pattern: _Pattern, doubtful: bool, confirm: str) -> list[Notice]:
        few, some, many, most = (
            self._people @ (among & side) for side in (pattern.rest, pattern.lacking) for among in (self._blank, True)
        )
        facts = (
            f'"{self._results.header}" has no result for {many:,.0f} of the {most:,.0f} positives with '
            f"{pattern.of_lacking}, against {few:,.0f} of the other {some:,.0f}."
        )
        about = "" if pattern.about == "treatment" and "treated" in self._sheet.settled else pattern.about
        is_place = not about and hints.mentions("place", [pattern.header])
        about = about or ("first stage" if doubtful and many > 0.8 * most and not is_place else "")
        own = self._options.get("recent_rule")
        final = parse_rule(own).written() if own else self._final_is_recent()
        if about == "treatment":
            fix = Option("treated_rule", pattern.of_lacking)
            why = "If those are the treated, they are not recent, and counting them like the rest overstates incidence."
        elif about == "first stage":
            fix = Option("recent_rule", f"{pattern.of_rest} and {final}")
            why = (
                f'If "{pattern.header}" is a first stage, and only its recent results were confirmed, the blanks are '
                "long-term, and counting them like the rest overstates incidence several times. A rule reads both."
            )
        elif about == "unconfirmed":
            fix = Option("recent_rule", f"{pattern.of_lacking} and {final}")
            why = "If only they could have been recent, counting them like all the rest understates incidence."
        elif many == most and is_place:
            fix = narrowing(self._options.get("where"), pattern.of_rest)
            why = _LIKE_THE_OTHERS
        elif many == most:
            fix = Option("recent_rule", f"{pattern.of_rest} and {final}")
            why = (
                "The estimate holds only if they are recent as often as the others. If instead they were not tested "
                "because they are long-term, a rule says so."
            )
        else:
            fix = Option("by", (*self._options["by"], pattern.header))
            why = _LIKE_THE_OTHERS
        if about in ("first stage", "treatment") and (pattern.is_certain or doubtful):
            raise InputError(f"column {facts} {why} {confirm}", fix.name, [fix])
        return [Notice("recency-blanks", f"The column {facts} {why} If so, add {fix}. {confirm}")]

    def _final_is_recent(self) -> str:
        results = self._results
        if not (understand(results, "recent") == NOT_UNDERSTOOD).any():
            return str(Condition(results.header, "==", "recent"))
        return any_of(results.header, map(results.raw, np.unique(results.codes[self._places[self._recent > 0]])))

    def _pattern(self, sheet: Sheet, header: str, share_blank: float) -> _Pattern | None:
        staged = hints.mentions("stage", [header]) or hints.mentions("assay", [header])
        staged |= suggested_by(header) == "recent"
        of_treatment = hints.mentions("viral_load", [header]) or suggested_by(header) == "treated"
        if not staged and (share_blank < 0.1 or suggested_by(header) in ("person", "count", "aware", "undiagnosed")):
            return None
        found = None
        with suppress(InputError):  # a column that nothing reads cannot stop the file
            column = sheet.peek(header)
            found = self._by_first_result(column)
            about = "treatment" if of_treatment else "first stage" if staged else ""
            is_reading = bool(about) and np.count_nonzero(column.plain_numbers > 1) > 5
            # Whether a sample was taken, or when, says nothing but that there is a result.
            is_record = hints.mentions("bookkeeping", [header]) and not (
                is_reading and (column.plain_numbers % 1 > 0).any()
            )
            if found is None and share_blank >= 0.1 and not is_record:
                many = is_reading or len(column.distinct) > _MOST_LEVELS
                found = self._by_threshold(column, about) if many else self._by_levels(column, about)
        return found

    def _by_first_result(self, column: Column) -> _Pattern | None:
        """A column of recency results in words, among whose recents are all that were finally recent."""
        indices = range(len(column.distinct)) if len(column.distinct) <= _MOST_LEVELS else ()
        if not any(worded_answer(column.text(index), "recent") is not None for index in indices):
            return None
        answers = understand(column, "recent")
        first = answers[column.codes]
        if (answers == NOT_UNDERSTOOD).any() or (first[self._recent > 0] == 0).sum() > 0.1 * (self._recent > 0).sum():
            return None
        long_term, recent = (str(Condition(column.header, "==", answer)) for answer in ("long-term", "recent"))
        for pattern in (
            _Pattern(column.header, first == 0, first == 1, long_term, recent, "first stage", True),
            _Pattern(column.header, first == 1, first == 0, recent, long_term, "unconfirmed", True),
        ):
            sides = (pattern.rest, pattern.lacking)
            counts = [self._people @ (among & side) for side in sides for among in (self._blank, True)]
            if is_rarer(counts[0], counts[1], counts[2], counts[3], 2 / 3):
                return pattern
        return None

    def _by_levels(self, column: Column, about: str) -> _Pattern | None:
        known = np.array([bool(column.text(index)) for index in range(len(column.distinct))])
        sizes, blanks = (np.bincount(column.codes, self._people * among) * known for among in (1, self._blank))
        lacks = known & (blanks * sizes.sum() > sizes * blanks.sum())
        if about:  # the levels that no assay follows, and not those that merely lack results more often
            lacks &= blanks > 0.7 * sizes
        rules = [
            any_of(column.header, map(column.raw, np.flatnonzero(side).tolist())) for side in (lacks, known & ~lacks)
        ]
        role, answer = ("treated", 1) if about == "treatment" else ("recent", 0)
        is_named = about == "treatment" or suggested_by(column.header) == "recent"
        is_certain = is_named and bool((understand(column, role)[lacks] == answer).all())
        sides = lacks[column.codes], (known & ~lacks)[column.codes]
        pattern = _Pattern(column.header, *sides, rules[0], rules[1], about, is_certain)
        return pattern if self._is_beyond_chance(pattern, known.sum() - 1) else None

    def _by_threshold(self, column: Column, about: str) -> _Pattern | None:
        if not about and hints.mentions("identifier", [column.header]):
            return None
        values = (reading_ends(column)[:, 0] if about else column.plain_numbers)[column.codes]
        known = np.isfinite(values)
        levels, places = np.unique(values[known], return_inverse=True)
        if len(levels) < 2 or (not about and len(levels) == known.sum() and not (levels % 1).any()):
            return None  # distinct whole numbers are serial numbers
        sizes, blanks = (np.bincount(places, (self._people * among)[known]).cumsum() for among in (1, self._blank))
        excess = (blanks - sizes * blanks[-1] / sizes[-1])[:-1]
        cut = int(np.argmax(np.abs(excess)))
        threshold, low_lack = _round_between(levels[cut], levels[cut + 1]), excess[cut] > 0
        signs = ("<=", ">") if threshold == levels[cut] or about != "treatment" else ("<", ">=")
        rules = [str(Condition(column.header, sign, f"{threshold:.10g}")) for sign in signs]
        sides, order = (values <= levels[cut], values > levels[cut]), (0, 1) if low_lack else (1, 0)
        # A first stage's long-term readings are high, and the viral loads of the treated are low.
        about = about if low_lack == (about == "treatment") else ""
        lacking, rest = order
        pattern = _Pattern(column.header, sides[lacking], sides[rest], rules[lacking], rules[rest], about, bool(about))
        return pattern if self._is_beyond_chance(pattern, 3) else None

    def _contrast(self, pattern: _Pattern) -> float:
        """How much more often the one side has no result than the other."""
        shares = [np.average(self._blank[side], weights=self._people[side]) for side in (pattern.lacking, pattern.rest)]
        return float(shares[0] - shares[1])

    def _is_beyond_chance(self, pattern: _Pattern, degrees_of_freedom: int) -> bool:
        sizes: Floats = np.array([self._people @ side for side in (pattern.lacking, pattern.rest)])
        if sizes.min() < 5 or (contrast := self._contrast(pattern)) < 0.5:
            return False
        share = self._people @ (self._blank & (pattern.lacking | pattern.rest)) / sizes.sum()
        chi_squared = contrast**2 / (share * (1 - share) * (1 / sizes).sum())
        return bool(special.chdtrc(degrees_of_freedom, chi_squared) < (1e-4 if pattern.about else _BY_CHANCE))


def _round_between(lower: float, upper: float) -> float:
    """A usual threshold, or else the roundest number, from `lower` up to but not including `upper`."""
    rounded = (np.ceil(lower * 10.0**digits) / 10.0**digits for digits in range(-6, 7))
    return float(next((each for each in (*_USUAL_THRESHOLDS, *rounded) if lower <= each < upper), lower))
