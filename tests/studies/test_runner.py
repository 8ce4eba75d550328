import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pandas as pd
import pytest

import bayesinc as bi
from bayesinc.studies.runner import Block, run_blocks


def blocks_that_lose_a_worker(marker):
    def work(number):
        if number == 3 and not marker.exists():
            marker.touch()
            os._exit(1)
        return pd.DataFrame({"number": [number]})

    return [Block(str(number), 1, partial(work, number)) for number in range(6)]


def test_a_lost_local_worker_costs_no_block(tmp_path):
    rows = run_blocks(blocks_that_lose_a_worker(tmp_path / "lost"), None, 2, None)
    assert (tmp_path / "lost").exists()
    assert rows["number"].tolist() == list(range(6))


def test_a_cluster_gives_the_same_study_though_a_worker_is_lost(tmp_path):
    distributed = pytest.importorskip("distributed")
    world = {"size": 2000, "assay": "gamma-short", "testing_rate": [1, 2], "attendance_ratio": [0, 1]}
    plan = {"replicates": 500, "calibration": "known", "world": world}

    class DiesOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and not (tmp_path / "lost").exists():
                (tmp_path / "lost").touch()
                os._exit(1)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        client.register_plugin(DiesOnce())
        remote = bi.study(plan, scheduler=cluster.scheduler_address)
    assert (tmp_path / "lost").exists()
    pd.testing.assert_frame_equal(remote.replicates, bi.study(plan, workers=1).replicates)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"allowed_failures": 0}, **options) as started:
        yield started


def test_a_cluster_without_workers_is_not_waited_for(cluster, monkeypatch):
    monkeypatch.setattr("bayesinc.studies.workers._WITHOUT_WORKERS", 0.5)
    with pytest.raises(bi.InputError, match="no workers"):
        run_blocks([Block("0", 1, pd.DataFrame)], None, None, cluster.scheduler_address)


def test_a_block_that_keeps_killing_its_worker_ends_in_a_message(cluster):
    cluster.scale(1)
    cluster.wait_for_workers(1)
    with pytest.raises(bi.InputError, match="keep dying"):
        run_blocks([Block("0", 1, partial(os._exit, 1))], None, None, cluster.scheduler_address)


@contextmanager
def dask_without_bayesinc(*arguments):
    program = "import sys; sys.modules['bayesinc'] = None; from dask.__main__ import main; main()"
    with subprocess.Popen(
        [sys.executable, "-c", program, *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    ) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.mark.slow
def test_only_the_workers_of_a_cluster_need_bayesinc_and_one_without_it_is_named(tmp_path):
    distributed = pytest.importorskip("distributed")
    world = {"size": 500, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": 1}
    plan, file = {"replicates": 5, "calibration": "known", "world": world}, tmp_path / "scheduler.json"
    ports = "--port", "0", "--dashboard-address", "127.0.0.1:0"
    with dask_without_bayesinc("scheduler", "--scheduler-file", file, *ports):
        with distributed.Client(scheduler_file=file, timeout=60):
            address = json.loads(file.read_text("utf-8"))["address"]
        with dask_without_bayesinc("worker", address, "--no-nanny"), pytest.raises(bi.InputError, match="Install"):
            bi.study(plan, scheduler=address)
        with subprocess.Popen(
            [sys.executable, "-m", "dask", "worker", address, "--no-nanny", "--host", "127.0.0.1", "--no-dashboard"]
        ) as worker:
            try:
                assert len(bi.study(plan, scheduler=address).replicates) == 5
            finally:
                worker.kill()


ABANDONS_ITS_WORKERS = """
import pathlib, time
from bayesinc.studies.workers import results

def beat():
    for count in range(600):
        pathlib.Path("beat").write_text(str(count))
        time.sleep(0.1)

list(results([beat, beat], 2, None))
"""


@pytest.mark.slow
def test_workers_end_when_their_parent_is_killed(tmp_path):
    def last_beat_after(seconds):
        time.sleep(seconds)
        return (tmp_path / "beat").stat().st_mtime_ns

    with subprocess.Popen([sys.executable, "-c", ABANDONS_ITS_WORKERS], cwd=tmp_path) as parent:
        while parent.poll() is None and not (tmp_path / "beat").exists():
            time.sleep(0.1)
        assert last_beat_after(0) < last_beat_after(2)
        parent.kill()
    assert any(last_beat_after(0) == last_beat_after(2) for _ in range(10))


def test_a_cancelled_block_is_run_again(cluster, monkeypatch):
    from distributed import Client

    submit, cancelled = Client.submit, []

    def cancel_the_first(*arguments, **options):
        future = submit(*arguments, **options)
        if not cancelled:
            future.cancel()
            cancelled.append(future)
            cluster.scale(1)
        return future

    monkeypatch.setattr(Client, "submit", cancel_the_first)
    rows = run_blocks([Block("0", 1, partial(pd.DataFrame, {"number": [7]}))], None, None, cluster.scheduler_address)
    assert (len(cancelled), rows["number"].tolist()) == (1, [7])
