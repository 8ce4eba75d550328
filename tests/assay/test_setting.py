"""An assay in its setting: the screening test, the viral-load threshold, subtypes, and curves as tables."""

import itertools
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import ROOT, codes, real_file

import bayesinc as bi
from bayesinc.assay.assay import settings_from_format_1
from bayesinc.assay.variants import FITTED_SUBTYPES, THRESHOLDS

YEARS = np.linspace(0, 2, 21)
DAYS = np.arange(0, 801, 5)
TABLE = pd.DataFrame({"days": DAYS, "probability": stats.gamma(2, scale=70).sf(DAYS)})


def days(assay):
    return assay.mdri.mean * 365.25


def lag(**settings):
    return bi.Assay.load("lag-sedia-vl", **settings)


@pytest.mark.parametrize(("test", "window"), [("antibody-rapid", 22), ("nat", 5), ("6w", 42)])
def test_a_screening_test_shifts_the_curve(test, window):
    whole, seen = lag(), lag(screening_test=test)
    np.testing.assert_allclose(seen.curve(YEARS), whole.curve(YEARS + window / 365.25), rtol=1e-6)
    area = integrate.quad(lambda day: whole.curve(np.array([day / 365.25]))[0], window, 730.5 + window)[0]
    assert days(seen) == pytest.approx(area)
    # Nearly everyone is recent in the days that were missed, so they take none of the error with them.
    assert seen.mdri.sd == pytest.approx(whole.mdri.sd, rel=0.02)
    assert (days(whole), codes(whole), codes(seen)) == (
        pytest.approx(171.5, abs=0.05),
        ["screening-test-not-stated"],
        [],
    )


@pytest.mark.parametrize("source", [None, "lag-sedia-vl", TABLE])
def test_a_stated_mdri_is_never_shifted(source):
    plain, screened = (bi.Assay.load(source, mdri="130d", screening_test=test) for test in (None, "antibody-rapid"))
    assert screened.to_dict()["mdri_days"] == plain.to_dict()["mdri_days"]
    assert days(screened) == pytest.approx(130)
    assert "screening-test-not-stated" not in codes(plain)
    assert "not shifted" in screened.steps()[-1][0]


def test_the_shift_is_from_the_curves_own_time_zero():
    own, earlier, later = (
        bi.Assay.load(TABLE, time_zero="antibody-rapid", screening_test=test) for test in ("22d", "nat", "western-blot")
    )
    assert [days(own), days(earlier), days(later)] == pytest.approx([140, 157, 132], abs=0.15)


@pytest.mark.parametrize("maker", ["Sedia", "Maxim"])
def test_each_threshold_and_subtype_is_the_panels_own(maker):
    panel = pd.read_csv(real_file("cephia-lag-panel.csv")).query(
        f"assay == 'LAg-{maker}' and treatment_naive_at_visit == True and ever_designated_as_elite_controller == False"
    )
    column = {"person": "participant_identifier", "days_since_infection": "days_since_eddi"}
    for threshold, subtype in itertools.product((None, *THRESHOLDS), (None, *FITTED_SUBTYPES)):
        rows = panel if subtype is None else panel[panel["hiv_subtype"] == subtype.replace("A", "A1")]
        rule = "assay_result_value <= 1.5" + (f" and viral_load_closest_to_visit > {threshold}" if threshold else "")
        fitted = bi.calibrate_assay(rows, recent_rule=rule, column=column).assay
        preset = bi.Assay.load(f"lag-{maker.lower()}", viral_load_threshold=threshold, subtypes=subtype)
        for name, prior in fitted.priors.items():
            assert (preset.priors[name].mean, preset.priors[name].sd) == pytest.approx((prior.mean, prior.sd))
        assert preset.rule_sees_treatment == bool(threshold)


def test_a_mixture_has_the_mixture_of_the_curves_and_each_error():
    one, other, mixed = (lag(subtypes=subtypes) for subtypes in ("a1", "C", {"A": "30%", "C": 0.7}))
    np.testing.assert_allclose(mixed.curve(YEARS), 0.3 * one.curve(YEARS) + 0.7 * other.curve(YEARS), rtol=1e-5)
    for name in ("mdri", "frr"):
        first, second, both = (assay.priors[name] for assay in (one, other, mixed))
        assert both.mean == pytest.approx(0.3 * first.mean + 0.7 * second.mean, rel=1e-5)
        assert both.sd == pytest.approx(np.hypot(0.3 * first.sd, 0.7 * second.sd), rel=1e-5)
        assert one.covariance(other, name) == 0
        assert mixed.covariance(other, name) == pytest.approx(0.7 * second.sd**2, rel=1e-5)


def test_a_subtype_without_data_is_never_confident():
    whole, other = lag(screening_test="0"), lag(screening_test="0", subtypes="other")
    assert other.mdri.sd == pytest.approx(np.hypot(whole.mdri.sd, 0.2 * whole.mdri.mean))
    assert codes(other) == ["subtype-not-calibrated"]
    assert codes(lag(screening_test="nat", subtypes="D")) == ["subtype-frr-thin"]
    assert not lag(screening_test="nat", subtypes="D", frr_untreated="0.5%..2%").warnings


def test_a_table_keeps_its_curve_and_its_error_stretches_it(tmp_path):
    TABLE[::-1].to_csv(tmp_path / "curve.csv", index=False)
    assay = bi.Assay.load(tmp_path / "curve.csv", mdri_rse="8%", frr=0)
    np.testing.assert_allclose(assay.curve(DAYS / 365.25), TABLE["probability"], atol=1e-9)
    assert (assay.mdri.sd / assay.mdri.mean, assay.curve_shape.mean) == pytest.approx((0.08, 2), rel=0.01)
    gamma = bi.Assay(mdri="160d", curve_shape=2)
    np.testing.assert_allclose(assay.curves(gamma.mdri.mean, 2)(YEARS), gamma.curve(YEARS), atol=1e-3)
    assert not assay.warnings


VARIED = [
    ("lag-maxim", {"viral_load_threshold": 75, "subtypes": "A:20%,B:30%,D:25%,other:25%", "screening_test": "geenius"}),
    ("lag-sedia-vl", {"subtypes": "B", "screening_test": "antibody-rapid", "cutoff": "1y"}),
    (TABLE, {"mdri_rse": "10%", "time_zero": "detectable-virus", "screening_test": "nat"}),
    ("gamma-long", {"time_zero": "0", "screening_test": "antibody-lab"}),
    (None, {"mdri": "130d", "mdri_rse": "5%"}),
]


@pytest.mark.parametrize(("source", "settings"), VARIED)
def test_every_kind_of_curve_has_the_area_asked_for(source, settings):
    assay = bi.Assay.load(source, **settings)
    levels = [[0.001], [0.5], [0.999]]
    mdri, years = assay.mdri.quantile(levels), np.linspace(0, assay.cutoff, 4001)
    curves = assay.curves(mdri, assay.curve_shape.quantile(levels[::-1]))
    np.testing.assert_allclose(integrate.trapezoid(curves(years), years), mdri.ravel(), rtol=1e-3)
    np.testing.assert_allclose(1 / (1 + np.exp(-curves.logit(years[1:]))), curves(years[1:]), atol=2e-6)


@pytest.mark.parametrize(("source", "settings"), VARIED)
def test_settings_rebuild_the_assay_without_any_file(source, settings, monkeypatch):
    assay = bi.Assay.load(source, **settings)
    monkeypatch.setattr("bayesinc.assay.variants._calibrations", None)
    monkeypatch.setattr("bayesinc.assay.parsing.UNKNOWN_SHAPE", "5..6")
    again = bi.Assay.from_settings(json.loads(json.dumps(assay.settings)))
    assert again.to_dict() == assay.to_dict()
    assert assay.steps()[-1][1:] == assay.figures()


def test_what_format_1_stored_keeps_its_figures():
    old = bi.Assay.load(ROOT / "tests/fixtures/assay-1.toml")
    assert (days(old), old.frr.mean, old.curve_shape.median) == pytest.approx((171.48, 2 / 179, 1.18), rel=5e-3)
    assert codes(old) == ["frr-from-untreated"]
    shape = bi.Assay.from_settings(settings_from_format_1({"mdri": "130d"})).curve_shape
    assert shape.quantile([0.025, 0.975]) == pytest.approx([1, 3.5])
    assert not bi.Assay.from_settings(settings_from_format_1(old.settings)).frr_of_untreated


def test_a_file_of_format_2_records_its_time_zero():
    path = ROOT / "tests/fixtures/assay-2.toml"
    assert days(bi.Assay.load(path, screening_test="antibody-rapid")) == pytest.approx(150.9, abs=0.05)


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("lag-sedia", {"screening_test": "elisa"}, "Choose from: nat, .*western-blot"),
        ("lag-sedia", {"screening_test": "22"}, "no unit"),
        ("lag-sedia", {"screening_test": "22mo"}, "over 90 days"),
        ("lag-sedia", {"subtypes": "CRF01_AE"}, "Choose from: A, B, C, D, other"),
        ("lag-sedia", {"subtypes": "A:30%,C:60%"}, "add up to 90%"),
        ("lag-sedia", {"subtypes": "A,C"}, "no share"),
        ("lag-sedia", {"subtypes": "A:50%,A1:50%"}, "twice"),
        ("lag-sedia", {"viral_load_threshold": 50}, "Choose from: 75, 200, 400, 1000"),
        ("gamma-short", {"subtypes": "C"}, "LAg preset"),
        (None, {"mdri": "130d", "viral_load_threshold": 75}, "LAg preset"),
        (None, {"mdri": "130d", "time_zero": "nat"}, "as it stands"),
        ("lag-sedia", {"time_zero": "geenius", "screening_test": "geenius"}, "start at detectable-virus"),
        (TABLE, {"screening_test": "nat"}, "Add --time-zero"),
        (ROOT / "tests/fixtures/assay-1.toml", {"screening_test": "nat"}, "Add --time-zero"),
        (TABLE.rename(columns={"days": "t"}), {}, "days and probability"),
        (TABLE * [1, 100], {}, "not a percentage"),
        (TABLE / [365, 1], {}, "look like years"),
        (TABLE[:60], {}, "before the cutoff"),
        (TABLE[20:], {}, "starts only at day 100"),
        (pd.concat([TABLE, TABLE]), {}, "comes twice"),
        (TABLE.assign(probability=1 - TABLE["probability"]), {}, "not a recency curve"),
        (pd.DataFrame({"days": [0, 100, 200, 800], "probability": [1, 0, 1, 0]}), {}, "risen by 1 at day 200"),
        (TABLE.mask(TABLE == 50), {}, "is no number"),
    ],
)
def test_refusals(source, settings, message):
    with pytest.raises(bi.InputError, match=message):
        bi.Assay.load(source, **settings)


def test_the_command_prints_each_step(command):
    line = "assay --assay lag-sedia-vl --viral-load-threshold 75 --subtypes A:30%,C:70% --screening-test antibody-rapid"
    found, printed = command(line, "--json").json(), command(line)
    assert [step["mdri_days"][:5] for step in found["steps"]] == ["171.5", "200.8", "206.3", "191.2", "195.7", "174.2"]
    assert found["mdri_days"]["estimate"] == pytest.approx(174.2, abs=0.05)
    assert ("22 days after time zero" in printed.out, printed.err) == (True, "")
    assert command(line, "--out", "x.toml").status == command("assay panel.csv --subtypes C").status == 2


@pytest.fixture
def panel_file(tmp_path):
    rng = np.random.default_rng(1)
    visits = rng.uniform(5, 1000, 600)
    recent = rng.random(600) < stats.gamma(2, scale=80).sf(visits)
    table = pd.DataFrame({"person": np.arange(600) // 6, "days_since_infection": visits, "recent": recent})
    table.to_csv(tmp_path / "panel.csv", index=False)
    return tmp_path / "panel.csv"


def test_without_a_terminal_the_time_zero_is_a_flag_or_unknown(command, panel_file):
    assert "time-zero-not-stated" in command("assay panel.csv --out one.toml").err
    assert "time-zero" not in command("assay panel.csv --out two.toml --time-zero geenius").err
    assert [bi.Assay.load(name).settings["time_zero"] for name in ("one.toml", "two.toml")] == ["unknown", "geenius"]


@pytest.mark.skipif(os.name == "nt", reason="Python cannot open a terminal on Windows")
def test_on_a_terminal_it_is_asked_for_until_understood(panel_file):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"soon\nwestern-blot\n")
    line = [sys.executable, "-m", "bayesinc", "assay", panel_file, "--out", panel_file.with_suffix(".toml")]
    subprocess.run(line, stdin=terminal, stdout=terminal, stderr=terminal, check=True, timeout=50)
    assert b"not understood" in os.read(keyboard, 10_000)
    os.close(keyboard)
    os.close(terminal)
    assert bi.Assay.load(panel_file.with_suffix(".toml")).settings["time_zero"] == "western-blot"


def test_the_manuals_calibration_runs_on_the_panel_that_it_names(command, tmp_path):
    page = (ROOT / "docs/assay-details.md").read_text("utf-8")
    lines = (
        shlex.split(line)[1:]
        for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
        for line in block.replace("\\\n", " ").splitlines()
    )
    shutil.copy(real_file("inctools-example-panel.csv"), tmp_path / "panel.csv")
    assert [command("", *line).status for line in lines] == [0, 0]
