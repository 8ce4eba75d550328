"""The simulations behind a design: the window and the size together, and then the decision rules at those."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from bayesinc.checks.interpretation import treatment_not_stated
from bayesinc.decisions import advice, operating
from bayesinc.decisions.advice import Design
from bayesinc.decisions.goals import Goal, PowerGoal
from bayesinc.decisions.operating import AS_PLANNED, OperatingCharacteristics, PlannedArm
from bayesinc.decisions.screenings import Assumptions, Screenings, SimulatedEstimates
from bayesinc.decisions.sizes import Size, classical_size, corrected_size
from bayesinc.notices import Notice
from bayesinc.studies.performance import accuracy
from bayesinc.studies.runner import Block, spans
from bayesinc.studies.study import failure_warnings
from bayesinc.wording import Option

# What each corrected analysis records of people, besides their HIV and recency results.
_RECORDS = {"corrected": ("aware", "years_since_test"), "corrected, totals only": ()}
_PER_BLOCK = 10
USUAL_SCREENED = 5000


class Planning:
    """`replicates` is the number of fits of each kind, and `run` does blocks of them. No set is fitted twice."""

    def __init__(
        self,
        assumed: Assumptions,
        windows: Mapping[str, Screenings],
        goal: Goal | None,
        arm: PlannedArm | None,
        replicates: int,
        run: Callable[[list[Block]], pd.DataFrame],
    ) -> None:
        self.assumed, self.windows, self.goal, self.arm = assumed, windows, goal, arm
        self.replicates, self.run = replicates, run
        self._named_rule = goal.rule if isinstance(goal, PowerGoal) else None
        # The estimate that the window and the size are chosen for.
        self.deciding = "corrected" if replicates and self._named_rule in (None, "posterior") else "classical"
        self._fits: dict[tuple[Screenings, str, int], pd.DataFrame] = {}
        self._sizes: dict[tuple[str, str], Size] = {}

    def conclude(self, screened: int | None, description: str, warnings: Iterable[Notice] = ()) -> Design:
        """`screened` is the size at which windows are compared, unless a goal settles it."""
        window, size = self._window_and_size(self.deciding) or (None, screened or USUAL_SCREENED)
        table = self._table(size, ("classical", *_RECORDS) if self.replicates else ("classical",))
        window = window or advice.shortest_adequate(table, self.deciding)
        chosen, rules = self.windows[window], self._rules(window, size)
        analyses = ["classical"] * (not self._named_rule and self.deciding == "corrected") + [self.deciding]
        sizes = [self._size(analysis, window) for analysis in analyses] if self.goal else []
        failures = [rows["failure"] for rows in (chosen.classical(size)[0], *self._fits.values())]
        from_totals = chosen.bias_from_four_totals(size) if self.assumed.counts_treated else None
        unused = f"{Option('screened')} has no effect, because the goal sets the number screened, at {size:,}."
        return Design(
            screened=size,
            table=table,
            window=window,
            advice=advice.explain_window(table, window, self.deciding, size, from_totals),
            sizes=sizes,
            assumptions=description,
            seed=self.assumed.seed,
            warnings=(
                *warnings,
                *[Notice("no-effect", unused)] * (screened not in (None, size)),
                *self.assumed.assay.warnings,
                *treatment_not_stated(self.assumed.problem(chosen.window), {}),
                *failure_warnings(pd.concat(failures)),
                *_inflated(rules),
            ),
            level=self.assumed.level,
            operating_characteristics=rules,
            operating_key="" if self.arm is None else advice.explain_rules(rules, self.arm, size, window),
        )

    def _window_and_size(self, analysis: str) -> tuple[str, int] | None:
        """A window that is the best at the size that the goal needs with it. None without a goal that can be met.

        It starts from the shortest window, or for the corrected estimate from the classical one's choice.
        """
        if self.goal is None:
            return None
        first = self._window_and_size("classical") if analysis == "corrected" else None
        waiting, shortfalls = list(self.windows), {}
        window = first[0] if first else waiting[0]
        while window in waiting:
            waiting.remove(window)
            size = self._size(analysis, window).screened
            if size is None:
                window = next(iter(waiting), "")
                continue
            table = self._table(size, [analysis])
            best = advice.shortest_adequate(table, analysis)
            if best == window:
                return window, size
            shortfalls[window, size], window = advice.shortfalls(table, analysis)[window], best
        # Each window that was tried points to another. Take the one that comes nearest to the best at its own size.
        return min(shortfalls, key=shortfalls.__getitem__, default=None)

    def _size(self, analysis: str, window: str) -> Size:
        assert self.goal is not None
        if (analysis, window) not in self._sizes:
            goal, at_size = self.goal.of(analysis), partial(self._estimates, self.windows[window], analysis)
            self._sizes[analysis, window] = (
                classical_size(goal, window, at_size)
                if analysis == "classical"
                else corrected_size(goal, window, self._size("classical", window).screened or 20_000, at_size)
            )
        return self._sizes[analysis, window]

    def _table(self, size: int, analyses: Iterable[str]) -> pd.DataFrame:
        wanted = [(name, each, analysis) for name, each in self.windows.items() for analysis in analyses]
        self._fit([(each, analysis, size) for _, each, analysis in wanted if analysis != "classical"])
        return pd.DataFrame(
            _row(name, kind, each, each.classical(size)[0] if kind == "classical" else self._fits[each, kind, size])
            for name, each, kind in wanted
        )

    def _rules(self, window: str, size: int) -> list[OperatingCharacteristics]:
        if self.arm is None:
            return []
        chosen = self.windows[window]
        others = {name: each.screenings(chosen.window) for name, each in operating.departures(self.assumed).items()}
        worlds, rules = {AS_PLANNED: chosen} | others, list(operating.RULES.values())
        if self.replicates:
            self._fit([(each, "corrected", size) for each in worlds.values()])
        else:
            rules.remove("posterior")
        return [
            operating.characteristics(
                name, rule, self.arm, self._estimates(each, "corrected" if rule == "posterior" else "classical", size)
            )
            for name, each in worlds.items()
            for rule in rules
        ]

    def _estimates(self, screenings: Screenings, analysis: str, size: int) -> SimulatedEstimates:
        if analysis == "classical":
            return screenings.classical(size)[1]
        self._fit([(screenings, analysis, size)])
        return SimulatedEstimates.of_fits(self._fits[screenings, analysis, size])

    def _fit(self, wanted: list[tuple[Screenings, str, int]]) -> None:
        """Those of these sets of fits that are not yet in hand, all in one run."""
        number, new = self.replicates, [key for key in wanted if key not in self._fits]
        blocks = [
            Block(
                f"{index}-{span.start}",
                len(span),
                partial(each.part(span).corrected, each.effective_size(size), _RECORDS[analysis], span.start),
            )
            for index, (each, analysis, size) in enumerate(new)
            for span in spans(number, _PER_BLOCK)
        ]
        if blocks:
            fits = self.run(blocks)
            self._fits |= {key: fits.iloc[index * number : (index + 1) * number] for index, key in enumerate(new)}


def _inflated(rules: list[OperatingCharacteristics]) -> list[Notice]:
    found = [
        f"{row.type_i_error:.1%} by the {row.rule} rule"
        for row in rules
        if row.exceeds_nominal and row.world == AS_PLANNED
    ]
    message = (
        f"Even in the world as planned, the type I error is above nominal: {' and '.join(found)}. "
        f"Choose another rule or window, or a higher {Option('level')}."
    )
    return [Notice("type-i-error-inflated", message)] if found else []


def _row(window: str, analysis: str, screenings: Screenings, rows: pd.DataFrame) -> dict[str, Any]:
    relative = rows.assign(**{name: rows[name] / rows["truth"] for name in ("estimate", "lower", "upper")})
    to_screen = {
        "screened_per_included" + ("" if key == "median" else f"_{key}"): value
        for key, value in screenings.screened_per_included().items()
    }
    return {"window": window, "analysis": analysis, **to_screen, **accuracy(relative, 1.0)}
