"""A survey's sampling design, and the variance of a total under it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems, located, one_of
from bayesinc.notices import Notice
from bayesinc.survey import replicates
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

DESIGN_ROLES = ("weight", "cluster", "stratum")
# What a stratum with one unit adds to the variance. The names are those of the R package survey.
_SINGLE_CLUSTER = {
    "adjust": "its squared deviation from the overall mean, which errs on the wide side",
    "average": "the average of the other strata",
    "certainty": "nothing",
    "fail": "",
}


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """Rows point into it by `unit`: their cluster, or their own number where people were sampled singly.

    A subgroup keeps every unit, so that those without any of its members still count in its variance.
    """

    strata: np.ndarray  # of each unit
    copies: Floats  # how many sampling units each stands for: a row's count, or 1 for a cluster
    replicates: Floats | None = None  # (units, replicates): each replicate weight less the full weight
    replicate_factor: Floats | float = 1.0
    single_cluster: str = "adjust"
    degrees_of_freedom: float = np.inf  # of the people whose design this is: see `within`

    def within(self, rows: pd.DataFrame) -> "SamplingDesign":
        """With the degrees of freedom of these rows: their units less their strata, or 0 if all are in one cluster."""
        units = pd.unique(rows["unit"].to_numpy())
        if self.replicates is None:
            sampled = self.copies[units].sum()
            degrees = max(sampled - len(pd.unique(self.strata[units])), sampled > 1)
        else:
            # The number of independent ways in which the replicates move these people against each other.
            moves = self.replicates[units] / rows[["weight"]].to_numpy()
            moves -= moves.mean(axis=0)
            sizes = np.linalg.eigvalsh(moves.T @ moves)
            degrees = min((sizes > max(1e-4 * sizes.max(), 1e-4 * len(units) / len(sizes))).sum(), len(sizes) - 1)
        return replace(self, degrees_of_freedom=float(degrees))

    def variance(self, rows: pd.DataFrame, scores: Floats) -> float:
        """The variance of Σ weight × score, with units taken as drawn with replacement within strata.

        Replicates are centred on their own mean, as the R package survey does by default.
        """
        units, people = rows["unit"].to_numpy(), rows["count"].to_numpy()
        if self.replicates is not None:
            totals = (people * scores) @ self.replicates[units]
            return float((self.replicate_factor * (totals - totals.mean()) ** 2).sum())
        totals = np.bincount(units, people * rows["weight"].to_numpy() * scores, len(self.strata))
        sampled, sums = np.bincount(self.strata, self.copies), np.bincount(self.strata, totals)
        several = sampled > 1
        squares = np.bincount(self.strata, totals**2 / self.copies)[several] - sums[several] ** 2 / sampled[several]
        variance = float((sampled[several] / (sampled[several] - 1)) @ squares)
        if self.single_cluster == "average":
            return variance / max(several[np.unique(self.strata[units])].mean(), 1e-300)
        return variance + float((sums[~several] ** 2).sum()) * (self.single_cluster == "adjust")

    def effect(self, rows: pd.DataFrame, scores: Floats) -> float:
        """That variance over the one that a simple random sample of as many people would give."""
        weighted = (rows["count"] * rows["weight"]).to_numpy()
        centred = scores - np.average(scores, weights=weighted)
        simple = weighted.sum() * (weighted @ centred**2) / rows["count"].sum()
        return self.variance(rows, centred) / simple if simple > 1e-200 else 1.0

    def scaled(self, rows: pd.DataFrame, factors: Floats) -> "SamplingDesign":
        """The design once each row's weight is multiplied by a factor, as its replicate weights must be too."""
        if self.replicates is None:
            return self
        replicates = self.replicates.copy()
        replicates[rows["unit"].to_numpy()] *= factors[:, None]
        return replace(self, replicates=replicates)

    def in_words(self, rows: pd.DataFrame) -> str:
        if self.replicates is not None:
            return f"sampling weights with {self.replicates.shape[1]} replicate weights"
        units = pd.unique(rows["unit"].to_numpy())
        strata = len(pd.unique(self.strata[units]))
        parts = ["sampling weights"] * bool(np.ptp(rows["weight"].to_numpy()))
        parts += [f"{len(units):,} clusters"] * (len(units) < len(rows)) + [f"{strata:,} strata"] * (strata > 1)
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def unequal_weighting(rows: pd.DataFrame) -> float:
    """Kish's design effect, which needs no outcome and so stands in where there are few recents."""
    people, weights = rows["count"].to_numpy(), rows["weight"].to_numpy()
    return float(people.sum() * (people @ weights**2) / (people @ weights) ** 2)


def read_weights(column: Column, needed: np.ndarray) -> Floats:
    weights = column.numbers()
    if (needed & ~(weights >= 0)).any():
        column.refuse_rows(needed & ~(weights >= 0), "is no weight. Give everyone with an HIV result one of 0 or more.")
    return weights


def of_people(rows: pd.DataFrame) -> tuple[pd.DataFrame, SamplingDesign]:
    """The rows, each as its own unit, and the design of people sampled singly."""
    rows = rows.assign(unit=np.arange(len(rows)))
    return rows, SamplingDesign(np.zeros(len(rows), dtype=int), rows["count"].to_numpy(float)).within(rows)


def read_design(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    """The rows that are kept with their `unit`, the design, a line that describes it, and any warnings."""
    if "replicate_method" in options and "replicate_weights" not in options:
        raise InputError("--replicate-method needs --replicate-weights. Give that too.", "replicate_weights")
    read = _read_replicates if "replicate_weights" in options else _read_units
    rows, design, text, warnings = read(sheet, rows, options)
    design = design.within(rows)
    if not design.degrees_of_freedom:
        raise InputError(
            "the survey has only one sampling unit, which gives no variance. Drop --cluster, or keep more rows."
        )
    return rows, design, f"Design: {text}; {design.degrees_of_freedom:,.0f} degrees of freedom.", warnings


def _read_replicates(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    needs_strata = options.get("replicate_method", "").lower() == "jkn"
    if "weight" not in sheet.headers or "cluster" in sheet.headers or ("stratum" in sheet.headers and not needs_strata):
        raise InputError("--replicate-weights go with --weight, and take the place of --cluster and --stratum.")
    kept, weights = _among(sheet, rows.index), rows["weight"].to_numpy()
    with located(Option("replicate_weights")):
        headers = replicates.replicate_headers(sheet, options["replicate_weights"])
        given = np.column_stack([read_weights(sheet.peek(header), kept)[kept] for header in headers])
        multipliers, scale = replicates.as_multipliers(given, weights)
    sheet.also_read += headers
    strata = _identifiers(sheet.require("stratum"), kept)[0][kept] if "stratum" in sheet.headers else None
    factors, method, warnings = replicates.factors(multipliers, strata, options)
    rows, design = of_people(rows)
    design = replace(design, replicates=(multipliers - 1) * weights[:, None], replicate_factor=factors)
    return rows, design, f"{len(headers)} replicate weights, {headers[0]} to {headers[-1]}{scale}; {method}", warnings


def _read_units(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    """Rows that --where left out stay in the design, as those of another subgroup do."""
    whole = sheet.before_where()
    kept, chosen = (_among(whole, index) for index in (rows.index, sheet.table.cells.index))
    problems, found = Problems(), {}
    for role in ("stratum", "cluster"):
        with problems.gather():
            found[role] = _identifiers(whole.get(role), kept)
    problems.refuse()
    (strata, names), (clusters, _) = found["stratum"], found["cluster"]
    sampled = kept | (~chosen & (strata >= 0) & (clusters >= 0))
    strata, units = strata[sampled], np.arange(sampled.sum())
    copies = np.ones(len(units))
    if "cluster" in sheet.headers:
        # Clusters are often numbered from 1 within each stratum.
        pairs = strata * (clusters.max() + 1) + clusters[sampled]
        units, pairs = pd.factorize(pairs, sort=True)
        strata, copies = pairs // (clusters.max() + 1), np.ones(len(pairs))
    elif (column := whole.get("count")) is not None:
        copies = np.fmax(column.numbers()[sampled], 1)
    with located(Option("single_cluster")):
        rule = one_of(options.get("single_cluster", "adjust"), _SINGLE_CLUSTER, "rule")
    kind, number = "clusters" if "cluster" in sheet.headers else "people", len(np.unique(strata))
    text, warnings = f"{copies.sum():,.0f} {kind} in {number:,} {'stratum' if number == 1 else 'strata'}", []
    single = [f'"{names[stratum]}"' for stratum in np.flatnonzero(np.bincount(strata, copies) == 1)]
    if single and number > 1:
        more = f" (as {'has' if len(single) == 2 else 'have'} {len(single) - 1:,} more)" * (len(single) > 1)
        fact = f"stratum {single[0]} has only one sampling unit{more}"
        if rule == "fail" or len(single) == number or ("single_cluster" not in options and 2 * len(single) > number):
            raise InputError(
                f"{fact}, which gives no variance. Check --stratum and --cluster, or merge similar strata."
            )
        stated = f"{fact}, and adds {_SINGLE_CLUSTER[rule]}"
        text += f"; {stated}"
        advice = "Merge similar strata, or choose the rule with --single-cluster adjust, average or certainty."
        warnings += (
            [] if "single_cluster" in options else [Notice("single-cluster", f"In the variance, {stated}. {advice}")]
        )
    return rows.assign(unit=units[kept[sampled]]), SamplingDesign(strata, copies, single_cluster=rule), text, warnings


def _among(sheet: Sheet, rows: pd.Index) -> np.ndarray:
    every = sheet.table.cells.index
    return np.ones(len(every), dtype=bool) if len(rows) == len(every) else every.isin(rows)


def _identifiers(column: Column | None, kept: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each row's place among the names, or −1 if it has none and needs none."""
    if column is None:
        return np.zeros(len(kept), dtype=int), [""]
    places, names = column.names()
    missing = places == (names.index("") if "" in names else -1)
    if (kept & missing).any():
        column.refuse_rows(kept & missing, "gives no place in the design. Everyone needs one.")
    return np.where(missing, -1, places), names
