"""The way from the classical figure to the corrected one, as steps whose factors multiply to their ratio."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesinc import printing
from bayesinc.model.problem import Draws
from bayesinc.records import Record

LABELS = {
    "frr": "Allowing for who can be falsely recent",
    "treatment": "Allowing for treated recent infections",
    "selection": "Allowing for who was screened",
    "rest": "The rest: priors, histories and chance",
}


@dataclass(frozen=True, eq=False)
class Step(Record):
    """The `incidence` after one step, and the `factor` that led to it. From an estimate of 0 there is no factor."""

    name: str
    incidence: float
    factor: float | None

    @property
    def label(self) -> str:
        return LABELS[self.name]


def steps_between(classical: float, draws: Draws, with_model_frr: float | None = None) -> list[Step]:
    """From the classical estimate to the median of the draws of incidence.

    `with_model_frr` is the classical estimate again, with an FRR of the untreated applied only to as many people as
    the model takes to be untreated. The next two steps divide by the medians of the model's factors. The rest is
    whatever then remains: the priors, what testing histories add, and the difference between a median and an estimate.
    """

    def median(name: str) -> float:
        return float(np.median(draws[name])) if name in draws else 1.0

    selection = median("selection_factor" if "selection_factor" in draws else "bias_factor") / median("frr_factor")
    after_frr = (classical if with_model_frr is None else with_model_frr) / median("frr_factor")
    after_treatment = after_frr / median("treatment_factor")
    figures = [classical, after_frr, after_treatment, after_treatment / selection, median("incidence")]
    return [
        Step(name, after, after / before if min(figures[:-1]) > 0 else None)
        for name, before, after in zip(LABELS, figures[:-1], figures[1:], strict=True)
    ]


def steps_table(classical: float, steps: Sequence[Step], start: str = "Classical estimate") -> list[list[str]]:
    """The steps as rows of text under a header. Fits stored before there were steps have none."""
    if not steps:
        return []
    has_factors = all(step.factor is not None for step in steps)
    rows = [["Step by step", "per 100 person-years", "factor"], [start, printing.figure(100 * classical), ""]]
    rows += [[step.label, printing.figure(100 * step.incidence), f"× {step.factor or 0:.2f}"] for step in steps]
    if not has_factors:
        return [row[:2] for row in rows]
    return [*rows, ["Corrected estimate", rows[-1][1], f"× {steps[-1].incidence / classical:.2f} in all"]]
