"""Replicate weights: which columns they are, on what scale, and the factor on each one's squared deviation."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesinc import units
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice
from bayesinc.tabular.column import Floats
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import plain
from bayesinc.wording import Option

# The factor, from the number of replicates. Fay's method and JKn need more than that.
_FACTORS = {
    "jk1": lambda number: (number - 1) / number,
    "jk2": lambda number: 1.0,
    "brr": lambda number: 1 / number,
    "bootstrap": lambda number: 1 / (number - 1),
}
_METHODS = (*_FACTORS, "jkn", "fay")


def replicate_headers(sheet: Sheet, prefix: str) -> list[str]:
    """Every column named by the prefix and a number, but for the full weight, which may be numbered 0."""
    numbered: dict[str, dict[str, str]] = {}
    for header in sheet.table.headers:
        if header != sheet.headers["weight"] and (parts := re.fullmatch(r"(.*?)_?(\d+)(\D*)", plain(header))):
            # rep_1_wt and rep_2_wt are the set rep*_wt.
            numbered.setdefault(parts[1] + (parts[3] and f"*{parts[3]}"), {})[header] = parts[2]
    start = plain(prefix)
    stem, digits = re.split(r"_?(?=\d*$)", start, maxsplit=1)
    stems = [stem] if stem in numbered else [each for each in numbered if each.startswith(start)]
    stems = [each for each in stems if "*" not in each] or stems
    found = numbered[stems[0]] if len(stems) == 1 else {}
    # btwt0 starts only the first 99 of btwt001 to btwt250, but w2 may pick one wave from w1001 and w2001.
    if digits and found and max(map(int, found.values())) > len(found) + 1:
        found = {header: number for header, number in found.items() if number.startswith(digits)}
    if len(found) < 2:
        choices = f" It could be: {', '.join(stems)}." if len(stems) > 1 else ""
        raise InputError(
            f'no one set of columns is named "{start}" and a number. Give the start of their names.{choices}'
        )
    padded = min(len(number) for number in found.values() if int(number))
    return [
        header for header, number in found.items() if int(number) or not _is_weight(sheet, header, len(number) < padded)
    ]


def _is_weight(sheet: Sheet, header: str, numbered_otherwise: bool) -> bool:
    own, weight = sheet.peek(header).numbers(), sheet.require("weight").numbers()
    ratio = own[weight > 0] / weight[weight > 0]
    return numbered_otherwise or bool(np.nanstd(ratio) < 1e-3 * np.nanmean(ratio))


def as_multipliers(replicates: Floats, weights: Floats) -> tuple[Floats, str]:
    """Each replicate weight over the full weight (rows × replicates), however they were given, and a note on that.

    A person's replicates average to their weight, or to 1 if they are multipliers, on whatever scale.
    """
    average, number = replicates.mean(axis=1), replicates.shape[1]
    if not average.any():
        raise InputError("they are all 0. Check the prefix.")
    by_chance = 2 * np.median(replicates.std(axis=1)[average > 0] / average[average > 0]) / np.sqrt(number)
    multiplied = _spread(average) < min(0.05 + float(by_chance), _spread(average / weights) - 1e-9)
    multipliers = replicates if multiplied else replicates / weights[:, None]
    if _spread(multipliers.mean(axis=1)) > 0.25 + by_chance:
        raise InputError(
            "a person's replicates average neither to their weight nor to a constant, so they belong to another "
            "weight. Name the weight that they were made from."
        )
    totals = weights @ multipliers / weights.sum()
    scale = 1.0 if abs(totals.mean() - 1) < 1e-4 + 3 * totals.std() / np.sqrt(number) else float(totals.mean())
    notes = ["given as multipliers of the weight"] * multiplied + [f"divided by {scale:.4g} to match it"] * (scale != 1)
    return multipliers / scale, "".join(f", {note}" for note in notes)


def _spread(values: Floats) -> float:
    return float(values.std() / values.mean())


def factors(
    multipliers: Floats, strata: np.ndarray | None, options: Mapping[str, Any]
) -> tuple[Floats, str, list[Notice]]:
    """Each replicate's factor, the method in words, and a warning if the weights do not look like that method's."""
    number = multipliers.shape[1]
    found: Floats | float
    with located(Option("replicate_method")):
        if "replicate_method" not in options:
            raise InputError(f"say how the weights were made ({', '.join(_METHODS)}), or give their factor.")
        method, _, stated = options["replicate_method"].lower().partition(":")
        if re.fullmatch(r"\d*\.?\d+(e-?\d+)?", method) and float(method) > 0:
            found, text = float(method), f"factor {method}"
        elif one_of(method, _METHODS, "method") == "fay":
            coefficient = units.share(stated) if stated else _fay_coefficient(multipliers)
            if coefficient == 1:
                raise InputError("Fay's coefficient is below 1. Give it as fay:0.3.")
            found, text = 1 / (number * (1 - coefficient) ** 2), f"Fay's method with coefficient {coefficient:g}"
        else:
            found, text = _jkn(multipliers, strata) if method == "jkn" else _FACTORS[method](number), method
    each = np.broadcast_to(found, number)
    # Every method gives one person's own share of a total a variance near its square.
    own = float(np.median((multipliers - multipliers.mean(axis=1, keepdims=True)) ** 2 @ each))
    message = (
        f"The replicate weights do not look like those of {text}: it gives about {own:.2g} times the variance that "
        f"their spread implies. Check {Option('replicate_method')} against the survey's documents."
    )
    return each, text, [] if 0.55 < own < 1.8 else [Notice("replicate-method-doubtful", message)]


def check_coverage(headers: list[str], multipliers: Floats, factors: Floats, method: str) -> list[Notice]:
    """Refuse a jackknife that lacks some of its columns, since the people whom they would drop then add no variance.

    In JK1 and JKn every person is dropped by one replicate, and in JK2 dropped or raised by one. People whom no
    replicate touches may have been sampled with certainty, so where the columns' numbers have no gap that is a warning.
    """
    numbers = {int(re.findall(r"\d+", header)[-1]) for header in headers}
    absent = sorted(set(range(1, max(numbers))) - numbers) if max(numbers) <= 4 * len(numbers) else []
    gap = f"The columns skip the number{'s' * (len(absent) > 1)} {', '.join(map(str, absent[:10]))}"
    gap = f" {gap}{' and more' * (len(absent) > 10)}." if absent else ""
    advice = "Merge in the absent columns, or give the clusters and strata in place of the replicates."
    moved, dropped = np.abs(multipliers - 1).max(axis=1), multipliers.min(axis=1) < 0.05
    if method.startswith(("brr", "Fay")):
        message = f"The half-samples balance each other only when all are there.{gap} {advice}"
        return [Notice("replicates-incomplete", message)] if absent else []
    if method == "bootstrap" or not dropped.any():
        return []
    # With all its columns, any method gives each person's own share of a total a variance near its square.
    own = (multipliers - 1) ** 2 @ factors
    left_out = (moved < 0.2) & (own < 0.25)
    if method in ("jk1", "jkn") and dropped.mean() > 0.3:
        left_out |= ~dropped & (own < 0.7)
    share = left_out.mean()
    message = (
        f"{left_out.sum():,} of the {len(left_out):,} rows ({share:.0%}) are dropped by none of the {len(headers)} "
        f"replicates, so they add nothing to the variance."
    )
    could_be_certain = not absent and method != "jk1" and (method != "jkn" or not (moved[left_out] > 0.02).any())
    if share > 0.002 and not could_be_certain:
        raise InputError(f"{message} The interval would be too narrow.{gap} {advice}")
    message += f" Unless they were sampled with certainty, the interval is too narrow. {advice}"
    return [Notice("replicates-incomplete", message)] if share > 0.01 else []


def _fay_coefficient(multipliers: Floats) -> float:
    """The multipliers are ρ and 2 − ρ, unless the replicates were adjusted afterwards."""
    lower, upper = np.quantile(np.abs(multipliers - 1), [0.05, 0.95])
    if upper - lower > 0.01:
        raise InputError("these weights do not show Fay's coefficient. Give the survey's, as fay:0.3.")
    return round(1 - (lower + upper) / 2, 3)


def _jkn(multipliers: Floats, strata: np.ndarray | None) -> Floats:
    """(n − 1) / n, where a replicate drops one of a stratum's n clusters and raises the rest by the inverse."""
    found = np.empty(multipliers.shape[1])
    dropped = multipliers == 0
    for index, column in enumerate(multipliers.T):
        raised = column[np.abs(column - 1) > 0.002]
        raised = raised[raised > 0]
        if len(raised) and np.ptp(raised) < 0.004:
            found[index] = 1 - 1 / round(1 / (1 - 1 / raised.mean()))
        elif strata is not None and dropped[:, index].any():
            found[index] = 1 - 1 / dropped[strata == strata[dropped[:, index]][0]].any(axis=0).sum()
        elif len(raised) == 0:
            found[index] = 1.0
        else:
            message = "these weights do not show the size of each stratum, which JKn needs."
            raise InputError(f"{message} Give {Option('stratum')} too.", "stratum")
    return found
