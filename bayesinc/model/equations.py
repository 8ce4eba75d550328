"""The model: from named parameters to cells, the likelihood, and the correction.

The priors are in the model files. Given PyTensor variables of shape (1,) this builds a graph, and given NumPy
draws of shape (draws, 1, 1) it gives the same quantities for each draw.
"""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from bayesinc.model.free_cells import FreeCells
from bayesinc.model.inputs import Form, Inputs
from bayesinc.model.specification import DURATIONS
from bayesinc.selection import cells, effective
from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.grid import total
from bayesinc.selection.population import Bands, Groups, Population, each
from bayesinc.units import DAYS_PER_YEAR

# Stands in for a probability of 0, whose logarithm would stop the sampler.
IMPOSSIBLE = 1e-40
_REFERENCE_SETS = np.array([[1.0, 0, 0, 0], [0, 1, 0, 1], [0, 0, 1, 1]])


class Equations:
    """Each quantity is worked out when it is first needed, from the parameters in `given`."""

    def __init__(self, form: Form, inputs: Inputs, given: Mapping[str, Array]) -> None:
        self.form, self.inputs, self.given, self.grid = form, inputs, given, inputs.grid

    @cached_property
    def bands(self) -> Bands:
        form = self.form
        return Bands(
            self.grid, Population.of(self.given, form.testing_process, form.after_positive, self.inputs.gap_spread)
        )

    @cached_property
    def curve(self) -> Array:
        """φ at the grid's nodes."""
        return self.inputs.curve.at(self.grid, self.given["mdri"], self.given["curve_shape"])

    @cached_property
    def frr(self) -> Groups:
        given, of_untreated = self.given, "frr_untreated" in self.given
        return cells.false_recent_rates(
            given["frr_untreated" if of_untreated else "frr"], given.get("frr_aware"), of_untreated
        )

    @cached_property
    def hiding(self) -> Groups:
        """The share of each group who do not say that they knew. Where nobody is asked, nobody says."""
        if not self.form.asks_awareness:
            return effective.EVERYONE
        return Groups(1.0, self.given["non_disclosure"], self.given["non_disclosure"] * self.inputs.treated_can_hide)

    @cached_property
    def assayed(self) -> effective.Assayed:
        return effective.Assayed(
            self.bands, effective.EVERYONE if self.form.known_positives == "included" else self.hiding
        )

    @cached_property
    def free_cells(self) -> FreeCells:
        return FreeCells(self.form, self.inputs, self.given, self.bands, self.curve, self.frr, self.hiding)

    @cached_property
    def positives(self) -> cells.Positives:
        """The attending positives in each band, by their result and what they truly are."""
        if self.form.structure != "stationary":
            return self.free_cells.positives()
        incidence, misdating = self.given["incidence"], self.given["misdating"]
        longest = self.grid.cutoff + self.given["long_term_mass"] / incidence
        results = cells.stationary(self.bands, self.curve, self.frr, self.bands.beyond_cutoff(longest))
        return cells.Positives(*(cells.as_screened(self.bands, incidence, misdating, part) for part in results))

    @cached_property
    def cell_masses(self) -> Array:
        """States × bands, as people report them."""
        suppressed = self.given.get("suppressed_untreated", 0.0) if self.form.has_marker else None
        return cells.Answers(self.hiding, suppressed).cells(self.bands.negative, self.positives)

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
        masses = self.set_masses(self.inputs.sets)
        log = namespace(masses).log
        screening = (self.inputs.people * log(masses)).sum(axis=-1)
        if "reference_aware_ratio" not in self.given:
            return screening
        return screening + (self.inputs.reference * log(self.reference_chances())).sum(axis=-1)

    def derived(self) -> dict[str, Array]:
        """What results report besides the parameters, by the same names."""
        given, of_untreated = self.given, "frr_untreated" in self.given
        differing = of_untreated or "frr_aware" in given
        long_infected = self.assayed.long_infected(given["incidence"], self.positives) if differing else None
        found = effective.correction(self.assayed, self.curve, self.frr, long_infected, of_untreated)
        durations = {name: given[name] for name in DURATIONS if name in given} | {
            "effective_mdri": found["effective_mdri"]
        }
        names = ["bias_factor", *["frr"] * of_untreated, *["frr_factor"] * ("frr_aware" in given)]
        if "treatment_delay" in given:
            names += ["selection_factor", "treatment_factor"]
        in_days = {f"{name}_days": years * DAYS_PER_YEAR for name, years in durations.items()}
        return in_days | {name: found[name] for name in names}


def log_likelihood_terms(people: Array, chances: Array, log_gamma: Callable[[Array], Array]) -> Array:
    """A term for each outcome: Poisson's for its count. Up to a constant, they add up to the multinomial's."""
    expected = total(people) * chances
    return people * namespace(expected).log(expected) - expected - log_gamma(people + 1)
