"""Recency results that are missing at random within a survey's groups and design strata.

Within each group and stratum, a positive with a result stands for f = (positives) / (positives with a result) people.
The total of a value y is then Σ f y, so the whole survey's total is the sum of its groups'. Each person's part in it is

    z = ȳ + f (y − ȳ)        with f = 0 for those without a result

which has the same sum, and is also that person's influence on it. So any variance can be taken from z.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesinc.survey.bands import Floats
from bayesinc.survey.kinds import Kinds, Mask


class Sampled(NamedTuple):
    """Each row's weighted `people` and `kinds`, and its class at each level from the finest to the whole survey."""

    people: Floats
    kinds: Kinds
    classes: Sequence[NDArray[np.intp]]


class StandIns:
    """`among` some rows, those whose value is `known` stand for the others. `factors` holds each row's f.

    People of a stratum in which no value is known are taken to be like their group, and those of such a group to be
    like the whole survey.
    """

    def __init__(self, sample: Sampled, among: Mask, known: Mask) -> None:
        self._among, self._people = among, sample.people * among
        self.factors = np.ones(len(among))
        self.needed = bool((among & ~known).any() and self._people @ known)
        if not self.needed:
            return
        factors = (among & known).astype(float)
        for classes in sample.classes:
            everyone, stood_for = np.bincount(classes, self._people), np.bincount(classes, self._people * factors)
            factors *= (everyone / np.where(stood_for > 0, stood_for, 1))[classes]
        self.factors[among] = factors[among]

    def completed(self, values: Floats) -> Floats:
        """Each row's z. Rows that are not among these keep their values."""
        if not self.needed:
            return values
        mean = (self._people * self.factors) @ values / self._people.sum()
        return np.where(self._among, mean + self.factors * (values - mean), values)


class RecencyResults:
    """The recency results `among` some positives, completed in one or more steps for those who lack one."""

    def __init__(self, sample: Sampled, among: Mask, steps: Sequence[StandIns]) -> None:
        self.among, self._sample, self._steps = among, sample, steps
        self.factors = np.prod([step.factors for step in steps], axis=0)
        self.assayed = among & sample.kinds.needs_assay & sample.kinds.has_result

    @classmethod
    def of_positives(cls, sample: Sampled, *parts: Mask) -> "RecencyResults":
        """The results of every positive who was to be assayed, completed within each of some `parts` if given.

        The untreated with a result stand for the untreated without one. Someone with neither a result nor a marker
        of treatment is like the other positives, the treated included.
        """
        kinds, steps = sample.kinds, []
        among = kinds.positive & ~kinds.not_assayed
        for part in parts or [among]:
            needing = part & kinds.needs_assay
            untreated = needing & kinds.untreated if (needing & kinds.untreated & kinds.has_result).any() else needing
            steps.append(StandIns(sample, untreated, kinds.has_result))
            steps.append(StandIns(sample, part & among & ~kinds.acute, untreated | kinds.treated | kinds.has_result))
        return cls(sample, among, steps)

    def completed(self, values: Floats) -> Floats:
        """Each row's part in the total of a value that is known only with a result."""
        values = values * self.among
        for step in self._steps:
            values = step.completed(values)
        return values

    @property
    def effective_share(self) -> float:
        """The share of the positives that, assayed evenly, would count the recents as precisely: Σ f R / Σ f² R.

        One more recent of average weight is added to both sums, so that a survey with no recents has a share too.
        """
        stood_for = self._sample.people * self.assayed * self.factors
        if not stood_for.any():
            return 1.0
        recents, average = stood_for * self._sample.kinds.recent, stood_for @ self.factors / stood_for.sum()
        return float((recents.sum() + 1) / (recents @ self.factors + average))
