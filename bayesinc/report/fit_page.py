"""The page of a fit, and of a corrected estimate. Each has an opening, and a whole report that adds to it."""

from collections.abc import Sequence
from dataclasses import replace

from bayesinc.decisions.correction import Correction
from bayesinc.estimators.display import Rows, cells
from bayesinc.fitting.result import NOT_TRUSTED, Fit
from bayesinc.report import diagnostics, groups, methods, national, people, prose, quantities, trial
from bayesinc.report.page import Block, Headline, Page, Picture, Table, why_quoted
from bayesinc.report.plots import fit as fit_plots
from bayesinc.report.plots.style import alone

# The parameters whose priors and posteriors are drawn, where they are not fixed. The tables have them all.
_DRAWN = (
    *("incidence", "attendance_ratio", "testing_rate", "treated_share", "treatment_delay"),
    *("frr", "frr_untreated", "frr_aware", "non_disclosure", "misdating"),
)


def fit_opening(fit: Fit) -> Page:
    """The answer and the estimates behind it. It is quick to make, as it draws none of the checks."""
    check, by_age = fit.provenance.get("calibration"), groups.by_age_and_sex(fit)
    in_brief = national.in_brief({"new_infections": fit.new_infections, "trend": fit.trend}, fit.level)
    return Page(
        title="HIV incidence",
        simulated=fit.screening["simulated"],
        subtitle=people.in_brief(fit.classical),
        alarm=_alarm(fit),
        headlines=[Headline.quoting("standardised" if _standardised(fit) else "corrected", fit.answer)],
        lead=[why_quoted(fit.answer), in_brief, *by_age[:1], *trial.lead(fit.efficacy)],
        warnings=fit.warnings,
        cautions=[
            prose.no_warnings(fit.warnings),
            trial.caution(fit.efficacy),
            check["verdict"] if check else "",
            prose.CHECKED,
        ],
        sections={
            "Incidence": [prose.whose_incidence(fit), *estimates(fit)],
            "From the classical estimate to the corrected one": [prose.why_they_differ(fit), _steps(fit)],
            "Groups": [*by_age[1:], *groups.of_groups(fit)],
            "What incidence depends on": groups.of_formula(fit),
            **trial.sections(fit.efficacy),
            "The models side by side": _comparison(fit),
        },
    )


def _alarm(fit: Fit) -> str:
    check = fit.provenance.get("calibration")
    if not fit.trusted:
        return NOT_TRUSTED
    if not check or check["calibrated"]:
        return ""
    if changes := check.get("simulated_with"):
        return f"NOT CALIBRATED if {changes}: this analysis failed a check that broke its assumptions in that way."
    return "NOT CALIBRATED: this analysis failed its check on simulated screenings like this one."


def fit_page(fit: Fit) -> Page:
    opening = fit_opening(fit)
    sections: dict[str, Sequence[Block]] = {
        "Methods": methods.of_fit(fit),
        "Who was screened": people.screened(fit.classical.counts, fit.screening),
        **trial.with_plots(opening.sections, fit),
        "The assay": _assay(fit),
        "What the data say": [*_posteriors(fit), *_sensitivity(fit)],
        "Diagnostics": diagnostics.section(fit),
    }
    return replace(opening, sections=sections, appendices={"The priors": [quantities.priors_table(fit)]})


def correction_opening(correction: Correction) -> Page:
    return Page(
        title="A published incidence, corrected",
        subtitle=f"Assay: {correction._problem.assay}.",
        headlines=[Headline.quoting("corrected", correction.answer)],
        lead=[why_quoted(correction.answer), correction.basis, *trial.lead(correction.efficacy)],
        warnings=correction.warnings,
        cautions=[prose.no_warnings(correction.warnings), trial.caution(correction.efficacy), prose.CHECKED],
        sections={
            "Incidence": estimates(correction),
            "From the published estimate to the corrected one": [_steps(correction), bias_picture(correction)],
            **trial.sections(correction.efficacy),
        },
    )


def correction_page(correction: Correction) -> Page:
    opening = correction_opening(correction)
    sections: dict[str, Sequence[Block]] = {
        "Methods": methods.of_correction(correction),
        **trial.with_plots(opening.sections, correction),
    }
    return replace(opening, sections=sections)


def _steps(result: Fit | Correction) -> Table:
    note = "Each row has the incidence after that step."
    if all(step.factor for step in result.steps):
        note += " The factors multiply to the ratio of the two estimates."
    if _standardised(result):
        note += " Both are of the people screened, before any standardising."
    return Table("steps", "The steps to the corrected estimate", result.steps_table(), note)


def bias_picture(correction: Correction) -> Picture:
    surface = alone(fit_plots.bias_factor, correction, width=6, height=3.8)
    caption = "The bias factor over attendance and testing. Below 1, the published estimate is too low"
    return Picture.of("bias-factor", surface, caption)


def estimates(result: Fit | Correction) -> list[Block]:
    plot = alone(fit_plots.incidence, result, width=6, height=1.9 if _standardised(result) else 1.4)
    return [
        Picture.of("incidence", plot, "The estimates with their intervals"),
        Table("standardised", "Incidence among people like the enrolled", _standardised(result)),
        Table("estimates", "The estimates", result._table()),
    ]


def _standardised(result: Fit | Correction) -> Rows:
    """With the classical figure too, since the frequentist tests rest on it."""
    if not (isinstance(result, Fit) and result.subgroups and result.subgroups.standardised):
        return []
    rows, classical = result.subgroups.standardised_table(), result.classical.standardised
    label = "Standardised classical estimate, per 100 person-years"
    return [*rows, [label, *cells(classical, 100)]] if classical else rows


def _assay(fit: Fit) -> list[Block]:
    note = "Errors are relative standard errors. The last row has the figures that were used."
    curve = (
        "The chance of testing recent by duration of infection. The area under the curve is the MDRI, and the area "
        "that selection and treatment leave is the effective MDRI"
    )
    return [
        Table("assay", "The assay, from its calibration to the figures used", fit.assay.steps(), note),
        Picture.of("recency-curve", alone(fit_plots.recency_curve, fit), curve),
    ]


def _posteriors(fit: Fit) -> list[Block]:
    pictures = tuple(
        Picture.of(
            f"posterior-{name.replace('_', '-')}",
            alone(fit_plots.prior_and_posterior, fit, name, width=3, height=2.1),
            f"Priors and posteriors: {quantities.describe(name).name}",
        )
        for name in _DRAWN
        if name in quantities.informed(fit)
    )
    text = "Where a posterior looks like its prior, the data have said little."
    return [text, quantities.posteriors_table(fit), pictures]


def _comparison(fit: Fit) -> list[Block]:
    if not fit.comparison:
        return []
    return [Table("models", "Each model and estimator", fit.comparison["table"]), fit.comparison["advice"]]


def _sensitivity(fit: Fit) -> list[Block]:
    if not fit._sensitivity:
        return []
    plot = alone(fit_plots.prior_sensitivity, fit, height=0.9 + 0.2 * len(fit._sensitivity))
    return [Picture.of("prior-sensitivity", plot, "The change in incidence if each prior counted twice")]
