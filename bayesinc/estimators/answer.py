"""Which incidence to quote, and why. The terminal, the page and the report all say it in these words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from bayesinc import printing
from bayesinc.records import Estimate

Among = Literal["screened", "enrolled", "population"]
_REASONS = {
    "corrected": "Unlike the classical estimate, it models who was screened, how people test and any treatment.",
    "classical": "It takes the people screened as representative, and makes no correction for selection.",
}
_FROM_HISTORIES = "It uses the positives' testing histories, and takes the people screened as representative."
_AMONG = {
    "screened": "",
    "enrolled": "It is standardised to the people enrolled, so it is the counterfactual for the trial's arms.",
    "population": "It weights the groups by their numbers in the population.",
}


@dataclass(frozen=True, eq=False)
class Answer(Estimate):
    """The incidence to quote, per person-year. Printed, it says which one that is and why.

    Attributes:
        name: Which incidence it is, such as "corrected incidence".
        level: What its interval covers.
        quote: "estimate"; "upper limit", where no recent infection was found; or "nothing", where the sampler failed.
        reason: Why this is the figure to quote.
    """

    name: str
    level: float
    quote: Literal["estimate", "upper limit", "nothing"]
    reason: str

    def __str__(self) -> str:
        interval = f"{100 * self.level:g}% interval"
        if self.quote == "nothing":
            return f"Quote no figure from this fit. {self.reason}"
        if self.quote == "upper limit":
            return (
                f"Quote the upper limit of the {interval}: the {self.name} is below "
                f"{printing.figure(100 * self.upper)} per 100 person-years. {self.reason}"
            )
        return (
            f"Quote the {self.name}, {printing.figure(100 * self.estimate)} per 100 person-years "
            f"({interval} {printing.span(100 * self.lower, 100 * self.upper)}). {self.reason}"
        )


def answer(
    figures: Mapping[str, Any],
    level: float,
    *,
    kind: str,
    recents: float,
    among: Among = "screened",
    round_name: str | None = None,
    trusted: bool = True,
) -> Answer:
    """Say which figure to quote, and why.

    Args:
        figures: The headline incidence: its `median` or `estimate`, with `lower` and `upper`.
        level: What that interval covers.
        kind: "corrected", "classical", or the name of another estimator.
        recents: The number of recent infections that the figure rests on.
        among: Whose incidence it is.
        round_name: The latest round, where a survey has several.
        trusted: Whether the sampler converged.
    """
    kind = kind if kind.startswith("RITA") else kind.lower()
    middle = figures["median" if "median" in figures else "estimate"]
    name = f"{kind} incidence"
    if among == "enrolled":
        name = "standardised incidence" if kind == "corrected" else f"standardised {name}"
    reasons = [_AMONG[among], _REASONS.get(kind, _FROM_HISTORIES)]
    if round_name is not None:
        name += f" of round {round_name}"
        reasons.append("It is of the latest round, as nothing is averaged over rounds.")
    quote: Literal["estimate", "upper limit", "nothing"] = "estimate"
    if not trusted:
        quote, reasons = "nothing", ["The sampler did not converge, so its figures may be wrong."]
    elif not recents or not middle:
        found = "No recent infection was found" if not recents else "False-recent results could explain all the recents"
        quote, reasons = "upper limit", [f"{found}, so the data set only an upper limit.", *reasons]
    reason = " ".join(filter(None, reasons))
    return Answer(float(middle), float(figures["lower"]), float(figures["upper"]), name, level, quote, reason)
