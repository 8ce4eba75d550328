"""A simulated screening: who gets past the window, and what the survey records of them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import files, units
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError, located
from bayesinc.simulation.calendars import Floats, years_to_nearest_test
from bayesinc.simulation.people import Histories, draw_population
from bayesinc.survey.bands import LONGEST_YEARS
from bayesinc.survey.survey import Survey
from bayesinc.units import Written
from bayesinc.wording import Option
from bayesinc.world import WORLD_KEYS, World

# People are drawn in batches that fit the processor's cache, and only the included are kept.
_BATCH = 32_768
_LARGEST_SIZE = 20_000_000
_MOST_GENERATED = 5_000_000_000
_RAREST_INCLUSION = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Screening:
    """One simulated screening, from `simulate`.

    Attributes:
        records: A row for each person included, with what a survey would record.
        truth: The same people, with what no survey could see.
        screened: The people included and those turned away.
        generated: Those, and also the people who stayed away.
        world: The settings of the simulation.
        seed: Gives the same screening again.

    >>> import bayesinc as bi
    >>> screening = bi.simulate(bi.Assay.load("gamma-short"), size=50, attendance_ratio=1, testing_rate=1, seed=1)
    >>> screening.survey.totals.hiv_tested, screening.turned_away
    (50, 0)
    """

    records: pd.DataFrame
    truth: pd.DataFrame
    screened: int
    generated: int
    world: World
    seed: int | None = None

    @property
    def turned_away(self) -> int:
        return self.screened - len(self.records)

    @cached_property
    def survey(self) -> Survey:
        """The records as `fit` takes them."""
        rows, world = self.records.assign(count=1), self.world
        return Survey(rows, world.exclusion_window, simulated=True, known_positives=world.known_positives)

    def save(self, path: files.PathLike, *, truth: files.PathLike | None = None, force: bool = False) -> None:
        """Write the records as a survey file in CSV.

        Args:
            path: The survey file.
            truth: A second file, for what no survey could see.
            force: Replace files of those names.

        Raises:
            InputError: If a file exists, or cannot be written. Neither is then changed.
        """
        outputs = {Path(path).resolve(): self.records}
        if truth is not None and outputs.setdefault(Path(truth).resolve(), self.truth) is not self.truth:
            raise InputError(f"{Option('truth')} names the survey file itself. Give it a file of its own.")
        for target in outputs:
            if target.suffix.lower() in (".xlsx", ".xls", ".parquet", ".dta", ".sav", ".sas7bdat", ".xpt"):
                raise InputError(f"{target.name}: simulated files are written as CSV. End its name in .csv.")
        tables = {target: as_written(table) for target, table in outputs.items()}
        files.write_all(
            {target: table.to_csv(index=False, lineterminator="\n").encode() for target, table in tables.items()}, force
        )

    def to_dict(self) -> dict[str, Any]:
        sizes = {"included": len(self.records), "screened": self.screened, "turned_away": self.turned_away}
        return {"simulated": True, "seed": self.seed, **sizes, "world": str(self.world)}

    def __repr__(self) -> str:
        sizes = f"{self.screened:,} screened, {self.turned_away:,} turned away, {len(self.records):,} included"
        return f"Simulated screening, seed {self.seed}: {sizes}."


def simulate(
    assay: Assay,
    *,
    size: Written,
    seed: int | None = None,
    attendance_ratio: Written | None = None,
    testing_rate: Written | None = None,
    incidence: Written | None = None,
    prevalence: Written | None = None,
    exclusion_window: Written | None = None,
    known_positives: str | None = None,
    testing_process: str | None = None,
    after_positive: str | None = None,
    rate_cv: Written | None = None,
    never_share: Written | None = None,
    gap_min: Written | None = None,
    gap_max: Written | None = None,
    treated_share: Written | None = None,
    treatment_delay: Written | None = None,
    non_disclosure: Written | None = None,
    hidden_as_never: Written | None = None,
    misdating: Written | None = None,
    recall_error: Written | None = None,
    prompted_testing: Written | None = None,
    past_incidence_ratio: Written | None = None,
    suppressed_untreated: Written | None = None,
    treatment_delay_shape: Written | None = None,
    risk_from_testing: Written | None = None,
    **unknown: object,
) -> Screening:
    """Simulate one screening, person by person, until `size` people are included.

    The assay behaves exactly as its mean MDRI, median shape and mean FRR say. Each setting takes one value.

    Args:
        assay: The recency assay.
        size: The number of people included, after the exclusion window.
        seed: The same seed gives the same screening. Without one, one is drawn and kept on the result.
        attendance_ratio: How often people who know that they have HIV attend, relative to everyone else. Required.
        testing_rate: The mean number of tests a year among people who test. Required, unless `gap_max` is given.
        incidence, prevalence: By default 3.2% a year and 29%, as in the paper of Pan, Bannick and Gao.
        exclusion_window: People who last tested within this time are turned away.
        known_positives: Those who admit to a positive test are "included", "ineligible" or "not-assayed".
        testing_process: "poisson" (the default); "mixed", with `rate_cv` and `never_share`; or "uniform", with
            `gap_min` and `gap_max`.
        after_positive: Whether people "stop" (the default) or "continue" testing after a positive result.
        treated_share, treatment_delay: The share of the diagnosed who are treated, and their mean wait. Nobody is
            treated unless one of them is given, and the records then have the column `treated`.
        non_disclosure, hidden_as_never: The share of the aware who deny it, and the share of those who also say
            that they never tested.
        misdating, recall_error: The share whose reported time since the last test says nothing of the true one, and
            the share by which the others can be off either way.
        prompted_testing: The share of the infected who also test soon after, because of the exposure.
        past_incidence_ratio: The incidence before the cutoff, relative to the incidence since.
        suppressed_untreated: The share of untreated, not-recent people whom the column `treated` marks too.
        treatment_delay_shape: The gamma shape of the wait for treatment. The default of 1 is exponential.
        risk_from_testing: The share of infections that fall on people in proportion to their testing rate.

    Returns:
        The screening. Its `survey` is ready for `fit`, and `save` writes it to a file.

    Raises:
        InputError: If a setting is unknown, missing or impossible, or if almost nobody passes the window.

    >>> import bayesinc as bi
    >>> assay = bi.Assay.load("gamma-short")
    >>> bi.simulate(assay, size=500, attendance_ratio=0.3, testing_rate=1, exclusion_window="3mo", seed=1)
    Simulated screening, seed 1: ... screened, ... turned away, 500 included.
    """
    settings = {name: value for name, value in locals().items() if name in WORLD_KEYS}
    known, seed = World.parse(assay, settings | unknown), units.seed(seed)
    people = read_size(size)
    refuse_hopeless(known, people)
    return screen(known, people, np.random.default_rng(seed), seed)


def read_size(written: object) -> int:
    with located(Option("size")):
        return units.count_between(written, 1, _LARGEST_SIZE)


def refuse_hopeless(world: World, size: int) -> None:
    """Refuse a window that almost nobody passes, judged on a pilot that is the same for every seed."""
    if not world.exclusion_window:
        return
    pilot = years_to_nearest_test(world, 300_000, np.random.default_rng(0))
    passing = float((pilot > world.exclusion_window).mean())
    if passing < _RAREST_INCLUSION or size > passing * _MOST_GENERATED:
        share = f"about 1 in {1 / passing:,.0f}" if passing else f"fewer than 1 in {len(pilot):,}"
        raise InputError(
            f"{Option('exclusion_window')}: almost nobody passes it ({share} HIV-negative people), so {size:,} could "
            "not be recruited. Shorten the window or lower the testing rate."
        )


def screen(world: World, size: int, rng: np.random.Generator, seed: int | None = None) -> Screening:
    included, screened, generated = _recruit(world, size, rng)
    positive = ~np.isnan(included.years_infected)
    recent, marked = np.full((2, size), np.nan)
    recent[positive], marked[positive] = _results(world, included.take(np.flatnonzero(positive)), rng)

    aware, since_test = _answers(world, included, rng)
    if world.known_positives == "not-assayed":
        recent[aware] = np.nan
    records = {"hiv": positive, "recent": recent, "aware": np.where(positive, aware, np.nan)}
    records |= {"years_since_test": since_test, "treated": marked}
    truth = dict(vars(included))
    if not world.treated_share:
        del records["treated"], truth["treated"]
    return Screening(
        pd.DataFrame(records, dtype=float, copy=False),
        pd.DataFrame(truth, copy=False),
        screened,
        generated,
        world,
        seed,
    )


def as_written(table: pd.DataFrame) -> pd.DataFrame:
    """A table as it goes to a file. Times are rounded up, so that none falls inside the window."""
    columns = {}
    for name, values in table.items():
        if str(name).startswith("years"):
            columns[name] = (np.ceil(values * 1e4) / 1e4).astype(object).mask(np.isinf(values), "never")
        else:
            columns[name] = values.astype("Int8")
    return pd.DataFrame(columns).assign(source="simulated")


def _recruit(world: World, size: int, rng: np.random.Generator) -> tuple[Histories, int, int]:
    """The first `size` people to pass the window, with the numbers screened and generated to find them."""
    included = Histories.uninfected(np.empty(size))
    found = screened = generated = 0
    while found < size:
        if generated > _MOST_GENERATED:
            raise InputError(f"{Option('exclusion_window')}: almost nobody passes it. Shorten it, or test less often.")
        batch = min(_BATCH, 100 + int(1.1 * (size - found) * (generated + 1) / (found + 1)))
        people, attends = draw_population(world, batch, rng)
        passed = np.flatnonzero(attends & (people.years_since_test > world.exclusion_window))[: size - found]
        included.put(slice(found, found + len(passed)), people.take(passed))
        found += len(passed)
        seen = int(passed[-1]) + 1 if found == size else batch
        screened += int(np.count_nonzero(attends[:seen]))
        generated += seen
    return included, screened, generated


def _results(world: World, patients: Histories, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Who tests recent, and who is marked as treated."""
    assay, years = world.assay, patients.years_infected
    recent = rng.random(len(patients)) < assay.chance_recent(years, patients.aware)
    # An FRR that is given for all the long-infected counts those whose treatment the rule fails to see.
    recent &= ~patients.treated | ((years > assay.cutoff) & (not assay.frr_of_untreated))
    suppressed = rng.random(len(patients)) < world.suppressed_untreated if world.suppressed_untreated else False
    return recent, ~recent & (patients.treated | suppressed)


def _answers(world: World, people: Histories, rng: np.random.Generator) -> tuple[np.ndarray, Floats]:
    """What people say of their awareness and their last test. The window has acted on the truth."""
    aware, years, size = people.aware, people.years_since_test.copy(), len(people)
    if world.non_disclosure:
        hides = aware & ((rng.random(size) < world.non_disclosure) | (world.known_positives == "ineligible"))
        aware = aware & ~hides
        years[hides & (rng.random(size) < world.hidden_as_never)] = np.inf
    if world.misdating:
        # A misdated answer is the one that some other, HIV-negative, person in the survey might give.
        waiting = np.flatnonzero(rng.random(size) < world.misdating)
        while len(waiting):
            others = years_to_nearest_test(world, min(_BATCH, 100 + 4 * len(waiting)), rng)
            others = others[others > world.exclusion_window][: len(waiting)]
            years[waiting[: len(others)]] = others
            waiting = waiting[len(others) :]
    if world.recall_error:
        recalled = years * (1 + world.recall_error * rng.uniform(-1, 1, size))
        years = np.maximum(recalled, world.exclusion_window)
    return aware, np.where(years > LONGEST_YEARS, np.inf, years)
