"""The simulated calibration study that gives each replicate its own estimates of MDRI and FRR.

Its visit schedule follows the quantiles of the cohort of Duong et al. 2015 (doi:10.1371/journal.pone.0114947).
"""

import numpy as np

from bayesinc.assay.assay import Assay
from bayesinc.assay.regression import fit_curve
from bayesinc.units import DAYS_PER_YEAR

_PEOPLE, _LONG_INFECTED = 175, 1500
_LEVELS = (0, 0.05, 0.25, 0.5, 0.75, 0.95, 1)
_FIRST_VISIT_DAYS = (0, 10.5, 49, 60.5, 76, 127, 180)
_VISITS = (2, 3, 4, 10, 20, 23, 25)
_GAP_DAYS = (1, 16, 90, 119, 126, 186, 300)


def external_study(assay: Assay, rng: np.random.Generator) -> tuple[float, float, float, float]:
    """The MDRI from a logit-cubic curve on all visits, its standard error, the FRR and its standard error."""

    def draw(quantiles: tuple[float, ...], size: int) -> np.ndarray:
        return np.interp(rng.random(size), _LEVELS, quantiles)

    visits = np.rint(draw(_VISITS, _PEOPLE)).astype(int)
    person, first = np.repeat(np.arange(_PEOPLE), visits), np.cumsum(visits) - visits
    elapsed = np.cumsum(draw(_GAP_DAYS, len(person)))
    years = (draw(_FIRST_VISIT_DAYS, _PEOPLE)[person] + elapsed - elapsed[first][person]) / DAYS_PER_YEAR

    curve = fit_curve(years, (rng.random(len(years)) < assay.chance_recent(years)).astype(float), person)
    frr = rng.binomial(_LONG_INFECTED, assay.frr.mean) / _LONG_INFECTED
    return (
        curve.mdri(assay.cutoff),
        curve.mdri_error(assay.cutoff),
        frr,
        float(np.sqrt(frr * (1 - frr) / _LONG_INFECTED)),
    )
