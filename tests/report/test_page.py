import json

import pandas as pd
import pytest
from browsing import chromium
from matplotlib.figure import Figure
from support import AWKWARD_NAMES, BOTSWANA_FLAGS

import bayesinc as bi
from bayesinc.report.plots import style


def test_the_page_in_a_browser(folder):
    address, errors, requests = (folder / "report.html").as_uri(), [], []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 360, "height": 740})
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 10
        assert all(widths)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        assert page.inner_text("#corrected") == f"{100 * summary['incidence']['median']:.2f}"
        assert page.locator(".headline").count() == 1
        assert all(name in page.inner_text("body") for name in AWKWARD_NAMES)
    assert not errors
    assert [url for url in requests if not url.startswith("data:")] == [address]


def test_users_text_stays_text_in_a_notebook_a_plot_and_a_csv(full_fit, tmp_path):
    assert "&lt;b&gt;x" in full_fit._repr_html_()
    assert "<b>x" not in full_fit._repr_html_()
    ax = Figure().subplots()
    assert bi.plots.subgroups(full_fit, ax=ax) is ax
    assert style.png(ax.figure)

    world = {"size": 500, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": 1}
    plan = {"title": "$x^$", "replicates": 5, "calibration": "known", "world": world}
    bi.write_report(bi.study(plan | {"scenarios": [{"name": name} for name in AWKWARD_NAMES]}, workers=1), tmp_path)
    assert pd.read_csv(tmp_path / "summary.csv")["name"].tolist() == ["<b>x</b>", "$x^$", "'=1+1"]


def test_the_methods_are_those_of_the_fit(folder):
    page = (folder / "report.html").read_text("utf-8")
    for text in (
        "within 3 months were excluded",
        "share one assay",
        "Jeffreys",
        "awareness and time since the last test",
    ):
        assert text in page
    assert "divided by a design effect" not in page


def test_report_makes_the_same_page_again(command, folder, tmp_path):
    assert command("report --out again.html", folder / "fit.nc").status == 0
    assert (tmp_path / "again.html").read_bytes() == (folder / "report.html").read_bytes()
    assert command("report", folder / "fit.nc").status == 0


def test_earlier_results_and_bad_folders_are_refused_before_sampling(command, folder, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesinc.analysis.fit.solve", None)
    line = f"fit {BOTSWANA_FLAGS} --mdri 130d --out"
    assert "--force" in command(line, folder).err
    (tmp_path / "file").touch()
    assert "cannot be written" in command(line, "file/inside").err


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_earlier_results_whole(tmp_path, monkeypatch, failure):
    correction = bi.correct(bi.Assay(mdri="180d"), estimate="2%", interval="1%..4%")
    bi.write_report(correction, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}

    def write_half(path, content):
        path.write_text("half")
        if path.suffix == ".json":
            raise failure

    monkeypatch.setattr("pathlib.Path.write_bytes", write_half)
    with pytest.raises((KeyboardInterrupt, bi.InputError)):
        bi.write_report(correction, tmp_path, force=True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
    with pytest.raises((KeyboardInterrupt, bi.InputError)):
        bi.write_report(correction, tmp_path / "new" / "deeper")
    assert not (tmp_path / "new").exists()


def test_an_interrupted_or_refused_run_leaves_no_folder(command, tmp_path, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    assert command(f"fit {BOTSWANA_FLAGS} --mdri 130d --model stationery --out a/b").status == 2
    monkeypatch.setattr("bayesinc.analysis.fit.solve", interrupted)
    assert command(f"fit {BOTSWANA_FLAGS} --mdri 130d --out a/b").status == 130
    assert not list(tmp_path.iterdir())
