"""Each row's answers, from a sheet with a row for each person, for each set of answers, or for each group's totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems
from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.reading.design import read_weights
from bayesinc.reading.last_test import SOURCES, read_last_test, settle_time_roles
from bayesinc.reading.margins import refuse_margins
from bayesinc.reading.roles import ROLES, names_in
from bayesinc.tabular.answers import INDETERMINATE, is_worded, read_answers, worded_answer
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.words import natural_order
from bayesinc.wording import Option

_MANY_NEGATIVES = 0.05
_WITH_OWN_STEP = ("hiv", "recent", "aware", "undiagnosed", "treated", "acute")


class Responses:
    """`columns` are those of `Survey.rows`, for every row of the sheet. What is wrong with any is refused at once.

    `readings` has the truth of each condition of the recency rule, and `marker_names` what says who is treated.
    """

    def __init__(self, sheet: Sheet, options: Mapping[str, Any], rules: Mapping[str, Rule], has_recency: bool) -> None:
        self._sheet, self._options, self._rules = sheet, options, rules
        size = len(sheet.table.cells)
        self.columns: dict[str, Any] = {"hiv": np.full(size, np.nan), "recent": np.broadcast_to(0.0, size)}
        self.readings: dict[Condition, Floats] = {}
        self.marker_names: list[str] = []
        self.never_tested = np.zeros(size, dtype=bool)
        self.subgroup_values: dict[str, tuple[str, ...]] = {}
        self.notes: list[str] = []
        self.warnings: list[Notice] = []
        self._terms: dict[Condition, Floats] = {}
        self._of_positives: list[str] = []  # the headers that matter only for positives
        steps = [self._status, self._awareness, self._last_test, self._other_answers, self._counts]
        steps += [self._weights, self._subgroups]
        self.problems = Problems()
        for step in [steps[0], self._recency, self._treatment, *steps[1:]] if has_recency else steps:
            with self.problems.gather():
                step()

    def check_readings(self) -> list[Notice]:
        """Refuse classes that a threshold cuts through, and warn of terms that no positive passes, or all do."""
        positive, notices = self.columns["hiv"] == 1, []
        for condition, truth in self._terms.items():
            option = "recent_rule" if condition in self.readings else "treated_rule"
            column, people = self._sheet.named(condition.name, option), self.columns["count"] * positive
            text, share, mended = condition.straddled(column, people)
            if share > (0.1 if mended is None else 0.05):
                fixes = [Option(option, self._rules[option].written({condition: mended}))] if mended else []
                raise InputError(text, option, fixes)
            notices += [Notice("rule-straddled", f"The {text}")] if text else []
            notices += condition.one_sided(column, truth, people) + condition.other_words(column, people)
            self._of_positives.append(column.header)
        return (
            notices
            + self._check_negatives_are_untreated()
            + self._sheet.spreadsheet_errors(dict.fromkeys(self._of_positives, positive))
        )

    def _check_negatives_are_untreated(self) -> list[Notice]:
        """A drug that many negatives carry is prophylaxis. A low viral load, which they all have, is no such sign."""
        marks = {
            f'"{condition}"': truth == (0 if condition in self.readings else 1)
            for condition, truth in self._terms.items()
            if not hints.mentions("viral_load", [condition.name])
            and (condition not in self.readings or hints.mentions("drugs", [condition.name]))
        }
        if "treated" in self._sheet.headers and not hints.mentions("viral_load", self.marker_names):
            marks[f'The column "{self._sheet.headers["treated"]}"'] = self.columns["treated"] == 1
        for name, marked in marks.items():
            negatives = self.columns["count"] * (self.columns["hiv"] == 0) * (self.columns.get("prep", 0) != 1)
            if negatives @ marked > max(_MANY_NEGATIVES * negatives.sum(), 2):
                message = (
                    f"{name} finds treatment in {negatives @ marked:,.0f} of the {negatives.sum():,.0f} HIV-negative "
                    "people, as when the drug is prophylaxis. Someone newly infected while taking it is then counted "
                    "as treated and not recent, which lowers the estimate. Use a marker of treatment alone, such as "
                    f"viral load, or set aside those on prophylaxis with {naming('prep')}."
                )
                return [Notice("negatives-marked-treated", message)]
        return []

    def _required(self, role: str, advice: str = "") -> Column:
        try:
            return self._sheet.require(role, advice)
        except InputError as error:
            if header := hints.clear_candidate(self._sheet, role):
                error.fixes = (naming(role, header),)
            elif role == "recent" and (status := self._sheet.get("hiv")) and _has_recency_words(status):
                error.fixes = (naming("hiv", status.header), naming("recent", status.header))
            error.choices = tuple(hints.candidates(self._sheet).get(role, error.choices))
            raise

    def _status(self) -> None:
        self.columns["hiv"] = read_answers(self._required("hiv"), "hiv")
        if (column := self._sheet.get("acute")) is not None and (acute := read_answers(column, "acute") == 1).any():
            self.columns |= {"hiv": np.where(acute, 1.0, self.columns["hiv"]), "acute": acute}

    def _recency(self) -> None:
        if rule := self._rules.get("recent_rule"):
            self.readings = self._sheet.truths(rule, "recent_rule")
            self._terms |= self.readings
            self.columns["recent"] = np.where(self.columns["hiv"] == 1, rule.truth(self.readings.__getitem__), np.nan)
            self.notes.append(f"Recent: {self._options['recent_rule']}.")
            return
        column = self._required("recent", f", or give {Option('recent_rule')}")
        with_status = column.header == self._sheet.headers.get("hiv")
        self.columns["recent"] = read_answers(column, "recent", with_status)
        results = self.columns["recent"][self.columns["hiv"] == 1]
        if not (results == 0).any() and (results == INDETERMINATE).sum() > max((results == 1).sum(), 2):
            unclear = np.unique(column.codes[(self.columns["hiv"] == 1) & (self.columns["recent"] == INDETERMINATE)])
            raise column.problem(
                unclear, "is what most positives have, and none is long-term. Say what it means.", "long-term"
            )
        self._of_positives += [] if with_status else [column.header]

    def _treatment(self) -> None:
        if rule := self._rules.get("treated_rule"):
            truths = self._sheet.truths(rule, "treated_rule")
            self._terms |= truths
            self.columns["treated"] = rule.truth(truths.__getitem__)
            self.marker_names = [condition.name for condition in truths]
        elif (column := self._sheet.get("treated")) is not None:
            try:
                treated, negative = read_answers(column, "treated"), self.columns["hiv"] == 0
                marked = np.count_nonzero(negative & (treated == 1))
                doubt = (
                    f"marks {marked:,} HIV-negative rows" if marked > max(_MANY_NEGATIVES * negative.sum(), 2) else ""
                )
            except InputError:
                if "treated" in self._sheet.chosen or column.meanings or not np.isnan(column.plain_numbers).all():
                    raise
                doubt = "is not yes or no"
            if doubt and "treated" not in self._sheet.chosen:
                del self._sheet.headers["treated"]
                message = (
                    f'"{column.header}" {doubt}, like an arm of a trial, so it was not read. If it marks HIV '
                    f"treatment, give {naming('treated', column.header)}; if not, {naming('treated', 'none')}."
                )
                self.warnings.append(Notice("treated-not-read", message))
                return
            self.columns["treated"] = treated
            self.marker_names = [column.header, *map(column.text, range(len(column.distinct)))]
            self._of_positives.append(column.header)

    def _awareness(self) -> None:
        role = "undiagnosed" if "undiagnosed" in self._sheet.headers else "aware"
        self.columns["aware"] = np.broadcast_to(np.nan, len(self.columns["hiv"]))
        if (column := self._sheet.get(role)) is None:
            return
        answers = read_answers(column, role)
        if role == "undiagnosed":  # which is false of a negative, and does not make them aware
            answers = np.where((self.columns["hiv"] == 1) & (answers != INDETERMINATE), 1 - answers, np.nan)
        self.columns["aware"] = answers
        self._of_positives.append(column.header)

    @property
    def results(self) -> Column:
        """The column of recency results, or that of the rule's readings which the fewest positives have."""
        if not self.readings:
            return self._sheet.require("recent")
        positive = self.columns["hiv"] == 1
        sparsest = max(self.readings, key=lambda condition: np.isnan(self.readings[condition][positive]).sum())
        return self._sheet.named(sparsest.name, "recent_rule")

    @property
    def awareness_could_be_inverted(self) -> tuple[str, str] | None:
        """The role and header of awareness, where nothing but the header says which way round it is."""
        for role in ("aware", "undiagnosed"):
            if (column := self._sheet.get(role)) is not None and not is_worded(column, role):
                return role, column.header
        return None

    def _last_test(self) -> None:
        settle_time_roles(self._sheet)
        years, note, warnings = read_last_test(self._sheet, self._options)
        self.columns |= {"years_since_test": years[:, 0], "years_at_most": years[:, 1]}
        self.notes.append(note)
        self.warnings += warnings
        self.never_tested = np.isinf(years[:, 0])
        if "ever_tested" in self._sheet.headers and not self._sheet.headers.keys() & SOURCES:
            # Without a time it bears only on awareness.
            try:
                self.never_tested = read_answers(self._sheet.require("ever_tested"), "ever_tested") == 0
            except InputError:
                if "ever_tested" in self._sheet.chosen:
                    raise
                del self._sheet.headers["ever_tested"]

    def _other_answers(self) -> None:
        for name in names_in("answers"):
            if ROLES[name].kind == "yes or no" and name in self._sheet.headers and name not in _WITH_OWN_STEP:
                try:
                    self.columns[name] = read_answers(self._sheet.require(name), name)
                except InputError:
                    if name in self._sheet.chosen or self._sheet.require(name).meanings:
                        raise
                    header = self._sheet.headers.pop(name)
                    message = (
                        f'The column "{header}" is not yes or no, so it was not read. Say what its values mean with '
                        f"{Option('values', key=name)}, or give {naming(name, 'none')}."
                    )
                    self.warnings.append(Notice("column-not-read", message))

    def _counts(self) -> None:
        column = self._sheet.get("count")
        self.columns["count"] = np.ones(len(self.columns["hiv"])) if column is None else read_counts(column)
        if column is not None:
            refuse_margins(self._sheet, self.columns["count"], self._options.get("where"))

    def _weights(self) -> None:
        if self._sheet.headers.keys() & names_in("design") or "replicate_weights" in self._options:
            column, hiv = self._sheet.get("weight"), self.columns["hiv"]
            self.columns["weight"] = np.ones(len(hiv)) if column is None else read_weights(column, hiv >= 0)

    def _subgroups(self) -> None:
        if self._options["by"]:
            self.columns["subgroup"], self.subgroup_values = read_subgroups(self._sheet, self._options["by"])


def _has_recency_words(column: Column) -> bool:
    texts = map(column.text, range(min(len(column.distinct), 50)))
    return any(worded_answer(text, "recent") is not None for text in texts)


def read_counts(column: Column, whole: bool = True) -> Floats:
    if column.has_merged_cells:
        raise InputError(
            f'column "{column.header}" has merged cells, whose people would count twice. Unmerge them.', column.field
        )
    counts = column.plain_numbers[column.codes]
    faults = {
        "is no count. Give every row one, 0 if it has nobody.": np.isnan(counts),
        "is negative. Give a count of people.": counts < 0,
        f"is not a whole number. Give a count of people, and any weights with {Option('weight')}.": whole
        & (counts % 1 > 0),
        "is more people than there are. Check the count.": counts > 1e10,
    }
    for complaint, found in faults.items():
        if found.any():
            column.refuse_rows(found, complaint)
    return counts


def read_subgroups(sheet: Sheet, by: list[str]) -> tuple[pd.Categorical, dict[str, tuple[str, ...]]]:
    """Each row's subgroup, named by its values in the columns and in their natural order, and each one's values."""
    places = np.zeros(len(sheet.table.cells), dtype=np.int64)
    values: list[tuple[str, ...]] = [()]
    for name in by:
        own, names = sheet.named(name, "by").names()
        if (roles := sheet.roles_of(sheet.named(name, "by").header)) and {"hiv", "recent"} & set(roles):
            message = (
                f'"{name}" is the {roles[0]} column, and groups of it have no incidence. Drop it from {Option("by")}.'
            )
            raise InputError(message, "by")
        places, pairs = pd.factorize(places * len(names) + own)
        values = [(*values[pair // len(names)], names[pair % len(names)] or "(missing)") for pair in pairs]
    labels = list(map(" / ".join, values))
    order = sorted(set(labels), key=lambda label: ("(missing)" in label, natural_order(label)))
    subgroups = pd.Categorical.from_codes(pd.Index(order).get_indexer(labels)[places], order)
    return subgroups, dict(zip(labels, values, strict=True))
