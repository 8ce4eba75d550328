"""A representative survey of the same population, which shows how many of the aware stayed away."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.errors import InputError, located
from bayesinc.survey.survey import Survey
from bayesinc.units import Written
from bayesinc.wording import Option

USUAL_ERROR = "5%"


@dataclass(frozen=True)
class Reference:
    """`people` are the negative, the unaware, the aware, and positives not asked, as a simple random sample.

    `error` is the relative standard error by which its numbers of unaware and of aware positives,
    for each negative, may differ from those of the screened population.

    >>> print(Reference.from_totals(size=4000, prevalence="29%", aware="85%"))
    a reference survey of 4,000 people (prevalence 29.0%, 85% of positives aware), whose population may differ by 5%
    """

    people: tuple[float, float, float, float]
    error: float

    @classmethod
    def from_totals(
        cls, *, size: Written, prevalence: Written, aware: Written | None = None, error: Written = USUAL_ERROR
    ) -> Self:
        """A reference survey from its published figures.

        Args:
            size: The people tested for HIV. With a complex design, give the effective size.
            prevalence: The share of them who are HIV-positive.
            aware: The share of the positives who say that they knew.
            error: How far its population may differ from the screened one, as a relative standard error.

        Returns:
            The reference, for `fit`.

        Raises:
            InputError: The size is 0, or the prevalence is 0 or 100%.
        """
        with located(Option("reference")):
            people, positive = units.count(size), units.share(prevalence)
            if people == 0 or not 0 < positive < 1:
                raise InputError("give a size above 0 and a prevalence between 0 and 1.")
            known = 0.0 if aware is None else units.share(aware)
        shares = (0, 0, 1) if aware is None else (1 - known, known, 0)
        unaware, diagnosed, unasked = (people * positive * share for share in shares)
        return cls((people * (1 - positive), unaware, diagnosed, unasked), _error(error))

    @classmethod
    def from_survey(cls, survey: Survey, *, error: Written = USUAL_ERROR) -> Self:
        """Only HIV status and awareness are used. A sampling design lowers the effective size."""
        if survey.exclusion_window:
            with located(Option("reference")):
                raise InputError("a survey with an exclusion window is not representative. Use another.")
        hiv, aware = survey.rows["hiv"].to_numpy(), survey.rows["aware"].to_numpy()
        effect = 1.0 if survey.design is None else max(survey.design.effect(survey.rows, hiv), 1.0)
        kinds = np.where(hiv == 0, 0, np.nan_to_num(aware + 1, nan=3)).astype(int)
        negative, unaware, diagnosed, unasked = (np.bincount(kinds, survey.weighted_people, 4) / effect).tolist()
        return cls((negative, unaware, diagnosed, unasked), _error(error))

    @property
    def reported(self) -> NDArray[np.float64]:
        """The chance that someone who could give each answer does: only some positives were asked if they knew."""
        asked = sum(self.people[1:3]) / max(sum(self.people[1:]), 1e-9)
        return np.array([1, asked, asked, 1 - asked])

    def __str__(self) -> str:
        negative, unaware, aware, _ = self.people
        share = f", {aware / (aware + unaware):.0%} of positives aware" if aware + unaware else ""
        return (
            f"a reference survey of {sum(self.people):,.0f} people (prevalence {1 - negative / sum(self.people):.1%}"
            f"{share}), whose population may differ by {self.error * 100:g}%"
        )


def _error(written: Written) -> float:
    with located(Option("reference_error")):
        return units.share(written)
