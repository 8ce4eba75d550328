"""The simulators' speed, as ratios in one run."""

import time
import tomllib
from pathlib import Path

import numpy as np

import bayesinc as bi
from bayesinc.simulation.screening import screen
from bayesinc.world import World


def fastest(work, repeats=5):
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


rng = np.random.default_rng(1)
world = World.parse(
    bi.Assay.load("gamma-short"), {"attendance_ratio": 0.3, "testing_rate": 1, "exclusion_window": "3mo"}
)
generated = screen(world, 1_000_000, rng).generated
uniforms = fastest(lambda: rng.random((4, generated)))
large, small = (fastest(lambda size=size: screen(world, size, rng)) for size in (1_000_000, 100_000))
print(f"person-level: {large / uniforms:.1f} x four uniform numbers a person")
print(f"ten times the people: {large / small:.1f} x the time")

plan = tomllib.loads((Path(__file__).parent.parent / "examples" / "paper-main-grid.toml").read_text())
whole = fastest(lambda: bi.study(plan), 1)
# Person by person the whole grid takes too long to time, so two short runs give the cost of a replicate.
few, more = (fastest(lambda n=n: bi.study(plan | {"simulator": "people"}, replicates=n), 1) for n in (10, 60))
by_people = few + (more - few) / 50 * (plan["replicates"] - 10)
print(f"main grid: {whole:.0f} s, {by_people / whole:.0f} x faster than person by person")
