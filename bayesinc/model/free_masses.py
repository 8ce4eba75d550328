"""The two structures that assume nothing of how many were infected before the cutoff.

The people who are not recent are free masses, as the survey sees them: those whose diagnosis shows in the data, and
the others. The counts settle both, so their priors have no bearing on incidence, attendance or the errors of reporting.
What the survey cannot see follows from them: for each aware person who says so, d / (1 − d) more do not.
"The free masses" in docs/mathematics.md has each equation, under the name of its function here.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

from bayesinc.model.inputs import Form, Inputs
from bayesinc.selection import cells
from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.correction import Selection
from bayesinc.selection.grid import total
from bayesinc.selection.population import Groups, each

# How far beyond the last edge, and at least how far back, the steady population's infections go. Only ratios
# within it are used, and they hardly depend on these.
_STEADY_YEARS_BEYOND, _STEADY_YEARS = 5.0, 10.0


def band_shares(form: Form, inputs: Inputs, given: Mapping[str, Array], mass: str) -> Array:
    """How the free mass of the "shown" or of the "others" is shared between the bands. One band takes it all."""
    splits = getattr(inputs, mass)
    return splits.shares(given[f"{mass}_breaks"]) if dict(form.sizes).get(f"{mass}_breaks") else splits.free[None, :]


def deniers_among_others(form: Form, inputs: Inputs, given: Mapping[str, Array]) -> Array:
    """Diagnosed people who deny their result are recorded as unaware. Return the share ℓ of them whose last test
    falls in a band where the number of unaware is free. It is 0 where they are counted in some other way."""
    if not form.hidden_among_others:
        return 0.0
    return inputs.treated_can_hide * total(inputs.others.free * band_shares(form, inputs, given, "shown"))


def most_shown(non_disclosure: Array, deniers_among_others: Array) -> Array:
    """The largest share of the free mass that can say that they knew, 1 / (1 + ℓ d / (1 − d)).

    At that share, all the others in the free mass are people who deny a diagnosis.
    """
    return (1 - non_disclosure) / (1 - non_disclosure * (1 - deniers_among_others))


def most_denying(shown_share: Array, deniers_among_others: Array) -> Array:
    """The same limit seen from the other side: the largest non-disclosure that this shown share leaves room for."""
    return (1 - shown_share) / (1 - shown_share * (1 - deniers_among_others))


@dataclass(frozen=True, eq=False)
class FreeMasses:
    form: Form
    inputs: Inputs
    selection: Selection

    def positives(self, incidence: Array) -> cells.Positives:
        """With L the not recent, recent = (λ ∫ (φ − β) k du + βL) / (1 − β), and φ = 0 for the treated."""
        selection, frr, not_recent = self.selection, self.selection.frr, self.free
        if self.form.structure == "testing-history":
            not_recent = not_recent._replace(unaware=not_recent.unaware + self.dated_by_history(incidence))
        if self.form.counts_window:
            not_recent = each(lambda outside, inside: outside + inside, not_recent, self.inside_window(incidence))
        excess = selection.as_screened(incidence, selection.excess)
        recent = each(lambda new, rate, others: (new + rate * others) / (1 - rate), excess, frr, not_recent)
        if self.form.treats and self.form.frr_kind != "of the untreated":
            # Of the treated, only those infected before the cutoff can be falsely recent.
            newly_infected = selection.as_screened(incidence, selection.bands.within_cutoff(1.0)).treated
            long_infected = positive_part(not_recent.treated - newly_infected)
            recent = recent._replace(treated=frr.treated * long_infected / (1 - frr.treated))
        return cells.Positives(recent, not_recent)

    @cached_property
    def free(self) -> Groups:
        """The not recent in the bands where their number is free, by what they truly are."""
        form, inputs, given, hiding = self.form, self.inputs, self.selection.given, self.selection.hiding
        treated_share = self.treated_share_by_band()
        mass = given["long_term_mass"] * self.selection.bands.included_negatives
        others = mass * band_shares(form, inputs, given, "others")
        hidden_untreated, hidden_treated = hiding.untreated * (1 - treated_share), hiding.treated * treated_share
        # Of the diagnosed, the share who are among the others. A marker finds the treated whatever they say.
        unseen = hidden_untreated if form.has_marker else hidden_untreated + hidden_treated

        if form.shows is None:
            diagnosed = others * self.diagnosed_where_none_shows(unseen)
        else:
            limit = most_shown(given["non_disclosure"], deniers_among_others(form, inputs, given))
            shown_share = given["diagnosed_share"] * limit
            shown = mass * shown_share * band_shares(form, inputs, given, "shown")
            others = others * (1 - shown_share)
            chance_of_showing = 1 - hidden_untreated - hidden_treated if form.shows == "aware" else hidden_treated
            diagnosed = shown / (chance_of_showing + TINY)
        unaware = inputs.others.free * (others - unseen * diagnosed)
        return Groups(unaware, diagnosed * (1 - treated_share), diagnosed * treated_share)

    def dated_by_history(self, incidence: Array) -> Array:
        """The unaware, not-recent people in the bands that are not free.

        Whoever truly tested negative was infected since, so they are λ ∫ (1 − φ) k du within the cutoff, and
        ρλ (1 − β) ∫ k du before it. A share ε of them report another time, and a share ε of all the unaware,
        not-recent people report a time at random.
        """
        selection, given, bands = self.selection, self.selection.given, self.selection.bands
        misdating, dated_bands = given["misdating"], bands.grid.included - self.inputs.others.free
        earlier_ratio = given["earlier_incidence_ratio"] if self.form.dates_earlier else 0.0
        earlier = earlier_ratio * (1 - selection.frr.unaware) * self._steadily_old.unaware
        infected = incidence * (bands.within_cutoff(positive_part(1 - selection.curve)).unaware + earlier)
        well_dated = (1 - misdating) * dated_bands * infected
        at_random = misdating * dated_bands * cells.negatives_shares(bands)
        everyone = (total(well_dated) + positive_part(total(self.free.unaware))) / (1 - total(at_random))
        return well_dated + at_random * everyone

    def treated_share_by_band(self) -> Array:
        """Of the diagnosed, not-recent people who report each band, the share treated: as in a steady population."""
        if not self.form.treats:
            return 0.0
        steady = each(partial(cells.misdated, self.selection.bands, self.selection.given["misdating"]), self._steady)
        return steady.treated / (steady.aware + TINY)

    def diagnosed_where_none_shows(self, unseen: Array) -> Array:
        """Where nothing shows a diagnosis, `diagnosed_share` is the diagnosed share of the population's not recent.

        The diagnosed then attend as the attendance ratio says, and each kind passes the window as in a steady
        population. Return the diagnosed who attend, for each person in the free mass.
        """
        given, steady, included = self.selection.given, self._steady, self.selection.grid.total_included
        aware_passing, unaware_passing = (
            included(people) / (total(people) + TINY) for people in (steady.aware, steady.unaware)
        )
        aware = given["diagnosed_share"] * given["attendance_ratio"] * aware_passing
        unaware = (1 - given["diagnosed_share"]) * unaware_passing
        return aware / (unseen * aware + unaware + TINY)

    def inside_window(self, incidence: Array) -> Groups:
        """The not recent whom the exclusion window turns away.

        The unaware among them were infected since their last test. The aware are as many, for each one outside
        the window, as in a steady population, times `turned_away_ratio`.
        """
        grid, steady, ratio = self.selection.grid, self._steady, self.selection.given["turned_away_ratio"]
        aware = ratio * total(self.free.aware) / (grid.total_included(steady.aware) + TINY)
        return each(lambda scale, people: (1 - grid.included) * scale * people, Groups(incidence, aware, aware), steady)

    @cached_property
    def _steady(self) -> Groups:
        """The not recent, had incidence always been what it is."""
        selection = self.selection
        return cells.stationary(selection.bands, selection.curve, selection.frr, self._steadily_old).not_recent

    @cached_property
    def _steadily_old(self) -> Groups:
        grid = self.selection.grid
        maximum = namespace(grid.cutoff).maximum
        longest = maximum(maximum(grid.edges[-1], grid.cutoff) + _STEADY_YEARS_BEYOND, _STEADY_YEARS)
        return self.selection.bands.beyond_cutoff(longest)
