import io
import os
import subprocess
import sys
import tomllib

import pytest
from support import BOTSWANA, BOTSWANA_FLAGS, ROOT

import bayesinc as bi

WORLD = "--testing-rate 1 --attendance-ratio 0.3 --exclusion-window 3mo --assay gamma-short"
TOTALS = "--hiv-tested {} --positive {} --recency-tested {} --recent {}"
REFUSALS = {
    f"fit {TOTALS.format(100, 10, 10, 11)} --mdri 130d": "--recent: 11 is more than",
    f"fit {TOTALS.format(100, 10, 10, -1)} --mdri 130d": "negative",
    f"fit {TOTALS.format('12.000', 10, 10, 1)} --mdri 130d": "could separate thousands",
    f"fit {TOTALS.format(10, 10, 10, 1)} --mdri 130d": "HIV-negative",
    f"fit {BOTSWANA_FLAGS} --mdri 130": "no unit",
    f"fit {BOTSWANA_FLAGS} --mdri 130mo": "cutoff",
    f"fit {BOTSWANA_FLAGS} --mdri 130d --frr 0.39": "--frr",
    f"fit {BOTSWANA_FLAGS}": "--mdri",
    f"fit {BOTSWANA_FLAGS} --mdri 130d --model stationery": '"stationary"',
    f"fit {BOTSWANA_FLAGS} --mdri 130d --turned-away 5": "--exclusion-window",
    f"fit {BOTSWANA_FLAGS} --mdri 130d --rate-cv 1 --testing-process poisson": "mixed",
    f"fit {BOTSWANA_FLAGS} --mdri 130d --sede 1": "--sede",
    f"fit {BOTSWANA_FLAGS} --mdri 130d --earlier-incidence-ratio 2": "testing-history",
    "fit --recent 3 --mdri 130d": "--hiv-tested",
    "fit nowhere.csv --mdri 130d": "nowhere.csv",
    "bias --assay gamma-short --testing-rate 1": "--attendance-ratio",
    f"simulate --size 100 {WORLD} --prevalence 1%": "no such population",
    "study nowhere.toml": "nowhere.toml",
    "sbc --simulate-with after_positve=continue": '"after_positive"',
}


@pytest.mark.parametrize(("line", "message"), REFUSALS.items())
def test_bad_input_gets_one_message_and_exit_2(command, line, message):
    result = command(line)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert result.err.count("\n") == 1


def test_refusals_and_quick_commands_never_import_the_sampler(tmp_path):
    lines = [*REFUSALS, f"classical {BOTSWANA_FLAGS} --mdri 130d", f"bias {WORLD}"]
    script = (
        f"import sys; from bayesinc.cli.main import run; [run(line.split()) for line in {lines!r}];"
        "sys.exit(' '.join({'pymc', 'pytensor', 'nutpie', 'arviz'} & set(sys.modules)) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).returncode == 0


def test_fit_prints_the_promised_json(command):
    result = command(f"fit {BOTSWANA_FLAGS} --mdri 130d --seed 1 --json")
    found = result.json()
    for name in ("incidence", "attendance_ratio", "testing_rate", "effective_mdri_days", "bias_factor"):
        assert found[name]["lower"] < found[name]["median"] < found[name]["upper"]
    assert {"estimate", "lower", "upper", "rse"} <= set(found["classical"])
    assert {"r_hat", "ess_bulk", "divergences"} <= set(found["diagnostics"])
    assert found["counts"] == BOTSWANA
    assert found["warnings"][0]["message"] in result.err
    assert result.status == 0


def test_compare_takes_a_level(command):
    found = command(f"fit {BOTSWANA_FLAGS} --mdri 130d --compare --level 90% --seed 1 --json").json()
    assert [each["level"] for each in found["comparison"]["models"].values()] == [0.9] * 3


def test_a_run_that_stays_too_short_is_marked_and_exits_3(command):
    result = command(f"fit {BOTSWANA_FLAGS} --mdri 130d --seed 1 --draws 15")
    assert result.status == 3
    assert result.out.startswith("NOT TO BE TRUSTED")
    assert "Corrected incidence" in result.out
    assert "After 3 attempts" in result.err
    assert "(the slowest to settle)" in result.err


def test_bias_prints_the_promised_json(command):
    found = command(f"bias {WORLD} --json").json()
    assert found["bias_factor"] == pytest.approx(found["effective_mdri_days"] / found["mdri_days"], rel=1e-4)
    assert found["screened_per_included"] == pytest.approx(6219.175 / 5000, rel=1e-4)


def test_simulate_writes_what_the_other_commands_read(command, tmp_path):
    line = f"simulate --size 5000 {WORLD} --seed 1 --out survey.csv"
    assert command(line, "--truth", "truth.csv").status == 0
    assert "years_infected" in (tmp_path / "truth.csv").read_text("utf-8")
    found = command("classical survey.csv --assay gamma-short --exclusion-window 3mo --json").json()
    assert (found["counts"]["hiv_tested"], found["warnings"]) == (5000, [])
    assert "--force" in command(line).err
    assert command(line, "--force").status == 0


def test_a_dash_is_standard_input(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"hiv,recent\n0,\n1,1\n")))
    assert command("classical - --mdri 130d --json").json()["counts"]["recent"] == 1


def test_assay_lists_its_presets_and_credits_them(command):
    assert "CEPHIA" in command("assay --list --json").json()["lag-sedia-vl"]["description"]


def test_the_demo_shows_truth_classical_and_corrected(command):
    result = command("demo")
    assert (result.status, result.err) == (0, "")
    for text in (
        "Allowing for treated recent infections",
        "Published: 1.06",
        "Simulated trial",
        "Truth in the simulation",
        "Classical estimate",
    ):
        assert text in result.out


def test_the_shipped_screening_is_what_its_settings_give(command):
    case = tomllib.loads((ROOT / "data" / "simulated-screening.toml").read_text("utf-8"))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (case["assay"] | case["world"]).items()]
    assert command("simulate", *flags).out == (ROOT / "data" / "simulated-screening.csv").read_text("utf-8")


@pytest.mark.parametrize(("plan", "picture"), [("paper-table-1", "estimates-1"), ("paper-composition", "composition")])
def test_study_writes_a_table_and_plots(command, tmp_path, plan, picture):
    assert command("study --replicates 5 --workers 1", ROOT / "examples" / f"{plan}.toml").status == 0
    assert {"summary.csv", f"{picture}.png"} <= {path.name for path in (tmp_path / "results" / plan).iterdir()}


def test_sbc_exits_1_when_not_calibrated(command, tmp_path):
    line = "sbc --model representative --simulate-with attendance_ratio=0..0.2 --replicates 10 --workers 1 --seed 1"
    result = command(f"{line} --json --out checks")
    found = result.json()
    assert (result.status, found["calibrated"], found["replicates"]) == (1, False, 10)
    assert found["quantities"]["attendance_ratio"]["coverage_95"] == 0
    assert (tmp_path / "checks" / "ranks.png").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
def test_a_full_standard_output_is_one_message_and_a_full_log_costs_no_result():
    line = [sys.executable, "-m", "bayesinc", "simulate", "--size", "2000", *WORLD.split()]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
        assert (done.returncode, done.stderr.count("\n")) == (2, 1)
        assert "could not be printed" in done.stderr
        done = subprocess.run(line, stdout=subprocess.PIPE, stderr=full, text=True)
        assert (done.returncode, done.stdout.count("\n")) == (0, 2001)


def test_running_out_of_memory_is_one_message(command, monkeypatch):
    monkeypatch.setattr("bayesinc.commands.inputs.assay", lambda settings: bytearray(2**62))
    result = command(f"bias {WORLD}")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "ran out of memory" in result.err


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        (f"classical {BOTSWANA_FLAGS} --mdri 130d --title T", "--title has no effect without --out."),
        (f"classical {BOTSWANA_FLAGS} --mdri 130d --force", "--force has no effect without --out."),
        ("assay --list --mdri 130d", "--mdri has no effect"),
        ("assay --assay gamma-short --level 90%", "--level has no effect"),
    ],
)
def test_an_option_with_no_effect_is_a_warning(command, line, idle):
    result = command(line)
    assert result.status == 0
    assert f"Warning (no-effect): {idle}" in result.err


def test_a_classical_report_leaves_no_earlier_fit_beside_it(command, tmp_path):
    bi.write_report(bi.load(ROOT / "tests" / "fixtures" / "fit-2.nc"), tmp_path)
    assert (tmp_path / "fit.nc").exists()
    line = f"classical {BOTSWANA_FLAGS} --mdri 130d --out ."
    assert "--force" in command(line).err
    assert command(line, "--force").status == 0
    assert not (tmp_path / "fit.nc").exists()
