"""Figure 1: R₀ by eqs 6 and 20. Nothing is simulated."""

from typing import Any

import numpy as np
import pandas as pd

from epiwary.papers import drawing
from epiwary.papers.claims import MISSING, Claim, Measured, above, below, exact, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.gozzi.base import critical_ratio

# Each panel's axes and title. The last magnifies a corner of the one before.
PANELS = {
    "a": ("γ", "ψ", "(a) Random adoption, p = 0.75, w = 0.8"),
    "b": ("p", "w", "(b) Random adoption, γ = ψ = 0.1"),
    "c": ("p", "w", "(c) The least active adopt, γ = ψ = 0.1"),
    "corner": ("p", "w", "(c) Its corner"),
}


def maps(_: Context, points: int) -> pd.DataFrame:
    """`x` and `y` are each panel's axes. The panel "perfect" is (a) with p = w = 1."""
    x, y = (each.ravel() for each in np.meshgrid(*[np.linspace(0, 1, points)] * 2))
    near_x, near_y = 0.99 + x / 100, 0.99 + y / 100
    usual = critical_ratio("random", 1, 1, 1, 1)
    cases = {
        "a": (x, y, 2 * usual / critical_ratio("random", x, y, 0.75, 0.8)),
        "perfect": (x, y, 2 * usual / critical_ratio("random", x, y, 1, 1)),
        "b": (x, y, 1.2 * usual / critical_ratio("random", 0.1, 0.1, x, y)),
        "c": (x, y, 1.2 * usual / critical_ratio("least_active", 0.1, 0.1, x, y)),
        "corner": (
            near_x,
            near_y,
            1.2 * usual / critical_ratio("least_active", 0.1, 0.1, near_x, near_y),
        ),
    }
    tables = [
        pd.DataFrame({"panel": panel, "x": across, "y": up, "value": r0})
        for panel, (across, up, r0) in cases.items()
    ]
    return pd.concat(tables, ignore_index=True)


def grid(table: pd.DataFrame, panel: str) -> pd.DataFrame:
    return select(table, panel=panel).pivot(index="y", columns="x", values="value")


def draw(table: pd.DataFrame, canvas: Any) -> None:
    axes = drawing.panels(canvas, len(PANELS))
    for ax, (panel, (x, y, title)) in zip(axes, PANELS.items(), strict=True):
        drawing.heatmap(ax, select(table, panel=panel), "x", "y", "R₀")
        _draw_threshold(ax, grid(table, panel), "R₀ = 1", "solid")
        if panel == "a":
            _draw_threshold(ax, grid(table, "perfect"), "R₀ = 1 if all adopt", "dashed")
        drawing.finish(ax, x, y, title, legend="upper right" if panel == "b" else "lower left")


def _draw_threshold(ax: Any, r0: pd.DataFrame, label: str, style: str) -> None:
    ax.contour(r0.columns, r0.index, r0, levels=[1], colors="red", linestyles=style)
    ax.plot([], [], color="red", linestyle=style, label=label)


def crossing(table: pd.DataFrame, *panels: str) -> Measured:
    """Where R₀ passes 1 on the diagonal of these panels, between two points of their grids."""
    rows = table[table["panel"].isin(panels) & (table["x"] == table["y"])].sort_values("x")
    positions, diagonal = rows["x"].to_numpy(), rows["value"].to_numpy()
    crossed = np.flatnonzero(np.diff(diagonal > 1))
    if len(crossed) == 0:
        return MISSING
    at = crossed[0]
    share = (diagonal[at] - 1) / (diagonal[at] - diagonal[at + 1])
    return Measured(
        positions[at] + share * (positions[at + 1] - positions[at]), *positions[at : at + 2]
    )


def asymmetry(table: pd.DataFrame) -> Measured:
    r0 = grid(table, "b").to_numpy()
    return exact(abs(r0 - r0.T).max())


FIGURE_1 = Figure(
    1,
    "The reproduction number under partial adoption",
    maps,
    draw,
    [
        Claim(
            "Partial adoption needs a stronger reduction: γ = ψ at R₀ = 1, minus that if all adopt",
            lambda table: crossing(table, "a").minus(crossing(table, "perfect")),
            below(0),
            kind="construction",
        ),
        Claim(
            "Eq 6 is symmetric in the susceptible and the infectious: R₀'s largest change when "
            "p and w are swapped",
            asymmetry,
            below(1e-9),
            kind="construction",
        ),
        Claim(
            "If the least active adopt first, almost all must: p = w at R₀ = 1",
            lambda table: crossing(table, "c", "corner"),
            above(0.95),
            kind="equation",
        ),
    ],
    paper={"points": 101},
    tiny={"points": 21},
    seconds=2,
)
