"""What is known of the positives besides the assay: treatment, acute infection, and who was let in or assayed."""

from typing import Any

import numpy as np
import pandas as pd

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.checks import is_rarer
from bayesinc.reading.readings import share_open_results
from bayesinc.reading.sifting import people_in
from bayesinc.tabular.answers import BY_CHANCE, taking_as
from bayesinc.tabular.column import Column, Floats
from bayesinc.tabular.meanings import naming
from bayesinc.wording import Option

# Even where few are diagnosed, this many positives would include one who knew.
_MANY_POSITIVES = 50
_NOT_ASSAYED = Option("known_positives", "not-assayed")


class Positives:
    """Settles each positive's recency and awareness in `rows`, whose `recent` starts as the assay's result.

    `readings` holds, for the same rows, the truth of each condition of the recency rule under its column's name.
    `marker` is the column that says who is treated, unless a rule does.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        readings: list[tuple[str, Floats]],
        known_positives: str | None,
        asked_acute: bool,
        marker: Column | None,
    ) -> None:
        self.rows, self.inflation = rows, 1.0
        self.warnings: list[Notice] = []
        self.notes: list[str] = []
        self.reclassified = 0
        self._readings = readings or [("recent", rows["recent"].to_numpy())]
        self._positive = (rows["hiv"] == 1).to_numpy()
        self._acute = rows["acute"].to_numpy() if "acute" in rows else np.zeros(len(rows), dtype=bool)
        self._for_assay = self._positive & ~self._acute
        if "treated" in rows and rows["treated"].isna().all():
            self.rows = rows.drop(columns="treated")
        self.marked = "treated" in self.rows
        self._untreated = np.asarray(rows.get("treated", 0) != 1)

        self._check_the_acute_are_not_long_term()
        if known_positives == "ineligible":
            self.rows["aware"] = np.where(self._positive, 0, np.nan)
        elif known_positives == "not-assayed":
            self._leave_the_aware_unassayed()
        else:
            self._check_the_aware_were_assayed(stated=known_positives is not None)
            if known_positives is None:
                self._check_the_aware_were_eligible()
        if marker is not None and self.marked:
            self._check_the_unaware_were_asked(marker)
        if self.marked:
            self._reclassify_the_treated()
        if readings or self.marked:
            self._share_open_results()
        if self.marked:
            self._check_marker_is_for_everyone()
        if readings:
            self._report_no_readings(asked_acute)
        if self._acute.any():
            self._count_the_acute_as_recent()

    @property
    def needing_assay(self) -> np.ndarray:
        """Which rows are positives whose recency only the assay could tell."""
        return self._for_assay & self._untreated

    def _people(self, among: Any) -> int:
        return int(self.rows["count"].to_numpy()[among].sum())

    def _lacks(self, has: Any, group: Any, others: Any, ratio: float) -> bool:
        """Whether `group` has something under `ratio` times as often as `others`, most of whom do, beyond chance."""
        few, size, many, other_size = map(self._people, (has & group, group, has & others, others))
        return 2 * many > other_size and is_rarer(few, size, many, other_size, ratio)

    def _check_the_acute_are_not_long_term(self) -> None:
        """A column of virus tests marks nearly every positive, and would make them all recent."""
        long_term = (self.rows["recent"] == 0).to_numpy()
        marked, everyone = self._people(long_term & self._acute), self._people(long_term)
        if marked >= 10 and 2 * marked > everyone:
            raise InputError(
                f"{marked:,} of the {everyone:,} long-term results are marked acute. That role is only for those with "
                "virus and no antibodies. Name such a column, or say that there is none.",
                "column.acute",
                [naming("acute", "none")],
            )

    def _leave_the_aware_unassayed(self) -> None:
        aware, recent = self.rows["aware"].to_numpy(), self.rows["recent"].to_numpy()
        assayed = ~np.isnan([truth for _, truth in self._readings]).any(axis=0)
        aware = np.where(self._for_assay & np.isnan(aware), np.isnan(recent), aware)
        known = self._for_assay & (aware == 1)
        if (known & assayed).any():
            message = (
                f"{people_in(self.rows[known & assayed])} knew that they were positive and have a recency result, "
                f"which was not used. If all known positives were assayed, drop {_NOT_ASSAYED}."
            )
            self.warnings.append(Notice("known-positives-assayed", message))
        self.rows["aware"], self.rows["recent"] = aware, np.where(known, np.nan, recent)
        self._for_assay = self._for_assay & ~known

    def _check_the_aware_were_assayed(self, stated: bool) -> None:
        aware, unaware = (self._for_assay & (self.rows["aware"] == answer).to_numpy() for answer in (1, 0))
        unsettled = aware & self.rows["recent"].isna().to_numpy() & self._untreated
        for name, truth in self._readings if unsettled.any() else ():
            has = ~np.isnan(truth)
            if self._lacks(has, aware, unaware, 0.1):
                message = (
                    f'{self._people(has & aware):,} of the {self._people(aware):,} aware positives have "{name}", '
                    f"against {self._people(has & unaware):,} of the {self._people(unaware):,} unaware. The aware are "
                    "seldom recent, so counting them like the unaware overstates incidence."
                )
                if not stated:
                    raise InputError(message, "known_positives", [_NOT_ASSAYED])
                advice = f"If they were not given the assay, say so with {_NOT_ASSAYED}."
                self.warnings.append(Notice("known-positives-not-assayed", f"O{message[1:]} {advice}"))
                return

    def _check_the_unaware_were_asked(self, marker: Column) -> None:
        """Refuse a question on treatment that only the aware were asked: the recent would be counted like them."""
        aware, unaware = (self._positive & (self.rows["aware"] == answer).to_numpy() for answer in (1, 0))
        has = self.rows["treated"].notna().to_numpy()
        empty = [index for index in range(len(marker.distinct)) if not marker.text(index)]
        if not self._lacks(has, unaware, aware, 0.1) or BY_CHANCE in map(marker.explained, empty):
            return
        codes = list(map(marker.raw, empty))
        raise InputError(
            f'column "{marker.header}" has an answer for {self._people(has & aware):,} of the {self._people(aware):,} '
            f"aware positives, and {self._people(has & unaware):,} of the {self._people(unaware):,} unaware. "
            "If the unaware were not asked, they are "
            "untreated, and counting them like the aware understates incidence. If their answers are missing by "
            f"chance, say so with {marker.giving(dict.fromkeys(codes, BY_CHANCE))}.",
            "values.treated",
            [taking_as(marker, "treated", codes, "no")],
        )

    def _check_the_aware_were_eligible(self) -> None:
        asked = self._people(self.rows["aware"].notna().to_numpy())
        if asked >= _MANY_POSITIVES and not (self.rows["aware"] == 1).any():
            message = (
                f"None of the {asked:,} positives who were asked already knew. If known positives were turned away, "
                f"give {Option('known_positives', 'ineligible')}; if they could take part, give "
                f"{Option('known_positives', 'included')}."
            )
            self.warnings.append(Notice("nobody-aware", message))

    def _reclassify_the_treated(self) -> None:
        treated, recent = (self.rows[name].to_numpy() for name in ("treated", "recent"))
        marked = self._for_assay & (treated == 1)
        self.reclassified, unassayed = self._people(marked & (recent == 1)), self._people(marked & np.isnan(recent))
        self.rows["recent"] = np.where(marked, 0, recent)
        self.notes.append(
            f"Treated: {self._people((treated == 1) & ~self._acute):,} positives. As the treated are not recent, "
            f"that changed {self.reclassified:,} recent results"
            + (f" and settled {unassayed:,} missing ones." if unassayed else ".")
        )
        self._assay_recent = self._for_assay & (recent == 1)

    def _share_open_results(self) -> None:
        """A recent result with no marker is open too, once the marker is seen to overturn such results."""
        markers = []
        if self.marked:
            untreated = 1 - self.rows["treated"].to_numpy()
            markers = [("treated", untreated)]
            if self.reclassified and self._people(self._assay_recent & ~np.isnan(untreated)) >= 5:
                self.rows["recent"] = self.rows["recent"].mask(self._assay_recent & np.isnan(untreated))
        self._no_readings = self._for_assay & np.isnan([truth for _, truth in self._readings]).all(axis=0)
        among = self._for_assay & ~self._no_readings
        self.rows, self.inflation = share_open_results(self.rows, among, self._readings + markers)
        if self.rows["shared"].any():
            message = (
                f"{people_in(self.rows[self.rows['shared']])} lack a reading that would settle their recency. They are "
                "counted as recent in the same proportion as the people whose other readings are like theirs."
            )
            self.warnings.append(Notice("recency-shared", message))

    def _check_marker_is_for_everyone(self) -> None:
        """A viral load measured only after a low assay reading says nothing of how many are treated."""
        has = self.rows["treated"].notna().to_numpy()
        if self._lacks(has, self._for_assay & (self.rows["recent"] == 0).to_numpy(), self._assay_recent, 0.5):
            self.rows = self.rows.drop(columns="treated")
            self.notes.append("Few but those with a recent reading have the marker, so it settles recency only.")

    def _report_no_readings(self, asked_acute: bool) -> None:
        unread = self._no_readings & self.rows["recent"].isna().to_numpy()
        if unread.any():
            text = f"{people_in(self.rows[unread])} with none of the rule's readings: positive, with recency unknown."
            if asked_acute:
                self.notes.append(text)
            else:
                advice = f"Name a column of acute infections with {naming('acute')}, or say {naming('acute', 'none')}."
                self.warnings.append(Notice("recency-no-readings", f"{text} {advice}"))

    def _count_the_acute_as_recent(self) -> None:
        self.rows.loc[self._acute, "recent"] = 1.0
        if "treated" in self.rows:
            self.rows.loc[self._acute, "treated"] = 0.0
        if self.rows["aware"].notna().any():
            self.rows.loc[self._acute & self.rows["aware"].isna(), "aware"] = 0.0
        self.notes.append(f"Acute infections, counted as positive and recent: {people_in(self.rows[self._acute])}.")
