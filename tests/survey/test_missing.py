"""Recency results that are missing at random within groups and strata, but not in the survey as a whole."""

import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.survey.counts import tally

ASSAY = bi.Assay(mdri="0.5y", mdri_rse=0, frr=0, curve_shape=1.3)
ESTIMATORS = [
    {"estimator": "kassanjee"},
    {"estimator": "rita3"},
    {"estimator": "rita2", "treatment_delay": "150d"},
    {"estimator": "enhanced"},
]


def sites(assayed=(0.3, 1), lacks=("recent",), recents=(300, 25)):
    """Two sites of 10,000 negatives, with incidences of 6.0 and 0.5. The rest of a site's positives lack `lacks`."""
    rows = []
    for site, share, recent, treated in zip("AB", assayed, recents, (500, 1500), strict=True):
        rows.append({"site": site, "hiv": 0, "years_since_test": 1.5, "count": 10_000})
        for result, aware, marked, count in ((1, 0, 0, recent), (0, 0, 0, 500), (0, 1, 0, 200), (0, 1, 1, treated)):
            known = {"recent": result, "aware": aware, "treated": marked}
            unknown = known | dict.fromkeys(lacks if "treated" in lacks or not marked else (), np.nan)
            for answers, part in ((known, share), (unknown, 1 - share)):
                rows.append({"site": site, "hiv": 1, "years_since_test": 3, "count": round(count * part), **answers})
    return pd.DataFrame(rows).query("count > 0")


def read(frame, **options):
    return bi.read_survey(frame, rounding="none", **options or {"by": "site"})


@pytest.mark.parametrize("settings", ESTIMATORS, ids=lambda settings: settings["estimator"])
@pytest.mark.parametrize("lacks", [("recent",), ("recent", "treated")])
@pytest.mark.parametrize("options", [{"by": "site"}, {"stratum": "site"}], ids=["groups", "strata"])
def test_the_overall_estimate_is_that_of_assaying_everyone(settings, lacks, options):
    partly, fully = (
        bi.classical(read(sites(each, lacks), **options), ASSAY, **settings) for each in ((0.3, 1), (1, 1))
    )
    assert partly.estimate == pytest.approx(fully.estimate, rel=1e-9)
    assert partly.standard_error > 1.5 * fully.standard_error


def test_the_whole_has_the_mean_and_the_error_of_its_parts():
    found = bi.classical(read(sites()), ASSAY)
    first, second = found.subgroups.values()
    assert (first.estimate, second.estimate, found.estimate) == pytest.approx((0.06, 0.005, 0.0325))
    # The whole also counts the variation between the sites, as if each person's site had been drawn at random.
    assert found.standard_error == pytest.approx(np.hypot(first.standard_error, second.standard_error) / 2, rel=0.1)


def test_positives_with_neither_a_result_nor_a_marker_are_not_all_taken_as_untreated():
    one_site = sites(lacks=("recent", "treated")).query("site == 'A'")
    assert bi.classical(read(one_site, by=None), ASSAY).estimate == pytest.approx(0.06)


def test_a_group_with_no_results_is_taken_to_be_like_the_rest():
    frame = sites((0, 1), recents=(25, 25))
    found = bi.classical(read(frame), ASSAY)
    assert found.estimate == pytest.approx(0.005)
    assert "subgroup-not-estimated" in codes(found)


@pytest.mark.parametrize("lacks", [("recent",), ("recent", "treated")])
def test_a_models_counts_keep_everyone_and_hold_the_recents_of_the_whole(lacks):
    counts = tally(read(sites(lacks=lacks)), 2)
    people = pd.Series(
        counts.people, [counts.describe(index).partition(" last")[0] for index in range(len(counts.sets))]
    )
    recent, not_recent = people["unaware, recent positives"], people["unaware, untreated, not recent positives"]
    assert recent / (recent + not_recent) == pytest.approx(325 / 1325)
    assert (people.sum(), people["aware, treated positives"]) == pytest.approx((23_725, 2000))
    # As many recents as would give the variance of 90 counted 3⅓ times, and of 25 counted once.
    assert recent == pytest.approx(325**2 / (90 / 0.3**2 + 25), rel=0.01)


def test_a_fit_agrees_with_its_groups():
    frame = sites().drop(columns=["treated", "aware", "years_since_test"])
    found = bi.fit(bi.read_survey(frame, by="site"), ASSAY, "representative", treated_share=0, seed=1, draws=500)
    groups = [group["incidence"]["median"] for group in found.to_dict()["groups"]]
    # Far inside the posterior's standard deviation of 10%, and ten times the medians' Monte Carlo error.
    assert found.summary().loc["incidence", "median"] == pytest.approx(np.mean(groups), rel=0.03)


def test_strata_with_no_results_are_not_filled_in_in_silence():
    for assayed, warns in (((0, 1), True), ((0.3, 1), False)):
        assert ("strata-without-results" in codes(bi.classical(read(sites(assayed), stratum="site"), ASSAY))) == warns
