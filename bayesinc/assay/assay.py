"""A recency assay, from published numbers, a preset, or a file with its curve."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesinc import printing, units
from bayesinc.assay import own_curve, sharing, steps, variants, windows
from bayesinc.assay.curves import Curve, GammaCurve
from bayesinc.assay.settings import (
    ADJUSTMENT_KEYS,
    FIGURE_KEYS,
    FRR_KEYS,
    has_spread,
    overridden,
    read_cutoff,
    read_gamma,
    read_source,
)
from bayesinc.errors import InputError, located, one_of
from bayesinc.notices import Notice, as_dicts, reminder
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import POSITIVE, SHARE, Domain, parse_prior
from bayesinc.tabular.formats import Source, name_of
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.wording import Option

ASSAY_KEYS = (*FIGURE_KEYS, *ADJUSTMENT_KEYS)
# The gamma shapes that give the bias factors of each subtype's LAg curves: see tools/shape_prior.py.
UNKNOWN_SHAPE = "0.6..2.5"
UNKNOWN_SHAPE_IN_FORMAT_1 = "1..3.5"


class Assay:
    """A recency assay, with what is known of its errors. `Assay.load` takes a preset, a file or a table.

    Args:
        mdri: Mean duration of recent infection, with its unit ("130d"), or a 95% range ("118d..142d").
        mdri_rse: Relative standard error of the MDRI ("6%").
        frr: False-recent rate ("0.6%"), or a range or distribution.
        frr_rse: Relative standard error of the FRR.
        frr_aware, frr_aware_rse: The same for people who know their status, and may be treated.
            With it, `frr` is that of the unaware.
        frr_untreated, frr_untreated_rse: In place of `frr`, the FRR among the untreated alone, for a
            rule that never calls the treated recent.
        cutoff: Infections older than this are not recent.
        curve_shape: Gamma shape of the recency curve. Uncertain over 0.6 to 2.5 unless given.
        screening_test: The HIV test that found the positives ("antibody-rapid"), or its window ("22d").
            It settles whether acute infections count. A stated MDRI is never shifted.

    An FRR or an error that is not given counts as 0, and results warn that they leave it out.
    `name`, `description` and `steps()` say where the figures came from.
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
        curve_shape = UNKNOWN_SHAPE if curve_shape is None else curve_shape
        self.settings: dict[str, Any] = _as_text({name: value for name, value in locals().items() if name != "self"})
        _check_frr_flags(self.settings)
        self.cutoff = read_cutoff(cutoff)
        self.mdri = _estimate("mdri", mdri, mdri_rse, Domain(self._read_mdri, self.cutoff))
        self.frr_of_untreated, self.rule_sees_treatment = frr_untreated is not None, False
        own = "frr_untreated" if self.frr_of_untreated else "frr"
        self.frr = _estimate(own, self.settings.get(own, 0), self.settings.get(f"{own}_rse"), SHARE)
        self.frr_aware = None if frr_aware is None else _estimate("frr_aware", frr_aware, frr_aware_rse, SHARE)
        with located(Option("curve_shape")):
            self.curve_shape = parse_prior(curve_shape, POSITIVE)
            if not 0.05 <= self.curve_shape.median <= 20:
                raise InputError("give a gamma shape between 0.05 and 20. Real assays lie near 0.6 to 2.5.")
        with located(Option("screening_test")):
            self.screening_window = None if screening_test is None else windows.read_screening_test(screening_test)
        self._own_curves: own_curve.OwnCurves | None = None

        left_out = [] if own in self.settings else ["false-recent results (--frr)"]
        estimates = {"mdri": ("MDRI", self.mdri), own: ("FRR", self.frr), "frr_aware": ("aware FRR", self.frr_aware)}
        for name, (label, prior) in estimates.items():
            if prior is not None and prior.is_fixed and prior.mean > 0 and f"{name}_rse" not in self.settings:
                left_out.append(f"the {label}'s error ({Option(name + '_rse')})")
            if prior is not None and name != "mdri":
                self._check_frr(name, prior.mean)
        message = f"The interval leaves out {' and '.join(left_out)}: what is not given is taken as 0."
        self.warnings: tuple[Notice, ...] = (Notice("assay-uncertainty-omitted", message),) if left_out else ()

    @classmethod
    def load(cls, assay: Source | None = None, **overrides: Written | Mapping[str, Written] | None) -> Self:
        """A preset (see `bayesinc assay --list`), an assay file, or a table of `days` and `probability`.

        The keywords of `Assay` override its figures, and `screening_test` shifts its curve. There are also:
            time_zero: When the curve's days start, if it does not say: "detectable-virus", or a test.
            viral_load_threshold: For a LAg preset, recent needs a viral load above this: 75, 200, 400 or 1000.
            subtypes: For a LAg preset, "C", or shares of new infections, as "A:30%,C:70%".
        """
        given = _as_text({one_of(name, ASSAY_KEYS, "assay setting"): value for name, value in overrides.items()})
        if assay is None:
            if "mdri" not in given:
                raise InputError("no assay was given. Give its MDRI, as --mdri 130d, or name one with --assay.")
            return cls(**overridden({}, given))
        source = read_source(assay)
        # These are steps of their own, whether a file or a flag asks for them.
        given = {name: source.pop(name) for name in ADJUSTMENT_KEYS if name in source and name != "time_zero"} | given
        with located(name_of(assay)):
            loaded = cls.from_settings(overridden(source, given))
        loaded.settings["steps"] = steps.steps(source, given, cls.from_settings)
        return loaded

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """From what `settings` holds, which is all that the assay was built from."""
        numbers = {name: settings[name] for name in (*FIGURE_KEYS, "screening_test") if name in settings}
        cutoff = read_cutoff(numbers.get("cutoff", "2y"))
        curves = own_curve.own_curves(settings, cutoff)
        if curves is not None:
            own: dict[str, Any] = {"mdri": f"{curves.mdri.mean}y", "curve_shape": curves.shape.mean}
            if not curves.shape.is_fixed:
                own["curve_shape"] = curves.shape.text
            if curves.mdri.sd and not has_spread(numbers.get("mdri")):
                own["mdri_rse"] = curves.mdri.sd / curves.mdri.mean
            numbers = own | numbers
        elif "curve_rate" in settings and "mdri" not in numbers:
            numbers["mdri"] = f"{read_gamma(settings).mdri(cutoff)}y"
        if "mdri" not in numbers:
            raise InputError('there is no MDRI. Add one, as mdri = "130d".')
        assay = cls(**numbers)
        assay.settings = {
            name: value
            if isinstance(value, dict | bool) or name in ("steps", "subtype_curves")
            else units.as_text(value)
            for name, value in settings.items()
        }
        if curves is None:
            assay.settings.setdefault("curve_shape", UNKNOWN_SHAPE)
        elif not _replaces_curve(settings, curves):
            assay._own_curves, assay.curve_shape = curves, curves.shape
        assay.rule_sees_treatment = bool(settings.get("rule_sees_treatment"))
        if settings.get("frr_from_untreated"):
            # Beside an FRR for the aware, it stands for that of the unaware.
            assay.frr_of_untreated = assay.frr_aware is None
            if assay.frr_of_untreated and not assay.rule_sees_treatment:
                assay.warnings += (_FRR_FROM_UNTREATED,)
        assay.warnings += (*own_curve.unstated_test(settings, assay.mdri.mean), *variants.thin_subtypes(settings))
        return assay

    @property
    def name(self) -> str:
        return self.settings.get("name", "published figures")

    @property
    def description(self) -> str:
        return self.settings.get("description", "")

    def steps(self) -> list[list[str]]:
        """A table, with its header, of the MDRI and FRR after each step from the calibration to the figures used."""
        unshifted = "" if self.screening_window is None else ", and not shifted for the screening test"
        return [steps.HEADER, *self.settings.get("steps", [[f"As stated{unshifted}", *self.figures()]])]

    def figures(self) -> list[str]:
        """The MDRI in days and the FRR, as text, with their relative standard errors."""
        frr = self._frr_text("") if self.settings.keys() & FRR_KEYS else "not given"
        return [f"{self.mdri.mean * DAYS_PER_YEAR:.1f}{_error(self.mdri, '')}", frr]

    def describe(self) -> str:
        """What `bayesinc assay --assay` prints."""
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
        return (
            f"MDRI {self.mdri.mean * DAYS_PER_YEAR:.1f} days{_error(self.mdri, 'error ')}, "
            f"FRR {self._frr_text('error ')}, cutoff {units.duration_text(self.cutoff)}"
        )

    def _repr_html_(self) -> str:
        return printing.html([f"{self.name}: {self}", self.steps()])

    def _frr_text(self, label: str) -> str:
        def share(prior: Prior) -> str:
            return f"{prior.mean * 100:.3g}%{_error(prior, label)}"

        if self.frr_aware is not None:
            return f"{share(self.frr)}, among the aware {share(self.frr_aware)}"
        return share(self.frr) + (" if untreated" if self.frr_of_untreated else "")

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

    def _check_frr(self, name: str, frr: float) -> None:
        # The aware alone may be mostly false recent, as under treatment with no viral load in the rule.
        if frr * self.cutoff >= (self.mdri.mean if name != "frr_aware" else self.cutoff):
            raise InputError(
                f"{Option(name)}: {frr * 100:g}% of the cutoff is {frr * self.cutoff * DAYS_PER_YEAR:.0f} "
                f"days, no less than the MDRI of {self.mdri.mean * DAYS_PER_YEAR:.0f} days, so the assay could not "
                "tell recent from old infections. Check both, and write a percentage with its sign, as 0.5%."
            )


def settings_from_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The assay of a fit or a study stored in format 1, with the priors that it had then.

    That format left the default shape unsaid, and took an FRR measured in the untreated as everyone's.
    """
    shape = {} if "curve" in settings else {"curve_shape": UNKNOWN_SHAPE_IN_FORMAT_1}
    return shape | {name: value for name, value in settings.items() if name != "frr_from_untreated"}


_FRR_FROM_UNTREATED = Notice(
    "frr-from-untreated",
    "This assay's FRR comes from untreated people, and treatment can make old infections look recent. "
    "State one for your population with --frr, and with --frr-aware for those who may be treated.",
)


def _as_text(written: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were given, as a file would hold them."""
    return {
        name: ",".join(f"{key}:{share}" for key, share in value.items())
        if isinstance(value, Mapping)
        else units.as_text(value)
        for name, value in written.items()
        if value is not None
    }


def _check_frr_flags(given: Mapping[str, str]) -> None:
    if "frr_untreated" in given and given.keys() & {"frr", "frr_aware"}:
        raise InputError("--frr-untreated takes the place of --frr and --frr-aware. Give it or them.")
    if "frr_untreated" in given and "frr_rse" in given:
        raise InputError("--frr-rse is the error of --frr. For that of --frr-untreated, give --frr-untreated-rse.")
    for name in ("frr_aware", "frr_untreated"):
        if f"{name}_rse" in given and name not in given:
            raise InputError(f"{Option(name + '_rse')} is the error of {Option(name)}. Give that too.")


def _replaces_curve(settings: Mapping[str, Any], curves: own_curve.OwnCurves) -> bool:
    """With another MDRI, error or shape, a gamma curve of the equivalent shape takes the place of its own.

    A table has no error of its own to replace, and the shape beside a gamma curve's rate is part of that curve.
    """
    replacing = {"mdri"} | ({"curve_shape"} if "curve" in settings else set())
    return bool(settings.keys() & (replacing if curves.mdri.is_fixed else {*replacing, "mdri_rse"}))


def _error(prior: Prior, label: str) -> str:
    return "" if prior.is_fixed else f" ({label}{prior.sd / prior.mean:.1%})"


def _estimate(name: str, written: Written, relative_error: Written | None, domain: Domain) -> Prior:
    with located(Option(name)):
        prior = parse_prior(written, domain)
    if relative_error is None:
        return prior
    with located(Option(f"{name}_rse")):
        if not prior.is_fixed:
            raise InputError(f"{Option(name)} already has a spread. Give a single value there, or drop this.")
        return families.beta_from_moments(prior.mean, prior.mean * units.ratio(relative_error), domain.upper)
