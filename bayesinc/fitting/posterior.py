"""The posterior in the coordinates that the sampler moves in.

A large survey pins down what it counts: the recents, and the share who say that they knew. Each is a product of
parameters, and so a thin curved ridge among them. Two of the latent vector's elements are therefore swapped for
those products, and a few more are stretched. The model is the same: only the density gains a Jacobian.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from bayesinc.engine.run import Effort, Run
from bayesinc.engine.target import Floats
from bayesinc.model.equations import Equations
from bayesinc.model.free_masses import deniers_among_others, most_denying, most_shown
from bayesinc.model.inputs import Form, Inputs
from bayesinc.model.latent import Latent, coefficients_of
from bayesinc.model.problem import Draws, Problem
from bayesinc.selection.arrays import TINY, Array, expit, namespace, softplus
from bayesinc.selection.population import each

_PACKAGE = Path(__file__).parents[1]
# For κ and the odds of each share: the value below which the coordinate is a logarithm, and its power above that.
_TESTING = {"rate_cv": (0.4, 2), "never_share": (0.1, 1)}
_ODD_ANSWERS = {"misdating": (0.001, 0.5), "non_disclosure": (0.02, 0.5)}
# A reference survey ties these shares together along lines that are straight in the shares, and bent in their logits.
_TIED_BY_A_REFERENCE = (
    "attendance_ratio", "non_disclosure", "reference_non_disclosure", "diagnosed_share", "treated_share",
)  # fmt: skip
# An evened coordinate runs from minus this to plus this, as its share runs from 0 to 1.
_EVEN_REACH = 20.0
# From this many people, the recents are counted more precisely than the false ones among them are known.
_LARGE_SURVEY = 20_000
# The quantile of the prior of the testing rate from which a second mode is sought.
_FREQUENT_TESTING = 0.995


def sample(problem: Problem, seed: int, effort: Effort, report: Callable[[str], None] = lambda text: None) -> Run:
    from bayesinc.engine import sampling  # the sampler's libraries take seconds to import

    posterior = Posterior(problem)
    return sampling.sample(posterior, seed, effort, report, posterior.rival_guesses())


def _is_large(problem: Problem) -> bool:
    return bool(problem.counts.people.sum() >= _LARGE_SURVEY)


class Posterior:
    """A problem as a target for the engine."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.size, self.form = problem, problem.form.latents, str(problem.form)
        self.monitored = problem.varying_quantities()
        evens = [not (problem.priors | problem.mass_priors)[name].is_fixed for name in _evened(problem.form)]
        straightens = [problem.counts.tells_time and name in self.monitored for name in _stretches(problem.form)]
        # At 0, `from_all_recents` changes nothing. It is data, so that surveys of every size share compiled code.
        counts_false = _is_large(problem) and not problem.priors["incidence"].coefficients.bounded
        self.arrays = problem.inputs.arrays() | {
            "straightens": np.array(straightens, dtype=float),
            "evens": np.array([*evens, {"attendance_ratio", "non_disclosure"} <= set(self.monitored)], dtype=float),
            "counts_false": np.array([counts_false], dtype=float),
        }

    @cached_property
    def sources(self) -> list[Path]:
        patterns = ("model/*.py", "selection/*.py", "priors/*.py", "parameters.py")
        return [Path(__file__), *(path for pattern in patterns for path in _PACKAGE.glob(pattern))]

    def log_density(self, position: Array, arrays: Mapping[str, Array]) -> Array:
        inputs = self.problem.inputs.mapped(lambda name, _: arrays[name])
        latent, equations, log_jacobian = locate(self.problem.form, inputs, arrays, position)
        return (latent.log_prior_terms().sum() + log_jacobian + equations.log_likelihood()).sum()

    def guess(self) -> Floats:
        return self.problem.latent_quantiles(np.full(self.size, 0.5))

    def rival_guesses(self) -> list[Floats]:
        """Behind a window, a screening of people who never tested has two explanations, and each is a mode.

        Either hardly anyone tests, or people test so often that the window turns away all who do.
        """
        counts = self.problem.counts
        if not (counts.exclusion_window and counts.tells_time and "testing_rate" in self.monitored):
            return []
        quantiles = np.full(self.size, 0.5)
        quantiles[self.problem.form.places["testing_rate"]] = _FREQUENT_TESTING
        return [self.problem.latent_quantiles(quantiles)]

    def quantities(self, positions: Floats) -> tuple[Floats, Draws]:
        form, inputs = self.problem.form, self.problem.inputs
        latent, equations, _ = locate(form, inputs, self.arrays, positions[..., None, :])
        return latent.vector[..., 0, :], self.problem.quantities(equations)


def locate(form: Form, inputs: Inputs, arrays: Mapping[str, Array], position: Array) -> tuple[Latent, Equations, Array]:
    """The model at a position, and the log of the Jacobian of its latent vector."""
    latent, log_jacobian = straightened(Latent(form, inputs, position), arrays["straightens"])
    if form.has_reference:
        latent, more = beside_a_reference(latent, arrays["evens"])
        log_jacobian = log_jacobian + more
    if form.structure == "stationary":
        return latent, latent.equations, log_jacobian
    if form.hidden_among_others and form.any_diagnosed_share:
        latent, more = from_shown_share(latent)
        log_jacobian = log_jacobian + more

    # Neither the false recents nor the window depends on incidence, whose element is still to be moved.
    equations = latent.equations
    if form.structure == "effective-mdri":
        false = each(lambda rate, people: rate * people, equations.selection.frr, equations.masses.free)
        latent, more = from_all_recents(latent, arrays["counts_false"] * equations.selection.assayed(false).everyone)
        log_jacobian = log_jacobian + more

    # In the place of log λ stands the log of the true recents. A shift by other elements has a Jacobian of 1.
    window = equations.selection.recent_window
    latent = _moved(latent, incidence=-namespace(window).log(window + 1e-3))
    return latent, replace(equations, incidence=latent.parameters["incidence"]), log_jacobian


def from_all_recents(latent: Latent, false: Array) -> tuple[Latent, Array]:
    """The position holds log A, for A⁴ = (true + false)⁴ − false⁴: nearly all the recents, yet 0 where none is true."""
    xp, log_held = namespace(latent.vector), latent.vector[..., latent.form.places["incidence"]]
    recents = xp.exp(xp.log(xp.exp(4 * log_held) + false**4) / 4)
    # A⁴ / true, factorised so that no two nearly equal numbers are subtracted.
    log_quotient = xp.log((recents + false) * (recents**2 + false**2))
    return _moved(latent, incidence=3 * log_held - log_quotient), log_quotient - 3 * xp.log(recents)


def straightened(latent: Latent, straightens: Array) -> tuple[Latent, Array]:
    """Times since the last test trade those who never test against those who rarely do, along a line in ν and κ².

    Testing histories trade d against ε likewise. In logarithms those lines are bent. `straightens` is 1 for each
    of these parameters that is free and that the data tell of, and else 0.
    """
    log, shifts, log_jacobian = namespace(latent.vector).log, {}, 0.0
    for row, (name, (knee, power)) in enumerate(_stretches(latent.form).items()):
        position = latent.vector[..., latent.form.places[name]]
        positive = softplus(position) + TINY
        shifts[name] = straightens[row] * (np.log(knee) + log(positive) / power - position)
        log_jacobian = log_jacobian + straightens[row] * (position - positive - log(positive))
    return _moved(latent, **shifts), log_jacobian


def _stretches(form: Form) -> dict[str, tuple[float, float]]:
    stretches = {**_TESTING, **_ODD_ANSWERS} if form.structure == "testing-history" else _TESTING
    return {name: each for name, each in stretches.items() if name not in _evened(form)}


def beside_a_reference(latent: Latent, evens: Array) -> tuple[Latent, Array]:
    """The position holds the shares themselves, rounded off at 0 and 1, in place of their logits.

    `evens` is 1 for each of them that is free, and last for whether both attendance and non-disclosure are.
    """
    log, shifts, log_jacobian = namespace(latent.vector).log, {}, 0.0
    for row, name in enumerate(_evened(latent.form)):
        position = latent.vector[..., latent.form.places[name]]
        share, rest = (softplus(at + _EVEN_REACH) - softplus(at - _EVEN_REACH) + TINY for at in (position, -position))
        log_slope = -softplus(-position - _EVEN_REACH) - softplus(position - _EVEN_REACH)
        shifts[name] = evens[row] * (log(share / rest) - position)
        log_jacobian = log_jacobian + evens[row] * (log_slope - log(share * rest))
    latent = _moved(latent, **shifts)
    if latent.form.known_positives != "ineligible":
        return latent, log_jacobian
    latent, more = from_hidden_attenders(latent, evens[len(shifts)])
    return latent, log_jacobian + more


def _evened(form: Form) -> list[str]:
    if not form.has_reference:
        return []
    left_out = "non_disclosure" if form.known_positives == "ineligible" else None
    return [name for name in _TIED_BY_A_REFERENCE if name in form.places and name != left_out]


def from_hidden_attenders(latent: Latent, applies: Array) -> tuple[Latent, Array]:
    """Where known positives are ineligible, only r d matters. The position holds it, and log r's share of its log."""
    xp, names = namespace(latent.vector), ("attendance_ratio", "non_disclosure")
    product, split = held = [latent.vector[..., latent.form.places[name]] for name in names]
    minus_logs = [softplus(-product) * expit(sign * split) + TINY for sign in (1, -1)]
    logits = [-xp.log(xp.expm1(minus_log) + TINY) for minus_log in minus_logs]
    log_jacobian = xp.log(minus_logs[0] * expit(-split)) - softplus(product) + softplus(logits[0]) + softplus(logits[1])
    shifts = {name: applies * (logit - before) for name, logit, before in zip(names, logits, held, strict=True)}
    return _moved(latent, **shifts), applies * log_jacobian


def from_shown_share(latent: Latent) -> tuple[Latent, Array]:
    """The position holds the share s who say that they knew, and d as a share of the most that s leaves room for."""
    form, xp = latent.form, namespace(latent.vector)
    hiding, shown = form.places["non_disclosure"], form.places["diagnosed_share"]
    prior = coefficients_of(latent.inputs.priors, hiding)
    least, reach = prior.offset, prior.scale
    hidden = deniers_among_others(form, latent.inputs, latent.parameters)
    of_room, of_most = expit(latent.vector[..., hiding]), expit(latent.vector[..., shown])

    share = of_most * most_shown(least, hidden)
    most = most_denying(share, hidden)
    # Where d is fixed, `reach` is 0 and its element stays as it is.
    of_reach = of_room * (most - least) / xp.maximum(reach, most - least + TINY)
    diagnosed = share / most_shown(least + reach * of_reach, hidden)

    def change(before: Array, after: Array) -> tuple[Array, Array]:
        """Of the logit, when a share is multiplied by something that does not depend on it; and its log Jacobian."""
        log_jacobian = xp.log((1 - before) / (1 - after))
        return xp.log(after / before) + log_jacobian, log_jacobian

    (for_hiding, first), (for_shown, second) = change(of_room, of_reach), change(of_most, diagnosed)
    return _moved(latent, non_disclosure=for_hiding, diagnosed_share=for_shown), first + second


def _moved(latent: Latent, **shifts: Array) -> Latent:
    form, vector = latent.form, latent.vector
    for name, shift in shifts.items():
        vector = vector + shift * np.eye(form.latents)[form.places[name].start]
    return Latent(form, latent.inputs, vector)
