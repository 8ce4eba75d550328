"""The number to screen for a goal. The goal is met by the simulation at that very number."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesinc.decisions.goals import Goal, PowerGoal
from bayesinc.decisions.screenings import SimulatedEstimates
from bayesinc.records import Record

SMALLEST, LARGEST = 100, 10_000_000
AtSize = Callable[[int], SimulatedEstimates]
# Each size that is tried for the corrected estimate costs a set of fits. So the search aims a little high, and stops
# at a size that meets the goal and seems to be within a tenth of the least that would.
_AIM, _CLOSE_ENOUGH, _ROUNDS = 1.03, 1.1, 5
_LARGEST_FITTED = 1_000_000


@dataclass(frozen=True, eq=False)
class Size(Record):
    """The number to screen for a goal, with the "classical" or the "corrected" estimate as the `analysis`.

    `screened` is None where no size is enough. `achieved` is the precision or the power at that size, or else the
    best that can be had, and `achieved_mcse` is its Monte Carlo error. `rule` is the decision rule of a power.
    """

    analysis: str
    screened: int | None
    achieved: float
    achieved_mcse: float
    message: str
    rule: str | None = None


def classical_size(goal: Goal, window: str, at_size: AtSize) -> Size:
    size = _smallest(goal, at_size)
    while size and goal.margin(at_size(size)) < 0:
        size = _rounded_up(size + 1)  # each size has its own simulated screenings, and rounding changed the size
    return _described(goal, "classical", window, size, at_size(size or LARGEST))


def corrected_size(goal: Goal, window: str, first_guess: int, at_size: AtSize) -> Size:
    """Fit at one size, judge from those fits what size is needed, and fit again there."""
    size, margins = min(first_guess, _LARGEST_FITTED), dict[int, float]()
    for rounds in itertools.count(1):
        margins[size], extrapolated = goal.margin(at_size(size)), partial(_rescaled, at_size(size), size)
        enough = min((each for each, margin in margins.items() if margin >= 0), default=None)
        needed = _interpolated(margins) or _smallest(goal, extrapolated)
        if enough and (rounds >= _ROUNDS or enough <= _CLOSE_ENOUGH * (needed or LARGEST)):
            break
        best = at_size(size) if size >= _LARGEST_FITTED else extrapolated(LARGEST)
        if not enough and goal.margin(best) < 0:
            return _described(goal, "corrected", window, None, best)
        hurry = 1.2 ** max(rounds - _ROUNDS, 0)
        size = min(_rounded_up(_AIM * hurry * max(needed or 0, SMALLEST if enough else size)), _LARGEST_FITTED)
    return _described(goal, "corrected", window, enough, at_size(enough or size))


def _interpolated(margins: dict[int, float]) -> int | None:
    """Where the line through two sizes meets the goal, on the scale of errors: 1 / √size.

    They are the two on either side of the goal, or else the two nearest to it.
    """
    sizes = sorted(margins)
    first_enough = next((place for place, size in enumerate(sizes) if margins[size] >= 0), len(sizes) - 1)
    pair = sizes[max(first_enough - 1, 0) :][:2]
    small, large = pair[0], pair[-1]
    if margins[large] <= margins[small]:
        return None
    error = small**-0.5 + (large**-0.5 - small**-0.5) * margins[small] / (margins[small] - margins[large])
    return round(max(error, (10 * large) ** -0.5) ** -2)


def _smallest(goal: Goal, at_size: AtSize) -> int | None:
    """To within 1%, by bisection. None where even the largest size falls short."""
    if goal.margin(at_size(LARGEST)) < 0:
        return None
    low, high = float(SMALLEST), float(LARGEST)
    while high / low > 1.01:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if goal.margin(at_size(round(middle))) >= 0 else (middle, high)
    return _rounded_up(high)


def _rounded_up(size: float) -> int:
    """To three significant digits."""
    step = 10 ** (int(np.log10(size)) - 2)
    return int(np.ceil(size / step) * step)


def _rescaled(estimates: SimulatedEstimates, simulated_at: int, size: int) -> SimulatedEstimates:
    return estimates.rescaled(size / simulated_at)


def _described(goal: Goal, analysis: str, window: str, size: int | None, estimates: SimulatedEstimates) -> Size:
    (achieved, error), rule = goal.achieved(estimates), goal.rule if isinstance(goal, PowerGoal) else None
    message = f"For {goal} with the {analysis} estimate (window: {window}), "
    if size is None:
        limit = "the assay's own error and the trial's size allow" if rule else "the assay's own error allows"
        message += f"no size is enough: {limit} at best {achieved:.0%}."
    else:
        message += f"screen {size:,} people. That gives {achieved:.1%}, with a Monte Carlo error of {error:.1%}."
        message += " This counts no bias against it: see its coverage in the table." if analysis == "classical" else ""
    return Size(analysis, size, achieved, error, message, rule)
