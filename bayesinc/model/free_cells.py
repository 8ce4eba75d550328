"""The two structures that assume nothing of how many were infected before the cutoff.

The not-recent people are free masses, *as the survey sees them*: those whose diagnosis shows in the data, and
the others. So their priors have no bearing on incidence, attendance or the errors of reporting. What the
survey cannot see follows from them: for each aware person who says so, d / (1 − d) more do not.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from bayesinc.model.inputs import Form, Inputs
from bayesinc.selection import cells
from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.grid import total
from bayesinc.selection.population import Bands, Groups, each

# How far beyond the last edge, and at least how far back, the steady population's infections go. Only ratios
# within it are used, and they hardly depend on these.
_STEADY_YEARS_BEYOND, _STEADY_YEARS = 5.0, 10.0


def hidden_among_others(form: Form, inputs: Inputs, given: Mapping[str, Array]) -> Array:
    """The share ℓ of those who hide a result whom the others' free mass must hold. 0 where that sets no limit."""
    if form.shows != "aware" or form.has_marker:
        return 0.0
    return inputs.treated_can_hide * total(inputs.others.free * inputs.shown.shares(given.get("shown_breaks")))


def most_shown(non_disclosure: Array, hidden_among_others: Array) -> Array:
    """The shown share of the free mass if all the others in it were hiding a result: 1 / (1 + ℓ d / (1 − d))."""
    return (1 - non_disclosure) / (1 - non_disclosure * (1 - hidden_among_others))


@dataclass(frozen=True)
class FreeCells:
    form: Form
    inputs: Inputs
    given: Mapping[str, Array]
    bands: Bands
    curve: Array
    frr: Groups
    hiding: Groups

    def positives(self) -> cells.Positives:
        """With L the not recent, recent = (λ ∫ (φ − β) k du + βL) / (1 − β), and φ = 0 for the treated."""
        not_recent = self._not_recent()
        excess = self._as_screened(self.excess)
        recent = each(lambda new, rate, others: (new + rate * others) / (1 - rate), excess, self.frr, not_recent)
        if self._treats and "frr" in self.given:
            long_treated = positive_part(not_recent.treated - self._as_screened(self.bands.within_cutoff(1.0)).treated)
            recent = recent._replace(treated=self.frr.treated * long_treated / (1 - self.frr.treated))
        return cells.Positives(recent, not_recent)

    @cached_property
    def excess(self) -> Groups:
        """∫ (φ − β) k du for the unaware and the untreated."""
        unaware = aware = self.bands.within_cutoff(cells.excess_curve(self.bands.grid, self.curve, self.frr.unaware))
        if "frr_aware" in self.given:
            aware = self.bands.within_cutoff(cells.excess_curve(self.bands.grid, self.curve, self.frr.untreated))
        return Groups(unaware.unaware, aware.untreated, 0.0 * aware.untreated)

    def _not_recent(self) -> Groups:
        included = self.included_not_recent
        if not self.form.counts_window:
            return included
        return each(lambda outside, inside: outside + inside, included, self._inside_window(included.aware))

    @cached_property
    def included_not_recent(self) -> Groups:
        given, hiding, treated_share = self.given, self.hiding, self._treated_share()
        mass = given["long_term_mass"] * self.bands.included_negatives
        others = mass * self.inputs.others.shares(given.get("others_breaks"))
        hidden_untreated, hidden_treated = hiding.untreated * (1 - treated_share), hiding.treated * treated_share
        # Of the diagnosed, the share who are among the others. A marker finds the treated whatever they say.
        unseen = hidden_untreated if self.form.has_marker else hidden_untreated + hidden_treated

        if self.form.shows is None:
            diagnosed = others * self._diagnosed_for_each(unseen)
        else:
            limit = most_shown(given["non_disclosure"], hidden_among_others(self.form, self.inputs, given))
            shown_share = given["diagnosed_share"] * limit
            shown, others = (
                mass * shown_share * self.inputs.shown.shares(given.get("shown_breaks")),
                others * (1 - shown_share),
            )
            shows = 1 - hidden_untreated - hidden_treated if self.form.shows == "aware" else hidden_treated
            diagnosed = shown / (shows + TINY)

        unaware = self.inputs.others.free * (others - unseen * diagnosed)
        if self.form.structure == "testing-history":
            unaware = unaware + self._dated_by_history(unaware)
        return Groups(unaware, diagnosed * (1 - treated_share), diagnosed * treated_share)

    def _dated_by_history(self, freely_dated: Array) -> Array:
        """The unaware, not-recent people in the bands that are not free.

        Whoever truly tested negative was infected since, so they are λ ∫ (1 − φ) k du within the cutoff, and
        ρλ (1 − β) ∫ k du before it. A share ε of them report another time, and a share ε of all the unaware,
        not-recent people report a time at random.
        """
        misdating, early = self.given["misdating"], self.bands.grid.included - self.inputs.others.free
        earlier = self.given.get("earlier_incidence_ratio", 0.0) * (1 - self.frr.unaware) * self._steadily_old.unaware
        infected = self.given["incidence"] * (self.bands.within_cutoff(positive_part(1 - self.curve)).unaware + earlier)
        well_dated, at_random = (
            (1 - misdating) * early * infected,
            misdating * early * cells.negatives_shares(self.bands),
        )
        everyone = (total(well_dated) + positive_part(total(freely_dated))) / (1 - total(at_random))
        return well_dated + at_random * everyone

    def _treated_share(self) -> Array:
        """Of the diagnosed, not-recent people who report each band: as in a steady population."""
        if not self._treats:
            return 0.0
        steady = each(partial(cells.misdated, self.bands, self.given["misdating"]), self._steady)
        return steady.treated / (steady.aware + TINY)

    def _diagnosed_for_each(self, unseen: Array) -> Array:
        """Where nothing shows a diagnosis, `diagnosed_share` is the diagnosed share of the population's not recent.

        The diagnosed then attend as the attendance ratio says, and each kind passes the window as in a steady
        population. Return the diagnosed who attend, for each person in the free mass.
        """
        grid, share, steady = self.bands.grid, self.given["diagnosed_share"], self._steady
        aware_passing, unaware_passing = (
            grid.total_included(people) / (total(people) + TINY) for people in (steady.aware, steady.unaware)
        )
        aware, unaware = share * self.given["attendance_ratio"] * aware_passing, (1 - share) * unaware_passing
        return aware / (unseen * aware + unaware + TINY)

    def _inside_window(self, diagnosed: Array) -> Groups:
        """The unaware were infected since their test. The aware are a steady population's share, times a free ratio."""
        grid, steady = self.bands.grid, self._steady
        aware = self.given["turned_away_ratio"] * total(diagnosed) / (grid.total_included(steady.aware) + TINY)
        scales = Groups(self.given["incidence"], aware, aware)
        return each(lambda scale, people: (1 - grid.included) * scale * people, scales, steady)

    @cached_property
    def _steady(self) -> Groups:
        """The not recent, had incidence always been what it is."""
        return cells.stationary(self.bands, self.curve, self.frr, self._steadily_old).not_recent

    @cached_property
    def _steadily_old(self) -> Groups:
        grid = self.bands.grid
        maximum = namespace(grid.cutoff).maximum
        longest = maximum(maximum(grid.edges[-1], grid.cutoff) + _STEADY_YEARS_BEYOND, _STEADY_YEARS)
        return self.bands.beyond_cutoff(longest)

    @property
    def _treats(self) -> bool:
        return self.bands.population.treatment is not None

    def _as_screened(self, people: Groups) -> Groups:
        return cells.as_screened(self.bands, self.given["incidence"], self.given["misdating"], people)
