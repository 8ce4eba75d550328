"""S(u, a): the chance that someone infected u years ago is in a state, and untested for a years.

A share π of the infected may also test because of the exposure, after a delay D. Q(u) = 1 − π P(D ≤ u)
is the chance that no such test has yet been taken. Without them, `prompted` is None and Q is 1.
"""

from dataclasses import dataclass

from bayesinc.selection.arrays import Array, namespace, positive_part
from bayesinc.selection.testing import Testing
from bayesinc.world import PROMPTED_DELAY


@dataclass(frozen=True)
class Diagnosis:
    """How the infected come to know, and what they do then."""

    testing: Testing
    after_positive: str
    prompted: Array = None

    def unaware(self, duration: Array, beyond: Array) -> Array:
        """G(max(u, a)) Q(u). As G falls, the first is the smaller of two values, which spares a grid of them."""
        since_infection, since_edge = self.testing.untested_for(duration), self.testing.untested_for(beyond)
        return self._unprompted(namespace(since_infection, since_edge).minimum(since_infection, since_edge), duration)

    def aware(self, duration: Array, beyond: Array) -> Array:
        """With v = (u − a)₊: 1 − G(v) Q(v) for people who stop testing once positive.

        For those who go on, everyone untested for a years less the unaware: G(a) (1 + Q(u) − Q(v)) − S_unaware,
        which without prompted tests is (G(a) − G(u))₊.
        """
        exposed = positive_part(duration - beyond)
        if self.after_positive == "stop":
            return 1 - self._unprompted(self.testing.untested_for(exposed), exposed)
        no_prompted_test = 1 + self._unprompted(1.0, duration) - self._unprompted(1.0, exposed)
        return self.testing.untested_for(beyond) * no_prompted_test - self.unaware(duration, beyond)

    def totals(self, longest: Array, beyond: Array) -> tuple[Array, Array]:
        """∫₀ˣ S(u, a) du for the unaware and the aware, for x well beyond D, up to a term that is free of x.

        Unaware: min(a, x) G(a) + H(max(x, a)) − H(a). Aware and stopping: (x − a)₊ − H((x − a)₊).
        Aware and going on: x G(a) less the unaware. The prompted are all aware, and D is taken at its mean.
        """
        xp, integral, untested = (
            namespace(longest, beyond),
            self.testing.untested_integral,
            self.testing.untested_for(beyond),
        )
        unaware = xp.minimum(longest, beyond) * untested + integral(xp.maximum(longest, beyond)) - integral(beyond)
        exposed, stops = positive_part(longest - beyond), self.after_positive == "stop"
        aware = exposed - integral(exposed) if stops else longest * untested - unaware
        if self.prompted is None:
            return unaware, aware
        delay = sum(PROMPTED_DELAY) / 2
        prompted = (
            exposed - integral(xp.minimum(exposed, delay)) if stops else untested * positive_part(exposed - delay)
        )
        return (1 - self.prompted) * unaware, (1 - self.prompted) * aware + self.prompted * prompted

    def _unprompted(self, chance: Array, years: Array) -> Array:
        if self.prompted is None:
            return chance
        earliest, latest = PROMPTED_DELAY
        return chance * (1 - self.prompted * namespace(years).clip((years - earliest) / (latest - earliest), 0, 1))
