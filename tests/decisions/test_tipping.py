"""The posterior's part of a trial's results, and its tipping points against fitting again."""

import numpy as np
import pytest
from scipy import stats
from support import TRIAL, expected_survey

import bayesinc as bi

ARMS = {"drug": (30, 2000), "pill": (40, 2000)}
PUBLISHED = {"estimate": "3%", "interval": "2.4%..3.75%", "attendance_ratio": 0.5, "testing_rate": 1.5}


def assay(mdri_days=170, frr=0.01):
    return bi.Assay(mdri=f"{mdri_days}d", mdri_rse="5%", frr_untreated=frr, frr_untreated_rse=0.002 / frr)


def fitted(survey, assay, **settings):
    return bi.fit(survey, assay, treated_share=0.8, seed=1, **settings)


@pytest.fixture(scope="module")
def survey():
    return expected_survey(assay(), 20_000, records=["treated"], **TRIAL)


@pytest.fixture(scope="module")
def fit(survey):
    return fitted(survey, assay(), arms=ARMS, margin=1.5)


def rows(efficacy, setting):
    return {point.value: point for point in efficacy.tipping_points if point.setting == setting}


def test_the_rows_are_monotone_and_the_assays_own_row_is_the_result(fit):
    for setting, rises in (("attendance_ratio", -1), ("prompted_testing", 1), ("mdri_days", -1), ("frr", -1)):
        assert (rises * np.diff([point.incidence.median for point in rows(fit.efficacy, setting).values()]) > 0).all()
    for setting in ("mdri_days", "frr"):
        own = list(rows(fit.efficacy, setting).values())[2 if setting == "mdri_days" else 1]
        assert own.arms[0].probability == pytest.approx(fit.efficacy.arms[0].probability, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("setting", "row"), [("mdri_days", 3), ("frr", 3), ("prompted_testing", 2)])
def test_a_row_is_near_the_fit_with_that_setting(fit, survey, setting, row):
    point = list(rows(fit.efficacy, setting).values())[row]
    change = {setting: point.value}
    again = fitted(survey, assay(), **change) if row == 2 else fitted(survey, assay(**change))
    moved = np.log(again.answer.estimate / fit.answer.estimate)
    # It is an approximation: a new fit also moves the other parameters. Monte Carlo error is 0.3% of the incidence.
    assert np.log(point.incidence.median / fit.answer.estimate) == pytest.approx(moved, rel=0.25)


def test_the_conclusion_turns_where_correcting_with_that_mdri_puts_the_limit_at_the_threshold():
    arms = {"drug": (33, 2000), "pill": (70, 2000), "implant": (0, 2000)}
    found = bi.correct(bi.Assay(mdri="170d", frr=0), **PUBLISHED, arms=arms).efficacy
    drug, pill, implant = (point for point in found.turning_points if point.setting == "mdri_days")
    assert [(each.value, each.shown_at_lowest) for each in (pill, implant)] == [(None, False), (None, True)]
    # With that MDRI, the published figures would have been lower in proportion.
    lower = {"estimate": 0.03 * 170 / drug.value, "interval": tuple(np.array([0.024, 0.0375]) * 170 / drug.value)}
    again = bi.correct(bi.Assay(mdri=f"{drug.value}d", frr=0), **PUBLISHED | lower, arms=arms).efficacy
    assert again.arms[0].efficacy.lower == pytest.approx(0.2, abs=0.003)


def test_the_posteriors_of_two_arms_are_those_of_drawing_their_rates(fit):
    incidence = np.tile(fit.draws["incidence"].ravel(), 100)
    drug, pill = (
        stats.gamma(count + 0.5).rvs(len(incidence), random_state=count) / years for count, years in ARMS.values()
    )
    (pair,), error = fit.efficacy.between_arms, np.sqrt(0.025 * 0.975 / len(incidence))
    assert np.mean(drug < 1.5 * pill) == pytest.approx(pair.probability_margin, abs=3 * error)
    assert np.mean(drug - incidence < fit.efficacy.arms[0].rate_difference.upper) == pytest.approx(0.975, abs=3 * error)
    averted = ((incidence - drug) / (incidence - pill))[incidence > pill]
    # Its own 16,384 points have at most the error of as many random ones.
    assert np.mean(averted < pair.averted_infections_ratio.upper) == pytest.approx(
        0.975, abs=3 * np.sqrt(0.025 / 2**14)
    )


def test_a_saved_fit_gives_the_same_records(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    opened = bi.load(tmp_path / "fit.nc").efficacy
    assert (opened, str(opened)) == (fit.efficacy, str(fit.efficacy))
    assert opened.between_arms[0].conditional.rate_ratio.upper > 0


@pytest.mark.filterwarnings("error")
def test_a_published_interval_that_starts_at_0_shows_no_efficacy():
    found = bi.correct(assay(), estimate="0.3%", interval="0..0.8%", arms={"drug": (0, 100)}).efficacy
    # The incidence is 0 with a chance of just 2.5%, so the upper limit is on the edge of being infinite.
    assert found.arms[0].rate_ratio.upper > 100
    assert {(point.value, point.shown_at_lowest) for point in found.turning_points} == {(None, False)}
