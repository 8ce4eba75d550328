"""An assay as the Methods of a report describe it: its kit, rule, calibration, screening test and figures."""

from collections.abc import Mapping

from bayesinc import printing, units
from bayesinc.assay import kits, windows
from bayesinc.assay.parsing import ParsedAssay
from bayesinc.priors.families import Prior
from bayesinc.units import DAYS_PER_YEAR

_CEPHIA = (
    "untreated people who were never elite controllers in the CEPHIA public use data "
    "(Grebe et al. 2021, doi:10.5281/zenodo.4900634)"
)


def sentences(assay: ParsedAssay) -> list[str]:
    found = [assay.settings["methods"]] if "methods" in assay.settings else _provenance(assay)
    return [*found, _figures(assay)]


def of_groups(assays: Mapping[str, ParsedAssay]) -> str:
    """What all the groups' assays have in common, and then what is each group's own."""
    own = {name: _provenance(assay) for name, assay in assays.items()}
    common = [sentence for sentence in next(iter(own.values())) if all(sentence in each for each in own.values())]
    groups_with: dict[str, list[str]] = {}
    for name, each in own.items():
        groups_with.setdefault(" ".join(sentence for sentence in each if sentence not in common), []).append(name)
    apart = [f"For {printing.listed(names)}: {text}" for text, names in groups_with.items() if text]
    return " ".join([*common, *apart, "Each group has its own MDRI and FRR, and the following are their means."])


def _provenance(assay: ParsedAssay) -> list[str]:
    settings, rule = assay.settings, kits.preset_rule(assay.settings)
    if rule is None:
        source = f"The recency assay's figures came from {settings['name']}." if "name" in settings else ""
        unnamed = "The recency assay was given by its figures alone, with no name for its kit or its subtypes."
        return [*filter(None, [source or unnamed, settings.get("description")]), _screening_test(assay)]
    if "mdri" in settings:
        curve = f"The MDRI was stated, and only the shape of the recency curve comes from {_CEPHIA}."
    else:
        curve = f"The recency curve was fitted to {_CEPHIA}."
    shares = [f"{each['subtype']} ({each['share']:.0%})" for each in settings.get("subtype_curves", ())]
    subtypes = f"The subtypes, with their shares of new infections, were {printing.listed(shares)}." if shares else ""
    return [
        f"Recency was tested with {rule.kit}, and an infection was recent with {rule}.",
        curve,
        subtypes or "That calibration pools all subtypes.",
        _screening_test(assay),
    ]


def _screening_test(assay: ParsedAssay) -> str:
    if assay.screening_window is None:
        return "The screening test was not stated, and the MDRI was not adjusted for it."
    test = windows.TEST_NAMES.get(assay.settings["screening_test"].lower(), "a test")
    shifted = "the stated MDRI was not adjusted" if "mdri" in assay.settings else "the curve was shifted to match"
    return (
        f"HIV was found by {test}, taken to turn positive {assay.screening_window * DAYS_PER_YEAR:.3g} days after "
        f"virus is first detectable, and {shifted}."
    )


def _figures(assay: ParsedAssay) -> str:
    def error(prior: Prior) -> str:
        return "" if prior.is_fixed else f" (relative standard error {prior.sd / prior.mean:.1%})"

    whose = {"" if assay.frr_aware is None else " among the unaware": assay.frr, " among the aware": assay.frr_aware}
    if assay.frr_of_untreated:
        whose = {" among the untreated": assay.frr}
    frrs = [f"{100 * prior.mean:.3g}%{people}{error(prior)}" for people, prior in whose.items() if prior is not None]
    return (
        f"The mean duration of recent infection (MDRI) was {assay.mdri.mean * DAYS_PER_YEAR:.1f} days"
        f"{error(assay.mdri)}, within a cutoff of {units.duration_text(assay.cutoff)}. "
        f"The false-recent rate (FRR) was {printing.listed(frrs)}."
    )
