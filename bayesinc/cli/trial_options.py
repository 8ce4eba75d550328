"""The flags of comparisons: a trial's arms, a second survey's assay, design effects, and the intervals' level."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter

import bayesinc as bi
from bayesinc.cli.assay_options import AssayOptions
from bayesinc.cli.options import DESIGN, RUN, TRIAL, given, pairs
from bayesinc.errors import InputError, located, one_of
from bayesinc.wording import Option

SECOND = Group.create_ordered("A second survey")
Level = Annotated[str, Parameter(group=RUN, help="What every interval covers. Default 95%.")]


@Parameter(name="*", group=TRIAL)
@dataclass(frozen=True, kw_only=True)
class TrialOptions:
    arm: tuple[str, ...] | None = None
    """An arm's infections and person-years, as drug=2/1900, for its efficacy. Repeatable: put a control last."""
    efficacy_threshold: str | None = None
    """The efficacy whose chance of being exceeded is reported. Default 20%."""

    def settings(self) -> dict[str, Any]:
        if self.arm is None and self.efficacy_threshold is not None:
            raise InputError("--efficacy-threshold needs a trial arm. Give one, as --arm drug=2/1900.")
        settings = given(self)
        return {"arms": pairs("--arm", settings.pop("arm", ()), "drug=2/1900")} | settings


@Parameter(name="*", group=DESIGN)
@dataclass(frozen=True, kw_only=True)
class EffectOptions:
    design_effect_prevalence: str | None = None
    """Multiplies the prevalence's variance. Default 1."""
    design_effect_recency: str | None = None
    """The same for the share who are recent."""


@Parameter(name="*", group=SECOND)
@dataclass(frozen=True, kw_only=True)
class CalibrationOptions:
    second_assay: str | None = None
    """The second survey's assay, if it differs: a preset, a file, or mdri=200d,mdri_rse=5%,frr=1%,frr_rse=20%."""
    shared_calibration: str | None = None
    """Which of the MDRI and FRR are one measurement for both: both, mdri or neither. One assay shares both."""

    def settings(self, first: AssayOptions) -> dict[str, Any]:
        settings = given(self)
        if self.second_assay is not None:
            with located(Option("second_assay")):
                settings["second_assay"] = _second_assay(self.second_assay, first)
        return settings


def _second_assay(written: str, first: AssayOptions) -> "bi.Assay":
    """Where it states none, it has the first one's screening test, and its figures hold for the first one's cutoff."""
    own: dict[str, Any] = {"assay": written}
    if "=" in written and not Path(written).exists():
        own = listed(written, [each.name for each in fields(AssayOptions)], "mdri=200d,frr=1%")
    if "assay" not in own:
        own.setdefault("cutoff", first.cutoff)
    assay = bi.Assay.load(**own)
    if assay.screening_window is None and first.screening_test is not None:
        return bi.Assay.load(**own, screening_test=first.screening_test)
    return assay


def listed(written: str, keys: Sequence[str], example: str) -> dict[str, Any]:
    """Several settings in one flag, as `example` has them. A value may have commas of its own, as A:30%,C:70%."""
    parts = re.split(r",(?=\s*[\w-]+\s*=)", written)
    if not all(part.partition("=")[2] for part in parts):
        raise InputError(f"each part needs a name and a value, as {example}.")
    named = pairs("it", tuple(parts), example)
    return {one_of(name.replace("-", "_"), keys, "key"): value for name, value in named.items()}
