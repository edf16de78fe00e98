"""Figure 6: SIR from one index case on ADM networks, of which each serves many runs.

Contacts do not depend on the disease, so they can be recorded once, and a run on a record costs
only as much as its outbreak. Runs on one record are not independent, so the intervals come from
resampling whole networks.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, above, below, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.moinet.base import AXIS, activity_driven, awareness, unit
from epiwary.papers.moinet.sis import shift

RECOVERY = 0.005
ALPHAS = (0, 10)
GRID = np.geomspace(0.35, 1.4, 15).round(3)


def moments(context: Context, n: int, number: int, runs: int, steps: int) -> np.ndarray:
    """The mean of r∞ and of its square on one network, by α and β/μ."""
    # The seeds ignore `steps`, so a longer record continues the same outbreaks, without bias.
    network_seed, seed = (
        context.options(name, n, number)["seed"] for name in ("network", "shared")
    )
    how = context.options("shared", n, number, steps) | {"seed": seed}
    model = ew.Model(
        activity_driven("ADM", n).record(steps, network_seed),
        ew.SIR(infection=0.5, recovery=RECOVERY),
        initial=ew.Initial(at=0),  # where nobody has met anyone yet, as on a fresh network
    )
    grid: dict[str, Any] = {
        "behaviors": [awareness(alpha) for alpha in ALPHAS],
        scans.INFECTION: GRID / unit(RECOVERY),
    }
    outcomes = ew.sweep(model, grid, runs=runs, **how).outcomes
    if not outcomes["extinct"].all():
        return moments(context, n, number, runs, 2 * steps)
    sizes = outcomes["attack_rate"].to_numpy().reshape(len(ALPHAS), len(GRID), runs)
    return np.stack([sizes.mean(axis=-1), (sizes**2).mean(axis=-1)], axis=-1)


def variability(by_network: np.ndarray) -> pd.DataFrame:
    """Eq 1 over all runs, and its peak, from each network's moments at each β/μ."""

    def eq1(means: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(means[..., 1] / means[..., 0] ** 2 - 1, 0))

    return scans.curve_and_peak("variability", *scans.fit_peak(GRID, by_network, eq1))


def finite_sizes(
    context: Context, sizes: Sequence[int], networks: Sequence[int], runs: int, steps: int
) -> pd.DataFrame:
    """`networks` is the number of networks at each size. `runs` is divided among them."""
    tables = []
    for n, count in zip(sizes, networks, strict=True):
        found = np.array([moments(context, n, each, runs // count, steps) for each in range(count)])
        for index, alpha in enumerate(ALPHAS):
            tables.append(variability(found[:, index]).assign(n=n, alpha=alpha))
    return scans.concat(tables)


def draw(table: pd.DataFrame, canvas: Any) -> None:
    for ax, alpha in zip(drawing.panels(canvas, 2), ALPHAS, strict=True):
        for index, (n, rows) in enumerate(select(table, alpha=alpha).groupby("n")):
            scans.draw_with_peak(ax, rows, "variability", f"N = {n:,}", index)
        drawing.finish(ax, AXIS, "Variability σ", f"ADM, α = {alpha}")


def shift_at(table: pd.DataFrame, end: str) -> Measured:
    return shift(table, n=table["n"].agg(end))


FIGURE_6 = Figure(
    6,
    "SIR with memory: finite-size effects",
    finite_sizes,
    draw,
    [
        Claim(
            "Awareness raises the SIR threshold on ADM even at the largest N: α = 10 minus α = 0",
            partial(shift_at, end="max"),
            above(0),
        ),
        Claim(
            "That shift shrinks with size: at the largest N minus at the smallest",
            lambda table: shift_at(table, "max").minus(shift_at(table, "min")),
            below(0),
            post_hoc=True,
        ),
    ],
    paper={
        "sizes": (1000, 10_000, 100_000),
        "networks": (25,) * 3,
        "runs": 100_000,
        "steps": 20_000,
    },
    # Small networks differ most from each other, so there are more of them.
    quick={
        "sizes": (1000, 3000, 10_000),
        "networks": (150, 25, 25),
        "runs": 60_000,
        "steps": 14_000,
    },
    tiny={"sizes": (50, 100), "networks": (2, 2), "runs": 40, "steps": 2000},
    seconds=3000,
)
