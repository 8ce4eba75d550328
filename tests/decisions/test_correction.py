import numpy as np
import pytest
from scipy import stats
from support import codes, expected_survey, reference

import bayesinc as bi
from bayesinc.decisions.efficacy import Arm

PURPOSE = {"estimate": "2.41%", "interval": "1.82%..3.19%"}
WORLD = {"attendance_ratio": 0.3, "testing_rate": 1, "exclusion_window": "3mo"}


@pytest.mark.parametrize("row", reference("bias").head(18).to_dict("records"))
def test_it_undoes_the_bias_of_each_row_of_table_1(short, row):
    biased = 0.032 * row["bias_factor"]
    found = bi.correct(
        short,
        estimate=biased,
        interval=(biased / 1.3, biased * 1.3),
        exclusion_window=f"{row['exclusion_window']}y",
        attendance_ratio=row["attendance_ratio"],
        testing_rate=row["testing_rate"],
    )
    assert found.summary().loc["incidence", "median"] == pytest.approx(0.032, rel=0.002)


@pytest.mark.parametrize(
    ("estimate", "interval"), [(0.0241, (0.0182, 0.0319)), (0.0064, (0.0024, 0.0104)), (0.003, (0, 0.008))]
)
def test_with_no_selection_it_returns_the_published_interval(estimate, interval):
    found = bi.correct(bi.Assay(mdri="180d"), estimate=estimate, interval=interval, attendance_ratio=1)
    assert found.summary().loc["incidence"].tolist() == pytest.approx([estimate, *interval], abs=1e-5)
    assert codes(found) == ["treatment-not-stated"]


def test_efficacy_in_purpose_1():
    arms = {"lenacapavir": (0, 1940), "F/TAF": "39/1930"}
    efficacy = bi.correct(bi.Assay(mdri="180d"), **PURPOSE, attendance_ratio=1, arms=arms).efficacy
    lenacapavir, oral = efficacy.arms
    assert list(oral["rate_ratio"].values()) == pytest.approx([0.84, 0.55, 1.28], abs=0.015)
    assert (lenacapavir["rate_ratio"]["lower"], lenacapavir["probability"]) == (0, pytest.approx(1))
    assert 0.04 < lenacapavir["rate_ratio"]["upper"] < 0.06
    ratios = [point["arms"][1]["rate_ratio"]["median"] for point in efficacy.tipping_points[:5]]
    assert ratios == sorted(ratios)
    assert ratios[-1] == pytest.approx(oral["rate_ratio"]["median"], rel=0.005)


def test_a_rate_ratio_against_a_known_incidence_is_jeffreys_interval():
    found = Arm(7, 1000).rate_ratio(np.array([0.02]))
    assert list(found.values()) == pytest.approx(stats.gamma(7.5).ppf([0.5, 0.025, 0.975]) / 20)


def test_unstated_attendance_and_testing_warn_and_widen():
    found = bi.correct(bi.Assay(mdri="180d"), **PURPOSE)
    assert codes(found) == ["attendance-ratio-from-prior", "testing-rate-from-prior", "treatment-not-stated"]
    assert np.log(found.draws["incidence"]).std() > np.log(3.19 / 1.82) / 3.92 * 1.1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"estimate": 2.41}, "2.41%"),
        ({"interval": "1%..2%"}, "inside it"),
        ({"arms": {"a": "1930/39"}}, "infections first"),
    ],
)
def test_bad_input(short, change, message):
    with pytest.raises(bi.InputError, match=message):
        bi.correct(short, **PURPOSE | change)


def test_the_steps_lead_from_the_published_figure_to_the_corrected_one():
    found = bi.correct(bi.Assay(mdri="180d"), **PURPOSE, **WORLD, treated_share=0.8)
    factors = {step["name"]: step["factor"] for step in found.to_dict()["steps"]}
    assert 0.0241 * np.prod(list(factors.values())) == pytest.approx(found.answer.estimate)
    assert (factors["frr"], factors["rest"]) == pytest.approx((1, 1), abs=0.01)


def test_a_delay_with_nobody_treated_has_no_effect_and_an_unknown_setting_is_refused(short):
    assert codes(bi.correct(short, **PURPOSE, **WORLD, treated_share=0, treatment_delay="2mo")).count("no-effect") == 1
    with pytest.raises(bi.InputError, match='Did you mean "testing_rate"'):
        bi.correct(short, **PURPOSE, test_rate=1)


def test_a_reference_survey_halves_the_interval_for_attendance(short):
    survey = expected_survey(short, 5000, **WORLD)
    everyone = expected_survey(short, 4000, attendance_ratio=1, testing_rate=1)
    alone, helped = (
        bi.fit(survey, short, reference=each, seed=1) for each in (None, bi.Reference.from_survey(everyone))
    )
    (_, *wide), (_, *narrow) = (fit.summary().loc["attendance_ratio"] for fit in (alone, helped))
    assert narrow[0] < 0.3 < narrow[1]
    assert np.ptp(narrow) < np.ptp(wide) / 2
    assert (helped.trusted, "reference-conflict" in codes(helped)) == (True, False)


def test_a_reference_with_fewer_aware_than_attended_is_a_conflict(short):
    other_place = bi.Reference.from_totals(size=4000, prevalence="5%", aware="60%")
    assert "reference-conflict" in codes(
        bi.fit(expected_survey(short, 5000, **WORLD), short, reference=other_place, seed=1)
    )
