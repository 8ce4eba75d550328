"""All the subgroups in one model, as a target for the engine.

The model's priors describe a typical subgroup, and each subgroup has the model's likelihood. Its incidence differs
from the typical as `differences` says. Its testing, attendance and old infections differ by normal deviations of
fixed spread. The other parameters are the same in every subgroup.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayesinc.engine.target import Floats
from bayesinc.fitting.differences import differences, mean
from bayesinc.fitting.group_assays import AssayErrors
from bayesinc.fitting.posterior import Posterior, from_shown_share, straightened
from bayesinc.model.equations import Equations
from bayesinc.model.latent import Latent
from bayesinc.model.problem import Draws, Problem
from bayesinc.parameters import PARAMETERS
from bayesinc.selection.arrays import Array, namespace

_REPORTED = ("incidence", "attendance_ratio", "testing_rate", "bias_factor")
_SOURCES = ("hierarchy.py", "differences.py", "group_assays.py")
_DRAWS_AT_ONCE = 2000


class Group(NamedTuple):
    """`people` are in the problem's sets. The last two are rough, and steer the sampler but not the result."""

    name: str
    people: Floats
    enrolment: float
    log_recents: float  # true recents for each negative
    variance: float  # of that


class State(NamedTuple):
    typical: Latent
    spread: Array
    slope: Array
    equations: Equations
    log_prior: Array


class Hierarchy:
    """A position is the typical subgroup's latent vector, what stands for σ, b and each ε_g, the other
    deviations, and the assays' errors.

    Arrays have the subgroups along the third axis from the end, where `Equations` takes draws.
    """

    def __init__(self, problem: Problem, groups: Sequence[Group], errors: AssayErrors | None = None) -> None:
        self.problem, self.groups, self._errors, self._single = problem, groups, errors, Posterior(problem)
        form = problem.form
        spreads = {PARAMETERS[name].spread_of or "": prior.mean for name, prior in problem.model.group_priors.items()}
        self._varying = [name for name in spreads if name in form.places and not self._is_fixed(name)]
        ends = np.cumsum(
            [form.latents, 1, 1, len(groups), len(groups) * len(self._varying), errors.size if errors else 0]
        )
        self._places = [slice(start, end) for start, end in zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True)]
        self.size = int(ends[-1])
        self.form = f"{len(groups)} groups that differ in {self._varying}: {form}"
        self.sources = [*map(Path(__file__).with_name, _SOURCES), *self._single.sources]
        self.monitored = [*(f"incidence in {group.name}" for group in groups), "group_spread"]

        directions = np.zeros((len(self._varying), form.latents))
        for row, name in zip(directions, self._varying, strict=True):
            row[form.places[name]] = spreads[name]
        _, people, *figures = map(np.array, zip(*groups, strict=True))
        enrolment, log_recents, variance = (each[:, None, None] for each in figures)
        self.arrays = {
            **self._single.arrays,
            **(errors.arrays if errors else {}),
            "input_people": people,
            "directions": directions,
            "enrolment": enrolment,
            "log_recents": log_recents,
            "variance": variance,
        }

    def log_density(self, position: Array, arrays: Mapping[str, Array]) -> Array:
        state = self._state(position, arrays)
        return state.log_prior.sum() + state.equations.log_likelihood().sum()

    def guess(self) -> Floats:
        position = np.zeros(self.size)
        position[self._places[0]], position[self._places[1]] = self._single.guess(), 1.0
        position[self.problem.form.places["incidence"]] = np.mean(self.arrays["log_recents"])
        return position

    def quantities(self, positions: Floats) -> tuple[Floats, Draws]:
        """Each subgroup's are named as "incidence in Durban"."""
        flat, parts = positions.reshape(-1, 1, 1, self.size), []
        for some in np.array_split(flat, 1 + len(flat) * len(self.groups) // _DRAWS_AT_ONCE):
            state = self._state(some, self.arrays)
            own = {**state.equations.given, **state.equations.derived()}
            found = {"typical_incidence": state.typical.parameters["incidence"], "group_spread": state.spread}
            found["enrolment_slope"] = state.slope
            for name in _REPORTED:
                values = np.broadcast_to(own[name], own["incidence"].shape)
                found |= {f"{name} in {group.name}": values[:, index] for index, group in enumerate(self.groups)}
            parts.append(found)
        draws = {name: np.concatenate([part[name] for part in parts]).reshape(positions.shape[:2]) for name in parts[0]}
        return positions, draws

    def _state(self, position: Array, arrays: Mapping[str, Array]) -> State:
        form, xp = self.problem.form, namespace(position)
        inputs = self.problem.inputs.mapped(lambda name, _: arrays[name])
        vector, spread, slope, own, deviations, errors = (position[..., place] for place in self._places)
        own, deviations = self._by_group(own, 1), self._by_group(deviations, len(self._varying))

        typical, from_straight = straightened(Latent(form, inputs, vector), arrays["straightens"])
        differing = Latent(form, inputs, typical.vector + deviations @ arrays["directions"])
        names, from_shown = self._varying, 0.0
        if form.structure != "stationary" and form.shows == "aware" and not form.has_marker:
            # The share who say that they knew is what deviates, and those who hide it fill as much of the room left.
            (typical, from_shown), (differing, _) = from_shown_share(typical), from_shown_share(differing)
            names = [*names, "non_disclosure"]
        # What is the same in every subgroup is worked out once.
        given = typical.parameters | {name: differing.parameters[name] for name in names}
        if self._errors is not None:
            given |= self._errors.parameters(errors, arrays)
            inputs = replace(inputs, curve=self._errors.curves(arrays))
        equations = Equations.of(form, inputs, given)

        # As for one survey, the true recents stand in the place of log λ: here their mean over the subgroups.
        log_window = xp.log(equations.selection.recent_window + 1e-3)
        rough, variance = arrays["log_recents"] - log_window, arrays["variance"]
        between = differences(spread, slope, own, arrays["enrolment"], rough, variance)
        incidence = np.eye(form.latents)[form.places["incidence"].start]
        typical = Latent(form, inputs, typical.vector - mean(log_window + between.log_ratios, 1 / variance) * incidence)
        equations = replace(equations, incidence=typical.parameters["incidence"] * xp.exp(between.log_ratios))

        normal = (deviations**2).sum() + (0.0 if self._errors is None else (errors**2).sum())
        log_prior = typical.log_prior_terms().sum() - normal / 2 + from_straight + from_shown + between.log_density
        return State(typical, between.spread, between.slope, equations, log_prior)

    def _by_group(self, flat: Array, size: int) -> Array:
        draws = flat.shape[:-3] if isinstance(flat, np.ndarray) else ()
        return flat.reshape((*draws, len(self.groups), 1, size))

    def _is_fixed(self, name: str) -> bool:
        return name in self.problem.priors and self.problem.priors[name].is_fixed
