import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.reading.enrolled import read_enrolled

RECENTS = {"A": 100, "B": 200, "C": 300, "D": 400, "E": 600, "F": 800}
SURVEY = bi.read_survey(
    pd.DataFrame(
        [
            (site, *answers)
            for site, recent in RECENTS.items()
            for answers in ((0, None, 40_000), (1, 0, 10_000), (1, 1, recent))
        ],
        columns=["site", "hiv", "recent", "count"],
    ),
    by="site",
)
ENROLLED = pd.DataFrame({"Site": ["a", "E", "F"], "count": [100, 300, 600]})


@pytest.fixture(scope="module")
def fit():
    enrolled = pd.concat([ENROLLED, pd.DataFrame({"Site": ["G"], "count": [1]})])
    assay = bi.Assay(mdri="0.5y", mdri_rse="10%", frr=0)
    return bi.fit(SURVEY, assay, "representative", standardise_to=enrolled, treated_share=0, level="90%", seed=1)


def test_the_standardised_incidence_is_the_mean_over_the_enrolled_with_the_assays_whole_error(fit):
    found = fit.to_dict()["standardised"]
    assert found["median"] == pytest.approx((0.1 * 100 + 0.3 * 600 + 0.6 * 800) / 20_000, rel=0.02)
    sampling = np.sqrt(0.1**2 * 100 + 0.3**2 * 600 + 0.6**2 * 800) / 670
    assert np.log(found["upper"] / found["lower"]) == pytest.approx(2 * 1.645 * np.hypot(0.1, sampling), rel=0.1)
    assert "Standardised incidence" in str(fit)


def test_a_stratum_that_nobody_screened_is_named_and_uncertain(fit):
    assert codes(fit) == ["stratum-not-screened"]
    assert '"G"' in fit.warnings[0].message
    borrowed = fit.subgroups.standardised["unscreened"]["G"]
    assert borrowed["upper"] > 4 * borrowed["lower"]


def test_it_is_stored_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = bi.load(tmp_path / "fit.nc")
    assert (again.to_dict(), str(again)) == (fit.to_dict(), str(fit))
    np.testing.assert_array_equal(again.subgroups.incidence, fit.subgroups.incidence)


@pytest.mark.slow
def test_efficacy_and_its_tipping_points_use_it():
    assay = bi.Assay(mdri="0.5y", mdri_rse="10%", frr=0)
    fit = bi.fit(SURVEY, assay, "representative", standardise_to=ENROLLED, arms={"drug": (1000, 100_000)}, seed=1)
    incidence = fit.subgroups.standardised["median"]
    assert fit.efficacy.arms[0]["rate_ratio"]["median"] == pytest.approx(0.01 / incidence, rel=0.01)
    assert "standardised" in fit.efficacy.background["name"]
    everyone_attends = fit.efficacy.tipping_points[4]
    assert (everyone_attends["value"], everyone_attends["incidence"]["median"]) == (
        1,
        pytest.approx(incidence, rel=0.03),
    )


@pytest.mark.parametrize("pool", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_only_groups_with_one_calibration_share_its_error(pool):
    assays = {site: bi.Assay(mdri="0.5y" if site < "E" else "0.25y", mdri_rse="10%", frr=0) for site in RECENTS}
    fit = bi.fit(SURVEY, assays, "representative", pool=pool, seed=1)
    _, _, third, fourth, fifth, _ = np.log(fit.subgroups.incidence)
    assert np.exp(np.median([fourth, fifth], axis=1)) == pytest.approx([0.02, 0.06], rel=0.04)
    assert (fourth - third).std() == pytest.approx(np.sqrt(1 / 300 + 1 / 400), rel=0.12)
    assert (fifth - fourth).std() == pytest.approx(np.sqrt(1 / 400 + 1 / 600 + 2 * 0.1**2), rel=0.12)
    assert fit.to_dict()["groups"][4]["assay"]["mdri_days"]["estimate"] == pytest.approx(365.25 / 4)


@pytest.mark.parametrize(
    "table",
    [
        ENROLLED,
        pd.DataFrame({"site": list("AEEEFFFFFF") * 10, "arm": "drug"}),
        pd.DataFrame({"site": list("AEF"), "share": ["10%", "30 %", "60%"]}),
        pd.DataFrame({"site": list("AEFB"), "share": [10, 30, 60, 0]}),
        pd.DataFrame({"site": list("AEFF"), "count": 1, "person_years": [0.5, 1.5, 1, 2]}),
    ],
)
def test_the_enrolled_in_each_form(table):
    enrolled = read_enrolled(table, SURVEY)
    assert (enrolled.shares, enrolled.warnings) == (pytest.approx({"A": 0.1, "E": 0.3, "F": 0.6}), ())


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (ENROLLED.rename(columns={"Site": "clinic"}), {}, 'no column "site"'),
        (ENROLLED.assign(Site=[1, 2, 3]), {}, "spell them alike"),
        (ENROLLED.assign(count=[1, -1, 3]), {}, "is negative"),
        (ENROLLED.assign(count=[1, None, 3]), {}, "is no number"),
        (ENROLLED.assign(count=0), {}, "nobody is in it"),
        (ENROLLED.assign(share=0.2), {}, "add up to 0.6"),
        (ENROLLED, {"incidence": 0.02}, "not fixed"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(bi.InputError, match=message):
        bi.fit(SURVEY, bi.Assay(mdri="130d"), standardise_to=table, **options)
