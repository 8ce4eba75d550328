"""How far the classical estimate is off in a known world, and how many must be screened."""

from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np

from bayesinc import printing
from bayesinc.assay.assay import Assay
from bayesinc.errors import InputError
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.parameters import WorldSettings, naming
from bayesinc.selection.expected import Expected
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option
from bayesinc.world import BEYOND_THE_BIAS, World


@dataclass(frozen=True)
class Bias(printing.Shown):
    """`bias_factor` is what the classical estimate tends to, divided by the true incidence.

    It is `selection_factor` times `treatment_factor`.
    """

    mdri_days: float
    effective_mdri_days: float
    bias_factor: float
    selection_factor: float
    treatment_factor: float
    screened_per_included: float
    assumptions: str
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"warnings": as_dicts(self.warnings)}

    def __str__(self) -> str:
        rows = [
            ["MDRI", f"{self.mdri_days:.1f} days"],
            ["Effective MDRI", f"{self.effective_mdri_days:.1f} days"],
            ["Bias factor", f"{self.bias_factor:.3f} (the classical estimate is off by {self.bias_factor - 1:+z.1%})"],
            *(
                [
                    ["  from selection", f"{self.selection_factor:.3f}"],
                    ["  from treatment", f"{self.treatment_factor:.3f}"],
                ]
                if self.treatment_factor != 1
                else []
            ),
            ["Screened per person included", f"{self.screened_per_included:,.3f}"],
        ]
        return printing.blocks(printing.table(rows), printing.paragraph(self.assumptions), reminder(self.warnings))


@naming(WorldSettings)
def bias(assay: Assay, **world: Unpack[WorldSettings]) -> Bias:
    """The effective MDRI, the classical estimate's bias and the number to screen, in a population that is known.

    Args:
        assay: The recency assay.
        **world: One value of `attendance_ratio` and of `testing_rate`, and of any other keyword. Testing is Poisson
            unless `testing_process` says otherwise. `incidence` and `prevalence` bear only on the number to screen,
            unless the aware or the untreated have an FRR of their own.

    Returns:
        The figures, with the assumptions in a sentence.

    Raises:
        InputError: A value is missing or out of range, or the window leaves nobody in.

    >>> import bayesinc as bi
    >>> round(bi.bias(bi.Assay.load("gamma-short"), attendance_ratio=0, testing_rate=2).bias_factor, 2)
    0.53
    """
    known = World.parse(assay, world)
    for name in sorted(known.departures.keys() & BEYOND_THE_BIAS):
        raise InputError(f"bias has no formula for {Option(name)}. Simulate that with a study.")
    return bias_in(known)


def about_the_mdri(assay: Assay) -> list[Notice]:
    """The one warning of an assay that still applies where its errors do not."""
    return [notice for notice in assay.warnings if notice.code == "screening-test-not-stated"]


def bias_in(world: World) -> Bias:
    assay, window = world.assay, world.exclusion_window
    expected = Expected(world, np.unique([0.0, window]))
    shapes = assay.curve_shape.quantile([[0.5], [0.025], [0.975]])
    found = expected.correction(assay.curves(assay.mdri.mean, shapes)(expected.grid.durations))
    factors, chances = found["bias_factor"].ravel(), expected.chances
    warnings = about_the_mdri(assay)
    if np.ptp(factors) > 0.005 and not assay.is_calibrated:
        message = (
            f"The recency curve's shape is not known, so its median, {shapes[0, 0]:.2f}, is used. Over shapes of "
            f"{printing.span(*shapes[1:, 0])} the bias factor is {printing.span(*factors[1:])}. "
            f"Give {Option('curve_shape')} if you know it."
        )
        warnings.append(Notice("curve-shape-unknown", message))
    return Bias(
        mdri_days=assay.mdri.mean * DAYS_PER_YEAR,
        effective_mdri_days=float(found["effective_mdri"].flat[0]) * DAYS_PER_YEAR,
        bias_factor=float(factors[0]),
        selection_factor=float(found["selection_factor"].flat[0]),
        treatment_factor=float(found["treatment_factor"].flat[0]),
        screened_per_included=float(1 / chances[:, -1].sum()),
        assumptions=f"{world} {assay}.",
        warnings=tuple(warnings),
    )
