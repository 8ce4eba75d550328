"""From a survey file to a survey. No row is left out without a record of why."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import files
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.reading import checks, hints
from bayesinc.reading.coding import Coding
from bayesinc.reading.group_totals import read_group_totals
from bayesinc.reading.options import KEYS, gather, open_sheet, parse_rules
from bayesinc.reading.overview import overview
from bayesinc.reading.people import Responses
from bayesinc.reading.positives import Positives
from bayesinc.reading.sifting import Sieve
from bayesinc.survey.reference import USUAL_ERROR, Reference
from bayesinc.survey.sampling import read_design
from bayesinc.survey.survey import Survey, parse_known_positives, parse_window
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.sheet import Sheet
from bayesinc.units import Written
from bayesinc.wording import Option


def read_survey(
    file: Source,
    *,
    reading: files.PathLike | None = None,
    exclusion_window: Written | timedelta | None = None,
    turned_away: Written | None = None,
    known_positives: str | None = None,
    column: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    coding: files.PathLike | None = None,
    recent_rule: str | None = None,
    treated_rule: str | None = None,
    where: str | None = None,
    by: str | Sequence[str] | None = None,
    time_unit: str | None = None,
    rounding: str | None = None,
    date_order: str | None = None,
    screening_date: str | date | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    single_cluster: str | None = None,
    replicate_weights: str | None = None,
    replicate_method: Written | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    **unknown: object,
) -> Survey:
    """Read a screening: a row for each person, for each set of answers with a `count`, or for each group's totals.

    Args:
        file: Delimited text, Excel, Stata, SAS, SPSS, R or Parquet; a DataFrame; or "-" for standard input.
        reading: A TOML file that holds any of the options below. Keywords override it.
        exclusion_window: People last tested within this time were turned away ("3 months").
        turned_away: How many were, besides any who are in the file.
        known_positives: Those who admit to a positive test were "included", "ineligible" or "not-assayed".
        column: Your header for each role that it names otherwise, as {"hiv": "hiv_status"}.
        values: The meaning of a column's codes, as {"hiv": "positive:1,negative:2"}.
        coding: Ready columns and codes: "phia" or "dhs".
        recent_rule: Recency from readings, as "LAgODn <= 1.5 and viral_load > 1000".
        treated_rule: Who is treated, and so not recent, as "viral_load < 1000 or arv == yes".
        where: The rows to keep, as "age >= 15 and sex == F".
        by: The column or columns that divide people into groups.
        time_unit: "days", "weeks", "months" or "years", where the header of the time since the last test does not say.
        rounding: Whole times were rounded to the "nearest", "down", or "none" were.
        date_order: "day-first" or "month-first", where the dates do not show it.
        screening_date: One day or month for everyone, as "2024-03", where no column has it.
        weight: The column of sampling weights.
        cluster: The column of primary sampling units.
        stratum: The column of strata.
        single_cluster: What a stratum with one cluster adds: "adjust", "average", "certainty" or "fail".
        replicate_weights: The start of the replicate weights' names, as "btwt".
        replicate_method: "jk1", "jk2", "jkn", "brr", "fay", "bootstrap", or the variance's factor.
        sheet: The sheet of a workbook, or the data set of a file that holds several.
        encoding: For text that is not Unicode or Windows-1252.
        decimal_mark: "." or ",", where the numbers could be read either way.

    Returns:
        The survey. Its `source` says what was read and set aside, and its `warnings` what deserves a look.

    Raises:
        InputError: If the file cannot be read without a guess. Its `fixes` are the options that would settle it.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> table = pd.DataFrame({"status": [2, 1, 1], "recent": [None, "long-term", "recent"], "count": [900, 92, 8]})
    >>> bi.read_survey(table, column={"hiv": "status"}, values={"hiv": "positive:1,negative:2"})
    1,000 tested for HIV, 100 positive, 100 with a recency result, 8 recent.
    """
    return _read(file, *gather(reading, _keywords(locals())))


def _keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options among a function's arguments, with any that it does not know, to be refused."""
    return {name: value for name, value in arguments.items() if name in KEYS} | arguments["unknown"]


def as_survey(data: object) -> Survey:
    """A survey as it is, or a DataFrame read with no options."""
    if isinstance(data, Survey):
        return data
    if not isinstance(data, pd.DataFrame):
        shown = repr(str(data)) if isinstance(data, str | Path) else "table"
        raise InputError(
            f"give a Survey or a DataFrame, not {type(data).__name__}. "
            f"Make a Survey with bi.read_survey({shown}) or bi.Survey.from_totals(...)."
        )
    try:
        return read_survey(data)
    except InputError as error:
        advice = "To give options, pass bi.read_survey(frame, ...) in place of the frame."
        raise InputError(f"{error.text}\n{advice}", error.field, error.fixes) from None


def read_reference(
    file: Source,
    *,
    error: Written = USUAL_ERROR,
    reading: files.PathLike | None = None,
    column: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    coding: files.PathLike | None = None,
    where: str | None = None,
    weight: str | None = None,
    cluster: str | None = None,
    stratum: str | None = None,
    single_cluster: str | None = None,
    replicate_weights: str | None = None,
    replicate_method: Written | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    **unknown: object,
) -> Reference:
    """Read a representative survey of the screened population, which shows how many of the aware stayed away.

    Args:
        file: A table of any kind that `read_survey` takes, with the roles `hiv` and `aware`.
        error: The relative standard error by which its numbers of aware and of unaware positives may differ from
            those of the screened population.
        reading, column, values, coding, where, sheet, encoding, decimal_mark: As for `read_survey`.
        weight, cluster, stratum, single_cluster, replicate_weights, replicate_method: Its sampling design, as for
            `read_survey`, whose other options are accepted too.

    Returns:
        The reference, to give `fit` as `reference`.

    Raises:
        InputError: If the file cannot be read without a guess, or describes a survey that is not representative.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> print(bi.read_reference(pd.DataFrame({"hiv": [0, 1, 1], "aware": [None, 0, 1], "count": [800, 40, 160]})))
    a reference survey of 1,000 people (prevalence 20.0%, 80% of positives aware), whose population may differ by 5%
    """
    options, ready = gather(reading, _keywords(locals()))
    if options.get("known_positives") == "ineligible":
        with located(Option("reference")):
            raise InputError("a survey without its known positives is not representative. Use another.")
    return Reference.from_survey(_read(file, options | {"known_positives": "included"}, ready, False), error=error)


def _read(file: Source, options: dict[str, Any], coding: Coding, has_recency: bool = True) -> Survey:
    window, turned_away = parse_window(options.get("exclusion_window", 0), options.get("turned_away"))
    if "known_positives" in options:
        options["known_positives"] = parse_known_positives(options["known_positives"])
    rules = parse_rules(options)
    with located(name_of(file)):
        sheet = open_sheet(file, options, coding)
        draft = _Draft(sheet, options, window, turned_away)
        if "where" in rules:
            draft.warnings += sheet.keep(rules["where"])
        if "positive" in sheet.headers and has_recency:
            draft.take_group_totals()
        else:
            draft.take_people(Responses(sheet, options, rules, has_recency))
        draft.take_coding(coding)
        return draft.survey()


class _Draft:
    """A survey's `fields`, with what there is to tell the user of them, as they are gathered."""

    def __init__(self, sheet: Sheet, options: dict[str, Any], window: float, turned_away: int | None) -> None:
        self._sheet, self._options, self._window, self._turned_away = sheet, options, window, turned_away
        self._known_positives = options.get("known_positives", "included")
        self.fields: dict[str, Any] = {}
        self.notes: list[str] = []
        self.warnings: list[Notice] = []

    def take_group_totals(self) -> None:
        rows, values, warnings = read_group_totals(self._sheet, self._options, self._known_positives)
        self.warnings += warnings
        self.fields |= {"rows": rows, "subgroup_values": values}
        self.notes.append(
            "Each row has the totals of a group" + ("." if values else f": name them with {Option('by')}.")
        )

    def take_people(self, people: Responses) -> None:
        sheet, problems = self._sheet, people.problems
        if self._turned_away and "weight" in sheet.headers:
            problems.add(
                InputError(
                    f"{Option('turned_away')} has no weights to go with {Option('weight')}. Drop one of them.",
                    "turned_away",
                )
            )
        problems.refuse()
        unread = hints.unread_columns(sheet, people.columns["hiv"])
        self.notes += people.notes
        self.warnings += [*people.warnings, *people.check_readings(), *unread.values()]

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

        with problems.gather():
            self._settle_positives(people, sieve.kept)
        with problems.gather():
            if doubtful := people.awareness_could_be_inverted:
                checks.refuse_inverted_awareness(self.fields["rows"], *doubtful)
        with problems.gather():
            if "count" not in unread:  # or the rows are not people
                self.warnings += checks.stray_negatives(sieve.rows)
        with problems.gather():
            if "weight" in sieve.rows and len(sieve.rows):
                self._take_design()
        problems.refuse()
        self.warnings += checks.unstated_window(sieve.rows, self._window) + checks.never_as_blank(sieve.rows)

    def _settle_positives(self, people: Responses, kept: np.ndarray) -> None:
        readings = [(condition.name, truth[kept]) for condition, truth in people.readings.items()]
        asked_acute = "acute" in {*self._sheet.chosen, *self._sheet.headers}
        positives = Positives(self.fields["rows"], readings, self._options.get("known_positives"), asked_acute)
        self.fields |= {
            "rows": positives.rows,
            "reading_inflation": positives.inflation,
            "reclassified": positives.reclassified,
            "rule_sees_treatment": positives.marked,
            "marker_from_viral_load": "treated" in positives.rows and hints.mentions("viral_load", people.marker_names),
        }
        self.notes += positives.notes
        self.warnings += positives.warnings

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
        self.warnings += warnings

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
            simulated=simulated,
            file_checksum=table.checksum,
            set_aside=table.set_aside,
            warnings=tuple(self.warnings),
        )
        # The account quotes the survey's totals, and a copy of the survey would add them up again.
        object.__setattr__(survey, "source", sheet.account(*self.notes, f"Totals: {survey}", overview(survey)))
        return survey
