"""A model's assumptions and priors, from a model file and the user's overrides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesinc import files, printing, units
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import POSITIVE, RATE, SHARE, parse_prior
from bayesinc.survey.reference import Reference
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.wording import Option
from bayesinc.world import (
    BEHAVIOURS_AFTER_POSITIVE,
    PROCESS_OF,
    TESTING_PROCESSES,
    TREATMENT_DOMAINS,
    check_process,
    check_treatment,
    rate_and_spread,
    usual_treatment,
)

FORMAT_VERSION = 1
DEFAULT_MODEL = "effective-mdri"
STRUCTURES = ("effective-mdri", "testing-history", "stationary")
_CHOICES = {"structure": STRUCTURES, "testing_process": TESTING_PROCESSES, "after_positive": BEHAVIOURS_AFTER_POSITIVE}
_DOMAINS = {
    "incidence": RATE,
    "attendance_ratio": SHARE,
    "testing_rate": POSITIVE,
    "rate_cv": POSITIVE,
    "never_share": SHARE,
    "non_disclosure": SHARE,
    "misdating": SHARE,
    "long_term_mass": POSITIVE,
    "earlier_incidence_ratio": POSITIVE,
    "prompted_testing": SHARE,
    **TREATMENT_DOMAINS,
    "suppressed_untreated": SHARE,
}
MODEL_KEYS = (*_CHOICES, *_DOMAINS, "gap_min", "gap_max")
# The parameters that are in years inside the model, and in days in its results.
DURATIONS = ("mdri", "treatment_delay")
# Fixed at these values, the model describes no survey that could be fitted.
_DEGENERATE = {"incidence": 0, "testing_rate": 0, "long_term_mass": 0, "never_share": 1, "non_disclosure": 1}


class Model(printing.Shown):
    """A ready model by name, or a model file, with any of its keys overridden.

    The ready models are "effective-mdri", "testing-history", "stationary" and "representative".
    Printing a model lists every prior as resolved.

        Model("testing-history", attendance_ratio="0.2..0.8", testing_process="poisson")
    """

    def __init__(self, model: files.PathLike = DEFAULT_MODEL, **overrides: Written | None) -> None:
        folder = files.shipped("models")
        with located(Option("model")):
            path = files.named_or_file(model, folder, "model")
        own = files.read_settings(path, (*MODEL_KEYS, *ASSAY_KEYS), FORMAT_VERSION)
        given = {name: value for name, value in overrides.items() if value is not None}
        structure = (_resolve(own, path) | _resolve(given)).get("structure", DEFAULT_MODEL)
        written = files.read_settings(folder / f"{structure}.toml", MODEL_KEYS, FORMAT_VERSION) | own | given
        if written.keys() & TREATMENT_DOMAINS.keys():
            written |= {name: usual for name, usual in usual_treatment().items() if name not in written}
        settings = _resolve(written)

        self.name: str = path.stem
        self.structure: str = structure
        self.testing_process: str = settings["testing_process"]
        self.after_positive: str = settings["after_positive"]
        # A copied model file lists the mixed process's priors whichever process it then chooses.
        check_process(self.testing_process, {name: own[name] for name in own if name.startswith("gap_")})
        check_process(self.testing_process, given)
        self.gap_spread = 1.0
        if "gap_min" in settings or "gap_max" in settings:
            if "testing_rate" in given:
                raise InputError("--testing-rate: the model's gaps between tests already set it. Drop one of them.")
            rate, self.gap_spread = rate_and_spread(settings.get("gap_min", 0.0), settings.get("gap_max", 0.0))
            settings["testing_rate"] = families.fixed(rate)
            del written["testing_rate"]
        self.settings = {name: units.as_text(value) for name, value in written.items() if self._uses(name)}
        self.priors: dict[str, Prior] = {
            name: settings[name] if self._uses(name) else families.fixed(0.0) for name in _DOMAINS if name in settings
        }
        if structure != "testing-history":
            self.priors.pop("earlier_incidence_ratio", None)
        for name in ("prompted_testing", "suppressed_untreated"):
            if name in self.priors and self.priors[name].is_fixed_at(0):
                del self.priors[name]
        if "treated_share" in self.priors and self.priors["treated_share"].is_fixed_at(0):
            del self.priors["treatment_delay"]
        if self.treats:
            check_treatment(self.testing_process, self.after_positive)

    @property
    def treats(self) -> bool:
        """Whether treatment makes the diagnosed not recent."""
        return "treatment_delay" in self.priors

    def is_usual(self, name: str) -> bool:
        """Whether this prior is the default one, and so nobody's statement about the study."""
        usual = Model(self.structure, **usual_treatment())
        return self.priors[name].coefficients == usual.priors[name].coefficients

    def given_rule(self, sees_treatment: bool) -> "Model":
        """With the usual priors of treatment if the recency rule is known to see it, unless the model has its own."""
        return self.changed(**usual_treatment()) if sees_treatment and "treated_share" not in self.priors else self

    @classmethod
    def from_settings(cls, name: str, settings: Mapping[str, Any]) -> "Model":
        """The model with this `name` and these `settings`, which hold every key as it was written."""
        model = cls(**settings)
        model.name = name
        if "earlier_incidence_ratio" not in settings and settings.get("structure") == "testing-history":
            # A stored model from before this key existed keeps the priors that it had.
            del model.priors["earlier_incidence_ratio"], model.settings["earlier_incidence_ratio"]
        return model

    def changed(self, **settings: Written | None) -> "Model":
        given = {name: value for name, value in settings.items() if value is not None}
        process = given.get("testing_process", self.testing_process)
        kept = {name: value for name, value in self.settings.items() if PROCESS_OF.get(name, process) == process}
        return self.from_settings(self.name, kept | given) if given else self

    def priors_with(self, assay: Assay, reference: Reference | None = None) -> dict[str, Prior]:
        """Every parameter's prior. A reference survey adds its own non-disclosure, and how its positives differ."""
        own = {"frr": "frr_untreated"} if self.treats and assay.frr_of_untreated else {}
        priors = self.priors | {own.get(name, name): prior for name, prior in assay.priors.items()}
        if reference is None:
            return priors
        ratio = families.lognormal(0, reference.error) if reference.error else families.fixed(1)
        differing = {"non_disclosure": self.priors["non_disclosure"], "unaware_ratio": ratio, "aware_ratio": ratio}
        return priors | {f"reference_{name}": prior for name, prior in differing.items()}

    def prior_rows(self, assay: Assay | None = None, reference: Reference | None = None) -> list[list[str]]:
        priors = self.priors if assay is None else self.priors_with(assay, reference)
        rows = [_prior_row(name, prior) for name, prior in priors.items() if self._uses(name)]
        return [["parameter", "prior", "median", "95% range"], *rows]

    def treatment_priors(self) -> str:
        """In a sentence, or empty without treatment."""
        if not self.treats:
            return ""

        def stated(prior: Prior, factor: float, unit: str) -> str:
            median, lower, upper = (f"{value:.0f}" for value in factor * prior.quantile([0.5, 0.025, 0.975]))
            return f"{median}{unit}" + ("" if prior.is_fixed else f" (95% range {lower} to {upper}{unit})")

        return (
            f"Priors of treatment: {stated(self.priors['treated_share'], 100, '%')} of the diagnosed, after a mean of "
            f"{stated(self.priors['treatment_delay'], DAYS_PER_YEAR, ' days')}."
        )

    def describe(self, assay: Assay | None = None) -> str:
        """The assumptions and every prior, with the assay's when it is given."""
        rows = self.given_rule(assay is not None and assay.rule_sees_treatment).prior_rows(assay)
        gaps = f" (gaps within {self.gap_spread:.0%} of their mean)" if self.testing_process == "uniform" else ""
        heading = (
            f"Model {self.name}: structure {self.structure}, {self.testing_process} testing{gaps}, "
            f"people {self.after_positive} testing after a positive result."
        )
        footer = "The priors of mdri, frr and curve_shape come from the assay." if assay is None else ""
        return printing.blocks(printing.paragraph(heading), printing.table(rows), footer)

    def __repr__(self) -> str:
        return self.describe()

    def _uses(self, name: str) -> bool:
        return PROCESS_OF.get(name, self.testing_process) == self.testing_process


def _resolve(written: Mapping[str, object], path: Path | None = None) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in written.items():
        one_of(name, (*MODEL_KEYS, *ASSAY_KEYS), "model setting")
        with located(Option(name) if path is None else f'{path}, key "{name}"'):
            if name in ASSAY_KEYS:
                raise InputError("this belongs to the assay, not the model. Give it with the MDRI.")
            if name in _CHOICES:
                settings[name] = one_of(value, _CHOICES[name])
            elif name in _DOMAINS:
                settings[name] = parse_prior(value, _DOMAINS[name])
                if name in _DEGENERATE and settings[name].is_fixed_at(_DEGENERATE[name]):
                    raise InputError(f"this cannot be fixed at {value}. Give another value, or a range.")
            else:
                settings[name] = units.duration(value)
    return settings


def _prior_row(name: str, prior: Prior) -> list[str]:
    unit = DAYS_PER_YEAR if name in DURATIONS else 1
    lower, median, upper = (f"{value * unit:.3g}" for value in prior.quantile([0.025, 0.5, 0.975]))
    return [
        f"{name}, days" if name in DURATIONS else name,
        prior.text,
        median,
        "" if prior.is_fixed else f"{lower} to {upper}",
    ]
