"""A frequentist estimate, with all that is needed to read it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from bayesinc import printing
from bayesinc.estimators import display
from bayesinc.estimators.answer import Answer, answer
from bayesinc.estimators.arms import Background
from bayesinc.estimators.display import Rows
from bayesinc.estimators.figures import Contrast, MarginEstimate, Standardised, Trend, make_records
from bayesinc.estimators.kassanjee import annual_risk
from bayesinc.estimators.linear import Linearised
from bayesinc.estimators.methods import Method, thin_evidence
from bayesinc.estimators.table import ESTIMATORS
from bayesinc.estimators.trial_tables import Efficacy, shown
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.records import Estimate, plain
from bayesinc.survey.survey import Totals
from bayesinc.units import USUAL_LEVEL

_FIGURES = (
    *("estimate", "lower", "upper", "rse", "sampling_error", "design_effect", "annual_risk"),
    *("standard_error", "degrees_of_freedom", "estimator", "level", "interval_scale", "notes"),
)
# Parts of the JSON that are there only for some analyses.
OPTIONAL = (
    *("values", "round", "new_infections", "trend", "contrasts", "margins", "changes"),
    *("standardised", "efficacy", "acute"),
)


@dataclass(frozen=True, repr=False)
class Classical(printing.Shown):
    """Incidence per person-year with its interval at `level`. `rse` is None when the estimate is 0.

    `sampling_error` is the standard error before the assay's own, and `design_effect` is the factor
    by which a sampling design, if there is one, multiplies its square. `notes` say what the estimate takes
    for granted. `contrasts` compare the `subgroups`, and `margins` take them together by the `values` of their
    columns. With rounds, the figures are those of the latest, `round`, and `changes` and `trend` compare the rounds.
    `counts` are always of the whole survey. `new_infections` a year, `standardised` and `efficacy` are there when
    asked for.
    """

    estimate: float
    lower: float
    upper: float
    rse: float | None
    sampling_error: float
    design_effect: float | None
    counts: Totals
    warnings: tuple[Notice, ...]
    subgroups: dict[str, "Classical"] = field(default_factory=dict)
    standard_error: float | None = None
    degrees_of_freedom: float | None = None
    estimator: str = "kassanjee"
    level: float = USUAL_LEVEL
    notes: list[str] = field(default_factory=list)
    contrasts: list[Contrast] = field(default_factory=list)
    standardised: Standardised | None = None
    efficacy: Efficacy | None = None
    acute: str = ""
    # Given in place of counts. `counts` are then those of a simple random sample with the same errors.
    prevalences: str = ""
    assay: str = ""
    screening: dict[str, Any] = field(default_factory=dict)
    input_sha256: str = ""
    # Empty for an assay that was given as figures.
    assay_name: str = ""
    assay_steps: Rows = field(default_factory=list)
    assay_methods: str = ""
    interval_scale: str = "linear"
    values: dict[str, str] = field(default_factory=dict)
    margins: list[MarginEstimate] = field(default_factory=list)
    round: str | None = None
    changes: list[Contrast] = field(default_factory=list)
    trend: Trend | None = None
    new_infections: Estimate | None = None
    population_sha256: str = ""

    def __post_init__(self) -> None:
        make_records(self)

    @property
    def annual_risk(self) -> Estimate:
        return Estimate(*map(annual_risk, (self.estimate, self.lower, self.upper)))

    @property
    def answer(self) -> Answer:
        """Which figure to quote, and why."""
        latest = [each.counts for each in self.margins if list(each.values.values()) == [self.round]]
        return answer(
            self.standardised or vars(self),
            self.level,
            kind=ESTIMATORS[self.estimator].label,
            recents=latest[0]["recent"] if latest else self.counts.recent,
            among="enrolled" if self.standardised else "population" if self.new_infections else "screened",
            round_name=self.round,
        )

    @property
    def background(self) -> Background:
        """The counterfactual incidence that trial arms are tested against."""
        label = ESTIMATORS[self.estimator].label
        name = f"the {'standardised ' * bool(self.standardised)}{label if label.isupper() else label.lower()} estimate"
        figures = self.standardised or self
        return Background(name, figures.estimate, figures.rse, figures.degrees_of_freedom)

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "groups": [{"name": name} | each.to_dict() for name, each in self.subgroups.items()],
            **{name: getattr(self, name) for name in OPTIONAL},
        }
        return {
            "classical": {name: plain(getattr(self, name)) for name in _FIGURES},
            "counts": None if self.prevalences else asdict(self.counts),
            **{name: plain(part) for name, part in optional.items() if part},
            "warnings": as_dicts(self.warnings),
        }

    def row(self, label: str) -> list[str]:
        return [label, *display.cells(vars(self), 100)]

    @property
    def heading(self) -> str:
        simulated = " (simulated)" if self.screening.get("simulated") else ""
        survey = f"Survey: {self.prevalences or self.counts}{simulated}"
        return survey + (f"\nAssay:  {self.assay}" if self.assay else "")

    def tables(self) -> dict[str, Rows]:
        """Each table by its title, as rows of text under a header."""
        values = {each.name: each.values for each in self.margins}
        values |= {name: each.values for name, each in self.subgroups.items()}
        found = {
            "Incidence": self._main_table(),
            "Groups": self._groups_table(),
            "Margins": self._margins_table(),
            "Change between rounds": display.contrasts_table(self.changes, values, self.level, "Change between rounds"),
            "Differences": display.contrasts_table(self.contrasts, values, self.level),
            **(self.efficacy.tables() if self.efficacy else {}),
            "Assay": self._assay_table(),
        }
        return {title: rows for title, rows in found.items() if rows}

    @property
    def table_notes(self) -> dict[str, str]:
        """What to print under some of the tables, by their titles."""
        return self.efficacy.table_notes if self.efficacy else {}

    def _main_table(self) -> Rows:
        label, when = ESTIMATORS[self.estimator].label, f" in round {self.round}" if self.round else ""
        rows = [
            ["", "estimate", display.interval_name(self.level)],
            self.row(f"{label} incidence{when}, per 100 person-years"),
            ["Annual risk, %", *display.cells(self.annual_risk, 100)],
            ["Relative standard error", "undefined" if self.rse is None else f"{self.rse:.1%}"],
        ]
        if self.design_effect is not None:
            rows.append(["Design effect", f"{self.design_effect:.2f}"])
        if self.new_infections is not None:
            rows.append(["New infections a year", *display.people(self.new_infections)])
        if self.trend is not None:
            rows.append(["Trend: one year's incidence over the last's", *display.cells(self.trend)])
        if self.standardised is not None:
            rows.append(["Standardised to the enrolled, per 100", *display.cells(self.standardised, 100)])
        return rows

    def _groups_table(self) -> Rows:
        rows = self._parts_table({name: vars(each) for name, each in self.subgroups.items()})
        if self.standardised is not None:
            shares = ["enrolled", *(f"{self.standardised.shares.get(name, 0):.1%}" for name in self.subgroups)]
            rows = [[*row, share] for row, share in zip(rows, shares, strict=True)]
        return rows

    def _margins_table(self) -> Rows:
        return self._parts_table({each.name: each | {"counts": Totals(**each.counts)} for each in self.margins})

    def _parts_table(self, parts: Mapping[str, Mapping[str, Any]]) -> Rows:
        header = ["Per 100 person-years", "estimate", display.interval_name(self.level)]
        rows = [[*header, "from" if self.prevalences else "tested / positive / assayed / recent"]]
        rows[0] += ["new infections a year"] * bool(self.new_infections)
        for name, part in parts.items():
            rows.append([name, *display.cells(part, 100), part.get("prevalences") or part["counts"].brief])
            if part.get("new_infections"):
                rows[-1].append("{} ({})".format(*display.people(part["new_infections"])))
        return rows if parts else []

    def _assay_table(self) -> Rows:
        return self.assay_steps and [[f"Assay: {self.assay_name}", *self.assay_steps[0][1:]], *self.assay_steps[1:]]

    def __repr__(self) -> str:
        return printing.blocks(
            self.heading,
            printing.paragraph(str(self.answer)) if self.assay and "second survey" not in self.subgroups else "",
            shown(self.tables(), self.table_notes),
            *map(printing.paragraph, [self.acute, *self.notes]),
            reminder(self.warnings),
        )


def result_of(method: Method, counts: Totals, found: Linearised) -> Classical:
    """The figures alone, with any warning that they rest on few recents."""
    limits = method.limits(found, found.error, found.degrees_of_freedom)
    return Classical(
        max(0.0, found.estimate),
        limits["lower"],
        limits["upper"],
        found.error / found.estimate if found.estimate > 0 else None,
        found.sampling_error,
        found.design_effect,
        counts,
        tuple(thin_evidence(found.recents)),
        standard_error=found.error,
        degrees_of_freedom=None if math.isinf(found.degrees_of_freedom) else float(found.degrees_of_freedom),
        estimator=method.estimator.name,
        level=method.level,
        interval_scale=method.interval_scale,
    )
