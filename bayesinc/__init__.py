"""HIV incidence from one screening with a recency assay, corrected for who turns up."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayesinc.assay.assay import Assay as Assay
    from bayesinc.errors import InputError as InputError
    from bayesinc.inference.comparison import compare as compare
    from bayesinc.inference.fitting import fit as fit
    from bayesinc.inference.fitting import pymc_model as pymc_model
    from bayesinc.inference.model import Model as Model
    from bayesinc.inference.result import Fit as Fit
    from bayesinc.kassanjee import classical as classical
    from bayesinc.selection.bias import bias as bias
    from bayesinc.simulation.screening import simulate as simulate
    from bayesinc.studies.sbc import sbc as sbc
    from bayesinc.studies.study import study as study
    from bayesinc.survey.read import read_survey as read_survey
    from bayesinc.survey.survey import Survey as Survey

__version__ = "0.1.0"

# Each name is imported on first use, so that a command pays only for the libraries it needs.
_HOMES = {
    "Assay": "assay.assay",
    "Fit": "inference.result",
    "InputError": "errors",
    "Model": "inference.model",
    "Survey": "survey.survey",
    "bias": "selection.bias",
    "classical": "kassanjee",
    "compare": "inference.comparison",
    "fit": "inference.fitting",
    "pymc_model": "inference.fitting",
    "read_survey": "survey.read",
    "sbc": "studies.sbc",
    "simulate": "simulation.screening",
    "study": "studies.study",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesinc' has no attribute '{name}'")
    return getattr(import_module(f"bayesinc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
