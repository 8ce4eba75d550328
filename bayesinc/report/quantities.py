"""Each parameter as a reader would name it, with its unit, and the table of priors and posteriors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesinc.fitting.result import Fit
from bayesinc.model.problem import Draws
from bayesinc.parameters import PARAMETERS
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


def describe(name: str) -> Quantity:
    if name not in PARAMETERS:
        return Quantity(style.words(name))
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
