import dataclasses
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesinc as bi
from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.engine.run import Run
from bayesinc.studies import uniformity
from bayesinc.studies.sbc_setup import REALISTIC_INCIDENCE, read_setup
from bayesinc.studies.verdict import FALSE_ALARMS, judge, score

DESIGN = {"size": 5000, "exclusion_window": "3mo", "seed": 1}


def flagged(calibration):
    return set(calibration.quantities.index[~calibration.quantities["calibrated"]])


@pytest.mark.parametrize("model", ["stationary", "effective-mdri", "testing-history"])
def test_each_model_is_calibrated(lag, model):
    """A right model is flagged 1% of the time, and each processor gives other draws.

    So a flag is settled by carrying the same run on to ten times the replicates, where a real fault only grows plainer.
    """
    calibration = bi.sbc(lag, model, replicates=30, **DESIGN)
    if not calibration.calibrated:
        calibration = bi.sbc(lag, model, replicates=300, **DESIGN)
    assert calibration.calibrated
    assert {"incidence", "effective_mdri_days", "log_likelihood"} <= set(calibration.quantities.index)
    assert ("person-level simulator" in calibration.description) == (model == "stationary")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "design"),
    [("stationary", {"known_positives": "ineligible"}), ("testing-history", {"simulator": "people"})],
)
def test_calibration_holds_where_people_are_treated(lag_with_viral_load, model, design):
    records = ("aware", "years_since_test", "treated")
    calibration = bi.sbc(lag_with_viral_load, model, replicates=60, records=records, workers=1, **DESIGN, **design)
    assert calibration.calibrated
    assert "Priors of treatment" in calibration.description


@pytest.mark.slow
def test_the_free_models_cover_the_truth_of_simulated_people(lag):
    """With 60 replicates, 50 covering or fewer are flagged: a true coverage of 80% is caught 79% of the time."""
    calibration = bi.sbc(lag, simulator="people", replicates=60, workers=1, **DESIGN)
    assert calibration.calibrated


def test_the_check_of_coverage_flags_people_whose_assay_is_not_the_one_assumed(lag):
    calibration = bi.sbc(lag, simulator="people", simulate_with={"mdri": "110d"}, replicates=10, workers=1, **DESIGN)
    assert calibration.check == "coverage"
    assert "for coverage against the person-level simulator" in calibration.description
    assert "effective_mdri_days" in flagged(calibration)
    assert "testing_rate" not in flagged(calibration)


def test_a_vague_prior_of_incidence_gives_way_to_a_realistic_one_which_is_named(lag):
    setup = read_setup(lag, partial(bi.Model, incidence="gamma(0.5, 5)"), {}, None)
    assert setup.model.priors["incidence"].text == setup.true_model.priors["incidence"].text == REALISTIC_INCIDENCE
    assert "gamma(0.5, 5), is too vague" in str(setup)
    assert (100 * setup.model.priors["incidence"].quantile([0.025, 0.975])).round(1).tolist() == [0.2, 21.0]
    assert "vague" not in str(read_setup(lag, partial(bi.Model, incidence="0.1%..1%"), {}, None))


@pytest.mark.parametrize(
    "wrong",
    [
        {"attendance_ratio": 1, "simulate_with": {"attendance_ratio": "beta(1, 1)"}},
        {"simulate_with": {"after_positive": "continue"}},
    ],
)
def test_a_wrong_assumption_is_flagged(lag, wrong):
    calibration = bi.sbc(lag, "stationary", replicates=20, **DESIGN, **wrong)
    assert not calibration.calibrated
    assert "log_likelihood" in flagged(calibration)


def test_only_the_likelihood_catches_a_sampler_that_returns_the_prior(lag, monkeypatch):
    def from_the_prior(problem, seed, effort):
        latent = problem.latent_quantiles(np.random.default_rng(seed).random((1, 100, problem.form.latents)))
        return Run(
            latent, problem.quantities(problem.at(latent).equations), {}, Diagnostics(1, 100, 0, 100, 1, 1.1, 100)
        )

    monkeypatch.setattr("bayesinc.studies.sbc.sample", from_the_prior)
    calibration = bi.sbc(lag, replicates=50, workers=1, **DESIGN)
    assert flagged(calibration) == {"log_likelihood"}

    passing = dataclasses.replace(calibration, quantities=calibration.quantities.drop("log_likelihood"))
    assert passing.calibrated
    assert not dataclasses.replace(passing, failed=10).calibrated


def conjugate_scores(rng, replicates, spread=1.0):
    """Three normal means with standard normal priors, each observed once with unit noise."""
    truths = rng.normal(size=(replicates, 3))
    means = (truths + rng.normal(size=truths.shape)) / 2
    draws = rng.normal(means[..., None], spread * np.sqrt(0.5), (replicates, 3, 200))
    return truths, draws


def test_false_alarms_on_a_right_model_stay_at_the_stated_rate():
    rng, studies = np.random.default_rng(1), 3000
    alarms = 0
    for _ in range(studies):
        truths, draws = conjugate_scores(rng, 60)
        ranks = (draws[..., : uniformity.THINNED_DRAWS] < truths[..., None]).sum(axis=-1)
        alarms += min(map(uniformity.p_value, ranks.T)) <= FALSE_ALARMS / 3
    assert stats.binomtest(alarms, studies, FALSE_ALARMS).pvalue > 0.001


@pytest.mark.parametrize(("spread", "calibrated"), [(1, True), (0.6, False), (1.7, False)])
def test_intervals_too_narrow_or_too_wide_are_flagged(spread, calibrated):
    rng = np.random.default_rng(1)
    rows = [
        row
        for truth, draws in zip(*conjugate_scores(rng, 500, spread), strict=True)
        for row in score(dict(zip("abc", truth, strict=True)), dict(zip("abc", draws, strict=True)), rng)
    ]
    assert judge(pd.DataFrame(rows), "ranks")["calibrated"].tolist() == [calibrated] * 3


def test_ties_are_broken_at_random():
    rng = np.random.default_rng(1)
    assert uniformity.p_value(np.array([uniformity.rank(1.0, np.ones(100), rng) for _ in range(500)])) > 0.001
