"""A population and its screening with every quantity known: for `bias`, and for the simulators."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from bayesinc import files, units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.parameters import PARAMETERS, within
from bayesinc.priors.parse import prior_of
from bayesinc.survey.survey import KNOWN_POSITIVES
from bayesinc.wording import Option

MOST_TESTS_PER_YEAR = 52
TREATMENT_KEYS = ("treated_share", "treatment_delay")
DEPARTURE_KEYS = ("non_disclosure", "prompted_testing", *within("departure"))
# The departures that move the classical estimate in ways for which there is no formula.
BEYOND_THE_BIAS = ("past_incidence_ratio", "treatment_delay_shape", "risk_from_testing")
WORLD_KEYS = (*within("world", "departure"), "exclusion_window", "known_positives")
# A test prompted by an exposure comes this many years after infection.
PROMPTED_DELAY = (0.06, 0.25)
# The settings that only one testing process has.
PROCESS_OF = {name: each.process for name, each in PARAMETERS.items() if each.process}
_READERS = {"share": units.share, "rate": units.share, "number": units.number, "duration": units.duration}


def usual_treatment() -> dict[str, str]:
    """The default priors of treatment, as they are written."""
    return files.read_settings(files.shipped("models") / "parts" / "treatment.toml", TREATMENT_KEYS, 1)


@dataclass(frozen=True, kw_only=True)
class World:
    """Durations are in years. Incidence and prevalence default to those of Pan, Bannick and Gao.

    Under uniform testing, gaps lie within (1 ± `gap_spread`) / `testing_rate`.
    `bayesinc.parameters` says what each of the other fields is.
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
    treated_share: float = 0.0
    treatment_delay: float = 0.0
    known_positives: str = "included"
    non_disclosure: float = 0.0
    hidden_as_never: float = 0.0
    misdating: float = 0.0
    recall_error: float = 0.0
    prompted_testing: float = 0.0
    past_incidence_ratio: float = 1.0
    suppressed_untreated: float = 0.0
    treatment_delay_shape: float = 1.0
    risk_from_testing: float = 0.0

    @classmethod
    def parse(cls, assay: Assay, written: Mapping[str, object]) -> Self:
        """A world from settings as users write them. `None` stands for a setting left out.

        A world has one value of everything, so a range or distribution of treatment counts as its median.
        """
        settings = read_world(written)
        if settings.keys() & set(TREATMENT_KEYS):
            settings = read_world(usual_treatment()) | settings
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
                raise InputError(f"{Option(name)} is missing. Give one value, such as {example}.")
        world = cls(assay=assay, **settings)
        world._check()
        return world

    def _check(self) -> None:
        for name, value in (("never_share", 1), ("past_incidence_ratio", 0), ("treatment_delay_shape", 0)):
            if getattr(self, name) == value:
                raise InputError(f"{Option(name)}: this cannot be {value}. Give a value such as 0.5.")
        for name in sorted(self.departures.keys() & {"suppressed_untreated", "treatment_delay_shape"}):
            if not self.treated_share:
                raise InputError(
                    f"{Option(name)} applies only where people are treated. Give {Option('treated_share')} too."
                )
        if self.risk_from_testing and self.testing_process != "mixed":
            raise InputError(
                f"{Option('risk_from_testing')} applies only with {Option('testing_process', 'mixed')}. Add that."
            )
        if self.treated_share:
            check_treatment(self.testing_process, self.after_positive)
        if self.hidden_as_never and not self.non_disclosure:
            raise InputError(
                f"{Option('hidden_as_never')} is a share of those who hide a result. "
                f"Give {Option('non_disclosure')} too."
            )
        if not 0 < self.testing_rate <= MOST_TESTS_PER_YEAR:
            raise InputError(f"{Option('testing_rate')}: give tests a year, above 0 and at most {MOST_TESTS_PER_YEAR}.")
        for name in ("incidence", "prevalence"):
            if not 0 < getattr(self, name) < 1:
                raise InputError(f"{Option(name)}: give a value above 0 and below 1, such as 3%.")
        if self.longest_infection < self.assay.cutoff:
            recent = self.incidence * self.assay.cutoff
            raise InputError(
                f"{Option('prevalence')}: no such population exists. At an incidence of {self.incidence:g}, "
                f"infections within the cutoff alone make a prevalence of {recent / (1 + recent):.3g}, above "
                f"{self.prevalence:g}. Raise the prevalence or lower the incidence."
            )

    @property
    def longest_infection(self) -> float:
        """x = p / (λ (1 − p)): durations of infection are uniform from 0 to x."""
        return self.prevalence / (self.incidence * (1 - self.prevalence))

    @property
    def departures(self) -> dict[str, float]:
        """The departures from the paper's setting that are in force."""
        return {name: getattr(self, name) for name in DEPARTURE_KEYS if getattr(self, name) != getattr(World, name)}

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
        treatment = (
            f" Of the diagnosed, {self.treated_share * 100:.3g}% are treated, "
            f"after {self.treatment_delay * units.DAYS_PER_YEAR:.0f} days on average."
        )
        return (
            f"Incidence {self.incidence * 100:g} per 100 person-years, prevalence {self.prevalence * 100:g}%, "
            f"attendance ratio {self.attendance_ratio:g}, exclusion window {window}. "
            f"Testing rate {self.testing_rate:.3g} a year ({testing}); "
            f"people {self.after_positive} testing after a positive result."
            + (treatment if self.treated_share else "")
            + (
                ""
                if self.known_positives == "included"
                else f" Known positives are {self.known_positives.replace('-', ' ')}."
            )
            + "".join(f" {name.replace('_', ' ').capitalize()} {value:g}." for name, value in self.departures.items())
        )


def read_world(written: Mapping[str, object]) -> dict[str, Any]:
    """Each setting that was given, as a number or a choice."""
    settings = {}
    for name, value in written.items():
        if value is not None:
            with located(Option(one_of(name, WORLD_KEYS, "setting"))):
                settings[name] = _read(name, value)
    return settings


def _read(name: str, written: object) -> float | str:
    if name not in PARAMETERS:
        return units.duration(written) if name == "exclusion_window" else one_of(written, KNOWN_POSITIVES)
    parameter = PARAMETERS[name]
    if name in TREATMENT_KEYS:
        return prior_of(parameter, written).median
    return one_of(written, parameter.choices) if parameter.choices else _READERS[parameter.kind](written)


def testing_name(process: str) -> str:
    """The process as a word in a sentence."""
    return {"poisson": "Poisson", "uniform": "uniform-gap"}.get(process, process)


def check_process(process: str, given: Mapping[str, object]) -> None:
    """Refuse settings that the testing process would otherwise ignore."""
    for name in given:
        if PROCESS_OF.get(name, process) != process:
            raise InputError(
                f"{Option(name)} applies only with {Option('testing_process', PROCESS_OF[name])}. Add that."
            )
    if "testing_rate" in given and "gap_max" in given:
        raise InputError(
            f"{Option('gap_min')} and {Option('gap_max')} set the testing rate. "
            f"Give them or {Option('testing_rate')}, not both."
        )


def check_treatment(process: str, after_positive: str) -> None:
    if process == "uniform" and after_positive == "continue":
        raise InputError(
            "treatment cannot be combined with uniform gaps for people who go on testing. "
            f"Use {Option('after_positive', 'stop')}, or another {Option('testing_process')}."
        )


def rate_and_spread(gap_min: float, gap_max: float) -> tuple[float, float]:
    """Uniform gaps on (a, b) as the rate θ = 2 / (a + b) and the spread (b − a) / (a + b)."""
    if gap_max <= gap_min:
        raise InputError(
            f"{Option('gap_max')}: give the longest gap between tests, above {Option('gap_min')}, such as 3y."
        )
    return 2 / (gap_min + gap_max), (gap_max - gap_min) / (gap_min + gap_max)
