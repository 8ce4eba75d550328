"""What the estimators that use testing histories take from outside the survey, and the times that they read in it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.estimators.linear import Floats, Formula, Linearised, linearise
from bayesinc.estimators.refusal import Unsuited
from bayesinc.priors.families import Prior
from bayesinc.survey.bands import SAME_TIME
from bayesinc.survey.kinds import Mask
from bayesinc.survey.survey import Survey
from bayesinc.wording import Command, Option

DAY = 1 / units.DAYS_PER_YEAR
_NUDGE = 0.01  # of a standard error, for the slope by each input
_POINTS_IN_A_CLASS = 12


class OutsideInputs(NamedTuple):
    """`curve` is the chance of testing recent at each of `years`, which run by days from 0 to the cutoff."""

    years: Floats
    curve: Floats
    frr: float
    treatment_delay: float = 0.0
    treated_share: float = 0.0


def with_errors(
    survey: Survey,
    assay: Assay,
    formula_at: Callable[[OutsideInputs], Formula],
    level: float,
    treatment: Mapping[str, Prior],
    frr_factor: float = 1.0,
) -> Linearised:
    """The estimate at the inputs' central values, with the error that each uncertain one adds."""
    priors = {"mdri": assay.mdri, "curve_shape": assay.curve_shape, "frr": assay.frr, **treatment}
    centre = {name: prior.mean if name in ("mdri", "frr") else prior.median for name, prior in priors.items()}
    uncertain = [name for name, prior in priors.items() if not prior.is_fixed]
    points = [centre, *(centre | {name: centre[name] + _NUDGE * priors[name].sd} for name in uncertain)]

    years = np.linspace(0, assay.cutoff, max(int(assay.cutoff / DAY), 2) + 1)
    mdris, shapes = (np.array([[point[name]] for point in points]) for name in ("mdri", "curve_shape"))
    # A curve on the logarithm of time has no value at 0 itself.
    curves = np.broadcast_to(assay.curves(mdris, shapes)(np.maximum(years, 1e-6)), (len(points), len(years)))
    formula, *nudged = (
        formula_at(OutsideInputs(years, curve, frr_factor * point["frr"], **{name: point[name] for name in treatment}))
        for point, curve in zip(points, curves, strict=True)
    )
    estimate = formula.estimate(survey)
    shifts = {name: (each.estimate(survey) - estimate) / _NUDGE for name, each in zip(uncertain, nudged, strict=True)}
    return linearise(survey, formula, frr_factor * centre["frr"], shifts, level)


def dated_tests(survey: Survey, among: Mask, cutoff: float) -> tuple[Mask, Floats]:
    """Those `among` some people who date their last test, and for each a row of equally likely times since it.

    A class of time is spread evenly. One with no end, such as "over 2 years", counts as just past its start.
    """
    least, most = survey.times
    dated = among & np.isfinite(least)
    least, most = least[dated], most[dated]
    endless = ~np.isfinite(most)
    if (endless & (least < cutoff - SAME_TIME)).any():
        raise Unsuited(
            f"it needs times since the last test up to the cutoff of {units.duration_text(cutoff)}, and some say "
            f"only over {units.duration_text(least[endless].min())}.",
            f"Use {Option('estimator', 'kassanjee')}, or {Command('fit')}.",
        )
    least = np.where(endless, np.maximum(least, cutoff + DAY), least)
    width = np.where(endless, 0, most - least)
    points = _POINTS_IN_A_CLASS if width.any() else 1
    return dated, least[:, None] + width[:, None] * (np.arange(points) + 0.5) / points


def spread(marked: Mask, values: Floats) -> Floats:
    """For every row: the mean of its `values` if it is marked, and otherwise 0."""
    result = np.zeros(len(marked))
    result[marked] = values.mean(axis=1)
    return result
