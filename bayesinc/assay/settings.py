"""An assay's settings: from a preset, a file or a table, under the user's own.

They hold every number that the assay is built from, so a stored result does not depend on any file.
"""

import json
import os
from collections.abc import Mapping
from typing import Any

from bayesinc import files, units
from bayesinc.assay import tabulated, variants, windows
from bayesinc.assay.curves import GammaCurve
from bayesinc.errors import InputError, located
from bayesinc.priors.parse import SHARE, parse_prior
from bayesinc.tabular.formats import Source, name_of
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.wording import Option

Settings = dict[str, Any]
FORMAT_VERSION = 2
FRR_KEYS = ("frr", "frr_rse", "frr_aware", "frr_aware_rse", "frr_untreated", "frr_untreated_rse")
FIGURE_KEYS = ("mdri", "mdri_rse", *FRR_KEYS, "cutoff", "curve_shape")
ADJUSTMENT_KEYS = ("screening_test", "time_zero", "viral_load_threshold", "subtypes")
_FILE_KEYS = (
    *(*FIGURE_KEYS, *ADJUSTMENT_KEYS),
    *("curve_rate", "curve", "description", "frr_from_untreated", "rule_sees_treatment"),
)
_NO_TIME_ZERO = "a stated MDRI is taken as it stands, so it has no time zero to shift from. Drop one of them."


def read_source(source: Source) -> Settings:
    """Of a preset, an assay file, or a curve as a table."""
    if not isinstance(source, str | os.PathLike):
        with located(name_of(source)):
            return {"name": "a table", "curve": tabulated.read_table(source)}
    with located(Option("assay")):
        path = files.named_or_file(source, variants.PRESETS, "assay")
    if path.suffix.lower() in tabulated.TABLE_SUFFIXES:
        with located(str(path)):
            return {"name": path.name, "curve": tabulated.read_table(path)}
    name = path.stem if path.parent == variants.PRESETS else path.name
    settings = files.read_settings(path, _FILE_KEYS, FORMAT_VERSION)
    if "mdri" in settings and "time_zero" in settings:
        raise InputError(f"{path}: {_NO_TIME_ZERO}")
    return {"name": name} | settings


def as_settings(written: Mapping[str, Any]) -> Settings:
    """The arguments that were given, as a file would hold them."""
    return {
        name: ",".join(f"{key}:{share}" for key, share in value.items())
        if isinstance(value, Mapping)
        else units.as_text(value)
        for name, value in written.items()
        if value is not None
    }


def file_text(settings: Settings) -> str:
    """As an assay file with a fitted curve."""

    def written(value: Any) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(lines(value)) + " }"
        return json.dumps(value, ensure_ascii=False)

    def lines(pairs: Settings) -> list[str]:
        return [f"{key} = {written(value)}" for key, value in pairs.items()]

    top = lines({"format_version": FORMAT_VERSION} | _without(settings, "curve"))
    return "\n".join([*top, "", "# Time is in years.", "[curve]", *lines(settings["curve"]), ""])


def overridden(settings: Settings, given: Settings) -> Settings:
    """A source's settings under the user's own, less whatever those make wrong."""
    if "time_zero" in given and "mdri" in settings | given:
        raise InputError(f"{Option('time_zero')}: {_NO_TIME_ZERO}")
    if "time_zero" in given:
        _check_time_zero(settings.get("time_zero", windows.UNKNOWN), given["time_zero"])
    if "viral_load_threshold" in given:
        settings = variants.with_threshold(settings, given["viral_load_threshold"])
    if "subtypes" in given:
        settings = variants.with_subtypes(settings, given["subtypes"])
    if "cutoff" in given:
        settings = _at_cutoff(settings, given)
    settings, given = _under_frr(settings, given)
    if "curve_rate" in settings and "curve_shape" in given and "mdri" not in settings | given:
        if "screening_test" in settings | given:
            raise InputError(
                f"{Option('screening_test')} cannot shift a curve that {Option('curve_shape')} replaces. "
                f"Give {Option('mdri')} too."
            )
        cutoff = read_cutoff((settings | given).get("cutoff", "2y"))
        settings = settings | {"mdri": f"{read_gamma(settings).mdri(cutoff)}y"}
    return _without(settings, *(f"{name}_rse" for name in given if has_spread(given[name]))) | given


def read_cutoff(written: Written) -> float:
    with located(Option("cutoff")):
        years = units.duration(written)
        if not 0 < years <= 10:
            raise InputError(f"{written} is not between 0 and 10 years. Check its unit: 2y is usual.")
    return years


def read_gamma(settings: Mapping[str, Any]) -> GammaCurve:
    gamma = GammaCurve(units.number(settings.get("curve_shape", 0)), units.number(settings["curve_rate"]))
    if not (gamma.shape and gamma.rate):
        raise InputError("curve_rate needs a curve_shape, and both must be above 0.")
    return gamma


def has_spread(written: object) -> bool:
    return "(" in units.as_text(written) or units.split_range(written) is not None


def _check_time_zero(own: str, given: str) -> None:
    with located(Option("time_zero")):
        if windows.read_time_zero(own) not in (None, windows.read_time_zero(given)):
            raise InputError(
                f"this curve's days start at {own}, as its file says. Drop this option, and give the test that your "
                f"survey used as {Option('screening_test')}."
            )


def _at_cutoff(settings: Settings, given: Settings) -> Settings:
    own = read_cutoff(settings.get("cutoff", "2y"))
    if abs(read_cutoff(given["cutoff"]) - own) <= 1.5 / DAYS_PER_YEAR:
        return settings
    if "mdri" in settings and "mdri" not in given:
        raise InputError(
            f"its MDRI holds for a cutoff of {units.duration_text(own)} only. "
            f"Drop {Option('cutoff')}, or give {Option('mdri')} and {Option('frr')} for the new one."
        )
    # A false-recent rate is of the infections older than the cutoff, so it does not carry over.
    return _without(settings, *(name for name in settings if name.startswith("frr") and settings[name] != 0))


def _under_frr(settings: Settings, given: Settings) -> tuple[Settings, Settings]:
    """An FRR that the user states replaces the source's of any kind. An error alone applies to the source's."""
    if "frr_untreated" in given:
        return _without(settings, *FRR_KEYS, "frr_from_untreated"), given
    if "frr" in given:
        return _without(settings, "frr", "frr_rse", "frr_untreated", "frr_untreated_rse", "frr_from_untreated"), given
    if "frr_untreated" in settings and "frr_aware" in given:
        # It then stands for the FRR of the unaware.
        settings = {name.replace("frr_untreated", "frr"): value for name, value in settings.items()}
    own = "frr_untreated" if "frr_untreated" in settings else "frr"
    if own == "frr_untreated" or settings.get("frr_from_untreated"):
        errors = [name for name in ("frr_rse", "frr_untreated_rse") if name in given]
        if len(errors) > 1:
            raise InputError(f"{Option(errors[0])} and {Option(errors[1])} both give the error of this FRR. Keep one.")
        given = _without(given, *errors) | {f"{own}_rse": given[name] for name in errors}
    if f"{own}_rse" in given and has_spread(settings.get(own)):
        settings = settings | {own: parse_prior(settings[own], SHARE).mean}
    return settings, given


def _without(settings: Settings, *names: str) -> Settings:
    return {name: value for name, value in settings.items() if name not in names}
