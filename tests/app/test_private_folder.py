import subprocess
import sys
import time
from pathlib import Path

from bayesinc.app.private_folder import PrivateFolder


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


def test_an_upload_is_deleted_when_its_server_is_killed():
    program = """
import sys
from bayesinc.app.private_folder import PrivateFolder

folder = PrivateFolder()
(folder.path / "upload.csv").write_text("hiv")
print(folder.path, flush=True)
sys.stdin.read()
"""
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        folder = Path(server.stdout.readline().decode().strip())
        assert (folder / "upload.csv").exists()
        server.kill()
    given_up = time.monotonic() + 60
    while folder.exists() and time.monotonic() < given_up:
        time.sleep(0.1)
    assert not folder.exists()
