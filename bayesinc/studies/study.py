"""A simulation study: every estimator on every scenario of a plan."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesinc import printing
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError
from bayesinc.files import PathLike
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.simulation.external import external_study
from bayesinc.studies import performance
from bayesinc.studies.composition import run_composition
from bayesinc.studies.plan import Plan, read_plan
from bayesinc.studies.replicates import run_replicates
from bayesinc.studies.runner import Block, Store, run_blocks, spans

# Replicates in a block. These set the random streams, so changing them changes every result.
_PER_BLOCK = {"fits": 10, "calibrations": 250, "people": 250, "cells": 5000}
KEY = "Bias, spread, RMSE and width are relative to the true incidence; ± is one Monte Carlo standard error."
_CALIBRATION = ["mdri", "mdri_error", "frr", "frr_error"]


@dataclass(frozen=True, eq=False, repr=False)
class Study(printing.Shown):
    """The results of `study`, on simulated data.

    Attributes:
        title: The plan's title.
        kind: "estimates", or "composition", for which both tables hold the histograms.
        varied: The settings that differ between the scenarios.
        summary: A row for each scenario and estimator. Each measure has its Monte Carlo error, as `_mcse`.
        replicates: A row for each estimate.
        warnings: For instance, that some replicates failed.
    """

    title: str
    kind: str
    varied: tuple[str, ...]
    summary: pd.DataFrame
    replicates: pd.DataFrame
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {
            "title": self.title,
            "simulated": True,
            "summary": self.summary.to_dict("records"),
            "warnings": as_dicts(self.warnings),
        }

    def _heading(self) -> str:
        if self.kind == "composition":
            return f"Simulated: histograms for {self.summary['scenario'].nunique()} scenarios."
        return f"Simulated: {self.summary['replicates'].max():,} replicates a scenario."

    def _telling(self, row: Mapping[str, Any]) -> list[str]:
        """The settings that tell a row's scenario apart. A name stands for the others, unless it is a grid itself."""
        if "name" not in self.varied:
            return list(self.varied)
        namesakes = self.summary[self.summary["name"] == row["name"]]
        return ["name", *(name for name in self.varied if namesakes[name].nunique() > 1)]

    def _table(self) -> list[list[str]]:
        shown = list(dict.fromkeys(name for row in self.summary.to_dict("records") for name in self._telling(row)))
        settings = [name.replace("_", " ") for name in shown]
        rows = [[*settings, "estimator", "bias", "spread", "RMSE", "coverage", "width", "screened", "failed"]]
        for row in self.summary.to_dict("records"):
            bias = printing.with_error(row["bias"] / row["truth"], row["bias_mcse"] / row["truth"], True, 1)
            spread, rmse, width = (f"{row[name] / row['truth']:.1%}" for name in ("spread", "rmse", "width"))
            coverage = printing.with_error(row["coverage"], row["coverage_mcse"], decimals=1)
            figures = [bias, spread, rmse, coverage, width, f"{row['screened']:,.0f}", str(row["failed"])]
            rows.append([*(row[name] for name in shown), row["estimator"], *figures])
        return rows

    def __repr__(self) -> str:
        figures = () if self.kind == "composition" else (printing.table(self._table()), printing.paragraph(KEY))
        return printing.blocks(f"{self.title}. {self._heading()}", *figures, reminder(self.warnings))


def study(
    plan: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Study:
    """Run a study plan. The results depend on the plan and its seed, never on the workers.

    Args:
        plan: A TOML file, or a mapping with the same keys.
        out: A folder that keeps each finished block. An interrupted study resumes from it.
        replicates: In place of the plan's.
        seed: In place of the plan's.
        workers: Processes on this machine. One for each core by default.
        scheduler: The address of a dask.distributed scheduler, to run there instead.
        force: Start again in `out`, whatever it holds.

    Returns:
        Each estimator's bias, spread, RMSE, coverage and width in each scenario, and every estimate.

    Raises:
        InputError: If the plan has an unknown key or an impossible world, or if `out` holds another study.

    >>> import bayesinc as bi
    >>> world = {"size": 2000, "assay": "gamma-short", "testing_rate": 1, "attendance_ratio": [0, 1]}
    >>> result = bi.study({"replicates": 200, "simulator": "cells", "calibration": "known", "world": world}, workers=1)
    >>> (result.summary["formula_bias"] / result.summary["truth"]).round(2).abs().tolist()
    [0.31, 0.0]
    """
    resolved = read_plan(plan, replicates=replicates, seed=seed)
    store = None if out is None else Store(out, resolved.question(), force)
    provenance = () if store is None else store.warnings
    run = partial(run_blocks, store=store, workers=workers, scheduler=scheduler)
    settings = _settings(resolved)
    varied = tuple(name for name in settings if name != "scenario" and settings[name].nunique() > 1)
    if resolved.kind == "composition":
        blocks = [
            Block(str(index), 1, partial(run_composition, scenario, (resolved.seed, 0, index), {"scenario": index + 1}))
            for index, scenario in enumerate(resolved.scenarios)
        ]
        cutoffs = [scenario.world.assay.cutoff for scenario in resolved.scenarios]
        rows = settings.assign(cutoff_years=cutoffs).merge(run(blocks))
        return Study(resolved.title, resolved.kind, varied, rows, rows, provenance)

    rows = run(list(_blocks(resolved, _calibrations(resolved, run))))
    summary = []
    for (number, name), own in rows.groupby(["scenario", "estimator"], sort=False):
        scenario = resolved.scenarios[number - 1]
        figures = performance.measures(own, scenario.world) | performance.by_formula(scenario, scenario.analyses[name])
        summary.append({"scenario": number, "estimator": name} | figures)
    return Study(
        resolved.title,
        resolved.kind,
        varied,
        settings.merge(pd.DataFrame(summary)),
        rows,
        (*provenance, *failure_warnings(rows["failure"])),
    )


def failure_warnings(failures: pd.Series) -> tuple[Notice, ...]:
    reasons = failures[failures != ""].value_counts()
    message = (
        f"{reasons.sum():,} of {len(failures):,} estimates failed. They are counted, and are in no other figure. "
        f"The commonest reason: {reasons.index[0].rstrip('.') if len(reasons) else ''}."
    )
    return (Notice("replicates-failed", message),) if len(reasons) else ()


def _settings(plan: Plan) -> pd.DataFrame:
    """Each scenario's settings as text, empty where it leaves one at its default."""

    def text(value: Any) -> str:
        if isinstance(value, dict):
            return ", ".join(f"{key}={item}" for key, item in value.items())
        return " ".join(value) or "none" if isinstance(value, list | tuple) else str(value)

    table = pd.DataFrame(
        [{key: text(value) for key, value in each.settings.items() if key != "estimators"} for each in plan.scenarios]
    )
    table.insert(0, "scenario", np.arange(len(table)) + 1)
    return table.fillna("")


def _calibrations(plan: Plan, run: Any) -> dict[Assay, NDArray[np.float64]]:
    """Each replicate's MDRI and FRR with their errors. Scenarios with the same assay share them."""
    assays = list(dict.fromkeys(scenario.world.assay for scenario in plan.scenarios))
    if plan.calibration == "known":
        return {assay: np.tile([assay.mdri.mean, 0, assay.frr.mean, 0], (plan.replicates, 1)) for assay in assays}
    blocks = [
        Block(f"assay{index + 1}-{span.start}", len(span), partial(_calibrate, assay, (plan.seed, 1, index), span))
        for index, assay in enumerate(assays)
        for span in spans(plan.replicates, _PER_BLOCK["calibrations"])
    ]
    return dict(zip(assays, run(blocks).to_numpy().reshape(len(assays), plan.replicates, -1), strict=True))


def _calibrate(assay: Assay, seed: tuple[int, ...], span: range) -> pd.DataFrame:
    rows = np.full((len(span), len(_CALIBRATION)), np.nan)
    for row, replicate in zip(rows, span, strict=True):
        # A study whose curve cannot be fitted stays NaN, and its replicates count as failed.
        with suppress(InputError):
            row[:] = external_study(assay, np.random.default_rng([*seed, replicate]))
    return pd.DataFrame(rows, columns=_CALIBRATION)


def _blocks(plan: Plan, calibrations: dict[Assay, NDArray[np.float64]]) -> Iterator[Block]:
    fits = any(scenario.models for scenario in plan.scenarios)
    for span in spans(plan.replicates, _PER_BLOCK["fits" if fits else plan.simulator]):
        for index, scenario in enumerate(plan.scenarios):
            own = calibrations[scenario.world.assay][span.start : span.stop]
            labels = {"scenario": index + 1, "replicate": np.array(span) + 1}
            seed = (plan.seed, 2, index, span.start)
            work = partial(run_replicates, scenario, plan.simulator, own, seed, labels)
            yield Block(f"scenario{index + 1}-{span.start}", len(span), work)
