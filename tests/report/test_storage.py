import json
import shutil

import h5netcdf
import numpy as np
import pytest
import xarray as xr
from support import ROOT, codes

import bayesinc as bi
from bayesinc import stack

FIXTURES = ROOT / "tests" / "fixtures"


def test_a_saved_fit_opens_whole(full_fit, folder):
    loaded = bi.load(folder / "fit.nc")
    assert loaded.to_dict() == full_fit.to_dict()
    assert str(loaded) == str(full_fit)
    np.testing.assert_array_equal(loaded.subgroups.incidence, full_fit.subgroups.incidence)


def test_plain_arviz_opens_it_and_it_has_no_row_for_each_person(full_fit, folder):
    opened = stack.arviz.from_netcdf(str(folder / "fit.nc"))
    np.testing.assert_array_equal(opened.posterior["incidence"], full_fit.draws["incidence"])
    assert opened.sample_stats["diverging"].dtype == bool
    assert max(opened.observed_data.sizes.values()) < 50


@pytest.mark.parametrize("stack_name", ["pymc5", "pymc6"])
def test_fits_saved_in_format_1_open(stack_name, tmp_path):
    fit = bi.load(FIXTURES / f"fit-1-{stack_name}.nc")
    expected = json.loads((FIXTURES / "fit-1.json").read_text("utf-8"))[stack_name]
    assert fit.to_dict()["incidence"] == pytest.approx(expected)
    assert fit.assay.is_calibrated
    assert fit.inference_data.observed_data["counts"].sum() == fit.classical.counts.hiv_tested
    assert (len(fit.subgroups.groups), len(fit.efficacy.arms)) == (2, 1)
    assert "simulated" in bi.write_report(fit, tmp_path).read_text("utf-8")


def test_a_fit_saved_in_format_2_opens(tmp_path):
    fit, expected = bi.load(FIXTURES / "fit-2.nc"), json.loads((FIXTURES / "fit-2.json").read_text("utf-8"))
    for name in ("incidence", "treated_share", "level"):
        assert fit.to_dict()[name] == pytest.approx(expected[name])
    assert fit.to_dict()["standardised"] == expected["standardised"]
    assert fit.inference_data.log_likelihood["counts"].ndim == 3
    assert "Standardised" in bi.write_report(fit, tmp_path).read_text("utf-8")


def test_settings_files_in_format_1_open():
    assert bi.Assay.load(FIXTURES / "assay-1.toml").mdri.mean * 365.25 == pytest.approx(171.48, abs=0.01)
    assert bi.Model(FIXTURES / "model-1.toml").structure == "testing-history"
    survey = bi.read_survey(ROOT / "data" / "simulated-screening.csv", reading=FIXTURES / "reading-1.toml")
    assert survey.exclusion_window == 0.25


def test_a_study_in_format_1_opens_without_running(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "study-1", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("bayesinc.studies.runner.Store.record", None)
    study = bi.study(FIXTURES / "plan-1.toml", out=tmp_path, workers=1)
    assert study.summary["replicates"].tolist() == [5]
    assert codes(study) == ["results-of-another-version"]


def test_an_unfinished_study_of_another_version_is_not_added_to(tmp_path):
    shutil.copy(FIXTURES / "study-1" / "study.json", tmp_path)
    with pytest.raises(bi.InputError, match=r"unfinished study from another version of bayesinc \(0.1.0\)"):
        bi.study(FIXTURES / "plan-1.toml", out=tmp_path, workers=1)
    assert not any((tmp_path / "replicates").iterdir())
    assert codes(bi.study(FIXTURES / "plan-1.toml", out=tmp_path, workers=1, force=True)) == []


def test_truncated_foreign_and_newer_files(folder, tmp_path):
    whole, path = (folder / "fit.nc").read_bytes(), tmp_path / "fit.nc"
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file["posterior"]["incidence"][0, 0] = 0.5
    for content in (path.read_bytes(), whole[: len(whole) // 2], b"hiv,recent\n", b""):
        path.write_bytes(content)
        with pytest.raises(bi.InputError, match="cut short or damaged"):
            bi.load(path)
    xr.Dataset({"x": ("x", [1])}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(bi.InputError, match="not a fit that bayesinc saved"):
        bi.load(path)
    path.write_bytes(whole)
    with h5netcdf.File(path, "a") as file:
        file.attrs["bayesinc_format_version"] = 99
    with pytest.raises(bi.InputError, match="Upgrade"):
        bi.load(path)


def test_a_model_file_in_format_2_opens():
    model = bi.Model(FIXTURES / "model-2.toml")
    assert (model.mass_priors["shown_breaks"].sd, model.group_priors["group_spread"].text) == (1, "halfnormal(0.3)")


def test_a_fit_saved_in_format_3_opens(tmp_path):
    fit, expected = bi.load(FIXTURES / "fit-3.nc"), json.loads((FIXTURES / "fit-3.json").read_text("utf-8"))
    assert {name: fit.to_dict()[name] for name in expected} == expected
    assert any(notice.fixes for notice in fit.warnings)
    assert "sex + s(age)" in bi.write_report(fit, tmp_path).read_text("utf-8")
