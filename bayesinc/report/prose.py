"""The sentences of a fit's page that say why its estimates differ, and how far they have been checked."""

from collections.abc import Sequence

from bayesinc import printing, units
from bayesinc.fitting.result import Fit
from bayesinc.notices import Notice

_NOTABLE = 0.01
CHECKED = (
    "The correction has been checked on simulated people. The few comparisons that exist with incidence observed in "
    "real cohorts do not confirm it."
)


def why_they_differ(fit: Fit) -> str:
    """Each step from the classical estimate that moves it, and why. Fits of formats 1 and 2 have no steps."""
    if not fit.steps:
        return "This fit was saved without the steps from the classical estimate to the corrected one."
    counts = fit._counts
    window = units.duration_text(counts.exclusion_window)
    selected = {
        "people who know that they have HIV may stay away": not fit.model.priors["attendance_ratio"].is_fixed_at(1),
        f"people tested in the last {window} were turned away": counts.exclusion_window,
        "known positives have no recency result": counts.known_positives != "included",
    }
    histories = "what the testing histories say of incidence, " * (fit.model.structure != "effective-mdri")
    causes = {
        "frr": "The aware have a false-recent rate of their own"
        if fit.assay.frr_aware is not None
        else "Only the untreated can be falsely recent",
        "treatment": "Treatment makes some recent infections look old",
        "selection": printing.listed([cause for cause, applies in selected.items() if applies])
        or "The people screened are not representative",
        "rest": f"What remains comes from {histories}the priors and the skew of a small count",
    }
    sentences, before = [], fit.classical.estimate
    for step in fit.steps:
        if abs(step.incidence - before) >= _NOTABLE * max(before, step.incidence) > 0:
            verb = "raises" if step.incidence > before else "lowers"
            change = f"by {abs(step.factor - 1):.0%}" if step.factor else f"to {printing.figure(100 * step.incidence)}"
            link = ", and" if step.name == "rest" else ". Allowing for that"
            sentences.append(f"{printing.capital(causes[step.name])}{link} {verb} the estimate {change}.")
        before = step.incidence
    return " ".join(sentences) or "No step moves the classical estimate by as much as 1%."


def whose_incidence(fit: Fit) -> str:
    """Said only where the report has figures for different people: for several rounds, or for the enrolled."""
    if fit.subgroups and fit.subgroups.round and not fit.subgroups.standardised:
        return (
            f"These figures are those of round {fit.subgroups.round}, as are the steps that follow, the report's other "
            "parameters and its checks of the model."
        )
    if not (fit.subgroups and fit.subgroups.standardised):
        return ""
    return (
        "The standardised incidence is that of people like the enrolled. The corrected and the classical are that of "
        "the people screened, taken as one group, as are the report's other parameters and its checks of the model."
    )


def no_warnings(warnings: Sequence[Notice]) -> str:
    return "" if warnings else "The analysis raised no warning."
