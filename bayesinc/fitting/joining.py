"""Subgroups that were each fitted on their own, joined so that they share the errors of their assays.

Given the assays the groups are independent. So for each joint draw of the assays, each group contributes
one of its own draws with nearly that assay.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import spatial, stats

from bayesinc.assay.assay import Assay
from bayesinc.assay.groups import correlations
from bayesinc.assay.sharing import Quantity
from bayesinc.model.problem import Draws

_NEIGHBOURS = 5


def join(overall: Draws, separate: Sequence[Draws], assays: Sequence[Assay], seed: int) -> list[NDArray[np.float64]]:
    """Each part's draws of incidence, in one joint order. `assays` is empty if all have that of the overall fit."""
    rng, size = np.random.default_rng([seed, len(separate)]), overall["incidence"].size
    if assays:
        targets = _own_assay_draws(separate, assays, size, rng)
    else:
        shared = [name for name in ("mdri_days", _frr(overall), "frr_aware") if name in overall]
        targets = [{name: overall[name].ravel() for name in shared}] * len(separate)
    return [
        own["incidence"].ravel()[_near(own, target, size, rng)] for own, target in zip(separate, targets, strict=True)
    ]


def _frr(draws: Draws) -> str:
    """The FRR that the calibration gave."""
    return "frr_untreated" if "frr_untreated" in draws else "frr"


def _own_assay_draws(
    separate: Sequence[Draws], assays: Sequence[Assay], size: int, rng: np.random.Generator
) -> list[Draws]:
    """Each part's own posterior of its MDRI and FRR, as correlated between parts as their calibrations are."""
    targets: list[Draws] = [{} for _ in separate]
    quantity: Quantity
    for quantity in ("mdri", "frr"):
        errors = rng.multivariate_normal(np.zeros(len(separate)), correlations(assays, quantity), size, method="eigh")
        for own, target, error in zip(separate, targets, errors.T, strict=True):
            key = "mdri_days" if quantity == "mdri" else _frr(own)
            target[key] = np.quantile(own[key], stats.rankdata(error) / (size + 1))
    return targets


def _near(own: Draws, targets: Draws, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """For each target, one of the group's draws with the closest assay."""
    scales = {name: values.std() for name, values in targets.items() if np.ptp(values) > 0}
    if not scales:
        return rng.integers(own["incidence"].size, size=size)
    points, wanted = (
        np.column_stack([draws[name].ravel() / scale for name, scale in scales.items()]) for draws in (own, targets)
    )
    nearest = spatial.KDTree(points).query(wanted, k=_NEIGHBOURS)[1]
    return nearest[np.arange(size), rng.integers(_NEIGHBOURS, size=size)]
