"""Each row's answers, from a sheet with a row for each person, for each set of answers, or for each group's totals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems
from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.reading.last_test import read_last_test, settle_time_roles
from bayesinc.reading.margins import refuse_margins
from bayesinc.reading.roles import ROLES, names_in
from bayesinc.survey.sampling import read_weights
from bayesinc.tabular.answers import INDETERMINATE, is_worded, read_answers
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.words import natural_order
from bayesinc.wording import Option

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
        """Warn of terms that no positive passes, or all do, and of spreadsheet errors."""
        positive, notices = self.columns["hiv"] == 1, []
        for condition, truth in self._terms.items():
            column = self._sheet.named(condition.name, "")
            people = self.columns["count"] * positive
            notices += condition.one_sided(column, truth, people) + condition.other_words(column, people)
            self._of_positives.append(column.header)
        return notices + self._sheet.spreadsheet_errors(dict.fromkeys(self._of_positives, positive))

    def _required(self, role: str, advice: str = "") -> Column:
        try:
            return self._sheet.require(role, advice)
        except InputError as error:
            if header := hints.likely_headers(self._sheet.unread).get(role):
                error.fixes = (ROLES[role].given_to(header),)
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
                doubt = f"marks {marked:,} HIV-negative rows" if marked > max(0.05 * negative.sum(), 2) else ""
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

    def _other_answers(self) -> None:
        for name in names_in("answers"):
            if ROLES[name].kind == "yes or no" and name in self._sheet.headers and name not in _WITH_OWN_STEP:
                self.columns[name] = read_answers(self._sheet.require(name), name)

    def _counts(self) -> None:
        column = self._sheet.get("count")
        self.columns["count"] = np.ones(len(self.columns["hiv"])) if column is None else read_counts(column)
        if column is not None:
            refuse_margins(self._sheet, self.columns["count"])

    def _weights(self) -> None:
        if self._sheet.headers.keys() & names_in("design") or "replicate_weights" in self._options:
            column, hiv = self._sheet.get("weight"), self.columns["hiv"]
            self.columns["weight"] = np.ones(len(hiv)) if column is None else read_weights(column, hiv >= 0)

    def _subgroups(self) -> None:
        if self._options["by"]:
            self.columns["subgroup"], self.subgroup_values = read_subgroups(self._sheet, self._options["by"])


def read_counts(column: Column) -> Floats:
    if column.has_merged_cells:
        raise InputError(
            f'column "{column.header}" has merged cells, whose people would count twice. Unmerge them.', column.field
        )
    counts = column.plain_numbers[column.codes]
    faults = {
        "is no count. Give every row one, 0 if it has nobody.": np.isnan(counts),
        "is negative. Give a count of people.": counts < 0,
        f"is not a whole number. Give a count of people, and any weights with {Option('weight')}.": counts % 1 > 0,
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
        places, pairs = pd.factorize(places * len(names) + own)
        values = [(*values[pair // len(names)], names[pair % len(names)] or "(missing)") for pair in pairs]
    labels = list(map(" / ".join, values))
    order = sorted(set(labels), key=lambda label: ("(missing)" in label, natural_order(label)))
    subgroups = pd.Categorical.from_codes(pd.Index(order).get_indexer(labels)[places], order)
    return subgroups, dict(zip(labels, values, strict=True))
