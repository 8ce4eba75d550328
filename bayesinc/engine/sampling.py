"""Sampling with nutpie, more strictly each time a run falls short."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow
from numpy.typing import NDArray

from bayesinc import stack
from bayesinc.engine.compiled import Compiled
from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.engine.run import Effort, Run
from bayesinc.engine.target import Floats, Target
from bayesinc.engine.whitening import roughness, whiten


class _Attempt(NamedTuple):
    """How one attempt differs from the first: factors on its rejection rate and its lengths, and the least depth."""

    rejection_factor: float
    tune_factor: float
    draws_factor: int
    least_depth: int


# Slow mixing comes from curved ridges, which longer trajectories cross and more draws do not.
_ATTEMPTS = (_Attempt(1, 1, 1, 0), _Attempt(0.4, 1.5, 1, 5), _Attempt(0.1, 3, 2, 6))
_SMALLER_STEPS = _Attempt(0.35, 1.5, 1, 0)
# Steps smaller than this rate gives cost time and cure nothing.
_LEAST_REJECTION = 0.004
# nutpie's name for each statistic that is kept, and ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


def sample(
    target: Target,
    seed: int,
    effort: Effort,
    report: Callable[[str], None] = lambda text: None,
    rivals: Sequence[Floats] = (),
) -> Run:
    """The first run that is good enough, or else the last and strictest. `rivals` are other starts for the mode."""
    checked = Compiled.as_it_stands(target, report, effort.engine)
    compiled = Compiled(target, whiten(checked, target.guess(), rivals), report, checked.engine)
    attempt, rejection = _ATTEMPTS[0], rejection_rate(roughness(compiled), effort)
    for number in range(1, len(_ATTEMPTS) + 1):
        report("Sampling" if number == 1 else f"Sampling again with stricter settings ({number} of {len(_ATTEMPTS)})")
        own_seed = int(np.random.default_rng([seed, number]).integers(2**63))
        points, statistics = _draw(compiled, own_seed, effort, attempt, rejection * attempt.rejection_factor)
        latent, draws = target.quantities(compiled.frame.position(points))
        monitored = {name: draws[name] for name in target.monitored} or {"": points[..., 0]}
        r_hats, sizes = stack.convergence(np.array(list(monitored.values())))
        diagnostics = _diagnose(list(monitored), r_hats, sizes, statistics["diverging"], number, effort)
        # The main quantity should have as many effective draws as one chain has draws.
        precise = diagnostics.trusted and sizes[0] >= effort.draws
        if diagnostics.trusted and (number > 1 or not effort.polishes or (precise and not diagnostics.divergences)):
            break
        attempt = _SMALLER_STEPS if precise else _ATTEMPTS[number % len(_ATTEMPTS)]
    return Run(latent, draws, statistics, diagnostics, (*diagnostics.warnings, *checked.warnings))


def rejection_rate(roughness: float, effort: Effort) -> float:
    """The one rule for the size of the first attempt's steps: the share of them that tuning lets be rejected.

    Most posteriors have a roughness of 1 to 3, and a ridge has more. A run that need not be free of every divergence
    can take longer steps.
    """
    if effort.target_accept is not None:
        return 1 - effort.target_accept
    return float(np.clip(0.6 / np.nan_to_num(roughness, nan=np.inf) ** 2, 0.02, 0.1)) * (1 if effort.polishes else 1.6)


def _diagnose(
    names: list[str], r_hats: Floats, sizes: Floats, diverging: NDArray[Any], attempts: int, effort: Effort
) -> Diagnostics:
    return Diagnostics(
        r_hat=float(r_hats.max()),
        ess_bulk=float(sizes.min()),
        divergences=int(diverging.sum()),
        draws=diverging.size,
        attempts=attempts,
        r_hat_limit=effort.r_hat_limit,
        least_ess=effort.least_ess,
        slowest=names[sizes.argmin()],
    )


def _draw(
    compiled: Compiled, seed: int, effort: Effort, attempt: _Attempt, rejection: float
) -> tuple[Floats, dict[str, NDArray[Any]]]:
    def start(seed: int) -> Floats:
        """More widely spread than the target, so that chains that agree have not merely stayed together."""
        return np.random.default_rng(seed).uniform(-2.5, 2.5, len(compiled.frame.centre))

    # A blocking call would swallow Ctrl-C and hand back half a run as if it were whole.
    sampler = stack.nutpie.sample(
        dataclasses.replace(compiled.model, initial_point_func=start),
        draws=effort.draws * attempt.draws_factor,
        tune=round(effort.tune * attempt.tune_factor),
        chains=effort.chains,
        cores=effort.cores,
        seed=seed,
        target_accept=1 - max(rejection, _LEAST_REJECTION),
        mindepth=attempt.least_depth,
        progress_bar=False,
        blocking=False,
        return_raw_trace=True,
    )
    try:
        draws, statistics = ([*map(pyarrow.record_batch, part)] for part in sampler.wait().get_arrow_trace())
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    kept = effort.draws * attempt.draws_factor
    points = np.array([chain["point"].flatten().to_numpy().reshape(len(chain), -1)[-kept:] for chain in draws])
    return points, {
        name: np.array([chain[theirs].to_numpy(zero_copy_only=False)[-kept:] for chain in statistics])
        for theirs, name in _STATISTICS.items()
    }
