"""How far the errors of two assays are one error.

An assay's error is a weighted sum of independent sources: the people of each subtype in a panel, or a published
figure. The same people give nearly the same error at every threshold and with either maker's LAg kit, so that
is taken as one. Other kits measure the same people differently, and their errors are taken as independent.
"""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from bayesinc.assay.calibrated import read_component
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import SHARE, parse_prior

Quantity = Literal["mdri", "frr"]


def sources(settings: Mapping[str, Any], quantity: Quantity, prior: Prior, cutoff: float) -> dict[str, float]:
    """The weight of each source, with squares that add up to 1."""
    curve = settings.get("curve", {})
    curves = settings.get("subtype_curves", [curve])
    is_own = "mdri" not in settings if quantity == "mdri" else settings.get("frr_from_untreated")
    if is_own and "people" in curve:
        weights: Counter[str] = Counter()
        kit = "LAg" if curve.get("assay", "LAg").startswith("LAg") else curve["assay"]
        for each in curves:
            people = each["people" if quantity == "mdri" else "long_infected"]
            error = 1.0 if len(curves) == 1 else each["share"] * _error(each, quantity, cutoff)
            for subtype, number in people.items():
                weights[f"{kit} {subtype}"] += error * np.sqrt(number / sum(people.values()))
        size = np.linalg.norm(list(weights.values()))
        return {name: float(weight / size) for name, weight in weights.items()}
    if is_own and quantity == "mdri":
        return {json.dumps([curve, settings.get("curve_rate")], sort_keys=True): 1.0}
    return {f"{prior.mean:.6g}": 1.0}


def _error(curve: Mapping[str, Any], quantity: Quantity, cutoff: float) -> float:
    if quantity == "frr":
        return parse_prior(curve["frr"], SHARE).sd
    return read_component(curve, cutoff).fitted.mdri_error(cutoff)
