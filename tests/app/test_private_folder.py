import sys

import pytest

from bayesinc.app.private_folder import PrivateFolder, when_the_console_closes


def test_a_folder_left_behind_goes_at_the_next_start_and_one_in_use_stays(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    running = PrivateFolder()
    for name, marked in (("bayesinc-page-killed", True), ("bayesinc-page-not-ours", False)):
        (tmp_path / name).mkdir()
        (tmp_path / name / ("in-use" if marked else "notes.txt")).touch()
    new = PrivateFolder()
    assert {path.name for path in tmp_path.iterdir()} == {running.path.name, new.path.name, "bayesinc-page-not-ours"}
    running.delete()
    new.delete()
    assert [path.name for path in tmp_path.iterdir()] == ["bayesinc-page-not-ours"]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has such handlers")
def test_the_consoles_handler_clears_up_on_closing_and_leaves_ctrl_c_to_the_server():
    calls = []
    handler = when_the_console_closes(lambda: calls.append("cleared"))
    assert (handler(0), calls) == (0, [])
    assert (handler(2), calls) == (0, ["cleared"])
