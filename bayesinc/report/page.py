"""A report's content, apart from its format, and the HTML page: a single file that needs no network."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import jinja2
from matplotlib.figure import Figure

from bayesinc import printing
from bayesinc.estimators.display import cells, interval_name
from bayesinc.notices import Notice
from bayesinc.report.plots import style
from bayesinc.version import VERSION

PAPER = "Estimating HIV Cross-sectional Incidence Using Recency Tests from a Non-representative Sample"
CREDIT = f"Made by bayesinc {VERSION}. Its correction builds on Pan, Bannick and Gao, “{PAPER}”."


@dataclass(frozen=True, eq=False)
class Picture:
    """`name` is that of its files."""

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
        return int(int.from_bytes(self.png[16:20]) * 0.8)


@dataclass(frozen=True)
class Table:
    """`name` is that of its file and its sheet. The first row is the header, and without others it is left out."""

    name: str
    caption: str
    rows: printing.Rows

    def __bool__(self) -> bool:
        return len(self.rows) > 1

    @property
    def file(self) -> str:
        return f"tables/{self.name}.csv"

    @property
    def full_rows(self) -> list[list[str]]:
        width = max(map(len, self.rows))
        return [[*row, *[""] * (width - len(row))] for row in self.rows]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Headline:
    key: str
    label: str
    value: str
    note: str

    @classmethod
    def of(cls, kind: str, figures: Mapping[str, Any], level: float) -> "Headline":
        """Of an incidence, from its `median` or `estimate`, and its `lower` and `upper`."""
        middle, span = cells(figures, 100)
        return cls(kind.lower(), f"{kind} incidence", middle, f"per 100 person-years; {interval_name(level)} {span}")


# A string is a paragraph, and a tuple pictures side by side.
Block = str | Table | Picture | tuple[Picture, ...] | Code
Kind = TypeVar("Kind", Table, Picture)


@dataclass(frozen=True)
class Page:
    """`lead` follows the headlines, with the warnings after its first block. An empty section is left out."""

    title: str
    subtitle: str
    lead: Sequence[Block]
    warnings: Sequence[Notice]
    sections: dict[str, Sequence[Block]]
    headlines: Sequence[Headline] = field(default_factory=list)
    alarm: str = ""
    byline: str = ""
    simulated: bool = False

    @property
    def heading(self) -> str:
        """Whatever title the user chose, simulated data is called so."""
        return self.title + (" (simulated data)" if self.simulated and "simulated" not in self.title.lower() else "")

    @property
    def filled_sections(self) -> dict[str, list[Block]]:
        return {heading: [*filter(None, blocks)] for heading, blocks in self.sections.items() if any(blocks)}

    def every(self, kind: type[Kind]) -> Iterator[Kind]:
        for blocks in (self.lead, *self.sections.values()):
            for block in filter(None, blocks):
                yield from (each for each in (block if isinstance(block, tuple) else [block]) if isinstance(each, kind))

    def html(self) -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("bayesinc.report"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        return environment.get_template("page.html").render(page=self, credit=CREDIT)
