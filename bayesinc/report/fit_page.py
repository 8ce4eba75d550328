"""The page of a fit, and of a corrected estimate."""

from collections.abc import Mapping

from bayesinc.decisions.correction import Correction
from bayesinc.estimators.display import Rows, cells
from bayesinc.fitting.arms import Efficacy
from bayesinc.fitting.result import NOT_TRUSTED, Fit
from bayesinc.fitting.summaries import interval
from bayesinc.report import people, prose, quantities
from bayesinc.report.page import Block, Headline, Page, Picture, Table
from bayesinc.report.plots import fit as fit_plots
from bayesinc.report.plots import style
from bayesinc.report.plots.style import alone

# The parameters whose priors and posteriors are drawn, where they are not fixed. The table has them all.
_DRAWN = (
    *("incidence", "attendance_ratio", "testing_rate", "treated_share", "treatment_delay"),
    *("frr", "frr_untreated", "frr_aware", "non_disclosure", "misdating"),
)


def fit_page(fit: Fit) -> Page:
    curve = "The chance of testing recent by duration of infection, with the part that is lost from view"
    return Page(
        title="HIV incidence",
        simulated=fit.screening["simulated"],
        subtitle=f"{fit.classical.counts}. Model {fit.model.name}.",
        alarm="" if fit.trusted else NOT_TRUSTED,
        headlines=headlines(fit),
        lead=[
            " ".join(filter(None, [prose.whose_incidence(fit), prose.why_they_differ(fit)])),
            *estimates(fit),
            fit.classical.acute,
            prose.CHECKED,
        ],
        warnings=fit.warnings,
        sections={
            "Who was screened": people.screened(fit.classical.counts, fit.screening),
            "Groups": groups(fit),
            "Efficacy": _efficacy(fit),
            "The models side by side": _comparison(fit),
            "The assay": [
                fit.assay.description,
                Table(
                    "assay",
                    f"The assay ({fit.assay.name}), from its calibration to the figures used",
                    fit.assay.steps(),
                ),
                "The area under the curve is the MDRI. Selection and treatment change who is seen as recent, and "
                "the area that is left is the effective MDRI.",
                Picture.of("recency-curve", alone(fit_plots.recency_curve, fit), curve),
            ],
            "What the data say": _posteriors(fit),
            "Observed against predicted": _predicted(fit),
            "Sensitivity to the priors": _sensitivity(fit),
            "Sampler": [_diagnostics(fit)],
            "Assumptions": [Table("assumptions", "What the estimate takes for granted", prose.assumptions(fit))],
            "Methods": [prose.methods(fit)],
        },
    )


def correction_page(correction: Correction) -> Page:
    return Page(
        title="A published incidence, corrected",
        subtitle=f"Assay: {correction._problem.assay}.",
        headlines=headlines(correction),
        lead=[correction.basis, *estimates(correction), prose.CHECKED],
        warnings=correction.warnings,
        sections={
            "The bias factor": [
                "Below 1 the published estimate is too low.",
                bias_picture(correction),
            ],
            "Efficacy": _efficacy(correction),
        },
    )


def bias_picture(correction: Correction) -> Picture:
    surface = alone(fit_plots.bias_factor, correction, width=6, height=3.8)
    return Picture.of("bias-factor", surface, "The bias factor over attendance and testing")


def headlines(result: Fit | Correction) -> list[Headline]:
    other: Mapping[str, float] = vars(result.classical) if isinstance(result, Fit) else result.published
    kind = "Classical" if isinstance(result, Fit) else "Published"
    standardised = isinstance(result, Fit) and result.subgroups and result.subgroups.standardised
    found = {"Standardised": standardised, "Corrected": interval(result.draws["incidence"], result.level), kind: other}
    return [Headline.of(name, figures, result.level) for name, figures in found.items() if figures]


def estimates(result: Fit | Correction) -> list[Block]:
    plot = alone(fit_plots.incidence, result, width=6, height=1.5)
    return [
        Picture.of("incidence", plot, "The estimates with their intervals"),
        Table("estimates", "The estimates", result._table()),
        Table("standardised", "Among people like the enrolled", _standardised(result)),
    ]


def _standardised(result: Fit | Correction) -> Rows:
    """With the classical figure too, since the frequentist tests rest on it."""
    if not (isinstance(result, Fit) and result.subgroups and result.subgroups.standardised):
        return []
    rows, classical = result.subgroups.standardised_table(), result.classical.standardised
    label = "Standardised classical estimate, per 100 person-years"
    return [*rows, [label, *cells(classical, 100)]] if classical else rows


def _posteriors(fit: Fit) -> list[Block]:
    pictures = tuple(
        Picture.of(
            f"posterior-{name.replace('_', '-')}",
            alone(fit_plots.prior_and_posterior, fit, name, width=3.25, height=2.3),
            f"Prior and posterior: {quantities.describe(name).name}",
        )
        for name in _DRAWN
        if name in quantities.uncertain(fit)
    )
    table = Table("priors", "Each quantity's prior and posterior", quantities.prior_rows(fit))
    return ["Where the posterior looks like the prior, the data have said little.", pictures, table]


def _comparison(fit: Fit) -> list[Block]:
    if not fit.comparison:
        return []
    return [Table("models", "Each model and estimator", fit.comparison["table"]), fit.comparison["advice"]]


def _predicted(fit: Fit) -> list[Block]:
    check = fit.predictive_check()
    if check.empty:
        return []
    names = list(check["table"].unique())
    figure, axes = style.panels(len(names), 3, 3.3, 2.3 if len(check) > 3 * len(names) else 1.3)
    for ax, name in zip(axes, names, strict=True):
        fit_plots.predicted_counts(fit, name, ax=ax)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    scaled = " Counts are weighted and divided by the design effect." if fit.screening["design_effect"] != 1 else ""
    text = f"About 1 point in 20 falls outside its bar by chance. A plain misfit is named among the warnings.{scaled}"
    return [text, Picture.of("predicted-counts", figure, "Observed counts against the model's predictions")]


def _sensitivity(fit: Fit) -> list[Block]:
    if not fit._sensitivity:
        return []
    plot = alone(fit_plots.prior_sensitivity, fit, height=0.9 + 0.2 * len(fit._sensitivity))
    return [Picture.of("prior-sensitivity", plot, "The change in incidence if each prior counted twice")]


def groups(fit: Fit) -> list[Block]:
    groups = fit.subgroups
    if groups is None:
        return []
    plot = alone(fit_plots.subgroups, fit, height=min(1 + 0.27 * (len(groups.groups) + 1), 150))
    return [
        groups.method,
        Picture.of("groups", plot, "Incidence in each group"),
        Table("groups", "Incidence in each group", groups.groups_table()),
        Table("contrasts", "Group against group", groups.contrasts_table()),
    ]


def efficacy_tables(efficacy: Efficacy | None) -> list[Block]:
    if efficacy is None:
        return []
    return [
        Table("efficacy", "Each arm against the counterfactual incidence: the posterior", efficacy.arms_table()),
        Table("efficacy-tests", "The same by frequentist tests", efficacy.tests_table()),
        efficacy.tests_key,
        Table("arm-against-arm", "Arm against arm", efficacy.between_table()),
    ]


def _efficacy(result: Fit | Correction) -> list[Block]:
    efficacy = result.efficacy
    if efficacy is None:
        return []
    pictures = tuple(
        Picture.of(
            f"tipping-{setting.replace('_', '-')}",
            alone(fit_plots.tipping_points, result, setting, width=4.6, height=3.5),
            f"Rate ratios against {style.words(setting).lower()}",
        )
        for setting in ("attendance_ratio", "prompted_testing")
    )
    return [
        *efficacy_tables(efficacy),
        efficacy.tipping_key,
        Table("tipping-points", "Tipping points", efficacy.tipping_table()),
        pictures,
    ]


def _diagnostics(fit: Fit) -> Table:
    runs, whole = prose.runs(fit), fit.diagnostics
    columns = [
        ["Measure", "Largest R-hat", "Smallest effective size", "Divergences", "Attempts"],
        *(
            [
                name if len(runs) > 1 else "found",
                f"{found.r_hat:.3f}",
                f"{found.ess_bulk:,.0f}",
                f"{found.divergences} of {found.draws:,} draws",
                str(whole.attempts) if found is whole else "",
            ]
            for name, found in runs.items()
        ),
        ["wanted", f"at most {whole.r_hat_limit:g}", f"at least {whole.least_ess:g}", "none, or under 0.5%", "up to 3"],
    ]
    return Table("sampler", "Whether the sampler converged", [list(row) for row in zip(*columns, strict=True)])
