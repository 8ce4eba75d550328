"""What a calibration check simulates and what it fits, and one draw of a truth with its survey."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesinc import units
from bayesinc.assay.assay import ASSAY_KEYS, Assay
from bayesinc.errors import InputError, located, one_of
from bayesinc.fitting.result import Fit
from bayesinc.model.problem import Problem
from bayesinc.model.specification import DURATIONS, MODEL_KEYS, Model
from bayesinc.priors.families import fixed
from bayesinc.studies import like
from bayesinc.studies.grouped import GroupsDesign
from bayesinc.studies.surveys import from_masses, from_people, survey_from
from bayesinc.survey.counts import Counts, tally
from bayesinc.survey.reference import Reference
from bayesinc.units import DAYS_PER_YEAR, Written
from bayesinc.wording import Option
from bayesinc.world import DEPARTURE_KEYS, World, read_world

_ONLY_PEOPLE = tuple(name for name in DEPARTURE_KEYS if name not in MODEL_KEYS)
_MOST_REJECTIONS = 100
# A prior of incidence that reaches past this, per person-year, describes no populations that could be surveyed.
_HIGHEST_INCIDENCE = 0.25
REALISTIC_INCIDENCE = "lognormal(log(0.02), 1.2)"
_STANDING_IN = (
    " The prior of incidence, {}, is too vague to draw populations from. So incidence is both drawn from and fitted "
    f"with {REALISTIC_INCIDENCE}, whose 95% range is 0.2 to 21 per 100 person-years."
)


@dataclass(frozen=True, eq=False)
class Setup:
    """The truth comes from `true_model` and `true_assay`, which differ by `changes` from those that are fitted.

    To be like a fit, each survey is recorded as the `template` was. `like` is that fit's fingerprint. It has
    `groups` if they were fitted in one model, and `group_sizes` if each was fitted on its own.
    """

    model: Model
    assay: Assay
    true_model: Model
    true_assay: Assay
    changes: dict[str, Written]
    simulator: str
    vague_prior: str  # the prior of incidence that a realistic one stands in for, if any
    size: int = 0
    reference: Reference | None = None
    window: float = 0.0
    records: tuple[str, ...] = ()
    known_positives: str = "included"
    template: Counts | None = None
    groups: GroupsDesign | None = None
    group_sizes: tuple[int, ...] = ()
    like: str = ""
    not_copied: tuple[str, ...] = ()

    @classmethod
    def like_fit(cls, fit: Fit, changes: dict[str, Written], simulator: str | None) -> "Setup":
        counts, setup = fit._counts, read_setup(fit.assay, fit.model.changed, changes, simulator)
        # People are simulated from one population, and a model of groups ties several together.
        groups, sizes = GroupsDesign.of(fit) if setup.simulator == "cells" else None, like.separate_groups(fit)
        return replace(
            setup,
            groups=groups,
            group_sizes=sizes,
            size=like.size_of(counts),
            reference=fit.reference,
            window=counts.exclusion_window,
            records=like.records_of(counts),
            known_positives=counts.known_positives,
            template=counts,
            like=like.fingerprint(fit),
            not_copied=like.not_copied(fit, bool(groups or sizes)),
        )

    @property
    def reference_size(self) -> int:
        return round(sum(self.reference.people)) if self.reference else 0

    @property
    def check(self) -> str:
        """Ranks need the truth to come from the model's own prior, which people do not give to free masses."""
        return "ranks" if self.true_model.structure == self.model.structure else "coverage"

    @cached_property
    def source(self) -> Problem:
        """The model that the truth is drawn from."""
        if self.template is not None:
            return Problem(self.true_model, self.true_assay, self.template, self.reference)
        records = self.records if self.known_positives == "included" else (*self.records, "aware")
        return Problem.without_data(
            self.true_model, self.true_assay, self.window, self.reference, self.known_positives, records
        )

    def question(self) -> dict[str, Any]:
        """All that the results depend on, but for the seed and their number."""
        plain = {name: getattr(self, name) for name in ("simulator", "size", "reference_size", "window", "records")}
        changes = {name: units.as_text(value) for name, value in self.changes.items()}
        if self.known_positives != "included":
            plain["known_positives"] = self.known_positives
        if self.like:
            plain["like"] = self.like
        return plain | {"model": self.model.settings, "assay": self.assay.settings, "simulate_with": changes}

    @property
    def simulated_with(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.changes.items())

    def __str__(self) -> str:
        against = "the person-level simulator" if self.simulator == "people" else "its own prior predictive counts"
        window = f"a window of {units.duration_text(self.window)}" if self.window else "no window"
        return (
            f"Model {self.model.name}, checked {'exactly, by ranks,' if self.check == 'ranks' else 'for coverage'} "
            f"against {against}. Simulated surveys of {self.size:,} people with {window}, recording "
            f"{', '.join(('test results', *self.records))}. Assay: {self.assay}."
            + ("" if self.known_positives == "included" else f" Known positives: {self.known_positives}.")
            + (f" {self.true_model.treatment_priors()}" if self.true_model.treats else "")
            + (
                " These are the fit's own, as are the priors, the bands of time and the gaps in the answers."
                * bool(self.like)
            )
            + " Each replicate also simulates and fits the one model of the groups." * bool(self.groups)
            + " Each replicate also simulates and fits one group, in turn, at its size." * bool(self.group_sizes)
            + (_STANDING_IN.format(self.vague_prior) if self.vague_prior else "")
            + (f" Each has a reference survey of {self.reference_size:,}." if self.reference_size else "")
            + (f" Simulated, but not fitted, with {self.simulated_with}." if self.changes else "")
            + (f" Not copied from the fit: {'; '.join(self.not_copied)}." if self.not_copied else "")
        )


def read_setup(
    assay: Assay, model_with: Callable[..., Model], changes: dict[str, Written], simulator: str | None
) -> Setup:
    """`model_with` gives the model to check, with any of its keys changed."""
    model, replaced, realistic = model_with(), "", {}
    if model.priors["incidence"].quantile(0.975) > _HIGHEST_INCIDENCE and "incidence" not in changes:
        replaced, realistic = model.priors["incidence"].text, {"incidence": REALISTIC_INCIDENCE}
        model = model_with(**realistic)
    with located(Option("simulate_with")):
        for key in changes:
            one_of(key, [*MODEL_KEYS[1:], *_ONLY_PEOPLE, "mdri", "frr", "frr_aware", "curve_shape"], "setting")
        departures = read_world({key: value for key, value in changes.items() if key in _ONLY_PEOPLE})
    with located(Option("simulator")):
        usual = "people" if model.structure == "stationary" or departures else "cells"
        simulator = one_of(simulator or usual, ("people", "cells"))
        if simulator == "cells" and departures:
            raise InputError(f"the cells have no formula for {min(departures)}. Use {Option('simulator', 'people')}.")
    with located(Option("simulate_with")):
        truth = realistic | {key: value for key, value in changes.items() if key in MODEL_KEYS}
        if simulator == "people" and model.structure != "stationary":
            mass = changes.get("long_term_mass", Model("stationary").priors["long_term_mass"].text)
            truth |= {"structure": "stationary", "long_term_mass": mass}
        changed = {key: value for key, value in changes.items() if key in ASSAY_KEYS}
        other = Assay(**{"mdri": f"{assay.mdri.mean}y", "cutoff": f"{assay.cutoff}y"} | changed)
        true_assay = assay.with_priors(**{key: getattr(other, key) for key in changed})
        return Setup(model, assay, model_with(**truth), true_assay, changes, simulator, replaced)


def draw_survey(setup: Setup, rng: np.random.Generator) -> tuple[NDArray[np.float64], Counts, int]:
    """A truth, its survey, and the number rejected. Rejecting on the data alone leaves the ranks uniform."""
    source, edges = setup.source, setup.source.counts.edges
    for rejected in range(_MOST_REJECTIONS):
        latent = source.latent_quantiles(rng.random(source.form.latents))
        truth = source.at(latent).equations
        if setup.simulator == "people":
            surveys = from_people(_world(setup, source.quantities(truth)), setup.size, edges, 1, rng)
        else:
            masses = truth.cell_masses * source.counts.eligible[:, None]
            surveys = from_masses(masses, source.counts.included, setup.size, 1, rng)
        people, screened = surveys.people[0], surveys.screened[0]
        if not (people[0].any() and people[1:].any()):
            continue
        if setup.template is not None:
            return latent, like.recorded_like(setup.template, people, screened - setup.size, rng), rejected
        with suppress(InputError):
            survey = survey_from(people, screened, edges, setup.window, setup.records, setup.known_positives)
            return latent, tally(survey, setup.assay.cutoff), rejected
    raise InputError("the priors give surveys with no HIV-negative people, or no positives.")


def draw_reference(setup: Setup, latent: NDArray[np.float64], rng: np.random.Generator) -> Reference | None:
    """As large as the setup's, and with as many of its positives not asked whether they knew."""
    if setup.reference is None:
        return None
    chances, (_, *asked, unasked) = setup.source.at(latent).equations.reference_chances()[:3], setup.reference.people
    negative, *positive = rng.multinomial(setup.reference_size, chances / chances.sum()).tolist()
    unaware, aware = rng.binomial(positive, sum(asked) / (sum(asked) + unasked)).tolist() if unasked else positive
    return replace(setup.reference, people=(negative, unaware, aware, sum(positive) - unaware - aware))


def _world(setup: Setup, truth: Mapping[str, Any]) -> World:
    values = {name: float(value) for name, value in truth.items()}
    values |= {name: values[f"{name}_days"] / DAYS_PER_YEAR for name in DURATIONS if f"{name}_days" in values}
    values["frr"] = values.get("frr_untreated", values["frr"])
    assay = setup.true_assay.with_priors(**{name: fixed(values[name]) for name in setup.true_assay.priors})
    odds = values["incidence"] * assay.cutoff + values["long_term_mass"]
    model = setup.true_model
    return World(
        assay=assay,
        prevalence=odds / (1 + odds),
        exclusion_window=setup.window,
        testing_process=model.testing_process,
        after_positive=model.after_positive,
        gap_spread=model.gap_spread,
        known_positives=setup.known_positives,
        **{name: values[name] for name in model.priors if name != "long_term_mass"},
        **read_world({key: value for key, value in setup.changes.items() if key in _ONLY_PEOPLE}),
    )
