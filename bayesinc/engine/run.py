"""How hard the sampler tries, and what it brings back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.notices import Notice


@dataclass(frozen=True)
class Effort:
    """`draws` and `tune` are per chain. `cores` of None means all of them.

    `target_accept` of None leaves the size of the steps to the engine's rule.
    `polishes` tries once more after a trusted run that had any divergence, or an imprecise main quantity.
    """

    draws: int = 1000
    tune: int = 200
    chains: int = 4
    target_accept: float | None = None
    cores: int | None = None
    r_hat_limit: float = 1.01
    least_ess: float = 400
    polishes: bool = True
    engine: str = "own"


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays start with the axes (chain, draw)."""

    latent: NDArray[np.float64]
    draws: dict[str, NDArray[np.float64]]
    sample_stats: dict[str, NDArray[Any]]
    diagnostics: Diagnostics
    warnings: tuple[Notice, ...] = ()
