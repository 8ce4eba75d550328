"""A survey with the assay that each of its groups had, and with the acute infections that its screening could see."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesinc.assay import own_curve, windows
from bayesinc.assay.assay import Assay
from bayesinc.assay.groups import GroupAssays, mean_assay
from bayesinc.assay.variants import THRESHOLDS
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.survey.missing import RecencyResults
from bayesinc.survey.survey import Survey
from bayesinc.wording import Option

Assays = Assay | Mapping[str, Assay] | GroupAssays
"""One assay, or one for each group: by the subgroup's name, by its value in the first `by` column, or from a table."""


@dataclass(frozen=True)
class Paired:
    """`assay` is that of the whole survey, and `groups` has each subgroup's where they were given one by one.

    `acute` says how acute infections were counted, if there are any. `warnings` are about those, and about a
    recency rule that is not the assay's.
    """

    survey: Survey
    assay: Assay
    groups: Mapping[str, Assay]
    acute: str
    warnings: tuple[Notice, ...]

    @property
    def several(self) -> bool:
        return bool(self.groups)

    @property
    def group_assays(self) -> GroupAssays | None:
        assays = {self.survey.subgroup_values[name]: assay for name, assay in self.groups.items()}
        return GroupAssays(self.survey.by, assays) if assays else None

    def of(self, subgroup: str) -> Assay:
        return self.groups.get(subgroup, self.assay)

    def of_part(self, part: Survey) -> Assay:
        """The assay of some subgroups taken together."""
        if not self.groups:
            return self.assay
        groups = {name: self.groups[name] for name in part.subgroup_values}
        return mean_assay(groups, *_infections(part, groups))


def pair(survey: Survey, assay: Assays) -> Paired:
    if isinstance(assay, Assay):
        survey, acute, warnings = _count_acute(survey, {None: assay})
        return Paired(survey, assay, {}, acute, (*warnings, *_check_rule(survey, assay)))
    groups = _of_subgroups(survey, assay)
    survey, acute, warnings = _count_acute(survey, dict(groups.items()))
    with located(Option("group_assays")):
        warnings += tuple(dict.fromkeys(notice for each in groups.values() for notice in _check_rule(survey, each)))
        return Paired(survey, mean_assay(groups, *_infections(survey, groups)), groups, acute, warnings)


def _check_rule(survey: Survey, assay: Assay) -> list[Notice]:
    """An assay's MDRI and FRR hold only for the rule that it was calibrated with."""
    rule, used = assay.rule, survey.rule_viral_load
    if rule is None or not survey.recent_rule:
        return []
    calibrated = rule.viral_load_threshold or 0
    conflict = f'The assay {assay.name} is calibrated for {rule}, but your rule is "{survey.recent_rule}"'
    if calibrated and used == 0 and "treated" not in survey.rows:
        raise InputError(
            f"{conflict}, with no viral load. Treated people then count as recent, which can make incidence several "
            f"times too high. Add the viral load to {Option('recent_rule')}, or choose an {Option('assay')} without "
            f"one and give the {Option('frr')} of your population.",
            "recent_rule",
        )
    differences = []
    if (
        used is not None
        and not math.isclose(used, calibrated, rel_tol=0.02)
        and (used or not survey.marker_from_viral_load)
    ):
        if calibrated and used in THRESHOLDS and assay.settings["curve"]["assay"].startswith("LAg"):
            fix = Option("viral_load_threshold", f"{used:g}")
            raise InputError(f"{conflict}. Give {fix} for the calibration at your threshold.", fix.name, [fix])
        differences.append(f"a viral load of {used:,g} copies per mL" if used else "no viral load")
    if rule.threshold and survey.rule_reading not in (None, rule.threshold):
        differences.append(f"a threshold of {survey.rule_reading:g} for the reading")
    message = (
        f"{conflict}, and the survey's results rest on {' and '.join(differences)}. The MDRI and FRR differ with the "
        f"rule, so the estimate is biased. Use the assay's rule, or give the {Option('mdri')} and "
        f"{Option('frr')} of yours."
    )
    return [Notice("rule-differs-from-assay", message)] if differences else []


def _of_subgroups(survey: Survey, assays: Mapping[str, Assay] | GroupAssays) -> dict[str, Assay]:
    if not isinstance(assays, GroupAssays):
        if not isinstance(assays, Mapping) or not all(isinstance(each, Assay) for each in assays.values()):
            raise InputError('the second argument is an assay. Make one with Assay(mdri="130d") or Assay.load(name).')
        if len(survey.by) > 1 and any(" / " in str(name) for name in assays):
            assays = GroupAssays(survey.by, {tuple(name.split(" / ")): each for name, each in assays.items()})
        else:
            assays = GroupAssays(survey.by[:1], {(str(name),): each for name, each in assays.items()})
    with located(Option("group_assays")):
        if not survey.by:
            raise InputError(f"an assay for each group needs groups. Name their column with {Option('by')}.")
        present = survey.rows.groupby("subgroup", observed=True).groups
        return assays.of_subgroups(survey.by, {name: survey.subgroup_values[name] for name in present})


def _infections(survey: Survey, groups: Mapping[str, Assay]) -> tuple[np.ndarray, np.ndarray]:
    """Each group's new infections in a year, P (R − β) / (Ω − βT*), and its infections older than the cutoff.

    The treated are left out where the FRR is of the untreated. A hundred-thousandth of a group's people is added to
    each figure, so that a survey with no recents still has weights.
    """
    recents = RecencyResults.of_positives(survey.sampled).completed(survey.kinds.recent)
    places, new, old = survey.rows.groupby("subgroup", observed=True).indices, [], []
    for name, assay in groups.items():
        own, kinds = places[name], survey.kinds
        counted = kinds.positive & ~kinds.not_assayed & ~(kinds.treated & assay.frr_of_untreated)
        people = survey.weighted_people[own]
        positive, recent, frr = people @ counted[own], people @ recents[own], assay.frr.mean
        yearly = max(recent - frr * positive, 0) / (assay.mdri.mean - frr * assay.cutoff)
        new.append(yearly + people.sum() / 100_000)
        old.append(max(positive - yearly * assay.cutoff, 0) + people.sum() / 100_000)
    return np.array(new), np.array(old)


def _count_acute(survey: Survey, assays: Mapping[str | None, Assay]) -> tuple[Survey, str, tuple[Notice, ...]]:
    """They are recent where the screening could see them, and otherwise negative, as it would have called them.

    An MDRI that starts at an antibody test has no room for them. `assays` is by subgroup, or by None for everyone.
    """
    if not survey.acute:
        return survey, "", ()
    sees = {name: _sees_acute(assay) for name, assay in assays.items()}
    blind = [name for name, seen in sees.items() if seen is False]
    if blind:
        survey = survey.without_acute(None if None in blind else [name for name in blind if name is not None])
    acute = survey.rows[survey.rows["acute"]]
    recent = int(acute["count"] @ acute["hiv"])
    counted = {"recent": recent, "HIV-negative, since an antibody test cannot see them": survey.acute - recent}
    told = "; ".join(f"{number:,} counted as {how}" for how, number in counted.items() if number)
    sentence = f"Acute infections (virus without antibodies): {told}."
    warnings = []
    if recent < survey.acute:
        nat = Option("screening_test", "nat")
        advice = f"If every antibody-negative person was tested for virus, give {nat} to count them."
        warnings.append(Notice("acute-not-counted", f"{sentence} {advice}"))
    if recent and None in sees.values():
        advice = f"That is right only if the MDRI includes the time before antibodies. Give {Option('screening_test')}."
        warnings.append(Notice("acute-counted", f"{sentence} {advice}"))
    return survey, sentence, tuple(warnings)


def _sees_acute(assay: Assay) -> bool | None:
    """By the screening test. Without one, by when the assay's own MDRI starts, if that is known."""
    window = assay.screening_window
    if window is None and "mdri" not in assay.settings:
        window = own_curve.time_zero(assay.settings)
    return None if window is None else windows.sees_acute_infections(window)
