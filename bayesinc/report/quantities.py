"""Each parameter as a reader would name it, with its unit, and the tables of priors and posteriors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from bayesinc.fitting.result import Fit
from bayesinc.model.problem import Draws
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Prior
from bayesinc.report.page import Table
from bayesinc.report.plots import style
from bayesinc.units import DAYS_PER_YEAR

# A parameter has an effect on a fit if its posterior is this far from its prior (the largest gap between their
# distribution functions), if it has this rank correlation with incidence, or if doubling its prior shifts that so much.
_MOVED, _BEARING, _SHIFT = 0.1, 0.1, 0.01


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

    def with_interval(self, median: float, lower: float, upper: float) -> str:
        return f"{self.text(median)} ({self.text(lower)} to {self.text(upper)})"

    def of_prior(self, prior: Prior) -> str:
        return self.text(prior.mean) if prior.is_fixed else self.with_interval(*prior.quantile([0.5, 0.025, 0.975]))


def describe(name: str) -> Quantity:
    if name not in PARAMETERS:
        return Quantity("Last tests of the not recent" if name == "long_term_shares" else style.words(name))
    each = PARAMETERS[name]
    return Quantity(
        each.label,
        each.meaning.partition(". ")[0].removesuffix("."),  # the sentences after it say how to set it
        each.unit,
        {"rate": 100, "duration": DAYS_PER_YEAR}.get(each.kind, 1),
        is_share=each.kind == "share" and not name.endswith("_ratio"),
        logged=each.degenerate == 0 or (each.kind == "duration" and "assay" not in each.scopes),
    )


def draws_of(draws: Draws, name: str) -> NDArray[np.float64]:
    """In the unit of the prior: a duration's draws are kept in days, and its prior in years."""
    return draws[name] if name in draws else draws[f"{name}_days"] / DAYS_PER_YEAR


def uncertain(fit: Fit) -> list[str]:
    """The parameters that were not fixed."""
    return [
        name for name, prior in fit.priors.items() if not prior.is_fixed and fit.draws.keys() & {name, f"{name}_days"}
    ]


def informed(fit: Fit) -> list[str]:
    """The parameters that the data moved, or whose priors move the incidence. Any other is only its prior."""
    priors = fit.priors
    shifts = {row["prior"]: abs(row["relative_shift"]) for row in fit._sensitivity}

    def matters(name: str) -> bool:
        # On the scale of the prior's own quantiles, the prior is uniform.
        ranks = np.sort(priors[name].distribution.cdf(draws_of(fit.draws, name).ravel()))
        moved = np.abs(ranks - np.linspace(0, 1, len(ranks))).max()
        with np.errstate(invalid="ignore", divide="ignore"):
            bearing = abs(stats.spearmanr(draws_of(fit.draws, name).ravel(), fit.draws["incidence"].ravel())[0])
        return bool(moved > _MOVED or bearing > _BEARING or shifts.get(name, 0) > _SHIFT)

    return [name for name in uncertain(fit) if matters(name)]


def posteriors_table(fit: Fit) -> Table:
    priors, tail = fit.priors, (1 - fit.level) / 2
    rows = [["Quantity", "prior median (95%)", f"posterior median ({100 * fit.level:g}%)"]]
    for name in informed(fit):
        shown, posterior = describe(name), np.quantile(draws_of(fit.draws, name), [0.5, tail, 1 - tail])
        rows.append([shown.label, shown.of_prior(priors[name]), shown.with_interval(*posterior)])
    note = "Appendix A says what each is. It also has the quantities that are fixed, or have no effect on this fit."
    return Table("posteriors", "The quantities that the data inform, or that bear on the incidence", rows, note)


def priors_table(fit: Fit) -> Table:
    rows = [["Quantity", "meaning", "prior", "median (95%)"]]
    for name, prior in fit.priors.items():
        if name not in fit.model.settings and name in fit.model.priors and prior.is_fixed_at(0):
            continue  # it belongs to another testing process
        shown = describe(name)
        rows.append([shown.label, shown.meaning, prior.text, shown.of_prior(prior)])
    note = "A prior's own numbers are fractions, or in years, unless they carry a unit."
    if not fit.steps:
        note += " This fit was saved without the priors of the positives who are not recent, and of pooled groups."
    return Table("priors", "Every prior of the model", rows, note)
