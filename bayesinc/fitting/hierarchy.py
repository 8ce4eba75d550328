"""Groups in one model, in the coordinates that the sampler moves in.

As written, a term with an unknown spread is a funnel to a sampler, whether its data are thin or plenty. So its
coefficients are turned to the axes along which the data inform them separately, and each is given as a distance from
where it would be, in the error that it would have, if a rough regression were exact. That changes the coordinates and
not the model: the density gains a Jacobian.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bayesinc.engine.target import Floats
from bayesinc.fitting.posterior import Posterior, from_shown_share, straightened
from bayesinc.model.equations import Equations
from bayesinc.model.hierarchy import Hierarchy
from bayesinc.model.latent import Latent, UnderPriors
from bayesinc.model.problem import Draws
from bayesinc.selection.arrays import TINY, Array, namespace, softplus

REPORTED = ("attendance_ratio", "testing_rate", "bias_factor")
_VALUES_AT_ONCE = 2000
# For the rough regression, which steers the sampler and not the result: each term's spread, the share of the positives
# who can be falsely recent where treatment is not recorded, and the least variance of any cell's log incidence.
_ROUGH_SPREAD, _ROUGH_UNTREATED, _LEAST_VARIANCE = 0.5, 0.4, 0.005


class State(NamedTuple):
    """The model at a position. `named` has its variables, and `coefficients` go with the regression's design."""

    named: dict[str, Array]
    coefficients: Array
    of_cells: Array
    strata: Equations
    log_prior: Array


class GroupsPosterior:
    """A hierarchy as a target for the engine. `groups` has each reported group's share of negatives in each cell."""

    def __init__(self, model: Hierarchy, groups: Mapping[str, Floats]) -> None:
        self.model, self._groups, self._single = model, groups, Posterior(model.problem)
        regression, priors = model.regression, model.problem.model.group_priors
        sizes = {
            "typical": model.problem.form.latents,
            "effects": len(regression.effects),
            "spreads": len(regression.terms),
            "standard_effects": regression.membership.shape[1],
            "stratum_deviations": len(model.strata) * len(model.spreads),
            "assay_errors": model.assay_errors.size if model.assay_errors else 0,
        }
        ends = np.cumsum([*sizes.values()]).tolist()
        self.places = {name: slice(end - sizes[name], end) for name, end in zip(sizes, ends, strict=True)}
        self.size, self.form = ends[-1], f"{sizes} in strata that differ in {[*model.spreads]}: {model.problem.form}"
        self.sources = [Path(__file__), *self._single.sources]
        self.monitored = [f"incidence in {name}" for name in groups]
        self.monitored += [f"effect of {each.name}" for each in regression.effects]
        self.monitored += [f"spread of {each.name}" for each in regression.terms if not priors[each.spread].is_fixed]
        own, self._log_recents = _rough_regression(model)
        for name, used in (
            ("effect_priors", [each.prior for each in regression.effects]),
            ("spread_priors", [each.spread for each in regression.terms]),
        ):
            own[name] = np.array([priors[each].coefficients for each in used], dtype=float).T
        shifts = np.zeros((len(model.spreads), sizes["typical"]))
        for row, (name, spread) in zip(shifts, model.spreads.items(), strict=True):
            row[model.problem.form.places[name]] = spread
        people = np.maximum(model.people, 0).sum(axis=1, keepdims=True)
        own["mean_shift"] = np.kron(people / people.sum(), shifts)
        own = {name: np.ascontiguousarray(array) for name, array in own.items() if array.size}
        self.arrays = self._single.arrays | model.arrays | own

    def log_density(self, position: Array, arrays: Mapping[str, Array]) -> Array:
        state = self.state(position, arrays)
        return state.log_prior.sum() + self.model.log_likelihood(arrays, state.strata, state.of_cells)

    def guess(self) -> Floats:
        position = np.zeros(self.size)
        position[self.places["typical"]], position[self.places["spreads"]] = self._single.guess(), 1.0
        position[self.model.problem.form.places["incidence"]] = self._log_recents
        return position

    def quantities(self, positions: Floats) -> tuple[Floats, Draws]:
        """The coefficients, with the log of the typical incidence first, and draws named as "incidence in Durban"."""
        model, regression, parts = self.model, self.model.regression, []
        flat, cells = positions.reshape(-1, 1, 1, self.size), len(model.cells.stratum)
        for some in np.array_split(flat, 1 + len(flat) * len(model.strata) // _VALUES_AT_ONCE):
            state = self.state(some, self.arrays)
            typical, of_cells = state.named["incidence"][:, 0, 0], state.of_cells[:, 0, 0, :cells]
            found = {f"incidence in {name}": of_cells @ shares for name, shares in self._groups.items()}
            for at, effect in enumerate(regression.effects):
                found[f"effect of {effect.name}"] = state.named["effects"][:, 0, 0, at]
            for at, term in enumerate(regression.terms):
                found[f"spread of {term.name}"] = state.named["spreads"][:, 0, 0, at]
            own = state.strata.given | state.strata.derived()
            for name in REPORTED:
                values = np.broadcast_to(own[name], own["incidence"].shape)[..., 0, 0]
                found |= {f"{name} in stratum {index}": column for index, column in enumerate(values.T)}
            parts.append(found | {"": np.column_stack([np.log(typical), state.coefficients[:, 0, 0]])})
        whole = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        draws = {name: values.reshape(positions.shape[:2] + values.shape[1:]) for name, values in whole.items()}
        return draws.pop(""), draws

    def state(self, position: Array, arrays: Mapping[str, Array]) -> State:
        model, form, xp = self.model, self.model.problem.form, namespace(position)
        held = {name: position[..., place] for name, place in self.places.items()}
        typical, log_prior = straightened(Latent(form, model.inputs(arrays), held["typical"]), arrays["straightens"])
        if model.spreads:
            # The data pin down the strata's mean, so the position holds that in place of the typical stratum.
            typical = Latent(form, typical.inputs, typical.vector - held["stratum_deviations"] @ arrays["mean_shift"])
        if form.hidden_among_others and form.any_diagnosed_share:
            typical, from_shown = from_shown_share(typical)
            log_prior = log_prior + from_shown
        named, coefficients, of_regression = self._regression(held, arrays)
        if model.spreads:
            named["stratum_deviations"] = model.by_stratum(held["stratum_deviations"], len(model.spreads))
            log_prior = log_prior - (held["stratum_deviations"] ** 2).sum() / 2
        if model.assay_errors:
            named["assay_errors"] = held["assay_errors"]
            log_prior = log_prior - (held["assay_errors"] ** 2).sum() / 2
        strata = model.of_strata(arrays, typical.parameters, named.get("stratum_deviations"), named.get("assay_errors"))

        # As for one survey, the true recents stand in the place of log λ: here those of all the cells together.
        ratios = xp.exp(coefficients @ arrays["design"])
        windows = model.for_cells(arrays, strata.selection.recent_window) + 1e-3
        shift = -xp.log((arrays["cell_weights"] * ratios * windows).sum(axis=-1, keepdims=True))
        incidence = np.eye(form.latents)[form.places["incidence"].start]
        typical = Latent(form, typical.inputs, typical.vector + shift * incidence)
        of_cells = typical.parameters["incidence"] * ratios
        log_prior = log_prior + typical.log_prior_terms().sum() + of_regression
        strata = model.at_incidence(arrays, strata, of_cells)
        return State(typical.parameters | named, coefficients, of_cells, strata, log_prior)

    def _regression(
        self, held: Mapping[str, Array], arrays: Mapping[str, Array]
    ) -> tuple[dict[str, Array], Array, Array]:
        """Its variables, its coefficients, and their log prior with the Jacobian."""
        regression, xp = self.model.regression, namespace(held["typical"])
        named, coefficients, log_prior, effects = {}, [], 0.0, held["effects"]
        if regression.terms:
            # A spread is logarithmic below what the data can resolve, and even above it.
            positive = softplus(held["spreads"]) + TINY
            spreads = UnderPriors(arrays["spread_priors"], xp.log(arrays["resolutions"] * positive))
            log_prior = (spreads.log_prior_terms() + held["spreads"] - positive - xp.log(positive)).sum()
            spread = spreads.values @ arrays["membership"]
            error = 1 / xp.sqrt(1 + spread**2 * arrays["precisions"])
            turned = spread * arrays["scores"] * error**2 + error * held["standard_effects"]
            log_prior = log_prior + (xp.log(error) - turned**2 / 2).sum()
            named = {"spreads": spreads.values, "standard_effects": turned @ arrays["term_axes"]}
            coefficients = [spread * named["standard_effects"]]
        if regression.effects:
            # The position holds each effect together with what the terms add in its direction.
            named["effects"] = effects - coefficients[0] @ arrays["confounding"] if regression.terms else effects
            log_prior = log_prior + UnderPriors(arrays["effect_priors"], named["effects"]).log_prior_terms().sum()
            coefficients.insert(0, named["effects"])
        return named, xp.concatenate(coefficients, axis=-1), log_prior


def _rough_regression(model: Hierarchy) -> tuple[dict[str, Floats], float]:
    """The arrays that set the coordinates, from a penalised Poisson regression; and the log of the true recents."""
    cells, regression, problem = model.cells, model.regression, model.problem
    untreated_unknown = problem.form.frr_kind == "of the untreated" and not problem.form.has_marker
    false = problem.assay.frr.mean * (_ROUGH_UNTREATED if untreated_unknown else 1) * cells.may_be_false
    false, exposure = cells.assayed_share * false, cells.assayed_share * cells.negatives + cells.recents + 1e-9
    log_recents = np.log(max(cells.recents.sum() - false.sum(), cells.recents.sum() / 3, 0.5) / exposure.sum())
    design, first = np.column_stack([np.ones(len(exposure)), regression.design]), 1 + len(regression.effects)
    spreads = [10, *(problem.model.group_priors[each.prior].sd for each in regression.effects)]
    penalty = np.diag(1 / np.append(spreads, np.full(design.shape[1] - first, _ROUGH_SPREAD)) ** 2)
    fitted = np.zeros(design.shape[1])
    for _ in range(12):
        true = exposure * np.exp(log_recents + design @ fitted)
        weights = 1 / ((true + false) / true**2 + _LEAST_VARIANCE)
        information = design.T * weights @ design
        score = information @ fitted + design.T @ (weights * (cells.recents - true - false) / true)
        step = np.linalg.solve(information + penalty, score) - fitted
        fitted += step / max(abs(design @ step).max(), 1)

    axes, precisions, scores = [], [], []
    for member in regression.membership:
        own = np.append(np.zeros(first), member) == 1
        explained = np.linalg.solve((information + penalty)[~own][:, ~own], information[~own][:, own]).T
        values, vectors = np.linalg.eigh(information[own][:, own] - explained @ information[~own][:, own])
        axes.append(vectors.T)
        precisions.append(np.maximum(values, 0))
        scores.append(vectors.T @ (score[own] - explained @ score[~own]))
    padding = len(model.arrays["recents"]) - len(exposure)
    confounding = np.linalg.solve((information + penalty)[:first, :first], information[:first, first:])[1:]
    return {
        "cell_weights": np.pad(exposure / exposure.sum(), (0, padding)),
        "membership": regression.membership,
        "term_axes": linalg.block_diag(*axes),
        "precisions": np.concatenate([[], *precisions]),
        "scores": np.concatenate([[], *scores]),
        "resolutions": np.array([1 / np.sqrt(each.mean() + 4) for each in precisions]),
        "confounding": confounding.T,
    }, float(log_recents)
