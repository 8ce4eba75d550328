"""A fit: the posterior, with all that is needed to read it."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import tables
from bayesinc.assay.assay import Assay
from bayesinc.inference.diagnostics import Diagnostics
from bayesinc.inference.model import Model
from bayesinc.inference.predictive import PredictiveCheck
from bayesinc.inference.problem import Draws, Problem
from bayesinc.inference.run import Run
from bayesinc.inference.sensitivity import Sensitivity
from bayesinc.kassanjee import Classical, annual_risk
from bayesinc.notices import Notice, reminder

# Label, factor and decimals of the printed rows that follow the two estimates of incidence.
_ROWS = {
    "bias_factor": ("Bias factor (classical / true)", 1, 2),
    "effective_mdri_days": ("Effective MDRI, days", 1, 0),
    "attendance_ratio": ("Attendance ratio", 1, 2),
    "testing_rate": ("Testing rate, per year", 1, 2),
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `bayesinc.fit`. Check `trusted` and read `warnings` before quoting it.

    Incidence is per person-year, shares are fractions, and intervals are equal-tailed 95%.
    `basis` says what the correction rests on, and `seed` gives the same result again.
    """

    classical: Classical
    basis: str
    warnings: tuple[Notice, ...]
    seed: int
    _problem: Problem
    _run: Run
    _predictive: PredictiveCheck
    _sensitivity: Sensitivity

    @property
    def model(self) -> Model:
        return self._problem.model

    @property
    def assay(self) -> Assay:
        return self._problem.assay

    @property
    def diagnostics(self) -> Diagnostics:
        return self._run.diagnostics

    @property
    def draws(self) -> Draws:
        """Each quantity's draws, shaped (chain, draw)."""
        return self._run.draws

    @property
    def trusted(self) -> bool:
        """Whether the sampler converged. It says nothing of whether the model is right."""
        return self.diagnostics.trusted

    @cached_property
    def inference_data(self) -> Any:
        """The draws, in the form that the installed ArviZ works with."""
        from bayesinc.inference import stack

        return stack.inference_data({"posterior": self._run.draws, "sample_stats": self._run.sample_stats})

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, with its `median`, `lower` and `upper`."""
        rows = {name: np.quantile(draws, [0.5, 0.025, 0.975]) for name, draws in self._run.draws.items()}
        summary = pd.DataFrame.from_dict(rows, orient="index", columns=["median", "lower", "upper"])
        summary.loc["annual_risk"] = summary.loc["incidence"].map(annual_risk)
        return summary

    def predictive_check(self) -> pd.DataFrame:
        """Observed against predicted counts by state and band, with each table's posterior predictive p-value."""
        return pd.DataFrame(self._predictive.rows)

    def prior_sensitivity(self) -> pd.DataFrame:
        """How far incidence moves when each prior counts twice: relatively, and in posterior standard deviations."""
        return pd.DataFrame(self._sensitivity.rows)

    def to_dict(self) -> dict[str, Any]:
        """What `bayesinc fit --json` prints."""
        measures = {name: getattr(self.diagnostics, name) for name in ("r_hat", "ess_bulk", "divergences", "draws")}
        return {
            **self.summary().to_dict(orient="index"),
            **self.classical.to_dict(),
            "basis": self.basis,
            "model": self.model.name,
            "priors": {name: prior.spelled_out for name, prior in self._problem.priors.items()},
            "seed": self.seed,
            "diagnostics": measures | {"trusted": self.trusted},
            "predictive_check": self._predictive.rows,
            "prior_sensitivity": self._sensitivity.rows,
            "warnings": list(map(asdict, self.warnings)),
        }

    def __repr__(self) -> str:
        summary = self.summary()

        def row(name: str, label: str, factor: float, decimals: int) -> list[str]:
            median, lower, upper = summary.loc[name] * factor
            spread = tables.span(lower, upper, decimals) if upper - lower > 1e-9 else "fixed"
            return [label, tables.figure(median, decimals), spread]

        rows = [
            ["", "estimate", "95% interval"],
            row("incidence", "Corrected incidence, per 100 person-years", 100, 2),
            self.classical.row("Classical incidence, per 100 person-years"),
            *(row(name, *style) for name, style in _ROWS.items()),
        ]
        return tables.blocks(
            "" if self.trusted else "NOT TO BE TRUSTED: the sampler did not converge.",
            f"Survey: {self.classical.counts}\nAssay:  {self.assay}",
            tables.table(rows),
            tables.paragraph(self.basis),
            f"Model {self.model.name}, seed {self.seed}. {self.diagnostics}.",
            reminder(self.warnings),
        )
