"""Reading and tallying a million rows, against `pandas.read_csv`. Each runs in a process of its own."""

import subprocess
import sys
import tempfile

import bayesinc as bi

MEASURE = """
import re, sys, time
import pandas
from bayesinc.survey.counts import tally
from bayesinc.survey.read import read_survey
def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, start = peak(), time.perf_counter()
{}
print(time.perf_counter() - start, peak() - before)
"""
READERS = ("pandas.read_csv(sys.argv[1])", "tally(read_survey(sys.argv[1], exclusion_window='3mo'), 2)")

with tempfile.TemporaryDirectory() as folder:
    world = {"attendance_ratio": 0.3, "testing_rate": 1, "exclusion_window": "3mo", "testing_process": "mixed"}
    bi.simulate(bi.Assay.load("gamma-short"), size=1_000_000, seed=1, **world).save(f"{folder}/survey.csv")
    commands = [
        [sys.executable, "-W", "ignore", "-c", MEASURE.format(reader), f"{folder}/survey.csv"] for reader in READERS
    ]
    rounds = [[[*map(float, subprocess.check_output(command).split())] for command in commands] for _ in range(3)]
theirs, ours = (min(results) for results in zip(*rounds, strict=True))
print(f"time: {ours[0]:.2f} s, {ours[0] / theirs[0]:.1f} x pandas.read_csv (target 3)")
print(f"memory beyond the imports: {ours[1]:.0f} MB, {ours[1] / theirs[1]:.1f} x (target 3)")
