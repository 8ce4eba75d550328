"""The steps from a survey's file to a survey. No row is left out without a record of why."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bayesinc.errors import InputError, Problems, located
from bayesinc.notices import Notice
from bayesinc.reading import checks, hints, unused, visits
from bayesinc.reading.blanks import Blanks
from bayesinc.reading.coding import Coding
from bayesinc.reading.design import read_design
from bayesinc.reading.group_totals import read_group_totals
from bayesinc.reading.indicators import count_once
from bayesinc.reading.options import open_sheet, parse_rules
from bayesinc.reading.overview import overview
from bayesinc.reading.people import Responses
from bayesinc.reading.positives import Positives
from bayesinc.reading.rules import check_directions, reading_threshold, viral_load_threshold
from bayesinc.reading.sifting import Sieve, people_in
from bayesinc.survey.survey import Survey, parse_known_positives, parse_window
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.kept import KeptColumns
from bayesinc.tabular.rule import Rule
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option


def read_file(file: Source, options: dict[str, Any], coding: Coding, has_recency: bool = True) -> Survey:
    window, turned_away = parse_window(options.get("exclusion_window", 0), options.get("turned_away"))
    if "known_positives" in options:
        options["known_positives"] = parse_known_positives(options["known_positives"])
    rules = parse_rules(options)
    with located(name_of(file)), _with_its_fixes():
        sheet = open_sheet(file, options, coding)
        draft = _Draft(sheet, options, rules, window, turned_away)
        draft.choose_rows()
        if "positive" in sheet.headers and has_recency:
            draft.take_group_totals()
        else:
            draft.take_people(has_recency)
        draft.take_coding(coding)
        return draft.survey()


@contextmanager
def _with_its_fixes() -> Iterator[None]:
    """End any refusal with the options that would mend it, as one that lists several problems does."""
    try:
        yield
    except InputError as error:
        if error.fixes and error.problems == [error]:
            problems = Problems()
            problems.add(error)
            problems.refuse()
        raise


class _Draft:
    """A survey's `fields`, with what there is to tell the user of them, as they are gathered."""

    def __init__(
        self, sheet: Sheet, options: dict[str, Any], rules: dict[str, Rule], window: float, turned_away: int | None
    ) -> None:
        self._sheet, self._options, self._window, self._turned_away = sheet, options, window, turned_away
        self._rules = rules
        self._known_positives = options.get("known_positives", "included")
        self.fields: dict[str, Any] = {}
        self.notes: list[str] = []
        self.warnings: list[Notice] = []

    def choose_rows(self) -> None:
        """A person's first visit is found before `where` is applied, which might otherwise make a later one first."""
        sheet, options = self._sheet, self._options
        counts = sheet.get("count")
        if (
            options.get("first_visit")
            and "positive" not in sheet.headers
            and not (counts and counts.numbers().max() > 1)
        ):
            self.notes.append(visits.keep_first_visits(sheet, options))
        if rule := self._rules.get("where"):
            self.warnings += sheet.keep(rule) + unused.against_where(sheet, options, rule, self._turned_away)

    def take_group_totals(self) -> None:
        totals = read_group_totals(self._sheet, self._options, self._known_positives)
        self.warnings += totals.warnings
        self.fields |= {"rows": totals.rows, "subgroup_values": totals.subgroup_values}
        self.fields["rule_sees_treatment"] = "treated" in totals.rows
        unnamed = "" if totals.subgroup_values else f": name them with {Option('by')}"
        self.notes.append(f"Each row has the totals of a group{unnamed}.")

    def take_people(self, has_recency: bool) -> None:
        sheet, options = self._sheet, self._options
        people = Responses(sheet, options, self._rules, has_recency)
        problems = people.problems
        if self._turned_away and "weight" in sheet.headers:
            message = f"{Option('turned_away')} has no weights to go with {Option('weight')}. Drop one of them."
            problems.add(InputError(message, "turned_away"))
        problems.refuse()
        unread = hints.unread_columns(sheet, people.columns["hiv"])
        self.notes += people.notes
        self.warnings += [*people.warnings, *people.check_readings(), *check_directions(self._rules), *unread.values()]
        if people.columns["count"].max() <= 1:
            self.warnings += visits.check_one_row_each(sheet, options, people.columns["hiv"])
        elif "recent" in sheet.headers and has_recency:
            people.columns["count"], warnings = count_once(sheet, people.columns, people.results)
            self.warnings += warnings

        eligible = self._known_positives != "ineligible"
        sieve = Sieve(people.columns, sheet.table.cells.index, self._window, self._turned_away, eligible)
        sheet.table.set_aside |= sieve.set_aside
        self._turned_away = sieve.turned_away
        self.fields |= {
            "rows": sieve.rows,
            "people_set_aside": sieve.people_set_aside,
            "subgroup_values": people.subgroup_values,
        }
        self.warnings += sieve.warnings + checks.blank_for_no(sieve.rows)

        inferred = self._take_never_tested_as_unaware(people.never_tested[sieve.kept])
        with problems.gather():
            self._settle_positives(people, sieve.kept, has_recency)
        with problems.gather():
            if doubtful := people.awareness_could_be_inverted:
                checks.refuse_inverted_awareness(self.fields["rows"], ~inferred, *doubtful)
        with problems.gather():
            if "count" not in unread:  # or the rows are not people
                self.warnings += checks.stray_negatives(sieve.rows)
        with problems.gather():
            if "weight" in sieve.rows and len(sieve.rows):
                self._take_design()
        problems.refuse()
        self.warnings += checks.unstated_window(sieve.rows, self._window) + checks.never_as_blank(sieve.rows)

    def _take_never_tested_as_unaware(self, never_tested: np.ndarray) -> np.ndarray:
        """A questionnaire skips the question on their result. Returns which rows that settled."""
        rows = self.fields["rows"]
        skipped = never_tested & (rows["hiv"] == 1).to_numpy() & rows["aware"].isna().to_numpy()
        if not self._sheet.headers.keys() & {"aware", "undiagnosed"} or not skipped.any():
            return np.zeros(len(rows), dtype=bool)
        rows["aware"] = np.where(skipped, 0.0, rows["aware"])
        self.notes.append(f"Never tested, and so unaware though that answer is blank: {people_in(rows[skipped])}.")
        return skipped

    def _settle_positives(self, people: Responses, kept: np.ndarray, has_recency: bool) -> None:
        readings = [(condition.name, truth[kept]) for condition, truth in people.readings.items()]
        asked_acute = "acute" in {*self._sheet.chosen, *self._sheet.headers}
        stated, marker = self._options.get("known_positives"), self._sheet.get("treated") if has_recency else None
        positives = Positives(self.fields["rows"], readings, stated, asked_acute, marker)
        self.fields |= {
            "rows": positives.rows,
            "reading_inflation": positives.inflation,
            "reclassified": positives.reclassified,
            "rule_sees_treatment": positives.marked,
            "marker_from_viral_load": "treated" in positives.rows and hints.mentions("viral_load", people.marker_names),
        }
        self.notes += positives.notes
        self.warnings += positives.warnings
        if has_recency and not any(each.code == "known-positives-not-assayed" for each in positives.warnings):
            places = np.flatnonzero(positives.needing_assay)
            self.warnings += Blanks(self._sheet, self._options, positives.rows, places, people.results).check()
        if readings:
            self.fields |= {
                "recent_rule": self._options["recent_rule"],
                "rule_viral_load": viral_load_threshold(self._rules, people.marker_names),
                "rule_reading": reading_threshold(self._rules["recent_rule"]),
            }

    def _take_design(self) -> None:
        rows, design, note, warnings = read_design(self._sheet, self.fields["rows"], self._options)
        self.fields |= {"rows": rows, "design": design}
        self.notes.append(note)
        self.warnings += warnings

    def take_coding(self, coding: Coding) -> None:
        own_rule = "recent_rule" in coding.options and coding.options["recent_rule"] == self._options["recent_rule"]
        names = [each.name for each in parse_rules(coding.options)["recent_rule"].conditions()] if own_rule else []
        in_rule = hints.mentions("viral_load", names) or hints.mentions("drugs", names)
        if in_rule or coding.is_among(self._sheet, "recent", coding.sees_treatment):
            self.fields["rule_sees_treatment"] = True
        self.fields["aware_from_drugs"] = coding.is_among(self._sheet, "aware", coding.aware_from_drugs)
        note, warnings = coding.account(self._sheet)
        self.notes.insert(0, note)
        own = {name: value for name, value in self._options.items() if coding.options.get(name) != value}
        self.warnings += warnings + unused.without_effect(self._sheet, own, self._rules)

    def survey(self) -> Survey:
        sheet, table = self._sheet, self._sheet.table
        simulated = "source" in table.headers and str(table.cells["source"].iloc[0]) == "simulated"
        sheet.also_read += ["source"] * simulated
        if values := self.fields["subgroup_values"]:  # a group may have lost all its rows
            self.fields["subgroup_values"] = {name: values[name] for name in self.fields["rows"]["subgroup"].unique()}
        survey = Survey(
            **self.fields,
            exclusion_window=self._window,
            turned_away=self._turned_away,
            known_positives=self._known_positives,
            by=tuple(sheet.named(name, "by").header for name in self._options["by"]),
            round=sheet.table.find(self._options["round"]) if "round" in self._options else None,
            where=self._options.get("where", ""),
            other_columns=KeptColumns(sheet),
            simulated=simulated,
            file_checksum=table.checksum,
            set_aside=table.set_aside,
            warnings=tuple(self.warnings),
        )
        # The account quotes the survey's totals, and a copy of the survey would add them up again.
        object.__setattr__(survey, "source", sheet.account(*self.notes, f"Totals: {survey}", overview(survey)))
        return survey
