"""The model that `fit` samples, as a `pymc.Model` to open, change or build on."""

from typing import Any

from bayesinc.analysis.fit import posed
from bayesinc.assay.assay import Assay
from bayesinc.files import PathLike
from bayesinc.model.specification import DEFAULT_MODEL, DURATIONS, MODEL_KEYS, Model
from bayesinc.pairing import pair
from bayesinc.reading.read import as_survey
from bayesinc.selection.arrays import is_symbolic
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.units import Written


def build_model(
    survey: Survey,
    assay: Assay,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    name: str | None = None,
    **settings: Any,
) -> Any:
    """A `pymc.Model` with a variable for each parameter, under the model file's name for it, and `counts` observed.

    Durations are in years. It has the survey's weights, but not the design effect that `fit` divides the counts by.

    Args:
        survey, assay, model, reference: As in `fit`.
        name: Inside your own `pm.Model`, the prefix of this one's variables. By default survey1, survey2 and so on.
        **settings: As in `fit`, or your own scalar PyTensor variable for any parameter, the assay's included.
    """
    variables = {key: value for key, value in settings.items() if is_symbolic(value)}
    # Any prior will do to switch a part of the model on, since the variable takes its place.
    stand_ins = {key: "1mo..1y" if key in DURATIONS else "0.1..0.5" for key in variables if key in MODEL_KEYS}
    written = {key: value for key, value in settings.items() if key not in variables}
    problem = posed(pair(as_survey(survey), assay), model, written | stand_ins, reference)
    from bayesinc.model import named

    return named.build(problem, variables, name)


def pymc_model(
    survey: Survey,
    assay: Assay,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    **settings: Written | None,
) -> Any:
    """The same model with one free variable, the vector `latent`. `build_model` is easier to work with.

    Each parameter is a named deterministic, in years.
    """
    problem = posed(pair(as_survey(survey), assay), model, settings, reference)
    from bayesinc.model import vector

    return vector.build(problem)
