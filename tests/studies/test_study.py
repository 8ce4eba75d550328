import tomllib

import numpy as np
import pandas as pd
import pytest
from support import HOUSEHOLD, ROOT, codes

import bayesinc as bi
from bayesinc.studies.performance import accuracy
from bayesinc.studies.plan import read_plan
from bayesinc.studies.replicates import run_replicates
from bayesinc.studies.surveys import from_cells, survey_from
from bayesinc.survey.bands import band_edges

WORLD = {"size": 2000, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": [0, 1]}
PLAN = {"replicates": 300, "seed": 1, "calibration": "known", "world": WORLD}
# Table 1 of the paper, in its order. The paper prints 25,685 for the sixteenth number to screen.
TABLE_BIAS = [-9.95, -3.98, 0, -15.03, -6.01, 0, -5.93, -1.36, 1.68, -8.97, -0.10, 5.82, *[0] * 6]
TABLE_SCREENED = [*[5000] * 6, 6350, 6100, 6000, 8200, 7350, 7000, 34800, 18750, 15300, 256_814, 28850, 20200]


@pytest.fixture(scope="module")
def table_1():
    plan = tomllib.loads((ROOT / "examples" / "paper-table-1.toml").read_text("utf-8"))
    return bi.study(plan | {"simulator": "cells"}, workers=1).summary


def test_table_1_by_formula(table_1):
    assert 1000 * table_1["formula_bias"].to_numpy() == pytest.approx(TABLE_BIAS, abs=0.035)
    # The paper rounds to the nearest 50.
    assert table_1["formula_screened"].to_numpy() == pytest.approx(TABLE_SCREENED, abs=25)


def test_table_1_by_simulation(table_1):
    assert (abs(table_1["bias"] - table_1["formula_bias"]) <= 4 * table_1["bias_mcse"]).all()
    assert (abs(table_1["screened"] - table_1["formula_screened"]) <= 4 * table_1["screened_mcse"] + 1e-6).all()
    enough = table_1[table_1["formula_recent"] >= 20]
    assert len(enough) > 10
    assert enough["log_variance"].to_numpy() == pytest.approx(enough["formula_log_variance"].to_numpy(), rel=0.15)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_plan_is_valid(path):
    assert all(scenario.analyses for scenario in read_plan(path).scenarios)


def test_the_true_effective_mdri_removes_the_bias():
    plan = PLAN | {"estimators": ["classical", "classical-effective-mdri"], "world": WORLD | {"frr": "1%"}}
    classical, corrected = bi.study(plan, workers=1).summary.to_dict("records")[:2]
    assert classical["bias"] < -4 * classical["bias_mcse"]
    assert abs(corrected["bias"]) < 4 * corrected["bias_mcse"]


@pytest.mark.parametrize("known_positives", ["included", "ineligible", "not-assayed"])
@pytest.mark.parametrize("records", [[], ["treated"]])
def test_a_studys_classical_estimate_is_that_of_classical(known_positives, records):
    assay = {"mdri": "171d", "frr_untreated": "3%"}
    world = (
        HOUSEHOLD | assay | {"size": 3000, "incidence": 0.01, "known_positives": known_positives, "records": records}
    )
    (scenario,) = read_plan({"world": world}).scenarios
    rows = run_replicates(scenario, "cells", np.tile([171 / 365.25, 0, 0.03, 0], (6, 1)), (1,), {})

    edges = band_edges(0, 2)
    surveys = from_cells(scenario.world, 3000, edges, 6, np.random.default_rng((1,)))
    for people, row in zip(surveys.people, rows.itertuples(), strict=True):
        found = bi.classical(survey_from(people, 3000, edges, 0, tuple(records), known_positives), bi.Assay(**assay))
        assert [row.estimate, row.lower, row.upper] == pytest.approx([found.estimate, found.lower, found.upper])


def test_a_studys_warnings_are_written_as_json():
    study = bi.study(PLAN | {"world": WORLD | {"size": 1, "attendance_ratio": 1}}, workers=1)
    assert study.to_dict()["warnings"] == [{"code": "replicates-failed", "message": study.warnings[0].message}]


def test_results_do_not_depend_on_the_workers():
    plan = PLAN | {"replicates": 3, "estimators": ["classical", "effective-mdri"], "calibration": "external"}
    one, two = (bi.study(plan, workers=workers) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.replicates, two.replicates)
    assert one.replicates["estimate"].notna().all()


def test_a_study_resumes_from_its_whole_blocks(tmp_path):
    first = bi.study(PLAN, out=tmp_path, workers=1)
    missing, damaged, *kept = sorted((tmp_path / "replicates").iterdir())
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:100])
    before = [path.stat().st_ino for path in kept]
    pd.testing.assert_frame_equal(bi.study(PLAN, out=tmp_path, workers=1).summary, first.summary)
    assert [path.stat().st_ino for path in kept] == before

    with pytest.raises(bi.InputError, match="--force"):
        bi.study(PLAN, out=tmp_path, seed=2)
    assert not bi.study(PLAN, out=tmp_path, seed=2, force=True, workers=1).summary.equals(first.summary)


def test_a_failed_replicate_is_counted():
    study = bi.study(PLAN | {"world": WORLD | {"size": 1, "attendance_ratio": 1}}, workers=1)
    assert len(study.replicates) == study.summary["replicates"].item() == 300
    assert 50 < study.summary["failed"].item() < 130
    assert codes(study) == ["replicates-failed"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replicate": 5}, '"replicates"'),
        ({"estimators": ["clasical"]}, '"classical"'),
        ({"world": WORLD | {"testing_rates": 1}}, '"testing_rate"'),
        ({"world": WORLD | {"prevalence": [0.29, 0.01]}}, "scenario 2.*no such population"),
        ({"simulator": "cells", "world": WORLD | {"recall_error": 0.5}}, "no formula"),
    ],
)
def test_bad_plans(change, message):
    with pytest.raises(bi.InputError, match=message):
        bi.study(PLAN | change)


def test_a_few_replicates_that_all_cover_are_not_certain():
    found = accuracy(pd.DataFrame({"failure": "", "estimate": [0.9, 1.1] * 6, "lower": 0.5, "upper": 2}), truth=1)
    assert found["coverage"] == 1
    assert found["coverage_mcse"] == pytest.approx(1 / 14)


def test_scenarios_with_estimators_of_their_own_keep_their_rows():
    world = {"size": 2000, "assay": "gamma-short", "testing_rate": 1}
    scenarios = [
        {"name": "all attend", "attendance_ratio": 1},
        {"name": "none do", "attendance_ratio": 0, "estimators": ["classical", "classical-effective-mdri"]},
    ]
    study = bi.study({"replicates": 5, "calibration": "known", "world": world, "scenarios": scenarios}, workers=1)
    points = [each.lines[0].get_ydata() for each in bi.plots.performance(study).containers]
    assert [[round(place) for place in places] for places in points] == [[0, 1], [1]]
    assert "attendance ratio" not in str(study)
