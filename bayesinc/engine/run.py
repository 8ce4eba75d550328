"""How hard the sampler tries, and what it brings back."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice
from bayesinc.wording import Option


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

    @classmethod
    def parse(cls, draws: object, chains: object, cores: object, target_accept: object, engine: object) -> Self:
        """From the options as a user writes them."""
        with located(Option("draws")):
            draws = units.count_between(draws, 10, 100_000)
        with located(Option("chains")):
            chains = units.count_between(chains, 2, 64)
        with located(Option("cores")):
            cores = None if cores is None else units.count_between(cores, 1, 1024)
        with located(Option("target_accept")):
            target_accept = None if target_accept is None else units.share(target_accept)
            if target_accept is not None and not 0.5 <= target_accept <= 0.996:
                raise InputError("give a share from 0.5 to 0.996, such as 0.95.")
        with located(Option("engine")):
            engine = one_of(engine, ("own", "numba"), "engine")
        return cls(draws=draws, chains=chains, cores=cores, target_accept=target_accept, engine=engine)


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays start with the axes (chain, draw)."""

    latent: NDArray[np.float64]
    draws: dict[str, NDArray[np.float64]]
    sample_stats: dict[str, NDArray[Any]]
    diagnostics: Diagnostics
    warnings: tuple[Notice, ...] = ()
