"""The pieces that every tab is made of: fields with a place for a refusal, and a report's blocks as HTML."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Session, reactive, ui

from bayesinc.app.fields import LABELS, MAIN_ROLES, OTHER_ROLES, Field
from bayesinc.assay.windows import SCREENING_TESTS
from bayesinc.errors import InputError
from bayesinc.notices import Notice
from bayesinc.report.page import Block, Code, Headline, Picture, Table
from bayesinc.wording import COMMAND_LINE, worded_for

_FLAG = r"--([a-z][a-z-]*[a-z])"


class Attempt(NamedTuple):
    """What the library made of the answers so far, or why it refused them. Both are None until there are answers."""

    result: Any = None
    error: InputError | None = None


def attempt(call: Callable[[], Any]) -> Attempt:
    try:
        return Attempt(call())
    except InputError as error:
        return Attempt(error=error)


def field(scope: str, asked: Field) -> Tag:
    name = f"{scope}_{asked.key}"
    if asked.choices is None:
        example = asked.example and f"e.g. {asked.example}"
        control = ui.input_text(name, asked.label, asked.usual, placeholder=example, update_on="blur")
    elif asked.as_buttons:
        control = ui.input_radio_buttons(name, asked.label, dict(asked.choices), selected=asked.usual or [])  # type: ignore[arg-type]
    else:
        control = ui.input_select(name, asked.label, dict(asked.choices), selected=asked.usual)
    return with_refusal(name, control, tags.small(asked.help) if asked.help else None, wide=asked.as_buttons)


def with_refusal(name: str, *content: TagChild, wide: bool = False) -> Tag:
    refusal = tags.div(id=f"{name}-refusal", class_="refusal", role="alert")
    return tags.div(*content, refusal, class_="field wide" if wide else "field")


def grid(scope: str, asked: Iterable[Field], *more: TagChild) -> Tag:
    return tags.div(*(field(scope, each) for each in asked), *more, class_="fields")


def answers(input: Inputs, scope: str, asked: Iterable[Field]) -> dict[str, Any]:
    """The fields that are filled in."""
    typed = {each.key: value(input, f"{scope}_{each.key}") for each in asked}
    return {key: text.strip() for key, text in typed.items() if text and text.strip()}


def value(input: Inputs, name: str) -> Any:
    """None for a field that is not on the page yet."""
    return input[name]() if input[name].is_set() else None


def folded(summary: str, *content: TagChild) -> Tag:
    return tags.details(tags.summary(summary), *content)


def onward(step: str, label: str) -> Tag:
    return tags.button(label, type="button", class_="btn btn-primary", data_onward=step)


def two_sides(asking: Sequence[TagChild], showing: Sequence[TagChild]) -> Tag:
    return tags.div(tags.div(*asking), tags.aside(*showing, aria_live="polite"), class_="two-sides")


def place_refusals(session: Session, scope: str, errors: Callable[[], Iterable[Exception | None]]) -> None:
    """Keep each refusal beside the field that it concerns."""

    @reactive.effect
    async def send() -> None:
        problems = [each for error in errors() if isinstance(error, InputError) for each in error.problems]
        placed: dict[str, str] = {}
        for problem in problems:
            named = re.search(_FLAG, _with_flags(problem))
            key = problem.field or (named[1] if named else "")
            name = f"{scope}_{re.sub(r'[.-]', '_', key).replace('values_', 'column_')}"
            placed[name] = f"{placed.get(name, '')} {in_words(re.sub(f'^{_FLAG}: ', '', _with_flags(problem)))}".strip()
        await session.send_custom_message("refusals", {"scope": scope, "messages": placed})


def _with_flags(message: object) -> str:
    with worded_for(COMMAND_LINE):
        return str(message)


def in_words(message: object) -> str:
    """A message of the library, with each flag that has a field called by the field's label.

    Any other flag is said to be the command's, so that nobody searches the page for it.
    """

    def label(found: re.Match[str]) -> str:
        key = found[1].replace("-", "_")
        return f"“{LABELS[key]}”" if key in LABELS else f"the command's {found[0]}"

    def menu(found: re.Match[str]) -> str:
        role = (MAIN_ROLES | OTHER_ROLES).get(found[1])
        return f"the menu “{role}”" if role else found[0]

    text = re.sub(r"--(?:column|values) (\w+)=(?:\"[^\"]*\"|'[^']*'|\S*[^\s.,;])", menu, _with_flags(message))
    text = text.replace(f": {', '.join(SCREENING_TESTS)}, or a duration", "")  # the menu has these in words
    text = re.sub(f", as {_FLAG} ", ", as ", text)
    text = re.sub(_FLAG, label, text)
    return text if re.match(r"\S*[._/]\w", text) else text[:1].upper() + text[1:]


def refusal(error: Exception) -> Tag:
    problems = error.problems if isinstance(error, InputError) else [error]
    return tags.div(*(tags.p(in_words(problem)) for problem in problems), class_="refused")


def hint(text: str) -> Tag:
    return tags.p(text, class_="hint")


def warnings(notices: Sequence[Notice]) -> Tag | None:
    items = [tags.li(in_words(notice)) for notice in notices]
    return tags.ul(*items, class_="warnings", aria_label="Warnings") if items else None


def headlines(scope: str, items: Sequence[Headline]) -> Tag:
    return tags.div(
        *(
            tags.div(
                each.label,
                tags.b(each.value, id=f"{scope}-{each.key}"),
                *map(tags.small, each.note.split("; ")),
                class_=each.key,
            )
            for each in items
        ),
        class_="headlines",
    )


def blocks(*parts: Block) -> TagList:
    return TagList(*map(_block, filter(None, parts)))


def _block(block: Block) -> TagChild:
    if isinstance(block, Table):
        header, *rows = block.full_rows
        table = tags.table(
            tags.caption(block.caption),
            tags.thead(tags.tr(*(tags.th(text, scope="col") for text in header))) if any(header) else None,
            tags.tbody(*(tags.tr(*map(tags.td, row)) for row in rows)),
        )
        return tags.div(table, class_="scrolls")
    if isinstance(block, Picture):
        return tags.img(src=block.address, alt=block.description, width=str(block.width))
    if isinstance(block, Code):
        return tags.pre(block.text)
    return blocks(*block) if isinstance(block, tuple) else tags.p(in_words(block))
