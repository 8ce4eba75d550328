"""HIV incidence from one screening with a recency assay, corrected for who turns up."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesinc.version import VERSION

if TYPE_CHECKING:
    from bayesinc import plots as plots
    from bayesinc.analysis.comparison import compare as compare
    from bayesinc.analysis.fit import fit as fit
    from bayesinc.analysis.pymc_models import build_model as build_model
    from bayesinc.analysis.pymc_models import pymc_model as pymc_model
    from bayesinc.assay.assay import Assay as Assay
    from bayesinc.assay.groups import read_group_assays as read_group_assays
    from bayesinc.assay.panel import calibrate_assay as calibrate_assay
    from bayesinc.decisions.correction import correct as correct
    from bayesinc.decisions.design import design as design
    from bayesinc.decisions.power import power as power
    from bayesinc.errors import InputError as InputError
    from bayesinc.estimators.classical import classical as classical
    from bayesinc.estimators.prevalences import Prevalences as Prevalences
    from bayesinc.fitting.result import Fit as Fit
    from bayesinc.fitting.result import load as load
    from bayesinc.model.specification import Model as Model
    from bayesinc.reading.read import read_reference as read_reference
    from bayesinc.reading.read import read_survey as read_survey
    from bayesinc.report.folders import write_report as write_report
    from bayesinc.selection.bias import bias as bias
    from bayesinc.simulation.screening import simulate as simulate
    from bayesinc.studies.sbc import sbc as sbc
    from bayesinc.studies.study import study as study
    from bayesinc.survey.reference import Reference as Reference
    from bayesinc.survey.survey import Survey as Survey

__version__ = VERSION

# Each name is imported on first use, so that a command pays only for the libraries it needs.
_HOMES = {
    "Assay": "assay.assay",
    "Fit": "fitting.result",
    "InputError": "errors",
    "Model": "model.specification",
    "Prevalences": "estimators.prevalences",
    "Reference": "survey.reference",
    "Survey": "survey.survey",
    "bias": "selection.bias",
    "build_model": "analysis.pymc_models",
    "calibrate_assay": "assay.panel",
    "classical": "estimators.classical",
    "compare": "analysis.comparison",
    "correct": "decisions.correction",
    "design": "decisions.design",
    "fit": "analysis.fit",
    "load": "fitting.result",
    "power": "decisions.power",
    "pymc_model": "analysis.pymc_models",
    "read_group_assays": "assay.groups",
    "read_reference": "reading.read",
    "read_survey": "reading.read",
    "sbc": "studies.sbc",
    "simulate": "simulation.screening",
    "study": "studies.study",
    "write_report": "report.folders",
}
__all__ = [*_HOMES, "plots"]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("bayesinc.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesinc' has no attribute '{name}'")
    return getattr(import_module(f"bayesinc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
