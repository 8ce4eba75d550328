"""A model's assumptions and priors, from a model file and the user's overrides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesinc import files, tables, units
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.errors import InputError, flag, located, one_of
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import POSITIVE, RATE, SHARE, parse_prior
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.world import BEHAVIOURS_AFTER_POSITIVE, PROCESS_OF, TESTING_PROCESSES, check_process, rate_and_spread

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
}
MODEL_KEYS = (*_CHOICES, *_DOMAINS, "gap_min", "gap_max")
PARAMETERS = (*_DOMAINS, "mdri", "frr", "curve_shape")
# Fixed at these values, the model describes no survey that could be fitted.
_DEGENERATE = {"incidence": 0, "testing_rate": 0, "long_term_mass": 0, "never_share": 1, "non_disclosure": 1}


class Model:
    """A ready model by name, or a model file, with any of its keys overridden.

    The ready models are "effective-mdri", "testing-history", "stationary" and "representative".
    Printing a model lists every prior as resolved.

        Model("testing-history", attendance_ratio="0.2..0.8", testing_process="poisson")
    """

    def __init__(self, model: files.PathLike = DEFAULT_MODEL, **overrides: Written | None) -> None:
        folder = files.shipped("models")
        with located("--model"):
            path = files.named_or_file(model, folder, "model")
        own = _read_file(path)
        given = _resolve({name: value for name, value in overrides.items() if value is not None})
        structure = (own | given).get("structure", DEFAULT_MODEL)
        settings = _read_file(folder / f"{structure}.toml") | own | given

        self.name: str = path.stem
        self.structure: str = structure
        self.testing_process: str = settings["testing_process"]
        self.after_positive: str = settings["after_positive"]
        # A copied model file lists the mixed process's priors whichever process it then chooses.
        check_process(self.testing_process, {name: own[name] for name in own if name.startswith("gap_")})
        check_process(self.testing_process, given)
        self.gap_spread = 1.0
        if "gap_min" in settings or "gap_max" in settings:
            rate, self.gap_spread = rate_and_spread(settings.get("gap_min", 0.0), settings.get("gap_max", 0.0))
            settings["testing_rate"] = given.get("testing_rate", families.fixed(rate))
        self.priors: dict[str, Prior] = {
            name: settings[name] if self._uses(name) else families.fixed(0.0) for name in _DOMAINS
        }

    def priors_with(self, assay: Assay) -> dict[str, Prior]:
        """Every parameter's prior, in the order of `PARAMETERS`."""
        return self.priors | {"mdri": assay.mdri, "frr": assay.frr, "curve_shape": assay.curve_shape}

    def describe(self, assay: Assay | None = None) -> str:
        """The assumptions and every prior, with the assay's when it is given."""
        priors = self.priors if assay is None else self.priors_with(assay)
        rows = [["parameter", "prior", "median", "95% range"]]
        rows += [_prior_row(name, prior) for name, prior in priors.items() if self._uses(name)]
        gaps = f" (gaps within {self.gap_spread:.0%} of their mean)" if self.testing_process == "uniform" else ""
        heading = (
            f"Model {self.name}: structure {self.structure}, {self.testing_process} testing{gaps}, "
            f"people {self.after_positive} testing after a positive result."
        )
        footer = "The priors of mdri, frr and curve_shape come from the assay." if assay is None else ""
        return tables.blocks(tables.paragraph(heading), tables.table(rows), footer)

    def __repr__(self) -> str:
        return self.describe()

    def _uses(self, name: str) -> bool:
        return PROCESS_OF.get(name, self.testing_process) == self.testing_process


def _read_file(path: Path) -> dict[str, Any]:
    return _resolve(files.read_settings(path, (*MODEL_KEYS, *ASSAY_KEYS), FORMAT_VERSION), path)


def _resolve(written: Mapping[str, object], path: Path | None = None) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in written.items():
        one_of(name, (*MODEL_KEYS, *ASSAY_KEYS), "model setting")
        with located(flag(name) if path is None else f'{path}, key "{name}"'):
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
    unit = DAYS_PER_YEAR if name == "mdri" else 1
    lower, median, upper = (f"{value * unit:.3g}" for value in prior.quantile([0.025, 0.5, 0.975]))
    return [
        "mdri, days" if name == "mdri" else name,
        prior.text,
        median,
        "" if prior.is_fixed else f"{lower} to {upper}",
    ]
