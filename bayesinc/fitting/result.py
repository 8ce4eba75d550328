"""A fit: the posterior, with all that is needed to read it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bayesinc import files, printing
from bayesinc.assay.assay import Assay
from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.estimators.answer import Answer, answer
from bayesinc.estimators.methods import without_known_positives
from bayesinc.estimators.result import Classical
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.files import PathLike
from bayesinc.fitting import summaries
from bayesinc.fitting.effects import IncidenceRegression, RateRatio
from bayesinc.fitting.steps import Step, steps_table
from bayesinc.fitting.subgroups import GroupFigures, Subgroups
from bayesinc.model.problem import Draws
from bayesinc.model.specification import Model
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.priors.families import Prior
from bayesinc.records import Interval, plain
from bayesinc.survey.counts import Counts
from bayesinc.survey.reference import Reference

NOT_TRUSTED = "NOT TO BE TRUSTED: the sampler did not converge."
# Keys that the classical estimate has too. In a fit's JSON, its own go under "classical".
_OF_GROUPS = ("contrasts", "standardised", "margins", "changes", "round", "trend", "new_infections")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(printing.Shown):
    """The result of `bayesinc.fit`. Check `trusted` and read `warnings` before quoting it.

    Incidence is per person-year, shares are fractions, and intervals are equal-tailed, at `level`.

    Attributes:
        answer: The one incidence to quote, and why.
        draws: Each quantity's draws, shaped (chain, draw).
        classical: The classical estimate. `steps` lead from it to the corrected one.
        priors: The prior of every latent value, under the names of `build_model`.
        basis: What the correction rests on.
        subgroups, regression, efficacy: These are there where they were asked for. So are `margins`, `trend`,
            `new_infections` and a formula's `effects`.
        seed: It gives the same result again.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> result = bi.fit(survey, bi.Assay(mdri="0.5y", frr=0), "representative", seed=1)
    >>> result.trusted, round(result.answer.estimate, 2)
    (True, 0.02)
    """

    model: Model
    assay: Assay
    classical: Classical
    draws: Draws
    diagnostics: Diagnostics
    priors: dict[str, Prior]
    basis: str
    warnings: tuple[Notice, ...]
    seed: int
    steps: list[Step] = field(default_factory=list)
    subgroups: Subgroups | None = None
    regression: IncidenceRegression | None = None
    efficacy: Efficacy | None = None
    reference: Reference | None = None
    comparison: dict[str, Any] | None = None
    screening: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    _counts: Counts
    _sample_stats: dict[str, Any]
    _predictive: list[dict[str, Any]]
    _sensitivity: list[dict[str, Any]]
    _replicate: Callable[[], dict[str, Any]]

    @property
    def trusted(self) -> bool:
        """Whether the sampler converged, in every subgroup too. It says nothing of whether the model is right."""
        return all(notice.code != "sampler-not-trusted" for notice in self.warnings)

    @property
    def level(self) -> float:
        """What every interval covers: 0.95 unless another was asked for."""
        return self.classical.level

    @property
    def answer(self) -> Answer:
        """The one incidence to quote, and why."""
        groups = self.subgroups
        standardised, latest = (groups.standardised, groups.round) if groups else (None, None)
        of_latest = [each.counts for each in self.margins if [*each["values"].values()] == [latest]]
        return answer(
            standardised or summaries.interval(self.draws["incidence"], self.level),
            self.level,
            kind="corrected",
            recents=of_latest[0]["recent"] if of_latest else self.classical.counts.recent,
            among="enrolled" if standardised else "population" if self.new_infections else "screened",
            round_name=latest,
            trusted=self.trusted,
        )

    @property
    def margins(self) -> list[GroupFigures]:
        return self.subgroups.margins if self.subgroups else []

    @property
    def trend(self) -> Interval | None:
        return self.subgroups.trend if self.subgroups else None

    @property
    def new_infections(self) -> Interval | None:
        return self.subgroups.new_infections if self.subgroups else None

    @property
    def effects(self) -> list[RateRatio]:
        return self.regression.effects if self.regression else []

    @cached_property
    def inference_data(self) -> Any:
        """For the installed ArviZ: the draws, the counts, the prior, both predictives, and the log densities."""
        from bayesinc import stack
        from bayesinc.fitting import storage

        return stack.inference_data(storage.groups(self))

    def summary(self) -> pd.DataFrame:
        """A row for each quantity, with its `median`, `lower` and `upper`."""
        return summaries.summarise(self.draws, self.level)

    def predictive_check(self) -> pd.DataFrame:
        """Observed against predicted counts by state and band, with each table's posterior predictive p-value."""
        return pd.DataFrame(self._predictive)

    def prior_sensitivity(self) -> pd.DataFrame:
        """How far incidence moves when each prior counts twice: relatively, and in posterior standard deviations."""
        return pd.DataFrame(self._sensitivity)

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """As netCDF, which `bayesinc.load` and plain ArviZ open. It holds no row about any person."""
        from bayesinc.fitting import storage

        files.write_all({Path(path): storage.to_bytes(self)}, force)

    def to_dict(self) -> dict[str, Any]:
        """The fit as its JSON has it."""
        found = self.summary().to_dict(orient="index") | self.classical.to_dict()
        found.pop("groups", None)
        found["classical"] |= {name: found.pop(name) for name in _OF_GROUPS if name in found}
        if self.regression is not None:
            found |= {
                "incidence_formula": self.regression.formula,
                "regression_diagnostics": self.regression.diagnostics,
            }
            found |= {name: plain(getattr(self.regression, name)) for name in ("effects", "spreads", "curves")}
        if self.subgroups is not None:
            found |= {name: plain(part) for name in _OF_GROUPS if (part := getattr(self.subgroups, name))}
            found |= plain({"groups": self.subgroups.groups, "contrasts": self.subgroups.contrasts})
            found["group_spread"] = plain(self.subgroups.spread)
        if self.efficacy is not None:
            found["efficacy"] = self.efficacy.to_dict()
        priors = {name: prior.spelled_out for name, prior in self.priors.items()}
        priors.setdefault("frr", "frr_untreated times the untreated share of the long-infected")
        return found | {
            "answer": self.answer.to_dict(),
            "steps": [step.to_dict() for step in self.steps],
            "level": self.level,
            "basis": self.basis,
            "model": self.model.name,
            "priors": priors,
            "screening": self.screening,
            "seed": self.seed,
            "diagnostics": self.diagnostics.summary | {"trusted": self.trusted},
            "predictive_check": self._predictive,
            "prior_sensitivity": self._sensitivity,
            "warnings": as_dicts(self.warnings),
        }

    def _table(self) -> list[list[str]]:
        uncorrected = self.classical.row("Classical incidence, per 100 person-years")
        return summaries.main_table(self.draws, uncorrected, self.level)

    def steps_table(self) -> list[list[str]]:
        """The way from the classical estimate to the corrected one, as rows of text under a header."""
        return steps_table(self.classical.estimate, self.steps)

    def _heading(self) -> str:
        simulated = " (simulated)" if self.screening["simulated"] else ""
        return f"Survey: {self.classical.counts}{simulated}\nAssay:  {self.assay}"

    def __repr__(self) -> str:
        return printing.blocks(
            "" if self.trusted else NOT_TRUSTED,
            self._heading(),
            printing.paragraph(str(self.answer)),
            printing.table(self._table()),
            printing.table(self.steps_table()) if self.steps else "",
            printing.paragraph(self.basis),
            printing.paragraph(self.model.treatment_priors()),
            printing.paragraph(without_known_positives(self._counts.known_positives)),
            *(str(part) for part in (self.regression, self.subgroups, self.efficacy) if part is not None),
            f"Model {self.model.name}, seed {self.seed}. {self.diagnostics}.",
            reminder(self.warnings),
        )


def load(path: PathLike) -> Fit:
    """Open a saved fit, from this release or any earlier one.

    Args:
        path: The fit.nc that `Fit.save` or `write_report` wrote.

    Returns:
        The fit, with the figures that it had when it was saved.

    Raises:
        InputError: The file is missing, damaged, or from a later release.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> bi.fit(survey, bi.Assay(mdri="0.5y", frr=0), "representative", seed=7).save("fit.nc")
    >>> bi.load("fit.nc").seed
    7
    """
    from bayesinc.fitting import storage

    return Fit(**storage.read(path))
