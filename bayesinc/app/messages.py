"""Refusals, questions and warnings as HTML. An option that one mentions is a link to its field, and a fix a button."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app.form import Form
from bayesinc.app.questions import Question
from bayesinc.app.words import has_blank
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.wording import Message, Option, worded


def doing(action: str, **arguments: object) -> dict[str, Any]:
    """The attribute that makes a control send an event, to which the browser adds the control's value."""
    return {"data-event": json.dumps({"do": action, **arguments})}


def button(label: TagChild, action: str, style: str = "", **arguments: object) -> Tag:
    return tags.button(doing(action, **arguments), label, type="button", class_=style or None)


def hint(text: str) -> Tag:
    return tags.p(worded(text), class_="hint")


def field_of(error: InputError) -> str:
    """The name of the field to mend: an option's, or `column.ROLE`."""
    mentioned = [f"{each.name}.{each.key}" if each.key else each.name for each in error.text.options]
    return (error.field or next(iter(mentioned), "")).replace("values.", "column.")


def link(field: str, *content: TagChild) -> Tag:
    return tags.a(*content, href="#", data_show=field)


def linked(form: Form, text: Message) -> Tag:
    def part(each: object) -> TagChild:
        if isinstance(each, Option) and each.name in form.offered:
            is_role = each.name in ("column", "values") and each.key
            return link(f"column.{each.key}" if is_role else each.name, worded(str(each)))
        return worded(str(each))

    starts_with_a_name = str(text).startswith((*form.uploads.checksums, *form.given.get("arm", ())))
    return tags.span(*map(part, text.parts), class_=None if starts_with_a_name else "sentence")


def refusals(form: Form, errors: Sequence[InputError]) -> TagList:
    asked = [tags.li(link(field_of(each), each.text.worded())) for each in errors if isinstance(each, Question)]
    return TagList(
        *(refusal(form, each) for each in errors if not isinstance(each, Question)),
        tags.div(tags.b("Still to answer"), tags.ul(*asked), class_="questions") if asked else None,
    )


def refusal(form: Form, error: InputError) -> Tag:
    field = field_of(error)
    fixes = [each for each in error.fixes if isinstance(each, Option) and each.value is not None]
    fixes += [Option(field, choice) for choice in error.choices if not fixes]
    return tags.div(
        tags.p(linked(form, error.text)),
        *(_fix(form, each) for each in fixes if each.name in form.offered),
        class_="refused",
    )


def warnings(form: Form, notices: Iterable[Notice]) -> Tag | None:
    items = [tags.li(linked(form, notice.text)) for notice in notices]
    return tags.ul(*items, class_="warnings", aria_label="Warnings") if items else None


def _fix(form: Form, fix: Option) -> Tag | None:
    if has_blank(fix):
        return None
    label = f"Switch on {fix}" if fix.value is True else f"Use {fix}"
    return button(worded(label), "fix", "fix", name=fix.name, key=fix.key or "", value=fix.value)
