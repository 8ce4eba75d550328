"""The ways in which a study analyses each simulated survey."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesinc import files, units
from bayesinc.errors import InputError, located, one_of
from bayesinc.model.specification import MODEL_KEYS, Model
from bayesinc.world import World

CLASSICAL_ESTIMATORS = ("classical", "classical-effective-mdri")
PEERS = ("rita2", "rita3", "enhanced")
RECORDABLE = ("aware", "years_since_test", "turned_away", "treated")
USUAL_RECORDS = RECORDABLE[:2]
_PEER_KEYS = ("histories", "treated_share", "treatment_delay")
_OWN_KEYS = ("estimator", "records", "reference_size")


@dataclass(frozen=True, eq=False)
class Analysis:
    """`records` is what the survey notes besides the test results. Only a peer's estimator has `options`."""

    estimator: str
    records: tuple[str, ...]
    reference_size: int = 0
    model: Model | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def leaves_out_treated(self, world: World) -> bool:
        """Whether the classical estimate can keep an FRR of the untreated to them, since the survey counts them."""
        return world.assay.frr_of_untreated and "treated" in self.records


def read_analysis(
    name: str, written: Mapping[str, Any], scenario: Mapping[str, Any], world: World, load: Callable[..., Model]
) -> Analysis:
    """`written` is the plan's table for this name, if it has one. The scenario supplies what that leaves out."""
    estimator = str(written.get("estimator", name))
    ready = [path.stem for path in sorted(files.shipped("models").glob("*.toml"))]
    is_model = (
        estimator.endswith(".toml") or one_of(estimator, [*CLASSICAL_ESTIMATORS, *PEERS, *ready], "estimator") in ready
    )
    keys = MODEL_KEYS if is_model else _PEER_KEYS if estimator in PEERS else ()
    options = {key: value for key, value in written.items() if one_of(key, (*_OWN_KEYS, *keys), "key") in keys}
    settings = {**scenario, **written}
    records = read_records(settings.get("records", USUAL_RECORDS))
    if "treated" in records and not world.treated_share:
        raise InputError('"treated" is recorded, but nobody is treated. Give the world a treated_share.')
    with located("reference_size"):
        reference_size = units.count(settings.get("reference_size", 0))
    if is_model:
        # The analyst knows whether the rule sees treatment, but not the figures.
        model = load(estimator, scenario.get("model", {}) | options).given_rule(bool(world.treated_share))
        model = model if "treated_share" in model.priors else model.changed(treated_share=0)
        return Analysis(estimator, records, reference_size, model)
    if estimator == "rita2":
        options = {"treated_share": world.treated_share, "treatment_delay": f"{world.treatment_delay}y"} | options
    return Analysis(estimator, records, options=options)


def read_records(written: Any) -> tuple[str, ...]:
    items = written if isinstance(written, list | tuple) else [written]
    return tuple(item for item in items if one_of(item, [*RECORDABLE, "none"], "record") != "none")
