"""A trial's results, with the tables and the sentences that show them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from bayesinc import printing
from bayesinc.estimators import display
from bayesinc.estimators.arms import (
    TESTS,
    ArmPair,
    ArmResult,
    Background,
    GroupArms,
    RateTest,
    TippingPoint,
    TurningPoint,
    nothing,
)
from bayesinc.estimators.display import Rows, bracketed, chance, percentages
from bayesinc.estimators.figures import Nested
from bayesinc.estimators.rate_ratios import Cohort
from bayesinc.notices import Notice
from bayesinc.units import USUAL_LEVEL

_SETTINGS = {
    "attendance_ratio": ("attendance ratio", "{:.2g}"),
    "prompted_testing": ("prompted testing", "{:.2g}"),
    "mdri_days": ("MDRI", "{:.0f} days"),
    "frr": ("FRR", "{:.2%}"),
}
# A test's size matters when it is this many times its level, unless the evidence is overwhelming all the same.
_TOO_LARGE, _OVERWHELMING = 1.2, 0.001


@dataclass(frozen=True, eq=False, repr=False)
class Efficacy(Nested, printing.Shown):
    """A trial's arms against the counterfactual incidence, and against each other.

    Attributes:
        threshold: The efficacy that an arm is to exceed.
        arms: Each arm against the counterfactual.
        tipping_points: The same at other values of the MDRI, the FRR, attendance and prompted testing.
        background: The frequentist counterfactual, which the Wald and likelihood-ratio tests use.
        between_arms: Each arm against those after it.
        margin: The rate ratio against another arm that would be inferior.
        turning_points: Where the conclusion about each arm would turn.
        groups: The arms within each subgroup.
    """

    threshold: float
    arms: list[ArmResult]
    tipping_points: list[TippingPoint]
    level: float = USUAL_LEVEL
    background: Background | None = field(default_factory=nothing)
    between_arms: list[ArmPair] = field(default_factory=list)
    margin: float | None = None
    turning_points: list[TurningPoint] = field(default_factory=list)
    groups: list[GroupArms] = field(default_factory=list)

    def tables(self) -> dict[str, Rows]:
        """Each table by its title, with the trial's main one first."""
        found = {
            "Efficacy": self.arms_table(),
            "Arm against arm": self.between_table(),
            "Rate differences": self._differences_table(),
            "Tests against the counterfactual": self.tests_table(),
            "Efficacy within groups": self._groups_table(),
            "Tipping points": self.tipping_table(),
            "Where the conclusion turns": self._turning_table(),
        }
        return {title: rows for title, rows in found.items() if rows[1:]}

    @property
    def table_notes(self) -> dict[str, str]:
        """What to print under some of the tables, by their titles."""
        tests = "Each p-value is one-sided, by the Wald test, or by the likelihood ratio for an arm with no infections."
        notes = {
            "Efficacy": "Incidence is per 100 person-years, with its exact interval. "
            + ("Efficacy and the rate ratio are the posterior's." if self._has_posterior else tests),
            "Arm against arm": self._between_key,
            "Rate differences": "The averted infections ratio is the infections that an arm averts for each one that "
            "the other averts. It is given only where the other clearly averts some." * bool(self.between_arms),
            "Tests against the counterfactual": self.tests_key,
            "Efficacy within groups": "Each arm is set against its own group's counterfactual. Nothing allows for the "
            "number of groups, or for how few infections each has.",
            "Tipping points": self.tipping_key,
            "Where the conclusion turns": f'"Shown" means that the {self._level} interval for efficacy lies above '
            f"{self._threshold}. Each setting is changed alone.",
        }
        return {title: note for title, note in notes.items() if note and title in self.tables()}

    @property
    def method(self) -> str:
        """How the arms were analysed, for a report's methods."""
        sentences = ["Each arm's incidence has the exact Poisson interval."]
        if self._has_posterior:
            sentences.append(
                "For efficacy, its rate had Jeffreys' prior and was divided by the counterfactual incidence."
            )
        if self.background is not None:
            sentences.append(
                f"Arms were tested against {self.background.name} by the Wald test on the log rate ratio, and by the "
                "likelihood-ratio test."
            )
        if any(pair.conditional for pair in self.between_arms):
            margin = (
                "" if self.margin is None else f", with a rate ratio of {self.margin:g} as the non-inferiority margin"
            )
            sentences.append(
                f"Arms were compared with each other by the mid-p test conditional on their total infections{margin}. "
                "The interval of their rate difference is by the method of variance estimates recovery."
            )
        if any(pair.averted_infections_ratio for pair in self.between_arms):
            sentences.append(
                "The averted infections ratio (Dunn et al. 2018) carries the counterfactual's uncertainty."
            )
        if self.turning_points:
            how = "its draws were re-expressed" if self._has_posterior else "it was estimated again"
            sentences.append(f"For the counterfactual at each tipping point, {how} with one setting changed.")
        return " ".join(sentences)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Of each test that rejects too often with so few infections."""
        nominal = (1 - self.level) / 2
        everything: list[ArmPair | ArmResult] = [*self.between_arms, *self.arms]
        loose = [
            f"{test.size:.1%} for the {name} test of {compared.name}"
            for compared in everything
            for name, test in _tests_of(compared)
            if test and (test.size or 0) > _TOO_LARGE * nominal and test.p_value > _OVERWHELMING
        ]
        message = (
            f"With so few infections, a false claim of benefit is likelier than the {nominal * 100:.3g}% intended: its "
            f"chance is {'; '.join(loose)}. Rely on a test whose size in the table is within that level."
        )
        return (Notice("test-size-inflated", message),) if loose else ()

    def arms_table(self) -> Rows:
        header = ["Arm", "infections / person-years", f"incidence ({self._level})", *self._efficacy_header]
        return [header, *([arm.name, *self._observed(arm), *_efficacy_cells(arm)] for arm in self.arms)]

    def tests_table(self) -> Rows:
        if self.background is None:
            return []
        return [self._tests_header("Arm"), *(row for arm in self.arms for row in self._test_rows(arm))]

    def between_table(self) -> Rows:
        header = self._tests_header("Arm against arm", self.margin)
        rows = [row for pair in self.between_arms for row in self._test_rows(pair)]
        return rows and [header, *rows]

    def tipping_table(self) -> Rows:
        rows = [["If it were", "incidence", *(arm.name for arm in self.arms)]]
        for point in self.tipping_points:
            label = f"{_SETTINGS[point.setting][0]} {_value(point.setting, point.value)}"
            if point.incidence is None:
                rows.append([label, "no estimate"])
            else:
                rows.append([label, display.cells(point.incidence, 100)[0], *map(_tipping_cell, point.arms)])
        return rows

    @property
    def tests_key(self) -> str:
        background = self.background
        if background is None:
            return ""
        if not background.rse:
            return f"No arm can be tested against {background.name}, which is 0."
        return (
            f"The Wald and likelihood-ratio tests set each arm against {background.name}, "
            f"{printing.figure(100 * background.estimate)} per 100 person-years with a relative standard error of "
            f"{background.rse:.1%}. Their p-values are one-sided, for an efficacy no higher than the one named: "
            f"compare them with {(1 - self.level) / 2:.4g}. The Wald test needs at least one infection."
        )

    @property
    def tipping_key(self) -> str:
        settings = {point.setting for point in self.tipping_points}
        figure = "the probability that its efficacy exceeds" if self._has_posterior else "its p-value at an efficacy of"
        sentences = {
            "prompted_testing": "Prompted testing is the share of the infected who test because of the exposure, which "
            "no screening can reveal.",
            "mdri_days": "An MDRI that is truly longer than assumed makes the counterfactual too high, and so flatters "
            "the arms.",
        }
        start = f"Incidence per 100 person-years, then each arm's rate ratio and {figure} {self._threshold}."
        return " ".join([start, *(sentence for setting, sentence in sentences.items() if setting in settings)])

    @property
    def _has_posterior(self) -> bool:
        return self.arms[0].probability is not None

    @property
    def _level(self) -> str:
        return f"{self.level * 100:g}%"

    @property
    def _threshold(self) -> str:
        return f"{self.threshold * 100:g}%"

    @property
    def _efficacy_header(self) -> list[str]:
        verdict = f"P(efficacy > {self._threshold})" if self._has_posterior else f"p at {self._threshold}"
        return [f"efficacy ({self._level})", f"rate ratio ({self._level})", verdict]

    @property
    def _between_key(self) -> str:
        if not any(pair.conditional for pair in self.between_arms):
            return ""
        key = (
            f"Quote the conditional mid-p test. Each p-value is one-sided: compare it with {(1 - self.level) / 2:.4g}. "
            "A test's size is its true chance of a false claim, in a trial with this many infections."
        )
        if self.margin is not None:
            key += f" A small p at the margin shows a rate ratio below {self.margin:g}, which is non-inferiority."
            key += " The posterior's P is the probability of that." * self._has_posterior
        return key

    def _observed(self, arm: ArmResult) -> list[str]:
        incidence = arm.incidence or Cohort(arm.infections, arm.person_years).incidence(self.level)
        return [f"{arm.infections:,} / {arm.person_years:,.0f}", bracketed(incidence, 100)]

    def _tests_header(self, title: str, margin: float | None = None) -> list[str]:
        at_margin = [] if margin is None else [f"p at margin {margin:g}"]
        return [title, "method", *self._efficacy_header[:2], f"p at {self._threshold}", "p at 0%", *at_margin, "size"]

    def _test_rows(self, compared: ArmResult | ArmPair) -> Rows:
        rows = []
        for name, test in _tests_of(compared):
            if test is None:
                rows.append([name, "undefined"])
                continue
            p_values = [chance(p) for p in (test.p_value, test.p_value_no_effect, test.p_value_margin) if p is not None]
            size = "" if test.size is None else f"{test.size:.1%}"
            rows.append([name, percentages(test.efficacy), bracketed(test.rate_ratio), *p_values, size])
        if isinstance(compared, ArmPair) and compared.efficacy and compared.rate_ratio:
            margin = [] if compared.probability_margin is None else ["", "", f"P {chance(compared.probability_margin)}"]
            rows.append(["posterior", percentages(compared.efficacy), bracketed(compared.rate_ratio), *margin])
        return [["" if index else compared.name, *row] for index, row in enumerate(rows)]

    def _differences_table(self) -> Rows:
        rows = [["", f"difference per 100 person-years ({self._level})"]]
        rows[0] += [f"averted infections ratio ({self._level})"] * bool(self.between_arms)
        for arm in self.arms:
            if arm.rate_difference:
                rows.append([f"{arm.name} less the counterfactual", bracketed(arm.rate_difference, 100)])
        for pair in self.between_arms:
            if pair.rate_difference:
                averted = bracketed(pair.averted_infections_ratio) if pair.averted_infections_ratio else "undefined"
                rows.append([f"{pair.arm} less {pair.against}", bracketed(pair.rate_difference, 100), averted])
        return rows

    def _groups_table(self) -> Rows:
        rows = [["Group", "counterfactual", "arm", "infections / person-years", *self._efficacy_header]]
        for group in self.groups:
            own = [group.name, bracketed(group.incidence, 100) if group.incidence else "no estimate"]
            for index, arm in enumerate(group.arms):
                rows.append([*(["", ""] if index else own), arm.name, self._observed(arm)[0], *_efficacy_cells(arm)])
        return rows

    def _turning_table(self) -> Rows:
        rows: dict[str, list[str]] = {}
        for point in self.turning_points:
            ends = (_value(point.setting, end) for end in (point.lowest, point.highest))
            rows.setdefault(point.setting, [f"{_SETTINGS[point.setting][0]}, {' to '.join(ends)}"]).append(
                _verdict(point)
            )
        return [[f"Efficacy above {self._threshold}", *(arm.name for arm in self.arms)], *rows.values()]

    def __repr__(self) -> str:
        return shown(self.tables(), self.table_notes)


def shown(tables: dict[str, Rows], notes: dict[str, str]) -> str:
    """Tables as they are printed, each with any note under it."""
    parts = [(printing.table(rows), printing.paragraph(notes.get(title, ""))) for title, rows in tables.items()]
    return printing.blocks(*(part for both in parts for part in both))


def _tests_of(compared: ArmResult | ArmPair) -> Iterator[tuple[str, RateTest | None]]:
    """A pair that an earlier release saved has no conditional test, though it has others."""
    for key, name in TESTS.items():
        if key in compared and (key != "conditional" or compared[key] or not compared.likelihood_ratio):
            yield name, compared[key]


def _efficacy_cells(arm: ArmResult) -> Sequence[str]:
    if arm.efficacy and arm.rate_ratio:
        return percentages(arm.efficacy), bracketed(arm.rate_ratio), chance(1 - arm.doubt)
    if arm.test is None:
        return ["undefined"]
    return percentages(arm.test.efficacy), bracketed(arm.test.rate_ratio), chance(arm.doubt)


def _tipping_cell(arm: ArmResult) -> str:
    if arm.rate_ratio:
        return f"{printing.figure(arm.rate_ratio.median)} ({chance(1 - arm.doubt)})"
    return f"{printing.figure(arm.test.rate_ratio.estimate)} ({chance(arm.doubt)})" if arm.test else "undefined"


def _value(setting: str, value: float) -> str:
    return _SETTINGS[setting][1].format(value)


def _verdict(point: TurningPoint) -> str:
    if point.value is None:
        return "shown throughout" if point.shown_at_lowest else "never shown"
    return f"shown {'below' if point.shown_at_lowest else 'above'} {_value(point.setting, point.value)}"
