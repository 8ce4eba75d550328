"""Columns that were not read, though their headers or values suggest a role."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.reading.roles import ROLES, suggested_by
from bayesinc.tabular.answers import is_worded
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import blank, plain

_MOST_SPELLINGS, _NO_ANSWERS = 50, 3
_GO_WITH = {"last_test_date": ("screening_date",), "last_test_year": ("last_test_month", "screening_date")}
# What else a header can be about, as regular expressions on the header in lower case with _ between its words.
_SUBJECTS = {
    "viral_load": r"vir(al|em|aem)|(^|_)(hiv|log|log10)?(p?vls?|cv|rna)(_|\d|$)|suppress|copies",
    "drugs": "(^|_)(t?arvs?|art|drugs?)(_|status|$)",
    "identifier": "(^|_)(id|no|code|row|index|line|year|date|cluster|psu|site|sample)(_|$)|id$",
    "numbering": "(^|_)(id|no|num|number|numero|code|codigo|key|identifier|barcode|dossier)(_|$)|id$",
    "assay": r"(^|_)(lag|n?od_?n?|ai|bed)(_|\d|$)|lagod|avid|sedia|maxim|asante|biorad|rtri",
    "stage": "stage|tier|step|screen|first|initial|prelim|rapid|etape|etapa|primer|primeir|premier",
    "bookkeeping": "done|tested|perform|collect|sample|specimen|consent|assayed|availab|reason|status_of|complete|"
    "date|(^|_)(lot|kit|batch|plate|run|lab|fait|feito|hecho)(_|$)|realis|realiz|amostra|muestra|echantillon",
    "visit": "visit|(^|_)event|time_?point|epoch|follow_?up|evenement|suivi|seguim|redcap_repeat|"
    "^(month|phase)$|^(study_)?(week|day)s?(_?\\d*|_(no|number))$|"
    "^(fase|semana|semaine|date|fecha|data|lbdtc|lbdy|ady|adt)$|(test|sample|collection)_date",
    "round": "^((survey|study)_?)?(round|wave|year|ronda|vague|annee|ano)(_(no|number))?$|^survey$",
    "date": "date|fecha|(^|_)data(_|$)|dtc?$",
    "place": "site|cent(re|er|ro)|clinic|facility|house|(^|_)(hh|ea|psu|hhid|studyid|local|area|zone|zona)(_|$)|"
    "cluster|village|ward|district|distrito|region|provinc|country|communit|access_group|menage|grappe|pays|pais|"
    "agregado|hogar|vivienda|conglomerado|sitio|unidade|etablissement|establecimiento|^h?v00[12]$",
    "indicator": "indica[td]|data_?element|disagg|^hts_|measure|metric",
}


def mentions(subject: str, names: Iterable[str]) -> bool:
    """Whether any name is about the subject, which is one of `_SUBJECTS`."""
    return any(re.search(_SUBJECTS[subject], plain(name)) for name in names)


def candidates(sheet: Sheet) -> dict[str, list[str]]:
    """For each role, the unread headers that suggest it and whose values could be its answers, the likeliest first."""
    found: dict[str, list[str]] = {}
    for header in sheet.unread:
        if role := suggested_by(header):
            found.setdefault(role, []).append(header)
    for role, headers in found.items():
        if headers[1:]:
            doubts = {header: _doubt(sheet, role, header) for header in headers}
            found[role] = sorted(headers, key=doubts.__getitem__)
            if ROLES[role].kind == "yes or no":
                found[role] = [header for header in found[role] if doubts[header] < _NO_ANSWERS] or found[role]
    return found


def clear_candidate(sheet: Sheet, role: str) -> str | None:
    """The one column that has this role, if any does, as the only one whose values are the role's own words."""
    headers = candidates(sheet).get(role, [])
    if headers[1:]:
        headers = [header for header in headers if _doubt(sheet, role, header) == 0]
    return headers[0] if len(headers) == 1 and not mentions("bookkeeping", headers) else None


def _doubt(sheet: Sheet, role: str, header: str) -> float:
    """For a yes-or-no role, 0 where the values are its own words. For another, the share of rows that are empty."""
    if ROLES[role].kind != "yes or no":
        return float(blank(sheet.table.cells[header]).mean())
    column = sheet.peek(header)
    if len(column.distinct) > _MOST_SPELLINGS:
        return _NO_ANSWERS
    with suppress(InputError):
        if is_worded(column, role):
            return 0
    return 2 if mentions("bookkeeping", [header]) else 1


def unread_columns(sheet: Sheet, hiv: np.ndarray) -> dict[str, Notice]:
    """A warning, under its role, for each that looks like a role whose loss would matter."""
    found, notices = candidates(sheet), {}
    found["count"] = [header for header in found.get("count", ()) if _as_counts(sheet, header).any()]
    likely = {role: headers[0] for role, headers in found.items() if headers}
    if "count" not in likely and (header := _tally_column(sheet, hiv)):
        likely["count"] = header
    # Any source of the last test, and either way of recording awareness, stands in for the others.
    settled = {
        ROLES["time_since_test" if ROLES[name].unit else name].if_unread for name in ROLES.keys() & sheet.settled
    }
    for role in ROLES.values():
        if role.name in likely and role.if_unread and role.if_unread not in settled:
            settled.add(role.if_unread)
            what, loss = role.if_unread
            fixes = [
                ROLES[name].given_to(likely[name])
                for name in (role.name, *_GO_WITH.get(role.name, ()))
                if name in likely
            ]
            message = (
                f'The column "{likely[role.name]}" looks like {what}, but was not read, so {loss}. If it is one, add '
                f"{' '.join(map(str, fixes))}; if not, {role.given_to('none')}."
            )
            notices[role.name] = Notice("column-not-read", message)
    return notices


def _tally_column(sheet: Sheet, hiv: np.ndarray) -> str | None:
    """Whatever its name: a column of large numbers, where negatives are too few rows to be people."""
    if len(hiv) > 200 or (hiv == 0).sum() > (hiv == 1).sum():
        return None
    for header in sheet.unread:
        if not mentions("identifier", [header]) and not mentions("viral_load", [header]):
            counts = _as_counts(sheet, header)
            if counts.max() >= 50 and counts[hiv == 0].sum() > 1.5 * counts[hiv == 1].sum():
                return header
    return None


def _as_counts(sheet: Sheet, header: str) -> np.ndarray:
    """The column's values if they could be counts, weighted or not: not all 1, nor the rows' own numbers. Else 0s."""
    try:
        numbers = np.nan_to_num(sheet.peek(sheet.table.require(header, "")).numbers())
    except InputError:
        return np.zeros(len(sheet.table.cells))
    numbering = len(numbers) > 3 and (np.diff(numbers) == 1).all()
    return numbers * ((numbers >= 0).all() and numbers.max() > 1 and not numbering)
