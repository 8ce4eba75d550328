"""The look that every plot shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#6b6b6b",
)
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, "#000000")
MARKERS = "osD^vP*"
INCIDENCE_AXIS = "Incidence per 100 person-years"
_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.titlesize": 12,
    "figure.labelsize": 10,
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE):
        yield


def panels(count: int, columns: int, width: float, height: float, **sharing: Any) -> tuple[Figure, list[Any]]:
    """A figure of `count` panels, each `width` by `height` inches, that needs no display."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(max(width * columns, 6.5), height * rows + 1), layout="constrained")
    axes = list(np.ravel(figure.subplots(rows, columns, squeeze=False, **sharing)))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def literal(text: object, longest: int = 70) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    shown = str(text)
    return (shown if len(shown) <= longest else shown[: longest - 1] + "…").replace("$", r"\$")


def words(name: str) -> str:
    """A setting's or a quantity's name, as a reader would say it."""
    text = name.replace("_days", " (days)").replace("_", " ").replace("rate cv", "variation in testing rates")
    text = text.replace("mdri", "MDRI").replace("frr", "FRR")
    return text[0].upper() + text[1:]
