import json
from types import SimpleNamespace

import matplotlib
import pytest
from hypothesis import settings

import bayesinc as bi
from bayesinc import shell
from bayesinc.cli.main import run
from bayesinc.wording import COMMAND_LINE, worded_for

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")
matplotlib.use("Agg")  # opens no window


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that take minutes")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("--slow"):
        pytest.skip("takes minutes: run with --slow, as CI does")


@pytest.fixture(autouse=True)
def _messages_as_the_command_words_them(monkeypatch):
    """A test of another front's words chooses that front itself, and `test_shell.py` has Windows' quotes."""
    monkeypatch.setattr(shell, "_WINDOWS", False)
    with worded_for(COMMAND_LINE):
        yield


@pytest.fixture(scope="session")
def short():
    return bi.Assay.load("gamma-short")


@pytest.fixture(scope="session")
def lag():
    return bi.Assay(mdri="171d", mdri_rse="6%", frr="0.5%", frr_rse="40%")


@pytest.fixture(scope="session")
def lag_with_viral_load():
    return bi.Assay(mdri="171d", mdri_rse="6%", frr_untreated="0.5%", frr_untreated_rse="40%")


@pytest.fixture(scope="session")
def trial(lag):
    """A simulated screening in which few of the aware attend."""
    return bi.simulate(lag, size=5000, attendance_ratio=0.2, testing_rate=2, exclusion_window="3mo", seed=1)


@pytest.fixture(scope="session")
def trial_fit(trial, lag):
    return bi.fit(trial.survey, lag, seed=1)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line, *more):
        status = run([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return call


@pytest.fixture
def read(tmp_path):
    """Reads a survey from the text of a file."""

    def from_text(text, **options):
        (tmp_path / "survey.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return bi.read_survey(tmp_path / "survey.csv", **options)

    return from_text
