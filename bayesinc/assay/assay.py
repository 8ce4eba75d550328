"""A recency assay, from published numbers, a preset, or a file with its curve."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesinc import printing, units
from bayesinc.assay import display, kits, methods, sharing, steps
from bayesinc.assay.curves import Curve, GammaCurve
from bayesinc.assay.parsing import ParsedAssay, parse
from bayesinc.assay.settings import ADJUSTMENT_KEYS, FIGURE_KEYS, as_settings, overridden, read_source
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import as_dicts, reminder
from bayesinc.priors.families import Prior
from bayesinc.tabular.formats import Source, name_of
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.wording import Option

ASSAY_KEYS = (*FIGURE_KEYS, *ADJUSTMENT_KEYS)
UNKNOWN_SHAPE_IN_FORMAT_1 = "1..3.5"


class Assay(ParsedAssay):
    """A recency assay from published figures. `Assay.load` takes a preset, a file or a table.

    An FRR or an error that is not given counts as 0, and results warn that they leave it out.

    Args:
        mdri: The mean duration of recent infection, with its unit ("130d"), or a 95% range ("118d..142d").
        mdri_rse: The relative standard error of the MDRI ("6%").
        frr: The false-recent rate ("0.6%"), or a range or distribution.
        frr_rse: The relative standard error of the FRR.
        frr_aware: The FRR of people who know their status, and may be treated. `frr` is then that of the unaware.
        frr_aware_rse: Its relative standard error.
        frr_untreated: In place of `frr`, the FRR of the untreated, for a rule that never calls the treated recent.
        frr_untreated_rse: Its relative standard error.
        cutoff: Infections older than this are not recent.
        curve_shape: The gamma shape of the recency curve. It is uncertain over 0.6 to 2.5 unless it is given.
        screening_test: The HIV test that found the positives ("antibody-rapid"), or its window ("22d").
            It settles whether acute infections count. A stated MDRI is never shifted.

    Attributes:
        mdri: The prior of the MDRI, in years. `frr`, `frr_aware` and `curve_shape` are priors too.
        cutoff: In years, as is `screening_window`, the time that the screening test takes to turn positive.
        frr_of_untreated: Whether `frr` is that of the untreated alone.
        rule_sees_treatment: Whether the rule uses viral load or drugs, and so never calls the treated recent.
        settings: All that the assay was built from. `Assay.from_settings` takes it.
        warnings: What its figures leave out.

    Raises:
        InputError: If a figure cannot be read, or two of them contradict each other.

    >>> import bayesinc as bi
    >>> bi.Assay(mdri="130d", mdri_rse="5%", frr="0.4%", frr_rse="30%")
    MDRI 130.0 days (error 5.0%), FRR 0.4% (error 30.0%), cutoff 2 years
    """

    def __init__(
        self,
        *,
        mdri: Written,
        mdri_rse: Written | None = None,
        frr: Written | None = None,
        frr_rse: Written | None = None,
        frr_aware: Written | None = None,
        frr_aware_rse: Written | None = None,
        frr_untreated: Written | None = None,
        frr_untreated_rse: Written | None = None,
        cutoff: Written = "2y",
        curve_shape: Written | None = None,
        screening_test: Written | None = None,
    ) -> None:
        values = (mdri, mdri_rse, frr, frr_rse, frr_aware, frr_aware_rse, frr_untreated, frr_untreated_rse)
        names = (*FIGURE_KEYS, "screening_test")
        written = dict(zip(names, (*values, cutoff, curve_shape, screening_test), strict=True))
        vars(self).update(vars(parse(as_settings(written))))

    @classmethod
    def load(
        cls,
        assay: Source | None = None,
        *,
        mdri: Written | None = None,
        mdri_rse: Written | None = None,
        frr: Written | None = None,
        frr_rse: Written | None = None,
        frr_aware: Written | None = None,
        frr_aware_rse: Written | None = None,
        frr_untreated: Written | None = None,
        frr_untreated_rse: Written | None = None,
        cutoff: Written | None = None,
        curve_shape: Written | None = None,
        screening_test: Written | None = None,
        time_zero: Written | None = None,
        viral_load_threshold: Written | None = None,
        subtypes: str | Mapping[str, Written] | None = None,
        **unknown: Any,
    ) -> Self:
        """A preset, an assay file, or a table of `days` and `probability`.

        The arguments from `mdri` to `curve_shape` are those of `Assay`, and override the source's figures.

        Args:
            assay: A preset's name, such as "lag-sedia-vl" or "asante-visual"; a file; or a data frame.
            screening_test: The HIV test that found the positives, or its window. The curve is shifted to it.
            time_zero: When the curve's days start, if it does not say: "detectable-virus", or a test.
            viral_load_threshold: For a LAg preset, recent needs a viral load above this: 75, 200, 400 or 1000.
            subtypes: For a LAg preset, "C", or shares of new infections, as "A:30%,C:70%".

        Returns:
            The assay. Its `steps()` show how each argument changed the MDRI and the FRR.

        Raises:
            InputError: If the source cannot be read, or an argument is unknown or does not apply to it.

        >>> import bayesinc as bi
        >>> bi.Assay.load("lag-sedia-vl", screening_test="antibody-rapid")
        MDRI 150.9 days (error 6.7%), FRR 1.12% (error 70.1%) if untreated, cutoff 2 years
        """
        for name in unknown:
            one_of(name, ASSAY_KEYS, "assay setting")
        values = (mdri, mdri_rse, frr, frr_rse, frr_aware, frr_aware_rse, frr_untreated, frr_untreated_rse, cutoff)
        adjustments = (curve_shape, screening_test, time_zero, viral_load_threshold, subtypes)
        given = as_settings(dict(zip(ASSAY_KEYS, (*values, *adjustments), strict=True)))
        if assay is None:
            if "mdri" not in given:
                raise InputError(
                    f"no assay was given. Give its MDRI, as {Option('mdri', '130d')}, "
                    f"or name one with {Option('assay')}."
                )
            return cls(**overridden({}, given))
        source = read_source(assay)
        # These are steps of their own, whether a file or an option asks for them.
        given = {name: source.pop(name) for name in ADJUSTMENT_KEYS if name in source and name != "time_zero"} | given
        with located(name_of(assay)):
            loaded = cls.from_settings(overridden(source, given))
        loaded.settings["steps"] = steps.steps(source, given)
        return loaded

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """The assay whose `settings` these are."""
        assay = cls.__new__(cls)
        vars(assay).update(vars(parse(settings)))
        return assay

    @property
    def name(self) -> str:
        return self.settings.get("name", "published figures")

    @property
    def description(self) -> str:
        return self.settings.get("description", "")

    @property
    def rule(self) -> kits.AssayRule | None:
        """The rule that a preset's MDRI holds for. It is None for any other assay, and where the MDRI was stated."""
        return None if "mdri" in self.settings else kits.preset_rule(self.settings)

    def methods(self) -> str:
        """A paragraph for a paper: the kit, the rule, the calibration, the screening test and the figures used."""
        return " ".join(methods.sentences(self))

    def steps(self) -> list[list[str]]:
        """A table, with its header, of the MDRI and FRR after each step from the calibration to the figures used."""
        unshifted = "" if self.screening_window is None else ", and not shifted for the screening test"
        return [steps.HEADER, *self.settings.get("steps", [[f"As stated{unshifted}", *self.figures()]])]

    def figures(self) -> list[str]:
        """The MDRI in days and the FRR, as text, with their relative standard errors."""
        return display.figures(self)

    def describe(self) -> str:
        """The assay's figures, its source and its steps, as text to print."""
        heading = printing.paragraph(f"{self.name}: {self}.")
        return printing.blocks(
            heading, printing.paragraph(self.description), printing.table(self.steps()), reminder(self.warnings)
        )

    def to_dict(self, level: Written = units.USUAL_LEVEL) -> dict[str, Any]:
        """Each `estimate` is its prior's mean, with the prior's range at `level`."""
        tail = (1 - units.level(level)) / 2

        def summary(prior: Prior, unit: float = 1) -> dict[str, float]:
            lower, upper = (unit * prior.quantile([tail, 1 - tail])).tolist()
            return {"estimate": unit * prior.mean, "lower": lower, "upper": upper, "rse": prior.sd / (prior.mean or 1)}

        return {
            "name": self.name,
            "description": self.description,
            "mdri_days": summary(self.mdri, DAYS_PER_YEAR),
            **{name: summary(prior) for name, prior in self.priors.items() if name != "mdri"},
            "frr_of_untreated": self.frr_of_untreated,
            "cutoff_days": self.cutoff * DAYS_PER_YEAR,
            "steps": [dict(zip(("step", "mdri_days", "frr"), row, strict=True)) for row in self.steps()[1:]],
            "warnings": as_dicts(self.warnings),
        }

    def correlation(self, other: "Assay", quantity: sharing.Quantity) -> float:
        """Of the two assays' errors in the "mdri" or the "frr". Assays from one calibration share its error."""
        one, another = (
            sharing.sources(each.settings, quantity, each.priors[quantity], each.cutoff) for each in (self, other)
        )
        return sum(weight * another.get(source, 0.0) for source, weight in one.items())

    def covariance(self, other: "Assay", quantity: sharing.Quantity) -> float:
        return self.correlation(other, quantity) * self.priors[quantity].sd * other.priors[quantity].sd

    @property
    def is_calibrated(self) -> bool:
        """Whether it has a curve of its own, fitted or from a table, and not a gamma curve."""
        return self._own_curves is not None

    @property
    def priors(self) -> dict[str, Prior]:
        separate = {} if self.frr_aware is None else {"frr_aware": self.frr_aware}
        return {"mdri": self.mdri, "frr": self.frr, "curve_shape": self.curve_shape, **separate}

    def with_priors(self, **priors: Prior | bool) -> Self:
        """A copy with other priors, for a simulation to use."""
        other = copy.copy(self)
        vars(other).pop("curve", None)
        vars(other).update(priors)
        return other

    def curves(self, mdri: Any, shape: Any) -> Curve:
        """The recency curve at an MDRI and a shape. Arrays of them need a last axis of length 1."""
        if self._own_curves is not None:
            return self._own_curves.at(mdri, shape)
        return GammaCurve.with_mdri(mdri, shape, self.cutoff)

    @cached_property
    def curve(self) -> Curve:
        """The recency curve at the mean MDRI and the median shape."""
        return self.curves(self.mdri.mean, self.curve_shape.median)

    @property
    def mean_frrs(self) -> tuple[float, float]:
        """Of the unaware and of the aware."""
        return self.frr.mean, (self.frr_aware or self.frr).mean

    def chance_recent(self, years: NDArray[np.float64], aware: ArrayLike = False) -> NDArray[np.float64]:
        """The chance of a recent result at each duration of infection: the curve, and then the FRR."""
        chance, within = np.where(aware, *self.mean_frrs[::-1]) * np.ones(len(years)), years <= self.cutoff
        chance[within] = self.curve(years[within])
        return chance

    def __repr__(self) -> str:
        return display.line(self)

    def _repr_html_(self) -> str:
        return printing.html([f"{self.name}: {self}", self.steps()])


def settings_from_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The assay of a fit or a study stored in format 1, with the priors that it had then.

    That format left the default shape unsaid, and took an FRR measured in the untreated as everyone's.
    """
    shape = {} if "curve" in settings else {"curve_shape": UNKNOWN_SHAPE_IN_FORMAT_1}
    return shape | {name: value for name, value in settings.items() if name != "frr_from_untreated"}
