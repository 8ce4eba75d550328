"""From the arguments that `fit` and `build_model` share to the problem of the whole survey, and that of its groups."""

from collections.abc import Mapping
from typing import Any

from bayesinc.errors import InputError, located
from bayesinc.files import PathLike
from bayesinc.fitting.pooling import Pool
from bayesinc.model.problem import Problem, pose
from bayesinc.model.specification import Model
from bayesinc.notices import Notice
from bayesinc.pairing import Paired
from bayesinc.parameters import PARAMETERS
from bayesinc.priors.families import Prior
from bayesinc.reading.enrolled import Enrolled
from bayesinc.survey.reference import Reference
from bayesinc.tabular.table import plain
from bayesinc.wording import Option


def chosen_model(model: Model | PathLike, settings: Mapping[str, Any]) -> Model:
    chosen = model.changed(**settings) if isinstance(model, Model) else Model(model, **settings)
    if settings.get("earlier_incidence_ratio") is not None and not chosen.dates_earlier:
        with located(Option("earlier_incidence_ratio")):
            raise InputError(f"it belongs to {Option('model', 'testing-history')}. Choose that, or drop it.")
    return chosen


def posed(paired: Paired, model: Model, reference: Reference | None) -> Problem:
    if not isinstance(reference, Reference | None):
        raise InputError("reference takes a Reference. Make one with read_reference or Reference.from_totals.")
    return pose(paired.survey, paired.assay, model, reference)


def pooled(
    paired: Paired,
    problem: Problem,
    pool: bool,
    enrolled: Enrolled | None,
    incidence_formula: str | None,
    bases: Mapping[str, str],
) -> Pool | None:
    """What is to be fitted in one model, if anything is. Rounds always differ, whether or not the formula says so."""
    survey, formula = paired.survey, None
    if pool and len(survey.subgroups()[0]) < 3:
        raise InputError(f"{Option('pool')} needs {Option('by')} with at least three groups.", "pool")
    if not (pool or enrolled or incidence_formula is not None):
        return None
    with located(
        Option("incidence_formula" if incidence_formula is not None else "pool" if pool else "standardise_to")
    ):
        if incidence_formula is not None:
            from bayesinc.model.formula import Formula  # its library takes a while to import

            formula = Formula(incidence_formula)
            if survey.round and plain(survey.round) not in map(plain, formula.columns):
                rounds = {values[survey.by.index(survey.round)] for values in survey.subgroup_values.values()}
                formula = Formula(f"{formula.text} + C(`{survey.round}`)") if len(rounds) > 1 else formula
        together = Pool(paired, bool(pool or enrolled), formula, enrolled.shares if enrolled else {}, bases)
        together.check(problem)
    return together


def idle_settings(settings: Mapping[str, Any], problem: Problem, used: Mapping[str, Prior]) -> list[Notice]:
    """A warning for each prior that was given and that these data and options leave with nothing to act on."""
    form, model, reasons = problem.form, problem.model, {}
    for name in (name for name, value in settings.items() if value is not None):
        parameter = PARAMETERS[name]
        if name == "treatment_delay" and not model.treats:
            reasons[name] = "nobody is treated"
        elif name == "non_disclosure" and not (form.asks_awareness or form.has_reference):
            reasons[name] = "the data do not say who knew that they had HIV"
        elif name == "misdating" and not problem.counts.tells_time:
            reasons[name] = "the data have no times since the last test"
        elif name not in used and {"masses", "hierarchy"} & set(parameter.scopes):
            reasons[name] = "that part of the model is not used with these data and options"
    notices = [Notice("no-effect", f"{Option(name)} has no effect, because {why}.") for name, why in reasons.items()]
    if model.name == "representative" and not model.priors["attendance_ratio"].is_fixed_at(1):
        message = (
            f'The model "representative" has everyone attend alike, and {Option("attendance_ratio")} overrides that. '
            "The figures are those of the default model. Drop one of the two."
        )
        notices.append(Notice("not-representative", message))
    return notices
