"""A recency assay, from published numbers, a preset or a file."""

import copy
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bayesinc import files, units
from bayesinc.assay.curves import GammaCurve
from bayesinc.errors import InputError, located
from bayesinc.notices import Notice
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import POSITIVE, SHARE, Domain, parse_prior
from bayesinc.units import DAYS_PER_YEAR, Written

FORMAT_VERSION = 1
ASSAY_KEYS = ("mdri", "mdri_rse", "frr", "frr_rse", "cutoff", "curve_shape")
_PRESETS = Path(__file__).parent / "presets"
# Gamma curves closest to real LAg panels have shapes of 1.5 to 2.8; this leaves room on both sides.
_UNKNOWN_SHAPE = "1..3.5"


class Assay:
    """A recency assay, with what is known of its errors.

    Args:
        mdri: Mean duration of recent infection, with its unit ("130d"), or a 95% range ("118d..142d").
        mdri_rse: Relative standard error of the MDRI ("6%").
        frr: False-recent rate ("0.6%"), or a range or distribution.
        frr_rse: Relative standard error of the FRR.
        cutoff: Infections older than this are not recent.
        curve_shape: Gamma shape of the recency curve. Uncertain over 1 to 3.5 unless given.

    An FRR or an error that is not given counts as 0, and results warn that they leave it out.
    """

    def __init__(
        self,
        *,
        mdri: Written,
        mdri_rse: Written | None = None,
        frr: Written | None = None,
        frr_rse: Written | None = None,
        cutoff: Written = "2y",
        curve_shape: Written | None = None,
    ) -> None:
        self.cutoff = _cutoff(cutoff)
        self.mdri = _estimate("mdri", mdri, mdri_rse, Domain(self._read_mdri, self.cutoff))
        self.frr = _estimate("frr", 0 if frr is None else frr, frr_rse, SHARE)
        with located("--curve-shape"):
            self.curve_shape = parse_prior(_UNKNOWN_SHAPE if curve_shape is None else curve_shape, POSITIVE)
            if not 0.05 <= self.curve_shape.median <= 20:
                raise InputError("give a gamma shape between 0.05 and 20. Real assays lie near 1 to 3.5.")
        if self.frr.mean * self.cutoff >= self.mdri.mean:
            raise InputError(
                f"--frr: {self.frr.mean * 100:g}% of the cutoff is {self.frr.mean * self.cutoff * DAYS_PER_YEAR:.0f} "
                f"days, no less than the MDRI of {self.mdri.mean * DAYS_PER_YEAR:.0f} days, so the assay could not "
                "tell recent from old infections. Check both, and write a percentage with its sign, as 0.5%."
            )
        left_out = {
            "the MDRI's error (--mdri-rse)": mdri_rse is None and self.mdri.is_fixed,
            "false-recent results (--frr)": frr is None,
            "the FRR's error (--frr-rse)": frr_rse is None and self.frr.is_fixed and self.frr.mean > 0,
        }
        self.warnings = _omissions([what for what, omitted in left_out.items() if omitted])

    @classmethod
    def load(cls, assay: files.PathLike | None = None, **overrides: Written | None) -> Self:
        """A preset ("gamma-short", "gamma-long") or an assay file. Keywords override its numbers."""
        settings: dict[str, Any] = {}
        if assay is not None:
            with located("--assay"):
                path = files.named_or_file(assay, _PRESETS, "assay")
            settings = files.read_settings(path, [*ASSAY_KEYS, "curve_rate"], FORMAT_VERSION)
            with located(str(assay)):
                settings = _at_cutoff(settings, overrides.get("cutoff"), overrides.get("mdri"))
        for name in ("mdri", "frr"):
            # A range or a distribution brings its own error.
            if any(mark in str(overrides.get(name)) for mark in ("..", "(")):
                settings.pop(f"{name}_rse", None)
        settings |= {name: value for name, value in overrides.items() if value is not None}
        if "mdri" not in settings:
            raise InputError("no assay was given. Give its MDRI, as --mdri 130d, or name one with --assay.")
        return cls(**settings)

    def with_priors(self, **priors: Prior) -> Self:
        """A copy with other priors for `mdri`, `frr` or `curve_shape`."""
        other = copy.copy(self)
        vars(other).pop("curve", None)
        vars(other).update(priors)
        return other

    @cached_property
    def curve(self) -> GammaCurve:
        """The recency curve at the mean MDRI and the median shape."""
        return GammaCurve.with_mdri(self.mdri.mean, self.curve_shape.median, self.cutoff)

    def chance_recent(self, years: NDArray[np.float64]) -> NDArray[np.float64]:
        """The chance of a recent result at each duration of infection: the curve, and then the FRR."""
        chance, within = np.full(len(years), self.frr.mean), years <= self.cutoff
        chance[within] = self.curve(years[within])
        return chance

    def __repr__(self) -> str:
        def error(prior: Prior) -> str:
            return "" if prior.is_fixed else f" (relative error {prior.sd / prior.mean:.1%})"

        return (
            f"MDRI {self.mdri.mean * DAYS_PER_YEAR:.1f} days{error(self.mdri)}, "
            f"FRR {self.frr.mean * 100:.3g}%{error(self.frr)}, cutoff {units.duration_text(self.cutoff)}"
        )

    def _read_mdri(self, written: object) -> float:
        years = units.duration(written)
        if years >= self.cutoff:
            raise InputError(
                f"{written} is not shorter than the cutoff of {units.duration_text(self.cutoff)}. "
                "An MDRI counts only time within the cutoff: check its unit, and --cutoff."
            )
        if years == 0:
            raise InputError("this cannot be 0. Give a duration such as 130d.")
        return years


def _cutoff(written: Written) -> float:
    with located("--cutoff"):
        years = units.duration(written)
        if not 0 < years <= 10:
            raise InputError(f"{written} is not between 0 and 10 years. Check its unit: 2y is usual.")
    return years


def _estimate(name: str, written: Written, relative_error: Written | None, domain: Domain) -> Prior:
    with located(f"--{name}"):
        prior = parse_prior(written, domain)
    if relative_error is None:
        return prior
    with located(f"--{name}-rse"):
        if not prior.is_fixed:
            raise InputError(f"--{name} already has a spread. Give a single value there, or drop this.")
        return families.beta_from_moments(prior.mean, prior.mean * units.ratio(relative_error), domain.upper)


def _at_cutoff(settings: dict[str, Any], cutoff: Written | None, mdri: Written | None) -> dict[str, Any]:
    """A file's settings with the MDRI for the cutoff asked for, which only a whole curve can give."""
    own = _cutoff(settings.get("cutoff", "2y"))
    wanted = own if cutoff is None else _cutoff(cutoff)
    if "curve_rate" in settings:
        if "mdri" in settings or "curve_shape" not in settings:
            raise InputError("curve_rate goes with curve_shape, and takes the place of mdri.")
        curve = GammaCurve(units.number(settings["curve_shape"]), units.number(settings.pop("curve_rate")))
        if not (curve.shape and curve.rate):
            raise InputError("curve_shape and curve_rate must be above 0.")
        return settings | {"mdri": f"{curve.mdri(wanted)}y"}
    if wanted != own and mdri is None:
        raise InputError(
            f"its MDRI holds for a cutoff of {units.duration_text(own)} only. "
            "Drop --cutoff, or give --mdri and --frr for the new one."
        )
    return settings


def _omissions(left_out: list[str]) -> tuple[Notice, ...]:
    if not left_out:
        return ()
    message = f"The interval leaves out {' and '.join(left_out)}: what is not given is taken as 0."
    return (Notice("assay-uncertainty-omitted", message),)
