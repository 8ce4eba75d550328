"""The PyMC models that users open. They are evaluated without compiling, which would take minutes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import HOUSEHOLD, INELIGIBLE, MARKED, TRIAL, expected_survey, pose

import bayesinc as bi
from bayesinc import stack
from bayesinc.analysis.posing import pooled
from bayesinc.engine.compiled import Compiled
from bayesinc.fitting.hierarchy import GroupsPosterior
from bayesinc.fitting.posterior import Posterior
from bayesinc.model.named import pm
from bayesinc.pairing import pair
from bayesinc.reading.enrolled import read_enrolled

UNCOMPILED = {"mode": "FAST_COMPILE"}
REFERENCE = bi.Reference.from_totals(size=4000, prevalence="20%", aware="70%")


@pytest.fixture(scope="module")
def survey(lag_with_viral_load):
    return expected_survey(lag_with_viral_load, 5000, **TRIAL)


@pytest.fixture(scope="module")
def model(survey, lag_with_viral_load):
    return bi.build_model(survey, lag_with_viral_load, treated_share="60%..90%")


def log_density(model, only=None):
    """With the named parameters each on its own scale."""
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    function = plain.compile_logp(only and [plain[only]], **UNCOMPILED)
    return lambda point: float(function({variable.name: point[variable.name] for variable in plain.value_vars}))


def jacobian(function, point):
    """By a five-point difference, whose error is far below 1e-8."""
    steps = 1e-3 * np.eye(len(point))
    return (
        np.array(
            [
                8 * (function(point + h) - function(point - h)) - function(point + 2 * h) + function(point - 2 * h)
                for h in steps
            ]
        )
        / 12e-3
    )


@pytest.mark.parametrize(
    ("name", "world", "records", "settings"),
    [
        ("effective-mdri", TRIAL, MARKED[:2], {"treated_share": "60%..90%"}),
        ("effective-mdri", TRIAL, [], {"size": 150_000}),
        ("representative", HOUSEHOLD, MARKED, {"suppressed_untreated": "uniform(0.01, 0.1)"}),
        ("testing-history", INELIGIBLE, MARKED, {"testing_rate": "gamma(2, 2)", "misdating": "normal(0.05, 0.1)"}),
        ("stationary", TRIAL, MARKED[:2], {"treated_share": 0, "reference": REFERENCE}),
        ("effective-mdri", INELIGIBLE, MARKED[:2], {"treated_share": "60%..90%", "reference": REFERENCE}),
    ],
)
def test_the_fast_path_has_the_named_models_density(lag_with_viral_load, name, world, records, settings):
    settings = dict(settings)
    survey = expected_survey(lag_with_viral_load, settings.pop("size", 5000), records, **world)
    reference = settings.pop("reference", None)
    problem = pose(survey, lag_with_viral_load, name, settings, reference)
    model = bi.build_model(survey, lag_with_viral_load, name, reference=reference, **settings)
    named, fast = log_density(model), Compiled.as_it_stands(target := Posterior(problem))
    free = [variable.name for variable in model.free_RVs]
    moving = np.concatenate([np.arange(target.size)[problem.form.places[each]] for each in free])

    def position(point):
        whole = np.zeros(target.size)
        whole[moving] = point
        return whole

    def parameters(point):
        found = problem.at(target.quantities(position(point)[None, None])[0][0, 0]).parameters
        return {each: found[each][0] if each.endswith("_breaks") else found[each][0, 0] for each in free}

    excess = []
    for point in target.guess()[moving] + np.random.default_rng(1).normal(0, 0.3, (4, len(moving))):
        slopes = jacobian(lambda at: np.hstack([*parameters(at).values()]), point)
        excess.append(fast.evaluate(position(point))[0] - named(parameters(point)) - np.linalg.slogdet(slopes)[1])
    assert np.ptp(excess) < 1e-8


def test_variables_have_the_names_and_distributions_of_the_model_file(model):
    families = {variable.name: variable.owner.op.name for variable in model.free_RVs}
    assert (families["incidence"], families["attendance_ratio"], families["rate_cv"]) == (
        "gamma",
        "beta",
        "halfnormal",
    )
    assert [variable.name for variable in model.observed_RVs] == ["counts"]
    assert model.named_vars_to_dims["cell_probabilities"] == ("state", "band")


def test_do_and_observe_change_the_density(model):
    point = dict(zip(map(str, model.free_RVs), pm.draw(model.free_RVs, random_seed=1, **UNCOMPILED), strict=True))
    original = log_density(model)
    for value in (0.2, 0.9):
        # The prior is flat, so fixing the ratio and observing it agree with the whole model at that value.
        for changed in (pm.do(model, {"attendance_ratio": value}), pm.observe(model, {"attendance_ratio": value})):
            assert "attendance_ratio" not in map(str, changed.free_RVs)
            assert log_density(changed)(point) == pytest.approx(original(point | {"attendance_ratio": value}))
    assert abs(original(point | {"attendance_ratio": 0.2}) - original(point | {"attendance_ratio": 0.9})) > 0.01


def test_predictive_sampling_and_the_log_likelihood(model, survey):
    options = {"random_seed": 1, "compile_kwargs": dict(UNCOMPILED)}  # PyMC 5 adds keys to what it is given
    drawn = pm.sample_prior_predictive(20, model=pm.do(model, {"incidence": 0.05}), **options)
    assert (drawn.prior_predictive["counts"].sum("outcome") == survey.totals.hiv_tested).all()
    prior = pm.sample_prior_predictive(20, model=model, **options).prior
    posterior = stack.inference_data({"posterior": xr.Dataset(dict(prior.data_vars))})
    predicted = pm.sample_posterior_predictive(posterior, model=model, progressbar=False, **options)
    assert predicted.posterior_predictive["counts"].shape == drawn.prior_predictive["counts"].shape
    pm.compute_log_likelihood(posterior, model=model, progressbar=False, compile_kwargs=UNCOMPILED)
    assert posterior.log_likelihood["counts"].dims == ("chain", "draw", "outcome")


def test_its_graph_can_be_drawn(model):
    assert "incidence -> counts" in pm.model_to_graphviz(model).source


def test_surveys_nest_in_a_callers_model_and_take_its_variables(survey, lag_with_viral_load):
    other = expected_survey(lag_with_viral_load, 3000, **HOUSEHOLD)
    with pm.Model() as both:
        incidence, mdri = pm.LogNormal("incidence", -4, 1, shape=2), pm.Beta("mdri", 50, 50)
        for each, own in zip((survey, other), incidence, strict=True):
            bi.build_model(each, lag_with_viral_load, incidence=own, mdri=mdri, treated_share=0.8)
    assert [variable.name for variable in both.observed_RVs] == ["survey1::counts", "survey2::counts"]
    point = dict(zip(map(str, both.free_RVs), pm.draw(both.free_RVs, random_seed=1, **UNCOMPILED), strict=True))
    alone = bi.build_model(other, lag_with_viral_load, treated_share=0.8)
    shared = {name.removeprefix("survey2::"): value for name, value in point.items()}

    own = {"incidence": point["incidence"][1], "mdri": point["mdri"]}
    assert log_density(both, "survey2::counts")(point) == pytest.approx(log_density(alone, "counts")(shared | own))


def test_a_variable_that_is_no_scalar_or_no_parameter_is_refused(survey, lag):
    with pm.Model():
        rates = pm.LogNormal("rates", shape=2)
        with pytest.raises(bi.InputError, match=r"incidence=mine\[0\]"):
            bi.build_model(survey, lag, incidence=rates)
        with pytest.raises(bi.InputError, match='"incidence"'):
            bi.build_model(survey, lag, incidense=rates[0])


def sites(assay, world, records, **columns):
    """Three sites of expected counts, which differ in incidence, with a number for a formula to use."""
    parts = [
        expected_survey(assay, 2000, records, **world | {"incidence": incidence}).rows.assign(
            site=site, age=age, **{name: values[index] for name, values in columns.items()}
        )
        for index, (site, incidence) in enumerate({"a": 0.01, "b": 0.02, "c": 0.04}.items())
        for age in (15, 20, 30, 45)
    ]
    frame = pd.concat(parts).dropna(axis="columns", how="all").replace(np.inf, "never")
    options = {"round": "year"} if columns else {}
    return bi.read_survey(frame, by="site", exclusion_window=world.get("exclusion_window", 0), **options)


@pytest.mark.parametrize(
    ("records", "options"),
    [
        (MARKED[:2], {"pool": True, "treated_share": "60%..90%", "non_disclosure": "uniform(0.05, 0.5)"}),
        (MARKED, {"incidence_formula": "s(age) + (1|site)", "year": [2015, 2015, 2020]}),
        ([], {"standardise_to": pd.DataFrame({"site": [*"abc"], "count": [1, 2, 7]}), "own_assays": True}),
        pytest.param(
            MARKED, {"pool": True, "model": "testing-history", "group_spread": "0.2..1"}, marks=pytest.mark.slow
        ),
        pytest.param(MARKED[:2], {"pool": True, "model": "stationary", "treated_share": 0}, marks=pytest.mark.slow),
        pytest.param(["aware"], {"pool": True, "diagnosed_share": "uniform(0.2, 0.9)"}, marks=pytest.mark.slow),
    ],
)
def test_the_fast_path_has_the_density_of_the_named_model_of_groups(lag_with_viral_load, records, options):
    options, assay = dict(options), lag_with_viral_load
    survey = sites(assay, TRIAL, records, **({"year": options.pop("year")} if "year" in options else {}))
    if options.pop("own_assays", False):
        assay = {"a": assay, "b": assay, "c": bi.Assay(mdri="140d", mdri_rse="9%", frr_untreated="0.1%..1%")}
    model = bi.build_model(survey, assay, **options)
    paired, enrolled = pair(survey, assay), options.pop("standardise_to", None)
    pools, formula = options.pop("pool", False), options.pop("incidence_formula", None)
    problem = pose(survey, paired.assay, options.pop("model", "effective-mdri"), options)
    pool = pooled(paired, problem, pools, None if enrolled is None else read_enrolled(enrolled, survey), formula, {})
    target = GroupsPosterior(hierarchy := pool.hierarchy(problem.model), pool.shares)
    named, fast, free = log_density(model), Compiled.as_it_stands(target), [*map(str, model.free_RVs)]
    assert "group_spread" in free
    assert set(hierarchy.priors) >= {"group_spread", "testing_rate_spread"}
    idle = [place for name, place in hierarchy.problem.form.places.items() if name not in free]
    moving = np.delete(np.arange(target.size), [index for place in idle for index in range(place.start, place.stop)])

    def position(point):
        whole = np.zeros(target.size)
        whole[moving] = point
        return whole

    def variables(point):
        found = target.state(position(point), target.arrays).named
        found |= dict(zip(hierarchy.regression.spread_names, found["spreads"], strict=True))
        found |= {name: found["effects"] for name in ("covariate_effects", "enrolment_slope") if name in free}
        scalar = [name for name in free if not model[name].ndim]
        return {name: np.squeeze(found[name]) if name in scalar else found[name] for name in free} | {
            "stratum_deviations": found["stratum_deviations"][:, 0]
        }

    excess = []
    for point in target.guess()[moving] + np.random.default_rng(1).normal(0, 0.3, (3, len(moving))):
        slopes = jacobian(lambda at: np.concatenate([*map(np.ravel, variables(at).values())]), point)
        excess.append(fast.evaluate(position(point))[0] - named(variables(point)) - np.linalg.slogdet(slopes)[1])
    assert np.ptp(excess) < 1e-8
