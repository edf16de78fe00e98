"""The look that all plots share, and the words on their axes."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from epiwary.presentation import naming

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colors, which color-blind readers can tell apart; their yellow is too pale.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Lines and dots differ in form too, for print without color.
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)))
MARKERS = "osD^vPX"
SIZE = (6.4, 4.0)

_LETTERS_PER_INCH = 14  # of small text
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def axes(ax: "Axes | None", height: float | None = None) -> "Axes":
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(SIZE[0], height or SIZE[1]), layout="constrained")[1]


def literal(text: object, longest: int = 60) -> str:
    """A user's text as matplotlib will draw it unchanged, without taking `$` for mathematics."""
    shown = _CONTROL.sub(" ", str(text))
    if len(shown) > longest:
        shown = shown[: longest - 1] + "…"
    return shown.replace("$", r"\$")


def wrapped(text: str, width: int, most_lines: int = 4) -> str:
    """A user's text on a few lines."""
    lines, last = textwrap.wrap(text, width, break_on_hyphens=False), most_lines - 1
    return "\n".join(literal(one, width) for one in [*lines[:last], " ".join(lines[last:])] if one)


def label(text: str, width: int = 50) -> str:
    """The label of an axis, from words that begin with one of ours."""
    quantity, bracket, unit = text.rpartition(" (")
    if len(text) > width and bracket:  # the unit gets a line of its own
        return f"{label(quantity, width)}\n{wrapped(f'({unit}', width)}"
    return wrapped(naming.capitalized(text), width)


def colors(count: int) -> list[Any]:
    """One color for each of `count` points; more than the palette holds run from dark to light."""
    if count <= len(COLORS):
        return list(COLORS[:count])
    from matplotlib import colormaps

    return [colormaps["viridis"](0.9 * index / (count - 1)) for index in range(count)]


def dashes(index: int) -> Any:
    return DASHES[index % len(DASHES)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def percent(axis: Any) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.6g}%"))


def dates(ax: "Axes") -> None:
    """Short labels for an x axis of dates."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    ax.xaxis_date()
    locator = AutoDateLocator(minticks=3, maxticks=7)
    days = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
    firsts = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
    offsets = ["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y %H:%M"]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, None, days, offsets, firsts))


def logarithmic_x(ax: "Axes") -> None:
    """Call it after drawing, and then give the ticks a format."""
    from matplotlib.ticker import LogLocator, NullFormatter

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 1000 * low else (1,)))
    ax.xaxis.set_minor_formatter(NullFormatter())


def legend(
    ax: "Axes", handles: Sequence[Any], names: Sequence[str], title: str | None = None, **how: Any
) -> None:
    """A legend that keeps names such as "_x", which matplotlib would otherwise leave out."""
    usual: dict[str, Any] = {"framealpha": 0.85, "edgecolor": "none", "ncols": 1 + len(names) // 11}
    made = ax.legend(
        handles, ["x"] * len(names), title=title and wrapped(title, 56), fontsize="small",
        title_fontsize="small", alignment="left", **usual | how,
    )  # fmt: skip
    for text, name in zip(made.get_texts(), names, strict=True):
        text.set_text(wrapped(name, 46))


def legend_above(
    ax: "Axes", handles: Sequence[Any], names: Sequence[str], title: str | None = None
) -> None:
    """A legend where it hides nothing, in as many columns as fit."""
    letters = _LETTERS_PER_INCH * 0.85 * ax.bbox.width / ax.figure.dpi / 0.775
    lengths = [len(name) + 7 for name in names]

    def width(columns: int) -> int:
        rows = -(-len(names) // columns)
        return sum(max(lengths[at : at + rows]) for at in range(0, len(names), rows))

    columns = max(each for each in range(1, len(names) + 1) if each == 1 or width(each) < letters)
    legend(
        ax, handles, names, title, loc="lower left", bbox_to_anchor=(0, 1), frameon=False,
        ncols=-(-len(names) // -(-len(names) // columns)), borderaxespad=0.2, borderpad=0,
        columnspacing=1.2, handletextpad=0.5, labelspacing=0.3,
    )  # fmt: skip


def stripes(ax: "Axes", rows: int) -> None:
    """Shade every other row."""
    for row in range(0, rows, 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.955", linewidth=0, zorder=0)


def finish(ax: "Axes", x: str, y: str) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)


def footnote(ax: "Axes", text: str) -> None:
    """A remark on what the plot leaves out, below the x axis and any earlier remark."""
    if text:
        above = [ax.xaxis.label, *(each for each in ax.texts if each.get_gid() == "footnote")][-1]
        ax.annotate(
            wrapped(text, 64), (0.5, 0), (0, -4), xycoords=above, textcoords="offset points",
            ha="center", va="top", fontsize="small", color="0.3", gid="footnote",
        )  # fmt: skip
