"""Calibrating an assay from a panel of visits with known durations of infection."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesinc import files, printing, units
from bayesinc.assay import windows
from bayesinc.assay.assay import Assay
from bayesinc.assay.coverage import check_coverage, thin_evidence
from bayesinc.assay.regression import CURVE_FORMS, FittedCurve, fit_curve
from bayesinc.assay.settings import file_text, read_cutoff
from bayesinc.assay.visits import read_visits
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.records import Estimate, Record
from bayesinc.tabular.formats import Source, name_of
from bayesinc.units import DAYS_PER_YEAR, USUAL_LEVEL, Written
from bayesinc.wording import Option

# Visits a little past the cutoff steady the end of the curve: 800 days for 2 years.
_VISITS_BEYOND_CUTOFF = 800 / 730.5


@dataclass(frozen=True, eq=False)
class MdriEstimate(Estimate):
    """An MDRI in days with its interval, and its relative standard error."""

    rse: float


@dataclass(frozen=True, eq=False)
class FrrEstimate(Record):
    """An FRR with its exact (Clopper–Pearson) interval. All are None when nobody was seen after the cutoff."""

    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False, repr=False)
class AssayCalibration(printing.Shown):
    """An assay as a panel shows it. `assay` goes to `fit`, and `save` writes it as an assay file."""

    curves: dict[str, FittedCurve]
    form: str
    cutoff: float
    longest_visit: float
    visits: pd.DataFrame
    false_recents: float
    long_infected: int
    description: str
    source: str
    warnings: tuple[Notice, ...]
    time_zero: str = windows.UNKNOWN
    level: float = USUAL_LEVEL

    @property
    def mdri_days(self) -> MdriEstimate:
        return self._mdri_days(self.form)

    @property
    def frr(self) -> FrrEstimate:
        recent, others = self.false_recents, self.long_infected - self.false_recents
        if not self.long_infected:
            return FrrEstimate(None, None, None)
        lower = float(special.betaincinv(recent, others + 1, (1 - self.level) / 2)) if recent else 0.0
        upper = float(special.betaincinv(recent + 1, others, (1 + self.level) / 2)) if others else 1.0
        return FrrEstimate(recent / self.long_infected, lower, upper)

    @cached_property
    def assay(self) -> Assay:
        return Assay.from_settings({"name": "a calibration panel"} | self.settings())

    def save(self, path: files.PathLike, *, force: bool = False) -> None:
        files.write_all({Path(path): file_text(self.settings()).encode()}, force)

    def to_dict(self) -> dict[str, Any]:
        return {
            "mdri_days": self.mdri_days.to_dict(),
            "frr": self.frr | {"false_recents": self.false_recents, "people": self.long_infected},
            "curve": self.form,
            "mdri_days_by_curve": {form: self._mdri_days(form).to_dict() for form in self.curves},
            "cutoff_days": self.cutoff * DAYS_PER_YEAR,
            "time_zero": self.time_zero,
            "counts": {"people": self.visits["person"].nunique(), "visits": len(self.visits)},
            "warnings": as_dicts(self.warnings),
        }

    def __repr__(self) -> str:
        rows = [["", "estimate", f"{self.level * 100:g}% interval"]]
        for form in sorted(self.curves, key=lambda form: form != self.form):
            estimate, lower, upper, _ = self._mdri_days(form).values()
            label = f"MDRI, days ({form})" if form == self.form else f"  with a {form} curve"
            rows.append([label, f"{estimate:.1f}", printing.span(lower, upper, 1)])
        if self.long_infected:
            estimate, lower, upper = (100 * (value or 0) for value in self.frr.values())
            label = f"FRR, % ({self.false_recents:g} of {self.long_infected:,} people)"
            rows.append([label, printing.figure(estimate), printing.span(lower, upper)])
        heading = (
            f"{len(self.visits):,} visits of {self.visits['person'].nunique():,} people up to "
            f"{units.duration_text(self.longest_visit)}; cutoff {units.duration_text(self.cutoff)}."
        )
        return printing.blocks(heading, printing.table(rows), reminder(self.warnings))

    def _mdri_days(self, form: str) -> MdriEstimate:
        mdri, error = float(self.curves[form].mdri(self.cutoff)), self.curves[form].mdri_error(self.cutoff)
        reach = np.exp(special.stdtrit(self.visits["person"].nunique() - 1, (1 + self.level) / 2) * error / mdri)
        days = mdri * DAYS_PER_YEAR
        return MdriEstimate(days, float(days / reach), float(days * reach), error / mdri)

    def settings(self) -> dict[str, Any]:
        """The keys of its assay file."""
        fitted, recent, people = self.curves[self.form], self.false_recents, self.long_infected
        # Seeing none leaves the FRR small, not 0: Jeffreys' half a case on each side.
        shapes = (recent, people - recent) if recent >= 1 else (recent + 0.5, people - recent + 0.5)
        return {
            "description": self.description,
            "time_zero": self.time_zero,
            "cutoff": f"{self.cutoff:.10g}y",
            **({"frr": "beta({:g}, {:g})".format(*shapes)} if people else {}),
            "curve": {
                "form": self.form,
                "longest_visit": f"{self.longest_visit * DAYS_PER_YEAR:.6g}d",
                "coefficients": fitted.coefficients.tolist(),
                "covariance": fitted.covariance.tolist(),
            },
        }


def calibrate_assay(
    panel: Source,
    *,
    recent_rule: str | None = None,
    where: str | None = None,
    cutoff: Written = "2y",
    longest_visit: Written | None = None,
    curve: str = CURVE_FORMS[0],
    time_zero: Written = windows.UNKNOWN,
    level: Written = USUAL_LEVEL,
    column: Mapping[str, str] | None = None,
    values: Mapping[str, str] | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    **other: Any,
) -> AssayCalibration:
    """The recency curve, MDRI and FRR from a panel with the columns `person` and `days_since_infection`.

    Args:
        panel: Any table that `read_survey` reads, with a `recent` column or the readings for a rule.
        recent_rule: Recency from readings. Visits that lack one of them are left out.
        where: A rule for the rows to keep, as "subtype == C and treated == false".
        cutoff: Infections older than this are not recent.
        longest_visit: The curve is fitted to visits up to this. 800 days for a cutoff of 2 years.
        curve: "logit-cubic" or "cloglog-log". Both are reported, and this one is kept.
        time_zero: When the panel's days start: "detectable-virus", or the first positive result of a test such as
            "antibody-rapid". Without it, the curve cannot be shifted to a screening's test.
        level: What the intervals cover.
        column: The header of each role, where it is not the role's name. It and the arguments after it are as
            in `read_survey`.

    Returns:
        The calibration. Its `assay` goes to `fit`, and its `save` writes an assay file.

    Raises:
        InputError: If the panel cannot be read, or its visits do not settle a curve.

    A simulated panel, in which the chance of testing recent halves every 100 days:

    >>> import numpy as np, pandas as pd
    >>> import bayesinc as bi
    >>> rng = np.random.default_rng(1)
    >>> days = rng.uniform(1, 1200, 3000)
    >>> recent = rng.random(3000) < 0.5 ** (days / 100)
    >>> panel = pd.DataFrame({"person": np.arange(3000) // 6, "days_since_infection": days, "recent": recent})
    >>> mdri = bi.calibrate_assay(panel).mdri_days
    >>> mdri.lower < 143 < mdri.upper
    True
    """
    reading = {"column": column, "values": values, "sheet": sheet, "header_row": header_row}
    reading |= {"encoding": encoding, "decimal_mark": decimal_mark}
    reading = {name: value for name, value in reading.items() if value is not None} | other
    years, level = read_cutoff(cutoff), units.level(level)
    with located(Option("curve")):
        one_of(curve, CURVE_FORMS, "curve")
    with located(Option("time_zero")):
        windows.read_time_zero(time_zero)
    with located(Option("longest_visit")):
        longest = years * _VISITS_BEYOND_CUTOFF if longest_visit is None else units.duration(longest_visit)
        if longest < years:
            raise InputError("this is shorter than the cutoff, up to which the curve is needed. Give a longer one.")
    everything, source, warnings = read_visits(panel, recent_rule, where, reading)
    visits = everything[everything["years"] <= longest + 1e-9]
    with located(name_of(panel)):
        check_coverage(everything, visits, years)
        curves = {curve: _fit(visits, curve, years)}
    for form in set(CURVE_FORMS) - {curve}:
        with suppress(InputError):
            curves[form] = _fit(visits, form, years)

    # Each person counts once, by the majority of their visits, and a tie as a half.
    shares = everything[everything["years"] > years].groupby("person")["recent"].mean()
    false_recents = float((np.sign(shares - 0.5) + 1).sum() / 2)
    rules = "".join(f" {label}: {rule}." for label, rule in (("Recent", recent_rule), ("Rows", where)) if rule)
    description = (
        f"Fitted to {len(visits)} visits of {visits['person'].nunique()} people in {Path(name_of(panel)).name}.{rules}"
    )
    warnings += thin_evidence(visits, false_recents, len(shares))
    result = AssayCalibration(
        curves,
        curve,
        years,
        longest,
        visits,
        false_recents,
        len(shares),
        description,
        source,
        tuple(warnings),
        units.as_text(time_zero),
        level,
    )
    if len(shares) and false_recents / len(shares) * years >= curves[curve].mdri(years):
        raise InputError(
            f"{name_of(panel)}: old infections test recent as often as new ones. Check the rule or the coding."
        )
    return result


def _fit(visits: pd.DataFrame, form: str, cutoff: float) -> FittedCurve:
    years, recent = visits["years"].to_numpy(), visits["recent"].to_numpy()
    fitted = fit_curve(years, recent, visits["person"].to_numpy(), form)
    separated = abs(fitted(years) - recent).max() < 0.01
    if separated or not 0 < fitted.mdri_error(cutoff) < 0.5 * fitted.mdri(cutoff):
        cause = "the curve separates the results perfectly" if separated else "the MDRI's error is over half of it"
        raise InputError(
            f"{cause}, so these visits do not settle a {form} curve. Add people, or try the other {Option('curve')}."
        )
    return fitted
