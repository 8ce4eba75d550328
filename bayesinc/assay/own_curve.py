"""From an assay's settings to its own curve, if it has one, as the screening sees it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesinc.assay import windows
from bayesinc.assay.calibrated import CalibratedCurves, read_component
from bayesinc.assay.settings import read_gamma
from bayesinc.assay.tabulated import TableCurves, read_points
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option

OwnCurves = CalibratedCurves | TableCurves


def own_curves(settings: Mapping[str, Any], cutoff: float) -> OwnCurves | None:
    shift = _shift(settings)
    if "curve" in settings:
        curve = settings["curve"]
        if isinstance(curve, Mapping) and curve.get("form") == "table":
            return TableCurves(*read_points(curve, cutoff), shift, cutoff)
        components = [read_component(each, cutoff) for each in settings.get("subtype_curves", [curve])]
        return CalibratedCurves(components, shift, cutoff)
    if "curve_rate" in settings and shift:
        # Once shifted it is a gamma curve no longer.
        years = np.linspace(0, np.sqrt(3 * cutoff), 2000) ** 2
        return TableCurves(years, read_gamma(settings)(years), shift, cutoff)
    return None


def time_zero(settings: Mapping[str, Any]) -> float | None:
    with located(Option("time_zero")):
        return windows.read_time_zero(settings.get("time_zero", windows.UNKNOWN))


def unstated_test(settings: Mapping[str, Any], mdri: float) -> list[Notice]:
    start = time_zero(settings)
    if start is None or "screening_test" in settings or "mdri" in settings:
        return []
    missed = windows.SCREENING_TESTS["antibody-rapid"] - start * DAYS_PER_YEAR
    cost = (
        f" A rapid antibody test misses its first {missed:.0f} days, and incidence is then about "
        f"{missed / DAYS_PER_YEAR / mdri:.0%} too low."
    )
    message = (
        f"This MDRI counts from the calibration's time zero ({settings['time_zero']}), not from when your screening "
        f"can find an infection.{cost if missed > 0.5 else ''} Give {Option('screening_test')}: "
        f"{', '.join(windows.SCREENING_TESTS)}, or a duration."
    )
    return [Notice("screening-test-not-stated", message)]


def _shift(settings: Mapping[str, Any]) -> float:
    """From the curve's time zero to when the screening turns positive. A stated MDRI is never shifted."""
    start = time_zero(settings)
    if "screening_test" not in settings:
        return 0.0
    with located(Option("screening_test")):
        window = windows.read_screening_test(settings["screening_test"])
        if start is None and "mdri" not in settings and settings.keys() & {"curve", "curve_rate"}:
            raise InputError(
                f"this curve does not say when its days start, so it cannot be shifted. Add {Option('time_zero')}: "
                "detectable-virus (as in CEPHIA), or the test whose first positive result they count from "
                f"({', '.join(windows.SCREENING_TESTS)})."
            )
    return 0.0 if start is None or "mdri" in settings else window - start
