"""A survey known by its two shares and their errors, as a survey package reports them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located
from bayesinc.estimators import kassanjee, linear
from bayesinc.estimators.linear import Linearised, Recents
from bayesinc.survey.survey import Totals
from bayesinc.units import Written
from bayesinc.wording import Option


@dataclass(frozen=True, init=False)
class Prevalences:
    """What `classical` takes in place of a survey, when its shares were estimated elsewhere.

    Args:
        prevalence, prevalence_rse: The share who are HIV-positive, and its relative standard error.
        recent_share, recent_share_rse: The share of the positives who are recent, and its relative standard error.
        covariance: Of the two shares, as fractions.

    Raises:
        InputError: A share is 0 or 100%, has no error, or has a covariance that no correlation could give.

    >>> Prevalences(prevalence="20%", prevalence_rse="3%", recent_share="7%", recent_share_rse="10%").text
    'prevalence 20% (error 3.0%), 7% of positives recent (error 10.0%)'
    """

    totals: Totals  # of a simple random sample with the same errors
    correlation: float
    text: str

    def __init__(
        self: Self,
        *,
        prevalence: Written,
        prevalence_rse: Written,
        recent_share: Written,
        recent_share_rse: Written,
        covariance: Written = 0,
    ) -> None:
        positive, positive_error = _share("prevalence", prevalence, prevalence_rse)
        recent, recent_error = _share("recent_share", recent_share, recent_share_rse)
        with located(Option("covariance")):
            text = str(covariance).strip()
            size = units.number(text.removeprefix("-"))
            if size > positive_error * recent_error:
                raise InputError(
                    f"{text} is more than the product of the two standard errors, {positive_error * recent_error:.3g}. "
                    "Give the covariance of the shares as fractions, not their correlation."
                )
        tested, assayed = positive * (1 - positive) / positive_error**2, recent * (1 - recent) / recent_error**2
        vars(self).update(
            totals=Totals(*np.array([tested, tested * positive, assayed, assayed * recent]).tolist()),
            correlation=(-size if text.startswith("-") else size) / (positive_error * recent_error),
            text=f"prevalence {positive * 100:.4g}% (error {positive_error / positive:.1%}), "
            f"{recent * 100:.4g}% of positives recent (error {recent_error / recent:.1%})",
        )

    def estimate(self, assay: Assay, level: float) -> Linearised:
        found = kassanjee.terms(self.totals, kassanjee.AssayEstimates.of(assay))
        incidence, together = float(found.incidence), 2 * self.correlation * found.prevalence * found.recency
        sampling_error = float(np.sqrt(max(found.prevalence**2 + found.recency**2 + together, 0)))
        recents = Recents(
            round(self.totals.recent), round(self.totals.recency_tested), assay.frr.mean, float(found.rise)
        )
        other_errors = float(np.hypot(found.mdri, found.frr))
        lower, upper = linear.limits(incidence, sampling_error, other_errors, recents, level, np.inf)
        return Linearised(incidence, lower, upper, sampling_error, found.shifts, recents, np.zeros(0))


def _share(name: str, written: Written, relative_error: Written) -> tuple[float, float]:
    with located(Option(name)):
        share = units.share(written)
        if share in (0, 1):
            raise InputError("give a share above 0 and below 100%. With none or all, give the four totals instead.")
    with located(Option(f"{name}_rse")):
        error = units.ratio(relative_error) * share
        if not error:
            raise InputError("a survey's share has an error above 0. Give it relative to the share, as 5%.")
    return share, error
