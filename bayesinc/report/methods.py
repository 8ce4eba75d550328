"""The Methods of a report: what was done, in sentences that can go into a paper."""

from collections.abc import Mapping
from typing import Any

from bayesinc import printing, units
from bayesinc.checks.interpretation import ASSUMPTIONS
from bayesinc.decisions.correction import Correction
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.result import Classical
from bayesinc.fitting.result import Fit
from bayesinc.model.specification import Model
from bayesinc.report.page import Block, Heading, Table
from bayesinc.version import VERSION
from bayesinc.world import testing_name

_KNOWN_POSITIVES = {
    "ineligible": "People who said that they had HIV were not eligible.",
    "not-assayed": "People who said that they had HIV were counted, but not given the recency assay.",
}


def of_fit(fit: Fit) -> list[Block]:
    version = fit.provenance["versions"]["bayesinc"]
    chains, draws = fit.draws["incidence"].shape
    computation = (
        f"The analysis used bayesinc {version}. The posterior was sampled by the No-U-Turn sampler, in {chains} chains "
        f"of {draws:,} draws, and is summarised by medians and equal-tailed {interval_name(fit.level)}s. "
        f"{_kassanjee(fit.screening)}"
    )
    reference = f" The model also used {fit.reference}." if fit.reference else ""
    return [
        *_headed("The screening", _screening(fit.classical, fit.screening) + reference),
        *_headed("The assay", fit.assay.methods()),
        *_headed("The model", _model(fit), fit.basis),
        Table("assumptions", "What the corrected estimate takes for granted", _assumptions(fit)),
        *_headed("The formula for incidence", fit.regression.method if fit.regression else ""),
        *_headed("The groups", fit.subgroups.method if fit.subgroups else ""),
        *_arms(fit),
        *_headed("Computation", computation),
    ]


def of_classical(result: Classical, second: Classical | None) -> list[Block]:
    """`second` is a survey that was tested against the first."""
    surveys = {"The screening": result} if second is None else {"The first survey": result, "The second survey": second}
    assays = {"The assay": result}
    if second is not None and second.assay_methods != result.assay_methods:
        assays = {"The first survey's assay": result, "The second survey's assay": second}
    degrees = result.degrees_of_freedom
    interval = (
        f"The {interval_name(result.level)} holds the error of sampling and that of the assay's figures"
        f"{', and was made on the log scale' * (result.interval_scale == 'log')}"
        f"{f', with {degrees:,.0f} degrees of freedom' if degrees else ''}. The analysis used bayesinc {VERSION}."
    )
    estimator = _kassanjee(result.screening) if result.estimator == "kassanjee" else ""
    return [
        *(block for title, each in surveys.items() for block in _headed(title, _screening(each, each.screening))),
        *(block for title, each in assays.items() for block in _headed(title, each.assay_methods)),
        *_headed("The estimate", _joined(estimator, interval), _joined(*result.notes)),
        *_arms(result),
    ]


def of_correction(correction: Correction) -> list[Block]:
    method = (
        "The published estimate was divided by its bias factor, which follows from the effective MDRI of Pan, Bannick "
        "and Gao (2024). The interval holds the published error, and the uncertainty in who attends, how often people "
        "test, and the shape of the recency curve."
    )
    return [
        *_headed("The assay", correction._problem.assay.methods()),
        *_headed("The correction", method),
        *_arms(correction),
    ]


def _headed(title: str, *paragraphs: str) -> list[Block]:
    return [Heading(title), *paragraphs] if any(paragraphs) else []


def _joined(*sentences: object) -> str:
    """Those that apply: any other is None, False, 0 or empty."""
    return " ".join(sentence for sentence in sentences if sentence and isinstance(sentence, str))


def _screening(classical: Classical, screening: Mapping[str, Any]) -> str:
    """`screening` is a survey's account. That of an older fit has fewer keys, and prevalences have none."""
    window, design = screening.get("exclusion_window_days"), screening.get("design")
    kind = "simulated " * bool(screening.get("simulated")) + "cross-sectional screening"
    source = f"rounds of a {kind}, with these totals in all" if classical.round else f"a {kind}"
    return _joined(
        f"The data came from {source}: {classical.prevalences or classical.counts}.",
        window and f"People tested within {units.duration_text(window / units.DAYS_PER_YEAR)} were excluded.",
        _KNOWN_POSITIVES.get(screening.get("known_positives", "")),
        screening.get("where") and f"Only the rows with “{screening['where']}” were used.",
        screening.get("recent_rule") and f"Recency was read from the file by the rule “{screening['recent_rule']}”.",
        classical.acute,
        design and f"The analysis allowed for {design}.",
    )


def _kassanjee(screening: Mapping[str, Any]) -> str:
    """Its formula, with all that a reader must know to work the estimate out from the report's counts."""
    treated = sum(kind["count"] for kind in screening.get("positives", []) if kind["treated"])
    return _joined(
        "The classical estimate is that of Kassanjee and others (2012): P (R − FRR) / ((1 − P) (MDRI − FRR × cutoff)), "
        "for a prevalence P and a share R of the positives who are recent.",
        treated
        and f"With an FRR of the untreated, the {treated:,.0f} positives who are treated are left out of both P and R.",
        screening.get("known_positives") == "not-assayed" and "Known positives are left out of both P and R.",
        screening.get("weighted") and "P and R are weighted.",
    )


def _model(fit: Fit) -> str:
    model, counts = fit.model, fit._counts
    recorded = [
        "HIV status",
        "recency",
        *["awareness"] * counts.tells_awareness,
        *["treatment"] * counts.tells_treatment,
        *["time since the last test"] * counts.tells_time,
    ]
    attendance, effect = model.priors["attendance_ratio"], fit.screening["design_effect"]
    return _joined(
        "Incidence was estimated with a Bayesian model that builds on the effective MDRI of Pan, Bannick and Gao "
        "(2024): the mean time that a new infection spends both recent and among the people screened.",
        f"Counts by {printing.listed(recorded)} were modelled as multinomial (the {model.structure} structure), with "
        f"{testing_name(model.testing_process)} testing, and people taken to {model.after_positive} testing after a "
        "positive result.",
        "The attendance of people aware of their infection, relative to others, was "
        f"{f'fixed at {attendance.mean:g}' if attendance.is_fixed else f'given the prior {attendance.text}'}.",
        counts.exclusion_window and "The model allowed for the exclusion window.",
        counts.known_positives != "included"
        and "It allowed for the absence of known positives' recency results, and for people who hid a positive test.",
        not fit.assay.is_calibrated and "The recency curve was a gamma survival function.",
        round(effect, 2) != 1
        and f"Counts were {'weighted and ' if fit.screening['weighted'] else ''}divided by a design effect of "
        f"{effect:.2f}, which is an approximation.",
        "Appendix A lists every prior.",
    )


def _arms(result: Fit | Classical | Correction) -> list[Block]:
    return _headed("The trial's arms", result.efficacy.method if result.efficacy else "")


def _treatment(model: Model) -> str:
    if model.treats:
        return "A share of the diagnosed are treated after a delay, and then never test recent."
    if "treated_share" in model.priors:
        return "It does not change a recency result."
    return "Nothing was stated, and none is allowed for."


def _assumptions(fit: Fit) -> list[list[str]]:
    model = fit.model
    testing = {
        "poisson": "Everyone tests at random, at one rate.",
        "mixed": "People test at random at rates that differ, and some never test.",
        "uniform": f"Gaps between tests are uniform, within {model.gap_spread:.0%} of their mean.",
    }
    return [
        ["About", "The model assumes"],
        ["Incidence", f"{ASSUMPTIONS[model.structure].capitalize()}."],
        ["Testing", testing[model.testing_process]],
        ["After a positive test", f"People {model.after_positive} testing."],
        [
            "Exposure",
            "It prompts some tests, as in the priors."
            if "prompted_testing" in model.priors
            else "It does not prompt a test.",
        ],
        ["Attendance", "It depends on nothing about a person but knowing that they have HIV."],
        ["Treatment", _treatment(model)],
        ["Missing answers", "They are missing at random, given a person's other answers."],
        ["The assay", "Its calibration holds in this population."],
    ]
