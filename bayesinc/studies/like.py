"""Checking the calibration of one particular fit: surveys recorded as its own was, and the verdict for its report."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesinc import files
from bayesinc.errors import InputError, located
from bayesinc.fitting.result import Fit
from bayesinc.studies.verdict import Verdict
from bayesinc.survey.counts import UNMARKED_STATES, Counts
from bayesinc.survey.outcomes import outcomes
from bayesinc.wording import Command, Option


def fingerprint(fit: Fit) -> str:
    """The same for a fit and its saved copy, and different for any other fit."""
    parts = fit.draws["incidence"], fit._counts.people
    return hashlib.sha256(b"".join(np.asarray(part, "<f8").tobytes() for part in parts)).hexdigest()


def records_of(counts: Counts) -> tuple[str, ...]:
    told = {
        "aware": counts.tells_awareness,
        "years_since_test": counts.tells_time,
        "turned_away": counts.turned_away.any(),
        "treated": counts.tells_treatment,
    }
    return tuple(name for name, recorded in told.items() if recorded)


def size_of(counts: Counts) -> int:
    """The people included. Under a sampling design, it is the size of an equally informative random sample."""
    return round(counts.people[~counts.turned_away].sum())


def separate_groups(fit: Fit) -> tuple[int, ...]:
    """The size of each group, where each was fitted on its own."""
    groups = fit.subgroups
    if groups is None or groups.spread or groups.standardised or fit.regression:
        return ()
    effect = fit.screening.get("design_effect", 1)
    return tuple(round(group["counts"]["hiv_tested"] / effect) for group in groups.groups)


def not_copied(fit: Fit, with_groups: bool) -> tuple[str, ...]:
    """What the fit has and the simulated surveys lack."""
    found = []
    if fit.screening.get("weighted") or fit.screening.get("design_effect", 1) != 1:
        found.append("the sampling design, in whose place each survey is a random sample that is as informative")
    if (fit.subgroups or fit.regression) and not with_groups:
        found.append("the groups and any formula, so that only the survey as a whole is checked")
    elif fit.subgroups and separate_groups(fit) and any("assay" in group for group in fit.subgroups.groups):
        found.append("each group's own assay, in whose place every group has that of the whole survey")
    if fit.efficacy is not None:
        found.append("the trial's arms, so that incidence is checked and efficacy is not")
    return tuple(found)


def recorded_like(template: Counts, people: NDArray[np.int64], turned_away: int, rng: np.random.Generator) -> Counts:
    """People in cells (states × bands), with answers that are as often incomplete as in the `template`."""
    people = people.copy()
    if template.aware_from_drugs and template.tells_treatment:
        # Whoever was found to be treated was recorded as aware.
        people[UNMARKED_STATES:] = [0 * people[-1], people[UNMARKED_STATES:].sum(axis=0)]
    if template.turned_away.any():
        people[0, 0] = turned_away
    possible, counted = outcomes(template), template.counted.ravel() > 0
    chances = possible.weights[counted]
    found = rng.multinomial(people.ravel()[counted], chances / chances.sum(axis=1, keepdims=True)).sum(axis=0)
    kept = (found > 0) | replace(template, sets=possible.sets).turned_away
    return replace(template, sets=possible.sets[kept], people=found[kept].astype(float))


def calibration_of(fit: Fit, check: Verdict | files.PathLike) -> dict[str, Any]:
    """What a fit's report says of its calibration, from the result of `sbc` like it, or from that check's folder."""
    with located(Option("calibration")):
        verdict = check if isinstance(check, Verdict) else _read_verdict(Path(check))
        if verdict.like != fingerprint(fit):
            raise InputError(
                f"this check was not made for this fit. Run {Command('sbc')} with {Option('like', 'fit.nc')} first."
            )
    return {
        "calibrated": verdict.calibrated,
        "simulated_with": verdict.simulated_with,
        "verdict": verdict._verdict(),
        "description": verdict.description,
        "table": verdict._table(),
    }


def _read_verdict(path: Path) -> Verdict:
    path = path / "summary.json" if path.is_dir() else path
    with located(str(path)):
        content = files.read_bytes(path)
        try:
            return Verdict.from_dict(json.loads(content))
        except (ValueError, KeyError, TypeError):
            raise InputError(f"this is no result of {Command('sbc')}. Give the folder that it wrote.") from None
