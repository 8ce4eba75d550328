"""An assay's figures as text."""

from bayesinc import units
from bayesinc.assay.parsing import ParsedAssay
from bayesinc.assay.settings import FRR_KEYS
from bayesinc.priors.families import Prior
from bayesinc.units import DAYS_PER_YEAR


def line(assay: ParsedAssay) -> str:
    return (
        f"MDRI {assay.mdri.mean * DAYS_PER_YEAR:.1f} days{_error(assay.mdri, 'error ')}, "
        f"FRR {_frr(assay, 'error ')}, cutoff {units.duration_text(assay.cutoff)}"
    )


def figures(assay: ParsedAssay) -> list[str]:
    frr = _frr(assay, "") if assay.settings.keys() & FRR_KEYS else "not given"
    return [f"{assay.mdri.mean * DAYS_PER_YEAR:.1f}{_error(assay.mdri, '')}", frr]


def _frr(assay: ParsedAssay, label: str) -> str:
    def share(prior: Prior) -> str:
        return f"{prior.mean * 100:.3g}%{_error(prior, label)}"

    if assay.frr_aware is not None:
        return f"{share(assay.frr)}, among the aware {share(assay.frr_aware)}"
    return share(assay.frr) + (" if untreated" if assay.frr_of_untreated else "")


def _error(prior: Prior, label: str) -> str:
    return "" if prior.is_fixed else f" ({label}{prior.sd / prior.mean:.1%})"
