import inspect
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from support import codes

import bayesinc as bi
from bayesinc import parameters
from bayesinc.decisions.advice import explain_rules
from bayesinc.decisions.goals import PrecisionGoal
from bayesinc.decisions.operating import RULES, success_chance
from bayesinc.decisions.screenings import SimulatedEstimates, _with_the_same_luck
from bayesinc.decisions.sizes import corrected_size

WORLD = {"incidence": 0.032, "prevalence": 0.29, "attendance_ratio": 0.3, "testing_rate": 1}


def test_the_classical_part_agrees_with_the_formula(short):
    design = bi.design(short, **WORLD, exclusion_window=[0, "3mo"], screened=20_000, replicates=0, seed=1)
    for row, window in zip(design.table.to_dict("records"), [0, "3mo"], strict=True):
        expected = bi.bias(short, **WORLD, exclusion_window=window)
        assert row["screened_per_included"] == pytest.approx(expected.screened_per_included, rel=1e-4)
        assert abs(row["bias"] - (expected.bias_factor - 1)) < 4 * row["bias_mcse"]
    assert design.window == "3 months"


def test_no_window_is_recommended_when_everyone_attends(short):
    assert bi.design(short, **WORLD | {"attendance_ratio": 1}, replicates=0, seed=1).window == "none"


def test_people_simulated_at_the_size_given_reach_the_precision(lag):
    (size,) = bi.design(lag, **WORLD, exclusion_window=0, precision="25%", replicates=0, seed=1).sizes
    surveys = (bi.simulate(lag, size=size["screened"], seed=seed, **WORLD).survey for seed in range(100))
    precisions = np.array([1.96 * bi.classical(survey, lag).rse for survey in surveys])
    error = np.hypot(1.25 * precisions.std() / 10, size["achieved_mcse"])
    assert abs(np.median(precisions) - 0.25) < 4 * error


def test_a_precision_beyond_the_assays_own_error_is_called_unreachable(short):
    (size,) = bi.design(short, **WORLD, precision="10%", replicates=0, seed=1).sizes
    assert size["screened"] is None
    assert "assay's own error allows at best 14%" in size["message"]


@pytest.mark.slow
def test_the_corrected_part_gives_a_size_and_what_asking_gains(lag, tmp_path):
    goal = {"power": "80%", "efficacy": "70%", "person_years": 2000}
    design = bi.design(lag, **WORLD, exclusion_window=0, **goal, replicates=10, workers=1, seed=1)
    assert design.table["analysis"].tolist() == ["classical", "corrected", "corrected, totals only"]
    assert "Asking about awareness" in design.advice
    assert [size.rule for size in design.sizes] == ["likelihood ratio", "posterior"]
    assert design.screened == design.sizes[-1].screened
    assert design.operating_characteristics[0].power == design.sizes[-1].achieved >= 0.8
    assert len({row["world"] for row in design.operating_characteristics if row["rule"] == "posterior"}) == 7
    posterior, wald, _ = design.operating_characteristics[:3]
    assert posterior["power"] > wald["power"], "the classical estimate is a fifth too low in this world"
    assert "screen" in bi.write_report(design, tmp_path).read_text("utf-8")


TRIAL = {"incidence": "2%..4%", "prevalence": "20%..30%", "attendance_ratio": "0.1..0.6", "testing_rate": "0.7..2"}
TRIAL |= {"efficacy": "70%", "person_years": 2000, "replicates": 0, "seed": 1, "treated_share": 0}


@pytest.mark.parametrize("rule", ["wald", "likelihood-ratio"])
def test_the_advice_is_the_same_at_the_size_that_it_recommends_and_the_named_rule_has_its_power(lag, rule):
    first = bi.design(lag, **TRIAL, power="90%", rule=rule, screened=2000)
    (size,) = first.sizes
    assert codes(first)[0] == "no-effect"
    again = bi.design(lag, **TRIAL, power="90%", rule=rule, screened=size.screened)
    assert (again.window, again.sizes, first.screened) == (first.window, first.sizes, size.screened)
    assert "no-effect" not in codes(again)

    without_a_goal = bi.design(lag, **TRIAL, screened=size.screened)
    assert without_a_goal.window == first.window
    (row,) = (row for row in without_a_goal.operating_characteristics[:2] if row.rule == RULES[rule])
    assert 0.9 <= row.power == size.achieved < 0.9 + 3 * row.power_mcse


@pytest.mark.parametrize("first_guess", [300, 5000, 200_000])
def test_the_search_for_the_corrected_size_ends_near_the_least_though_its_extrapolation_is_wrong(first_guess):
    def at_size(size):
        """The error has a floor of 10%, which the extrapolation takes for 3%."""
        errors = np.full(20, np.sqrt(0.1**2 + 50 / size))
        return SimulatedEstimates(np.ones(20), np.ones(20), errors, np.full(20, 0.03))

    least = 50 / ((0.3 / 1.96) ** 2 - 0.1**2)
    assert least <= corrected_size(PrecisionGoal(0.3, 0.95), "none", first_guess, at_size).screened <= 1.12 * least
    assert corrected_size(PrecisionGoal(0.15, 0.95), "none", first_guess, at_size).screened is None


def test_a_single_window_is_not_recommended(short):
    assert "recommended" not in bi.design(short, **WORLD, exclusion_window="3mo", replicates=0).advice.lower()


def test_a_rule_needs_a_power_and_the_posterior_needs_fits(lag):
    assert codes(bi.design(lag, **TRIAL, exclusion_window=0, rule="wald")) == ["no-effect"]
    with pytest.raises(bi.InputError, match="needs fits"):
        bi.design(lag, **TRIAL, power="90%", rule="posterior")
    with pytest.raises(bi.InputError, match='Did you mean "testing_rate"'):
        bi.design(lag, **TRIAL, testing_rates=1)
    assert parameters.within("selection").keys() <= inspect.signature(bi.design).parameters.keys()


def test_screenings_of_one_seed_are_multinomial_and_alike_at_every_size():
    chances, number = np.array([[0.5, 0.3, 0], [0, 0, 0], [0.01, 0.04, 0.15]]), 300
    small, large = (
        np.array([_with_the_same_luck(size, chances, np.random.default_rng(seed)) for seed in range(number)])
        for size in (1000, 4000)
    )
    assert (small.sum(axis=(1, 2)) == 1000).all()
    variance = 1000 * chances * (1 - chances)
    assert (abs(small.mean(axis=0) - 1000 * chances) <= 4 * np.sqrt(variance / number)).all()
    assert small.var(axis=0) == pytest.approx(variance, rel=4 * np.sqrt(2 / number))
    assert np.corrcoef(small[:, 2, 0], large[:, 2, 0])[0, 1] > 0.95


def test_a_population_that_cannot_exist_is_refused(short):
    with pytest.raises(bi.InputError, match="--prevalence"):
        bi.design(short, **WORLD | {"prevalence": "2%..5%"})


def test_treatment_is_on_when_stated_or_seen_by_the_rule_and_otherwise_warned_of(lag):
    def planned(assay, **settings):
        return bi.design(assay, **WORLD | {"attendance_ratio": 1}, exclusion_window=0, replicates=0, seed=1, **settings)

    assert codes(planned(lag)) == ["treatment-not-stated"]
    assert codes(planned(lag, treated_share=0)) == []
    preset = bi.Assay.load("lag-sedia-vl", screening_test="nat")
    assert codes(planned(preset)) == []
    assert planned(preset).table["bias"][0] < -0.05 < planned(preset, treated_share=0).table["bias"][0]


@pytest.mark.parametrize("known_positives", ["included", "ineligible", "not-assayed"])
def test_the_classical_bias_under_treatment_agrees_with_the_formula(known_positives):
    assay = bi.Assay(mdri="171d", curve_shape=1.3, frr="1%")
    world = WORLD | {"treated_share": 0.8, "treatment_delay": "2mo", "non_disclosure": 0.3}
    world["known_positives"] = known_positives
    (row,) = bi.design(assay, **world, exclusion_window=0, screened=50_000, replicates=0, seed=1).table.itertuples()
    assert abs(row.bias - (bi.bias(assay, **world).bias_factor - 1)) < 4 * row.bias_mcse


def test_an_frr_of_the_untreated_is_not_subtracted_for_the_treated():
    world = WORLD | {"attendance_ratio": 1, "testing_rate": 0.5, "treated_share": 0.8, "treatment_delay": "3y"}
    assay = bi.Assay(mdri="171d", curve_shape=1.3, frr_untreated="1%")
    (row,) = bi.design(assay, **world, exclusion_window=0, replicates=0, seed=1).table.itertuples()
    assert abs(row.bias - (bi.bias(assay, **world).bias_factor - 1)) < 4 * row.bias_mcse


def test_a_design_effect_multiplies_the_size_and_a_lower_level_cuts_it():
    def size(**settings):
        goal = {"exclusion_window": 0, "precision": "15%", "replicates": 0, "seed": 1}
        return bi.design(bi.Assay(mdri="171d", curve_shape=1), **WORLD, **goal, **settings).sizes[0]["screened"]

    # The search for a size stops within 1%, and the result is rounded up.
    assert size(design_effect_prevalence=2, design_effect_recency=2) == pytest.approx(2 * size(), rel=0.03)
    assert size() < size(design_effect_prevalence=2) < size(design_effect_recency=2)
    assert size(level="90%") == pytest.approx(size() * (1.645 / 1.96) ** 2, rel=0.03)


@pytest.fixture(scope="module")
def rules(lag):
    arm = {"efficacy": "60%", "person_years": 3000, "treated_share": 0}
    world = WORLD | {"attendance_ratio": 1}
    return bi.design(lag, **world, **arm, exclusion_window=0, screened=10_000, replicates=0, seed=1)


def test_the_tests_keep_their_level_where_their_assumptions_hold_and_the_worlds_that_break_it_are_named(rules):
    rows = {(row["world"], row["rule"]): row for row in rules.operating_characteristics}
    planned = rows["as planned", "likelihood ratio"]
    assert abs(planned["type_i_error"] - 0.025) < 4 * planned["type_i_error_mcse"]
    assert {world for (world, _), row in rows.items() if row["exceeds_nominal"]} == {"the true MDRI is 20% longer"}
    assert '"the true MDRI is 20% longer"' in rules.operating_key
    assert rows["none of the aware attend", "Wald"]["power"] < rows["as planned", "Wald"]["power"]


@pytest.mark.parametrize(("error", "is_unsettled"), [(0.027, True), (0.002, False)])
def test_a_type_i_error_that_is_too_uncertain_to_judge_is_not_passed_in_silence(rules, error, is_unsettled):
    row = replace(rules.operating_characteristics[0], type_i_error=0.028, type_i_error_mcse=error)
    arm = SimpleNamespace(threshold=0.2, nominal_error=0.025)
    assert ("too few to rule out" in explain_rules([row], arm, 10_000, "none")) == is_unsettled


def test_the_power_is_that_of_classical_on_simulated_people():
    rng, assay, number, successes = np.random.default_rng(1), bi.Assay(mdri="171d", frr="0.5%"), 150, 0
    arm = {"efficacy": "50%", "person_years": 2000, "exclusion_window": 0, "replicates": 0, "seed": 1}
    promised = bi.design(assay, **WORLD, **arm, screened=5000).operating_characteristics[0]
    for seed in range(number):
        survey = bi.simulate(assay, size=5000, seed=seed, **WORLD).survey
        found = bi.classical(survey, assay, arms={"drug": (rng.poisson(0.5 * 0.032 * 2000), 2000)})
        successes += found.efficacy["arms"][0]["wald"]["p_value"] < 0.025
    power = promised["power"]
    assert abs(successes / number - power) < 3 * np.hypot(np.sqrt(power * (1 - power) / number), promised["power_mcse"])


@pytest.mark.parametrize("accepted", [(0, 0), (1, 4), (2, 9), (0, 10), (1, 37), (0, 10**6)])
def test_the_chance_of_success_sums_the_accepted_counts(accepted):
    least, most = accepted
    expected = np.array([[0.5, 8, 40], [3, 12, 300]])
    found = success_chance(lambda counts: (least <= counts) & (counts <= most), expected)
    assert found == pytest.approx(stats.poisson.cdf(most, expected) - stats.poisson.cdf(least - 1, expected), abs=1e-8)


def test_a_window_that_makes_the_classical_estimate_too_high_is_warned_of(lag):
    world = WORLD | {"attendance_ratio": 1, "testing_rate": 2, "treated_share": 0, "exclusion_window": "3mo"}
    design = bi.design(lag, **world, efficacy="60%", person_years=3000, screened=10_000, replicates=0, seed=1)
    assert design.table["bias"][0] > 0.1
    assert codes(design) == ["type-i-error-inflated"]
