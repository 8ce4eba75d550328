"""Axes along which a target is roughly a standard normal, so that the sampler crosses its ridges in few steps."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from bayesinc.engine.compiled import Compiled
from bayesinc.engine.frame import Frame
from bayesinc.engine.target import Floats

# The skew for each unit of (up − down) / (up + down), between the distances that an axis reaches on its two sides.
_SKEW_GAIN, _MOST_SKEW = 1.4, 0.8
_STEP, _STEP_OVER_A_KINK = 1e-4, 0.1
# No direction is taken to be wider than 1 / √this, however flat it is at the mode.
_LEAST_CURVATURE = 0.1
_ONE_SURVEY_SIZE = 40
_SEARCH = {"gtol": 1e-2, "maxiter": 100}
# Two searches for one mode can end this far apart in log density, where a kink stalls one of them.
_SAME_HEIGHT = 3.0


def whiten(compiled: Compiled, guess: Floats, rivals: Sequence[Floats] = ()) -> Frame:
    """Centred on the mode, with the inverse square root of the curvature there for axes.

    `rivals` are starts from which a higher mode might be found. All the chains start at one mode, so no diagnostic
    could show that it was the wrong one.
    """

    def cost(position: Floats) -> tuple[float, Floats]:
        value, gradient = compiled.evaluate(position)
        return (-value, -gradient) if np.isfinite(value + gradient.sum()) else (1e100, np.zeros(len(position)))

    def curvature(position: Floats, length: float = _STEP) -> Floats:
        here = cost(position)[1]
        slopes = np.array([cost(position + step)[1] - here for step in length * np.eye(len(position))]) / length
        return (slopes + slopes.T) / 2

    def with_curvature(start: Floats) -> optimize.OptimizeResult:
        return optimize.minimize(cost, start, jac=True, hess=curvature, method="trust-exact", options=_SEARCH)

    def without_curvature(start: Floats) -> optimize.OptimizeResult:
        return optimize.minimize(cost, start, jac=True, method="BFGS", options=_SEARCH)

    search = with_curvature(guess)
    for rival in rivals:
        # BFGS is cheaper, and enough to tell whether a rival leads higher.
        reached = without_curvature(rival)
        if reached.fun < search.fun - _SAME_HEIGHT:
            search = with_curvature(reached.x)
    mode, lengths = search.x, [_STEP]
    if not search.success:
        # It has stalled on a kink, where short steps see a curvature that is nowhere else. BFGS can follow one.
        mode = without_curvature(mode).x
        lengths = [_STEP_OVER_A_KINK, -_STEP_OVER_A_KINK]
    curvatures, directions = np.linalg.eigh(np.mean([curvature(mode, length) for length in lengths], axis=0))
    axes, least = directions / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE)) @ directions.T, cost(mode)[0]

    def reach(axis: Floats) -> float:
        """How far along it the density falls as much as a normal's does in 2.5 standard deviations."""
        distance = 2.5
        for step in 0.5 ** np.arange(1, 6):
            distance *= 8 ** (step if cost(mode + distance * axis)[0] - least < 2.5**2 / 2 else -step)
        return distance

    up, down = (np.array([reach(axis) for axis in way]) for way in (axes, -axes))
    return Frame(mode, axes, np.clip(_SKEW_GAIN * (up - down) / (up + down), -_MOST_SKEW, _MOST_SKEW))


def roughness(whitened: Compiled) -> float:
    """How far the log density strays from a standard normal's. A thin, curved ridge makes it large."""
    points = np.random.default_rng(0).standard_normal((200, len(whitened.frame.centre)))
    excess = np.nan_to_num([whitened.evaluate(point)[0] + point @ point / 2 for point in points], nan=-np.inf)
    # Small departures in many coordinates add up as the root of their number, and do no harm.
    allowance = np.sqrt(max(points.shape[1] / _ONE_SURVEY_SIZE, 1))
    return float((np.quantile(excess, 0.9) - np.quantile(excess, 0.1)) / allowance)
