"""Reading a survey's sampling design: its weights, with its clusters and strata or its replicate weights."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError, Problems, located, one_of
from bayesinc.notices import Notice
from bayesinc.reading import replicates
from bayesinc.survey.sampling import SamplingDesign, of_people
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.sheet import Sheet
from bayesinc.wording import Option

# What a stratum with one unit adds to the variance. The names are those of the R package survey.
_SINGLE_CLUSTER = {
    "adjust": "its squared deviation from the overall mean, which errs on the wide side",
    "average": "the average of the other strata",
    "certainty": "nothing",
    "fail": "",
}


def read_weights(column: Column, needed: np.ndarray) -> Floats:
    weights = column.numbers()
    if (needed & ~(weights >= 0)).any():
        column.refuse_rows(needed & ~(weights >= 0), "is no weight. Give everyone with an HIV result one of 0 or more.")
    return weights


def read_design(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    """The rows that are kept with their `unit`, the design, a line that describes it, and any warnings."""
    read = _read_replicates if "replicate_weights" in options else _read_units
    rows, design, text, warnings = read(sheet, rows, options)
    design = design.within(rows)
    if not design.degrees_of_freedom:
        raise InputError(
            "the survey has only one sampling unit, which gives no variance. "
            f"Drop {Option('cluster')}, or keep more rows.",
            "cluster",
        )
    return rows, design, f"Design: {text}; {design.degrees_of_freedom:,.0f} degrees of freedom.", warnings


def _read_replicates(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    needs_strata = options.get("replicate_method", "").lower() == "jkn"
    if "weight" not in sheet.headers or "cluster" in sheet.headers or ("stratum" in sheet.headers and not needs_strata):
        raise InputError(
            f"{Option('replicate_weights')} go with {Option('weight')}, and take the place of "
            f"{Option('cluster')} and {Option('stratum')}.",
            "replicate_weights",
        )
    kept, weights = _among(sheet, rows.index), rows["weight"].to_numpy()
    with located(Option("replicate_weights")):
        headers = replicates.replicate_headers(sheet, options["replicate_weights"])
        given = np.column_stack([read_weights(sheet.peek(header), kept)[kept] for header in headers])
        multipliers, scale = replicates.as_multipliers(given, weights)
    sheet.also_read += headers
    strata = _identifiers(sheet.require("stratum"), kept)[0][kept] if "stratum" in sheet.headers else None
    factors, method, warnings = replicates.factors(multipliers, strata, options)
    with located(Option("replicate_weights")):
        warnings += replicates.check_coverage(headers, multipliers, factors, method)
    rows, design = of_people(rows)
    design = replace(design, replicates=(multipliers - 1) * weights[:, None], replicate_factor=factors)
    return rows, design, f"{len(headers)} replicate weights, {headers[0]} to {headers[-1]}{scale}; {method}", warnings


def _read_units(
    sheet: Sheet, rows: pd.DataFrame, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, SamplingDesign, str, list[Notice]]:
    """Rows that `where` left out stay in the design, as those of another subgroup do."""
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
                f"{fact}, which gives no variance. Check {Option('stratum')} and {Option('cluster')}, or "
                "merge similar strata.",
                "stratum",
            )
        stated = f"{fact}, and adds {_SINGLE_CLUSTER[rule]}"
        text += f"; {stated}"
        advice = (
            f"Merge similar strata, or choose the rule with {Option('single_cluster', 'adjust')}, average or certainty."
        )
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
