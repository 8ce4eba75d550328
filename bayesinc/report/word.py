"""A report as a Word file to edit, with Word's own headings, numbered captions and page numbers."""

import io
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import pairwise

import docx
from docx.document import Document
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.shared import Inches, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from bayesinc.report import word_tables
from bayesinc.report.page import CREDIT, Block, Code, Heading, Page, Picture, Table
from bayesinc.report.word_tables import TEXT_WIDTH, clean, element

_NAVY, _GREY, _RED = RGBColor(0x12, 0x3A, 0x5A), RGBColor(0x55, 0x55, 0x55), RGBColor(0xB0, 0x30, 0x00)
# Each style's size, colour, and space before and after, in points.
_STYLES = {
    "Normal": (10, None, 0, 6),
    "Title": (18, _NAVY, 0, 8),
    "Heading 1": (13, _NAVY, 16, 5),
    "Heading 2": (10.5, _NAVY, 9, 3),
    "Caption": (9, RGBColor(0, 0, 0), 8, 4),
    "Footer": (8, _GREY, 0, 0),
}


def document(page: Page) -> bytes:
    word = _blank()
    properties = word.core_properties
    properties.title, properties.author = clean(page.heading)[:255], clean(page.byline)[:255]
    properties.comments, properties.created, properties.modified = "", datetime.now(UTC), datetime.now(UTC)

    word.add_heading(clean(page.heading), 0)
    _small(word, "\n".join(filter(None, [page.byline, page.subtitle]))).paragraph_format.space_after = Pt(10)
    if page.alarm:
        alarm = word.add_paragraph().add_run(page.alarm)
        alarm.bold, alarm.font.color.rgb = True, _RED
    for headline in page.headlines:
        line = word.add_paragraph()
        line.paragraph_format.space_before = Pt(4)
        figure = line.add_run(clean(f"{headline.label}: {headline.value}"))
        figure.bold, figure.font.size = True, Pt(14)
        line.add_run(f"\n{headline.note}")
    _add(word, page, page.lead)
    if page.warnings or page.cautions:
        word.add_heading("What needs attention", 1)
    for text in page.attention:
        word.add_paragraph(clean(text), "List Bullet")
    _add(word, page, page.cautions)
    for heading, blocks in page.filled_sections.items():
        word.add_heading(clean(heading), 1)
        _add(word, page, blocks)
    content = io.BytesIO()
    word.save(content)
    return content.getvalue()


def _blank() -> Document:
    """An empty A4 document with our styles and its page numbers."""
    word = docx.Document()
    section = word.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Inches((Mm(210).inches - TEXT_WIDTH) / 2)
    section.top_margin = section.bottom_margin = Mm(20)
    for name, (size, colour, before, after) in _STYLES.items():
        style = word.styles[name]
        for inherited in style.element.xpath(".//w:rFonts | .//w:tabs"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size, style.font.color.rgb = "Arial", Pt(size), colour
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
    word.styles["Caption"].font.bold = False
    word_tables.add_styles(word)
    footer = section.footer.paragraphs[0]
    footer.paragraph_format.tab_stops.add_tab_stop(Inches(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(f"{CREDIT}\tPage ")
    _field(footer, "PAGE", 1)
    footer.add_run(" of ")
    _field(footer, "NUMPAGES", 1)
    return word


def _add(word: Document, page: Page, blocks: Iterable[Block]) -> None:
    for block, following in pairwise([*filter(None, blocks), ""]):
        if isinstance(block, str):
            introduces = len(block) < 300 and not isinstance(following, str | Heading)
            word.add_paragraph(clean(block)).paragraph_format.keep_with_next = introduces
        elif isinstance(block, Heading):
            word.add_heading(clean(block.text), 2)
        elif isinstance(block, Code):
            font = word.add_paragraph().add_run(clean(block.text)).font
            font.name, font.size = "Courier New", Pt(8.5)
        elif isinstance(block, Table):
            _caption(word, *page.caption(block)).paragraph_format.keep_with_next = True
            word_tables.add_table(word, block)
            _small(word, block.note).paragraph_format.space_before = Pt(3 if block.note else 0)
        else:
            _add_pictures(word, block if isinstance(block, tuple) else (block,))
            spacing = _caption(word, *page.caption(block)).paragraph_format
            spacing.space_before, spacing.space_after = Pt(0), Pt(14)


def _add_pictures(word: Document, pictures: tuple[Picture, ...]) -> None:
    line, across = word.add_paragraph(), min(len(pictures), 3 if pictures[0].width < 320 else 2)
    line.paragraph_format.keep_with_next = True
    for picture in pictures:
        width = Inches(min(picture.width / 115, 0.98 * TEXT_WIDTH / across))
        shape = line.add_run().add_picture(io.BytesIO(picture.png), width)
        shape._inline.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice adds margins
        shape._inline.docPr.set("descr", clean(picture.description))


def _caption(word: Document, kind: str, number: int, title: str) -> Paragraph:
    """Word counts the captions itself, so they stay in order when the report is edited."""
    caption = word.add_paragraph(style="Caption")
    caption.add_run(f"{kind} ").bold = True
    _field(caption, f"SEQ {kind} \\* ARABIC", number, bold=True)
    caption.add_run(". ").bold = True
    caption.add_run(clean(title))
    return caption


def _field(paragraph: Paragraph, instruction: str, value: int, bold: bool | None = None) -> None:
    """A number that Word works out. `value` is shown until it does."""
    code = element("instrText")
    code.text = instruction
    marks = [element("fldChar", fldCharType=mark) for mark in ("begin", "separate", "end")]
    for part in (marks[0], code, marks[1], None, marks[2]):
        run = paragraph.add_run(str(value) if part is None else "")
        run.bold = bold
        if part is not None:
            run.element.append(part)


def _small(word: Document, text: str) -> Paragraph:
    return word.add_paragraph(clean(text), word_tables.NOTE)
