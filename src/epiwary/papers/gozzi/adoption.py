"""Figure 2: outbreaks and thresholds when some people reduce their activity."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, absolute, below, exact, measurement, near, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.gozzi import base
from epiwary.papers.gozzi.base import AXIS, EQUATIONS, ORDERS, threshold
from epiwary.papers.scans import peak

SHARES = ((0.8, 0.8), (0.1, 0.8), (0.6, 0.6), (0.8, 0.1))  # p and w
UNCHANGED = threshold("random", 0, 0)  # where nobody adopts


def curves(context: Context, n: int, runs: int, curve_runs: int) -> pd.DataFrame:
    tables = []
    for order, (p, w) in product(ORDERS, SHARES):
        model = base.model(n, base.reduction(order, p, w))
        sizes = base.outbreaks(context, model, curve_runs, order, p, w)
        variability = base.variability(context, model, runs, order, p, w)
        tables.append(pd.concat([sizes, variability]).assign(order=order, p=p, w=w))
    return scans.concat(tables)


def draw(table: pd.DataFrame, canvas: Any) -> None:
    a, b, c, d = drawing.panels(canvas, 4)
    for order, left, right, letters in (("random", a, b, "ab"), ("least_active", c, d, "cd")):
        for index, (p, w) in enumerate(SHARES):
            rows, label = select(table, order=order, p=p, w=w), f"p = {p}, w = {w}"
            base.draw_medians(left, select(rows, quantity="attack_rate"), label, index)
            scans.draw_with_peak(right, rows, "variability", label, index, scaled=True)
            right.axvline(
                threshold(order, p, w), color=drawing.COLORS[index], linestyle="--", linewidth=1
            )
        drawing.finish(left, AXIS, base.ATTACK_RATE, f"({letters[0]}) With {ORDERS[order]}")
        title = f"({letters[1]}) Solid: the peaks. Dashed: {EQUATIONS[order]}"
        drawing.finish(right, AXIS, base.VARIABILITY, title, legend=None)


def shift(table: pd.DataFrame, **where: Any) -> Measured:
    return peak(table, **where).minus(exact(UNCHANGED))


def threshold_rise(table: pd.DataFrame, order: str) -> Measured:
    """How far the threshold rises when 80% of the infectious adopt in place of 10%."""
    return peak(table, order=order, p=0.8, w=0.8).minus(peak(table, order=order, p=0.8, w=0.1))


def attack_rate_rise(table: pd.DataFrame, p: float, w: float) -> Measured:
    """How much more the attack rate is than with p = w = 0.8."""
    rows = select(table, quantity="attack_rate", order="random", x=0.6)
    return measurement(rows, p=p, w=w).minus(measurement(rows, p=0.8, w=0.8))


FIGURE_2 = Figure(
    2,
    "Outbreaks and thresholds under partial adoption",
    curves,
    draw,
    [
        *(
            Claim(
                f"The threshold's shift from {UNCHANGED:.4f}, without behavior, is within 20% of "
                f"{EQUATIONS[order]}'s at p = {p}, w = {w}",
                partial(shift, order=order, p=p, w=w),
                near(threshold(order, p, w) - UNCHANGED, share=0.2),
                paper=round(threshold(order, p, w) - UNCHANGED, 4),
                kind="equation",
                post_hoc=True,
            )
            for order, (p, w) in product(ORDERS, SHARES)
        ),
        Claim(
            "Adoption by the least active barely moves the threshold: its change from w = 0.1 to "
            "0.8 ÷ that under random adoption",
            lambda table: absolute(
                threshold_rise(table, "least_active").divided_by(threshold_rise(table, "random"))
            ),
            below(1 / 3),
        ),
        Claim(
            "Adoption by the susceptible matters little: r∞'s rise when p falls from 0.8 to 0.1 "
            "÷ that when w does, at λ = 0.6",
            lambda table: absolute(
                attack_rate_rise(table, 0.1, 0.8).divided_by(attack_rate_rise(table, 0.8, 0.1))
            ),
            below(1 / 3),
        ),
    ],
    paper={"n": 1_000_000, "runs": 100, "curve_runs": 100},
    quick={"n": 30_000, "runs": 600, "curve_runs": 25},
    tiny={"n": 200, "runs": 10, "curve_runs": 3},
    seconds=2600,
)
