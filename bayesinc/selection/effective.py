"""The effective MDRI, and the bias of the classical estimate that follows from it."""

from dataclasses import dataclass
from functools import cached_property

from bayesinc.selection.arrays import TINY, Array, positive_part
from bayesinc.selection.cells import Positives
from bayesinc.selection.population import Bands, Groups, each

EVERYONE = Groups(1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Assayed:
    """The positives who are given the assay, for each included negative.

    `share` is the part of each group's attenders who get it: everyone, or, where known positives are
    ineligible or not assayed, only those who do not say that they knew.
    """

    bands: Bands
    share: Groups = EVERYONE

    def among(self, attenders: Groups) -> Groups:
        grid, negatives = self.bands.grid, self.bands.included_negatives
        return each(lambda share, people: share * grid.total_included(people) / negatives, self.share, attenders)

    def within_cutoff(self, chance: Array) -> Groups:
        """∫₀^T* chance(u) k(u) du, where k(u) = S(u, c) / G(c), times r for the aware."""
        return self.among(self.bands.population.attending(self.bands.within_cutoff(chance)))

    @cached_property
    def infected(self) -> Groups:
        return self.within_cutoff(1.0)

    def long_infected(self, incidence: Array, positives: Positives) -> Groups:
        """M / λ: those infected before the cutoff."""
        everyone = self.among(positives.together)
        return each(lambda everyone, new: positive_part(everyone / incidence - new), everyone, self.infected)


def correction(
    assayed: Assayed, curve: Array, frr: Groups, long_infected: Groups | None = None, frr_of_untreated: bool = False
) -> dict[str, Array]:
    """The effective MDRI in years, and what the classical estimate tends to over the true incidence:

        Ω_eff = ∫ φ k₀ du        bias factor = (Ω_eff − β ∫ k du + Σ (β_group − β) M_group / λ) / (Ω − βT*)

    k₀ is k for the untreated alone, and β is the FRR that the classical estimate uses: the unaware's, or for
    an FRR of the untreated that times their share of the long-infected. `long_infected` is M / λ, and is
    needed only where the groups' FRRs differ. The selection factor is the bias factor had the treated stayed
    recent, and the treatment factor is the rest of it. The FRR factor is the part of the selection factor that
    comes from the groups' FRRs differing.
    """
    classical_frr, unallowed = frr.unaware, 0.0
    if long_infected is not None:
        if frr_of_untreated:
            classical_frr = frr.unaware * (1 - long_infected.treated / (long_infected.everyone + TINY))
        unallowed = each(lambda rate, people: (rate - classical_frr) * people, frr, long_infected).everyone
    recent = assayed.within_cutoff(curve)
    window = assayed.bands.grid.integrate(curve - classical_frr)
    selection = (recent.everyone - classical_frr * assayed.infected.everyone + unallowed) / window
    bias_factor = selection - recent.treated / window
    return {
        "effective_mdri": recent.unaware + recent.untreated,
        "bias_factor": bias_factor,
        "selection_factor": selection,
        "treatment_factor": bias_factor / (selection + TINY),
        "frr_factor": selection / (selection - unallowed / window + TINY),
        "frr": classical_frr,
    }
