"""A fit's groups, margins and rounds: each fitted on its own people, or the groups in one model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesinc.engine.run import Effort, Run
from bayesinc.engine.target import Floats
from bayesinc.errors import InputError
from bayesinc.fitting.effects import IncidenceCurve, IncidenceRegression, RateRatio, Spread
from bayesinc.fitting.hierarchy import REPORTED
from bayesinc.fitting.joining import join
from bayesinc.fitting.pooling import EVERYONE, Pool
from bayesinc.fitting.result import Fit
from bayesinc.fitting.solving import Report, solve
from bayesinc.fitting.subgroups import GroupContrast, GroupFigures, StandardisedIncidence, Subgroups
from bayesinc.fitting.summaries import interval
from bayesinc.model.problem import pose
from bayesinc.model.regression import POOLING
from bayesinc.model.specification import Model
from bayesinc.notices import Notice, merged
from bayesinc.pairing import Paired, pair
from bayesinc.reading.enrolled import Enrolled
from bayesinc.survey.layout import Layout, Margin, Pair
from bayesinc.survey.survey import Survey
from bayesinc.survey.totals import as_count

# Warnings that would be the same for every group as for the whole.
_OF_THE_WHOLE = ("treatment-not-stated", "suppressed-untreated-not-stated", "household-survey")


def of_margin(paired: Paired, layout: Layout, margin: Margin) -> Paired:
    """A margin's people, weighted to the population if there is one, with the assay that stands for theirs."""
    survey = paired.survey.part(margin.cells)
    if layout.population is not None:
        survey = survey.weighted_to(layout.population)
    return paired if survey is paired.survey else pair(survey, paired.group_assays or paired.assay)


@dataclass(frozen=True)
class GroupsAnalysis:
    """`overall` is the fit of the whole survey, or of its latest round."""

    overall: Fit
    paired: Paired
    layout: Layout
    model: Model
    effort: Effort
    report: Report

    def separately(self) -> Fit:
        """A margin is fitted on its own people too. As a mean of thin groups it would add up their priors."""
        surveys = self.paired.survey.subgroups()[0]
        parts = {name: replace(self.paired, survey=each, assay=self.paired.of(name)) for name, each in surveys.items()}
        fits, draws = self._own_fits(parts | self._margins(self.layout.margins))
        details = {
            name: {key: interval(fits[name].draws[key], self.overall.level) for key in REPORTED}
            | {"diagnostics": fits[name].diagnostics.summary}
            for name in surveys
        }
        return self._finished(self._subgroups(draws, details), self._warnings(fits))

    @cached_property
    def _rounds(self) -> tuple[dict[str, Fit], dict[str, Floats]]:
        """The rounds are always fitted on their own, so that a round has one figure whatever its groups' model."""
        return self._own_fits(self._margins(self.layout.rounds))

    def benchmarks(self, pool: Pool, run: Run) -> dict[str, float]:
        """For each group, the factor that brings the mean of its round's groups to that round's own figure."""
        of_groups = {name: run.draws[f"incidence in {name}"] for name in pool.shares}
        own = self._rounds[1] | {self.layout.headline.name: self.overall.draws["incidence"]}
        return {
            name: float(np.median(own[whole.name]) / np.median(self.layout.mean(whole, of_groups)))
            for whole in self.layout.rounds or [self.layout.headline]
            if whole.name in own
            for name in whole.cells
        }

    def together(self, pool: Pool, run: Run, enrolled: Enrolled | None) -> Fit:
        level, (fits, of_rounds) = self.overall.level, self._rounds
        draws = dict(of_rounds)
        of_groups = {name: run.draws[f"incidence in {name}"].ravel() for name in pool.shares}
        for margin in self.layout.margins:
            if margin.name not in of_rounds and of_groups.keys() & set(margin.cells):
                draws[margin.name] = self.layout.mean(margin, of_groups)
        details = {
            name: {key: interval(run.draws[f"{key} in stratum {index}"], level) for key in REPORTED}
            | {"diagnostics": run.diagnostics.summary}
            for index, groups in enumerate(pool.strata)
            for name in groups
            if name in of_groups
        }
        subgroups = replace(
            self._subgroups(draws | of_groups, details), formula=pool.formula.text if pool.formula else None
        )
        if pool.pools:
            subgroups = replace(subgroups, spread=interval(run.draws[f"spread of {POOLING}"], level))
        if enrolled is not None:
            standardised = StandardisedIncidence(
                **interval(run.draws["standardised"], level),
                shares=enrolled.shares,
                weighted_by=enrolled.weighted_by,
                unscreened={
                    name: interval(run.draws[f"incidence in {name}"], level)
                    for name in enrolled.shares
                    if name not in of_groups
                },
                enrolled_sha256=enrolled.checksum,
            )
            subgroups = replace(subgroups, standardised=standardised)
        # A thin group is what one model is for: only its classical estimate is weak.
        thin = merged({name: each.warnings for name, each in self.overall.classical.subgroups.items()})
        fit = self._finished(subgroups, self._warnings(fits))
        return replace(fit, warnings=tuple(notice for notice in fit.warnings if notice not in thin))

    def _margins(self, margins: list[Margin]) -> dict[str, Paired]:
        """Those that have what an estimate needs. A warning about their groups already says why any other does not."""
        found = {}
        for margin in margins:
            try:
                found[margin.name] = of_margin(self.paired, self.layout, margin)
            except InputError:
                continue
        return found

    def _own_fits(self, parts: Mapping[str, Paired]) -> tuple[dict[str, Fit], dict[str, Floats]]:
        """A fit of each part, and their draws of incidence joined so that they share the assay's error."""
        overall, layout = self.overall, self.layout
        # A margin and a group can be the same people, and then have one fit.
        people = {margin.name: margin.cells for margin in layout.margins} | {name: (name,) for name in layout.cells}
        latest = layout.headline.cells if layout.round else ()
        distinct = {people[name]: part for name, part in parts.items() if people[name] != latest}
        fits = {}
        for number, (cells, part) in enumerate(distinct.items(), start=1):
            self.report(f"Fitting part {number} of {len(distinct)}")
            seed = int(np.random.default_rng([overall.seed, number]).integers(2**31))
            problem = pose(part.survey, part.assay, self.model)
            fits[cells] = solve(problem, part.survey, seed, self.effort, level=overall.level)
        assays = [part.assay for part in distinct.values()] if self.paired.several else []
        joined = join(overall.draws, [own.draws for own in fits.values()], assays, overall.seed)
        draws = dict(zip(fits, joined, strict=True)) | {latest: overall.draws["incidence"].ravel()}
        fits[latest] = overall
        return {name: fits[people[name]] for name in parts}, {name: draws[people[name]] for name in parts}

    def _warnings(self, fits: Mapping[str, Fit]) -> list[Notice]:
        """What the classical estimate noticed in each part is already among the overall warnings."""
        said = {notice.code for notice in self.overall.warnings if notice.code in _OF_THE_WHOLE}
        return merged(
            {
                name: [each for each in own.warnings if each.code not in said and each not in own.classical.warnings]
                for name, own in fits.items()
                if own is not self.overall
            }
        )

    def _subgroups(self, draws: Mapping[str, Floats], details: Mapping[str, dict[str, Any]]) -> Subgroups:
        layout, level, classical = self.layout, self.overall.level, self.overall.classical
        margins = [margin for margin in layout.margins if margin.name in draws]
        names = [name for name in layout.cells if name in details]

        of_cells = _totals_by_group(self.paired.survey)

        def figures(part: Margin, estimate: dict[str, Any] | None, **more: Any) -> GroupFigures:
            weight = sum(layout.negatives[name] for name in part.cells)
            counts = {key: sum(of_cells[name][key] for name in part.cells) for key in of_cells[part.cells[0]]}
            infections = interval(weight * draws[part.name], level) if layout.population else None
            return GroupFigures(
                part.name,
                interval(draws[part.name], level),
                estimate,
                counts,
                part.values,
                weight,
                infections,
                **more,
            )

        def contrast(pair: Pair) -> GroupContrast:
            one, other = draws[pair.group], draws[pair.against]
            return GroupContrast(*pair[:2], interval(one / other, level), interval(one - other, level), pair.column)

        of_groups = {name: each.to_dict()["classical"] for name, each in classical.subgroups.items()}
        of_margins = {
            each.name: {key: each[key] for key in ("estimate", "lower", "upper")} for each in classical.margins
        }
        assays = {name: {"assay": each.to_dict(level)} for name, each in self.paired.groups.items()}
        groups = [
            figures(
                Margin(name, layout.cells[name], (name,)), of_groups.get(name), **details[name], **assays.get(name, {})
            )
            for name in names
        ]
        trend, weights = None, layout.trend_weights
        if weights and weights.keys() <= draws.keys():
            trend = interval(np.exp(sum(weight * np.log(draws[name]) for name, weight in weights.items())), level)
        negatives = sum(layout.negatives[name] for name in layout.headline.cells)
        return Subgroups(
            groups,
            [contrast(pair) for pair in layout.contrasts(names)],
            np.array([draws[name] for name in names]),
            None,
            level=level,
            margins=[figures(margin, of_margins.get(margin.name)) for margin in margins],
            changes=[contrast(pair) for pair in layout.changes([margin.name for margin in margins])],
            round=classical.round,
            trend=trend,
            new_infections=interval(negatives * self.overall.draws["incidence"], level) if layout.population else None,
        )

    def _finished(self, subgroups: Subgroups, warnings: list[Notice]) -> Fit:
        return replace(self.overall, subgroups=subgroups, warnings=(*self.overall.warnings, *warnings))


def _totals_by_group(survey: Survey) -> dict[str, dict[str, float]]:
    """Each group's people as counted, whether or not they are enough for an estimate of its own."""
    rows, kinds = survey.rows, survey.kinds
    settled = kinds.has_result & ~np.asarray(rows.get("shared", False))
    marks = {"hiv_tested": 1, "positive": kinds.positive, "recency_tested": settled, "recent": settled * kinds.recent}
    sums = rows.assign(**{key: rows["count"] * mark for key, mark in marks.items()}).groupby("subgroup", observed=True)
    return {name: {key: as_count(own[key]) for key in marks} for name, own in sums[[*marks]].sum().iterrows()}


def fitted_together(
    overall: Fit, groups: GroupsAnalysis | None, pool: Pool, run: Run, enrolled: Enrolled | None
) -> tuple[Fit, Floats | None]:
    """The fit with the results of its groups' one model, and the draws of any standardised incidence.

    A formula shares the incidence out, and the survey's own fit sets its level. Left alone, the two can differ by a
    twentieth, since how evenly the recents are spread also bears on how many of them the regression takes as false.
    """
    factors: dict[str, float] = {}
    if pool.formula and groups:
        factors = groups.benchmarks(pool, run)
    elif pool.formula:
        factors = {EVERYONE: np.median(overall.draws["incidence"]) / np.median(run.draws[f"incidence in {EVERYONE}"])}
    if factors:
        # A trial has no rounds, so its standardised incidence and its unscreened groups have the one factor of all.
        named = {f"incidence in {name}": factor for name, factor in factors.items()}
        common = [name for name in run.draws if name.startswith(("incidence in", "standardised")) and enrolled]
        named = dict.fromkeys(common, next(iter(factors.values()))) | named
        run = replace(run, draws={name: named.get(name, 1) * draws for name, draws in run.draws.items()})
    fit = groups.together(pool, run, enrolled) if groups else overall
    return _with_joint_model(fit, pool, run, factors), run.draws.get("standardised")


def _with_joint_model(fit: Fit, pool: Pool, run: Run, factors: Mapping[str, float]) -> Fit:
    """A fit with the priors and the warnings of its groups' one model, and with its formula's results."""
    sampler = [Notice(each.code, f"In the model of the groups: {each.text}") for each in run.warnings]
    fit = replace(fit, priors=fit.priors | pool.hierarchy(fit.model).priors, warnings=(*fit.warnings, *sampler))
    if pool.formula is None:
        return fit
    from bayesinc.fitting.covariates import along

    regression, level, coefficients = pool.regression, fit.level, run.latent.reshape(-1, run.latent.shape[-1])
    effects = [
        RateRatio(each.name, interval(np.exp(each.scale * run.draws[f"effect of {each.name}"]), level))
        for each in regression.effects
        if each.scale
    ]
    spreads = [Spread(each.name, interval(run.draws[f"spread of {each.name}"], level)) for each in regression.terms]
    of_cells = np.array([factors.get(name, 1.0) for name in pool.group_of_cells])
    curves = [
        IncidenceCurve(
            curve.column,
            curve.values,
            curve.points.tolist(),
            [interval(draws, level) for draws in along(curve, coefficients, regression, pool.negatives, of_cells).T],
        )
        for curve in pool.curves
    ]
    found = IncidenceRegression(
        pool.formula.text, effects, spreads, curves, pool.classed, run.diagnostics.summary, level
    )
    return replace(fit, regression=found)
