"""S(u, a): the chance that someone infected u years ago is in a state, and untested for a years."""

from bayesinc.selection.arrays import Array, namespace, positive_part
from bayesinc.selection.testing import Testing


def unaware(testing: Testing, duration: Array, beyond: Array) -> Array:
    """G(max(u, a)). As G falls, that is the smaller of two values, which spares evaluating it on a grid."""
    since_infection, since_edge = testing.untested_for(duration), testing.untested_for(beyond)
    return namespace(since_infection, since_edge).minimum(since_infection, since_edge)


def aware(testing: Testing, after_positive: str, duration: Array, beyond: Array) -> Array:
    """1 − G((u − a)₊) for people who stop testing once positive; (G(a) − G(u))₊ for those who go on."""
    if after_positive == "stop":
        return 1 - testing.untested_for(positive_part(duration - beyond))
    return positive_part(testing.untested_for(beyond) - testing.untested_for(duration))


def unaware_total(testing: Testing, longest: Array, beyond: Array) -> Array:
    """∫₀ˣ S(u, a) du for the unaware: min(a, x) G(a) + H(max(x, a)) − H(a)."""
    xp = namespace(longest, beyond)
    later = testing.untested_integral(xp.maximum(longest, beyond)) - testing.untested_integral(beyond)
    return xp.minimum(longest, beyond) * testing.untested_for(beyond) + later


def aware_total(testing: Testing, after_positive: str, longest: Array, beyond: Array) -> Array:
    """∫₀ˣ S(u, a) du for the aware.

    Stopping: (x − a)₊ − H((x − a)₊). Going on: x G(a), which is everyone, less the unaware.
    """
    if after_positive == "stop":
        exposed = positive_part(longest - beyond)
        return exposed - testing.untested_integral(exposed)
    return longest * testing.untested_for(beyond) - unaware_total(testing, longest, beyond)
