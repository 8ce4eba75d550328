"""The mass of attenders in each cell: a state (row) and a band of time since the last test (column).

The order is attendance, exclusion, treatment, and then the two errors of reporting. See "Cells" in
docs/mathematics.md.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bayesinc.selection.arrays import TINY, Array, namespace, positive_part
from bayesinc.selection.grid import Grid
from bayesinc.selection.population import Bands, Groups, each


class Positives(NamedTuple):
    """By their result, and what they truly are."""

    recent: Groups
    not_recent: Groups

    @property
    def together(self) -> Groups:
        return each(lambda recent, not_recent: recent + not_recent, *self)


def stationary(bands: Bands, curve: Array, frr: Groups, old: Groups) -> Positives:
    """Per unit of incidence and before attendance, with M the `old`: those infected before the cutoff.

        recent       ∫ φ k du        + β M
        not recent   ∫ (1 − φ) k du  + (1 − β) M

    φ is 0 for the treated.
    """
    new, by_assay = bands.within_cutoff(1.0), bands.within_cutoff(curve)
    recent = each(lambda true, rate, old: true + rate * old, by_assay._replace(treated=0.0), frr, old)
    return Positives(recent, each(lambda new, old, recent: positive_part(new + old - recent), new, old, recent))


def excess_curve(grid: Grid, curve: Array, frr: Array) -> Array:
    """φ − β. Where φ dips below β a cell could turn negative, so it is clipped at 0 and scaled back to Ω − βT*."""
    clipped = positive_part(curve - frr)
    return clipped * (positive_part(grid.integrate(curve) - frr * grid.cutoff) / (grid.integrate(clipped) + TINY))


def misdated(bands: Bands, misdating: Array, people: Array) -> Array:
    """Spread a share ε over the included bands in the negatives' proportions."""
    moved = misdating * bands.grid.included * people
    return people - moved + bands.grid.total_included(moved) * negatives_shares(bands)


def negatives_shares(bands: Bands) -> Array:
    return bands.grid.included * bands.negative / bands.included_negatives


def as_screened(bands: Bands, incidence: Array, misdating: Array, people: Groups) -> Groups:
    """From the population per unit of incidence, to attenders in the bands that they report."""
    attenders = bands.population.attending(each(lambda per_incidence: incidence * per_incidence, people))
    return each(partial(misdated, bands, misdating), attenders)


@dataclass(frozen=True)
class Answers:
    """What the survey records of the positives.

    `hiding` is the share of each group who do not say that they knew. `suppressed_untreated` is the share of
    the untreated, not-recent people whom a marker of treatment marks too. It is None without a marker.
    """

    hiding: Groups
    suppressed_untreated: Array | None = None

    def cells(self, negative: Array, positives: Positives) -> Array:
        """Rows for the negative, unaware recent, unaware not recent, aware recent and aware not recent.

        With a marker, the marked unaware and the marked aware leave the not recent for two more rows.
        """
        recent, not_recent, marked = [], [], []
        for shares in (self.hiding, each(lambda hiding: 1 - hiding, self.hiding)):
            recents, others = (each(lambda share, people: share * people, shares, group) for group in positives)
            recent.append(recents.everyone)
            if self.suppressed_untreated is None:
                not_recent.append(others.everyone)
            else:
                untreated = others.unaware + others.untreated
                not_recent.append((1 - self.suppressed_untreated) * untreated)
                marked.append(others.treated + self.suppressed_untreated * untreated)
        rows = [negative, recent[0], not_recent[0], recent[1], not_recent[1], *marked]
        return positive_part(namespace(*rows).concatenate(rows, axis=-2))
