"""An assay for each group, and the one assay that stands for them all."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayesinc.assay import methods
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.assay.curves import Floats
from bayesinc.assay.sharing import Quantity
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice, merged
from bayesinc.tabular.formats import Source, name_of
from bayesinc.tabular.sheet import Sheet
from bayesinc.tabular.table import plain
from bayesinc.units import Written
from bayesinc.wording import Option

_SETTINGS = ("assay", *ASSAY_KEYS)


@dataclass(frozen=True)
class GroupAssays:
    """`assays` has the assay of each combination of values in `columns`, which are among a survey's `by`."""

    columns: tuple[str, ...]
    assays: Mapping[tuple[str, ...], Assay]

    def mapped(self, function: Callable[[Assay], Assay]) -> "GroupAssays":
        changed = {assay: function(assay) for assay in self.assays.values()}
        return GroupAssays(self.columns, {values: changed[assay] for values, assay in self.assays.items()})

    def of_subgroups(self, by: Sequence[str], subgroups: Mapping[str, Sequence[str]]) -> dict[str, Assay]:
        """By the name of each subgroup, given its values in the columns `by`."""
        headers = [plain(header) for header in by]
        for column in self.columns:
            if plain(column) not in headers:
                raise InputError(
                    f'the column "{column}" is not among {Option("by")} ({", ".join(by) or "not given"}). '
                    f"Add it there, or name it as one of an assay's settings: {', '.join(_SETTINGS)}."
                )
        places = [headers.index(plain(column)) for column in self.columns]
        known = {spelling(values): assay for values, assay in self.assays.items()}
        wanted = {name: [values[place] for place in places] for name, values in subgroups.items()}
        if lacking := [values for values in wanted.values() if spelling(values) not in known]:
            raise InputError(
                f"there is no assay for {_listed(lacking)}. There is one for {_listed(list(self.assays))}. "
                "Give every group one."
            )
        return {name: known[spelling(values)] for name, values in wanted.items()}


def read_group_assays(
    table: Source,
    assay: Source | None = None,
    *,
    mdri: Written | None = None,
    mdri_rse: Written | None = None,
    frr: Written | None = None,
    frr_rse: Written | None = None,
    frr_aware: Written | None = None,
    frr_aware_rse: Written | None = None,
    frr_untreated: Written | None = None,
    frr_untreated_rse: Written | None = None,
    cutoff: Written | None = None,
    curve_shape: Written | None = None,
    screening_test: Written | None = None,
    time_zero: Written | None = None,
    viral_load_threshold: Written | None = None,
    subtypes: str | Mapping[str, Written] | None = None,
    **unknown: Any,
) -> GroupAssays:
    """An assay for each group, to give `fit` or `classical` in place of one assay.

    Args:
        table: A row for each group, with one or more of the survey's `by` columns, and a column for each setting
            that differs: `assay`, or any other argument of `Assay.load`, such as `subtypes`.
        assay: As in `Assay.load`. It and the arguments after it fill the cells that are blank.

    Returns:
        Each group's assay, by its values in the table's `by` columns.

    Raises:
        InputError: If a group has two rows, or a row does not make an assay.

    >>> import pandas as pd
    >>> import bayesinc as bi
    >>> sites = pd.DataFrame({"site": ["Durban", "Kampala"], "subtypes": ["C", "A:60%,D:40%"]})
    >>> bi.read_group_assays(sites, "lag-sedia-vl").assays["Durban",].figures()[0]
    '159.6 (7.0%)'
    """
    for name in unknown:
        one_of(name, ASSAY_KEYS, "assay setting")
    figures = (mdri, mdri_rse, frr, frr_rse, frr_aware, frr_aware_rse, frr_untreated, frr_untreated_rse, cutoff)
    adjustments = (curve_shape, screening_test, time_zero, viral_load_threshold, subtypes)
    overrides: dict[str, Any] = dict(zip(ASSAY_KEYS, (*figures, *adjustments), strict=True))
    with located(name_of(table)):
        sheet = Sheet(table, _SETTINGS, {})
        columns = tuple(header for header in sheet.table.headers if header not in sheet.headers.values())
        if not columns or not sheet.headers:
            raise InputError(
                f"give a row for each group, with its {Option('by')} column and any of these: {', '.join(_SETTINGS)}."
            )
        cells = {header: texts(sheet, header) for header in sheet.table.headers}
        assays: dict[tuple[str, ...], Assay] = {}
        for index, row in enumerate(sheet.table.cells.index):
            values = tuple(cells[column][index] or "(missing)" for column in columns)
            own = {name: cells[header][index] for name, header in sheet.headers.items() if cells[header][index]}
            with located(f'row {row} ("{" / ".join(values)}")'):
                if spelling(values) in map(spelling, assays):
                    raise InputError("this group has a row already. Keep one.")
                choices = sorted(own.keys() & {"assay", "subtypes", "viral_load_threshold"})
                if choices and mdri is not None and "mdri" not in own:
                    raise InputError(
                        f"{Option('mdri')} would replace the MDRI that its {choices[0]} gives. "
                        "Drop that option, and give an mdri column for the groups that have a stated one."
                    )
                source = _beside(table, own.pop("assay")) if "assay" in own else assay
                assays[values] = Assay.load(source, **overrides | own)
    return GroupAssays(columns, assays)


def texts(sheet: Sheet, header: str) -> list[str]:
    """Each row's value as a name, and empty where it is missing."""
    places, names = sheet.column(header).names()
    return [names[place] for place in places]


def spelling(values: Sequence[object]) -> tuple[str, ...]:
    """Groups match in any case and spacing."""
    return tuple(" ".join(str(value).casefold().split()) for value in values)


def correlations(assays: Sequence[Assay], quantity: Quantity) -> Floats:
    """Of the errors in the MDRI or the FRR, between each two assays."""
    distinct = list(dict.fromkeys(assays))
    places = [distinct.index(assay) for assay in assays]
    between = np.array([[one.correlation(other, quantity) for other in distinct] for one in distinct])
    return between[np.ix_(places, places)]


def covariances(assays: Sequence[Assay], quantity: Quantity) -> Floats:
    errors = [assay.priors[quantity].sd for assay in assays]
    return correlations(assays, quantity) * np.outer(errors, errors)


def mean_assay(groups: Mapping[str, Assay], new_infections: Floats, old_infections: Floats) -> Assay:
    """The assay of the groups taken together: their curves weighted by new infections, and their FRRs by old ones.

    Its curve is the gamma curve of their mean shape.
    """
    assays = list(groups.values())
    new, old = new_infections / new_infections.sum(), old_infections / old_infections.sum()
    if np.ptp([assay.cutoff for assay in assays]) > 1e-3:
        raise InputError("the groups' assays have different cutoffs, so their incidences are not alike. Give one.")
    mdri, frr = new @ [each.mdri.mean for each in assays], old @ [each.frr.mean for each in assays]
    log_shapes = np.log([each.curve_shape.quantile([0.025, 0.975]) for each in assays])
    lower, upper = np.exp(new @ log_shapes)
    kinds = [(each.frr_of_untreated, each.rule_sees_treatment, each.frr_aware is not None) for each in assays]
    of_untreated, sees_treatment, has_aware = max(kinds, key=lambda kind: old @ [each == kind for each in kinds])
    frr_name = "frr_untreated" if of_untreated else "frr"
    settings = {
        "name": "the mean of the groups' assays",
        "description": "The MDRIs are weighted by each group's new infections, and the FRRs by its old ones.",
        "methods": methods.of_groups(groups),
        "cutoff": f"{assays[0].cutoff}y",
        "mdri": f"{mdri}y",
        "mdri_rse": f"{100 * np.sqrt(new @ covariances(assays, 'mdri') @ new) / mdri}%",
        frr_name: frr,
        f"{frr_name}_rse": f"{100 * np.sqrt(old @ covariances(assays, 'frr') @ old) / (frr or 1)}%",
        "curve_shape": f"{lower}..{upper}" if lower < upper else lower,
        "rule_sees_treatment": sees_treatment,
    }
    if has_aware:
        aware = [each.frr_aware or each.frr for each in assays]
        mean, error = old @ [(prior.mean, prior.sd) for prior in aware]
        settings |= {"frr_aware": mean, "frr_aware_rse": f"{100 * error / (mean or 1)}%"}
    overall = Assay.from_settings(settings)
    rows = [[name, *each.figures()] for name, each in groups.items()]
    overall.settings["steps"] = [*rows, ["Their weighted mean", *overall.figures()]]
    overall.warnings = (
        *merged({name: each.warnings for name, each in groups.items()}),
        *([_DIFFERENT_KINDS] if len(set(kinds)) > 1 else []),
    )
    return overall


_DIFFERENT_KINDS = Notice(
    "assays-differ-in-kind",
    "The groups' assays differ in whether their rule sees treatment, or in whom their FRR is of. The overall figure "
    "takes the commonest kind for everyone, so quote the groups' own.",
)


def _beside(table: Source, name: str) -> str | Path:
    """A file named in a table is looked for beside the table first."""
    nearby = Path(table).parent / name if isinstance(table, str | os.PathLike) else None
    return nearby if nearby is not None and nearby.suffix and nearby.is_file() else name


def _listed(groups: Sequence[Sequence[str]]) -> str:
    return ", ".join(dict.fromkeys(f'"{" / ".join(values)}"' for values in groups))
