"""Who the infected are: by duration of infection, awareness, and whether the window excludes them."""

from typing import Any

import numpy as np
import pandas as pd

from bayesinc.simulation.people import draw_infected
from bayesinc.studies.plan import Scenario

_BIN_YEARS = 0.25
_MOST_BINS = 200


def run_composition(scenario: Scenario, seed: tuple[int, ...], labels: dict[str, Any]) -> pd.DataFrame:
    """A histogram of `size` simulated infected people, before attendance has acted."""
    people = draw_infected(scenario.world, scenario.size, np.random.default_rng(seed))
    width = _BIN_YEARS * np.ceil(people.years_infected.max() / _BIN_YEARS / _MOST_BINS)
    start = np.floor(people.years_infected / width) * width
    excluded = people.years_since_test <= scenario.world.exclusion_window
    table = pd.DataFrame({"from_years": start, "to_years": start + width, "aware": people.aware, "excluded": excluded})
    return table.value_counts().sort_index().reset_index(name="people").assign(**labels)
