"""Figure 2: outbreaks and thresholds when some people reduce their activity."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, absolute, below, measurement, near, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.gozzi import base
from epiwary.papers.gozzi.base import AXIS, EQUATIONS, ORDERS, threshold

SHARES = ((0.8, 0.8), (0.1, 0.8), (0.6, 0.6), (0.8, 0.1))  # p and w
UNCHANGED = threshold("random", 0, 0)  # where nobody adopts
NONE, SCORED = "no behavior", "scored peak"
TOLERANCE = 0.1  # of a threshold, since the paper says only that the peaks lie "around" them


def variability(
    context: Context, n: int, runs: int, order: str, p: float, w: float
) -> pd.DataFrame:
    model = base.model(n, base.reduction("random" if order == NONE else order, p, w))
    if order == NONE:
        model = model.replace({"behaviors": []})
    return base.variability(context, model, runs, n, order, p, w).assign(order=order, p=p, w=w)


def curves(
    context: Context, n: int, runs: int, curve_runs: int, peak_n: int, peak_runs: int
) -> pd.DataFrame:
    """A peak's precision depends on the runs and hardly on the people. So the claims read peaks
    of their own, from `peak_runs` runs on `peak_n` people."""
    tables, cases = [], [(order, *shares) for order, shares in product(ORDERS, SHARES)]
    for order, p, w in cases:
        sizes = base.outbreaks(
            context, base.model(n, base.reduction(order, p, w)), curve_runs, order, p, w
        )
        tables.append(sizes.assign(order=order, p=p, w=w))
        tables.append(context.cached(variability, n, runs, order, p, w))
    for case in (*cases, (NONE, 0.0, 0.0), ("random", 0.0, 0.0)):
        rows = select(context.cached(variability, peak_n, peak_runs, *case), quantity="peak")
        tables.append(rows.assign(quantity=SCORED))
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


def peak(table: pd.DataFrame, **where: Any) -> Measured:
    return measurement(table, quantity=SCORED, **where)


def shift(table: pd.DataFrame, **where: Any) -> Measured:
    """From a simulated peak, so that the peak's bias cannot pass for an effect of the behavior."""
    return peak(table, **where).minus(peak(table, order=NONE))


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
                f"The threshold's shift at p = {p}, w = {w} is {EQUATIONS[order]}'s: the peak "
                "minus that without behavior, within 10% of the threshold",
                partial(shift, order=order, p=p, w=w),
                near(threshold(order, p, w) - UNCHANGED, within=TOLERANCE * threshold(order, p, w)),
                paper=round(threshold(order, p, w) - UNCHANGED, 4),
                kind="equation",
                post_hoc=True,
            )
            for order, (p, w) in product(ORDERS, SHARES)
        ),
        Claim(
            "Control: the same shift for a behavior that nobody adopts",
            partial(shift, order="random", p=0.0, w=0.0),
            near(0, within=TOLERANCE * UNCHANGED),
            kind="construction",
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
    paper={"n": 1_000_000, "runs": 100, "curve_runs": 100, "peak_n": 30_000, "peak_runs": 1200},
    quick={"n": 30_000, "runs": 1200, "curve_runs": 25},
    tiny={"n": 200, "runs": 10, "curve_runs": 3, "peak_n": 200, "peak_runs": 10},
    seconds=2800,
)
