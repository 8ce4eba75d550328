"""Tables that count the same people twice: with margins, with subtotals, or divided in more than one way."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.tabular.column import Floats
from bayesinc.tabular.rule import narrowing
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import list_rows, plain
from bayesinc.tabular.words import LISTS, Words
from bayesinc.wording import Option

MARGINS = Words(LISTS["margins"])
# With fewer positives, or more rows, sums agree by chance.
_LEAST_POSITIVES, _MOST_ROWS = 10, 500
_LONGEST_TALLY = 50_000


def refuse_margins(sheet: Sheet, counts: Floats, where: str | None) -> None:
    """Refuse a group such as "All" that has as many people as the other groups of its column."""
    if len(counts) > _LONGEST_TALLY:
        return
    found = []
    for header, cells in sheet.table.cells.items():
        if plain(header) and not pd.api.types.is_numeric_dtype(cells) and len(names := cells.unique()) <= _MOST_ROWS:
            margins = [name for name in names if isinstance(name, str) and name in MARGINS]
            found += [(header, name) for name in margins if 2 * (counts @ cells.isin([name])) == counts.sum()]
    if found:
        rule = " and ".join(f'"{header}" != "{name.strip()}"' for header, name in found)
        raise InputError(
            f'column "{found[0][0]}": "{found[0][1]}" has as many people as the other groups together, so each would '
            "count twice. Leave out its rows.",
            "where",
            [narrowing(where, rule)],
        )


def agree(sums: Floats, others: Floats, totals: Floats) -> np.ndarray:
    """Which rows of sums are equal: exactly, or but for rounding where the `totals` are weighted."""
    slack = 0.06 * min(len(totals), 10) if (totals % 1).any() else 0
    return (np.abs(sums - others) <= slack).all(axis=-1)


def refuse_several_breakdowns(totals: Floats, rows: pd.Index) -> None:
    """Refuse groups' totals (groups × 4) whose rows fall into blocks with the same sums, as by sex and then by age."""
    running = totals.cumsum(axis=0)
    for first in np.flatnonzero(running[:-1, 1] >= _LEAST_POSITIVES)[:_MOST_ROWS]:
        times = np.round(running[:, 0] / running[first, 0])
        ends = np.flatnonzero(agree(running, times[:, None] * running[first], totals))
        if (
            not times[-1] > 1
            or ends[-1] != len(totals) - 1
            or len(np.unique(times[ends])) != times[-1] + (0 in times[ends])
        ):
            continue
        blocks = [sorted(totals[start:end].tolist()) for start, end in pairwise([0, *(ends + 1)])]
        if any(block != blocks[0] for block in blocks):
            raise InputError(
                f"the table adds up to {times[-1]:.0f} times its {list_rows(rows[: first + 1])}, so it seems to divide "
                f"the same people in several ways. Keep one of them, by deleting rows or with {Option('where')}.",
                "where",
            )


def subtotals(totals: Floats, rows: pd.Index) -> list[Notice]:
    """Warn of each row that is the sum of two or more rows just above it, or just below."""
    found = []
    for index in np.flatnonzero(totals[:_MOST_ROWS, 1] >= _LEAST_POSITIVES):
        for neighbours in (totals[:index][::-1], totals[index + 1 : _MOST_ROWS]):
            sums = neighbours[neighbours[:, 0] > 0].cumsum(axis=0)[1:]
            found += [rows[index]] if agree(sums, totals[index], totals).any() else []
    message = f"{list_rows(found)}: the sum of the rows beside it. Delete any subtotal, or its people count twice."
    return [Notice("subtotal-counted", message)] if found else []
