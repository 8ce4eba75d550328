"""Results as text: plain tables, the same in a terminal, a log and a notebook, and JSON."""

import json
import math
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any

from rich.cells import cell_len

WIDTH = 88
Rows = Sequence[Sequence[str]]


class Text(str):
    """Printed text that remembers the paragraphs and tables that it was made of, for a notebook to lay out."""

    parts: tuple[str | Rows, ...] = ()

    @classmethod
    def of(cls, printed: str, *parts: str | Rows) -> "Text":
        text = cls(printed)
        text.parts = parts
        return text


class Shown:
    """A result that a notebook shows as it prints, with real tables and its warnings in full."""

    def _repr_html_(self) -> str:
        return html([*_parts(str(self)), *(f"Warning: {notice}" for notice in getattr(self, "warnings", ()))])


def table(rows: Rows) -> str:
    """Left-aligned columns. Short rows are padded, and a Chinese character counts as two places."""
    columns = max(map(len, rows))
    widths = [max(cell_len(row[index]) for row in rows if index < len(row)) for index in range(columns)]
    lines = (
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=False))
        for row in rows
    )
    return Text.of("\n".join(line.rstrip() for line in lines), rows)


def paragraph(text: str) -> str:
    return Text.of(textwrap.fill(text, WIDTH, break_on_hyphens=False, break_long_words=False), text)


def blocks(*parts: str) -> str:
    """The parts that are not empty, with a blank line between them."""
    kept = [part for part in parts if part]
    return Text.of("\n\n".join(kept), *(inner for part in kept for inner in _parts(part)))


def _parts(text: str) -> Sequence[str | Rows]:
    return text.parts if isinstance(text, Text) else [text]


def capital(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def listed(items: Sequence[str]) -> str:
    """Items as a sentence lists them: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def figure(value: float, decimals: int = 2) -> str:
    """A number to `decimals` places, or to two significant digits where that takes more."""
    if value != 0 and math.isfinite(value):
        decimals = min(max(decimals, 1 - math.floor(math.log10(abs(value)))), 5)
    return f"{value:,.{decimals}f}"


def span(lower: float, upper: float, decimals: int = 2) -> str:
    return f"{figure(lower, decimals)} to {figure(upper, decimals)}"


def with_error(share: float, error: float, signed: bool = False, decimals: int = 0) -> str:
    """A percentage and its error, with as many decimals as the error needs to show."""
    while decimals < 3 and 0 < 100 * error < 0.95 * 10**-decimals:
        decimals += 1
    margin = f"{max(error, 1e-5):.{decimals}%}" if error > 0 else ""
    return f"{share:{'+' if signed else ''}z.{decimals}%}" + (margin and f" ±{margin}")


def to_json(content: Any) -> str:
    return json.dumps(_finite(content), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def html(parts: Sequence[str | Rows]) -> str:
    """Paragraphs and tables for a notebook. The class names keep MathJax away from dollar signs."""

    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"

    pieces = [
        f'<p style="white-space:pre-wrap">{escape(part)}</p>'
        if isinstance(part, str)
        else f"<table>{row(part[0], 'th')}{''.join(row(cells, 'td') for cells in part[1:])}</table>"
        for part in parts
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'
