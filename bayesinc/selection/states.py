"""S(u, a): the chance that someone infected u years ago is in a state, and untested for a years.

A share π of the infected may also test because of the exposure, after a delay D. Q(u) = 1 − π P(D ≤ u)
is the chance that no such test has yet been taken. Without them, `prompted` is None and Q is 1.
See "Testing" and "Old infections" in docs/mathematics.md.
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

    def aware(self, duration: Array, beyond: Array, diagnosed_for: Array) -> Array:
        """Those diagnosed at least b ≥ a years ago. With b = a they are all the aware. Let v = (u − b)₊.

        For people who stop testing once positive it is 1 − G(v) Q(v). For those who go on, it is everyone
        untested for a years less those who also had no test in the first v: G(a) (1 − P) − G(a + v) (Q(v) − P),
        where P = Q((u − a)₊) − Q(u) is the chance of a prompted test within the last a years.
        """
        untested_for, exposed = self.testing.untested_for, positive_part(duration - diagnosed_for)
        if self.after_positive == "stop":
            return 1 - self._unprompted(untested_for(exposed), exposed)
        lately = self._unprompted(1.0, positive_part(duration - beyond)) - self._unprompted(1.0, duration)
        undiagnosed_then = untested_for(beyond + exposed) * (self._unprompted(1.0, exposed) - lately)
        return untested_for(beyond) * (1 - lately) - undiagnosed_then

    def unaware_up_to(self, longest: Array, beyond: Array) -> Array:
        """∫₀ˣ S_unaware du = min(a, x) G(a) + H(max(x, a)) − H(a), less the prompted, for x well beyond D."""
        xp, testing = namespace(longest, beyond), self.testing
        later = testing.untested_integral(xp.maximum(longest, beyond)) - testing.untested_integral(beyond)
        unaware = xp.minimum(longest, beyond) * testing.untested_for(beyond) + later
        return unaware if self.prompted is None else (1 - self.prompted) * unaware

    def aware_up_to(self, longest: Array, beyond: Array, diagnosed_for: Array) -> Array:
        """∫₀ˣ S_aware du, for x well beyond D, which is taken at its mean. Let v = (x − b)₊.

        It is v − H(v) for people who stop testing, and v G(a) − H(a + v) + H(a) for those who go on.
        """
        untested_for, integral = self.testing.untested_for, self.testing.untested_integral
        exposed, stops = positive_part(longest - diagnosed_for), self.after_positive == "stop"
        if stops:
            aware = exposed - integral(exposed)
        else:
            aware = exposed * untested_for(beyond) - integral(beyond + exposed) + integral(beyond)
        if self.prompted is None:
            return aware
        delay = sum(PROMPTED_DELAY) / 2
        if stops:
            prompted = exposed - integral(namespace(exposed).minimum(exposed, delay))
        else:
            prompted = untested_for(beyond) * positive_part(exposed - delay)
        return (1 - self.prompted) * aware + self.prompted * prompted

    def _unprompted(self, chance: Array, years: Array) -> Array:
        if self.prompted is None:
            return chance
        earliest, latest = PROMPTED_DELAY
        return chance * (1 - self.prompted * namespace(years).clip((years - earliest) / (latest - earliest), 0, 1))
