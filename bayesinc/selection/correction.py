"""Who is screened, what they say, and what that does to the classical estimate.

The model, a known world and a what-if all put the correction together here, from the same parts. See "The effective
MDRI" in docs/mathematics.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from bayesinc.selection import cells
from bayesinc.selection.arrays import TINY, Array, positive_part
from bayesinc.selection.grid import Grid
from bayesinc.selection.population import Bands, Groups, Population, Treatment, each
from bayesinc.selection.states import Diagnosis
from bayesinc.selection.testing import MixedTesting, Testing, UniformTesting

FrrKind = Literal["of everyone", "of the untreated", "by awareness"]
_EVERYONE = Groups(1.0, 1.0, 1.0)


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The choices that shape the equations. Each one that is on reads the parameters named beside it."""

    uniform_gaps: bool  # or else mixed testing, of which Poisson testing is a case: rate_cv, never_share
    after_positive: str
    known_positives: str
    treats: bool  # treated_share, treatment_delay
    prompted: bool  # prompted_testing
    frr_kind: FrrKind  # frr; frr_untreated; or frr and frr_aware
    asks_awareness: bool = True  # non_disclosure
    has_marker: bool = False
    marks_suppressed: bool = False  # suppressed_untreated


class Factors(NamedTuple):
    """The effective MDRI in years, the FRR that an estimate should use, and the bias factor with its parts."""

    effective_mdri: Array
    frr: Array
    bias_factor: Array
    selection_factor: Array
    treatment_factor: Array
    frr_factor: Array


@dataclass(frozen=True, eq=False)
class Selection:
    """All that follows from the parameters other than incidence. Infected people are per unit of incidence.

    Attributes:
        given: The parameters by name.
        curve: The recency curve φ at the grid's nodes.
        gap_spread: Uniform gaps between tests lie within this share of their mean.
        treated_can_hide: 0 where anyone found to be treated was recorded as aware, and otherwise 1.
    """

    assumptions: Assumptions
    grid: Grid
    given: Mapping[str, Array]
    curve: Array
    gap_spread: Array = 1.0
    treated_can_hide: Array = 1.0

    @cached_property
    def bands(self) -> Bands:
        assumptions, given = self.assumptions, self.given
        testing: Testing = (
            UniformTesting(given["testing_rate"], self.gap_spread)
            if assumptions.uniform_gaps
            else MixedTesting(given["testing_rate"], given["rate_cv"], given["never_share"])
        )
        prompted = given["prompted_testing"] if assumptions.prompted else None
        treatment = Treatment(given["treated_share"], given["treatment_delay"]) if assumptions.treats else None
        diagnosis = Diagnosis(testing, assumptions.after_positive, prompted)
        return Bands(self.grid, Population(given["attendance_ratio"], diagnosis, treatment))

    @cached_property
    def frr(self) -> Groups:
        """An FRR that is given for all the long-infected, or for all the aware, holds for the treated too."""
        if self.assumptions.frr_kind == "of the untreated":
            return Groups(self.given["frr_untreated"], self.given["frr_untreated"], 0.0)
        aware = self.given["frr_aware" if self.assumptions.frr_kind == "by awareness" else "frr"]
        return Groups(self.given["frr"], aware, aware)

    @cached_property
    def hiding(self) -> Groups:
        """The share of each group who do not say that they knew. Where nobody is asked, nobody says."""
        if not self.assumptions.asks_awareness:
            return _EVERYONE
        return Groups(1.0, self.given["non_disclosure"], self.given["non_disclosure"] * self.treated_can_hide)

    def assayed(self, attenders: Groups) -> Groups:
        """Of some attenders by band, those who are given the assay, for each included negative.

        Where known positives are ineligible or not assayed, they are only those who do not say that they knew.
        """
        shares = _EVERYONE if self.assumptions.known_positives == "included" else self.hiding
        included, negatives = self.grid.total_included, self.bands.included_negatives
        return each(lambda share, people: share * included(people) / negatives, shares, attenders)

    def assayed_within_cutoff(self, chance: Array) -> Groups:
        """∫₀^T* chance(u) k(u) du, where k(u) = S(u, c) / G(c), times r for the aware."""
        return self.assayed(self.bands.population.attending(self.bands.within_cutoff(chance)))

    @cached_property
    def excess(self) -> Groups:
        """∫ (φ − β) k du by band, for the unaware and the untreated: their recents beyond the false ones."""
        unaware = aware = self.bands.within_cutoff(cells.excess_curve(self.grid, self.curve, self.frr.unaware))
        if self.assumptions.frr_kind == "by awareness":
            aware = self.bands.within_cutoff(cells.excess_curve(self.grid, self.curve, self.frr.untreated))
        return Groups(unaware.unaware, aware.untreated, 0.0 * aware.untreated)

    @cached_property
    def recent_window(self) -> Array:
        """The true recents among the assayed, for each included negative and per unit of incidence."""
        return self.assayed(self.bands.population.attending(self.excess)).everyone

    def as_screened(self, incidence: Array, people: Groups) -> Groups:
        return cells.as_screened(self.bands, incidence, self.given["misdating"], people)

    def stationary_positives(self, incidence: Array, longest: Array) -> cells.Positives:
        """The attending positives, had incidence been the same for the `longest` time that anyone is infected."""
        results = cells.stationary(self.bands, self.curve, self.frr, self.bands.beyond_cutoff(longest))
        return cells.Positives(*(self.as_screened(incidence, part) for part in results))

    def cell_masses(self, positives: cells.Positives) -> Array:
        """States × bands, as people report them."""
        suppressed = self.given["suppressed_untreated"] if self.assumptions.marks_suppressed else 0.0
        answers = cells.Answers(self.hiding, suppressed if self.assumptions.has_marker else None)
        return answers.cells(self.bands.negative, positives)

    def factors(self, incidence: Array, positives: cells.Positives, curve: Array = None) -> Factors:
        """The effective MDRI, and what an estimate with no correction tends to over the true incidence:

            Ω_eff = ∫ φ k₀ du        bias factor = (Ω_eff − β ∫ k du + Σ (β_group − β) M_group / λ) / (Ω − βT*)

        k₀ is k for the untreated alone, and M are those infected before the cutoff. β is the FRR of the unaware, or
        an FRR of the untreated times their share of M. The selection factor is the bias factor had the treated
        stayed recent, and the treatment factor is the rest of it. The FRR factor is the part of the selection factor
        that comes from the sum. `curve` can give several other recency curves, each as a row.
        """
        curve, frr, infected = self.curve if curve is None else curve, self.frr, self.assayed_within_cutoff(1.0)
        usual_frr, other_false_recents = frr.unaware, 0.0
        if self.assumptions.frr_kind != "of everyone":
            everyone = self.assayed(positives.together)
            old = each(lambda people, new: positive_part(people / incidence - new), everyone, infected)
            if self.assumptions.frr_kind == "of the untreated":
                usual_frr = frr.unaware * (1 - old.treated / (old.everyone + TINY))
            other_false_recents = each(lambda rate, people: (rate - usual_frr) * people, frr, old).everyone
        recent, window = self.assayed_within_cutoff(curve), self.grid.integrate(curve - usual_frr)
        selection = (recent.everyone - usual_frr * infected.everyone + other_false_recents) / window
        bias_factor = selection - recent.treated / window
        return Factors(
            effective_mdri=recent.unaware + recent.untreated,
            frr=usual_frr,
            bias_factor=bias_factor,
            selection_factor=selection,
            treatment_factor=bias_factor / (selection + TINY),
            frr_factor=selection / (selection - other_false_recents / window + TINY),
        )


def frr_kind(of_untreated: bool, by_awareness: bool, treats: bool) -> FrrKind:
    """Where nobody is treated, an FRR of the untreated is everyone's."""
    return "by awareness" if by_awareness else "of the untreated" if of_untreated and treats else "of everyone"
