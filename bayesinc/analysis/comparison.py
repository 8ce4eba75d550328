"""The three models and the frequentist estimators, side by side on one survey."""

import itertools
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from scipy import special

from bayesinc import printing, units
from bayesinc.analysis.fit import fit
from bayesinc.assay.assay import Assay
from bayesinc.engine.run import Effort
from bayesinc.errors import InputError
from bayesinc.estimators.classical import classical
from bayesinc.estimators.display import interval_name
from bayesinc.estimators.refusal import Unsuited
from bayesinc.estimators.result import Classical
from bayesinc.files import PathLike
from bayesinc.fitting.result import Fit
from bayesinc.model.problem import pose
from bayesinc.model.specification import DEFAULT_MODEL, STRUCTURES, Model
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.parameters import ModelSettings, naming
from bayesinc.reading.read import as_survey
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Survey
from bayesinc.units import Written
from bayesinc.wording import Option

# Two-sided, shared between the two comparisons with the default model.
_CHANCE = float(special.ndtri(1 - 0.05 / 4))
_PEERS = [*itertools.product(("rita3", "rita2"), ("negatives", "undiagnosed")), ("enhanced", None)]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(printing.Shown):
    """`fits` holds a fit for each structure, and `chosen` is the one that was asked for.

    `distances` says how far each is from the default, in standard errors of their difference.
    `peers` holds each frequentist estimate by its name, and `unavailable` says why any other is missing.
    """

    fits: dict[str, Fit]
    chosen: Fit
    distances: dict[str, float]
    advice: str
    warnings: tuple[Notice, ...]
    peers: dict[str, Classical]
    unavailable: dict[str, str]

    @property
    def trusted(self) -> bool:
        return all(each.trusted for each in self.fits.values())

    def to_dict(self) -> dict[str, Any]:
        models = {name: each.to_dict() | {"distance": self.distances[name]} for name, each in self.fits.items()}
        peers = {name: each.to_dict()["classical"] for name, each in self.peers.items()}
        comparison = {"models": models, "peers": peers, "unavailable": self.unavailable, "advice": self.advice}
        return self.chosen.to_dict() | {"comparison": comparison, "warnings": as_dicts(self.warnings)}

    def _table(self) -> list[list[str]]:
        rows = [
            [
                "Per 100 person-years",
                "estimate",
                interval_name(self.chosen.classical.level),
                "against the default",
                "fit to the data",
            ]
        ]
        for name, each in self.fits.items():
            median, lower, upper = 100 * each.summary().loc["incidence"]
            agreement = "disagrees" if abs(self.distances[name]) > _CHANCE else "agrees"
            quality = "NOT TO BE TRUSTED" if not each.trusted else "misfits" if _misfits(each) else "fits"
            figures = [printing.figure(median), printing.span(lower, upper)]
            rows.append([name, *figures, "" if name == DEFAULT_MODEL else agreement, quality])
        return [*rows, self.chosen.classical.row("classical"), *(each.row(name) for name, each in self.peers.items())]

    @property
    def _about_peers(self) -> str:
        about = [note for name, each in self.peers.items() if name == "rita2, negatives" for note in each.notes]
        if any(name.startswith("rita") for name in self.peers):
            about.insert(0, "Each RITA is named with the group whose testing histories it uses.")
        return " ".join([*about, *(f"No {name}: {reason}" for name, reason in self.unavailable.items())])

    def __repr__(self) -> str:
        return printing.blocks(
            self.chosen._heading(),
            printing.table(self._table()),
            printing.paragraph(self.advice),
            printing.paragraph(self._about_peers),
            f"Seed {self.chosen.seed}.",
            reminder(self.warnings),
        )


@naming(ModelSettings)
def compare(
    survey: Survey,
    assay: Assay,
    model: PathLike = DEFAULT_MODEL,
    *,
    reference: Reference | None = None,
    level: Written = units.USUAL_LEVEL,
    seed: int | None = None,
    draws: int = Effort.draws,
    chains: int = Effort.chains,
    cores: int | None = None,
    target_accept: Written | None = None,
    engine: str = Effort.engine,
    **settings: Unpack[ModelSettings],
) -> Comparison:
    """Fit the three structures with the same priors, and advise which to report.

    RITA2, RITA3 and the enhanced estimator stand beside them, where the survey has what they need.

    Args:
        survey, assay, model, reference, level, seed, draws, chains, cores, target_accept, engine, **settings: As in
            `fit`.

    Returns:
        Each model's fit, the frequentist estimates, and the advice.

    Raises:
        InputError: As in `fit`, or the survey has groups.

    >>> import bayesinc as bi
    >>> survey = bi.Survey.from_totals(hiv_tested=5000, positive=1000, recency_tested=1000, recent=40)
    >>> list(bi.compare(survey, bi.Assay(mdri="0.5y", frr=0), seed=1, draws=200).fits)
    ['effective-mdri', 'testing-history', 'stationary']
    """
    survey, keys = as_survey(survey), dict[str, Any](settings)
    models = {
        name: Model(name, **keys) if model in STRUCTURES else Model(model, **keys | {"structure": name})
        for name in STRUCTURES
    }
    if "subgroup" in survey.rows:
        raise InputError(f"the models are compared on the survey as a whole. Drop {Option('by')}.", "by")
    # Posing all three first refuses bad input before any is sampled.
    counts = {name: pose(survey, assay, each, reference) for name, each in models.items()}[DEFAULT_MODEL].counts
    seed = units.seed(seed)
    effort: dict[str, Any] = {"draws": draws, "chains": chains, "cores": cores, "target_accept": target_accept}
    fits = {
        name: fit(survey, assay, each, reference=reference, level=level, seed=seed, engine=engine, **effort)
        for name, each in models.items()
    }
    chosen = fits[Model(model, **settings).structure]
    distances = {name: _distance(each, fits[DEFAULT_MODEL]) for name, each in fits.items()}

    warnings = list(chosen.warnings)
    for name, each in fits.items():
        own = [notice for notice in each.warnings if notice.code in ("sampler-not-trusted", "model-misfit")]
        warnings += [Notice(notice.code, f"{name}: {notice.text}") for notice in own if each is not chosen]
    apart = [name for name, distance in distances.items() if abs(distance) > _CHANCE]
    if apart:
        message = (
            f"The incidence under {' and '.join(apart)} differs from that under {DEFAULT_MODEL} by more than "
            "chance, so an assumption that it adds is probably false here, or the MDRI does not hold in this "
            "population."
        )
        warnings.append(Notice("models-disagree", message))

    history = fits["testing-history"]
    if not (counts.tells_awareness and counts.tells_time):
        advice = "Report effective-mdri. Without both awareness and the last test, testing-history has little to add."
    elif "testing-history" in apart or _misfits(history) or not history.trusted:
        advice = "Report effective-mdri. These data speak against what testing-history assumes."
    else:
        advice = (
            "Report effective-mdri unless your analysis plan names testing-history. Nothing here speaks against "
            "testing-history, and you may take it if you can defend the reported test dates, and that those who "
            "hide a positive result still give its date. Agreement does not prove that: errors of 10 to 20% go unseen."
        )
    advice += " Use stationary only as a check."
    comparison = Comparison(fits, chosen, distances, advice, tuple(warnings), *_peers(survey, assay, chosen))
    # The chosen fit carries the comparison with it, into its page and its file.
    record = {"table": comparison._table(), "advice": f"{advice} {comparison._about_peers}".strip()}
    return replace(comparison, chosen=replace(chosen, comparison=record, warnings=comparison.warnings))


def _peers(survey: Survey, assay: Assay, chosen: Fit) -> tuple[dict[str, Classical], dict[str, str]]:
    """RITA2 takes its treatment curve from the model's priors."""
    treatment = {name: chosen.model.settings.get(name) for name in ("treatment_delay", "treated_share")}
    peers: dict[str, Classical] = {}
    unavailable: dict[str, str] = {}
    for estimator, histories in _PEERS:
        name = f"{estimator}, {histories}" if histories else estimator
        settings: dict[str, Any] = {"level": chosen.classical.level, **(treatment if estimator == "rita2" else {})}
        try:
            peers[name] = classical(survey, assay, estimator=estimator, histories=histories, **settings)
        except InputError as error:
            cause = (error.reason if isinstance(error, Unsuited) else error.cause).worded()
            partly = any(each.estimator == estimator for each in peers.values())
            unavailable.setdefault(name if partly else estimator, cause)
    return peers, unavailable


def _misfits(result: Fit) -> bool:
    return any(notice.code == "model-misfit" for notice in result.warnings)


def _distance(stricter: Fit, default: Fit) -> float:
    """Both use the same data, so if both are right their difference has the difference of their variances.

    That is Hausman's argument. The floor allows for priors and Monte Carlo error when the variances are close.
    """
    one, other = (np.log(each.draws["incidence"]) for each in (stricter, default))
    variance = max(abs(other.var() - one.var()), 0.25 * other.var(), 1e-12)
    return float((np.median(one) - np.median(other)) / np.sqrt(variance))
