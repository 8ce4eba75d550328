"""What the equations read besides their parameters: the choices that shape them, and the arrays of one problem."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesinc.model.curve import CurveTable
from bayesinc.model.splits import Splits
from bayesinc.selection.arrays import Array
from bayesinc.selection.correction import Assumptions
from bayesinc.selection.grid import Grid


@dataclass(frozen=True, kw_only=True)
class Form(Assumptions):
    """Every choice that shapes a problem's equations. Problems of one form share compiled code."""

    structure: str
    counts_window: bool  # whether the data say anything of the people inside the exclusion window: turned_away_ratio
    has_reference: bool  # the three parameters that start with reference_
    dates_earlier: bool  # whether a negative test before the cutoff dates an infection: earlier_incidence_ratio
    any_diagnosed_share: bool = True  # whether its prior allows every share from 0 to 1
    sizes: tuple[tuple[str, int], ...] = ()  # each parameter's name and length

    @property
    def shows(self) -> str | None:
        """What shows a diagnosis in the data, if anything does: saying so, or else being treated."""
        if self.asks_awareness and self.known_positives != "ineligible":
            return "aware"
        return "treated" if self.has_marker else None

    @property
    def hidden_among_others(self) -> bool:
        """Whether only answers show a diagnosis, so that the free mass of the others must hold those who deny one."""
        return self.structure != "stationary" and self.shows == "aware" and not self.has_marker

    @property
    def places(self) -> dict[str, slice]:
        """Of each parameter in the latent vector."""
        ends = np.cumsum([size for _, size in self.sizes]).tolist()
        return {name: slice(end - size, end) for (name, size), end in zip(self.sizes, ends, strict=True)}

    @property
    def latents(self) -> int:
        return sum(size for _, size in self.sizes)


@dataclass(frozen=True)
class Inputs:
    """A compiled model can swap any of these for another of the same shape."""

    priors: Array  # (coefficients, latents)
    grid: Grid
    curve: CurveTable
    shown: Splits
    others: Splits
    gap_spread: Array
    treated_can_hide: Array  # 0 where anyone found to be treated was recorded as aware, otherwise 1
    sets: Array  # (states × bands, sets): 1 where a cell belongs to a set
    people: Array  # (sets,)
    reference: Array  # (4,) the people of a reference survey

    def mapped(self, function: Callable[[str, NDArray[np.float64]], Any]) -> "Inputs":
        """A copy with `function(name, array)` in place of each array."""

        def visit(path: str, part: Any) -> Any:
            if not is_dataclass(part):
                return function(path, np.array(part, dtype=float, order="C"))
            return part.__class__(**{name: visit(f"{path}_{name}", value) for name, value in vars(part).items()})

        return visit("input", self)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        found: dict[str, NDArray[np.float64]] = {}
        self.mapped(found.__setitem__)
        return found
