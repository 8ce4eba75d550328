"""Each stratum's own assay inside one model, with the errors that their calibrations share.

Independent standard normals are mixed to have the calibrations' correlations. Each is then taken to the same
quantile of its assay's prior, by a polynomial in the prior's own coordinate, since a compiled model has no quantiles.
See "Groups in one model" in docs/mathematics.md.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from bayesinc.assay.assay import Assay
from bayesinc.assay.groups import correlations
from bayesinc.assay.sharing import Quantity
from bayesinc.model.curve import CurveTable
from bayesinc.model.problem import Problem
from bayesinc.priors.families import Prior
from bayesinc.selection.arrays import Array, namespace, softplus
from bayesinc.selection.grid import Floats

# A curve's shape comes from the same people as its MDRI, and the aware's FRR from the same as the other.
_SHARED_AS: dict[str, Quantity] = {"mdri": "mdri", "curve_shape": "mdri", "frr": "frr", "frr_aware": "frr"}
_DEGREE, _REACH = 7, 4.5


class AssayErrors:
    """`size` normals give every stratum's MDRI, shape and FRR."""

    def __init__(self, problem: Problem, assays: Sequence[Assay]) -> None:
        self.arrays: dict[str, Floats] = {}
        self.size = 0
        self._places: dict[str, slice] = {}
        of_untreated = problem.form.frr_kind == "of the untreated"
        for own_name in assays[0].priors:
            name = "frr_untreated" if own_name == "frr" and of_untreated else own_name
            priors, mixing = [assay.priors[own_name] for assay in assays], _mixing(assays, _SHARED_AS[own_name])
            self._places[name] = slice(self.size, self.size + mixing.shape[1])
            self.size += mixing.shape[1]
            self.arrays[f"{name}_mixing"] = mixing[:, None, :]
            self.arrays[f"{name}_polynomial"] = np.array([_polynomial(prior) for prior in priors]).T[..., None, None]
            self.arrays[f"{name}_range"] = np.array([prior.coefficients[:3] for prior in priors]).T[..., None, None]
        tables = {assay: CurveTable.build(assay, problem.inputs.grid) for assay in set(assays)}
        self.arrays["curves"] = np.array([tables[assay].coefficients for assay in assays])
        self.arrays["curve_ranges"] = np.array([tables[assay].ranges for assay in assays]).T[..., None, None]
        self.arrays = {name: np.ascontiguousarray(array) for name, array in self.arrays.items()}

    def parameters(self, errors: Array, arrays: Mapping[str, Array]) -> dict[str, Array]:
        xp, found = namespace(errors), {}
        for name, place in self._places.items():
            mixed = (errors[..., place] * arrays[f"{name}_mixing"]).sum(axis=-1, keepdims=True)
            normal, latent = xp.clip(mixed, -_REACH, _REACH), 0.0
            for power in range(_DEGREE + 1):
                latent = latent * normal + arrays[f"{name}_polynomial"][power]
            offset, scale, bounded = (arrays[f"{name}_range"][row] for row in range(3))
            found[name] = offset + scale * xp.exp(latent - bounded * softplus(latent))
        return found

    def curves(self, arrays: Mapping[str, Array]) -> CurveTable:
        return CurveTable(arrays["curves"], arrays["curve_ranges"])


def _mixing(assays: Sequence[Assay], quantity: Quantity) -> Floats:
    """A matrix M, with as few columns as will do, for which M Mᵀ is the errors' correlation."""
    variances, directions = np.linalg.eigh(correlations(assays, quantity))
    return (directions * np.sqrt(abs(variances)))[:, variances > 1e-9]


def _polynomial(prior: Prior) -> Floats:
    normal = np.linspace(-_REACH, _REACH, 61)
    return np.polyfit(normal, prior.latent_quantile(special.ndtr(normal)), _DEGREE)
