import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import BOTSWANA, codes, expected_survey, real_file

import bayesinc as bi
from bayesinc import stack
from bayesinc.engine.diagnostics import Diagnostics


def median(fit, name="incidence"):
    return fit.summary().loc[name, "median"]


def test_botswana_agrees_with_the_published_estimate():
    fit = bi.fit(bi.Survey.from_totals(**BOTSWANA), bi.Assay(mdri="130d"), "representative", seed=1)
    middle, lower, upper = fit.summary().loc["incidence"]
    assert middle == pytest.approx(0.0106, rel=0.03)
    # The published interval is symmetric, and a count's is skewed upwards.
    assert 0.0068 < lower < 0.0080
    assert 0.0143 < upper < 0.0155
    assert codes(fit) == ["assay-uncertainty-omitted", "treatment-not-stated"]
    assert fit.basis.startswith("No correction")


def test_eshowe_agrees_with_the_classical_estimate():
    survey = bi.read_survey(real_file("eshowe-2013-survey.csv"), column={"hiv": "hiv_status"})
    assay = bi.Assay(mdri="216.8d", mdri_rse="6.2%", frr="0.167%", frr_rse="46.5%")
    assert median(bi.fit(survey, assay, "representative", seed=1)) == pytest.approx(0.0161, rel=0.05)


def test_a_representative_posterior_matches_numerical_integration(lag):
    survey = bi.Survey.from_totals(hiv_tested=3000, positive=600, recency_tested=560, recent=12)
    draws = bi.fit(survey, lag, "representative", seed=1, draws=2500).draws["incidence"]

    def matched_beta(mean, relative_error):
        concentration = (1 - mean) / (mean * relative_error**2) - 1
        return stats.beta(mean * concentration, (1 - mean) * concentration).ppf((np.arange(40) + 0.5) / 40)

    incidence, mass, mdri, frr = np.ix_(
        np.geomspace(1e-8, 0.05, 900),
        np.geomspace(0.19, 0.32, 25),
        2 * matched_beta(171 / 730.5, 0.06),
        matched_beta(0.005, 0.4),
    )
    recent, not_recent = incidence * (mdri - 2 * frr) / (1 - frr) + frr * mass, (1 - frr) * mass
    log_density = 12 * np.log(recent) + 548 * np.log(not_recent) + 40 * np.log(recent + not_recent)
    log_density -= 3000 * np.log(1 + recent + not_recent)
    log_density += 0.5 * np.log(incidence) - 5 * incidence + stats.norm.logpdf(np.log(mass / 0.15), scale=1.5)
    weights = np.exp(log_density - log_density.max()).sum(axis=(1, 2, 3))
    cumulative = (weights.cumsum() - weights / 2) / weights.sum()

    for level in (0.025, 0.25, 0.5, 0.75, 0.975):
        below = (draws < np.interp(level, cumulative, incidence.ravel())).astype(float)
        error = np.sqrt(level * (1 - level) / stack.arviz.ess(below, method="mean"))
        assert abs(below.mean() - level) < 4 * error


@pytest.mark.parametrize("model", ["effective-mdri", "testing-history", "stationary"])
@pytest.mark.parametrize("attendance_ratio", [0, 0.3, 1])
def test_each_model_recovers_incidence_from_expected_counts(short, model, attendance_ratio):
    survey = expected_survey(short, 200_000, attendance_ratio=attendance_ratio, testing_rate=2, exclusion_window="3mo")
    fit = bi.fit(survey, short, model, seed=1)
    assert fit.trusted
    assert median(fit) == pytest.approx(0.032, rel=0.03)
    assert abs(fit.classical.estimate / 0.032 - 1) > 0.14


def test_the_prior_on_free_masses_does_not_inform_incidence_or_attendance(short):
    survey = expected_survey(short, 600, attendance_ratio=0.5, testing_rate=1, prevalence=0.07)
    assert survey.totals.positive < 40
    fits = [bi.fit(survey, short, seed=1, long_term_mass=f"lognormal(log({centre}), 1.5)") for centre in (0.015, 1.5)]
    for name in ("incidence", "attendance_ratio"):
        one, other = (fit.draws[name] for fit in fits)
        error = np.hypot(*(draws.std() / np.sqrt(stack.arviz.ess(draws, method="mean")) for draws in (one, other)))
        assert abs(one.mean() - other.mean()) < 4 * error


def test_the_result(trial_fit):
    summary = trial_fit.summary()
    # One simulated survey: the truth lies within four posterior standard deviations, which a 95% interval need not.
    for name, truth in (("incidence", 0.032), ("attendance_ratio", 0.2)):
        assert abs(summary.loc[name, "median"] - truth) < 4 * trial_fit.draws[name].std()
    assert trial_fit.draws["incidence"].std() < 0.032 / 4
    assert trial_fit.trusted
    assert "a testing rate estimated from the data" in trial_fit.basis
    assert "Corrected incidence" in str(trial_fit)
    table = stack.arviz.summary(trial_fit.inference_data, var_names=["incidence"], round_to="none")
    assert table.loc["incidence", "mean"] == pytest.approx(trial_fit.draws["incidence"].mean())


def test_a_seed_gives_the_same_result_again(trial, lag, trial_fit):
    assert bi.fit(trial.survey, lag, seed=1).to_dict() == trial_fit.to_dict()
    assert median(bi.fit(trial.survey, lag, seed=2)) != median(trial_fit)


def test_answers_missing_at_random_leave_the_estimate_where_it_was(short):
    rows = expected_survey(short, 400_000, attendance_ratio=0.3, testing_rate=2, exclusion_window="3mo").rows
    patterns = [[], ["recent"], ["aware"], ["years_since_test"], ["recent", "aware", "years_since_test"]]
    rows = pd.concat(rows.assign(**dict.fromkeys(lost, np.nan), count=round(rows["count"] / 5)) for lost in patterns)
    survey = bi.Survey(rows, 0.25)
    assert median(bi.fit(survey, short, seed=1)) == pytest.approx(0.032, rel=0.03)


def test_totals_alone_warn_that_the_correction_rests_on_the_priors(trial, lag):
    totals = vars(trial.survey.totals) | {"exclusion_window": "3mo"}
    fit = bi.fit(bi.Survey.from_totals(**totals), lag, seed=1)
    assert {"attendance-ratio-from-prior", "testing-rate-from-prior"} <= set(codes(fit))

    counted = bi.fit(
        bi.Survey.from_totals(**totals, turned_away=trial.turned_away), lag, seed=1, testing_process="poisson"
    )
    assert "testing-rate-from-prior" not in codes(counted)
    assert counted.trusted
    assert counted.summary().loc["testing_rate", "lower"] < 2 < counted.summary().loc["testing_rate", "upper"]


def test_zero_recents_give_an_upper_limit(lag):
    fit = bi.fit(bi.Survey.from_totals(**BOTSWANA | {"recent": 0}), bi.Assay(mdri="130d"), "representative", seed=1)
    assert fit.trusted
    assert 0 < fit.summary().loc["incidence", "upper"] < 0.003
    assert {"few-recents", "prior-sensitive"} <= set(codes(fit))
    assert "Quote the upper limit" in str(fit)
    assert "--incidence" in fit.warnings[codes(fit).index("prior-sensitive")].message


@pytest.mark.parametrize("model", ["effective-mdri", "testing-history", "stationary"])
def test_one_contradictory_answer_does_not_break_the_fit(short, model):
    rows = expected_survey(short, 5000, attendance_ratio=0.3, testing_rate=1).rows
    odd = pd.DataFrame([{"hiv": 1, "recent": 1, "aware": 1, "years_since_test": 5, "count": 1}])
    fit = bi.fit(bi.Survey(pd.concat([rows, odd])), short, model, seed=1)
    assert fit.trusted
    assert fit.summary().loc["incidence", "lower"] < 0.032 < fit.summary().loc["incidence", "upper"]


@pytest.mark.parametrize(
    ("r_hat", "ess", "divergences", "expected"),
    [
        (1.005, 900, 0, []),
        (1.005, 900, 19, ["few-divergences"]),
        (1.005, 900, 20, ["sampler-not-trusted"]),
        (1.011, 900, 0, ["sampler-not-trusted"]),
        (1.005, 399, 0, ["sampler-not-trusted"]),
        (np.nan, np.nan, 0, ["sampler-not-trusted"]),
    ],
)
def test_what_counts_as_trusted(r_hat, ess, divergences, expected):
    assert codes(Diagnostics(r_hat, ess, divergences, 4000, 3, 1.01, 400)) == expected


@pytest.mark.parametrize("testing_rate", [12, 0.02])
def test_frequent_testing_behind_a_window_is_told_from_rare_testing(testing_rate):
    """Either way nearly everyone included has never tested. The wrong mode gave three times the incidence."""
    assay = bi.Assay.load("gamma-long")
    testing = {"testing_process": "mixed", "testing_rate": testing_rate, "rate_cv": 0.42, "never_share": 0.37}
    world = {"incidence": 0.0015, "prevalence": 0.44, "attendance_ratio": 0.76, "exclusion_window": "6mo"}
    fit = bi.fit(expected_survey(assay, 3000, **testing, **world), assay, "stationary", seed=1)
    assert (median(fit, "testing_rate") > 1) == (testing_rate > 1)
    _, lower, upper = fit.summary().loc["incidence"]
    assert lower < world["incidence"] < upper
