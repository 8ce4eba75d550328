"""The power of the test between two surveys' classical estimates, and the sizes that reach one, as in inctools.

With variance v / n from each survey's n people, and K from the assays,

    power = Φ(|λ₁ − λ₂| / √(v₁/n₁ + v₂/n₂ + K) − z)
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

from scipy import special

from bayesinc import printing, units
from bayesinc.assay.assay import Assay
from bayesinc.decisions.goals import read_share
from bayesinc.errors import InputError, located
from bayesinc.estimators import kassanjee, linear
from bayesinc.estimators.combinations import calibration_shared, input_variance
from bayesinc.estimators.methods import assay_warnings
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.survey.survey import Totals
from bayesinc.survey.totals import read_design_effects
from bayesinc.units import USUAL_LEVEL, Written
from bayesinc.wording import Option

_NAMES = ("first survey", "second survey")


@dataclass(frozen=True, repr=False)
class SurveyPower(printing.Shown):
    """The `power` with `hiv_tested` people in each survey, and the `standard_error` of the difference.

    Where no size reaches the power asked for, a size is None, and the figures are those of an unlimited one.
    """

    power: float
    hiv_tested: list[int | None]
    standard_error: float
    difference: float
    expected_recent: list[float | None]
    level: float
    message: str
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"warnings": as_dicts(self.warnings)}

    def __repr__(self) -> str:
        rows = [
            ["", *_NAMES],
            ["Tested for HIV", *("unlimited" if size is None else f"{size:,}" for size in self.hiv_tested)],
            ["Expected to test recent", *("" if count is None else f"{count:,.0f}" for count in self.expected_recent)],
        ]
        basis = (
            f"The difference is {printing.figure(100 * self.difference)} per 100 person-years, with a standard error "
            f"of {printing.figure(100 * self.standard_error)}. The test is two-sided at {(1 - self.level) * 100:.4g}%, "
            "and takes both surveys as representative."
        )
        return printing.blocks(
            printing.paragraph(self.message), printing.table(rows), printing.paragraph(basis), reminder(self.warnings)
        )


def power(
    assay: Assay,
    *,
    incidence: Written,
    second_incidence: Written,
    prevalence: Written,
    second_prevalence: Written | None = None,
    hiv_tested: Written | None = None,
    second_hiv_tested: Written | None = None,
    power: Written | None = None,
    assayed_share: Written = 1,
    treated_positives: Written | None = None,
    second_treated_positives: Written | None = None,
    design_effect_prevalence: Written = 1,
    design_effect_recency: Written = 1,
    second_assay: Assay | None = None,
    shared_calibration: str | None = None,
    level: Written = USUAL_LEVEL,
) -> SurveyPower:
    """The power to show that two surveys differ in incidence, or the number to test for a given power.

    Args:
        assay: The first survey's recency assay.
        incidence, prevalence: The first survey's true figures. The second's prevalence is the same by default.
        hiv_tested, second_hiv_tested: The sizes, which are equal unless both are given.
        power: In place of the sizes, to find equal ones. With `hiv_tested`, to find the second survey's.
        assayed_share: Of the positives, in both surveys.
        treated_positives, second_treated_positives: The share of the positives who are treated or suppressed, and
            will be counted so. An FRR of the untreated then applies to the others alone. By default the second
            survey's is the first one's.
        design_effect_prevalence, design_effect_recency, second_assay, shared_calibration: As in `classical`.
        level: One less the two-sided test's size.

    Returns:
        The power and the sizes, whichever was asked for.

    Raises:
        InputError: The incidences are equal, or a prevalence is too low for its incidence.

    >>> assay = Assay(mdri="200d", mdri_rse="5%", frr="1%", frr_rse="20%")
    >>> print(power(assay, incidence="5%", second_incidence="3%", prevalence="20%", hiv_tested=5000).message)
    Testing 5,000 people in each survey gives a power of 85.8%.
    """
    if (power is None and hiv_tested is None) or (power is not None and second_hiv_tested is not None):
        raise InputError(
            f"give {Option('hiv_tested')} for the power, {Option('power')} for the sizes, or both for the second's "
            "size."
        )
    level, effects = units.level(level), read_design_effects(design_effect_prevalence, design_effect_recency)
    assays = dict(zip(_NAMES, (assay, second_assay or assay), strict=True))
    incidences = read_share("incidence", incidence), read_share("second_incidence", second_incidence)
    prevalences = [read_share("prevalence", prevalence)] * 2
    if second_prevalence is not None:
        prevalences[1] = read_share("second_prevalence", second_prevalence)
    difference = incidences[1] - incidences[0]
    if not difference:
        with located(Option("second_incidence")):
            raise InputError(f"it equals {Option('incidence')}, so there is no difference to show. Change one.")
    assayed = read_share("assayed_share", assayed_share, may_be_all=True)
    treated = [_read_treated("treated_positives", treated_positives)]
    treated.append(
        treated[0]
        if second_treated_positives is None
        else _read_treated("second_treated_positives", second_treated_positives)
    )
    people = [
        _one_person(*each, assayed) for each in zip(assays.values(), incidences, prevalences, treated, strict=True)
    ]
    terms = {
        name: kassanjee.terms(totals, kassanjee.AssayEstimates.of(assays[name]), *effects)
        for name, totals in zip(_NAMES, people, strict=True)
    }
    variances = [float(each.prevalence**2 + each.recency**2) for each in terms.values()]
    shifts, signs = {name: each.shifts for name, each in terms.items()}, dict(zip(_NAMES, (-1, 1), strict=True))
    from_assays = input_variance(shifts, signs, calibration_shared(assays, shared_calibration))

    first, second = _size("hiv_tested", hiv_tested), _size("second_hiv_tested", second_hiv_tested)
    sizes = [first, second or first]
    if power is not None:
        margin = linear.quantile(level) + special.ndtri(read_share("power", power))
        if margin <= 0:
            with located(Option("power")):
                raise InputError("even no data would reach so low a power. Give one such as 80%.")
        sizes = _sizes_within((difference / margin) ** 2 - from_assays, variances, first)
    error = math.sqrt(from_assays + sum(each / size for each, size in zip(variances, sizes, strict=True) if size))
    achieved = float(special.ndtr(abs(difference) / error - linear.quantile(level)))
    recents = [size and size * totals.recent for size, totals in zip(sizes, people, strict=True)]
    warnings = (
        *dict.fromkeys(notice for each in zip(assays.values(), treated, strict=True) for notice in _about_assay(*each)),
        *_too_few(recents),
    )
    return SurveyPower(achieved, sizes, error, difference, recents, level, _message(achieved, sizes), warnings)


def _size(name: str, written: Written | None) -> int | None:
    with located(Option(name)):
        return None if written is None else units.count_between(written, 10, 10**9)


def _read_treated(name: str, written: Written | None) -> float | None:
    with located(Option(name)):
        return None if written is None else units.share(written)


def _one_person(
    assay: Assay, incidence: float, prevalence: float, treated: float | None, assayed_share: float
) -> Totals:
    """The totals that one person is expected to add. An FRR of the untreated leaves the treated out of them."""
    within_cutoff = incidence * assay.cutoff * (1 - prevalence)
    if within_cutoff > prevalence:
        with located(Option("prevalence")):
            raise InputError(
                f"{prevalence:.1%} is too low for an incidence of {incidence:.1%}, whose infections within the cutoff "
                "alone would exceed it. Raise it or lower the incidence."
            )
    positive = prevalence * (1 - (treated or 0) * assay.frr_of_untreated)
    truly_recent = incidence * assay.mdri.mean * (1 - prevalence)
    if truly_recent >= positive:
        with located(Option("treated_positives")):
            raise InputError(
                f"with {treated:.0%} treated, the untreated would be fewer than the recent infections at an incidence "
                f"of {incidence:.1%}. Lower one of them."
            )
    recent = truly_recent + assay.frr.mean * max(positive - within_cutoff, 0)
    return Totals(1 - prevalence + positive, positive, assayed_share * positive, assayed_share * recent)


def _about_assay(assay: Assay, treated: float | None) -> list[Notice]:
    notices = assay_warnings(assay, treated_apart=True)
    if treated is None and assay.frr_of_untreated and assay.frr.mean:
        message = (
            "This FRR is of untreated people, and the plan applies it to every positive, as if nobody were treated. "
            "Where many are, that asks for far more people than are needed. Give the share of the positives who are "
            f"treated, as {Option('treated_positives', '80%')}."
        )
        notices.append(Notice("frr-from-untreated", message))
    if treated is not None and not assay.frr_of_untreated:
        message = f"{Option('treated_positives')} has no effect, because this FRR is of all long-infected people."
        notices.append(Notice("no-effect", message))
    return notices


def _sizes_within(room: float, variances: list[float], first: int | None) -> list[int | None]:
    """The least sizes whose sampling variance fits in `room`: equal ones, or the second beside a given first."""
    if first is None:
        return [math.ceil(sum(variances) / room) if room > 0 else None] * 2
    room -= variances[0] / first
    return [first, math.ceil(variances[1] / room) if room > 0 else None]


def _message(achieved: float, sizes: list[int | None]) -> str:
    first, second = sizes
    if second is None:
        limit = "the assays' own errors allow" if first is None else "the first survey and the assays' errors allow"
        return f"No size is enough: {limit} a power of at most {achieved:.1%}."
    tested = f"{first:,} people in each survey" if first == second else f"{first:,} and {second:,} people"
    return f"Testing {tested} gives a power of {achieved:.1%}."


def _too_few(recents: list[Any]) -> list[Notice]:
    least = min((count for count in recents if count), default=math.inf)
    message = f"A survey expects only {least:.1f} recents, too few for this normal approximation. Plan for more."
    return [Notice("few-recents", message)] if least < linear.FEW_RECENTS else []
