import shutil
from pathlib import Path

import pytest

import bayesinc as bi
from bayesinc.report import replacing


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def earlier(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "out")


@pytest.fixture(scope="module")
def classical(trial, lag):
    return bi.classical(trial.survey, lag)


@pytest.mark.parametrize("has_list", [True, False])
def test_a_folder_holds_one_run_and_the_users_own_files(earlier, classical, has_list, tmp_path):
    if not has_list:
        (earlier / replacing.LIST).unlink()
    for name in ("tables/mine.csv", "summary.csv", "settings.toml"):
        (earlier / name).write_text("mine")
    bi.write_report(classical, earlier, force=True)
    alone = bi.write_report(classical, tmp_path / "alone").parent
    assert names_in(earlier) == names_in(alone) | {"tables/mine.csv", "summary.csv", "settings.toml"}


def test_a_fit_that_the_user_saved_there_stays(earlier, classical, trial_fit):
    trial_fit.save(earlier / "fit.nc", force=True)
    bi.write_report(classical, earlier, force=True)
    assert (earlier / "fit.nc").exists()


def test_nothing_outside_the_folder_is_removed(tmp_path):
    replacing.write_run({"../other.csv": b"x"}, tmp_path / "out", force=False)
    replacing.write_run({"report.html": b"y"}, tmp_path / "out", force=True)
    assert (tmp_path / "other.csv").exists()


def test_a_file_that_is_open_in_word_leaves_the_earlier_run_whole(earlier, classical, monkeypatch):
    before, move = {name: (earlier / name).read_bytes() for name in names_in(earlier)}, Path.replace

    def refusing(path, target):
        if "report.docx" in (path.name, Path(target).name):
            raise PermissionError(13, "The file is being used by another process")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(bi.InputError, match=r"report\.docx.*[Cc]lose"):
        bi.write_report(classical, earlier, force=True)
    assert {name: (earlier / name).read_bytes() for name in names_in(earlier)} == before
