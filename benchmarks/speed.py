"""Fits and commands timed side by side, as ratios in one run. Run it on an idle machine.

python benchmarks/speed.py [processes] [sizes] [guides] [named] [worker]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bayesinc as bi

ROUNDS, SEEDS, SIZES = 7, range(1, 21), (5000, 150_000)
PROJECT = Path(__file__).resolve().parent.parent
BAYESINC = [sys.executable, "-m", "bayesinc"]
ASSAY = bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")
FLAGS = "--assay lag-sedia-vl --screening-test antibody-rapid --exclusion-window 3mo"
TRIAL = {
    **{"incidence": 0.03, "prevalence": 0.2, "attendance_ratio": 0.6, "exclusion_window": "3mo"},
    **{"testing_process": "mixed", "testing_rate": 1.2, "rate_cv": 0.7, "never_share": 0.15},
    **{"treated_share": 0.8, "treatment_delay": "2.5mo", "non_disclosure": 0.15},
}
RECORDS = (["aware", "years_since_test", "treated"], ["aware", "years_since_test"], ["aware"], ["years_since_test"], [])
TOTALS = "--hiv-tested 12570 --positive 3596 --recency-tested 3581 --recent 34 --mdri 130d"
QUICK = {
    "--help": "--help",
    "classical": f"classical {TOTALS}",
    "bias": f"bias {FLAGS} --attendance-ratio 0.3 --testing-rate 1",
    "correct": f"correct {FLAGS} --estimate 2.41% --interval 1.82%..3.19% --attendance-ratio 0.2..0.8",
    "a refusal": f"fit {TOTALS} --model stationery",
}
GUIDES = {
    "a trial": f"fit --settings {PROJECT}/examples/trial/analysis.toml",
    "a household survey": f"fit --settings {PROJECT}/examples/national/analysis.toml",
    "a published figure": QUICK["correct"],
    "a first estimate": f"fit people.csv {FLAGS} --seed 1",
}


def screening(size, seed):
    return bi.simulate(ASSAY, size=size, seed=seed, **TRIAL)


def run(command, **environment):
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != 2 * ("stationery" in command):
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def fit_command(size, seed, **environment):
    screening(size, seed).save("people.csv", force=True)
    return run([*BAYESINC, *f"fit people.csv {FLAGS} --seed {seed}".split()], **environment)


def processes():
    rounds = []
    for number in range(ROUNDS):
        found = {"pandas": run([sys.executable, "-c", "import pandas, scipy.stats"])}
        found |= {name: run([*BAYESINC, *line.split()]) for name, line in QUICK.items()}
        found["pymc"] = run([sys.executable, "-c", "import pymc, nutpie"])
        found |= {name: fit_command(5000, number, BAYESINC_CACHE=f"cache-{number}") for name in ("first", "repeat")}
        rounds.append(found)

    def ratio(name, against):
        return statistics.median(found[name][0] / found[against][0] for found in rounds)

    for name in QUICK:
        print(f"{name}: {ratio(name, 'pandas'):.2f} x importing pandas and scipy.stats")
    print(f"a repeat fit: {ratio('repeat', 'pymc'):.2f} x importing pymc and nutpie")
    print(f"a first fit: {ratio('first', 'pymc'):.2f} x that import")
    print(f"peak memory of a fit: {max(found['first'][1] for found in rounds):.0f} MB")
    print("seconds:", {name: round(statistics.median(found[name][0] for found in rounds), 1) for name in rounds[0]})


def sizes():
    def timed(size, seed, records):
        survey = bi.read_survey(screening(size, seed).records[["hiv", "recent", *records]], exclusion_window="3mo")
        start = time.perf_counter()
        fit = bi.fit(survey, ASSAY, seed=seed)
        return time.perf_counter() - start, fit.diagnostics.attempts > 1, not fit.trusted

    for records in RECORDS:
        timed(5000, 0, records)  # compiles
        small, large = np.sum([[timed(size, seed, records) for size in SIZES] for seed in SEEDS], axis=0)
        print(
            f"recording {records}: second runs {small[1]:.0f} and {large[1]:.0f} of {len(SEEDS)}, failures "
            f"{small[2] + large[2]:.0f}; large call {large[0] / small[0]:.2f} x {small[0] / len(SEEDS):.2f} s",
            flush=True,
        )
    small, large = np.sum([[fit_command(size, seed)[0] for size in SIZES] for seed in SEEDS], axis=0)
    print(f"the large command takes {large / small:.2f} x the small")


def guides():
    """Each with its report. The first run compiles, and the middle of three later ones is given beside it."""
    screening(8000, 1).save("people.csv", force=True)
    for number, (name, line) in enumerate(GUIDES.items()):
        command = [*BAYESINC, *line.split(), "--out", "report", "--force"]
        first, *later = (run(command, BAYESINC_CACHE=f"guide-{number}")[0] for _ in range(4))
        print(f"{name}: first {first:.0f} s, later {statistics.median(later):.0f} s", flush=True)
    seconds, _ = run([*BAYESINC, "sbc", "--like", "report/fit.nc", "--seed", "1", "--out", "check"])
    print(f"checking that fit's calibration: {seconds:.0f} s")


def named():
    from bayesinc.model.named import pm
    from bayesinc.stack import arviz, quiet

    rates = []
    for build in (bi.build_model, bi.pymc_model):
        model, start = build(screening(5000, 1).survey, ASSAY), time.perf_counter()
        with quiet():
            drawn = pm.sample(model=model, chains=4, cores=2, random_seed=1, progressbar=False).posterior
        size = float(arviz.ess(drawn["incidence"].to_numpy()))
        rates.append(size / (time.perf_counter() - start))
        print(f"{build.__name__}: {size:.0f} effective draws in {size / rates[-1]:.0f} s")
    print(f"pm.sample: {rates[0] / rates[1]:.2f} x the effective draws a second of pymc_model")


def worker():
    line = "sbc --records none --workers 1 --seed 1 --replicates"
    run([*BAYESINC, *line.split(), "10"])  # compiles
    few, many = (run([*BAYESINC, *line.split(), str(number)])[1] for number in (100, 1000))
    print(f"sbc worker: {many:.0f} MB after 1,000 replicates, {many / few:.2f} x that after 100")


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (processes, sizes, guides, named, worker)}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or benchmarks:
            benchmarks[name]()
