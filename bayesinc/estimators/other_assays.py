"""The assay, had its calibration been wrong: the values of the MDRI and the FRR at which a trial is judged again."""

from dataclasses import replace

from bayesinc.assay.assay import Assay
from bayesinc.pairing import Paired
from bayesinc.priors.families import beta_from_moments
from bayesinc.units import DAYS_PER_YEAR

# Subtypes alone move an MDRI by up to a third. An FRR goes up to three times its own, and by at least one point.
_MDRI_FACTORS = (0.7, 0.85, 1.0, 1.2, 1.5)
_LEAST_FRR_STEP = 0.005


def plausible_values(assay: Assay) -> dict[str, list[float]]:
    """Its own are among them. Those at which it could hardly tell recent infections from old ones are left out."""
    mdri, frr, cutoff = assay.mdri.mean, assay.frr.mean, assay.cutoff
    mdris = [
        factor * mdri for factor in _MDRI_FACTORS if factor == 1 or 1.5 * frr * cutoff < factor * mdri < 0.8 * cutoff
    ]
    higher = [frr + steps * max(frr, _LEAST_FRR_STEP) for steps in (1, 2)]
    frrs = sorted({0.0, frr, *(each for each in higher if 1.5 * each * cutoff < mdri)})
    return {"mdri_days": [DAYS_PER_YEAR * each for each in mdris], "frr": frrs}


def changed(assay: Assay, setting: str, value: float, overall: Assay | None = None) -> Assay:
    """The MDRI keeps its relative error, and the FRR its error as far as it can.

    A group's assay is scaled or shifted as the `overall` one is by taking this value.
    """
    mdri, frr, overall = assay.mdri, assay.frr, overall or assay
    if setting == "mdri_days":
        factor = min(value / DAYS_PER_YEAR / overall.mdri.mean, max(0.8 * assay.cutoff / mdri.mean, 1))
        return assay.with_priors(mdri=beta_from_moments(factor * mdri.mean, factor * mdri.sd, assay.cutoff))
    mean = max(frr.mean + value - overall.frr.mean, 0)
    return assay.with_priors(frr=beta_from_moments(mean, frr.sd * min(mean / (frr.mean or 1), 1)))


def all_changed(paired: Paired, setting: str, value: float) -> Paired:
    distinct = {each: changed(each, setting, value, paired.assay) for each in {paired.assay, *paired.groups.values()}}
    groups = {name: distinct[each] for name, each in paired.groups.items()}
    return replace(paired, assay=distinct[paired.assay], groups=groups)
