import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats
from support import codes, expected_survey, real_file

import bayesinc as bi
from bayesinc.assay.curves import quadrature
from bayesinc.assay.regression import RegressionCurve, fit_curve

INCTOOLS = {"column": {"person": "SubjectID", "days_since_infection": "DaysSinceEDDI"}}
CEPHIA = {"column": {"person": "participant_identifier", "days_since_infection": "days_since_eddi"}}
UNTREATED = "treatment_naive_at_visit == true and ever_designated_as_elite_controller == false"
LOW = "assay_result_value <= 1.5"


def simulated_panel(rng, people=120):
    """People differ in how long they stay recent, so their visits are not independent."""
    days = rng.uniform(10, 200, (people, 1)) + 130 * np.arange(8)
    recent = rng.random(days.shape) < special.expit((rng.gamma(4, 45, (people, 1)) - days) / 20)
    return pd.DataFrame(
        {"person": np.repeat(np.arange(people), 8), "days_since_infection": days.ravel(), "recent": recent.ravel()}
    )


@pytest.fixture
def panel():
    return simulated_panel(np.random.default_rng(1))


@pytest.mark.parametrize(("rule", "days"), [(None, [235.80, 248.14]), ("Result < 10 and VL > 1000", [259.22, 271.78])])
def test_the_inctools_example(rule, days):
    found = bi.calibrate_assay(real_file("inctools-example-panel.csv"), recent_rule=rule, **INCTOOLS).to_dict()
    assert [curve["estimate"] for curve in found["mdri_days_by_curve"].values()] == pytest.approx(days, abs=0.1)
    if rule:
        assert found["frr"]["estimate"] == pytest.approx(8 / 266)


@pytest.mark.parametrize(
    ("preset", "days", "frr", "published"),
    [
        ("sedia-vl", 171.48, 2 / 179, (152, 191)),
        ("maxim-vl", 199.17, 2.5 / 179, (180, 223)),
        ("sedia", 214.63, 4 / 186, None),
    ],
)
def test_cephia_and_its_presets(preset, days, frr, published):
    assay = bi.Assay.load(f"lag-{preset}")
    assert (assay.mdri.mean * 365.25, assay.frr.mean) == (pytest.approx(days, abs=0.1), pytest.approx(frr))
    rule = LOW + " and viral_load_closest_to_visit > 1000" * preset.endswith("vl")
    where = f"assay == LAg-{preset[:5]} and {UNTREATED}"
    found = bi.calibrate_assay(real_file("cephia-lag-panel.csv"), recent_rule=rule, where=where, **CEPHIA)
    assert (found.mdri_days["estimate"], found.frr["estimate"]) == (pytest.approx(days, abs=0.1), pytest.approx(frr))
    if published:
        assert (found.mdri_days["lower"], found.mdri_days["upper"]) == pytest.approx(published, abs=2)


def test_the_interval_covers_though_visits_repeat():
    spread = stats.gamma(4, scale=45)
    truth = integrate.quad(
        lambda end: spread.pdf(end) * 20 * (np.logaddexp(0, end / 20) - np.logaddexp(0, (end - 730.5) / 20)), 0, 2000
    )[0]
    rng = np.random.default_rng(1)
    found = pd.DataFrame(bi.calibrate_assay(simulated_panel(rng)).mdri_days for _ in range(400))
    covered = ((found["lower"] < truth) & (truth < found["upper"])).mean()
    assert covered >= 0.92


def test_a_saved_assay_keeps_its_curve_and_no_false_recents_is_not_certain(panel, tmp_path):
    calibration = bi.calibrate_assay(panel)
    assert (calibration.frr["estimate"], codes(calibration)) == (0, ["no-false-recents"])
    assert calibration.frr["upper"] == pytest.approx(1 - 0.025 ** (1 / 120))
    calibration.save(tmp_path / "mine.toml")
    assay = bi.Assay.load(tmp_path / "mine.toml")
    years = np.linspace(0, 2, 9)
    np.testing.assert_allclose(assay.curve(years), calibration.curves["logit-cubic"](years), atol=1e-6)
    assert assay.frr.quantile(0.975) > 0.01


@pytest.mark.parametrize("form", ["logit-cubic", "cloglog-log"])
def test_two_coordinates_carry_what_a_bootstrap_of_people_shows(form):
    calibration = bi.calibrate_assay(real_file("inctools-example-panel.csv"), curve=form, **INCTOOLS)
    visits, assay, rng = calibration.visits, calibration.assay, np.random.default_rng(1)
    people = list(visits.groupby("person").indices.values())
    refits = []
    for _ in range(400):
        chosen = visits.iloc[np.concatenate([people[index] for index in rng.integers(len(people), size=len(people))])]
        refits.append(
            fit_curve(*(chosen[name].to_numpy() for name in ("years", "recent", "person")), form).coefficients
        )
    ours = assay.curves(assay.mdri.quantile(rng.random((2000, 1))), assay.curve_shape.quantile(rng.random((2000, 1))))
    years, weights = quadrature(2)
    for power in (0, 1):
        # The effective MDRI and the bias factor, with nobody aware attending and two tests a year.
        resampled, carried = (
            curves(years) @ (weights * np.exp(-2 * years)) / curves.mdri(2) ** power
            for curves in (RegressionCurve(form, np.array(refits)), ours)
        )
        assert carried.std() == pytest.approx(resampled.std(), rel=4 * np.sqrt(1 / 800 + 1 / 4000))


def test_a_calibrated_file_and_its_mdri_alone_agree():
    calibrated = bi.Assay.load("lag-sedia-vl", frr="0.5%")
    published = bi.Assay(mdri="171.5d", mdri_rse="5.9%", frr="0.5%")
    survey = expected_survey(calibrated, 20_000, attendance_ratio=0.3, testing_rate=1, exclusion_window="3mo")
    one, other = (bi.fit(survey, assay, seed=1).draws for assay in (calibrated, published))
    assert abs(one["incidence"].mean() - other["incidence"].mean()) < one["incidence"].std()
    assert one["curve_shape"].std() < other["curve_shape"].std()


def test_a_presets_frr_warns_until_it_is_replaced():
    assert codes(bi.Assay.load("lag-maxim", screening_test="nat")) == ["frr-from-untreated"]
    assert not bi.Assay.load("lag-maxim", screening_test="nat", frr="1%", frr_rse="30%").warnings


def test_another_cutoff_recomputes_the_mdri_and_drops_the_frr():
    whole, half = bi.Assay.load("lag-sedia-vl"), bi.Assay.load("lag-sedia-vl", cutoff="1y")
    assert half.mdri.mean == pytest.approx(integrate.quad(lambda years: whole.curve(np.array([years]))[0], 0, 1)[0])
    assert "--frr" in half.warnings[0].message
    with pytest.raises(bi.InputError, match="800 days only"):
        bi.Assay.load("lag-sedia-vl", cutoff="3y")


def test_an_frr_for_the_aware_removes_the_bias_of_treatment():
    assay = bi.Assay(mdri="171d", curve_shape=2, frr="0.3%", frr_aware="4%")
    world = {"attendance_ratio": 0.6, "testing_rate": 1, "exclusion_window": "3mo"}
    fit = bi.fit(expected_survey(assay, 200_000, **world), assay, seed=1)
    factor = bi.bias(assay, **world).bias_factor
    assert fit.classical.estimate / 0.032 == pytest.approx(factor, rel=0.005)
    assert factor > 1.3
    assert fit.summary().loc[["incidence", "bias_factor"], "median"].tolist() == pytest.approx(
        [0.032, factor], rel=0.03
    )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda panel: panel.query("days_since_infection > 150"), "too few early"),
        (lambda panel: panel.query("days_since_infection < 400"), "too few late"),
        (lambda panel: panel.head(40), "only 5 people"),
        (lambda panel: panel.assign(recent=panel["days_since_infection"] < 170), "perfect separation"),
        (lambda panel: panel.assign(days_since_infection=panel["days_since_infection"] / 365), "look like years"),
        (lambda panel: panel.assign(recent=~panel["recent"]), "later than"),
        (lambda panel: panel.drop(columns="person"), "--column person="),
    ],
)
def test_bad_panels(panel, spoil, message):
    with pytest.raises(bi.InputError, match=message):
        bi.calibrate_assay(spoil(panel))


def test_a_class_of_viral_loads_that_straddles_the_threshold_is_refused(panel):
    classes = panel.assign(vl=np.where(np.arange(len(panel)) % 4, ">=1000", "<1000"), odn=2 - panel["recent"])
    with pytest.raises(bi.InputError, match='Write "vl >= 1000"'):
        bi.calibrate_assay(classes.drop(columns="recent"), recent_rule="odn <= 1.5 and vl > 1000")
