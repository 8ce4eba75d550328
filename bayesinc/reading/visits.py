"""Files with a row for each visit. A negative who comes back would be counted again, and incidence come out too low."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.reading.checks import is_rarer
from bayesinc.reading.roles import suggested_by
from bayesinc.tabular import dates
from bayesinc.tabular.answers import understand
from bayesinc.tabular.column import Floats
from bayesinc.tabular.meanings import naming
from bayesinc.tabular.numerals import having
from bayesinc.tabular.rule import any_of, narrowing
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import as_texts, blank, encode, list_rows
from bayesinc.tabular.words import MISSING, plain
from bayesinc.wording import Option

_SCREENING = re.compile(r"^(?!re_?screen|.*(unsched|post)).*(screen|(^|_)scr(_|$)|depist|triag|tamiz|cribado|selec)")
_BASELINE = re.compile(r"baseline|inclusion|basal|linha_de_base|linea_de_base")
_MOST_VISITS = 60
# Up to this share of repeated rows, with no column of visits, they are more likely slips of entry.
_FEW = 0.02


class _Repeats:
    """The rows that share an identifier within one site or household, among those that have an HIV result.

    `places` are those rows' positions in the sheet, and `people` numbers them so that equal numbers are one person.
    """

    def __init__(self, sheet: Sheet, options: Mapping[str, Any], header: str, hiv: Floats) -> None:
        self.sheet, self.header = sheet, header
        identifiers = _codes(sheet.table.cells[header], most_rows=_MOST_VISITS)
        self.places = np.flatnonzero((hiv >= 0) & (identifiers >= 0))
        self.people, self.hiv = identifiers[self.places], hiv[self.places]
        design = [sheet.headers.get("cluster"), sheet.headers.get("stratum"), *map(sheet.table.find, options["by"])]
        for other in sheet.table.headers if self.number else ():
            is_place = other in design or hints.mentions("place", [other])
            if is_place and other != header and not _is_about_visits(other, options):
                codes = _codes(sheet.table.cells[other])[self.places]
                if (codes < 0).mean() < 0.01:  # a site that only the first visit records cannot tell people apart
                    self.people = _within(self.people, codes)

    @property
    def number(self) -> int:
        """The rows beyond each person's first."""
        return len(self.people) - int(np.count_nonzero(np.bincount(self.people)))

    @cached_property
    def are_one_person(self) -> bool | None:
        """One person's rows nearly always agree on HIV status, and strangers' only by chance. None if too few tell."""
        order = np.argsort(self.people, kind="stable")
        same = np.diff(self.people[order]) == 0
        differing = np.count_nonzero(np.diff(self.hiv[order])[same])
        by_chance = 2 * self.hiv.mean() * (1 - self.hiv.mean()) * same.sum()
        if differing < 0.4 * by_chance and special.pdtr(differing, by_chance) < 0.01:
            return True
        return False if differing and special.pdtrc(differing - 1, 0.4 * by_chance) < 0.01 else None

    @property
    def are_mostly_negative(self) -> bool:
        """Whether the negatives repeat far more than the positives, as when only they are enrolled."""
        repeated = np.bincount(self.people)[self.people] > 1
        return bool(self.hiv[repeated].mean() < self.hiv[~repeated].mean() / 2) if not repeated.all() else False

    def is_separated_by(self, header: str) -> bool:
        """Whether a column with few values tells all the rows apart, as a site of any name would."""
        codes = _codes(self.sheet.table.cells[header])[self.places]
        return len(pd.unique(codes)) <= len(codes) / 3 and _within(self.people, codes).max() == len(codes) - 1

    def __str__(self) -> str:
        sizes = np.bincount(self.people)
        own = self.places[self.people == self.people[np.argmax(sizes[self.people] > 1)]]
        value = self.sheet.of_rows(own[:1], [self.header]).peek(self.header).shown(0)
        return (
            f'column "{self.header}" has {np.count_nonzero(sizes):,} people in {len(self.people):,} rows with an HIV '
            f"result: {value} is in {list_rows(self.sheet.table.cells.index[own], 5)}."
        )


def check_one_row_each(sheet: Sheet, options: Mapping[str, Any], hiv: Floats) -> list[Notice]:
    """Refuse a file in which people have several rows, saying how to keep the screening."""
    named = "person" in sheet.headers
    if "person" in sheet.chosen and not named:
        return []
    visits = [header for header in sheet.table.headers if _is_about_visits(header, options)]
    likely = [sheet.headers["person"]] if named else _identifiers(sheet)
    # Beside a column of visits, any numbering is tried, though only its rows' agreement can show that it is of people.
    numberings = [header for header in sheet.unread if _is_numbering(header)] if visits and not likely else []
    for header in (*likely, *numberings):
        repeats = _Repeats(sheet, options, header, hiv)
        if not repeats.number or repeats.are_one_person is False or (numberings and not repeats.are_one_person):
            continue
        if not named and 2 * len(repeats.places) < np.count_nonzero(hiv >= 0):
            continue  # most rows share their value with too many others, as a line number in a household does
        few = repeats.number <= _FEW * len(repeats.people)
        unsure = not (named or visits or few or (repeats.are_one_person and repeats.are_mostly_negative))
        if unsure and any(repeats.is_separated_by(other) for other in sheet.unread if other != header):
            continue
        rule = next(filter(None, (_screening_rule(repeats, other) for other in visits or sheet.unread)), None)
        first = [naming("person", header), Option("first_visit", True)]
        fixes = [narrowing(options.get("where"), rule)] if rule else first
        if not named and few and not (rule and visits):
            message = (
                f"The {repeats} Each row was counted as a person. To keep one row for each, add "
                f"{' '.join(map(str, first))}; if they are different people, {naming('person', 'none')}."
            )
            return [Notice("person-repeated", message)]
        of_rounds = any(hints.mentions("round", [other]) for other in visits)
        raise InputError(
            f"{repeats} Someone who came back would be counted again, which lowers incidence. Keep only the screening "
            f"visit. If the rows are different people, say {naming('person', 'none')}"
            + (f"; if they are rounds of a survey, name that column with {Option('round')}." if of_rounds else "."),
            "where" if rule else "first_visit",
            fixes,
        )
    return _follow_up_without_identifier(sheet, options, visits, hiv)


def keep_first_visits(sheet: Sheet, options: Mapping[str, Any]) -> str:
    """Set aside each person's later rows, and say by what they were ordered."""
    header = sheet.headers.get("person") or next(iter(_identifiers(sheet)), None)
    if header is None or "hiv" not in sheet.headers:
        lacking = "hiv" if header else "person"
        message = f"{Option('first_visit')} needs the role {lacking}. Name its column with {naming(lacking)}."
        raise InputError(message, f"column.{lacking}")
    sheet.headers["person"], status = header, sheet.require("hiv")
    repeats = _Repeats(sheet, options, header, understand(status, "hiv")[status.codes])
    if repeats.are_one_person is False:
        raise InputError(
            f"{repeats} But those rows differ in HIV status as often as strangers' do. Name a column that is unique to "
            f"each person, with {naming('person')}.",
            "column.person",
        )
    times, by_what = _times_of_visits(sheet, options, repeats.places)
    order = np.lexsort((times, repeats.people))
    later = np.diff(repeats.people[order], prepend=-1) == 0
    changes = np.diff(repeats.hiv[order], prepend=0)[later]
    if (changes < 0).sum() > (changes > 0).sum() / 5 + (by_what != "the order of the rows"):
        raise InputError(
            f"by {by_what}, {(changes < 0).sum():,} people are positive before they are negative, so that is not the "
            f"order of their visits. Sort the rows by date, or choose the screening with {Option('where')}.",
            "where",
        )
    sheet.drop(sheet.table.cells.index[np.sort(repeats.places[order][later])], "a later visit of the same person")
    return f"Each person's first visit was kept, going by {by_what}."


def _times_of_visits(sheet: Sheet, options: Mapping[str, Any], places: np.ndarray) -> tuple[Floats, str]:
    """What puts the visits in order: their dates, or else their numbers, or else the order of the rows."""
    others = [header for header in sheet.unread if _is_about_visits(header, options)]
    candidates = []
    for header in filter(None, [sheet.headers.get("screening_date"), *others]):
        column = sheet.of_rows(places, [header]).peek(header)
        times, is_date = column.plain_numbers, hints.mentions("date", [header])
        if is_date or np.isnan(times).all():
            with suppress(InputError):
                times, is_date = dates.read_dates(column, dates.date_order([column], sheet.date_order))[:, 0], True
        if np.isfinite(times[column.codes]).all() and np.ptp(times):
            candidates.append((not is_date, header, times[column.codes]))
    if not candidates:
        return places.astype(float), "the order of the rows"
    _, header, times = min(candidates, key=lambda candidate: candidate[0])
    return times, f'"{header}"'


def _identifiers(sheet: Sheet) -> list[str]:
    """The unread columns that look like a person's identifier. A bare "id" comes last, as it may be the row's."""
    found = [header for header in sheet.table.headers if suggested_by(header) == "person"]
    return sorted((header for header in found if not sheet.roles_of(header)), key=lambda header: plain(header) == "id")


def _is_numbering(header: str) -> bool:
    others = ("place", "visit", "date", "bookkeeping")
    return hints.mentions("numbering", [header]) and not any(hints.mentions(subject, [header]) for subject in others)


def _is_about_visits(header: str, options: Mapping[str, Any]) -> bool:
    if hints.mentions("round", [header]) or plain(header) == plain(options.get("round", "")):
        return plain(header) not in map(plain, options["by"])
    return hints.mentions("visit", [header]) and suggested_by(header) in (None, "screening_date")


def _screening_rule(repeats: _Repeats, header: str) -> str | None:
    """A rule on this column that leaves one row for each person: those named a screening, or the one that all have."""
    column = repeats.sheet.of_rows(repeats.places, [header]).peek(header)
    if len(column.distinct) > _MOST_VISITS:
        return None
    everyone, indices = np.count_nonzero(np.bincount(repeats.people)), range(len(column.distinct))
    named = [
        [index for index in indices if words.search(plain(column.text(index)))] for words in (_SCREENING, _BASELINE)
    ]
    full = [index for index in indices if column.rows_each[index] == everyone and column.text(index)]
    if full[1:]:  # all came to several visits, and only numbers can tell which was first
        full = [] if np.isnan(column.plain_numbers[full]).any() else [min(full, key=column.plain_numbers.__getitem__)]
    for chosen in filter(None, [*named, full]):
        people = repeats.people[np.isin(column.codes, chosen)]
        if len(people) == len(pd.unique(people)) > 0.99 * everyone:
            return any_of(header, map(column.raw, chosen))
    return None


def _follow_up_without_identifier(
    sheet: Sheet, options: Mapping[str, Any], visits: list[str], hiv: Floats
) -> list[Notice]:
    """Warn of a column of visits in which the screening has most of the positives, as only negatives are enrolled."""
    for header in visits:
        if re.search("last|final|latest|next", plain(header)) or hints.mentions("date", [header]):
            continue
        column = sheet.peek(header)
        indices = range(len(column.distinct)) if len(column.distinct) <= _MOST_VISITS else ()
        screening = [index for index in indices if _SCREENING.search(plain(column.text(index)))]
        first, later = (np.isin(column.codes, screening, invert=invert) & (hiv >= 0) for invert in (False, True))
        counts = hiv[later].sum(), int(later.sum()), hiv[first].sum(), int(first.sum())
        if is_rarer(*counts, 1 / 3) and hiv[first].mean() < 0.85:
            fix = narrowing(options.get("where"), any_of(header, map(column.raw, screening)))
            message = (
                f'By the column "{header}", {later.sum():,} rows are not of the screening, and few of them are '
                f"positive. If those are later visits, the negatives are counted again: add {fix}. If each row is "
                f"another person, say {naming('person', 'none')}."
            )
            return [Notice("later-visits-counted", message)]
    return []


def _codes(cells: pd.Series, most_rows: float = np.inf) -> np.ndarray:
    """A number for each distinct value, and −1 for one that is missing, or too common to be anybody's own."""
    codes, values = encode(cells)
    rows = np.bincount(codes, minlength=len(values))
    repeated = np.flatnonzero(rows > 1)
    missing = rows > most_rows
    missing[repeated] |= blank(pd.Series(values[repeated]))
    for index in repeated[having(as_texts(values[repeated]), r"^\D*$")][:1000].tolist():
        missing[index] |= values[index].strip() in MISSING or not plain(values[index])
    return np.where(missing[codes], -1, codes).astype(np.int64)


def _within(people: np.ndarray, places: np.ndarray) -> np.ndarray:
    return pd.factorize(people * (places.max(initial=0) + 2) + places + 1)[0]
