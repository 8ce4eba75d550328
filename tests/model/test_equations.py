import numpy as np
import pytest
from scipy import optimize
from support import HOUSEHOLD, INELIGIBLE, MARKED, TRIAL, expected_survey, pose

import bayesinc as bi
from bayesinc.assay.curves import GammaCurve
from bayesinc.selection.expected import Expected, cell_probabilities
from bayesinc.world import World


def prior_draws(problem, number):
    return problem.latent_quantiles(np.random.default_rng(0).uniform(0.001, 0.999, (number, problem.form.latents)))


@pytest.mark.parametrize(
    "settings",
    [
        {"mdri": "171d", "mdri_rse": "6%"},
        {"mdri": "130d", "mdri_rse": "25%", "cutoff": "1y"},
        {"mdri": "97d", "mdri_rse": "7%", "curve_shape": 0.352},
    ],
)
def test_the_interpolated_curve_is_the_gamma_curve(trial, settings):
    assay = bi.Assay(**settings)
    problem = pose(trial.survey, assay, "effective-mdri", {})
    density = problem.at(prior_draws(problem, 200)).equations
    exact = GammaCurve.with_mdri(density.given["mdri"], density.given["curve_shape"], assay.cutoff)
    np.testing.assert_allclose(density.selection.curve, exact(problem.inputs.grid.durations), atol=1e-3)


@pytest.mark.parametrize("model", ["effective-mdri", "testing-history", "stationary"])
def test_no_recent_cell_is_negative_even_where_the_curve_dips_below_the_frr(trial, model):
    problem = pose(trial.survey, bi.Assay(mdri="100d", mdri_rse="10%", frr="3%", frr_rse="50%"), model, {})
    recent = problem.at(prior_draws(problem, 500)).equations.positives.recent
    assert min(recent.aware.min(), (recent.unaware + recent.aware).min()) >= -1e-15


def test_the_stationary_model_at_known_values_is_the_known_world():
    assay = bi.Assay(mdri="171d", frr="1%", curve_shape=2)
    settings = {"attendance_ratio": 0.3, "testing_rate": 1, "non_disclosure": 0.2, "misdating": 0.1, "incidence": 0.032}
    survey = expected_survey(assay, 5000, exclusion_window="3mo", **settings)
    mass = 0.29 / 0.71 - 2 * 0.032
    problem = pose(survey, assay, "stationary", settings | {"testing_process": "poisson", "long_term_mass": mass})
    masses = problem.at(prior_draws(problem, 1)[0]).equations.cell_masses
    world = World.parse(assay, settings | {"exclusion_window": "3mo"})
    np.testing.assert_allclose(masses / masses.sum(), cell_probabilities(world, problem.counts.edges), atol=1e-8)


def test_answers_that_fixed_values_rule_out_are_refused(trial, lag):
    with pytest.raises(bi.InputError, match=r"rules out .* aware"):
        bi.fit(trial.survey, lag, "stationary", attendance_ratio=0)


@pytest.mark.parametrize("model", ["effective-mdri", "testing-history"])
@pytest.mark.parametrize("frr", [{"frr_untreated": "1%"}, {"frr": "0.5%", "frr_aware": "3%"}])
@pytest.mark.parametrize(
    ("world", "records"),
    [
        (HOUSEHOLD | {"misdating": 0.1, "suppressed_untreated": 0.05}, MARKED),
        (TRIAL, MARKED[:2]),
        (TRIAL | {"after_positive": "continue"}, MARKED),
        (HOUSEHOLD, MARKED[1:]),
        (INELIGIBLE, MARKED),
    ],
)
def test_the_free_masses_can_be_those_of_a_known_world(model, frr, world, records):
    """With every parameter at its truth, some free masses give the world's counts, and then its bias factor."""
    assay = bi.Assay(mdri="171d", curve_shape=1, **frr)
    survey = expected_survey(assay, 1e9, records, **world)
    truth = {
        name: value
        for name, value in world.items()
        if name not in ("prevalence", "exclusion_window", "known_positives")
    }
    problem = pose(survey, assay, model, {"misdating": 0, "earlier_incidence_ratio": 1} | truth)
    shares, first = problem.counts.people / 1e9, problem.form.places["long_term_mass"].start

    def equations(free):
        latent = np.zeros(problem.form.latents)
        latent[first], latent[len(problem.priors) :] = free[0], free[1:]
        return problem.at(latent).equations

    def misfit(free):
        masses = equations(free).set_masses(problem.inputs.sets)
        return (masses[: len(shares)] / masses[-1] - shares) / np.sqrt(shares)

    found = optimize.least_squares(misfit, np.full(problem.form.latents - len(problem.priors) + 1, -1.0))
    # The chi-square of a survey of 100,000 is below 1.
    assert 100_000 * (found.fun**2).sum() < 1
    expected = Expected(World.parse(assay, world), problem.counts.edges)
    factor = expected.correction(assay.curve(expected.grid.durations))["bias_factor"]
    assert equations(found.x).derived()["bias_factor"] == pytest.approx(factor, rel=0.003)
