"""The look that all plots share, and the words on their axes."""

import re
import textwrap
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colors, which color-blind readers can tell apart; their yellow is too pale.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SIZE = (6.4, 4.0)

OUTCOME_LABELS = {
    "attack_rate": "Attack rate (share of people ever infected)",
    "steady_prevalence": "Steady prevalence (share infectious)",
}
_UNITS = {
    "infection": "probability per contact",
    **dict.fromkeys(("onset", "recovery", "waning"), "probability per step"),
    **dict.fromkeys(("window", "start", "stop", "mean", "warmup", "at"), "steps"),
    "n": "people",
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def axes(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def literal(text: object, longest: int = 60) -> str:
    """A user's text as matplotlib will draw it unchanged, without taking `$` for mathematics."""
    shown = _CONTROL.sub(" ", str(text))
    if len(shown) > longest:
        shown = shown[: longest - 1] + "…"
    return shown.replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """A user's text on at most three lines."""
    lines = textwrap.wrap(text, width)
    return "\n".join(literal(line, width) for line in [*lines[:2], " ".join(lines[2:])] if line)


def axis_label(path: str, *, unit: bool = True) -> str:
    """A model path, with its unit where it has one."""
    known = _UNITS.get(path.rpartition(".")[2]) if unit else None
    return literal(path) + (f" ({known})" if known else "")


def colors(count: int) -> list[Any]:
    """One color for each of `count` points; more than the palette holds run from dark to light."""
    if count <= len(COLORS):
        return list(COLORS[:count])
    from matplotlib import colormaps

    return [colormaps["viridis"](0.9 * index / (count - 1)) for index in range(count)]


def percent(axis: Any) -> None:
    from matplotlib.ticker import FuncFormatter

    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.6g}%"))


def legend(ax: "Axes", handles: list[Any], names: list[str], title: str | None = None) -> None:
    """A legend that keeps names such as "_x", which matplotlib would otherwise leave out."""
    made = ax.legend(
        handles, ["x"] * len(names), title=title, fontsize="small", title_fontsize="small",
        framealpha=0.85, edgecolor="none", ncols=1 + (len(names) > 10),
    )  # fmt: skip
    for text, name in zip(made.get_texts(), names, strict=True):
        text.set_text(literal(name))


def finish(ax: "Axes", x: str, y: str) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
