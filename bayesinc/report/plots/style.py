"""The look that every plot shares."""

import functools
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bayesinc.parameters import PARAMETERS
from bayesinc.report.plots import fonts

Arguments = ParamSpec("Arguments")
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
DPI = 150
INCIDENCE_AXIS = "Incidence per 100 person-years"
MEASURES = {
    "bias": "Bias, % of truth",
    "spread": "Spread, % of truth",
    "rmse": "RMSE, % of truth",
    "coverage": "Coverage, %",
    "width": "Width, % of truth",
    "screened": "Screened, thousands",
}
_STYLE: Any = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.titlesize": 12,
    "figure.labelsize": 10,
    # In SVG, text stays text that can be edited, and the same figure gives the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "bayesinc",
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


def share_labels(figure: Figure, axes: Sequence[Axes]) -> None:
    """Move the panels' identical axis labels to the figure."""
    figure.supxlabel(axes[0].get_xlabel())
    figure.supylabel(axes[0].get_ylabel())
    for ax in axes:
        ax.set(xlabel="", ylabel="")


def literal(text: object, longest: int = 70, stand_in: str | None = None) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics.

    Where no font on this computer can draw it, `stand_in` takes its place, or else its code points do.
    """
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if lacking := fonts.find_for(shown):
        shown = stand_in or "".join(f"<U+{ord(letter):04X}>" if letter in lacking else letter for letter in shown)
    return (shown if len(shown) <= longest else shown[: longest - 1] + "…").replace("$", r"\$")


def words(name: str) -> str:
    """A setting's or a quantity's name, as a reader would say it."""
    if (plain := name.removesuffix("_days")) in PARAMETERS:
        return PARAMETERS[plain].label + " (days)" * (plain != name)
    return name.replace("_days", " (days)").replace("_", " ").capitalize().replace("mdri", "MDRI").replace("frr", "FRR")


def plot(draw: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """Draw in our style, with fonts for whatever script the labels are in."""

    @functools.wraps(draw)
    def drawn(*arguments: Arguments.args, **options: Arguments.kwargs) -> Axes:
        with styled():
            ax = draw(*arguments, **options)
        fonts.apply(ax)
        return ax

    return drawn


def new_axes(width: float, height: float) -> Axes:
    """The axes of a new pyplot figure of this size in inches."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def alone(draw: Callable[..., Axes], *arguments: Any, width: float = 7.0, height: float = 3.2) -> Figure:
    """One plot in a figure that needs no display."""
    figure = Figure(figsize=(width, height), layout="constrained")
    with styled():
        draw(*arguments, ax=figure.subplots())
    return figure


def intervals(ax: Axes, rows: Sequence[tuple[str, float, float, float, str]]) -> None:
    """A label, a point, an interval and a colour in each row, from the top."""
    for place, (_, middle, lower, upper, colour) in enumerate(rows):
        ax.plot([lower, upper], [place, place], color=colour, linewidth=2.2, solid_capstyle="butt")
        ax.plot(middle, place, "o", color=colour, markersize=7, clip_on=False)
    ax.set_yticks(
        range(len(rows)), [literal(row[0], 32, f"Row {place + 1} of the table") for place, row in enumerate(rows)]
    )
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(0, 1.08 * max(row[3] for row in rows))
    ax.grid(axis="x", color="#e8e8e8")


def legend_above(ax: Axes, columns: int = 3) -> None:
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2, columnspacing=1.2, fontsize=9)


def percent_ticks(axis: Any) -> None:
    """Each tick with the digits that it needs: 2.5%, and 5%."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 6):zg}%".replace("-", "−")))


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", metadata={"Software": None})


def svg(figure: Figure) -> bytes:
    return _saved(figure, format="svg", metadata={"Creator": None, "Date": None})


def _saved(figure: Figure, **options: Any) -> bytes:
    picture = io.BytesIO()
    fonts.apply(figure)
    with styled():
        figure.savefig(picture, dpi=DPI, **options)
    figure.set_layout_engine(None)  # the layout takes half the time, and holds for the next format
    return picture.getvalue()
