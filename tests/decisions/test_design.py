import numpy as np
import pytest

import bayesinc as bi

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


def test_the_corrected_part_gives_a_size_and_what_asking_gains(lag, tmp_path):
    goal = {"power": "80%", "efficacy": "70%", "person_years": 2000}
    design = bi.design(lag, **WORLD, exclusion_window=0, **goal, replicates=10, workers=1, seed=1)
    assert design.table["analysis"].tolist() == ["classical", "corrected", "corrected, totals only"]
    assert "Asking about awareness" in design.advice
    assert [size["achieved"] for size in design.sizes] == pytest.approx([0.8, 0.8], abs=0.02)
    assert "screen" in bi.write_report(design, tmp_path).read_text()


def test_a_population_that_cannot_exist_is_refused(short):
    with pytest.raises(bi.InputError, match="--prevalence"):
        bi.design(short, **WORLD | {"prevalence": "2%..5%"})
