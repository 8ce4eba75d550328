"""The frequentist estimators, each declared once. It imports nothing heavy, so that help text can be made from it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimator:
    """One frequentist estimator.

    Attributes:
        name: What the option `estimator` takes.
        label: What a table calls its estimate.
        meaning: One sentence for someone who is choosing.
        module: The module of this folder that has its functions `of_survey`, `notes` and `warnings`.
        options: The options of `classical` that only some estimators take, and this one does.
        needs_known_positives: Whether it needs the recency results of people who knew that they were positive.
    """

    name: str
    label: str
    meaning: str
    module: str
    options: tuple[str, ...] = ()
    needs_known_positives: bool = False


ESTIMATORS = {
    each.name: each
    for each in (
        Estimator(
            "kassanjee",
            "Classical",
            "Kassanjee's estimator, which needs only the four totals and takes the survey as representative.",
            module="kassanjee",
        ),
        Estimator(
            "rita2",
            "RITA2",
            "Fellows's estimator from the untreated, which needs testing histories and the delay to treatment.",
            module="rita",
            options=("histories", "treatment_delay", "treated_share"),
            needs_known_positives=True,
        ),
        Estimator(
            "rita3",
            "RITA3",
            "Fellows's estimator from the undiagnosed, which needs awareness and testing histories.",
            module="rita",
            options=("histories",),
        ),
        Estimator(
            "enhanced",
            "Enhanced",
            "The estimator of Bannick, Gao and others, which lets a positive's last test settle their recency.",
            module="enhanced",
            needs_known_positives=True,
        ),
    )
}
DEFAULT_ESTIMATOR = "kassanjee"
# Whose times since the last test the RITAs can use. The first is the default.
HISTORIES = {"undiagnosed": "undiagnosed positives", "negatives": "negatives"}
