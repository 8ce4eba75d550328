import itertools
import json

import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi

ASSAY = bi.Assay(mdri="0.5y", mdri_rse="10%", frr="0.5%", frr_rse="30%")
EXACT = bi.Assay(mdri="0.5y", mdri_rse=0, frr=0)


def people(fall=0.9):
    """Simulated: 4,000 negatives in each cell. Incidence in 2016 is 1%, twice that in women, and thrice in the old."""
    rows = []
    for year, sex, age in itertools.product((2016, 2018, 2022), "FM", ("15-24", "25-49")):
        recent = round(20 * (1 + (sex == "F")) * (1 + 2 * (age == "25-49")) * fall ** (year - 2016))
        for cluster in range(4):
            share = recent // 4 + (cluster < recent % 4)
            kinds = (0, np.nan, 1000), (1, 0, 200 + 20 * cluster), (1, 1, share)
            rows += [(year, sex, age, f"{year} {cluster}", *kind) for kind in kinds]
    return pd.DataFrame(rows, columns=["year", "sex", "age", "psu", "hiv", "recent", "count"])


def figures(found):
    return found.estimate, found.lower, found.upper


@pytest.mark.parametrize("design", [{}, {"cluster": "psu"}], ids=["simple", "clusters"])
def test_a_margin_or_a_round_is_what_asking_for_it_alone_gives(design):
    found = bi.classical(bi.read_survey(people(), by=["sex", "age"], round="year", **design), ASSAY)
    by_year, by_sex = (
        bi.classical(bi.read_survey(people(), by=by, **design), ASSAY) for by in ("year", ["year", "sex"])
    )
    margins = {margin.name: margin for margin in found.margins}
    assert (found.round, figures(found)) == ("2022", pytest.approx(figures(by_year.subgroups["2022"])))
    assert figures(margins["year = 2018, sex = F"]) == pytest.approx(figures(by_sex.subgroups["2018 / F"]))
    assert found.changes[0].difference == pytest.approx(by_year.contrasts[0].difference)
    assert "round 2022" in str(found.answer)


def test_the_trend_is_the_fall_a_year_and_the_mdri_cancels_from_it():
    survey = bi.read_survey(people(), round="year")
    exact, vague = (bi.classical(survey, each).trend for each in (EXACT, bi.Assay(mdri="0.5y", mdri_rse="30%", frr=0)))
    assert exact.estimate == pytest.approx(0.9, abs=0.001)
    assert vague == pytest.approx(exact)
    recents, years = people().query("recent == 1").groupby("year")["count"].sum(), np.array([-8, -2, 10]) / 3
    error = np.sqrt((years / (years @ years)) ** 2 @ (1 / recents + 1 / 16_000))
    assert np.log(exact.upper / exact.estimate) == pytest.approx(1.959964 * error)


def test_rounds_share_the_errors_of_their_groups_assays():
    assays = {"F": bi.Assay(mdri="0.5y", mdri_rse="30%", frr=0), "M": bi.Assay(mdri="0.4y", mdri_rse="30%", frr=0)}
    survey = bi.read_survey(people(), by="sex", round="year")
    table = pd.DataFrame({"sex": list(assays), "mdri": ["0.5y", "0.4y"], "frr": 0})
    vague, exact = (bi.classical(survey, bi.read_group_assays(table, mdri_rse=error)) for error in ("30%", 0))
    assert vague.trend.upper == pytest.approx(exact.trend.upper, rel=1e-3)
    assert vague.estimate == pytest.approx(
        np.mean([vague.subgroups[f"2022 / {sex}"].estimate for sex in "FM"]), rel=1e-3
    )


def test_a_population_weights_the_whole_and_counts_new_infections():
    survey = bi.read_survey(people().query("year == 2016"), by=["sex", "age"])
    sizes = pd.DataFrame({"sex": list("FFMM"), "age": ["15-24", "25-49"] * 2, "population": [9e5, 1e5, 9e5, 1e5]})
    found = bi.classical(survey, EXACT, population=sizes)
    negatives = sizes["population"] * [4000 / each.counts.hiv_tested for each in found.subgroups.values()]
    new = negatives * [0.02, 0.06, 0.01, 0.03]
    assert [each.new_infections.estimate for each in found.subgroups.values()] == pytest.approx(list(new))
    assert (found.new_infections.estimate, found.estimate) == pytest.approx((new.sum(), new.sum() / negatives.sum()))
    assert found.margins[0].new_infections.estimate == pytest.approx(new[:2].sum())
    errors = negatives * [each.standard_error for each in found.subgroups.values()] / negatives.sum()
    assert found.standard_error == pytest.approx(np.linalg.norm(errors), rel=0.01)
    assert ("enrolled" in str(found), codes(found)) == (False, [])
    assert json.loads(json.dumps(found.to_dict()))["new_infections"] == found.new_infections


def test_only_like_for_like_contrasts_are_shown():
    found = bi.classical(bi.read_survey(people(), by=["sex", "age"]), ASSAY, reference_group="M")
    shown = [row[0] for row in found.tables()["Differences"][1:]]
    assert "15-24: F against M" in shown
    assert (len(shown), len(found.contrasts)) == (4, 8)


def test_an_interval_on_the_log_scale():
    found = bi.classical(bi.read_survey(people(), by="sex"), ASSAY, interval_scale="log")
    for each in (found, found.subgroups["F"]):
        assert (each.lower, each.upper) == pytest.approx(
            each.estimate * np.exp(np.array([-1, 1]) * 1.959964 * each.rse)
        )
    none = bi.Survey.from_totals(hiv_tested=500, positive=50, recency_tested=50, recent=0)
    assert figures(bi.classical(none, ASSAY, interval_scale="log")) == figures(bi.classical(none, ASSAY))


@pytest.mark.parametrize(
    ("reading", "options", "message"),
    [
        ({}, {"population": "sizes.csv"}, "--population: it needs groups"),
        ({"round": "year"}, {"standardise_to": "enrolled.csv"}, "--round for another overall figure"),
        ({"by": "sex"}, {"interval_scale": "logit"}, 'Did you mean "log"'),
    ],
)
def test_refusals(reading, options, message):
    with pytest.raises(bi.InputError, match=message):
        bi.classical(bi.read_survey(people(), **reading), ASSAY, **options)


@pytest.mark.parametrize("by", [None, pytest.param("sex", marks=pytest.mark.slow)])
def test_a_fit_shows_the_one_classical_estimate(by):
    assay = bi.Assay(mdri="0.5y", mdri_rse="5%", frr_untreated="1%", frr_untreated_rse="50%")
    assays = {"F": assay, "M": bi.Assay(mdri="0.4y", frr_untreated="2%")} if by else assay
    survey = bi.read_survey(people().query("year == 2016"), by=by)
    alone, fit = bi.classical(survey, assays), bi.fit(survey, assays, treated_share=0.8, seed=1, draws=100).to_dict()
    assert [fit["classical"][key] for key in ("estimate", "lower", "upper")] == list(figures(alone))
    assert [each["classical"]["estimate"] for each in fit.get("groups", ())] == [
        each.estimate for each in alone.subgroups.values()
    ]
    assert "--treated with totals" in {each["code"]: each["message"] for each in fit["warnings"]}["frr-from-untreated"]
