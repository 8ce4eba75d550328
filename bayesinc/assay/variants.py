"""The LAg presets at another viral-load threshold, and for one subtype or a mixture of them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bayesinc import units
from bayesinc.assay.calibrated import read_component
from bayesinc.assay.curves import quadrature
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.priors.parse import SHARE, parse_prior
from bayesinc.wording import Command, Option

PRESETS = Path(__file__).parent / "presets"
CALIBRATIONS = PRESETS / "lag-calibrations.json"
THRESHOLDS = (75, 200, 400, 1000)
FITTED_SUBTYPES = ("A", "B", "C", "D")
SUBTYPES = (*FITTED_SUBTYPES, "other")
# A subtype with no data gets the curve of all subtypes, and this relative error in its MDRI besides. The MDRIs of
# A to D in Gao et al. 2021 (159, 142, 118 and 182 days) have a standard deviation of 18% of their mean.
EXTRA_ERROR = 0.2
# Less than this share of the infections moves a mixture too little to warn of.
_NOTABLE_SHARE, _FEW_LONG_INFECTED = 0.2, 30


def with_threshold(settings: Mapping[str, Any], written: object) -> dict[str, Any]:
    with located(Option("viral_load_threshold")):
        choices = {str(threshold): threshold for threshold in THRESHOLDS}
        text = units.as_text(written).removesuffix(".0")
        if text not in choices:
            raise InputError(
                f'there is no calibration at "{written}". Choose from: {", ".join(choices)} copies per mL; '
                f"or fit your own with {Command('assay')}."
            )
        found = _calibration(settings, choices[text], "all")
    own = {name: found[name] for name in ("curve", "description")} | {"rule_sees_treatment": True}
    return {**settings, **own} | _preset_frr(settings, {"frr": found["frr"]})


def with_subtypes(settings: Mapping[str, Any], written: object) -> dict[str, Any]:
    """The mixture of their curves and of their FRRs, each with its own error."""
    with located(Option("subtypes")):
        curves = [_subtype_curve(settings, subtype, share) for subtype, share in read_subtypes(written).items()]
    frrs = [(curve["share"], parse_prior(curve["frr"], SHARE)) for curve in curves]
    mean = sum(share * frr.mean for share, frr in frrs)
    error = sum((share * frr.sd) ** 2 for share, frr in frrs) ** 0.5
    size = mean * (1 - mean) / error**2 - 1
    frr = curves[0]["frr"] if len(curves) == 1 else f"beta({mean * size:.6g}, {(1 - mean) * size:.6g})"
    description = settings.get("description", "").replace("of all subtypes", "by subtype")
    return {**settings, "subtype_curves": curves, "description": description} | _preset_frr(settings, {"frr": frr})


def read_subtypes(written: object) -> dict[str, float]:
    """Each subtype's share of new infections, from `C` or `A:30%,C:70%`."""
    spellings = {name.lower(): name for name in SUBTYPES} | {"a1": "A"}
    parts = [part.partition(":") for part in units.as_text(written).split(",")]
    shares: dict[str, float] = {}
    for name, colon, share in parts:
        subtype = spellings.get(name.strip().lower())
        if subtype is None:
            raise InputError(
                f'there is no calibration for the subtype "{name.strip()}". Choose from: {", ".join(SUBTYPES)}. '
                f'"other" is the curve of all subtypes, with an extra error of {EXTRA_ERROR:.0%}.'
            )
        if subtype in shares:
            raise InputError(f"{subtype} comes twice. Give it once, with its whole share.")
        if not colon and len(parts) > 1:
            raise InputError(f"{subtype} has no share. Give each subtype's share of new infections, as A:30%,C:70%.")
        shares[subtype] = units.share(share) if colon else 1.0
    total = sum(shares.values())
    # Thirds may be written as 33%.
    if abs(total - 1) > 0.0101:
        raise InputError(f"the shares add up to {total * 100:g}%. Make them 100%, among: {', '.join(SUBTYPES)}.")
    return {subtype: share / total for subtype, share in shares.items() if share}


def thin_subtypes(settings: Mapping[str, Any]) -> list[Notice]:
    notices = []
    for curve in settings.get("subtype_curves", ()):
        if curve["share"] < _NOTABLE_SHARE:
            continue
        if curve["subtype"] == "other" and "mdri" not in settings:
            message = (
                f"{curve['share']:.0%} of infections are of subtypes that the panel lacks. They have the curve of all "
                f"subtypes, with an extra error of {EXTRA_ERROR:.0%} in the MDRI. Prefer a local calibration."
            )
            notices.append(Notice("subtype-not-calibrated", message))
        long_infected = sum(curve["long_infected"].values())
        if long_infected < _FEW_LONG_INFECTED and settings.get("frr_from_untreated"):
            message = (
                f"Subtype {curve['subtype']}'s FRR rests on {long_infected} people, so it is mostly a prior, with a "
                f"mean of {parse_prior(curve['frr'], SHARE).mean:.1%}. "
                f"Give a better one with {Option('frr_untreated')}."
            )
            notices.append(Notice("subtype-frr-thin", message))
    return notices


def _subtype_curve(settings: Mapping[str, Any], subtype: str, share: float) -> dict[str, Any]:
    threshold = _own_curve(settings).get("viral_load_threshold")
    found = _calibration(settings, threshold, "all" if subtype == "other" else subtype)
    curve = found["curve"] | {"subtype": subtype, "share": share, "frr": found["frr"]}
    return curve | ({"covariance": _widened(curve), "people": {subtype: 1}} if subtype == "other" else {})


def _widened(curve: Mapping[str, Any], cutoff: float = 2.0) -> list[list[float]]:
    """Its covariance with the extra error, along the direction in which the coefficients move with the MDRI."""
    fitted, (years, weights) = read_component(curve, cutoff).fitted, quadrature(cutoff)
    area = weights @ fitted.gradient(years)
    step = fitted.covariance @ area / (area @ fitted.covariance @ area) * EXTRA_ERROR * fitted.mdri(cutoff)
    return (fitted.covariance + np.outer(step, step)).tolist()


def _preset_frr(settings: Mapping[str, Any], frr: dict[str, str]) -> dict[str, str]:
    """An FRR that somebody wrote into a copy of a preset stays."""
    return frr if settings.get("frr_from_untreated") else {}


def _own_curve(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    curve = settings.get("curve")
    if not isinstance(curve, Mapping) or curve.get("assay") not in _calibrations():
        presets = ", ".join(sorted(path.stem for path in PRESETS.glob("lag-*.toml")))
        raise InputError(
            f"this chooses among the calibrations of a LAg preset. Give {Option('assay')} with one of: {presets}; "
            "or drop it, and give the MDRI that holds for your study."
        )
    return curve


def _calibration(settings: Mapping[str, Any], threshold: int | None, subtype: str) -> dict[str, Any]:
    return _calibrations()[_own_curve(settings)["assay"]][str(threshold or "none")][subtype]


@cache
def _calibrations() -> dict[str, Any]:
    return json.loads(CALIBRATIONS.read_text("utf-8"))
