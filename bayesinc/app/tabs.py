"""The tabs that have one screen: every analysis but the estimate from a survey."""

import re
from typing import Any, NamedTuple

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import answers, steps
from bayesinc.app.answers import Answer
from bayesinc.app.desk import Desk
from bayesinc.app.fields import Fields
from bayesinc.app.messages import doing, hint
from bayesinc.errors import InputError
from bayesinc.options.entry import GROUPS

_INTRODUCTIONS = {
    "correct": "Replace these examples with the study's figures, and with what you know of its population.",
    "design": "What do you expect of the population? Replace these examples with values or 95% ranges.",
    "power": "The power to show a difference between two surveys, or the sizes that reach one. These are examples.",
    "bias": "How far the classical estimate is from the truth, for given attendance and testing. These are examples.",
    "sbc": "Surveys are simulated and fitted, to see whether the intervals hold the truth as often as they say.",
    "assay": "An assay's MDRI, FRR and recency curve, from a panel of people whose times of infection are known.",
    "simulate": "One screening, person by person, as a file that the first tab reads. These are examples.",
    "study": "Estimators are tried on a grid of simulated scenarios, as a plan describes them.",
}
_TITLES = {("correct", "Data"): "What was published", ("correct", "Model"): "Attendance, testing and treatment"}
_EFFORTS = {"0": "The classical estimate only, in seconds", "100": "The corrected estimate too, in many minutes"}


class _Slider(NamedTuple):
    """With two handles, it gives a 95% range. `unit` is written after each number."""

    least: float
    most: float
    step: float
    handles: int
    unit: str = ""


_SLIDERS = {
    "attendance_ratio": _Slider(0, 1, 0.05, 2),
    "testing_rate": _Slider(0.1, 4, 0.1, 2),
    "treated_share": _Slider(0, 100, 5, 2, "%"),
    "exclusion_window": _Slider(0, 12, 1, 1, " months"),
}


def screen(desk: Desk, fields: Fields, obstacles: list[InputError]) -> tuple[TagChild, Answer]:
    form = desk.form
    if "known_positives" in form.offered:
        fields.instead["known_positives"] = steps.known_positives(fields)
    if form.command == "correct":
        fields.instead |= {name: fields.field(form.offered[name], _slider(fields, name)) for name in _SLIDERS}

    def section(group: str) -> TagChild:
        if (form.command, group) == ("design", "Goal"):
            event, chosen = doing("set", name="replicates"), form.given.get("replicates", "100")
            return fields.section(group, fields.radios("effort", "What to simulate", event, _EFFORTS, chosen))
        return fields.section(group, title=_TITLES.get((form.command, group), ""))

    # The assay is chosen once, so it gives way to what is varied. Groups that are all folded away come last.
    unfolded = {each.group for each in form.offered.values() if fields.is_common(each)}
    groups = sorted(GROUPS, key=lambda group: (group not in unfolded, group == "Assay"))
    answer = answers.of(desk, obstacles)
    buttons = None if obstacles else answers.download_buttons(form)
    taking = TagList(tags.h2("Take it away"), buttons, steps.repeating(form)) if buttons else None
    asking = TagList(hint(_INTRODUCTIONS[form.command]), *map(section, groups))
    return asking, Answer(answer.lead, TagList(answer.rest, taking))


def _slider(fields: Fields, name: str) -> Tag | None:
    """The browser's own control, as a second way to fill the box. It is left out where it cannot show the value."""
    slider, entry = _SLIDERS[name], fields.form.offered[name]
    number = rf"(\d*\.?\d+){slider.unit}"
    found = re.fullmatch(rf"{number}(?: to {number})?", fields.form.given.get(name, ""))
    values = [float(each) for each in (found[1], found[2] or found[1])][: slider.handles] if found else []
    if not values or not all(slider.least <= each <= slider.most for each in values):
        return None
    limits: dict[str, Any] = {"min": str(slider.least), "max": str(slider.most), "step": str(slider.step)}
    ends = (", from", ", to") if slider.handles == 2 else (", slider",)
    handles = [
        tags.input(limits, type="range", value=f"{value:g}", aria_label=entry.label + end)
        for end, value in zip(ends, values, strict=True)
    ]
    return tags.div(doing("set", name=name), *handles, class_="slider", data_gather="slider", data_unit=slider.unit)
