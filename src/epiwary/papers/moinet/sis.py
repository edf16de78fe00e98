"""Figures 1 and 3: SIS on activity-driven networks, with thresholds from the lifetime's peak."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import (
    Claim,
    Measured,
    above,
    below,
    largest,
    measurements,
    select,
)
from epiwary.papers.figures import Context, Figure
from epiwary.papers.moinet.base import (
    AXIS,
    NETWORKS,
    SEARCHED,
    WHOLE_HISTORY,
    model,
    sharing,
    sharing_in_search,
    unit,
    window_label,
)
from epiwary.papers.scans import peak

ALPHAS = (0, 1, 10)
WINDOWS = (10, 100, WHOLE_HISTORY)
GRID = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
LIFETIME = "Lifetime of non-endemic runs (steps)"


def lifetime(
    context: Context, network: str, n: int, alpha: float, window: float, runs: int
) -> pd.DataFrame:
    sis = model(ew.SIS, network, n, alpha, window)
    how = context.options("sis", network, n, alpha, window) | sharing_in_search(sis, runs)
    rows = scans.search(sis, "lifetime", between=SEARCHED, unit=unit(), **how)
    return rows.assign(network=network, n=n, alpha=alpha, window=window)


def strengths(context: Context, n: int, runs: int, steady_runs: int, steps: int) -> pd.DataFrame:
    tables = []
    for network, alpha in product(NETWORKS, ALPHAS):
        tables.append(context.cached(lifetime, network, n, alpha, WHOLE_HISTORY, runs))
        sis, how = model(ew.SIS, network, n, alpha), context.options("steady", network, alpha)
        how |= sharing(steady_runs)
        rows = scans.prevalences(sis, GRID, unit=unit(), steps=steps, **how)
        tables.append(rows.assign(network=network, n=n, alpha=alpha, window=WHOLE_HISTORY))
    return scans.concat(tables)


def draw_strengths(table: pd.DataFrame, canvas: Any) -> None:
    a, b, c, d = drawing.panels(canvas, 4)
    for network, top, bottom, letters in (("AD", a, c, "ac"), ("ADM", b, d, "bd")):
        for index, alpha in enumerate(ALPHAS):
            rows = select(table, network=network, alpha=alpha)
            scans.draw_with_peak(top, rows, "lifetime", f"α = {alpha}", index)
            scans.draw_curve(bottom, select(rows, quantity="prevalence"), f"α = {alpha}", index)
        drawing.finish(top, AXIS, LIFETIME, f"({letters[0]}) {network}")
        drawing.finish(bottom, AXIS, "Steady prevalence ρ", f"({letters[1]}) {network}")


def prevalence_change(table: pd.DataFrame, network: str) -> Measured:
    """The least that awareness does, well above every threshold."""
    rows = select(table[table["x"] > 0.65], quantity="prevalence", network=network)
    pairs = zip(measurements(rows, alpha=10), measurements(rows, alpha=0), strict=True)
    return largest(aware.minus(unaware) for aware, unaware in pairs)


def shift(table: pd.DataFrame, **where: Any) -> Measured:
    return peak(table, alpha=10, **where).minus(peak(table, alpha=0, **where))


FIGURE_1 = Figure(
    1,
    "SIS: the strength of awareness",
    strengths,
    draw_strengths,
    [
        *(
            Claim(
                f"Awareness lowers the SIS prevalence on {network}: α = 10 minus α = 0, "
                "the largest from β/μ = 0.7 up",
                partial(prevalence_change, network=network),
                below(0),
            )
            for network in NETWORKS
        ),
        *(
            Claim(
                f"Awareness raises the finite-size SIS threshold on {network}: α = 10 minus α = 0",
                partial(shift, network=network),
                above(0),
            )
            for network in NETWORKS
        ),
        Claim(
            "That shift is larger with memory: ADM's minus AD's",
            lambda table: shift(table, network="ADM").minus(shift(table, network="AD")),
            above(0),
        ),
        Claim(
            "Memory lowers the SIS threshold: ADM minus AD at α = 0",
            lambda t: peak(t, network="ADM", alpha=0).minus(peak(t, network="AD", alpha=0)),
            below(0),
        ),
    ],
    paper={"n": 100_000, "runs": 1280, "steady_runs": 1280, "steps": 4000},
    quick={"n": 10_000, "steady_runs": 40},
    tiny={"n": 200, "runs": 32, "steady_runs": 2, "steps": 100},
    seconds=4100,
)


def windows(context: Context, n: int, runs: int) -> pd.DataFrame:
    cases = product(NETWORKS, WINDOWS)
    return scans.concat(
        [context.cached(lifetime, network, n, 10, span, runs) for network, span in cases]
    )


def draw_windows(table: pd.DataFrame, canvas: Any) -> None:
    for ax, network in zip(drawing.panels(canvas, 2), NETWORKS, strict=True):
        for index, window in enumerate(WINDOWS):
            rows = select(table, network=network, window=window)
            scans.draw_with_peak(ax, rows, "lifetime", window_label(window), index)
        drawing.finish(ax, AXIS, LIFETIME, f"{network}, α = 10")


def window_shift(table: pd.DataFrame, network: str) -> Measured:
    rows = select(table, network=network)
    return peak(rows, window=WHOLE_HISTORY).minus(peak(rows, window=WINDOWS[0]))


FIGURE_3 = Figure(
    3,
    "SIS: the length of the window",
    windows,
    draw_windows,
    [
        Claim(
            f"A longer window raises the SIS threshold on {network}: ΔT = ∞ minus ΔT = 10",
            partial(window_shift, network=network),
            above(0),
        )
        for network in NETWORKS
    ],
    paper={"n": 10_000, "runs": 1280},
    tiny={"n": 200, "runs": 32},
    seconds=130,
)
