"""The flags that say where the data are and how to read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.options import DATA, DESIGN, READING, REFERENCE, given, pairs
from bayesinc.errors import InputError, located, one_of
from bayesinc.wording import Option

File = Annotated[
    str | None,
    Parameter(help="The survey: text, Excel, Stata, SAS, SPSS, R or Parquet. - is standard input."),
]
_TOTALS = ("hiv_tested", "positive", "recency_tested", "recent")


@Parameter(name="*", group=READING)
@dataclass(frozen=True, kw_only=True)
class TableOptions:
    column: Annotated[tuple[str, ...] | None, Parameter(group=READING)] = None
    """Your header for a role, as hiv=hiv_status, or none. Repeatable."""
    values: Annotated[tuple[str, ...] | None, Parameter(group=READING)] = None
    """A column's codes, as hiv=positive:1,negative:2,missing:99. Repeatable."""
    recent_rule: Annotated[str | None, Parameter(group=READING)] = None
    """Recency from readings: "LAgODn <= 1.5 and viral_load > 1000"."""
    sheet: Annotated[str | None, Parameter(group=READING)] = None
    """The sheet of a workbook, or the data frame of an .rda file."""
    encoding: Annotated[str | None, Parameter(group=READING)] = None
    """For text that is not Unicode or Windows-1252."""
    decimal_mark: Annotated[str | None, Parameter(group=READING)] = None
    """A point or a comma, where the numbers could be read either way."""

    def settings(self) -> dict[str, Any]:
        settings = given(self)
        if self.column:
            settings["column"] = pairs("--column", self.column, "hiv=hiv_status")
        if self.values:
            # A column's codes may come in several flags, as when a suggested one is pasted after the user's own.
            codes: dict[str, list[str]] = {}
            for text in self.values:
                for name, written in pairs("--values", (text,), "hiv=positive:1,negative:2").items():
                    codes.setdefault(name, []).append(written)
            settings["values"] = {name: ",".join(parts) for name, parts in codes.items()}
        return settings


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class DataOptions(TableOptions):
    hiv_tested: Annotated[str | None, Parameter(group=DATA)] = None
    """In place of a file: people who passed the window and have an HIV result."""
    positive: Annotated[str | None, Parameter(group=DATA)] = None
    """Those of them who are HIV-positive."""
    recency_tested: Annotated[str | None, Parameter(group=DATA)] = None
    """Positives with a recency result."""
    recent: Annotated[str | None, Parameter(group=DATA)] = None
    """Positives who tested recent."""
    exclusion_window: Annotated[str | None, Parameter(group=DATA)] = None
    """People last tested within this time were turned away: 3mo. Default 0."""
    turned_away: Annotated[str | None, Parameter(group=DATA)] = None
    """How many the window turned away, besides any in the file."""
    known_positives: Annotated[str | None, Parameter(group=DATA)] = None
    """Those who admit to a positive test: included (the default), ineligible or not-assayed."""
    treated_rule: str | None = None
    """Who is treated, and so not recent: "viral_load < 1000 or arv == yes"."""
    where: str | None = None
    """The rows to keep: "age >= 15 and sex == F"."""
    reading: str | None = None
    """A TOML file that holds any of these options. Flags override it."""
    coding: str | None = None
    """Ready columns and codes: phia or dhs."""
    time_unit: str | None = None
    """days, weeks, months or years, where the header does not say."""
    rounding: str | None = None
    """Whole-number times were rounded to the nearest (the default), down, or none."""
    date_order: str | None = None
    """day-first or month-first, where the dates do not show it."""
    screening_date: str | None = None
    """One date or month for everyone, as 2024-03, where no column has it."""
    weight: Annotated[str | None, Parameter(group=DESIGN)] = None
    """The column of sampling weights."""
    cluster: Annotated[str | None, Parameter(group=DESIGN)] = None
    """The column of primary sampling units."""
    stratum: Annotated[str | None, Parameter(group=DESIGN)] = None
    """The column of strata."""
    single_cluster: Annotated[str | None, Parameter(group=DESIGN)] = None
    """For a stratum with one cluster: adjust (the default), average, certainty or fail."""
    replicate_weights: Annotated[str | None, Parameter(group=DESIGN)] = None
    """The start of the replicate weights' names, as btwt."""
    replicate_method: Annotated[str | None, Parameter(group=DESIGN)] = None
    """jk1, jk2, jkn, brr, fay (or fay:0.3), bootstrap, or the variance's factor as a number."""
    by: Annotated[tuple[str, ...] | None, Parameter(group=DESIGN, consume_multiple=True)] = None
    """Columns that divide people into groups, each with its own incidence."""

    def survey(self, file: str | None) -> "bi.Survey":
        settings = self.settings()
        totals = [name for name in _TOTALS if name in settings]
        if file is None:
            missing = [str(Option(name)) for name in _TOTALS if name not in totals]
            if missing:
                raise InputError(f"give a survey file, or all four totals. Missing: {' '.join(missing)}.")
            for name in sorted(settings.keys() - {*_TOTALS, "exclusion_window", "turned_away", "known_positives"}):
                raise InputError(f"{Option(name)} is about a file. Drop it, or give a file in place of the totals.")
            return bi.Survey.from_totals(**settings)
        if totals:
            raise InputError(f"both a file and {Option(totals[0])} were given. Give the file or the totals.")
        survey = bi.read_survey(file, **settings)
        output.account(survey.source)
        return survey


@Parameter(name="*", group=REFERENCE)
@dataclass(frozen=True, kw_only=True)
class ReferenceOptions:
    reference: str | None = None
    """A representative survey of the same people: a file, or size=4000,prevalence=29%,aware=85%."""
    reference_error: str | None = None
    """How far its numbers of aware and unaware positives may differ, as a relative error. Default 5%."""
    reference_reading: str | None = None
    """A TOML file of reading options for that file."""

    def load(self) -> "bi.Reference | None":
        if self.reference is None:
            if given(self):
                raise InputError(f"{Option(min(given(self)))} needs --reference. Give that too.")
            return None
        error: dict[str, Any] = {} if self.reference_error is None else {"error": self.reference_error}
        if "=" not in self.reference or Path(self.reference).exists():
            reference = bi.read_reference(self.reference, reading=self.reference_reading, **error)
        else:
            totals = pairs("--reference", tuple(self.reference.split(",")), "size=4000,prevalence=29%,aware=85%")
            with located(Option("reference")):
                if not {"size", "prevalence"} <= {
                    one_of(key, ("size", "prevalence", "aware"), "key") for key in totals
                }:
                    raise InputError("give at least its size and prevalence, as size=4000,prevalence=29%,aware=85%.")
            reference = bi.Reference.from_totals(**totals, **error)
        output.remark(f"Using {reference}.")
        return reference
