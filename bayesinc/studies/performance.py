"""How each estimator did in each scenario. Every measure has its Monte Carlo standard error, as `_mcse`."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from bayesinc.estimators import kassanjee
from bayesinc.selection.bias import bias_in
from bayesinc.selection.expected import cell_probabilities
from bayesinc.studies.analyses import Analysis
from bayesinc.studies.plan import Scenario
from bayesinc.studies.surveys import Surveys
from bayesinc.survey.counts import STATES
from bayesinc.world import BEYOND_THE_BIAS, World

WithError = tuple[float, float]
"""A measure and its Monte Carlo standard error."""
# Warnings about the answer, as against notes on the sampler's health.
_UNCOUNTED_WARNINGS = ("few-divergences",)


def accuracy(rows: pd.DataFrame, truth: float) -> dict[str, Any]:
    """From one estimator's replicates in one scenario. Failed replicates are counted, and left out of the rest."""
    good = rows[rows["failure"] == ""]
    estimate, lower, upper = (good[name].to_numpy(float) for name in ("estimate", "lower", "upper"))
    error = estimate - truth
    return {"replicates": len(rows), "failed": len(rows) - len(good)} | _with_errors(
        bias=_mean(error),
        median_bias=_median(error),
        spread=_root(_variance(estimate)),
        rmse=_root(_mean(error**2)),
        coverage=_share((lower <= truth) & (truth <= upper)),
        width=_mean(upper - lower),
        log_variance=_variance(np.log(estimate[estimate > 0])),
    )


def measures(rows: pd.DataFrame, world: World) -> dict[str, Any]:
    """The same, with the numbers screened, how often a fit warned, and its intervals for the attendance ratio."""
    truth, attendance = world.incidence, world.attendance_ratio
    lower, upper = rows.reindex(columns=["attendance_lower", "attendance_upper"]).dropna().to_numpy().T
    places, texts = pd.factorize(rows.loc[rows["failure"] == "", "warnings"])
    codes = [set(text.split()).difference(_UNCOUNTED_WARNINGS) for text in texts]
    return {"truth": truth, **accuracy(rows, truth)} | _with_errors(
        screened=_mean(rows["screened"].to_numpy()),
        warned=_share(np.array([bool(each) for each in codes])[places]),
        misfit_warned=_share(np.array(["model-misfit" in each for each in codes])[places]),
        attendance_coverage=_share((lower <= attendance) & (attendance <= upper)),
        attendance_width=_mean(upper - lower),
    )


def by_formula(scenario: Scenario, analysis: Analysis) -> dict[str, float]:
    """What the mathematics expects of the classical estimate from what this analysis records, in worlds that it covers.

    The variance is that of Pan, Bannick and Gao, for a known MDRI and no false recents:
    Var(log λ̂) = 1 / expected recents + 1 / expected negatives.
    """
    world = scenario.world
    if world.departures.keys() & BEYOND_THE_BIAS:
        return {}
    chances = cell_probabilities(world, np.unique([0.0, world.exclusion_window]))
    people = scenario.size * chances[:, -1] / chances[:, -1].sum()
    totals = Surveys(people[None, :, None], np.zeros(1)).totals(
        world.known_positives, analysis.leaves_out_treated(world)
    )
    estimate = kassanjee.terms(totals, kassanjee.AssayEstimates.of(world.assay)).incidence.item()
    recent = float(people @ STATES[: len(people), 1])
    return {
        "formula_bias": max(estimate, 0) - world.incidence,
        "formula_screened": scenario.size * bias_in(world).screened_per_included,
        "formula_recent": recent,
        "formula_log_variance": math.nan if world.assay.frr.mean else 1 / recent + 1 / people[0],
    }


def _with_errors(**found: WithError) -> dict[str, float]:
    return {name + ending: pair[index] for name, pair in found.items() for index, ending in enumerate(("", "_mcse"))}


def _mean(values: NDArray[Any]) -> WithError:
    if len(values) < 2:
        return math.nan, math.nan
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values)))


def _share(happened: NDArray[Any]) -> WithError:
    """The error counts one more case of each kind, or 12 out of 12 would look certain."""
    if len(happened) < 2:
        return math.nan, math.nan
    return float(happened.mean()), _mean(np.append(happened, [False, True]))[1]


def _variance(values: NDArray[np.float64]) -> WithError:
    """As a mean of squared deviations, so that its error assumes no normality."""
    if len(values) < 2:
        return math.nan, math.nan
    return _mean((values - values.mean()) ** 2 * len(values) / (len(values) - 1))


def _root(square: WithError) -> WithError:
    root = math.sqrt(square[0])
    return root, square[1] / (2 * root) if root else 0.0


def _median(values: NDArray[np.float64]) -> WithError:
    """The error comes from the order statistics that bound the median with 95% confidence."""
    if len(values) < 2:
        return math.nan, math.nan
    normal = float(special.ndtri(0.975))
    reach = min(normal / (2 * math.sqrt(len(values))), 0.5)
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach])
    return float(middle), float(high - low) / (2 * normal)
