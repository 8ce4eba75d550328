"""A model's assumptions and priors, from a model file and the user's overrides."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Unpack

from bayesinc import files, printing, units
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.parameters import PARAMETERS, ModelSettings, naming, within
from bayesinc.priors import families
from bayesinc.priors.families import Prior
from bayesinc.priors.parse import prior_of
from bayesinc.selection.correction import Assumptions, frr_kind
from bayesinc.survey.reference import Reference
from bayesinc.units import DAYS_PER_YEAR
from bayesinc.wording import Option
from bayesinc.world import PROCESS_OF, TREATMENT_KEYS, check_process, check_treatment, rate_and_spread, usual_treatment

FORMAT_VERSION = 2
DEFAULT_MODEL = "effective-mdri"
STRUCTURES = PARAMETERS["structure"].choices
MODEL_KEYS = tuple(within("model", "hierarchy"))
# The parameters that are in years inside the model, and in days in its results.
DURATIONS = tuple(name for name, each in PARAMETERS.items() if each.kind == "duration")
_GAPS = ("gap_min", "gap_max")


class Model(printing.Shown):
    """A model's assumptions and priors. Printing one lists every prior as resolved.

    Args:
        model: A model file, or the name of a ready one: "effective-mdri", "representative", "testing-history" or
            "stationary".
        **overrides: Any key of a model file. A quantity is fixed (0.6), a 95% range ("0.2..0.8") or a distribution
            ("beta(2, 2)").

    Attributes:
        priors: Those of the parameters that results report. `mass_priors` share out the people who are not recent,
            and `group_priors` are for groups in one model.
        settings: Every key as it was written.
        states_treatment: Whether anyone has said if the recency rule sees treatment. If it does, `treats` is true.

    Raises:
        InputError: A key or a value is not understood, or two contradict each other.

    >>> Model("testing-history", attendance_ratio="0.2..0.8").priors["attendance_ratio"].quantile(0.975).round(2)
    np.float64(0.8)
    """

    @naming(ModelSettings)
    def __init__(self, model: files.PathLike = DEFAULT_MODEL, **overrides: Unpack[ModelSettings]) -> None:
        with located(Option("model")):
            path = files.named_or_file(model, files.shipped("models"), "model")
        own = files.read_settings(path, (*MODEL_KEYS, *ASSAY_KEYS), FORMAT_VERSION)
        given = {name: value for name, value in overrides.items() if value is not None}
        structure = (_resolve(own, path) | _resolve(given)).get("structure", DEFAULT_MODEL)
        written = _shipped(DEFAULT_MODEL) | _shipped(structure) | _shipped("parts/groups") | own | given
        self.states_treatment = any(name in written for name in TREATMENT_KEYS)
        if self.states_treatment:
            written |= {name: usual for name, usual in usual_treatment().items() if name not in written}
        settings = _resolve(written)

        self.name: str = path.stem
        self.structure: str = structure
        self.testing_process: str = settings["testing_process"]
        self.after_positive: str = settings["after_positive"]
        # A copied model file lists the mixed process's priors whichever process it then chooses.
        check_process(self.testing_process, {name: own[name] for name in own if name in _GAPS})
        check_process(self.testing_process, given)
        self.gap_spread = 1.0
        if any(name in settings for name in _GAPS):
            if "testing_rate" in given:
                with located(Option("testing_rate")):
                    raise InputError("the model's gaps between tests already set it. Drop one of them.")
            rate, self.gap_spread = rate_and_spread(*(settings.get(name, 0.0) for name in _GAPS))
            settings["testing_rate"] = families.fixed(rate)
            del written["testing_rate"]
        self.settings = {name: units.as_text(value) for name, value in written.items() if self._uses(name)}

        def is_above_zero(name: str) -> bool:
            return name in settings and not settings[name].is_fixed_at(0)

        self.treats, self.prompted = is_above_zero("treated_share"), is_above_zero("prompted_testing")
        self.marks_suppressed = is_above_zero("suppressed_untreated")
        self.dates_earlier = structure == "testing-history"
        left_out = {name for name, each in PARAMETERS.items() if each.absent_at_zero and not is_above_zero(name)}
        left_out |= set() if self.treats else {"treatment_delay"}
        left_out |= set() if self.dates_earlier else {"earlier_incidence_ratio"}
        priors: dict[str, Prior] = {
            name: settings[name] if self._uses(name) else families.fixed(0.0)
            for name in MODEL_KEYS
            if isinstance(settings.get(name), Prior) and name not in left_out
        }
        self.mass_priors = {name: priors.pop(name) for name in within("masses") if name in priors}
        self.group_priors = {name: priors.pop(name) for name in within("hierarchy")}
        self.priors = priors
        if self.treats:
            check_treatment(self.testing_process, self.after_positive)

    def assumptions(
        self, assay: Assay, known_positives: str, asks_awareness: bool = True, has_marker: bool = False
    ) -> Assumptions:
        """The choices that shape the equations, with this assay and a survey that records these things."""
        return Assumptions(
            uniform_gaps=self.testing_process == "uniform",
            after_positive=self.after_positive,
            known_positives=known_positives,
            treats=self.treats,
            prompted=self.prompted,
            frr_kind=frr_kind(assay.frr_of_untreated, assay.frr_aware is not None, self.treats),
            asks_awareness=asks_awareness,
            has_marker=has_marker,
            marks_suppressed=self.marks_suppressed,
        )

    def diagnosed_share(self, shown: bool) -> Prior:
        """Its prior as it was set, or else the default for data that show diagnoses, or for data that do not."""
        usual = _shipped("parts/diagnosed")["shown" if shown else "unseen"]
        return self.mass_priors.get("diagnosed_share") or prior_of(PARAMETERS["diagnosed_share"], usual)

    def is_usual(self, name: str) -> bool:
        """Whether this prior is the default one, and so nobody's statement about the study."""
        usual = Model(self.structure).given_rule(sees_treatment=True)
        return self.priors[name].coefficients == usual.priors[name].coefficients

    def given_rule(self, sees_treatment: bool) -> "Model":
        """With the usual priors of treatment if the recency rule is known to see it, unless the model has its own."""
        return self.changed(**usual_treatment()) if sees_treatment and not self.states_treatment else self

    @classmethod
    def from_settings(cls, name: str, settings: Mapping[str, Any]) -> "Model":
        """The model with this `name` and these `settings`, which hold every key as it was written."""
        model = cls(**settings)
        model.name = name
        if "earlier_incidence_ratio" not in settings and settings.get("structure") == "testing-history":
            # A stored model from before this key existed keeps the priors that it had.
            del model.priors["earlier_incidence_ratio"], model.settings["earlier_incidence_ratio"]
            model.dates_earlier = False
        return model

    def changed(self, **settings: Any) -> "Model":
        given = {name: value for name, value in settings.items() if value is not None}
        process = given.get("testing_process", self.testing_process)
        kept = {name: value for name, value in self.settings.items() if PROCESS_OF.get(name, process) == process}
        return self.from_settings(self.name, kept | given) if given else self

    def priors_with(self, assay: Assay, reference: Reference | None = None) -> dict[str, Prior]:
        """Every parameter's prior. A reference survey adds its own non-disclosure, and how its positives differ."""
        own = {"frr": "frr_untreated"} if self.assumptions(assay, "included").frr_kind == "of the untreated" else {}
        priors = self.priors | {own.get(name, name): prior for name, prior in assay.priors.items()}
        if reference is None:
            return priors
        ratio = families.lognormal(0, reference.error) if reference.error else families.fixed(1)
        differing = {"non_disclosure": self.priors["non_disclosure"], "unaware_ratio": ratio, "aware_ratio": ratio}
        return priors | {f"reference_{name}": prior for name, prior in differing.items()}

    def prior_rows(self, assay: Assay | None = None, reference: Reference | None = None) -> list[list[str]]:
        priors = self.priors if assay is None else self.priors_with(assay, reference)
        rows = [_prior_row(name, prior) for name, prior in priors.items() if self._uses(name)]
        if self.structure != "stationary":
            shown, unseen = (_prior_row("diagnosed_share", self.diagnosed_share(each)) for each in (True, False))
            rows += [shown] if shown == unseen else [shown, ["  if the data show no diagnosis", *unseen[1:]]]
            rows += [_prior_row(name, prior) for name, prior in self.mass_priors.items() if name != "diagnosed_share"]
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
        groups = [["for groups in one model", *rows[0][1:]], *(_prior_row(*each) for each in self.group_priors.items())]
        return printing.blocks(printing.paragraph(heading), printing.table(rows), printing.table(groups), footer)

    def __repr__(self) -> str:
        return self.describe()

    def _uses(self, name: str) -> bool:
        return PROCESS_OF.get(name, self.testing_process) == self.testing_process


@cache
def _shipped(name: str) -> dict[str, Any]:
    return files.read_settings(
        files.shipped("models") / f"{name}.toml", (*MODEL_KEYS, "shown", "unseen"), FORMAT_VERSION
    )


def _resolve(written: Mapping[str, object], path: Path | None = None) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in written.items():
        one_of(name, (*MODEL_KEYS, *ASSAY_KEYS), "model setting")
        with located(Option(name) if path is None else f'{path}, key "{name}"'):
            if name in ASSAY_KEYS:
                raise InputError("this belongs to the assay, not the model. Give it with the MDRI.")
            parameter = PARAMETERS[name]
            if parameter.choices:
                settings[name] = one_of(value, parameter.choices)
            else:
                settings[name] = units.duration(value) if name in _GAPS else prior_of(parameter, value)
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
