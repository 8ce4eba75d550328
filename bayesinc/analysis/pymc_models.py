"""The model that `fit` samples, as a `pymc.Model` to open, change or build on."""

from typing import TYPE_CHECKING, Any, Unpack

from bayesinc.analysis.posing import chosen_model, pooled, posed
from bayesinc.files import PathLike
from bayesinc.model.specification import DEFAULT_MODEL, DURATIONS, MODEL_KEYS, Model
from bayesinc.pairing import Assays, pair
from bayesinc.parameters import ModelSettings, naming
from bayesinc.reading.enrolled import read_enrolled
from bayesinc.reading.read import as_survey
from bayesinc.selection.arrays import is_symbolic
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.tabular.formats import Source

if TYPE_CHECKING:
    from bayesinc.model.named import PymcModel


@naming(ModelSettings)
def build_model(
    survey: Survey,
    assay: Assays,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    incidence_formula: str | None = None,
    pool: bool = False,
    standardise_to: Source | None = None,
    name: str | None = None,
    **settings: Any,
) -> "PymcModel":
    """The PyMC model, with a variable for each parameter under the model file's name for it.

    Durations are in years. It has the survey's weights, but not the design effect that `fit` divides the counts by.

    Args:
        survey, assay, model, reference, incidence_formula, pool, standardise_to: As in `fit`. Any of the last three
            gives the model of the groups together, with their `group_incidence`.
        name: Inside your own `pm.Model`, the prefix of this one's variables. By default survey1, survey2 and so on.
        **settings: As in `fit`, or your own scalar PyTensor variable for any parameter, the assay's included.

    Returns:
        The model, with the `counts` observed.

    Raises:
        InputError: As in `fit`, or a variable is not a scalar.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> bi.build_model(survey, bi.Assay(mdri="0.5y", frr=0)).free_RVs[:2]
    [incidence, attendance_ratio]
    """
    from bayesinc.model import named

    variables = {key: value for key, value in settings.items() if is_symbolic(value)}
    # Any prior will do to switch a part of the model on, since the variable takes its place.
    stand_ins = {key: "1mo..1y" if key in DURATIONS else "0.1..0.5" for key in variables if key in MODEL_KEYS}
    written = {key: value for key, value in settings.items() if key not in variables}
    paired = pair(as_survey(survey), assay)
    problem = posed(paired, chosen_model(model, written | stand_ins), reference)
    enrolled = None if standardise_to is None else read_enrolled(standardise_to, paired.survey)
    together = pooled(paired, problem, pool, enrolled, incidence_formula, {})
    if together is None:
        return named.build(problem, variables, name)
    return named.build_groups(together.hierarchy(problem.model), together.shares, variables, name)


@naming(ModelSettings)
def pymc_model(
    survey: Survey,
    assay: Assays,
    model: Model | PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    **settings: Unpack[ModelSettings],
) -> "PymcModel":
    """One survey's model with one free variable, the vector `latent`. `build_model` is easier to work with.

    Args:
        survey, assay, model, reference, **settings: As in `fit`.

    Returns:
        The model, in which each parameter is a named deterministic, in years.

    Raises:
        InputError: As in `fit`.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> bi.pymc_model(survey, bi.Assay(mdri="0.5y", frr=0)).free_RVs
    [latent]
    """
    from bayesinc.model import vector

    return vector.build(posed(pair(as_survey(survey), assay), chosen_model(model, settings), reference))
