"""A table in Word, with columns wide enough that no number breaks across lines."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from bayesinc.report.page import Table, holds_figures

TEXT_WIDTH = 6.7  # inches
CELL, NOTE = "Table Text", "Table Note"
_POINTS, _PADDING = 8.5, 0.17  # the size of the type, and a cell's margins in inches
_AS_TYPED = str.maketrans("\u00a0\u2212", " -")
_PROSE = 45  # ems, beyond which a cell is a sentence, and needs the room more than an interval does
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Arial's characters, in ems, rounded up. Its digits and most of its small letters take 0.56.
_WIDTHS = dict.fromkeys(" .,:/fijlt", 0.28) | dict.fromkeys("()-r*", 0.39) | dict.fromkeys("%mwMW", 0.95)


def add_styles(word: Document) -> None:
    for name, before, after in ((CELL, 1.5, 1.5), (NOTE, 0, 4)):
        style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = word.styles["Normal"], Pt(_POINTS)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
    word.styles[NOTE].font.color.rgb = RGBColor(0x44, 0x44, 0x44)


def add_table(word: Document, table: Table) -> None:
    """With rules above and below, and a header that repeats on each page. A short table stays on one page."""
    rows = [table.header, *([_unbroken(text) for text in row] for row in table.full_rows[1:])]
    widths, points = layout(rows)
    grid, style = word.add_table(0, len(widths)), word.styles[CELL].style_id
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(width)
    for number, texts in enumerate(rows):
        row = grid.add_row()
        row._tr.get_or_add_trPr().extend([element("cantSplit"), *([] if number else [element("tblHeader")])])
        is_last = texts is rows[-1]
        for cell, text in zip(row.cells, texts, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # python-docx would search all the styles again for each cell
            paragraph.paragraph_format.keep_with_next = bool(table.note) if is_last else not number or len(rows) < 25
            first, *others = re.split(r"(?<=\d)-(?=\d)", clean(text))  # an age group such as 15-24 stays whole
            run = paragraph.add_run(first)
            for piece in others:
                run.element.append(element("noBreakHyphen"))
                run.add_text(piece)
            run.bold, run.font.size = not number, None if points == _POINTS else Pt(points)
            rules = element("tcBorders")
            for side in ("bottom",) if number else ("top", "bottom"):
                colour = "D9D9D9" if number and not is_last else "404040"
                rules.append(element(side, val="single", sz="4", color=colour))
            cell._tc.get_or_add_tcPr().append(rules)


def layout(rows: Sequence[Sequence[str]]) -> tuple[list[float], float]:
    """Each column's width in inches, and the size of type at which the table fits the page.

    A column has room for its longest word. What is left goes to keeping intervals on one line, and then other text.
    """
    words, intervals, lines = np.array([_needs(header, cells) for header, *cells in zip(*rows, strict=True)]).T
    room = 72 * (TEXT_WIDTH - _PADDING * len(words))
    points = max(min(_POINTS, np.floor(2 * room / words.sum()) / 2), 5)
    ems = words
    for wanted in (intervals, lines) if lines.max() < _PROSE else (lines,):
        extra = np.maximum(wanted - ems, 0)
        share = np.clip((room / points - ems.sum()) / (extra.sum() or 1), 0, 1)
        # Part of the room for an interval is of no use.
        ems = ems + extra * (np.floor(share) if wanted is intervals else share)
    return (ems * points / 72 + _PADDING).tolist(), float(points)


def _needs(header: str, cells: Sequence[str]) -> tuple[float, float, float]:
    """The ems that a column needs for every word, for every cell of figures, and for every cell on one line."""
    heading = [1.1 * ems(word) for word in header.split(" ")]  # in bold
    words = max(*heading, *(min(ems(word), 38) for text in cells for word in text.split(" ")))
    figures = [ems(text) for text in cells if holds_figures(text.translate(_AS_TYPED))]
    return words, max([words, *figures]), max(min(1.1 * ems(header), 14), *map(ems, cells))


def ems(text: str) -> float:
    """The width of a text in Arial, in ems, or a little more."""

    def width(letter: str) -> float:
        is_wide = unicodedata.east_asian_width(letter) in "WF"
        return 1.0 if is_wide else _WIDTHS.get(letter, 0.78 if letter.isupper() else 0.59)

    return sum(map(width, text.replace("\u00a0", " ")))


def _unbroken(text: str) -> str:
    """A cell of figures may break before a bracket, and nowhere else. A hyphen would break, so it becomes a minus."""
    return re.sub(r" (?!\()", "\u00a0", text).replace("-", "\u2212") if holds_figures(text) else text


def element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def clean(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
