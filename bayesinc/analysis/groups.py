"""A fit with its subgroups: each fitted on its own, or all in one model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesinc.engine.run import Effort, Run
from bayesinc.fitting.joining import join
from bayesinc.fitting.pooling import Pool
from bayesinc.fitting.result import Fit
from bayesinc.fitting.solving import Report, solve
from bayesinc.fitting.subgroups import Subgroups
from bayesinc.fitting.summaries import interval
from bayesinc.model.problem import pose
from bayesinc.model.specification import Model
from bayesinc.notices import Notice, merged
from bayesinc.pairing import Paired
from bayesinc.reading.enrolled import Enrolled
from bayesinc.survey.survey import Survey

_OF_EACH = ("attendance_ratio", "testing_rate", "bias_factor")
_OF_THE_WHOLE = ("treatment-not-stated", "suppressed-untreated-not-stated")


def with_separate(
    overall: Fit, paired: Paired, surveys: Mapping[str, Survey], model: Model, effort: Effort, report: Report
) -> Fit:
    fits, details, warnings = {}, {}, {}
    for number, (name, survey) in enumerate(surveys.items(), start=1):
        report(f"Fitting subgroup {number} of {len(surveys)}")
        seed = int(np.random.default_rng([overall.seed, number]).integers(2**31))
        fits[name] = own = solve(pose(survey, paired.of(name), model), survey, seed, effort, level=overall.level)
        found = own.to_dict()
        details[name] = {key: found[key] for key in (*_OF_EACH, "classical", "counts", "diagnostics")}
        details[name] |= _own_assay(paired, name, overall.level)
        # What the classical estimate noticed in each subgroup is already among the overall warnings.
        said = {each.code for each in own.classical.warnings} | (set(_OF_THE_WHOLE) & _codes(overall))
        warnings[name] = [each for each in own.warnings if each.code not in said]
    incidence = join(overall.draws, {name: each.draws for name, each in fits.items()}, paired.groups, overall.seed)
    subgroups = Subgroups.of(details, incidence, overall.level)
    return replace(overall, subgroups=subgroups, warnings=(*overall.warnings, *merged(warnings)))


def pool_of(overall: Fit, paired: Paired, surveys: Mapping[str, Survey], enrolled: Enrolled | None) -> Pool:
    """A subgroup's design effect is at least the whole survey's, since clusters can tie subgroups together."""
    whole, classical = overall.screening["design_effect"], overall.classical.subgroups
    effects = {name: max(whole, classical[name].design_effect or 1.0) for name in surveys if name in classical}
    return Pool(paired, {name: surveys[name] for name in effects}, effects, enrolled.shares if enrolled else {})


def with_pooled(overall: Fit, pool: Pool, run: Run, enrolled: Enrolled | None) -> Fit:
    level, draws = overall.level, run.draws
    diagnostics = {
        name: getattr(run.diagnostics, name) for name in ("r_hat", "ess_bulk", "divergences", "draws", "trusted")
    }
    details = {}
    for name in pool.surveys:
        classical = overall.classical.subgroups[name].to_dict()
        details[name] = {key: interval(draws[f"{key} in {name}"], level) for key in _OF_EACH}
        details[name] |= {key: classical[key] for key in ("classical", "counts")} | {"diagnostics": diagnostics}
        details[name] |= _own_assay(pool.paired, name, level)
    subgroups = Subgroups.of(details, np.array([draws[f"incidence in {name}"].ravel() for name in details]), level)
    subgroups = replace(subgroups, spread=interval(draws["group_spread"], level))
    if enrolled is not None:
        standardised = {
            **interval(draws["standardised"], level),
            "shares": enrolled.shares,
            "weighted_by": enrolled.weighted_by,
            "unscreened": {name: interval(draws[f"incidence in {name}"], level) for name in enrolled.unscreened},
            "enrolled_sha256": enrolled.checksum,
        }
        subgroups = replace(subgroups, standardised=standardised)
    sampler = [Notice(each.code, f"In the model of the groups: {each.text}") for each in run.warnings]
    # A thin subgroup is what pooling is for: only its classical estimate is weak.
    thin = merged({name: each.warnings for name, each in overall.classical.subgroups.items()})
    kept = [notice for notice in overall.warnings if notice not in thin]
    return replace(overall, subgroups=subgroups, warnings=(*kept, *sampler))


def _own_assay(paired: Paired, name: str, level: float) -> dict[str, Any]:
    return {"assay": paired.of(name).to_dict(level)} if paired.several else {}


def _codes(fit: Fit) -> set[str]:
    return {notice.code for notice in fit.warnings}
