"""Planning a screening: which exclusion window, how many people, and what to ask them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import tables, units
from bayesinc.assay.assay import Assay
from bayesinc.decisions.goals import LARGEST, SMALLEST, Estimates, Goal, Power, read_goal, smallest_size
from bayesinc.decisions.screenings import WORLDS, Screenings
from bayesinc.errors import InputError, located, one_of
from bayesinc.inference.efficacy import USUAL_THRESHOLD
from bayesinc.inference.model import DEFAULT_MODEL, Model
from bayesinc.kassanjee import NORMAL_95
from bayesinc.notices import Notice, reminder
from bayesinc.priors.parse import SHARE, parse_prior
from bayesinc.studies.performance import accuracy
from bayesinc.studies.runner import Block, run_blocks, spans
from bayesinc.studies.study import failure_warnings
from bayesinc.survey.survey import parse_window
from bayesinc.units import Written
from bayesinc.world import PROCESS_OF

_ANALYSES = {"corrected": ("aware", "years_since_test"), "corrected, totals only": ()}
_SETTINGS = ("testing_process", "after_positive", "non_disclosure", "misdating", "prompted_testing", *PROCESS_OF)
_PAPERS_WORLD: dict[str, Any] = {"testing_process": "poisson", "non_disclosure": 0, "misdating": 0}
_PER_BLOCK, _SIZING_ROUNDS = 10, 3


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Simulated. `table` has a row for each window and analysis, with errors as shares of the true incidence.

    `window` is the one recommended, and `sizes` gives the number to screen for a goal, None where none reaches it.
    """

    screened: int
    table: pd.DataFrame
    window: str
    advice: str
    sizes: list[dict[str, Any]]
    assumptions: str
    seed: int
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in ("screened", "window", "advice", "sizes", "assumptions", "seed")}
        return {
            "simulated": True,
            **found,
            "table": self.table.to_dict("records"),
            "warnings": list(map(asdict, self.warnings)),
        }

    def _table(self) -> list[list[str]]:
        rows = [["window", "screened per included", "analysis", "bias", "RMSE", "coverage", "width"]]
        for row in self.table.to_dict("records"):
            figures = [
                f"{row[name]:{'+z' if name == 'bias' else ''}.0%} ±{row[f'{name}_mcse']:.0%}"
                for name in ("bias", "rmse", "coverage", "width")
            ]
            first = (
                [row["window"], f"{row['screened_per_included']:.2f}"] if row["analysis"] == "classical" else ["", ""]
            )
            rows.append([*first, row["analysis"], *figures])
        return rows

    def _heading(self) -> str:
        return (
            f"Simulated screenings of {self.screened:,} people, those turned away included. Bias, RMSE and the "
            "width of the 95% interval are relative to the true incidence; ± is one Monte Carlo standard "
            f"error. Seed {self.seed}."
        )

    def __repr__(self) -> str:
        texts = [self.advice, *(size["message"] for size in self.sizes)]
        return tables.blocks(
            tables.paragraph(self._heading()),
            tables.table(self._table()),
            *map(tables.paragraph, texts),
            reminder(self.warnings),
        )


def design(
    assay: Assay,
    *,
    incidence: Written,
    prevalence: Written,
    attendance_ratio: Written,
    testing_rate: Written,
    exclusion_window: Sequence[Written] | Written = (0, "3mo", "6mo", "1y"),
    screened: Written = 5000,
    precision: Written | None = None,
    power: Written | None = None,
    efficacy: Written | None = None,
    person_years: Written | None = None,
    efficacy_threshold: Written = USUAL_THRESHOLD,
    model: str = DEFAULT_MODEL,
    replicates: Written = 100,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    preview: Callable[[Design], None] = lambda classical: None,
    **world: Written | None,
) -> Design:
    """Compare exclusion windows at equal numbers screened, and find the size that meets a goal.

    Args:
        incidence, prevalence, attendance_ratio, testing_rate: Each a value or a 95% range. Every
            simulated screening has its own draw of them, and of the assay's true MDRI, curve and FRR.
        exclusion_window: The candidates.
        precision: A goal: half the 95% interval's width as a share of the estimate, as "30%".
        power, efficacy, person_years, efficacy_threshold: Or a goal for one trial arm against the counterfactual.
        model: The model that will analyse the screening, with its own priors.
        replicates: Fits for each window and analysis. With 0, only the classical estimate is studied, at once.
        preview: Called with the classical part, before the fits begin.
        **world: `testing_process` (Poisson by default) and its keys, `after_positive`, `non_disclosure`,
            `misdating` and `prompted_testing`, for the simulation.
    """
    goal, seed = read_goal(precision, power, efficacy, person_years, efficacy_threshold), units.seed(seed)
    given = {one_of(name, _SETTINGS, "setting"): value for name, value in world.items() if value is not None}
    ranges: dict[str, Any] = {
        "incidence": incidence,
        "attendance_ratio": attendance_ratio,
        "testing_rate": testing_rate,
    }
    worlds = Model("stationary", **_PAPERS_WORLD | ranges | given)
    analysis = Model(model, after_positive=worlds.after_positive)
    with located("--prevalence"):
        share = parse_prior(prevalence, SHARE)
        if not 0 < share.median < 1:
            raise InputError("give a share above 0 and below 1.")
    with located("--screened"):
        size = units.count(screened)
        if not SMALLEST <= size <= LARGEST:
            raise InputError(f"give between {SMALLEST} and {LARGEST:,} people.")
    with located("--replicates"):
        number = units.count(replicates)
        if 0 < number < 10 or number > WORLDS:
            raise InputError(f"give 0, or between 10 and {WORLDS}.")
    candidates: Any = exclusion_window if isinstance(exclusion_window, list | tuple) else [exclusion_window]
    windows = {
        units.duration_text(years) if years else "none": Screenings.draw(worlds, share, assay, years, WORLDS, seed)
        for years in sorted({parse_window(each, None)[0] for each in candidates})
    }

    def simulate(screenings: Screenings, people: int, records: tuple[str, ...] = _ANALYSES["corrected"]) -> list[Block]:
        name = f"{screenings.window}-{people}-{len(records)}"
        return [
            Block(
                f"{name}-{span.start}",
                len(span),
                partial(screenings.part(span).corrected, analysis, people, records, span.start),
            )
            for span in spans(number, _PER_BLOCK)
        ]

    run = partial(run_blocks, store=None, workers=workers, scheduler=scheduler)
    results = {(name, "classical"): each.classical(size)[0] for name, each in windows.items()}
    stated = ", ".join(
        f"{name.replace('_', ' ')} {units.as_text(value)}"
        for name, value in (ranges | {"prevalence": prevalence} | given).items()
    )
    assumptions = f"Worlds: {stated}, {worlds.testing_process} testing. Assay: {assay}. Model: {analysis.name}."

    def conclude() -> Design:
        kinds = ("classical", *_ANALYSES)
        table = pd.DataFrame(
            _row(name, kind, windows[name], results[name, kind])
            for name in windows
            for kind in kinds
            if (name, kind) in results
        )
        window, advice = _recommend(table)
        chosen, sizes = windows[window], []
        if goal is not None:
            sizes.append(_size(goal, "classical", window, lambda people: chosen.classical(people)[1]))
        if goal is not None and (window, "corrected") in results:
            sizes.append(
                _corrected_size(
                    goal, window, size, results[window, "corrected"], lambda people: run(simulate(chosen, people))
                )
            )
        failures = failure_warnings(pd.concat([rows["failure"] for rows in results.values()]))
        return Design(size, table, window, advice, sizes, assumptions, seed, (*assay.warnings, *failures))

    if number:
        preview(conclude())
        keys = [(name, kind) for name in windows for kind in _ANALYSES]
        fits = run([block for name, kind in keys for block in simulate(windows[name], size, _ANALYSES[kind])])
        results |= {key: fits.iloc[index * number : (index + 1) * number] for index, key in enumerate(keys)}
    return conclude()


def _row(window: str, analysis: str, screenings: Screenings, rows: pd.DataFrame) -> dict[str, Any]:
    relative = rows.assign(**{name: rows[name] / rows["truth"] for name in ("estimate", "lower", "upper")})
    to_screen = {
        "screened_per_included" + ("" if key == "median" else f"_{key}"): value
        for key, value in screenings.screened_per_included().items()
    }
    return {"window": window, "analysis": analysis, **to_screen, **accuracy(relative, 1.0)}


def _recommend(table: pd.DataFrame) -> tuple[str, str]:
    """The shortest window whose RMSE is within Monte Carlo error of the least."""
    analysis = "corrected" if "corrected" in set(table["analysis"]) else "classical"
    by_window = table.set_index(["analysis", "window"]).sort_index(level=0, sort_remaining=False)
    own = by_window.loc[analysis].fillna({"rmse": np.inf, "rmse_mcse": 0})
    best = own.loc[own["rmse"].idxmin()]
    window = own.index[own["rmse"] <= best["rmse"] + 2 * best["rmse_mcse"]][0]
    chosen, classical = own.loc[window], by_window.loc["classical"].loc[window]
    advice = (
        f"Recommended: {'no exclusion window' if window == 'none' else f'a window of {window}'}. For the "
        f"{analysis} estimate "
        f"it is the shortest whose RMSE ({chosen['rmse']:.0%}) is within Monte Carlo error of the least "
        f"({best['rmse']:.0%}), "
        f"and a longer one turns more people away. The classical estimate is then off by {classical['bias']:+z.0%} on "
        f"average, and its interval covers {classical['coverage']:.0%} of the time."
    )
    if analysis == "corrected":
        unasked = by_window.loc["corrected, totals only"].loc[window]
        advice += (
            f" Asking about awareness and the last test takes the corrected RMSE from {unasked['rmse']:.0%} to "
            f"{chosen['rmse']:.0%}, and the interval's width from {unasked['width']:.0%} to {chosen['width']:.0%}."
        )
    return window, advice


def _size(goal: Goal, analysis: str, window: str, at_size: Callable[[int], Estimates]) -> dict[str, Any]:
    size = smallest_size(goal, at_size)
    achieved, error = goal.achieved(at_size(size or LARGEST))
    message = f"For {goal} with the {analysis} estimate (window: {window}), "
    if size is None:
        limit = (
            "the assay's own error and the trial's size allow"
            if isinstance(goal, Power)
            else "the assay's own error allows"
        )
        message += f"no size is enough: {limit} at best {achieved:.0%}."
    else:
        message += f"screen {size:,} people. That gives {achieved:.1%}, with a Monte Carlo error of {error:.1%}."
        message += " This counts no bias against it: see its coverage above." if analysis == "classical" else ""
    return {"analysis": analysis, "screened": size, "achieved": achieved, "achieved_mcse": error, "message": message}


def _corrected_size(
    goal: Goal, window: str, size: int, rows: pd.DataFrame, simulate: Callable[[int], pd.DataFrame]
) -> dict[str, Any]:
    """Extrapolate from the fits in hand, fit again at the size found, and go on until it stays put."""
    for rounds_left in reversed(range(_SIZING_ROUNDS + 1)):
        good = rows[rows["failure"] == ""]
        if len(good) < len(rows) / 2:
            raise InputError(
                f"most fits of {size:,} people failed ({rows['failure'].max()}). Check the ranges and the window."
            )
        errors = (good["upper"] - good["lower"]) / (2 * NORMAL_95 * good["estimate"])
        estimates = Estimates(
            *(values.to_numpy() for values in (good["truth"], good["estimate"], errors, good["floor"]))
        )
        found = _size(goal, "corrected", window, partial(_rescaled, estimates, size))
        if not rounds_left or found["screened"] is None or abs(np.log(found["screened"] / size)) < 0.2:
            break
        size = found["screened"]
        rows = simulate(size)
    return found


def _rescaled(estimates: Estimates, simulated_at: int, size: int) -> Estimates:
    return estimates.rescaled(size / simulated_at)
