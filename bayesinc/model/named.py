"""The PyMC model with a variable for each parameter, and the counts observed."""

from collections.abc import Collection, Mapping
from itertools import count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayesinc.errors import InputError, one_of
from bayesinc.model.equations import Equations, log_likelihood_terms
from bayesinc.model.hierarchy import Hierarchy
from bayesinc.model.problem import Problem
from bayesinc.parameters import within
from bayesinc.priors.families import Prior
from bayesinc.selection.arrays import Array
from bayesinc.stack import quiet
from bayesinc.survey.counts import describe_states
from bayesinc.survey.outcomes import outcomes

with quiet():
    import pymc as pm
    import pytensor.tensor as pt

PymcModel: TypeAlias = pm.Model
_REFERENCE_ANSWERS = ("negatives", "unaware positives", "aware positives", "positives who were not asked")


def build(problem: Problem, variables: Mapping[str, Any], name: str | None) -> pm.Model:
    """`variables` take the place of parameters. Inside another model, this one's names start with `name` and `::`."""
    counts, observed = problem.counts, outcomes(problem.counts)
    with pm.Model(name=_unused_name() if name is None else name) as model:
        equations = Equations.of(problem.form, problem.inputs, _parameters(problem, variables))
        for quantity, value in equations.derived().items():
            pm.Deterministic(quantity, value.squeeze())
        cells = counts.distinct_states @ (equations.cell_masses * counts.counted)
        states = _axis("state", map(describe_states, counts.distinct_states))
        bands = _axis("band", (counts.describe_bands(np.array([band])) for band in range(len(counts.edges))))
        pm.Deterministic("cell_probabilities", cells / cells.sum(), dims=(states, bands))

        masses = equations.set_masses(observed.weights)
        labels = map(counts.describe_cells, observed.sets)
        _observe("counts", masses / masses.sum(), observed.people, _axis("outcome", labels))
        if problem.reference is not None:
            answers = _axis("reference_outcome", _REFERENCE_ANSWERS)
            chances = equations.reference_chances() * problem.reference.reported
            _observe("reference_counts", chances + 1e-300, np.array(problem.reference.people), answers)
    return model


def build_groups(
    hierarchy: Hierarchy, groups: Mapping[str, NDArray[np.float64]], variables: Mapping[str, Any], name: str | None
) -> pm.Model:
    """Groups in one model. The parameters' own names are the typical stratum's.

    `groups` has each group's share of negatives in each cell.
    """
    problem, arrays, strata = hierarchy.problem, hierarchy.arrays, hierarchy.strata
    with pm.Model(name=_unused_name() if name is None else name) as model:
        own_assays = problem.priors.keys() & within("assay") if hierarchy.assay_errors else set()
        typical, deviations, errors = _parameters(problem, variables, own_assays), None, None
        if hierarchy.spreads:
            axes = _axis("stratum", strata), _axis("differing", hierarchy.spreads)
            deviations = pm.Normal("stratum_deviations", shape=(len(strata), len(hierarchy.spreads)), dims=axes)[
                :, None, :
            ]
        if hierarchy.assay_errors:
            errors = pm.Normal("assay_errors", shape=hierarchy.assay_errors.size)
        of_cells = typical["incidence"] * pt.exp(_coefficients(hierarchy) @ arrays["design"])
        equations = hierarchy.at_incidence(arrays, hierarchy.of_strata(arrays, typical, deviations, errors), of_cells)
        of_groups = np.array([*groups.values()]) @ of_cells[: len(hierarchy.cells.stratum)]
        pm.Deterministic("group_incidence", of_groups, dims=_axis("group", groups))

        pm.Potential("counts", equations.log_likelihood().sum())
        if hierarchy.has_fine_cells:
            chances = hierarchy.recents_by_cell(arrays, equations, of_cells)
            pm.Potential("recents_by_cell", (arrays["recents"] * pt.log(chances)).sum())
    return model


def _parameters(problem: Problem, variables: Mapping[str, Any], left_out: Collection[str] = ()) -> dict[str, Array]:
    for parameter, variable in variables.items():
        one_of(parameter, problem.priors | problem.mass_priors, "parameter of this model")
        if variable.ndim:
            raise InputError(
                f"{parameter} takes one value for each survey. Index the variable, as {parameter}=mine[0]."
            )
    given = {
        parameter: (variables[parameter] if parameter in variables else _variable(parameter, prior))[None]
        for parameter, prior in (problem.priors | problem.mass_priors).items()
        if parameter not in left_out
    }
    for parameter, priors in problem.break_priors.items():
        means, spreads = np.array([prior.arguments for prior in priors]).T
        given[parameter] = pm.Normal(
            parameter, means, spreads, shape=len(priors), dims=_axis(f"{parameter}_at", range(len(priors)))
        )
    return given


def _coefficients(hierarchy: Hierarchy) -> Array:
    """The regression's effects, and then each term's spread times its standard normals."""
    regression, priors, found = hierarchy.regression, hierarchy.priors, []
    if names := [each.name for each in regression.effects if each.prior == "covariate_effects"]:
        found.append(
            pm.Normal(
                "covariate_effects",
                *priors["covariate_effects"].arguments,
                shape=len(names),
                dims=_axis("effect", names),
            )
        )
    if len(names) < len(regression.effects):
        found.append(pm.Normal("enrolment_slope", *priors["enrolment_slope"].arguments)[None])
    if regression.terms:
        spreads = [
            _variable(name, priors[term.spread])
            for name, term in zip(regression.spread_names, regression.terms, strict=True)
        ]
        standard = pm.Normal("standard_effects", shape=regression.membership.shape[1])
        found.append(pt.stack(spreads) @ regression.membership * standard)
    return pt.concatenate(found)


def _axis(dimension: str, labels: Any) -> str:
    """PyMC shares coordinates between nested models, and two surveys' bands may differ."""
    model = pm.modelcontext(None)
    own = f"{model.name}_{dimension}" if model.name else dimension
    model.add_coord(own, list(labels))
    return own


def _unused_name() -> str:
    outer = pm.Model.get_context(error_if_none=False)
    if outer is None:
        return ""
    names = (f"survey{number}" for number in count(1))
    return next(name for name in names if outer.name_for(f"{name}::counts") not in outer.named_vars)


def _variable(name: str, prior: Prior) -> Array:
    """A fixed value is data, which `pm.do` and `pm.set_data` can change."""
    if prior.is_fixed:
        return pm.Data(name, float(prior.mean))
    if prior.family == "beta":
        return _beta(name, prior)
    if prior.family == "normal":
        mean, sd, upper = prior.arguments
        if np.isinf(upper):
            return pm.TruncatedNormal(name, mean, sd, lower=0) if mean else pm.HalfNormal(name, sd)
        return pm.TruncatedNormal(name, mean, sd, lower=0, upper=upper)
    return {"lognormal": pm.LogNormal, "gamma": pm.Gamma}[prior.family](name, *prior.arguments)


def _beta(name: str, prior: Prior) -> Array:
    (a, b), lower, width = prior.arguments, prior.coefficients.offset, prior.coefficients.scale
    if (lower, width) == (0, 1):
        return pm.Beta(name, a, b)
    if (a, b) == (1, 1):
        return pm.Uniform(name, lower, lower + width)

    def stretched(size: Any) -> Array:
        return lower + width * pm.Beta.dist(a, b, size=size)

    transform = pm.distributions.transforms.Interval(float(lower), float(lower + width))
    return pm.CustomDist(name, dist=stretched, default_transform=transform, class_name="StretchedBeta")


def _observe(name: str, chances: Array, people: NDArray[np.float64], axis: str) -> None:
    """A multinomial whose log likelihood has a term for each outcome, and whose counts may be weighted."""

    def draw(chances: Array, rng: np.random.Generator, size: Any) -> NDArray[np.float64]:
        return rng.multinomial(round(people.sum()), chances, size=size and size[:-1]).astype(float)

    def logp(value: Array, chances: Array) -> Array:
        return log_likelihood_terms(value, chances, pt.gammaln)

    pm.CustomDist(name, chances, logp=logp, random=draw, observed=people, dims=axis, class_name="Multinomial")
