"""The steps from a calibration to the MDRI and FRR that an analysis uses."""

from collections.abc import Iterator
from contextlib import suppress

from bayesinc import units
from bayesinc.assay import display, variants, windows
from bayesinc.assay.parsing import parse
from bayesinc.assay.settings import FRR_KEYS, Settings, overridden
from bayesinc.errors import InputError
from bayesinc.parameters import PARAMETERS
from bayesinc.units import DAYS_PER_YEAR

HEADER = ["Step", "MDRI, days (error)", "FRR (error)"]


def steps(source: Settings, given: Settings) -> list[list[str]]:
    """Each row is the assay with one more of the user's settings, so the last is the one used."""
    rows = []
    for label, chosen in _stages(source, given):
        # Part of the settings need not make an assay, as a new cutoff without its MDRI does not.
        with suppress(InputError):
            rows.append([label, *display.figures(parse(overridden(source, chosen)))])
    return rows


def _stages(source: Settings, given: Settings) -> Iterator[tuple[str, Settings]]:
    chosen: Settings = {}

    def adding(*names: str) -> Settings:
        chosen.update({name: given[name] for name in names if name in given})
        return dict(chosen)

    yield _origin(source), {}
    if "viral_load_threshold" in given:
        yield f"Viral load above {given['viral_load_threshold']}", adding("viral_load_threshold")
    if "subtypes" in given:
        shares = variants.read_subtypes(given["subtypes"])
        for subtype, share in shares.items():
            extra = f", with {variants.EXTRA_ERROR:.0%} extra error" if subtype == "other" else ""
            yield f"Subtype {subtype}, {share * 100:.3g}% of infections{extra}", chosen | {"subtypes": subtype}
        mixed = adding("subtypes")
        if len(shares) > 1:
            yield "Their mixture", mixed
    if "cutoff" in given:
        yield f"Cutoff of {given['cutoff']}", adding("cutoff")
    everything = source | given
    if "screening_test" in given and "mdri" not in everything:
        yield _shift(everything), adding("screening_test", "time_zero")
    for names in (("mdri", "mdri_rse", "curve_shape"), FRR_KEYS):
        if stated := [f"{_label(name, given)} {given[name]}" for name in names if name in given]:
            yield f"As stated: {', '.join(stated)}", adding(*names)
    if "screening_test" in given and "mdri" in everything:
        yield f"Screened by {given['screening_test']}: a stated MDRI is not shifted", adding("screening_test")


def _label(name: str, given: Settings) -> str:
    figure = name.removesuffix("_rse")
    if figure == name:
        return PARAMETERS[name].label
    return "error" if figure in given else f"error of the {PARAMETERS[figure].label}"


def _origin(source: Settings) -> str:
    curve = source.get("curve", {})
    if "people" in curve:
        threshold = curve.get("viral_load_threshold")
        return f"Calibration: all subtypes, {f'viral load above {threshold}' if threshold else 'any viral load'}"
    return f"As {'calibrated' if 'covariance' in curve else 'given'} in {source.get('name')}"


def _shift(settings: Settings) -> str:
    test = settings["screening_test"]
    days = (windows.read_screening_test(test) - (windows.read_time_zero(settings["time_zero"]) or 0)) * DAYS_PER_YEAR
    by = f"by {test}" if units.as_text(test).lower() in windows.SCREENING_TESTS else f"with a window of {test}"
    return f"Screened {by}: {abs(days):.3g} days {'before' if days < 0 else 'after'} time zero"
