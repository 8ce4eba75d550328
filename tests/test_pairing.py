from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.assay.groups import read_group_assays
from bayesinc.pairing import pair

PEOPLE = pd.DataFrame(
    [
        (site, age, *answers)
        for site, recent in (("Durban", 200), ("Kampala", 600))
        for age in ("young", "old")
        for answers in ((0, None, 0, 20_000), (1, 0, 0, 4000), (1, 1, 0, recent), (0, None, 1, 3))
    ],
    columns=["site", "age", "hiv", "recent", "acute", "count"],
)
SITES = pd.DataFrame({"Site": ["durban", "Kampala"], "subtypes": ["C", "A:60%,C:40%"]})


def survey(by="site", acute=False):
    return bi.read_survey(PEOPLE if acute else PEOPLE.drop(columns="acute"), by=by)


def lag(**settings):
    return bi.Assay.load("lag-sedia-vl", **settings)


@pytest.mark.parametrize(
    ("assay", "recent", "warnings"),
    [
        (lag(screening_test="nat"), 1612, []),
        (lag(screening_test="antigen-antibody-lab"), 1612, []),
        (lag(), 1612, []),
        (lag(screening_test="antibody-lab"), 1600, ["acute-not-counted"]),
        (bi.Assay(mdri="130d", screening_test="25d"), 1600, ["acute-not-counted"]),
        (lag(mdri="130d"), 1612, ["acute-counted"]),
    ],
)
def test_acute_infections_are_recent_where_the_screening_sees_them(assay, recent, warnings):
    paired = pair(survey(acute=True), assay)
    assert (paired.survey.totals.recent, paired.survey.totals.hiv_tested, codes(paired)) == (recent, 97_612, warnings)
    assert f"12 counted as {'recent' if recent > 1600 else 'HIV-negative'}" in paired.acute
    assert pair(paired.survey, assay).survey.totals == paired.survey.totals


def test_sites_may_screen_with_different_tests():
    paired = pair(survey(acute=True), {"Durban": lag(screening_test="nat"), "Kampala": lag(screening_test="geenius")})
    assert [each.totals.recent for each in paired.survey.subgroups()[0].values()] == [406, 1200]
    assert "6 counted as recent; 6 counted as HIV-negative" in paired.acute


def test_a_table_gives_each_site_its_assay_whatever_else_divides_it():
    paired = pair(survey(["age", "site"]), read_group_assays(SITES, "lag-sedia-vl", screening_test="nat"))
    assert paired.of("old / Durban") is paired.of("young / Durban")
    assert str(paired.of("old / Kampala")) == str(lag(screening_test="nat", subtypes="A:60%,C:40%"))
    assert not paired.assay.warnings
    assert paired.assay.frr_of_untreated


def test_the_mean_assay_gives_the_mean_of_the_groups():
    assays = {"Durban": bi.Assay(mdri="120d", frr="0.2%"), "Kampala": bi.Assay(mdri="220d", frr="2%")}
    paired = pair(survey(), assays)
    own = [bi.classical(each, assays[name]).estimate for name, each in paired.survey.subgroups()[0].items()]
    assert bi.classical(survey(None), paired.assay).estimate == pytest.approx(np.mean(own), rel=0.005)


def test_which_errors_are_shared():
    published = bi.Assay(mdri="130d", mdri_rse="5%")
    assert published.covariance(bi.Assay(mdri="130 days", mdri_rse=0.05), "mdri") == pytest.approx(published.mdri.sd**2)
    assert (
        published.covariance(bi.Assay(mdri="150d", mdri_rse="5%"), "mdri") == published.covariance(lag(), "mdri") == 0
    )
    one, other = lag(screening_test="nat"), lag(screening_test="geenius", viral_load_threshold=75)
    assert one.covariance(other, "mdri") == pytest.approx(one.mdri.sd * other.mdri.sd)
    assert 0 < one.covariance(lag(subtypes="C"), "mdri") < one.mdri.sd * lag(subtypes="C").mdri.sd


@pytest.mark.parametrize(
    ("table", "by", "message"),
    [
        (SITES[:1], "site", 'no assay for "Kampala". There is one for "durban"'),
        (SITES, "age", '"Site" is not among --by'),
        (SITES, None, "needs groups"),
        (SITES.assign(subtype="C"), "site", '"subtype" is not among --by .*subtypes'),
        (SITES.assign(Site="Durban"), "site", "has a row already"),
        (SITES.assign(subtypes=["C", "G"]), "site", 'Kampala.*subtype "G"'),
        (SITES.assign(cutoff=["1y", None]), "site", "different cutoffs"),
        (SITES[["subtypes"]], "site", "a row for each group"),
    ],
)
def test_refusals(table, by, message):
    with pytest.raises(bi.InputError, match=message):
        pair(survey(by), read_group_assays(table, "lag-sedia-vl"))


def test_a_stated_mdri_cannot_replace_a_groups_own_calibration():
    with pytest.raises(bi.InputError, match="--mdri would replace the MDRI that its subtypes gives"):
        read_group_assays(SITES, "lag-sedia-vl", mdri="130d")


def test_the_result_names_the_assay_and_shows_its_steps():
    shifted = lag(screening_test="antibody-rapid")
    table = bi.classical(survey(), shifted).tables()["Assay"]
    assert (table[0][0], table[1:]) == ("Assay: lag-sedia-vl", shifted.steps()[1:])
    table = bi.classical(survey(), read_group_assays(SITES, "lag-sedia-vl")).tables()["Assay"]
    assert table[1] == ["Durban", *lag(subtypes="C").figures()]


def test_a_second_surveys_acute_infections_are_reported():
    found = bi.classical(survey(by=None), lag(screening_test="nat"), second=survey(by=None, acute=True))
    assert found.acute == "In the second survey: Acute infections (virus without antibodies): 12 counted as recent."


def with_rule(viral_load, reading=1.5, **fields):
    return replace(survey(by=None), recent_rule="the rule", rule_viral_load=viral_load, rule_reading=reading, **fields)


@pytest.mark.parametrize(("viral_load", "message"), [(0, "with no viral load"), (75, "Give --viral-load-threshold 75")])
def test_a_rule_that_the_preset_cannot_be_right_for_is_refused(viral_load, message):
    with pytest.raises(bi.InputError, match=message):
        pair(with_rule(viral_load), lag())
    assert codes(pair(with_rule(viral_load), lag(mdri="130d"))) == []


@pytest.mark.parametrize(
    ("rule", "assay", "warns"),
    [
        ((1000,), lag(), False),
        ((None,), lag(), False),
        ((75,), lag(viral_load_threshold=75), False),
        ((0,), bi.Assay.load("lag-sedia"), False),
        ((500,), lag(), True),
        ((1000, 2), lag(), True),
        ((1000,), bi.Assay.load("lag-sedia"), True),
    ],
)
def test_any_other_difference_from_the_presets_rule_warns(rule, assay, warns):
    assert codes(pair(with_rule(*rule), assay)) == ["rule-differs-from-assay"] * warns
