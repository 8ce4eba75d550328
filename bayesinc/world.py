"""A population and its screening with every quantity known: what `bias` is asked about."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, flag, located, one_of

TESTING_PROCESSES = ("poisson", "mixed", "uniform")
BEHAVIOURS_AFTER_POSITIVE = ("stop", "continue")
MOST_TESTS_PER_YEAR = 52

_READERS: dict[str, Callable[[object], Any]] = {
    "incidence": units.share,
    "prevalence": units.share,
    "attendance_ratio": units.share,
    "exclusion_window": units.duration,
    "testing_process": partial(one_of, choices=TESTING_PROCESSES),
    "after_positive": partial(one_of, choices=BEHAVIOURS_AFTER_POSITIVE),
    "testing_rate": units.number,
    "rate_cv": units.number,
    "never_share": units.share,
    "gap_min": units.duration,
    "gap_max": units.duration,
}
WORLD_KEYS = tuple(_READERS)
# The settings that only one testing process has.
PROCESS_OF = {"rate_cv": "mixed", "never_share": "mixed", "gap_min": "uniform", "gap_max": "uniform"}


@dataclass(frozen=True, kw_only=True)
class World:
    """Durations are in years. Incidence and prevalence default to those of Pan, Bannick and Gao.

    Under uniform testing, gaps lie within (1 ± `gap_spread`) / `testing_rate`.
    """

    assay: Assay
    testing_rate: float
    attendance_ratio: float
    incidence: float = 0.032
    prevalence: float = 0.29
    exclusion_window: float = 0.0
    testing_process: str = "poisson"
    after_positive: str = "stop"
    rate_cv: float = 0.0
    never_share: float = 0.0
    gap_spread: float = 1.0

    @classmethod
    def parse(cls, assay: Assay, written: Mapping[str, object]) -> Self:
        """A world from settings as users write them. `None` stands for a setting left out."""
        settings = {}
        for name, value in written.items():
            if value is not None:
                read = _READERS[one_of(name, _READERS, "setting")]
                with located(flag(name)):
                    settings[name] = read(value)
        process = settings.get("testing_process", "poisson")
        check_process(process, settings)
        if process == "mixed":
            # Near the medians of the default priors.
            settings = {"rate_cv": 0.5, "never_share": 0.15} | settings
        if "gap_min" in settings or "gap_max" in settings:
            gaps = settings.pop("gap_min", 0.0), settings.pop("gap_max", 0.0)
            settings["testing_rate"], settings["gap_spread"] = rate_and_spread(*gaps)
        for name, example in (("attendance_ratio", "0.3"), ("testing_rate", "1, in tests a year")):
            if name not in settings:
                raise InputError(f"{flag(name)} is missing. Give one value, such as {example}.")
        return cls(assay=assay, **settings)

    def __post_init__(self) -> None:
        if not 0 < self.testing_rate <= MOST_TESTS_PER_YEAR:
            raise InputError(f"--testing-rate: give tests a year, above 0 and at most {MOST_TESTS_PER_YEAR}.")
        for name in ("incidence", "prevalence"):
            if not 0 < getattr(self, name) < 1:
                raise InputError(f"{flag(name)}: give a value above 0 and below 1, such as 3%.")
        if self.longest_infection < self.assay.cutoff:
            recent = self.incidence * self.assay.cutoff
            raise InputError(
                f"--prevalence: no such population exists. At an incidence of {self.incidence:g}, infections "
                f"within the cutoff alone make a prevalence of {recent / (1 + recent):.3g}, above "
                f"{self.prevalence:g}. Raise the prevalence or lower the incidence."
            )

    @property
    def longest_infection(self) -> float:
        """x = p / (λ (1 − p)): durations of infection are uniform from 0 to x."""
        return self.prevalence / (self.incidence * (1 - self.prevalence))

    @property
    def gaps(self) -> tuple[float, float]:
        return (1 - self.gap_spread) / self.testing_rate, (1 + self.gap_spread) / self.testing_rate

    def __str__(self) -> str:
        testing = {
            "poisson": "Poisson",
            "mixed": f"mixed: rates vary by {self.rate_cv:.0%} and {self.never_share:.0%} never test",
            "uniform": "gaps uniform from {:.3g} to {:.3g} years".format(*self.gaps),
        }[self.testing_process]
        window = units.duration_text(self.exclusion_window) if self.exclusion_window else "none"
        return (
            f"Incidence {self.incidence * 100:g} per 100 person-years, prevalence {self.prevalence * 100:g}%, "
            f"attendance ratio {self.attendance_ratio:g}, exclusion window {window}. "
            f"Testing rate {self.testing_rate:.3g} a year ({testing}); "
            f"people {self.after_positive} testing after a positive result."
        )


def check_process(process: str, given: Mapping[str, object]) -> None:
    """Refuse settings that the testing process would otherwise ignore."""
    for name in given:
        if PROCESS_OF.get(name, process) != process:
            raise InputError(f"{flag(name)} applies only with --testing-process {PROCESS_OF[name]}. Add that.")
    if "testing_rate" in given and "gap_max" in given:
        raise InputError("--gap-min and --gap-max set the testing rate. Give them or --testing-rate, not both.")


def rate_and_spread(gap_min: float, gap_max: float) -> tuple[float, float]:
    """Uniform gaps on (a, b) as the rate θ = 2 / (a + b) and the spread (b − a) / (a + b)."""
    if gap_max <= gap_min:
        raise InputError("--gap-max: give the longest gap between tests, above --gap-min, such as 3y.")
    return 2 / (gap_min + gap_max), (gap_max - gap_min) / (gap_min + gap_max)
