"""Cutting time since the last test into bands."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# Years. 3 months and 90 days are the same edge.
SAME_TIME = 0.005
_USUAL_EDGES = np.array([0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0])
_NARROWEST_BAND = 0.05
_MOST_OWN_EDGES = 10
# No HIV test was taken longer ago than this.
LONGEST_YEARS = 60


def band_edges(exclusion_window: float, cutoff: float) -> Floats:
    """Lower edges of the usual bands. The first band is the window, if there is one."""
    apart = (exclusion_window + _NARROWEST_BAND < _USUAL_EDGES) & (abs(_USUAL_EDGES - cutoff) > _NARROWEST_BAND)
    return np.unique([0.0, exclusion_window, max(cutoff, exclusion_window), *_USUAL_EDGES[apart]])


def cuts_for(least: Floats, most: Floats, exclusion_window: float, cutoff: float) -> Floats:
    """The times at which people are divided into classes, from the window upwards.

    Categories and rounded numbers set their own, so that no answer straddles one and the classes are
    exact. Otherwise they are the usual edges, and an answer that straddles one counts in both classes.
    """
    usual = band_edges(exclusion_window, cutoff)
    usual = usual[usual >= exclusion_window]
    wide = most - np.where(np.isinf(least), np.nan, least) > SAME_TIME
    if not wide.any():
        return usual
    starts, ends = np.sort(least[wide]), np.sort(most[wide])
    bounds = np.unique(np.concatenate([starts, ends]))
    bounds = bounds[(bounds > exclusion_window + SAME_TIME) & np.isfinite(bounds)]
    own = bounds[np.searchsorted(starts, bounds - SAME_TIME) == np.searchsorted(ends, bounds + SAME_TIME)]
    if len(own) < len(bounds) / 2 or (np.isfinite(least) & ~wide).sum() > wide.sum():
        return usual
    if len(own) > _MOST_OWN_EDGES:
        # Of two bounds equally near a usual edge, the earlier.
        own = own[abs(own[:, None] + 1e-6 - usual[1:]).argmin(axis=0)] if len(usual) > 1 else own[:0]
    own = np.where(abs(own - cutoff) < SAME_TIME, cutoff, own)
    return np.unique([exclusion_window, *own])
