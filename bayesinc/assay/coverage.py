"""Whether a panel's visits can settle a recency curve."""

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option

_LEAST_PEOPLE, _LEAST_IN_A_STRETCH, _FEW_PEOPLE = 10, 3, 40


def check_coverage(everything: pd.DataFrame, visits: pd.DataFrame, cutoff: float) -> None:
    longest = everything["years"].max() * DAYS_PER_YEAR
    if longest < 40:
        raise InputError(
            f"the longest duration is {longest:.3g} days, so these look like years or months. "
            f"Name the column by its unit, as {Option('column', 'YOURS', key='years_since_infection')}."
        )
    if len(visits) and visits["person"].nunique() < _LEAST_PEOPLE:
        raise InputError(
            f"only {visits['person'].nunique()} people have usable visits. A curve needs at least {_LEAST_PEOPLE}."
        )
    for name, start, end in (("early", 0, 0.15), ("middle", 0.15, 0.7), ("late", 0.7, np.inf)):
        people = visits.loc[visits["years"].between(start * cutoff, end * cutoff), "person"].nunique()
        if people < _LEAST_IN_A_STRETCH:
            days = start * cutoff * DAYS_PER_YEAR, min(end, 1) * cutoff * DAYS_PER_YEAR
            raise InputError(
                f"too few {name} visits: {people} people were seen {days[0]:.0f} to {days[1]:.0f} days after "
                "infection, so the curve would be a guess there. Add visits, or check the unit, "
                f"{Option('where')} and {Option('cutoff')}."
            )
    recent, others = (visits.loc[visits["recent"] == result, "years"] for result in (1, 0))
    if recent.empty or others.empty:
        raise InputError(f"{'no' if recent.empty else 'every'} visit is recent. Check the rule or the coding.")
    if recent.mean() >= others.mean():
        raise InputError("recent results come later than the others, not earlier. Check the rule or the coding.")
    if recent.max() <= others.min():
        raise InputError(
            f"perfect separation: every visit up to day {recent.max() * DAYS_PER_YEAR:.0f} is recent and none after, "
            "so the curve and its error cannot be estimated. Check that recency comes from the assay, not "
            "from the duration."
        )


def thin_evidence(visits: pd.DataFrame, false_recents: float, long_infected: int) -> list[Notice]:
    people = visits["person"].nunique()
    found = {
        "few-people": (people < _FEW_PEOPLE, f"With only {people} people the MDRI's interval is probably too narrow."),
        "frr-not-estimated": (
            not long_infected,
            f"Nobody was seen after the cutoff, so there is no FRR. Give {Option('frr')} in fits.",
        ),
        "no-false-recents": (
            long_infected and not false_recents,
            f"None of {long_infected:,} long-infected people tested recent, which gives the FRR only an upper limit.",
        ),
    }
    return [Notice(code, message) for code, (applies, message) in found.items() if applies]
