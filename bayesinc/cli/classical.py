from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

import bayesinc as bi
from bayesinc.cli import output
from bayesinc.cli.assay_options import GroupAssayOptions
from bayesinc.cli.data import DataOptions, File
from bayesinc.cli.options import TRIAL, Force, Json, Out, given
from bayesinc.cli.trial_options import SECOND, CalibrationOptions, EffectOptions, Level, TrialOptions, listed
from bayesinc.errors import InputError, located
from bayesinc.wording import Option

if TYPE_CHECKING:
    from bayesinc.estimators.prevalences import Prevalences

_ESTIMATOR, _PREVALENCES = map(Group.create_ordered, ("Estimator", "Prevalences, in place of a file or totals"))
_TOTALS = ("hiv_tested", "positive", "recency_tested", "recent")
_SHARES = ("prevalence", "prevalence_rse", "recent_share", "recent_share_rse")


@Parameter(name="*", group=_ESTIMATOR)
@dataclass(frozen=True, kw_only=True)
class _Method:
    estimator: str | None = None
    """kassanjee (the default), rita2, rita3 or enhanced."""
    histories: str | None = None
    """Whose times since the last test the RITAs use: undiagnosed (the default) or negatives."""
    treatment_delay: str | None = None
    """For rita2: the mean time from diagnosis to treatment, as 150d. A range adds its error."""
    treated_share: str | None = None
    """For rita2: the share of the diagnosed who are ever treated. Default 100%."""


@Parameter(name="*", group=_PREVALENCES)
@dataclass(frozen=True, kw_only=True)
class _Prevalences:
    prevalence: str | None = None
    """The share who are HIV-positive: 20%."""
    prevalence_rse: str | None = None
    """Its relative standard error, with the design in it: 3%."""
    recent_share: str | None = None
    """The share of the positives who are recent: 7%."""
    recent_share_rse: str | None = None
    """Its relative standard error."""
    covariance: str | None = None
    """Of the two shares, as fractions. Default 0."""


_Second = Annotated[
    str | None,
    Parameter(
        group=SECOND,
        help="Another survey to test against this one: a file, read as the first is, or its totals or prevalences, "
        "as hiv_tested=5000,positive=1000,recency_tested=1000,recent=50.",
    ),
]


def classical(
    file: File = None,
    /,
    *,
    data: DataOptions = DataOptions(),
    prevalences: _Prevalences = _Prevalences(),
    method: _Method = _Method(),
    effects: EffectOptions = EffectOptions(),
    assay: GroupAssayOptions = GroupAssayOptions(),
    second: _Second = None,
    calibration: CalibrationOptions = CalibrationOptions(),
    trial: TrialOptions = TrialOptions(),
    standardise_to: Annotated[
        str | None, Parameter(group=TRIAL, help="With --by: the enrolled, or a table of their shares or person-years.")
    ] = None,
    level: Level = "95%",
    out: Out = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """A frequentist estimate: Kassanjee's, RITA2, RITA3 or the enhanced one, with tests of groups and trial arms."""
    settings: dict[str, Any] = {"assay": assay.load_all(), **given(method), **given(effects)}
    settings |= calibration.settings(assay) | trial.settings()
    if given(prevalences) and (file or given(data)):
        raise InputError(f"{Option(min(given(prevalences)))} replaces a file or totals. Give one or the other.")
    survey = _from_shares(given(prevalences)) if given(prevalences) else data.survey(file)
    if second is not None:
        with located(Option("second")):
            settings["second"] = _second_survey(second, data)
    output.check_folder(out, force)
    output.show(bi.classical(survey, standardise_to=standardise_to, level=level, **settings), json, out, force)


def _from_shares(shares: dict[str, Any]) -> "Prevalences":
    from bayesinc.estimators.prevalences import Prevalences

    if missing := [str(Option(name)) for name in _SHARES if name not in shares]:
        raise InputError(f"give both shares with their errors. Missing: {' '.join(missing)}.")
    return Prevalences(**shares)


def _second_survey(written: str, data: DataOptions) -> "bi.Survey | Prevalences":
    no_totals: dict[str, Any] = dict.fromkeys((*_TOTALS, "turned_away"))
    if "=" not in written or Path(written).exists():
        return replace(data, **no_totals).survey(written)
    example = "hiv_tested=5000,positive=1000,recency_tested=1000,recent=50"
    numbers = listed(written, (*_TOTALS, *_SHARES, "covariance"), example)
    if numbers.keys() <= set(_TOTALS):
        return DataOptions(known_positives=data.known_positives, **numbers).survey(None)
    if numbers.keys() & set(_TOTALS):
        raise InputError("give its four totals or its prevalences, not some of each.")
    return _from_shares(numbers)
