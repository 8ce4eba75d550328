"""Whether ranks are uniform, judged on their whole distribution function at once.

For each of the possible ranks, the number of replicates at or below it is binomial. The statistic is
the smallest two-sided tail among them, and its distribution under uniformity is simulated. The same
threshold gives the simultaneous band that the plots draw.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import stats

THINNED_DRAWS = 49
LEVELS = np.arange(1, THINNED_DRAWS + 1) / (THINNED_DRAWS + 1)
_SIMULATIONS = 40_000


def rank(truth: float, draws: NDArray[np.float64], rng: np.random.Generator) -> int:
    """How many of 49 evenly spaced draws lie below the truth, with ties broken at random."""
    kept = draws.ravel()[np.linspace(0, draws.size - 1, THINNED_DRAWS).astype(int)]
    tied = np.isclose(kept, truth, rtol=1e-9, atol=0)
    return int(((kept < truth) & ~tied).sum() + rng.integers(tied.sum() + 1))


def at_or_below(ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.bincount(ranks, minlength=THINNED_DRAWS + 1).cumsum()[:-1]


def p_value(ranks: NDArray[np.int64]) -> float:
    tails, null = _null(len(ranks))
    statistic = tails[at_or_below(ranks), np.arange(THINNED_DRAWS)].min()
    return float((1 + np.searchsorted(null, statistic, side="right")) / (1 + len(null)))


def band(replicates: int, level: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The limits that the distribution function of uniform ranks crosses with chance `level`."""
    tails, null = _null(replicates)
    allowed = tails >= null[int(level * len(null))]
    return allowed.argmax(axis=0) / replicates, 1 - allowed[::-1].argmax(axis=0) / replicates


@lru_cache(maxsize=4)
def _null(replicates: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The tail of every count at every level, and the sorted statistics of uniform ranks."""
    counts = np.arange(replicates + 1)[:, None]
    tails = np.minimum(stats.binom.cdf(counts, replicates, LEVELS), stats.binom.sf(counts - 1, replicates, LEVELS))
    chances = np.full(THINNED_DRAWS + 1, LEVELS[0])
    simulated = np.random.default_rng(0).multinomial(replicates, chances, _SIMULATIONS).cumsum(axis=1)[:, :-1]
    return tails, np.sort(tails[simulated, np.arange(THINNED_DRAWS)].min(axis=1))
