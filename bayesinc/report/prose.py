"""The sentences of a fit's page that say why its estimates differ, and how far they have been checked."""

from collections.abc import Sequence

from bayesinc import printing, units
from bayesinc.fitting.result import Fit
from bayesinc.fitting.summaries import interval
from bayesinc.notices import Notice

CHECKED = (
    "The correction has been checked on simulated people only. It has not been compared with the incidence "
    "observed in a real cohort."
)


def why_they_differ(fit: Fit) -> str:
    factor, counts = interval(fit.draws["bias_factor"], fit.level), fit._counts
    other_causes = "the priors and the skew of a small count"
    if fit.model.structure != "effective-mdri":
        other_causes = "what the testing histories say of incidence, and the priors"
    if max(abs(factor[end] - 1) for end in ("lower", "upper")) < 0.005:
        return f"Any difference between the two comes from {other_causes}."
    window = units.duration_text(counts.exclusion_window)
    causes = {
        "people who know that they have HIV may stay away": not fit.model.priors["attendance_ratio"].is_fixed_at(1),
        f"people tested in the last {window} were turned away": counts.exclusion_window,
        "known positives have no recency result": counts.known_positives != "included",
        "treatment makes recent infections look old": fit.model.treats,
        "the aware have a false-recent rate of their own": fit.assay.frr_aware is not None,
    }
    ignored = printing.listed(
        [cause for cause, applies in causes.items() if applies] or ["the screened are not representative"]
    )
    return (
        f"The classical estimate ignores that {ignored}. By this model it is {factor['median']:.2f} times the true "
        f"incidence on average ({printing.span(factor['lower'], factor['upper'])}). Any other difference comes from "
        f"{other_causes}."
    )


def whose_incidence(fit: Fit) -> str:
    """Said only beside a standardised incidence, which is of other people than the rest of the figures."""
    if not (fit.subgroups and fit.subgroups.standardised):
        return ""
    return (
        "The standardised incidence is that of people like the enrolled. The corrected and the classical are that of "
        "the people screened, taken as one group, as are the report's other parameters and its checks of the model."
    )


def no_warnings(warnings: Sequence[Notice]) -> str:
    return "" if warnings else "The analysis raised no warning."
