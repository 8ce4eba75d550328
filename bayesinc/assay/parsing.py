"""From an assay's settings, which are text, to its priors and its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesinc import units
from bayesinc.assay import kits, own_curve, variants, windows
from bayesinc.assay.settings import FIGURE_KEYS, has_spread, read_cutoff, read_gamma
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import POSITIVE, SHARE, Domain, parse_prior
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option

# The gamma shapes that give the bias factors of each subtype's LAg curves: see tools/shape_prior.py.
UNKNOWN_SHAPE = "0.6..2.5"
_NOT_TEXT = ("steps", "subtype_curves")
_FRR_FROM_UNTREATED = Notice(
    "frr-from-untreated",
    "This assay's FRR comes from untreated people, and treatment can make old infections look recent. State one for "
    f"your population with {Option('frr')}, and with {Option('frr_aware')} for those who may be treated.",
)


@dataclass(eq=False, repr=False)
class ParsedAssay:
    """The attributes of an `Assay`, which describes them."""

    settings: dict[str, Any]
    cutoff: float
    mdri: Prior
    frr: Prior
    frr_aware: Prior | None
    frr_of_untreated: bool
    rule_sees_treatment: bool
    curve_shape: Prior
    screening_window: float | None
    warnings: tuple[Notice, ...]
    _own_curves: own_curve.OwnCurves | None


def parse(settings: Mapping[str, Any]) -> ParsedAssay:
    """Check the settings, and turn each figure into a prior."""
    cutoff = read_cutoff(settings.get("cutoff", "2y"))
    curves = own_curve.own_curves(settings, cutoff)
    figures = _figures(settings, curves, cutoff)
    mdri = _prior("mdri", figures, Domain(lambda written: _read_mdri(written, cutoff), cutoff))
    frr_name = "frr_untreated" if "frr_untreated" in figures else "frr"
    frrs = {name: _prior(name, figures, SHARE) for name in (frr_name, *figures.keys() & {"frr_aware"})}
    shape = _read_shape(figures["curve_shape"])
    with located(Option("screening_test")):
        window = windows.read_screening_test(settings["screening_test"]) if "screening_test" in settings else None
    for name, frr in frrs.items():
        _check_frr(name, frr.mean, mdri.mean, cutoff)

    # Beside an FRR for the aware, a calibration's FRR of the untreated stands for that of the unaware.
    calibrated_untreated = bool(settings.get("frr_from_untreated")) and "frr_aware" not in frrs
    sees_treatment = bool(settings.get("rule_sees_treatment"))
    of_untreated = calibrated_untreated or frr_name == "frr_untreated"
    # A preset's rule is known, so it is known whether the treated can test recent. Another assay's is not.
    misses_treated = not sees_treatment and (calibrated_untreated or (of_untreated and kits.preset_rule(settings)))
    kept = {
        name: value if isinstance(value, dict | bool) or name in _NOT_TEXT else units.as_text(value)
        for name, value in settings.items()
    }
    if curves is None:
        kept.setdefault("curve_shape", UNKNOWN_SHAPE)
    elif _replaces_curve(settings, curves):
        curves = None
    return ParsedAssay(
        settings=kept,
        cutoff=cutoff,
        mdri=mdri,
        frr=frrs[frr_name],
        frr_aware=frrs.get("frr_aware"),
        frr_of_untreated=of_untreated,
        rule_sees_treatment=sees_treatment,
        curve_shape=shape if curves is None else curves.shape,
        screening_window=window,
        warnings=(
            *_omitted(figures, {"mdri": mdri} | frrs),
            *([_FRR_FROM_UNTREATED] if misses_treated else []),
            *_without_effect(settings, frrs),
            *own_curve.unstated_test(settings, mdri.mean),
            *variants.thin_subtypes(settings),
        ),
        _own_curves=curves,
    )


def _figures(settings: Mapping[str, Any], curves: own_curve.OwnCurves | None, cutoff: float) -> dict[str, Any]:
    """The figures that were stated, and in place of the others those that the curve implies."""
    stated = {name: settings[name] for name in FIGURE_KEYS if name in settings}
    implied: dict[str, Any] = {"curve_shape": UNKNOWN_SHAPE}
    if curves is not None:
        shape = curves.shape
        implied = {"mdri": f"{curves.mdri.mean}y", "curve_shape": shape.mean if shape.is_fixed else shape.text}
        if curves.mdri.sd and not has_spread(stated.get("mdri")):
            implied["mdri_rse"] = curves.mdri.sd / curves.mdri.mean
    elif "curve_rate" in settings and "mdri" not in stated:
        implied["mdri"] = f"{read_gamma(settings).mdri(cutoff)}y"
    if "mdri" not in implied | stated:
        raise InputError('there is no MDRI. Add one, as mdri = "130d".')
    _check_frr_options(stated)
    return implied | stated


def _check_frr_options(given: Mapping[str, str]) -> None:
    everyone, untreated = Option("frr"), Option("frr_untreated")
    if "frr_untreated" in given and given.keys() & {"frr", "frr_aware"}:
        raise InputError(f"{untreated} takes the place of {everyone} and {Option('frr_aware')}. Give it or them.")
    if "frr_untreated" in given and "frr_rse" in given:
        raise InputError(
            f"{Option('frr_rse')} is the error of {everyone}. For that of {untreated}, "
            f"give {Option('frr_untreated_rse')}."
        )
    for name in ("frr_aware", "frr_untreated"):
        if f"{name}_rse" in given and name not in given:
            raise InputError(f"{Option(name + '_rse')} is the error of {Option(name)}. Give that too.")


def _prior(name: str, figures: Mapping[str, Any], domain: Domain) -> Prior:
    """A figure with its relative standard error, if it has one. A figure that is not given is 0."""
    with located(Option(name)):
        prior = parse_prior(figures.get(name, 0), domain)
    if f"{name}_rse" not in figures:
        return prior
    with located(Option(f"{name}_rse")):
        if not prior.is_fixed:
            raise InputError(f"{Option(name)} already has a spread. Give a single value there, or drop this.")
        return families.beta_from_moments(prior.mean, prior.mean * units.ratio(figures[f"{name}_rse"]), domain.upper)


def _read_mdri(written: object, cutoff: float) -> float:
    years = units.duration(written)
    if years >= cutoff:
        raise InputError(
            f"{written} is not shorter than the cutoff of {units.duration_text(cutoff)}. "
            f"An MDRI counts only time within the cutoff: check its unit, and {Option('cutoff')}."
        )
    if years == 0:
        raise InputError("this cannot be 0. Give a duration such as 130d.")
    return years


def _read_shape(written: object) -> Prior:
    with located(Option("curve_shape")):
        shape = parse_prior(written, POSITIVE)
        if not 0.05 <= shape.median <= 20:
            raise InputError("give a gamma shape between 0.05 and 20. Real assays lie near 0.6 to 2.5.")
    return shape


def _check_frr(name: str, frr: float, mdri: float, cutoff: float) -> None:
    # The aware alone may be mostly false recent, as under treatment with no viral load in the rule.
    if frr * cutoff >= (mdri if name != "frr_aware" else cutoff):
        raise InputError(
            f"{Option(name)}: {frr * 100:g}% of the cutoff is {frr * cutoff * DAYS_PER_YEAR:.0f} "
            f"days, no less than the MDRI of {mdri * DAYS_PER_YEAR:.0f} days, so the assay could not "
            "tell recent from old infections. Check both, and write a percentage with its sign, as 0.5%."
        )


def _omitted(figures: Mapping[str, Any], priors: Mapping[str, Prior]) -> list[Notice]:
    """Warn of the FRR, and of each error, that was not given and so counts as 0."""
    left_out = [] if figures.keys() & {"frr", "frr_untreated"} else [f"false-recent results ({Option('frr')})"]
    for name, prior in priors.items():
        if prior.is_fixed and prior.mean > 0 and f"{name}_rse" not in figures:
            label = {"mdri": "MDRI", "frr_aware": "aware FRR"}.get(name, "FRR")
            left_out.append(f"the {label}'s error ({Option(name + '_rse')})")
    message = f"The interval leaves out {' and '.join(left_out)}: what is not given is taken as 0."
    return [Notice("assay-uncertainty-omitted", message)] if left_out else []


def _without_effect(settings: Mapping[str, Any], frrs: Mapping[str, Prior]) -> list[Notice]:
    """Warn of the options that another one has made idle."""
    messages = [
        f"{Option(name + '_rse')} has no effect, because {Option(name)} is 0 or was not given."
        for name, frr in frrs.items()
        if frr.is_fixed_at(0) and units.ratio(settings.get(f"{name}_rse", 0))
    ]
    messages += [
        f"{Option(name)} has no effect on the MDRI, because {Option('mdri')} replaces the one that it gives. "
        "Drop one of them."
        for name in ("viral_load_threshold", "subtypes")
        if name in settings and "mdri" in settings
    ]
    return [Notice("no-effect", message) for message in messages]


def _replaces_curve(settings: Mapping[str, Any], curves: own_curve.OwnCurves) -> bool:
    """With another MDRI, error or shape, a gamma curve of the equivalent shape takes the place of its own.

    A table has no error of its own to replace, and the shape beside a gamma curve's rate is part of that curve.
    """
    replacing = {"mdri"} | ({"curve_shape"} if "curve" in settings else set())
    return bool(settings.keys() & (replacing if curves.mdri.is_fixed else {*replacing, "mdri_rse"}))
