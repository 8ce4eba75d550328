"""The choice of a frequentist estimator, and what must be said of its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from scipy import stats

from bayesinc import units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.estimators import enhanced, kassanjee, rita
from bayesinc.estimators.linear import FEW_RECENTS, Linearised, Recents
from bayesinc.estimators.prevalences import Prevalences
from bayesinc.estimators.result import NAMES
from bayesinc.notices import Notice
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import SHARE, Domain, parse_prior
from bayesinc.reading.read import as_survey
from bayesinc.survey.survey import Survey
from bayesinc.survey.totals import read_design_effects as read_design_effects
from bayesinc.units import Written
from bayesinc.wording import Option

_ABSENT = {"ineligible": "were not eligible", "not-assayed": "were not assayed"}


@dataclass(frozen=True)
class Method:
    """`treatment` holds RITA2's delay and share, and `effects` the design effects of prevalence and recency."""

    estimator: str
    histories: str
    treatment: Mapping[str, Prior]
    effects: tuple[float, float]
    level: float

    @classmethod
    def parse(
        cls,
        estimator: str,
        histories: str | None,
        treatment_delay: Written | None,
        treated_share: Written | None,
        effects: tuple[Written, Written],
        level: Written,
    ) -> Self:
        with located(Option("estimator")):
            estimator = one_of(str(estimator).lower(), NAMES, "estimator")
        with located(Option("histories")):
            if histories is not None and not estimator.startswith("rita"):
                raise InputError("only --estimator rita2 and rita3 use it. Choose one, or drop this.")
            histories = one_of(histories or "undiagnosed", rita.HISTORIES)
        treatment = {}
        if estimator == "rita2":
            with located(Option("treatment_delay")):
                if treatment_delay is None:
                    raise InputError("RITA2 needs the mean time from diagnosis to treatment. Give it, as 150d.")
                treatment["treatment_delay"] = parse_prior(treatment_delay, Domain(units.duration))
            with located(Option("treated_share")):
                treatment["treated_share"] = parse_prior(1 if treated_share is None else treated_share, SHARE)
        elif treatment_delay is not None or treated_share is not None:
            raise InputError("only --estimator rita2 uses --treatment-delay and --treated-share. Choose it, or `fit`.")
        stated = read_design_effects(*effects)
        if estimator != "kassanjee" and stated[0] != stated[1]:
            raise InputError(f"--estimator {estimator} has one design effect. Give the same for both, or the design.")
        return cls(estimator, histories, treatment, stated, units.level(level))

    def prepared(self, survey: Survey | Prevalences) -> Survey | Prevalences:
        return survey if isinstance(survey, Prevalences) else as_survey(survey).with_design_effects(*self.effects)

    def apply(self, survey: Survey | Prevalences, assay: Assay) -> Linearised:
        if isinstance(survey, Prevalences):
            if self.estimator != "kassanjee" or self.effects != (1, 1):
                raise InputError("prevalences with their errors take no --estimator and no design effect. Drop those.")
            return survey.estimate(assay, self.level)
        if self.estimator == "kassanjee":
            return kassanjee.of_survey(survey, assay, self.level)
        with located(f"--estimator {self.estimator}"):
            if self.estimator != "rita3" and survey.known_positives in _ABSENT:
                raise InputError(
                    f"it needs the known positives' results, and they {_ABSENT[survey.known_positives]}. Use rita3."
                )
            if self.estimator == "enhanced":
                return enhanced.of_survey(survey, assay, self.level)
            return rita.of_survey(survey, assay, self.level, self.histories, self.treatment)

    def notes(self, survey: Survey | Prevalences) -> list[str]:
        """What the estimate takes for granted, and what it misses."""
        histories = f"with the testing histories of the {rita.HISTORIES[self.histories]}"
        if self.estimator == "rita3":
            return [f"RITA3, {histories}. It counts only the undiagnosed, and takes their word for it."]
        if self.estimator == "rita2":
            delay, share = (self.treatment[name].median for name in ("treatment_delay", "treated_share"))
            return [
                f"RITA2, {histories}. It takes the people screened as representative, and {share:.0%} of the "
                f"diagnosed to be treated after a mean of {delay * units.DAYS_PER_YEAR:.0f} days."
            ]
        if self.estimator == "enhanced":
            return [
                "The enhanced estimator takes the people screened as representative, and the timing of their last "
                "test as unrelated to infection. It does not allow for treatment."
            ]
        notes = ["This takes the people screened as representative. `bayesinc fit` does not."]
        if isinstance(survey, Survey) and survey.known_positives in _ABSENT:
            notes.append(f"{without_known_positives(survey.known_positives)} `bayesinc fit` and rita3 allow for them.")
        elif isinstance(survey, Survey) and survey.kinds.treated.any():
            notes.append(
                "The treated count as not recent, so it misses recent infections that were already treated, which "
                "makes it too low. `bayesinc fit` and --estimator rita2 allow for them."
            )
        return notes

    def answer_warnings(self, survey: Survey | Prevalences) -> list[Notice]:
        """About missing answers that this estimator cannot do without."""
        if self.estimator == "kassanjee" or isinstance(survey, Prevalences):
            return []
        if self.estimator == "enhanced":
            return enhanced.one_sided_histories(survey)
        return rita.unknown_eligibility(survey, by_treatment=bool(self.treatment))

    def assay_warnings(self, survey: Survey | Prevalences, assay: Assay) -> list[Notice]:
        """The assay's own, and those about the FRR that this estimator took from it."""
        treated_apart = self.estimator.startswith("rita") or (
            isinstance(survey, Survey) and (survey.kinds.has_marker or not survey.totals.positive)
        )
        notices = [each for each in assay.warnings if not (treated_apart and each.code == "frr-from-untreated")]
        already = any(each.code == "frr-from-untreated" for each in notices)
        if assay.frr_of_untreated and assay.frr.mean > 0 and not treated_apart and not already:
            message = (
                "This FRR is of untreated people, and nothing says how many of the positives are untreated. So the "
                "classical estimate applies it to every positive, which makes it too low where many are treated. "
                f"Give the number who are treated or suppressed, as {Option('treated')} with totals, or a treated "
                f"column or {Option('treated_rule')} with a file."
            )
            notices.append(Notice("frr-from-untreated", message))
        if assay.frr_aware is not None and self.estimator != "rita3":
            message = "The classical estimate has one FRR for everyone, so it uses --frr and ignores --frr-aware."
            notices.append(Notice("classical-ignores-aware-frr", message))
        return notices


def without_known_positives(known_positives: str) -> str:
    """What their absence does to Kassanjee's estimate. Empty where they were included."""
    if known_positives not in _ABSENT:
        return ""
    return (
        f"Known positives {_ABSENT[known_positives]}, so the classical estimate rests on the other positives alone. "
        "It misses recent infections that were already diagnosed, which makes it too low."
    )


def thin_evidence(recents: Recents) -> list[Notice]:
    count, assayed, frr, _ = recents
    notices = []
    if count < FEW_RECENTS:
        message = (
            f"Only {count} of the positives tested recent, so the estimate is imprecise: quote the interval."
            if count
            else "Nobody tested recent, so the data give only an upper limit on incidence. Quote that upper limit."
        )
        notices.append(Notice("few-recents", message))
    if frr > 0 and stats.binom.sf(count - 1, assayed, frr) > 0.05:
        message = (
            f"False-recent results alone could explain the {count} seen: the FRR predicts "
            f"{frr * assayed:.1f}. Read the result as an upper limit, and check the FRR."
        )
        notices.append(Notice("recents-explained-by-frr", message))
    return notices
