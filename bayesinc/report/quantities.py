"""Each parameter as a reader would name it, with its unit, and the table of priors and posteriors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesinc.fitting.result import Fit
from bayesinc.model.problem import Draws
from bayesinc.report.plots import style
from bayesinc.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Quantity:
    """`factor` takes a value from the model's unit to `unit`."""

    name: str
    meaning: str = ""
    unit: str = ""
    factor: float = 1
    is_share: bool = False
    logged: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name

    def text(self, value: float) -> str:
        shown = float(f"{value * (100 if self.is_share else self.factor):.3g}")
        return np.format_float_positional(shown, precision=4, trim="-") + "%" * self.is_share


def _share(name: str, meaning: str) -> Quantity:
    return Quantity(name, meaning, is_share=True)


_QUANTITIES = {
    "incidence": Quantity(
        "Incidence", "New infections among the HIV-negative", "per 100 person-years", 100, logged=True
    ),
    "attendance_ratio": Quantity("Attendance ratio", "Attendance of people who know they have HIV, relative to others"),
    "testing_rate": Quantity("Testing rate", "HIV tests taken, among people who test", "per year", logged=True),
    "rate_cv": Quantity("Variation in testing", "Coefficient of variation of people's testing rates"),
    "never_share": _share("Never testers", "People who never take an HIV test"),
    "non_disclosure": _share("Non-disclosure", "Aware people who say that they did not know"),
    "misdating": _share("Misdating", "Reported times since the last test that say nothing of the truth"),
    "long_term_mass": Quantity("Old infections", "Attending long-infected people per negative", logged=True),
    "earlier_incidence_ratio": Quantity("Earlier incidence", "In the years before the cutoff, relative to since"),
    "prompted_testing": _share("Prompted testing", "Infected people who test because of the exposure"),
    "treated_share": _share("Treated share", "Diagnosed people who go on to be treated"),
    "treatment_delay": Quantity(
        "Treatment delay", "Mean time from diagnosis until treatment shows", "days", DAYS_PER_YEAR, logged=True
    ),
    "suppressed_untreated": _share("Suppressed without treatment", "Untreated people who are marked as treated"),
    "long_term_shares": Quantity("Old infections' testing histories"),
    "mdri": Quantity("MDRI", "Mean duration of recent infection", "days", DAYS_PER_YEAR),
    "frr": _share("False-recent rate", "Long-infected people who test recent"),
    "frr_untreated": _share("False-recent rate of the untreated", "Untreated long-infected people who test recent"),
    "frr_aware": _share("False-recent rate of the aware", "Aware long-infected people who test recent"),
    "curve_shape": Quantity("Shape of the recency curve", "Gamma shape: the higher, the more sharply it falls"),
    "reference_non_disclosure": _share("Non-disclosure in the reference", "As above, in the reference survey"),
    "reference_unaware_ratio": Quantity("Unaware in the reference", "Their number, relative to this population's"),
    "reference_aware_ratio": Quantity("Aware in the reference", "Their number, relative to this population's"),
}


def describe(name: str) -> Quantity:
    return _QUANTITIES.get(name) or Quantity(style.words(name))


def draws_of(draws: Draws, name: str) -> NDArray[np.float64]:
    """In the unit of the prior: a duration's draws are kept in days, and its prior in years."""
    return draws[name] if name in draws else draws[f"{name}_days"] / DAYS_PER_YEAR


def uncertain(fit: Fit) -> list[str]:
    """The parameters that were not fixed."""
    priors = fit.model.priors_with(fit.assay, fit.reference)
    return [name for name, prior in priors.items() if not prior.is_fixed and fit.draws.keys() & {name, f"{name}_days"}]


def prior_rows(fit: Fit) -> list[list[str]]:
    level = fit.level
    rows = [["Quantity", "meaning", "prior", "prior median (95%)", f"posterior median ({100 * level:g}%)"]]
    sampled = uncertain(fit)
    for name, prior in fit.model.priors_with(fit.assay, fit.reference).items():
        if name not in fit.model.settings and name in fit.model.priors and prior.is_fixed_at(0):
            continue  # it belongs to another testing process
        shown = describe(name)
        summaries = [] if prior.is_fixed else [prior.quantile([0.5, 0.025, 0.975])]
        if name in sampled:
            summaries.append(np.quantile(draws_of(fit.draws, name), [0.5, (1 - level) / 2, (1 + level) / 2]))
        cells = [shown.text(prior.mean)] if prior.is_fixed else []
        for median, lower, upper in summaries:
            cells.append(f"{shown.text(median)} ({shown.text(lower)} to {shown.text(upper)})")
        rows.append([shown.label, shown.meaning, prior.text, *cells])
    return rows
