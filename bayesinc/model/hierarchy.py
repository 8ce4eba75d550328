"""Groups in one model: strata with the whole likelihood, and cells within them that differ only in incidence.

The model's priors describe a typical stratum. Each stratum departs from it in testing, attendance and old infections,
by normal deviations. Incidence follows a regression over the cells, and a stratum's is the mean over its negatives.
Where a stratum has several cells, one more term says in which of them its recents fell.
"Groups in one model" in docs/mathematics.md has the equations.

Arrays have the strata along the third axis from the end, where `Equations` takes draws, and the cells along the last.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesinc.model.assay_errors import AssayErrors
from bayesinc.model.equations import Equations
from bayesinc.model.free_masses import deniers_among_others, most_denying, most_shown
from bayesinc.model.inputs import Inputs
from bayesinc.model.latent import coefficients_of
from bayesinc.model.problem import Problem
from bayesinc.model.regression import Regression
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Prior
from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.grid import Floats
from bayesinc.world import TREATMENT_KEYS


class Cells(NamedTuple):
    """The weighted people of each cell, divided by its stratum's design effect.

    `may_be_false` are those who could have a false-recent result, and `assayed_share` is of those who need the assay.
    """

    stratum: np.ndarray
    negatives: Floats
    recents: Floats
    may_be_false: Floats
    assayed_share: Floats


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """`people` has a row for each of the `strata`, with its people in the sets of `problem`."""

    problem: Problem
    strata: Sequence[str]
    people: Floats
    cells: Cells
    regression: Regression
    assay_errors: AssayErrors | None = None
    has_rounds: bool = False

    @cached_property
    def spreads(self) -> dict[str, float]:
        """The standard deviation of each parameter that differs between the strata."""
        priors, found = self.problem.every_prior, {}
        for name, spread in self.problem.model.group_priors.items():
            of = PARAMETERS[name].spread_of
            if of in priors and not priors[of].is_fixed and spread.mean and len(self.strata) > 1:
                found[of] = spread.mean
        return {name: spread for name, spread in found.items() if self.has_rounds or name not in TREATMENT_KEYS}

    @property
    def priors(self) -> dict[str, Prior]:
        """Those that this model adds to one survey's."""
        names = [each.prior for each in self.regression.effects] + [each.spread for each in self.regression.terms]
        names += [f"{name}_spread" for name in self.spreads]
        return {name: self.problem.model.group_priors[name] for name in names}

    @property
    def has_fine_cells(self) -> bool:
        return len(self.cells.stratum) > len(self.strata)

    @cached_property
    def arrays(self) -> dict[str, Floats]:
        """Every number that the equations read, which a compiled model takes as data."""
        cells, in_stratum = self.cells, np.eye(len(self.strata))[self.cells.stratum]
        negatives, may_be_false = (in_stratum @ (each @ in_stratum) for each in (cells.negatives, cells.may_be_false))
        found = {
            "design": self.regression.design.T,
            "in_stratum": in_stratum,
            "negatives_share": cells.negatives / negatives,
            "recents": cells.recents,
            "at_risk": (cells.assayed_share * cells.negatives + cells.recents) / negatives,
            "false_share": cells.assayed_share * cells.may_be_false / (may_be_false + TINY),
        }
        # Cells with nobody in them pad the list, so that another survey of like size needs no new compilation.
        padded = 2 ** int(np.ceil(np.log2(len(in_stratum)))) if self.has_fine_cells else len(in_stratum)
        for name, array in found.items():
            widths = [(0, 0)] * array.ndim
            widths[0 if name == "in_stratum" else -1] = (0, padded - len(in_stratum))
            found[name] = np.ascontiguousarray(np.pad(array, widths))
        found |= {"input_people": self.people} | (self.assay_errors.arrays if self.assay_errors else {})
        found |= {"spreads": np.array([*self.spreads.values()])} if self.spreads else {}
        return self.problem.inputs.arrays() | found

    def inputs(self, arrays: Mapping[str, Array]) -> Inputs:
        inputs = self.problem.inputs.mapped(lambda name, _: arrays[name])
        return replace(inputs, curve=self.assay_errors.curves(arrays)) if self.assay_errors else inputs

    def of_strata(
        self, arrays: Mapping[str, Array], typical: Mapping[str, Array], deviations: Array, assay_errors: Array
    ) -> Equations:
        """The strata's equations, still at the typical incidence.

        `deviations` are standard normals shaped (strata, 1, parameters that differ), and so are `assay_errors`.
        """
        form, inputs, given = self.problem.form, self.inputs(arrays), dict(typical)
        shifts = {
            name: arrays["spreads"][row] * deviations[..., row : row + 1] for row, name in enumerate(self.spreads)
        }
        for name, shift in shifts.items():
            if PARAMETERS[name].signed:
                given[name] = typical[name] + shift
            else:
                offset, scale, bounded, *_ = coefficients_of(inputs.priors, form.places[name])
                given[name] = offset + scale * _shifted((typical[name] - offset) / scale, shift, bounded)
        if shifts and form.hidden_among_others and form.any_diagnosed_share:
            given |= self._by_shown_share(inputs, typical, given, shifts.get("diagnosed_share", 0.0))
        # Every cell mass depends on the testing rate, which so gives them all an axis for the strata.
        given["testing_rate"] = given["testing_rate"] + np.zeros((len(self.strata), 1, 1))
        if self.assay_errors is not None:
            given |= self.assay_errors.parameters(assay_errors, arrays)
        return Equations.of(form, inputs, given)

    def _by_shown_share(
        self, inputs: Inputs, typical: Mapping[str, Array], own: Mapping[str, Array], shift: Array
    ) -> dict[str, Array]:
        """Where only answers show a diagnosis, the share who say that they knew is what deviates.

        Non-disclosure then fills the same part of the room that a stratum's answers leave for it as in the typical one.
        """
        form, denying = self.problem.form, typical["non_disclosure"]
        least, reach, *_ = coefficients_of(inputs.priors, form.places["non_disclosure"])
        typical_deniers, own_deniers = (deniers_among_others(form, inputs, each) for each in (typical, own))
        typical_shown = typical["diagnosed_share"] * most_shown(denying, typical_deniers)
        shown = _shifted(typical_shown / most_shown(least, typical_deniers), shift) * most_shown(least, own_deniers)
        typical_room, room = (
            namespace(shown).minimum(reach, most_denying(share, deniers) - least)
            for share, deniers in ((typical_shown, typical_deniers), (shown, own_deniers))
        )
        non_disclosure = least + (denying - least) * room / (typical_room + TINY)
        return {"non_disclosure": non_disclosure, "diagnosed_share": shown / most_shown(non_disclosure, own_deniers)}

    def at_incidence(self, arrays: Mapping[str, Array], strata: Equations, of_cells: Array) -> Equations:
        """The strata's equations at the mean incidence of each one's cells."""
        return replace(strata, incidence=self.by_stratum((of_cells * arrays["negatives_share"]) @ arrays["in_stratum"]))

    def recents_by_cell(self, arrays: Mapping[str, Array], strata: Equations, of_cells: Array) -> Array:
        """The chance that a recent of its stratum is in each cell, from the true recents and the false."""
        selection, in_stratum = strata.selection, arrays["in_stratum"]
        recents = selection.assayed(strata.positives.recent).everyone
        false = positive_part(recents - strata.incidence * selection.recent_window)
        odds = of_cells * self.for_cells(arrays, selection.recent_window)
        expected = arrays["at_risk"] * odds / (1 + odds) + arrays["false_share"] * self.for_cells(arrays, false) + TINY
        return expected / (in_stratum @ (expected @ in_stratum) + TINY)

    def log_likelihood(self, arrays: Mapping[str, Array], strata: Equations, of_cells: Array) -> Array:
        whole = strata.log_likelihood().sum()
        if not self.has_fine_cells:
            return whole
        return whole + (arrays["recents"] * namespace(whole).log(self.recents_by_cell(arrays, strata, of_cells))).sum()

    def by_stratum(self, flat: Array, size: int = 1) -> Array:
        """From the strata along the last axis, each with `size` values, to the strata along the third from the end."""
        draws = flat.shape[:-3] if isinstance(flat, np.ndarray) else ()
        return flat.reshape((*draws, len(self.strata), 1, size))

    def for_cells(self, arrays: Mapping[str, Array], of_strata: Array) -> Array:
        """A value of each stratum, or of all alike, for each of its cells."""
        each = of_strata + np.zeros((len(self.strata), 1, 1))
        draws = each.shape[:-3] if isinstance(each, np.ndarray) else ()
        return each.reshape((*draws, *(1, 1) * len(draws), len(self.strata))) @ arrays["in_stratum"].T


def _shifted(standard: Array, shift: Array, bounded: Array = 1.0) -> Array:
    """A share with `shift` added to its logit. Where it is not `bounded`, a number with that added to its logarithm."""
    factor = namespace(shift, standard).exp(shift)
    return standard * factor / (1 + bounded * standard * (factor - 1))
