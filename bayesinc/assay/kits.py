"""The kits that have presets, and the rule by which each preset calls an infection recent."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class AssayRule:
    """The rule that an assay's figures were calibrated for.

    Attributes:
        kit: The test, as a paper's methods would name it.
        reading: What is read from the test.
        threshold: An infection is recent when the reading is below this, or equal to it if `inclusive`.
        viral_load_threshold: The viral load must also be above this, in copies per mL. None if it plays no part.
    """

    kit: str
    reading: str
    threshold: float
    inclusive: bool
    viral_load_threshold: int | None = None

    def __str__(self) -> str:
        limit = f"of {self.threshold:g} or less" if self.inclusive else f"below {self.threshold:g}"
        reading = f"a {self.reading} {limit}" if self.threshold else f"no {self.reading}"
        viral_load = self.viral_load_threshold
        return reading + (f" and a viral load above {viral_load:,} copies per mL" if viral_load else "")


_ASANTE = "the Asanté HIV-1 Rapid Recency Assay"
# By their names in the CEPHIA data, which a preset's curve records.
KITS = {
    "LAg-Sedia": AssayRule("the Sedia LAg-Avidity assay", "normalised optical density (ODn)", 1.5, inclusive=True),
    "LAg-Maxim": AssayRule("the Maxim LAg-Avidity assay", "normalised optical density (ODn)", 1.5, inclusive=True),
    "Asante Visual": AssayRule(f"{_ASANTE}, read by eye", "long-term line", 0, inclusive=True),
    "Asante Electronic": AssayRule(f"{_ASANTE}, with its strip reader", "long-term line", 3, inclusive=False),
}


def preset_rule(settings: Mapping[str, Any]) -> AssayRule | None:
    """The rule of the preset that these settings come from, if they come from one."""
    curve = settings.get("curve", {})
    rule = KITS.get(curve.get("assay"))
    return rule and replace(rule, viral_load_threshold=curve.get("viral_load_threshold"))
