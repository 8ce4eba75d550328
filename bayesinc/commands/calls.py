"""The library call that a command's settings stand for."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bayesinc as bi
from bayesinc.commands import inputs
from bayesinc.commands.inputs import Tell
from bayesinc.errors import InputError
from bayesinc.parameters import within
from bayesinc.report.settings import Settings
from bayesinc.wording import Option

# The library's function for a command, where its name is another.
FUNCTIONS = {"assay": "calibrate_assay", "model": "Model"}
# The options of an assay that its calibration from a panel takes too.
OF_A_PANEL = {"cutoff", "time_zero"}
OUT_OF_MEMORY = (
    "this computer ran out of memory. Close other programs, or ask for less: a file with only the columns that are "
    "needed, or fewer people, groups or draws."
)


def prepare(settings: Settings, tell: Tell = lambda text: None) -> partial[Any]:
    """Read the inputs, refusing bad ones, and return the call that gives the result.

    The call can be sent to another process. Each option goes where its entry says, so a plain one needs no code here.
    """
    settings.check_required()
    command, given, arguments = settings.command, settings.options, settings.sent_to("call")
    if "arm" in settings.entries and "efficacy_threshold" in given and not given.keys() & {"arm", "standardise_to"}:
        needs = f"needs a trial arm. Give one, as {Option('arm', '2/1900', key='drug')}."
        raise InputError(f"{Option('efficacy_threshold')} {needs}", "efficacy_threshold")
    if "arm" in arguments:
        arguments["arms"] = arguments.pop("arm")
    if "second_assay" in arguments:
        arguments["second_assay"] = inputs.second_assay(settings)
    arguments |= _INPUTS.get(command, _assay)(settings, tell)
    function = "compare" if given.get("compare") else FUNCTIONS.get(command, command)
    return partial(getattr(bi, function), **arguments)


def _assay(settings: Settings, tell: Tell) -> dict[str, Any]:
    return {"assay": inputs.assay(settings)}


def _fit(settings: Settings, tell: Tell) -> dict[str, Any]:
    if settings.options.get("compare"):
        compared = {*inspect.signature(bi.compare).parameters, *within("model")}
        for name in sorted(settings.sent_to("call").keys() - compared | settings.options.keys() & {"group_assays"}):
            advice = "Choose a model with it, then fit that one."
            raise InputError(f"{Option('compare')} goes without {Option(name)}. {advice}", "compare")
    return _assay(settings, tell) | {
        "survey": inputs.survey(settings, tell),
        "reference": inputs.reference(settings, tell),
    }


def _classical(settings: Settings, tell: Tell) -> dict[str, Any]:
    found = _assay(settings, tell) | {"survey": inputs.survey(settings, tell)}
    return found | ({"second": inputs.second_survey(settings, tell)} if "second" in settings.options else {})


def _design(settings: Settings, tell: Tell) -> dict[str, Any]:
    for name in ("attendance_ratio", "testing_rate"):
        if name not in settings.options:
            raise InputError(f"{Option(name)} is missing. Give a value, or a 95% range such as 0.2..0.4.", name)
    windows = settings.options.get("exclusion_window")
    return _assay(settings, tell) | ({"exclusion_window": ",".join(windows).split(",")} if windows else {})


def _sbc(settings: Settings, tell: Tell) -> dict[str, Any]:
    stated = settings.sent_to("assay") or ({} if "like" in settings.options else {"assay": "gamma-short"})
    found: dict[str, Any] = {"assay": bi.Assay.load(**stated)} if stated else {}
    if "records" in settings.options:
        found["records"] = tuple(name.strip() for name in settings.options["records"].split(","))
    return found


def _study(settings: Settings, tell: Tell) -> dict[str, Any]:
    return {"out": settings.options.get("out", str(Path("results") / Path(settings.options["plan"]).stem))}


def _panel(settings: Settings, tell: Tell) -> dict[str, Any]:
    for name in sorted(settings.sent_to("assay").keys() - OF_A_PANEL):
        advice = f"Write the panel's assay with {Option('out')}, and give it to {Option('assay')}."
        raise InputError(f"{Option(name)} adjusts an assay, not a panel. {advice}", name)
    return {"panel": settings.options["panel"], **settings.sent_to("assay", "reading")}


_INPUTS: dict[str, Callable[[Settings, Tell], dict[str, Any]]] = {
    "fit": _fit,
    "classical": _classical,
    "design": _design,
    "sbc": _sbc,
    "study": _study,
    "assay": _panel,
    "model": lambda settings, tell: {},
}
