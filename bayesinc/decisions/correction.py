"""Correcting a published estimate of which only the interval is known. It needs no counts and no sampler."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special
from scipy.stats import qmc

from bayesinc import printing, units
from bayesinc.assay.assay import Assay
from bayesinc.checks import interpretation
from bayesinc.decisions.efficacy import Trial
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.kassanjee import NORMAL_95
from bayesinc.estimators.linear import quantile
from bayesinc.estimators.rate_ratios import USUAL_THRESHOLD, Arms
from bayesinc.fitting import summaries
from bayesinc.fitting.arms import Efficacy
from bayesinc.model.problem import Draws, Problem
from bayesinc.model.specification import Model
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.priors.parse import SHARE, read_ends
from bayesinc.selection.bias import about_the_mdri
from bayesinc.survey.survey import parse_known_positives, parse_window
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Option
from bayesinc.world import PROCESS_OF, TREATMENT_DOMAINS, testing_name

_SETTINGS = (
    *("attendance_ratio", "testing_rate", "testing_process", "after_positive", "prompted_testing", "non_disclosure"),
    *PROCESS_OF,
    *TREATMENT_DOMAINS,
)
_REPORTED = (
    *("attendance_ratio", "testing_rate", "curve_shape", "effective_mdri_days", "bias_factor"),
    *("selection_factor", "treatment_factor", "treated_share", "treatment_delay_days"),
)
_LOG2_DRAWS, _LOG2_TIPPING_DRAWS = 12, 10


@dataclass(frozen=True, eq=False, repr=False)
class Correction(printing.Shown):
    """A published estimate divided by its bias factor. It reads like a `Fit`. Both intervals are at `level`."""

    published: dict[str, float]
    draws: Draws
    basis: str
    efficacy: Efficacy | None
    warnings: tuple[Notice, ...]
    _problem: Problem
    level: float = USUAL_LEVEL

    def summary(self) -> pd.DataFrame:
        return summaries.summarise(self.draws, self.level)

    def to_dict(self) -> dict[str, Any]:
        found = self.summary().to_dict(orient="index") | {"classical": self.published, "basis": self.basis}
        efficacy = {} if self.efficacy is None else {"efficacy": asdict(self.efficacy)}
        return found | efficacy | {"level": self.level, "warnings": as_dicts(self.warnings)}

    def _table(self) -> list[list[str]]:
        published = summaries.cells(self.published | {"median": self.published["estimate"]}, 100)
        return summaries.main_table(self.draws, ["Published incidence, per 100 person-years", *published], self.level)

    def __repr__(self) -> str:
        return printing.blocks(
            printing.table(self._table()),
            printing.paragraph(self.basis),
            str(self.efficacy or ""),
            reminder(self.warnings),
        )


def correct(
    assay: Assay,
    *,
    estimate: Written,
    interval: str | tuple[Written, Written],
    exclusion_window: Written = 0,
    known_positives: str = "included",
    arms: Arms | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    level: Written = USUAL_LEVEL,
    **settings: Written | None,
) -> Correction:
    """Correct a classical estimate, carrying its published error and the uncertainty in attendance, testing and curve.

    Args:
        assay: The assay that it was made with. The published interval is taken to hold the assay's error already.
        estimate: Per person-year, as "2.41%" or 0.0241.
        interval: Its 95% interval, as "1.82%..3.19%".
        known_positives: "included", or "ineligible" or "not-assayed". With those, only the aware who hide their
            result count, and `non_disclosure` gives their share.
        arms, efficacy_threshold: As in `fit`.
        level: What the result's intervals cover. `interval` is a 95% one whatever this is.
        **settings: `attendance_ratio`, `testing_rate`, `after_positive`, `prompted_testing`, `treated_share`,
            `treatment_delay`, and `testing_process` (Poisson by default) with its own keys.
            Each may be a range.
    """
    published = _read_published(estimate, interval)
    given = {one_of(name, _SETTINGS, "setting"): value for name, value in settings.items() if value is not None}
    if assay.frr_aware is not None:
        raise InputError("--frr-aware needs the number of aware positives, which an estimate does not give. Use fit.")
    level = units.level(level)
    trial = Trial.parse(arms, efficacy_threshold, level) if arms else None
    known_positives = parse_known_positives(known_positives)
    if "non_disclosure" in given and known_positives == "included":
        raise InputError(
            "--non-disclosure matters only with --known-positives ineligible or not-assayed. Add that, or drop it."
        )
    model = Model("stationary", **{"testing_process": "poisson"} | given).given_rule(assay.rule_sees_treatment)
    window = parse_window(exclusion_window, None)[0]
    problem = Problem.without_data(model, assay, window, known_positives=known_positives, records=["aware"])
    draws = _corrected(problem, published, _LOG2_DRAWS)

    def incidence_if(setting: str, value: float) -> NDArray[np.float64]:
        return _corrected(problem.with_settings(**{setting: value}), published, _LOG2_TIPPING_DRAWS)["incidence"]

    unstated = [name for name in ("attendance_ratio", "testing_rate") if name not in given]
    warnings = [
        Notice(
            f"{name.replace('_', '-')}-from-prior",
            f"No {name.replace('_', ' ')} was given, so the correction rests on the default prior "
            f"({printing.span(*problem.priors[name].quantile([0.025, 0.975]))}). Give {Option(name)} a range that "
            "you can defend.",
        )
        for name in unstated
        if interpretation.default_prior_matters(problem, draws, name)
    ]
    warnings += interpretation.treatment_not_stated(problem, draws) + about_the_mdri(assay)
    basis = (
        f"The correction rests on the stated attendance ratio and testing rate, since no data inform them. It assumes "
        f"{testing_name(model.testing_process)} testing, "
        f"that people {model.after_positive} testing once positive, an MDRI of "
        f"{assay.mdri.mean * units.DAYS_PER_YEAR:.0f} days, and that the published interval holds the assay's "
        f"own error. {model.treatment_priors()}"
    ).strip()
    if known_positives != "included":
        hiding = model.priors["non_disclosure"]
        share = f"{hiding.median:.0%}" + (
            "" if hiding.is_fixed else " ({:.0%} to {:.0%})".format(*hiding.quantile([0.025, 0.975]))
        )
        left_out = known_positives.replace("-", " ")
        basis += f" Known positives were {left_out}, so of the aware only the {share} who hide it count."
    efficacy = None if trial is None else trial.judge(draws["incidence"], incidence_if, _counterfactual(published))
    if level != 0.95:
        ends = _published_quantiles(published, quantile(level) / NORMAL_95 * np.array([-1, 1]))
        published |= dict(zip(("lower", "upper"), ends.tolist(), strict=True))
        basis += f" The published 95% interval is converted to the {interval_name(level)}."
    return Correction(published, draws, basis, efficacy, tuple(warnings), problem, level)


def _read_published(estimate: Written, interval: object) -> dict[str, float]:
    with located(Option("estimate")):
        middle = units.share(estimate)
    with located(Option("interval")):
        ends = units.as_text(interval).split("..")
        if len(ends) != 2:
            raise InputError("give both ends of the 95% interval, as 1.82%..3.19%.")
        lower, upper = read_ends(ends, SHARE)
        if not lower < middle < upper:
            raise InputError(f"it must have the estimate of {middle * 100:g}% inside it. Check the percent signs.")
    if middle > 0.25 and "%" not in str(estimate):
        raise InputError(
            f"--estimate: {estimate} would be {middle * 100:g} per 100 person-years. Write {estimate}% or "
            f"{middle * 100:g}%."
        )
    return {"estimate": middle, "lower": lower, "upper": upper, "rse": (upper - lower) / (2 * NORMAL_95 * middle)}


def _corrected(problem: Problem, published: dict[str, float], log2_draws: int) -> Draws:
    """By quasi-random points, which give the same answer every time and cover the priors evenly."""
    points = qmc.Sobol(problem.form.latents + 1, scramble=False).random_base2(log2_draws) + 0.5 / 2**log2_draws
    quantities = problem.quantities(problem.at(problem.latent_quantiles(points[:, 1:])).equations)
    if not (quantities["bias_factor"] > 0).mean() > 0.99:
        raise InputError(
            "with these settings the survey would hold almost no recent infections or negatives. Check the "
            "window and FRR."
        )
    usable = quantities["bias_factor"] > 0
    incidence = _published_quantiles(published, special.ndtri(points[:, 0]) / NORMAL_95) / quantities["bias_factor"]
    return {"incidence": incidence[usable]} | {
        name: quantities[name][usable] for name in _REPORTED if name in quantities
    }


def _counterfactual(published: dict[str, float]) -> dict[str, Any]:
    """For the frequentist tests, which work on the log scale."""
    in_logs = np.log(published["upper"] / published["lower"]) / (2 * NORMAL_95) if _is_lognormal(published) else None
    return {"name": "the published estimate", "estimate": published["estimate"], "rse": in_logs or published["rse"]}


def _is_lognormal(published: dict[str, float]) -> bool:
    """Whether the interval is nearer symmetric in logs than as it stands."""
    middle, lower, upper = (published[name] for name in ("estimate", "lower", "upper"))
    return lower > 0 and abs(middle - np.sqrt(lower * upper)) < abs(middle - (lower + upper) / 2)


def _published_quantiles(published: dict[str, float], reach: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lognormal, or else normal and cut at 0. `reach` is ±1 at the interval's ends, which are met exactly."""
    middle, ends = published["estimate"], np.where(reach < 0, published["lower"], published["upper"])
    if _is_lognormal(published):
        return middle * (ends / middle) ** abs(reach)
    return np.maximum(middle + (ends - middle) * abs(reach), 0)
