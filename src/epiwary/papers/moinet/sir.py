"""Figures 4 and 5: SIR on activity-driven networks, with thresholds from the variability's peak."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, above, absolute, below, measurement, near, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.moinet.base import (
    AXIS,
    NETWORKS,
    SEARCHED,
    model,
    sharing,
    sharing_in_search,
    unit,
)
from epiwary.papers.moinet.sis import GRID, shift
from epiwary.papers.scans import peak

ALPHAS = (0, 10)
ATTACK_RATE = "Attack rate r∞"


def outbreaks(context: Context, n: int, runs: int, curve_runs: int) -> pd.DataFrame:
    tables = []
    for network, alpha in product(NETWORKS, ALPHAS):
        sir = model(ew.SIR, network, n, alpha)
        how = context.options("variability", network, alpha) | sharing_in_search(sir, runs)
        variability = scans.search(sir, "variability", between=SEARCHED, unit=unit(), **how)
        how = context.options("outbreaks", network, alpha) | sharing(curve_runs)
        sizes = scans.attack_rates(sir, GRID, unit=unit(), **how)
        tables.append(pd.concat([variability, sizes]).assign(network=network, alpha=alpha))
    return scans.concat(tables)


def draw_outbreaks(table: pd.DataFrame, canvas: Any) -> None:
    a, b, c, d = drawing.panels(canvas, 4)
    for network, top, bottom, letters in (("AD", a, c, "ac"), ("ADM", b, d, "bd")):
        for index, alpha in enumerate(ALPHAS):
            rows = select(table, network=network, alpha=alpha)
            scans.draw_with_peak(top, rows, "variability", f"α = {alpha}", index, scaled=True)
            scans.draw_curve(bottom, select(rows, quantity="attack_rate"), f"α = {alpha}", index)
        drawing.finish(top, AXIS, "Variability σ ÷ its maximum", f"({letters[0]}) {network}")
        drawing.finish(bottom, AXIS, ATTACK_RATE, f"({letters[1]}) {network}")


FIGURE_4 = Figure(
    4,
    "SIR: the strength of awareness",
    outbreaks,
    draw_outbreaks,
    [
        *(
            Claim(
                f"The SIR threshold on AD at α = {alpha} is around 0.35, within 20%",
                partial(peak, network="AD", alpha=alpha),
                near(0.35, share=0.2),
                paper=0.35,
                kind="number",
            )
            for alpha in ALPHAS
        ),
        Claim(
            "Memory raises the SIR threshold: ADM minus AD at α = 0",
            lambda t: peak(t, network="ADM", alpha=0).minus(peak(t, network="AD", alpha=0)),
            above(0),
        ),
        Claim(
            "Awareness raises the SIR threshold on ADM: α = 10 minus α = 0",
            partial(shift, network="ADM"),
            above(0),
        ),
    ],
    paper={"n": 100_000, "runs": 1280, "curve_runs": 1280},
    quick={"n": 10_000, "curve_runs": 260},
    tiny={"n": 200, "runs": 32, "curve_runs": 3},
    seconds=480,
)

# Awareness acts on those who met the infectious and escaped, so it fades as λ nears 1 (β/μ = 0.92)
# whatever the index cases. The claims are therefore read midway from the threshold to there.
MIDWAY = 0.6


def index_cases(
    context: Context, n: int, shares: Sequence[float], runs: int, focus: int
) -> pd.DataFrame:
    """The point that the claims read gets `focus` runs, on more realizations."""
    tables = []
    elsewhere = [x for x in GRID if x != MIDWAY]
    parts = {"curve": (elsewhere, sharing(runs)), "midway": ([MIDWAY], sharing(focus, 128))}
    for share, alpha in product(shares, ALPHAS):
        sir = model(ew.SIR, "AD", n, alpha, index_fraction=share)
        for name, (grid, how) in parts.items():
            how = how | context.options("first-cases", name, share, alpha)
            rows = scans.attack_rates(sir, grid, unit=unit(), **how)
            tables.append(rows.assign(first_cases=share, alpha=alpha))
    return scans.concat(tables).sort_values(["first_cases", "alpha", "x"], ignore_index=True)


def draw_index_cases(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    for index, (share, rows) in enumerate(table.groupby("first_cases")):
        for alpha, style in zip(ALPHAS, ("-", "--"), strict=True):
            label = f"ρ₀ = {share:g}, α = {alpha}"
            scans.draw_curve(ax, select(rows, alpha=alpha), label, index, linestyle=style)
    drawing.finish(ax, AXIS, ATTACK_RATE, "AD")


def effect(table: pd.DataFrame, end: str) -> Measured:
    """What awareness does to the attack rate, at the "min" or "max" of the index cases."""
    rows = select(table, first_cases=table["first_cases"].agg(end), x=MIDWAY)
    return measurement(rows, alpha=10).minus(measurement(rows, alpha=0))


FIGURE_5 = Figure(
    5,
    "SIR: the share of index cases",
    index_cases,
    draw_index_cases,
    [
        Claim(
            "With many index cases awareness lowers r∞: α = 10 minus α = 0 at β/μ = 0.6",
            partial(effect, end="max"),
            below(0),
            post_hoc=True,
        ),
        Claim(
            "SIR forgets α as index cases get few: its effect at the fewest ÷ at the most",
            lambda table: absolute(effect(table, "min").divided_by(effect(table, "max"))),
            below(1 / 3),
            post_hoc=True,
        ),
        Claim(
            "With the fewest index cases r∞ is independent of α: that difference, within 0.01",
            partial(effect, end="min"),
            near(0, within=0.01),
            post_hoc=True,
        ),
    ],
    paper={"n": 100_000, "shares": (1e-4, 1e-3, 0.01, 0.1), "runs": 1280, "focus": 1024},
    quick={"n": 10_000, "shares": (1e-3, 0.01, 0.1), "runs": 260, "focus": 8192},
    tiny={"n": 200, "shares": (0.01, 0.1), "runs": 3, "focus": 3},
    seconds=310,
)
