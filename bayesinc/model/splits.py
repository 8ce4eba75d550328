"""How a free mass of not-recent people is shared between the bands.

It is broken off band by band, and each break is one normal variable on the logit scale. Counts inform such
breaks separately, so the sampler meets little correlation among them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesinc.priors.families import Prior, signed_normal
from bayesinc.selection.arrays import Array, namespace, softplus

_LAST_BAND_YEARS = 5.0


@dataclass(frozen=True)
class Splits:
    """log share = Σ z over the breaks that a band takes − Σ log(1 + eᶻ) over those that it is offered.

    See "The free masses" in docs/mathematics.md.
    """

    free: Array  # (bands,) 1 where the band has a share
    taken: Array  # (breaks, bands)
    offered: Array

    @classmethod
    def build(cls, free: NDArray[np.bool_]) -> Self:
        bands = np.flatnonzero(free)[:-1, None]
        taken, offered = (np.arange(len(free)) == bands), (np.arange(len(free)) >= bands) & free
        return cls(free.astype(float), taken.astype(float), offered.astype(float))

    def priors(self, edges: NDArray[np.float64], stated: Prior) -> list[Prior]:
        """Each break's prior: the stated one, about shares in proportion to the widths of the bands."""
        widths = np.append(np.diff(edges), _LAST_BAND_YEARS)
        centres = np.log(self.taken @ widths / ((self.offered - self.taken) @ widths))
        return [signed_normal(centre + stated.mean, stated.sd) for centre in centres]

    def shares(self, breaks: Array) -> Array:
        return self.free * namespace(breaks).exp(breaks @ self.taken - softplus(breaks) @ self.offered)
