"""The one page that every result is written into. It is a single file, and needs no network."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field

import jinja2
from matplotlib.figure import Figure

from bayesinc.notices import Notice
from bayesinc.report import style
from bayesinc.version import VERSION


@dataclass(frozen=True)
class Picture:
    png: bytes
    description: str

    @classmethod
    def of(cls, figure: Figure, description: str) -> "Picture":
        return cls(style.png(figure), description)

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def width(self) -> int:
        """In CSS pixels, from the PNG's header."""
        return int(int.from_bytes(self.png[16:20]) * 0.8)


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Headline:
    key: str
    label: str
    value: str
    note: str


# A string is a paragraph, a list of rows a table, and a tuple pictures side by side.
Block = str | list[list[str]] | Picture | tuple[Picture, ...] | Code


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    lead: Sequence[Block]
    warnings: Sequence[Notice]
    sections: dict[str, Sequence[Block]]
    headlines: Sequence[Headline] = field(default_factory=list)
    alarm: str = ""

    def html(self) -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("bayesinc.report"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        return environment.get_template("page.html").render(page=self, version=VERSION)
