"""Whether a run of the sampler can be trusted."""

from dataclasses import dataclass
from typing import Any

from bayesinc.notices import Notice
from bayesinc.wording import Option

_TOLERATED_DIVERGENCES = 0.005


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat and bulk effective size among the reported quantities, with the limits they must meet.

    `slowest` names the quantity with the least effective size.
    """

    r_hat: float
    ess_bulk: float
    divergences: int
    draws: int
    attempts: int
    r_hat_limit: float
    least_ess: float
    slowest: str = ""

    @property
    def faults(self) -> list[str]:
        # Written so that NaN, from a chain that never moved, is a fault.
        passed = {
            f"R-hat is {self.r_hat:.3f} (at most {self.r_hat_limit:g} is wanted)": self.r_hat <= self.r_hat_limit,
            f"the effective size is {self.ess_bulk:.0f} (at least {self.least_ess:g} is wanted)": (
                self.ess_bulk >= self.least_ess
            ),
            f"{self.divergences} of {self.draws:,} draws diverged": (
                self.divergences < _TOLERATED_DIVERGENCES * self.draws
            ),
        }
        return [fault for fault, met in passed.items() if not met]

    @property
    def trusted(self) -> bool:
        return not self.faults

    @property
    def summary(self) -> dict[str, Any]:
        """As a result's JSON has it."""
        return {name: getattr(self, name) for name in ("r_hat", "ess_bulk", "divergences", "draws", "trusted")}

    @property
    def warnings(self) -> list[Notice]:
        if self.faults:
            priors = f"the prior of {self.slowest} (the slowest to settle)" if self.slowest else "the priors"
            message = (
                f"Do not trust these figures. After {self.attempts} attempts, {' and '.join(self.faults)}. "
                f"Raise {Option('draws')}, narrow {priors}, or use a model that fits the data better."
            )
            return [Notice("sampler-not-trusted", message)]
        if self.divergences:
            message = f"{self.divergences} of {self.draws:,} draws diverged, too few to be likely to move the figures."
            return [Notice("few-divergences", message)]
        return []

    def __str__(self) -> str:
        return f"R-hat {self.r_hat:.3f}, effective size {self.ess_bulk:,.0f}, {self.divergences} divergences"
