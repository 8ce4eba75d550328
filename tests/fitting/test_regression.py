"""A formula for incidence, margins, rounds and a population, on simulated counts whose rates are known."""

import itertools

import numpy as np
import pandas as pd
import pytest
from support import codes

import bayesinc as bi
from bayesinc.report import folders

ASSAY = bi.Assay(mdri="0.5y", mdri_rse="10%", frr="0.5%", frr_rse="20%")
AGES, NEGATIVES = range(15, 50, 2), 20_000


def true_incidence(year, sex, age):
    """It falls by a tenth a year, is half as high in men, and peaks at 28."""
    return 0.02 * 0.9 ** (year - 2015) * (0.5 if sex == "M" else 1) * np.exp(-(((age - 28) / 15) ** 2))


def people():
    rows = []
    for year, sex, age in itertools.product((2015, 2020), "FM", AGES):
        old, assayed = NEGATIVES * age / 200, 0.5 if sex == "M" else 1
        recent = NEGATIVES * true_incidence(year, sex, age) * 0.49 / 0.995 + old * 0.005 / 0.995
        counts = [
            (0, None, NEGATIVES),
            (1, 0, assayed * old),
            (1, 1, assayed * recent),
            (1, None, (1 - assayed) * (old + recent)),
        ]
        rows += [
            (year, sex, age, "young" if age < 25 else "older", hiv, result, round(count))
            for hiv, result, count in counts
        ]
    return pd.DataFrame(rows, columns=["year", "sex", "age", "band", "hiv", "recent", "count"])


def mean_over(years, sexes, ages):
    return np.mean([true_incidence(*each) for each in itertools.product(years, sexes, ages)])


@pytest.fixture(scope="module")
def fit():
    frame = people()
    population = frame.groupby(["year", "sex", "band"])["count"].sum().mul(10).rename("population").reset_index()
    survey = bi.read_survey(frame, by=["sex", "band"], round="year")
    options = {"population": population, "treated_share": 0, "draws": 500, "seed": 1}
    return bi.fit(survey, ASSAY, "representative", incidence_formula="sex + s(age)", **options)


def test_the_rate_ratios_and_the_curve_are_the_true_ones(fit):
    assert fit.trusted
    ratios = {each.name: each.rate_ratio for each in fit.effects}
    assert [ratios[name].median for name in ("sex[M]", "C(year)[2020]")] == pytest.approx([0.5, 0.9**5], rel=0.05)
    assert ratios["sex[M]"].upper / ratios["sex[M]"].lower < 1.25  # the MDRI's error cancels
    for curve in fit.regression.curves:
        truth = [mean_over([int(curve.levels["year"])], "FM", [age]) for age in curve.points]
        assert all(each.lower < true < each.upper for each, true in zip(curve.incidence, truth, strict=True))
        assert np.argmax([each.median for each in curve.incidence]) in (6, 7)


def test_the_headline_is_the_latest_round_and_the_trend_is_by_the_year(fit):
    found, latest = fit.to_dict(), mean_over([2020], "FM", AGES)
    assert found["incidence"]["median"] == pytest.approx(latest, rel=0.04)
    assert found["trend"]["median"] == pytest.approx(0.9, abs=0.01)
    assert found["new_infections"]["median"] == pytest.approx(latest * 10 * NEGATIVES * 2 * len(AGES), rel=0.04)
    margins = {each["name"]: each["incidence"] for each in found["margins"]}
    assert margins["year = 2020"] == found["incidence"]
    assert margins["year = 2020, sex = M"]["median"] == pytest.approx(mean_over([2020], "M", AGES), rel=0.05)
    both = [margins[f"year = 2020, sex = {sex}"]["median"] for sex in "FM"]
    assert np.mean(both) == pytest.approx(found["incidence"]["median"], rel=0.005)
    assert found["classical"]["estimate"] == pytest.approx(latest, rel=0.01)
    assert {"covariate_effects", "smooth_spread", "treated_share"} <= found["priors"].keys()
    assert "enrolled" not in str(fit)


def test_a_change_that_the_formula_gives_to_every_group_is_not_shown_as_found_in_each(fit):
    assert "not separate findings" in " ".join(str(fit.subgroups).split())
    assert "not separate findings" in folders.answer_page(fit).html()


def test_no_cells_own_prevalence_is_kept(fit):
    cells = fit.provenance["groups_model"]["cells"]
    odds = np.round(np.divide(cells["may_be_false"], cells["negatives"]), 9)
    assert len(set(odds)) <= len(fit.subgroups.groups) < len(odds)


def test_it_is_stored_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = bi.load(tmp_path / "fit.nc")
    assert (again.to_dict(), str(again)) == (fit.to_dict(), str(fit))


def test_without_a_formula_each_margin_is_fitted_on_its_own_people():
    frame = people().query("year == 2015")
    options = {"treated_share": 0, "seed": 1, "group_spread": 0.5}
    fit = bi.fit(bi.read_survey(frame, by=["sex", "band"]), ASSAY, "representative", reference_group="young", **options)
    margins = {each.name: each.incidence.median for each in fit.margins}
    assert margins["sex = M"] == pytest.approx(mean_over([2015], "M", AGES), rel=0.05)
    assert margins["band = young"] == pytest.approx(mean_over([2015], "FM", AGES[:5]), rel=0.05)
    assert "F: older against young" in str(fit)
    assert codes(fit) == ["no-effect"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("sex + height", 'no column "height"'),
        ("sex +", "not understood"),
        ("hiv ~ sex", "only what incidence depends on"),
        ("s(sex)", "different numbers"),
        ("exec(age)", "unknown function"),
        ("s(age):s(year)", "crossed with factors"),
        ("weight_kg", "is missing for 20,000 of the people"),
        ("country", "everyone has the same"),
        ("sex * pregnant", "nobody is in some level"),
        ("log(age - 15)", "cannot be worked out"),
    ],
)
def test_formulas_that_cannot_be_fitted(formula, message):
    frame = people().assign(country="x", weight_kg=lambda rows: rows["age"].mask(rows.index == 0))
    frame["pregnant"] = np.where((frame["sex"] == "F") & (frame["age"] == 25), "expecting", "not")
    with pytest.raises(bi.InputError, match=f"--incidence-formula: .*{message}"):
        bi.fit(bi.read_survey(frame), ASSAY, incidence_formula=formula)
