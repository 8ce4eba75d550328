"""The enhanced estimator of Bannick, Gao and others, as the R package XSRecency computes it.

A positive's last test, T ago, may settle their recency. A negative test within the cutoff makes them recent, and a
positive one before it makes them long infected. The window grows to match. With M the result so amended,

    λ = (positives / negatives) × Σx / Σy
    x = M − β                       y = Ω − βT*                     with no dated test
    x = M − β                       y = Ω − βT* + T − ∫₀ᵀ φ         tested within the cutoff
    x = M                           y = Ω − βT* + βT                tested before it

It takes the timing of a test, and its being reported, to be unrelated to infection.
"""

import numpy as np
from scipy import integrate

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.estimators.inputs import OutsideInputs, dated_tests, spread, with_errors
from bayesinc.estimators.linear import Formula, Linearised, untreated_share
from bayesinc.estimators.methods import Method, assay_warnings
from bayesinc.estimators.refusal import Unsuited
from bayesinc.notices import Notice
from bayesinc.reading.checks import is_rarer
from bayesinc.survey.missing import RecencyResults
from bayesinc.survey.survey import Survey
from bayesinc.wording import Command, Option


def of_survey(survey: Survey, assay: Assay, method: Method) -> Linearised:
    """An aware person's last test was positive, and an unaware person's negative."""
    kinds = survey.kinds
    dated, times = dated_tests(survey, (kinds.aware | kinds.unaware) & kinds.has_result, assay.cutoff)
    if not survey.weighted_people @ dated:
        raise Unsuited("it needs positives' awareness and their times since the last test.", "Give both columns.")
    was_positive = kinds.diagnosed[dated, None]
    within = times <= assay.cutoff
    amended = np.where(within & ~was_positive, 1, np.where(~within & was_positive, 0, kinds.recent[dated, None]))
    recent = np.where(dated, spread(dated, amended), kinds.recent)
    may_be_false = kinds.has_result - spread(dated, (~within).astype(float))
    results = RecencyResults.of_positives(survey.sampled)

    def formula_at(inputs: OutsideInputs) -> Formula:
        area = integrate.cumulative_trapezoid(inputs.curve, inputs.years, initial=0)
        gains = np.where(within, times - np.interp(times, inputs.years, area), inputs.frr * times)
        false, gained = inputs.frr * may_be_false, spread(dated, gains)

        def of_totals(**total: float) -> float:
            window = area[-1] - inputs.frr * assay.cutoff + total["gain"] / total["positive"]
            return (total["recent"] - total["false"]) / (total["negative"] * window)

        completed = {"recent": recent, "false": false, "gain": gained}
        contributions = {name: results.completed(values) for name, values in completed.items()}
        everyone = {"negative": kinds.negative, "positive": kinds.positive}
        return Formula(contributions | everyone, of_totals, results, recent)

    frr_factor = untreated_share(survey, kinds.positive) if assay.frr_of_untreated else 1.0
    return with_errors(survey, assay, formula_at, method.level, {}, frr_factor)


def notes(survey: Survey, method: Method) -> list[str]:
    return [
        "The enhanced estimator takes the people screened as representative, and the timing of their last test as "
        "unrelated to infection. It does not allow for treatment."
    ]


def warnings(survey: Survey, assay: Assay, method: Method) -> list[Notice]:
    of_assay = assay_warnings(assay, treated_apart=survey.kinds.has_marker)
    return [*_one_sided_histories(survey), *_stopped_testing(survey, assay.cutoff), *of_assay]


def _stopped_testing(survey: Survey, cutoff: float) -> list[Notice]:
    """If the diagnosed went on testing, they would have tested lately at least as often as anyone else."""
    kinds, counts, (least, most) = survey.kinds, survey.rows["count"].to_numpy(), survey.times
    dated, lately = np.isfinite(least), most <= cutoff
    name, others = ("negatives", kinds.negative) if (dated & kinds.negative).any() else ("unaware", kinds.unaware)
    diagnosed, other = (
        (round(counts @ (lately & each)), round(counts @ (dated & each))) for each in (kinds.aware, others)
    )
    if not is_rarer(*diagnosed, *other, 0.9):
        return []
    message = (
        f"The diagnosed seem to have stopped testing: {diagnosed[0] / diagnosed[1]:.0%} of them date their last test "
        f"within {units.duration_text(cutoff)}, against {other[0] / other[1]:.0%} of the {name}. The enhanced "
        "estimator assumes that they go on, and can be far too high when they stop. "
        f"Use {Option('estimator', 'rita3')}, or {Command('fit')}."
    )
    return [Notice("diagnosed-stopped-testing", message)]


def _one_sided_histories(survey: Survey) -> list[Notice]:
    """Warn where one result of a last test goes unreported, as when a form asks only for the last negative test."""
    kinds, counts = survey.kinds, survey.rows["count"].to_numpy()
    answered = ~np.isnan(survey.times[0]) & (kinds.aware | kinds.unaware)
    tallies = {
        name: (int(counts @ (answered & among)), int(counts @ among))
        for name, among in (("diagnosed", kinds.diagnosed), ("other", kinds.positive & ~kinds.diagnosed))
    }
    diagnosed, other = tallies.values()
    if not (is_rarer(*diagnosed, *other, 0.5) or is_rarer(*other, *diagnosed, 0.5)):
        return []
    told = " and ".join(f"{known:,} of the {size:,} {name} positives" for name, (known, size) in tallies.items())
    message = (
        f"The last test and its result are known for {told}. The enhanced estimator needs a test to be reported as "
        f"often whatever its result, so it is biased here. Use {Option('estimator', 'rita3')}, or {Command('fit')}."
    )
    return [Notice("histories-one-sided", message)]
