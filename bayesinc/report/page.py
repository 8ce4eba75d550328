"""A report's content, apart from its format, and the HTML page: a single file that needs no network."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from string import ascii_uppercase
from typing import Any, TypeVar

import jinja2
from matplotlib.figure import Figure

from bayesinc import printing
from bayesinc.estimators.answer import Answer
from bayesinc.estimators.display import cells, interval_name
from bayesinc.notices import Notice
from bayesinc.report.plots import style
from bayesinc.report.voice import REPORT
from bayesinc.version import VERSION

CREDIT = f"Made with bayesinc {VERSION}"
# A cell of numbers alone, such as "2.31 (1.60 to 3.20)", "<0.001" or "12 / 1,715".
_FIGURES = re.compile(r"([-+<>±(]*(\d[\d,.]*%?|inf)\)?\*?( to | / | |$))+")


@dataclass(frozen=True, eq=False)
class Picture:
    """A figure. `name` is that of its files, and `description` is its caption."""

    name: str
    description: str
    png: bytes
    figure: Figure

    @classmethod
    def of(cls, name: str, figure: Figure, description: str) -> "Picture":
        return cls(name, description, style.png(figure), figure)

    @property
    def file(self) -> str:
        return f"figures/{self.name}.svg"

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def width(self) -> int:
        """In CSS pixels, from the PNG's header."""
        return int(int.from_bytes(self.png[16:20]) * 96 / style.DPI)


@dataclass(frozen=True)
class Table:
    """A table whose first row is its header. Without other rows it is left out.

    `name` is that of its file and its sheet, and `note` stands under it.
    """

    name: str
    caption: str
    rows: printing.Rows
    note: str = ""

    def __bool__(self) -> bool:
        return len(self.rows) > 1

    @property
    def file(self) -> str:
        return f"tables/{self.name}.csv"

    @property
    def full_rows(self) -> list[list[str]]:
        width = max(map(len, self.rows))
        return [[*row, *[""] * (width - len(row))] for row in self.rows]

    @property
    def header(self) -> list[str]:
        """With capitals, but for the p of a p-value."""
        return [text if re.match(r"p\b", text) else printing.capital(text) for text in self.full_rows[0]]


def holds_figures(cell: str) -> bool:
    """Whether a cell has only numbers and intervals, which must not break across lines."""
    return bool(_FIGURES.fullmatch(cell))


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Code:
    """A command or a program, to be copied as it stands."""

    text: str


@dataclass(frozen=True)
class Headline:
    """An incidence in large type. `key` identifies it on a page."""

    key: str
    label: str
    value: str
    note: str

    @classmethod
    def of(cls, kind: str, figures: Mapping[str, Any], level: float) -> "Headline":
        """Of an incidence, from its `median` or `estimate`, and its `lower` and `upper`."""
        middle, span = cells(figures, 100)
        return cls(kind.lower(), f"{kind} incidence", middle, f"per 100 person-years; {interval_name(level)} {span}")

    @classmethod
    def quoting(cls, kind: str, answer: Answer) -> "Headline":
        """The figure to quote, which is the interval's upper limit where the data give no more than that."""
        found = replace(cls.of(kind, answer, answer.level), label=printing.capital(answer.name))
        if answer.quote != "upper limit":
            return found
        note = f"per 100 person-years; upper limit of the {interval_name(answer.level)}"
        return replace(found, value=f"below {printing.figure(100 * answer.upper)}", note=note)


def why_quoted(answer: Answer) -> str:
    """What follows a headline, which has given the figure already."""
    return f"This is the figure to quote. {answer.reason}" if answer.quote == "estimate" else str(answer)


# A string is a paragraph, and a tuple pictures side by side.
Block = str | Table | Picture | tuple[Picture, ...] | Code | Heading
Kind = TypeVar("Kind", Table, Picture)


@dataclass(frozen=True)
class Page:
    """A report, in the order in which it is read.

    The `headlines` and the `lead` give the answer. What needs attention comes next: the `warnings`, and then the
    `cautions`. The `sections` are numbered and the `appendices` lettered, and an empty one is left out.
    """

    title: str
    subtitle: str
    lead: Sequence[Block]
    warnings: Sequence[Notice]
    sections: dict[str, Sequence[Block]]
    headlines: Sequence[Headline] = field(default_factory=list)
    cautions: Sequence[str] = ()
    appendices: dict[str, Sequence[Block]] = field(default_factory=dict)
    alarm: str = ""
    byline: str = ""
    simulated: bool = False

    @property
    def heading(self) -> str:
        """Whatever title the user chose, simulated data is called so."""
        return self.title + (" (simulated data)" if self.simulated and "simulated" not in self.title.lower() else "")

    @property
    def attention(self) -> list[str]:
        return [printing.capital(notice.text.worded(REPORT)) for notice in self.warnings]

    @property
    def filled_sections(self) -> dict[str, list[Block]]:
        """The sections and then the appendices, under their headings as they are shown."""
        sections, appendices = (
            [(heading, [*filter(None, blocks)]) for heading, blocks in part.items() if any(blocks)]
            for part in (self.sections, self.appendices)
        )
        return {f"{number}. {heading}": blocks for number, (heading, blocks) in enumerate(sections, 1)} | {
            f"Appendix {letter}. {heading}": blocks
            for letter, (heading, blocks) in zip(ascii_uppercase, appendices, strict=False)
        }

    @property
    def text(self) -> str:
        """The paragraphs and the tables' notes."""
        paragraphs = [block for block in self._blocks if isinstance(block, str)]
        return " ".join([*paragraphs, *(table.note for table in self.every(Table))])

    def every(self, kind: type[Kind]) -> Iterator[Kind]:
        for block in self._blocks:
            yield from (each for each in (block if isinstance(block, tuple) else [block]) if isinstance(each, kind))

    def caption(self, block: Table | Picture | tuple[Picture, ...]) -> tuple[str, int, str]:
        """The word "Table" or "Figure", its number, and its title. Pictures side by side are one figure."""
        kind = Table if isinstance(block, Table) else (Picture, tuple)
        number = 1 + [id(each) for each in self._blocks if isinstance(each, kind)].index(id(block))
        if isinstance(block, Table):
            return "Table", number, block.caption
        titles = [each.description for each in (block if isinstance(block, tuple) else [block])]
        shared = titles[0].partition(": ")[0] + ": "
        return "Figure", number, "; ".join([titles[0], *(title.removeprefix(shared) for title in titles[1:])])

    @cached_property
    def _blocks(self) -> list[Block]:
        return [block for blocks in (self.lead, *self.filled_sections.values()) for block in blocks if block]

    def html(self) -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("bayesinc.report"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        environment.tests["figures"] = holds_figures
        return environment.get_template("page.html").render(page=self, credit=CREDIT)
