import os
from pathlib import Path

import pytest

from bayesinc import files
from bayesinc.errors import InputError

OLD = {"report.html": b"old", "report.docx": b"old", "fit.nc": b"old"}


def held_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    files.write_all({tmp_path / name: content for name, content in OLD.items()}, force=False)
    return tmp_path


def rewrite(folder):
    new = {folder / name: b"new" for name in ("report.html", "report.docx", "tables.xlsx")}
    files.write_all(new, force=True, remove=[folder / "fit.nc", folder / "never there"])


def test_a_new_run_takes_the_place_of_the_old(folder):
    rewrite(folder)
    assert held_in(folder) == dict.fromkeys(["report.html", "report.docx", "tables.xlsx"], b"new")


@pytest.mark.parametrize("name", OLD)
def test_an_open_file_leaves_the_old_run_whole(folder, name, monkeypatch):
    def as_on_windows(source, target, replace=Path.replace):
        if name in (source.name, target.name):
            raise PermissionError(13, "The process cannot access the file")
        return replace(source, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", as_on_windows)
    with (folder / name).open("rb"), pytest.raises(InputError, match=f"{name} could not be replaced.*Close it"):
        rewrite(folder)
    assert held_in(folder) == OLD


def test_an_interruption_while_the_new_files_go_in_leaves_the_old_run_whole(folder, monkeypatch):
    def interrupted(source, target, replace=Path.replace):
        if target.name == "tables.xlsx":
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        rewrite(folder)
    assert held_in(folder) == OLD


def test_a_folder_that_refuses_files_is_asked_only_once(tmp_path, monkeypatch):
    asked = []

    def refuse(path, *arguments):
        asked.append(path)
        assert len(asked) == 1
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="cannot be written to"):  # noqa: PT012
        patch.setattr(os, "open", refuse)
        files.check_writable(tmp_path / "new" / "report.html", force=False)
    assert not held_in(tmp_path)
