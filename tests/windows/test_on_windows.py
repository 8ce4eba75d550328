"""What only Windows can show, as whole processes. `.ci/windows` runs these under Wine."""

import json
import os
import re
import subprocess
import sys
import urllib.request

import pytest
from support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "nt", reason="needs Windows: see .ci/windows")]
BAYESINC = [sys.executable, "-m", "bayesinc"]
TOTALS = ["--hiv-tested", "12570", "--positive", "3596", "--recency-tested", "3581", "--recent", "34"]
CLASSICAL = ["classical", *TOTALS, "--mdri", "130d", "--mdri-rse", "5%", "--frr", "0.1%", "--frr-rse", "30%"]


def run(folder, *words, status=0):
    done = subprocess.run([*BAYESINC, *words], cwd=folder, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == status, done.stderr
    return done


def test_the_demo_compiles_its_models_once_and_recovers_the_truth(tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    monkeypatch.setenv("BAYESINC_CACHE", str(cache))
    first = json.loads(run(tmp_path, "demo", "--out", "demo", "--json").stdout)
    found = first["simulated_screening"]
    assert found["incidence"]["lower"] < first["simulated_truth"]["incidence"] < found["incidence"]["upper"]
    assert "compiler-mismatch" not in json.dumps(first)
    assert (tmp_path / "demo" / "report.docx").stat().st_size

    stored = {path: path.stat().st_mtime_ns for path in cache.iterdir()}
    assert stored
    again = subprocess.run([sys.executable, "-X", "importtime", *BAYESINC[1:], "demo", "--json"], capture_output=True)
    assert json.loads(again.stdout)["simulated_screening"]["incidence"] == found["incidence"]
    assert b"pytensor.gradient" not in again.stderr, "a repeat fit must load its code, and build no graph"
    assert {path: path.stat().st_mtime_ns for path in cache.iterdir()} == stored


def test_a_study_gives_the_same_figures_with_workers(tmp_path):
    plan = ["study", str(ROOT / "examples" / "paper-table-1.toml"), "--replicates", "4", "--json"]
    one, two = (json.loads(run(tmp_path, *plan, "--workers", number, "--out", number).stdout) for number in "12")
    assert one["summary"] == two["summary"]


def test_an_open_report_keeps_its_folder_whole_and_its_command_runs_from_a_batch_file(tmp_path):
    def held():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}

    first = json.loads(run(tmp_path, *CLASSICAL, "--out", "out", "--json").stdout)
    before = held()
    with (tmp_path / "out" / "report.docx").open("rb"):
        refusal = run(tmp_path, *CLASSICAL, "--level", "90%", "--out", "out", "--force", status=2)
    assert re.search(r"report\.docx.*Close it", " ".join(refusal.stderr.split()))
    assert held() == before

    command = re.search(r"bayesinc classical --[^<]*", before["report.html"].decode())[0]
    (tmp_path / "repeat.bat").write_text(f'@"{sys.executable}" -m {command} --json')
    repeated = json.loads(subprocess.check_output("repeat.bat", shell=True, cwd=tmp_path))
    assert repeated["classical"] == first["classical"]


def test_the_page_serves_its_first_screen_and_a_busy_port_is_named(tmp_path):
    from websockets.sync.client import connect

    with subprocess.Popen([*BAYESINC, "app", "--no-browser"], stdout=subprocess.PIPE) as app:
        try:
            address = re.search(r"http\S+", app.stdout.readline().decode())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"bayesinc" in direct.open(address, timeout=120).read()
            with connect(address.replace("http", "ws", 1) + "socket", proxy=None, open_timeout=120) as socket:
                assert any("What do you have?" in socket.recv(timeout=120) for _ in range(3))
            busy = run(tmp_path, "app", "--no-browser", "--port", re.search(r":(\d+)", address)[1], status=2)
            assert "another program is using it" in " ".join(busy.stderr.split())
        finally:
            app.kill()
