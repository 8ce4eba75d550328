from dataclasses import dataclass
from typing import Any

from cyclopts import Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.assay_options import AssayOptions
from bayesinc.cli.options import WORLD, Json, given
from bayesinc.cli.trial_options import SECOND, CalibrationOptions, EffectOptions, Level
from bayesinc.errors import InputError
from bayesinc.wording import Option


@Parameter(name="*", group=WORLD)
@dataclass(frozen=True, kw_only=True)
class _First:
    incidence: str | None = None
    """In the first survey, per person-year: 2%."""
    prevalence: str | None = None
    """In the first survey: 20%."""
    hiv_tested: str | None = None
    """The first survey's size."""
    power: str | None = None
    """Find the equal sizes that reach this power, or with --hiv-tested the second survey's size: 80%."""
    assayed_share: str | None = None
    """The share of positives who get a recency result. Default 100%."""


@Parameter(name="*", group=SECOND)
@dataclass(frozen=True, kw_only=True)
class _Second:
    second_incidence: str | None = None
    """In the second survey: 1%."""
    second_prevalence: str | None = None
    """Default: as in the first."""
    second_hiv_tested: str | None = None
    """Default: as in the first."""


def power(
    *,
    first: _First = _First(),
    second: _Second = _Second(),
    effects: EffectOptions = EffectOptions(),
    assay: AssayOptions = AssayOptions(),
    calibration: CalibrationOptions = CalibrationOptions(),
    level: Level = "95%",
    json: Json = False,
) -> None:
    """The power to show a difference in incidence between two surveys, or the sizes that reach one."""
    settings: dict[str, Any] = given(first) | given(second) | given(effects) | calibration.settings(assay)
    if missing := [
        str(Option(name)) for name in ("incidence", "second_incidence", "prevalence") if name not in settings
    ]:
        raise InputError(f"give both surveys' incidences and a prevalence. Missing: {' '.join(missing)}.")
    output.show(bi.power(assay.load(), level=level, **settings), json)
