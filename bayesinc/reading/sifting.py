"""Setting aside the rows that cannot be used, each with its reason."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesinc import units
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.roles import ROLES
from bayesinc.survey.bands import SAME_TIME
from bayesinc.tabular.answers import INDETERMINATE
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.table import list_rows

_OF_POSITIVES = ("recent", "aware", "treated")


def people_in(rows: pd.DataFrame) -> str:
    return _people(rows["count"].sum(), rows.index)


def _people(number: float, rows: pd.Index) -> str:
    return f"{number:,.0f} {'person' if number == 1 else 'people'} ({list_rows(rows)})"


class Sieve:
    """After sifting, `rows` are the people included, `kept` marks them, and `turned_away` has those inside the window.

    `set_aside` has the rows left out for each reason, and `people_set_aside` the people, unless they were turned away.
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        numbers: pd.Index,
        window: float,
        turned_away: int | None,
        aware_eligible: bool,
    ) -> None:
        self._columns, self._numbers, self.turned_away = columns, numbers, turned_away
        self.kept = np.ones(len(numbers), dtype=bool)
        self.set_aside: dict[str, pd.Index] = {}
        self.people_set_aside: dict[str, int] = {}
        self.warnings: list[Notice] = []
        hiv, recent, aware = columns["hiv"], columns["recent"], columns["aware"]
        positive, negative = hiv == 1, hiv == 0
        self._remove(columns["count"] == 0, "a count of 0")
        if (impossible := self.kept & negative & (recent == 1)).any():
            raise InputError(
                f"{list_rows(numbers[impossible])}: a recent result on an HIV-negative person. "
                f"Name a column of acute infections with {naming('acute')}; otherwise clear the recency result.",
                "column.acute",
            )
        for role in ROLES.values():
            if role.sets_aside and role.name in columns:
                self._remove(columns[role.name] == 1, role.sets_aside, f"{role.name}-set-aside")
        self._remove_inside(window)
        self._remove(np.isnan(hiv), "no HIV result", "hiv-result-missing")
        self._remove(hiv == INDETERMINATE, "an indeterminate HIV result", "hiv-indeterminate")
        if "weight" in columns:
            self._remove(columns["weight"] == 0, "a weight of 0", "weight-zero")
        if not aware_eligible:
            reason = "a known positive result, which made them ineligible"
            self._remove(positive & (aware == 1), reason, "known-positives-set-aside")
        self._note(
            positive & (recent == INDETERMINATE) & ~columns.get("acute", np.False_),
            "recency-indeterminate",
            "with an indeterminate recency result: counted as positive, with recency unknown.",
        )
        self._note(
            negative & (aware == 1),
            "aware-but-negative",
            "marked aware but HIV-negative: counted as negative. "
            "The aware column should say who already knew that they were positive.",
        )
        kept = slice(None) if self.kept.all() else self.kept
        rows = {
            name: (np.where(positive & (values >= 0), values, np.nan) if name in _OF_POSITIVES else values)[kept]
            for name, values in columns.items()
        }
        self.rows = pd.DataFrame(rows, numbers[kept], copy=False)

    def _remove_inside(self, window: float) -> None:
        """An interval is inside only if all of it is: "3 months" is outside a window of 3 months."""
        inside = self.kept & (self._columns["years_since_test"] < window - 1e-9)
        if not inside.any():
            return
        least, most = (self._columns[name][inside] for name in ("years_since_test", "years_at_most"))
        inside[inside] = most <= window + np.where(most - least > 2 * SAME_TIME, SAME_TIME, 0)
        if (inside == self.kept).all():
            raise InputError(
                "everyone was tested inside the exclusion window. Check its unit, and the column's.", "exclusion_window"
            )
        reason = f"a last test inside the exclusion window of {units.duration_text(window)}"
        self._remove(
            inside,
            reason,
            "tested-inside-window",
            "" if self.turned_away is None else " and added to those turned away",
        )
        if self.turned_away is not None:
            self.turned_away += self.people_set_aside.pop(reason, 0)

    def _remove(self, rows: np.ndarray, reason: str, code: str | None = None, more: str = "") -> None:
        rows = rows & self.kept
        if rows.any():
            if code is not None:
                self._note(rows, code, f"with {reason}: set aside{more}.")
                self.people_set_aside[reason] = int(self._columns["count"][rows].sum())
            self.set_aside[reason] = self._numbers[rows]
            self.kept &= ~rows

    def _note(self, rows: np.ndarray, code: str, text: str) -> None:
        rows = rows & self.kept
        if rows.any():
            self.warnings.append(
                Notice(code, f"{_people(self._columns['count'][rows].sum(), self._numbers[rows])} {text}")
            )
