"""The model: from named parameters to cells, the likelihood, and the correction.

The priors are in the model files. Given PyTensor variables of shape (1,) this builds a graph, and given NumPy
draws of shape (draws, 1, 1) it gives the same quantities for each draw. See "Cells" and "The three structures" in
docs/mathematics.md.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Self

import numpy as np

from bayesinc.model.free_masses import FreeMasses
from bayesinc.model.inputs import Form, Inputs
from bayesinc.parameters import PARAMETERS
from bayesinc.selection import cells
from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.correction import Selection
from bayesinc.selection.grid import total
from bayesinc.selection.population import each
from bayesinc.units import DAYS_PER_YEAR

# Stands in for a probability of 0, whose logarithm would stop the sampler.
IMPOSSIBLE = 1e-40
_REFERENCE_SETS = np.array([[1.0, 0, 0, 0], [0, 1, 0, 1], [0, 0, 1, 1]])


@dataclass(frozen=True, eq=False)
class Equations:
    """Each quantity is worked out when it is first needed.

    `selection` and `masses` hold all that does not depend on incidence, so a copy at another incidence shares them.
    """

    form: Form
    inputs: Inputs
    selection: Selection
    masses: FreeMasses
    incidence: Array

    @classmethod
    def of(cls, form: Form, inputs: Inputs, given: Mapping[str, Array]) -> Self:
        """From the parameters by name."""
        others = MappingProxyType({name: value for name, value in given.items() if name != "incidence"})
        curve = inputs.curve.at(inputs.grid, given["mdri"], given["curve_shape"])
        selection = Selection(form, inputs.grid, others, curve, inputs.gap_spread, inputs.treated_can_hide)
        return cls(form, inputs, selection, FreeMasses(form, inputs, selection), given["incidence"])

    @property
    def given(self) -> dict[str, Array]:
        return {"incidence": self.incidence, **self.selection.given}

    @cached_property
    def positives(self) -> cells.Positives:
        """The attending positives in each band, by their result and what they truly are."""
        if self.form.structure != "stationary":
            return self.masses.positives(self.incidence)
        longest = self.inputs.grid.cutoff + self.given["long_term_mass"] / self.incidence
        return self.selection.stationary_positives(self.incidence, longest)

    @cached_property
    def cell_masses(self) -> Array:
        """States × bands, as people report them."""
        return self.selection.cell_masses(self.positives)

    def set_masses(self, sets: Array) -> Array:
        """The mass in each set of cells, from a matrix of (states × bands) × sets."""
        masses = self.cell_masses
        flat = masses.reshape((*(masses.shape[axis] for axis in range(masses.ndim - 2)), -1))
        return namespace(flat).maximum(flat @ sets, IMPOSSIBLE)

    def reference_chances(self) -> Array:
        """The chance that someone in the reference survey is negative, unaware, aware, or positive at all.

        It has everyone: the band inside the window, and the aware who stay away from the screening.
        """
        given, attenders = self.given, each(total, self.positives.together)
        unaware = positive_part(attenders.unaware) * given["reference_unaware_ratio"]
        aware = attenders.aware / (given["attendance_ratio"] + TINY) * given["reference_aware_ratio"]
        hidden = given["reference_non_disclosure"] * aware
        masses = _REFERENCE_SETS[0] + _REFERENCE_SETS[1] * (unaware + hidden) + _REFERENCE_SETS[2] * (aware - hidden)
        return namespace(masses).maximum(masses / (1 + unaware + aware), IMPOSSIBLE)[..., 0, :]

    def log_likelihood(self) -> Array:
        """Σ count × log Σ cells. One set is everyone, with minus their number, which normalises it."""
        # Where the parameters leave nobody in the survey, every mass is at its floor, and each share would seem 1.
        masses = self.set_masses(self.inputs.sets) + (self.inputs.people < 0) * IMPOSSIBLE**0.5
        log = namespace(masses).log
        screening = (self.inputs.people * log(masses)).sum(axis=-1)
        if not self.form.has_reference:
            return screening
        return screening + (self.inputs.reference * log(self.reference_chances())).sum(axis=-1)

    def derived(self) -> dict[str, Array]:
        """What results report besides the parameters, by the same names."""
        form, factors = self.form, self.selection.factors(self.incidence, self.positives)._asdict()
        values = self.given | {"effective_mdri": factors["effective_mdri"]}
        durations = [name for name in ("mdri", *values) if PARAMETERS[name].kind == "duration"]
        names = ["bias_factor", *{"of the untreated": ["frr"], "by awareness": ["frr_factor"]}.get(form.frr_kind, [])]
        names += ["selection_factor", "treatment_factor"] if form.treats else []
        in_days = {PARAMETERS[name].reported_name: values[name] * DAYS_PER_YEAR for name in durations}
        return in_days | {name: factors[name] for name in names}


def log_likelihood_terms(people: Array, chances: Array, log_gamma: Callable[[Array], Array]) -> Array:
    """A term for each outcome: Poisson's for its count. Up to a constant, they add up to the multinomial's."""
    expected = total(people) * chances
    return people * namespace(expected).log(expected) - expected - log_gamma(people + 1)
