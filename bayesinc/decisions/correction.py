"""Correcting a published estimate of which only the interval is known. It needs no counts and no sampler."""

from dataclasses import dataclass, replace
from typing import Any, Never

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special
from scipy.stats import qmc

from bayesinc import printing, units
from bayesinc.assay.assay import Assay
from bayesinc.checks import interpretation
from bayesinc.decisions.efficacy import with_posterior
from bayesinc.decisions.tipping import Counterfactual
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators import display
from bayesinc.estimators.answer import Answer, answer
from bayesinc.estimators.arms import Background
from bayesinc.estimators.kassanjee import NORMAL_95
from bayesinc.estimators.linear import quantile
from bayesinc.estimators.methods import read_interval_scale
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms
from bayesinc.estimators.trial import Trial
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.fitting import summaries
from bayesinc.fitting.steps import Step, steps_between, steps_table
from bayesinc.model.problem import Draws, Problem
from bayesinc.model.specification import Model
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.priors.parse import SHARE, read_ends
from bayesinc.records import Estimate, plain
from bayesinc.selection.bias import about_the_mdri
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Command, Option
from bayesinc.world import testing_name

_REPORTED = (
    *("attendance_ratio", "testing_rate", "curve_shape", "effective_mdri_days", "bias_factor"),
    *("selection_factor", "treatment_factor", "treated_share", "treatment_delay_days"),
)
_LOG2_DRAWS = 12


@dataclass(frozen=True, eq=False)
class Published(Estimate):
    """A published estimate. `rse` is its relative standard error, read from the width of its 95% interval."""

    rse: float


@dataclass(frozen=True, eq=False, repr=False)
class Correction(printing.Shown):
    """A published estimate divided by its bias factor. It reads like a `Fit`.

    Attributes:
        published: The estimate that was corrected, with its interval at `level`.
        draws: Each quantity over the ranges that were assumed. Incidence is per person-year.
        basis: What the correction rests on.
        efficacy: The trial's arms against the corrected incidence, if any were given.
    """

    published: Published
    draws: Draws
    basis: str
    efficacy: Efficacy | None
    warnings: tuple[Notice, ...]
    _problem: Problem
    level: float = USUAL_LEVEL

    @property
    def answer(self) -> Answer:
        """The incidence to quote, and why."""
        found = answer(summaries.interval(self.draws["incidence"], self.level), self.level, kind="corrected", recents=1)
        return replace(found, reason="No new data inform it, so give its assumptions with it.")

    @property
    def steps(self) -> list[Step]:
        """The way from the published figure to the corrected one."""
        return steps_between(self.published.estimate, self.draws)

    def steps_table(self) -> list[list[str]]:
        return steps_table(self.published.estimate, self.steps, start="Published estimate")

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, with its `median`, `lower` and `upper`."""
        return summaries.summarise(self.draws, self.level)

    def to_dict(self) -> dict[str, Any]:
        found = {"classical": self.published, "steps": self.steps, "basis": self.basis}
        efficacy = {} if self.efficacy is None else {"efficacy": self.efficacy}
        closing = {"level": self.level, "warnings": as_dicts(self.warnings)}
        return self.summary().to_dict(orient="index") | plain(found | efficacy) | closing

    def _table(self) -> list[list[str]]:
        published = ["Published incidence, per 100 person-years", *display.cells(self.published, 100)]
        return summaries.main_table(self.draws, published, self.level)

    def __repr__(self) -> str:
        return printing.blocks(
            printing.paragraph(str(self.answer)),
            printing.table(self._table()),
            printing.table(self.steps_table()),
            printing.paragraph(self.basis),
            str(self.efficacy or ""),
            reminder(self.warnings),
        )


def correct(
    assay: Assay,
    *,
    estimate: Written,
    interval: str | tuple[Written, Written],
    interval_scale: str | None = None,
    exclusion_window: Written = 0,
    known_positives: str = "included",
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    margin: Written | None = None,
    level: Written = USUAL_LEVEL,
    attendance_ratio: Written | None = None,
    testing_rate: Written | None = None,
    testing_process: str | None = None,
    rate_cv: Written | None = None,
    never_share: Written | None = None,
    gap_min: Written | None = None,
    gap_max: Written | None = None,
    after_positive: str | None = None,
    prompted_testing: Written | None = None,
    non_disclosure: Written | None = None,
    treated_share: Written | None = None,
    treatment_delay: Written | None = None,
    **unknown: Never,
) -> Correction:
    """Correct a classical estimate, carrying its published error and the uncertainty in attendance, testing and curve.

    Each of the model's parameters, from `attendance_ratio` on, may be a value, a range or a distribution.

    Args:
        assay: The assay that it was made with. The published interval is taken to hold the assay's error already.
        estimate: Per person-year, as "2.41%" or 0.0241.
        interval: Its 95% interval, as "1.82%..3.19%".
        interval_scale: "linear" or "log", on which that interval was made. By default, where it is more symmetric.
        exclusion_window: People last tested within this time were turned away.
        known_positives: "included", or "ineligible" or "not-assayed". With those, only the aware who hide their
            result count, and `non_disclosure` gives their share.
        arms, efficacy_threshold, margin: As in `classical`.
        level: What the result's intervals cover. `interval` is a 95% one whatever this is.
        attendance_ratio: How often people who know that they have HIV attend, relative to everyone else.
        testing_rate: HIV tests a year.
        testing_process: "poisson" by default, "mixed" with `rate_cv` and `never_share`, or "uniform" with `gap_min`
            and `gap_max`.
        after_positive: Whether people "stop" or "continue" testing once they are diagnosed.
        prompted_testing: The share of the infected who test because of the exposure.
        treated_share, treatment_delay: The share of the diagnosed who are treated, and the mean time until they are.

    Returns:
        The corrected incidence, with the steps from the published one.

    Raises:
        InputError: The interval does not hold the estimate, or the settings leave almost no recent infections.

    >>> found = correct(Assay(mdri="180d"), estimate="2.4%", interval="1.8%..3.2%", attendance_ratio=0, testing_rate=1)
    >>> found.answer.estimate > found.published.estimate
    True
    """
    settings = {
        **{"attendance_ratio": attendance_ratio, "testing_rate": testing_rate, "testing_process": testing_process},
        **{"rate_cv": rate_cv, "never_share": never_share, "gap_min": gap_min, "gap_max": gap_max},
        **{"after_positive": after_positive, "prompted_testing": prompted_testing, "non_disclosure": non_disclosure},
        **{"treated_share": treated_share, "treatment_delay": treatment_delay},
    }
    for name in unknown:
        one_of(name, settings, "setting")
    given = {name: value for name, value in settings.items() if value is not None}
    published, level = _read_published(estimate, interval), units.level(level)
    in_logs = _is_in_logs(published, interval_scale)
    trial = Trial.parse(arms, efficacy_threshold, level, margin)
    problem = _problem(assay, given, exclusion_window, parse_known_positives(known_positives))

    # Quasi-random points give the same answer every time, and cover the priors evenly.
    points = qmc.Sobol(problem.form.latents + 1, scramble=False).random_base2(_LOG2_DRAWS) + 0.5 / 2**_LOG2_DRAWS
    quantities = problem.quantities(problem.at(problem.latent_quantiles(points[:, 1:])).equations)
    usable = quantities["bias_factor"] > 0
    if not usable.mean() > 0.99:
        raise InputError(
            "with these settings the survey would hold almost no recent infections or negatives. Check the "
            "window and FRR."
        )
    quantities["incidence"] = _quantiles(published, in_logs, special.ndtri(points[:, 0])) / quantities["bias_factor"]
    quantities = {name: np.broadcast_to(values, usable.shape)[usable] for name, values in quantities.items()}
    draws = {name: quantities[name] for name in ("incidence", *_REPORTED) if name in quantities}

    warnings, basis, efficacy = _warnings(problem, draws, given), _basis(problem), None
    if trial is not None:
        counterfactual = Counterfactual(draws["incidence"], quantities, problem.model, assay, problem.counts)
        log_error = np.log(published.upper / published.lower) / (2 * NORMAL_95) if in_logs else published.rse
        background = Background("the published estimate", published.estimate, float(log_error))
        efficacy = with_posterior(trial, trial.analysed(background), counterfactual, {})
        warnings += efficacy.warnings
    if level != 0.95:
        lower, upper = _quantiles(published, in_logs, quantile(level) * np.array([-1, 1])).tolist()
        published = replace(published, lower=lower, upper=upper)
        basis += f" The published 95% interval is converted to the {display.interval_name(level)}."
    return Correction(published, draws, basis, efficacy, tuple(warnings), problem, level)


def _problem(assay: Assay, given: dict[str, Any], exclusion_window: Written, known_positives: str) -> Problem:
    if assay.frr_aware is not None:
        raise InputError(
            f"{Option('frr_aware')} needs the number of aware positives, which an estimate does not give. "
            f"Use {Command('fit')}."
        )
    if "non_disclosure" in given and known_positives == "included":
        raise InputError(
            f"{Option('non_disclosure')} matters only with {Option('known_positives', 'ineligible')} or not-assayed. "
            "Add that, or drop it."
        )
    model = Model("stationary", **{"testing_process": "poisson"} | given).given_rule(assay.rule_sees_treatment)
    window = parse_window(exclusion_window, None)[0]
    return Problem.without_data(model, assay, window, known_positives=known_positives, records=["aware"])


def _warnings(problem: Problem, draws: Draws, given: dict[str, Any]) -> list[Notice]:
    warnings = [
        Notice(
            f"{name.replace('_', '-')}-from-prior",
            f"No {name.replace('_', ' ')} was given, so the correction rests on the default prior "
            f"({printing.span(*problem.priors[name].quantile([0.025, 0.975]))}). Give {Option(name)} a range that "
            "you can defend.",
        )
        for name in ("attendance_ratio", "testing_rate")
        if name not in given and interpretation.default_prior_matters(problem, draws, name)
    ]
    if "treatment_delay" in given and not problem.model.treats:
        warnings.append(Notice("no-effect", f"{Option('treatment_delay')} has no effect, because nobody is treated."))
    return warnings + interpretation.treatment_not_stated(problem, draws) + about_the_mdri(problem.assay)


def _basis(problem: Problem) -> str:
    model, known_positives = problem.model, problem.counts.known_positives
    basis = (
        f"The correction rests on the stated attendance ratio and testing rate, since no data inform them. It assumes "
        f"{testing_name(model.testing_process)} testing, that people {model.after_positive} testing once positive, an "
        f"MDRI of {problem.assay.mdri.mean * units.DAYS_PER_YEAR:.0f} days, and that the published interval holds the "
        f"assay's own error. {model.treatment_priors()}"
    ).strip()
    if known_positives == "included":
        return basis
    hiding, left_out = model.priors["non_disclosure"], known_positives.replace("-", " ")
    spread = "" if hiding.is_fixed else " ({:.0%} to {:.0%})".format(*hiding.quantile([0.025, 0.975]))
    share = f"{hiding.median:.0%}{spread}"
    return f"{basis} Known positives were {left_out}, so of the aware only the {share} who hide it count."


def _read_published(estimate: Written, interval: object) -> Published:
    with located(Option("estimate")):
        middle = units.share(estimate)
    with located(Option("interval")):
        if (ends := units.split_range(interval)) is None:
            raise InputError("give both ends of the 95% interval, as 1.82%..3.19%.")
        lower, upper = read_ends(ends, SHARE)
        if not lower < middle < upper:
            raise InputError(f"it must have the estimate of {middle * 100:g}% inside it. Check the percent signs.")
    if middle > 0.25 and "%" not in str(estimate):
        with located(Option("estimate")):
            raise InputError(
                f"{estimate} would be {middle * 100:g} per 100 person-years. Write {estimate}% or {middle * 100:g}%."
            )
    return Published(middle, lower, upper, (upper - lower) / (2 * NORMAL_95 * middle))


def _is_in_logs(published: Published, interval_scale: str | None) -> bool:
    """As stated, or else whether the interval is nearer symmetric in logs than as it stands."""
    middle, lower, upper = published.estimate, published.lower, published.upper
    if interval_scale is None:
        return lower > 0 and abs(middle - np.sqrt(lower * upper)) < abs(middle - (lower + upper) / 2)
    in_logs = read_interval_scale(interval_scale) == "log"
    if in_logs and not lower:
        raise InputError(
            f"an interval that starts at 0 was not made on the log scale. Drop {Option('interval_scale')}."
        )
    return in_logs


def _quantiles(published: Published, in_logs: bool, scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """At standard normal scores: lognormal, or else normal and cut at 0. The interval's ends are met exactly."""
    middle, reach = published.estimate, abs(scores / NORMAL_95)
    ends = np.where(scores < 0, published.lower, published.upper)
    return middle * (ends / middle) ** reach if in_logs else np.maximum(middle + (ends - middle) * reach, 0)
