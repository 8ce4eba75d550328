"""A report's content as part of the page, so that the two have the same tables and sentences."""

from collections.abc import Sequence

from htmltools import Tag, TagChild, TagList, tags

from bayesinc.app import messages
from bayesinc.app.form import Form
from bayesinc.report.page import Block, Code, Heading, Headline, Page, Picture, Table, holds_figures
from bayesinc.wording import worded

# The earlier steps have shown most of what these sections say.
_FOLDED = ("Methods", "Who was screened")


def headlines(items: Sequence[Headline]) -> Tag:
    """The first is the figure to quote."""
    return tags.div(
        *(
            tags.div(
                tags.span(each.label),
                tags.b(each.value, id=f"figure-{each.key}"),
                tags.div(*map(tags.small, each.note.split("; "))),
            )
            for each in items
        ),
        class_="headlines",
    )


def leading(page: Page) -> TagList:
    """The answer, which stays in view."""
    return TagList(
        tags.p(page.alarm, class_="refused") if page.alarm else None,
        headlines(page.headlines) if page.headlines else tags.div(blocks(*page.lead[:1]), id="advice"),
    )


def body(form: Form, page: Page) -> TagList:
    return TagList(
        messages.hint("These data are simulated.") if page.simulated else None,
        blocks(*page.lead[:1]) if page.headlines else None,
        messages.warnings(form, page.warnings),
        blocks(*page.lead[1:], *page.cautions),
        *(_section(heading, parts) for heading, parts in page.sections.items() if any(parts)),
    )


def _section(heading: str, parts: Sequence[Block]) -> TagChild:
    if heading.startswith(_FOLDED):
        return tags.details(tags.summary(heading), blocks(*parts), id=f"report {heading}".replace(" ", "-"))
    return TagList(tags.h2(heading), blocks(*parts))


def blocks(*parts: Block) -> TagList:
    return TagList(*map(_block, filter(None, parts)))


def _block(block: Block) -> TagChild:
    if isinstance(block, Table):
        header, rows = block.header, block.full_rows[1:]
        table = tags.table(
            tags.caption(block.caption),
            tags.thead(tags.tr(*(tags.th(text, scope="col") for text in header))) if any(header) else None,
            tags.tbody(*(tags.tr(*map(_cell, row)) for row in rows)),
        )
        return TagList(tags.div(table, class_="scrolls"), messages.hint(block.note) if block.note else None)
    if isinstance(block, Picture):
        return tags.img(src=block.address, alt=block.description, width=str(block.width))
    if isinstance(block, Heading):
        return tags.h3(block.text)
    if isinstance(block, Code):
        return tags.pre(worded(block.text))
    return blocks(*block) if isinstance(block, tuple) else tags.p(worded(block))


def _cell(text: str) -> Tag:
    """Words wrap. A figure or an interval stays whole, though an interval may go under its figure."""
    if not holds_figures(text):
        return tags.td(worded(text))
    return tags.td(text.replace(" ", "\N{NO-BREAK SPACE}").replace("\N{NO-BREAK SPACE}(", " ("))
