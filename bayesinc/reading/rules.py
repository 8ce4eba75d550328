"""What the rules for recency and treatment say of themselves, to hold against the assay's own definition."""

import math
from collections.abc import Iterable, Mapping, Sequence

from bayesinc.notices import Notice
from bayesinc.reading import hints
from bayesinc.tabular.conditions import Condition
from bayesinc.tabular.rule import Rule
from bayesinc.wording import Option

# A threshold for viral load below this is a logarithm, and one for an assay's reading is below the next.
_LOGARITHMS, _READINGS = 7, 100


def viral_load_threshold(rules: Mapping[str, Rule], marker_names: Sequence[str]) -> float | None:
    """The copies per mL that a recent result must exceed: 0 if viral load plays no part, and None if that is unclear.

    `marker_names` are the headers of whatever says who is treated.
    """
    rule, marker = rules["recent_rule"], rules.get("treated_rule")
    terms = [(each, each.sign in (">", ">=") and each in rule.required()) for each in _of_viral_load(rule.conditions())]
    terms += [(each, each.sign in ("<", "<=")) for each in _of_viral_load(marker.conditions() if marker else ())]
    if terms:
        copies = [_copies(each) for each, is_plain in terms if is_plain]
        return max(copies) if len(copies) == len(terms) and not math.isnan(sum(copies)) else None
    conditions = list(rule.conditions())
    others = [
        each for each in conditions if not hints.mentions("drugs", [each.name]) and "cd4" not in each.name.lower()
    ]
    is_only_assay = all(each.threshold < _READINGS and (not others[1:] or _is_assay(each)) for each in others)
    return 0.0 if is_only_assay and (not marker_names or hints.mentions("drugs", marker_names[:1])) else None


def reading_threshold(rule: Rule) -> float | None:
    """The reading below which the assay says recent, where the rule plainly has one assay."""
    required = [each for each in rule.required() if not hints.mentions("viral_load", [each.name])]
    required = [each for each in required if not hints.mentions("drugs", [each.name])]
    readings = [each for each in required if each.sign in ("<", "<=") and each.threshold < _READINGS]
    return readings[0].threshold if len(readings) == len(required) == 1 else None


def check_directions(rules: Mapping[str, Rule]) -> list[Notice]:
    """Warn of a rule that is the wrong way round: the recent have a high viral load, and the treated a low one."""
    notices = []
    for name, signs, who in (("recent_rule", "<=", "recent have a high"), ("treated_rule", ">=", "treated have a low")):
        for each in _of_viral_load(rules[name].conditions() if name in rules else ()):
            if not math.isnan(_copies(each)) and each.sign[0] == signs[0]:
                message = f'{Option(name)} has "{each}", but the {who} viral load. Check its sign.'
                notices.append(Notice("rule-reversed", message))
    rule = rules.get("recent_rule")
    if (
        rule
        and any(isinstance(part, Rule) and _is_only_viral_load(part) for part in rule.parts)
        and not _is_only_viral_load(rule)
    ):
        message = (
            f"By {Option('recent_rule')}, a high viral load is enough to be recent, whatever the assay reads. "
            'Join the two with "and", not "or".'
        )
        notices.append(Notice("rule-reversed", message))
    return notices


def _of_viral_load(conditions: Iterable[Condition]) -> list[Condition]:
    return [each for each in conditions if hints.mentions("viral_load", [each.name])]


def _is_only_viral_load(rule: Rule) -> bool:
    return all(hints.mentions("viral_load", [each.name]) for each in rule.conditions())


def _is_assay(condition: Condition) -> bool:
    return hints.mentions("assay", [condition.name])


def _copies(condition: Condition) -> float:
    """NaN for a term that is about a yes or no, or a code."""
    if condition.threshold >= 20:
        return condition.threshold
    is_logarithm = "log" in condition.name.lower() and 1 < condition.threshold < _LOGARITHMS
    return float(f"{10**condition.threshold:.2g}") if is_logarithm else math.nan
