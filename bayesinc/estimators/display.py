"""Frequentist figures as rows of text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bayesinc import printing

Rows = list[list[str]]
_TESTS = {"wald": "Wald", "likelihood_ratio": "likelihood ratio"}


def interval_name(level: float) -> str:
    return f"{level * 100:g}% interval"


def cells(figures: Mapping[str, Any], factor: float = 1) -> list[str]:
    """An estimate, or a median, and its interval."""
    middle, lower, upper = _scaled(figures, factor)
    return [printing.figure(middle), printing.span(lower, upper)]


def percentages(figures: Mapping[str, Any]) -> str:
    middle, lower, upper = (f"{value:z,.1f}%" if math.isfinite(value) else "-inf" for value in _scaled(figures, 100))
    return f"{middle} ({lower} to {upper})"


def bracketed(figures: Mapping[str, Any]) -> str:
    return "{} ({})".format(*cells(figures))


def chance(value: float) -> str:
    return ">0.999" if value > 0.999 else "<0.001" if value < 0.001 else f"{value:.3f}"


def people(figures: Mapping[str, Any]) -> list[str]:
    """A number of people and its interval, to three significant digits."""
    middle, lower, upper = (f"{float(f'{value:.3g}'):,.0f}" for value in _scaled(figures, 1))
    return [middle, f"{lower} to {upper}"]


def like_for_like(contrasts: Sequence[Mapping[str, Any]]) -> Sequence[Mapping[str, Any]]:
    """The contrasts that are for showing. Where none names a column, as between two surveys, all are."""
    return [row for row in contrasts if row.get("column")] or contrasts


def contrasts_table(contrasts: Sequence[Mapping[str, Any]], level: float) -> Rows:
    rows = [
        [
            f"{row['group']} against {row['against']}",
            *cells(row["difference"], 100),
            chance(row["p_value"]),
            *(cells(row["ratio"]) if row["ratio"] else ["undefined", ""]),
        ]
        for row in like_for_like(contrasts)
    ]
    return rows and [["", "difference per 100", interval_name(level), "p", "ratio", interval_name(level)], *rows]


def tests_table(efficacy: Mapping[str, Any]) -> Rows:
    """Each arm against the counterfactual, by both tests."""
    if efficacy["background"] is None:
        return []
    return [_tests_header("Arm", efficacy)] + [row for arm in efficacy["arms"] for row in _tests(arm["name"], arm)]


def between_table(efficacy: Mapping[str, Any]) -> Rows:
    rows = [
        row for pair in efficacy["between_arms"] for row in _tests(f"{pair['arm']} against {pair['against']}", pair)
    ]
    return rows and [_tests_header("Arm against arm", efficacy), *rows]


def tests_key(efficacy: Mapping[str, Any]) -> str:
    background = efficacy["background"]
    if background is None:
        return ""
    if not background["rse"]:
        return f"No arm can be tested against {background['name']}, which is 0."
    return (
        f"The Wald and likelihood-ratio tests set each arm against {background['name']}, "
        f"{printing.figure(100 * background['estimate'])} per 100 person-years with a relative standard error of "
        f"{background['rse']:.1%}. Their p-values are one-sided, for an efficacy no higher than the one named: "
        f"compare them with {(1 - efficacy['level']) / 2:.4g}. The Wald test needs at least one infection."
    )


def _tests_header(title: str, efficacy: Mapping[str, Any]) -> list[str]:
    level, threshold = f"{efficacy['level'] * 100:g}%", f"{efficacy['threshold'] * 100:g}%"
    return [title, "method", f"efficacy ({level})", f"rate ratio ({level})", f"p at {threshold}", "p at 0%"]


def _tests(label: str, tested: Mapping[str, Any]) -> Rows:
    rows = []
    if "rate_ratio" in tested and "against" in tested:
        rows.append(["posterior", percentages(tested["efficacy"]), bracketed(tested["rate_ratio"])])
    for key, name in _TESTS.items():
        found = tested[key]
        figures = found and [
            percentages(found["efficacy"]),
            bracketed(found["rate_ratio"]),
            chance(found["p_value"]),
            chance(found["p_value_no_effect"]),
        ]
        rows.append([name, *(figures or ["undefined"])])
    return [["" if index else label, *row] for index, row in enumerate(rows)]


def _scaled(figures: Mapping[str, Any], factor: float) -> list[float]:
    return [factor * figures[key] for key in ("median" if "median" in figures else "estimate", "lower", "upper")]
