"""Reading a million rows, against `pandas.read_csv`. Each runs in a process of its own, on one thread."""

import os
import subprocess
import sys
import tempfile

import bayesinc as bi

MEASURE = """
import re, sys, time
import pandas
from bayesinc.survey.counts import tally
from bayesinc.reading.read import read_survey
def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, start = peak(), time.process_time()
{}
print(time.process_time() - start, peak() - before)
"""
THEIRS, OURS = "pandas.read_csv(sys.argv[1])", "read_survey(sys.argv[1], exclusion_window='3mo')"
ROUNDS = 5


def measure(reader: str, path: str) -> list[float]:
    """CPU seconds, and megabytes beyond the imports."""
    command = [sys.executable, "-W", "ignore", "-c", MEASURE.format(reader), path]
    return [*map(float, subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": "1"}).split())]


with tempfile.TemporaryDirectory() as folder:
    world = {"attendance_ratio": 0.3, "testing_rate": 1, "exclusion_window": "3mo", "testing_process": "mixed"}
    for size in (100_000, 1_000_000):
        bi.simulate(bi.Assay.load("gamma-short"), size=size, seed=1, **world).save(f"{folder}/{size}.csv")
    runs = [(THEIRS, f"{folder}/1000000.csv"), (OURS, f"{folder}/1000000.csv"), (OURS, f"{folder}/100000.csv")]
    runs.append((f"tally({OURS}, 2)", f"{folder}/1000000.csv"))
    rounds = [[measure(*run) for run in runs] for _ in range(ROUNDS)]
theirs, ours, tenth, tallied = (min(results) for results in zip(*rounds, strict=True))
print(f"time: {ours[0]:.2f} s, {ours[0] / theirs[0]:.1f} x pandas.read_csv")
print(f"with the tally: {tallied[0]:.2f} s, {tallied[0] / theirs[0]:.1f} x")
print(f"memory beyond the imports: {ours[1]:.0f} MB, {ours[1] / theirs[1]:.1f} x")
print(f"ten times the rows: {ours[0] / tenth[0]:.1f} x the time")
