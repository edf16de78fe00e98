"""Figures 3 and 4: activity reduction (AR) against social bubbles (MI), in communities of 10."""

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
    mean,
    measurement,
    measurements,
    select,
    smallest,
)
from epiwary.papers.figures import Context, Figure
from epiwary.papers.gozzi import base
from epiwary.papers.gozzi.base import ATTACK_RATE, AXIS, EQUATIONS, ORDERS, REMAINING
from epiwary.papers.scans import peak

SHARE = 0.6  # p and w
WITHIN = 0.6  # η
CHANGES = {"AR": "Activity reduction", "MI": "Social bubbles"}
TIGHTER = (0.6, 0.7, 0.8, 0.9, 0.99)  # η_γ in Figure 3c
MODULARITIES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def bubbles(order: str, susceptible: float, infectious: float) -> ew.SocialBubbles:
    adoption = ew.Adoption(susceptible=SHARE, infectious=SHARE, order=order)
    return ew.SocialBubbles(susceptible, infectious, adoption=adoption)


def model(n: int, change: str, order: str, within: float = WITHIN) -> ew.Model:
    """Bubbles cut the links that leave a community as much as a reduction cuts activity."""
    if change == "AR":
        return base.model(n, base.reduction(order, SHARE, SHARE), within)
    tighter = (1 - (1 - within) * remaining for remaining in REMAINING)
    return base.model(n, bubbles(order, *tighter), within)


def ratios(context: Context, n: int, order: str, runs: int) -> pd.DataFrame:
    """Figure 3c, where `x` is η_γ."""

    def attack_rate(case: ew.Model, name: object) -> Measured:
        result = ew.simulate(case, runs=runs, curves=0, **context.options("ratio", order, name))
        return mean(result.outcomes["attack_rate"])

    reduced, rows = attack_rate(model(n, "AR", order), "AR"), []
    for within in TIGHTER:
        bubbled = attack_rate(base.model(n, bubbles(order, within, 0.99), WITHIN), within)
        rows.append(scans.row("ratio", bubbled.divided_by(reduced), order=order, x=within))
    return pd.concat(rows)


def changes(context: Context, n: int, runs: int, curve_runs: int, ratio_runs: int) -> pd.DataFrame:
    tables = []
    for change, order in product(CHANGES, ORDERS):
        case = model(n, change, order)
        sizes = base.outbreaks(context, case, curve_runs, change, order)
        variability = base.variability(context, case, runs, change, order)
        tables.append(pd.concat([sizes, variability]).assign(change=change, order=order))
    for order in ORDERS:
        # A finite network's peak differs from the equation's, so compare with a simulated one.
        plain = base.model(n, base.reduction(order, SHARE, SHARE))
        variability = base.variability(context, plain, runs, "no-communities", order)
        tables.append(variability.assign(change="AR without communities", order=order))
        tables.append(ratios(context, n, order, ratio_runs))
    return scans.concat(tables)


def draw_changes(table: pd.DataFrame, canvas: Any) -> None:
    a, b, c, below_a, below_b = drawing.panels(canvas, 5, columns=3)
    for change, top, bottom, letter in (("AR", a, below_a, "a"), ("MI", b, below_b, "b")):
        for index, (order, label) in enumerate(ORDERS.items()):
            rows = select(table, change=change, order=order)
            base.draw_medians(top, select(rows, quantity="attack_rate"), label, index)
            scans.draw_with_peak(bottom, rows, "variability", label, index, scaled=True)
            if change == "AR":
                position = base.threshold(order, SHARE, SHARE)
                style = {"color": drawing.COLORS[index], "linestyle": "--", "linewidth": 1}
                top.axvline(position, label=f"{EQUATIONS[order]}, no communities", **style)
                bottom.axvline(position, **style)
        drawing.finish(top, AXIS, ATTACK_RATE, f"({letter}) {CHANGES[change]} ({change})")
        drawing.finish(bottom, AXIS, base.VARIABILITY, f"({letter}) Its inset", legend=None)
    for index, (order, label) in enumerate(ORDERS.items()):
        scans.draw_curve(c, select(table, quantity="ratio", order=order), label, index)
    c.axhline(1, color="black", linestyle=":")
    drawing.finish(c, "Modularity of the susceptible η_γ", "r∞ with MI ÷ with AR", "(c) λ = 0.6")


def effect_of_communities(table: pd.DataFrame, order: str) -> Measured:
    rows = select(table, order=order)
    return peak(rows, change="AR").minus(peak(rows, change="AR without communities"))


def effect_of_order(table: pd.DataFrame, change: str) -> Measured:
    rows = select(table, change=change)
    return peak(rows, order="random").minus(peak(rows, order="least_active"))


def ratio_change(table: pd.DataFrame, order: str) -> Measured:
    rows = select(table, quantity="ratio", order=order)
    return measurement(rows, x=TIGHTER[-1]).minus(measurement(rows, x=TIGHTER[0]))


FIGURE_3 = Figure(
    3,
    "Communities: activity reduction and social bubbles",
    changes,
    draw_changes,
    [
        *(
            Claim(
                f"Communities raise the threshold under {text}: with minus without",
                partial(effect_of_communities, order=order),
                above(0),
            )
            for order, text in ORDERS.items()
        ),
        *(
            Claim(
                f"{text}: the threshold under random adoption minus that by the least active",
                partial(effect_of_order, change=change),
                above(0),
            )
            for change, text in CHANGES.items()
        ),
        Claim(
            "Reducing activity beats bubbles at every η_γ: the smallest r∞ with MI ÷ with AR",
            lambda table: smallest(measurements(table, quantity="ratio")),
            above(1),
        ),
        Claim(
            "Tighter bubbles help more under random adoption: that ratio's change from "
            "η_γ = 0.6 to 0.99, minus its change under adoption by the least active",
            lambda table: ratio_change(table, "random").minus(ratio_change(table, "least_active")),
            below(0),
        ),
    ],
    paper={"n": 100_000, "runs": 100, "curve_runs": 100, "ratio_runs": 100},
    quick={"n": 30_000, "runs": 250, "curve_runs": 25, "ratio_runs": 100},
    tiny={"n": 200, "runs": 10, "curve_runs": 3, "ratio_runs": 3},
    seconds=140,
)


def modularities(context: Context, n: int, runs: int) -> pd.DataFrame:
    """`x` is η."""
    tables = []
    for change, order in product(CHANGES, ORDERS):
        models = {f"η = {within}": model(n, change, order, within) for within in MODULARITIES}
        result = ew.compare(
            models, runs=runs, curves=0, **context.options("modularity", change, order)
        )
        rows = scans.summary_rows(result, "attack_rate", MODULARITIES)
        tables.append(rows.assign(change=change, order=order))
    return scans.concat(tables)


def draw_modularities(table: pd.DataFrame, canvas: Any) -> None:
    for ax, letter, order in zip(drawing.panels(canvas, 2), "ab", ORDERS, strict=True):
        for index, (change, label) in enumerate(CHANGES.items()):
            base.draw_medians(ax, select(table, change=change, order=order), label, index)
        drawing.finish(ax, "Modularity η", ATTACK_RATE, f"({letter}) With {ORDERS[order]}")


def gap(table: pd.DataFrame, order: str, within: float) -> Measured:
    rows = select(table, order=order, x=within)
    return measurement(rows, change="MI").minus(measurement(rows, change="AR"))


def gap_change(table: pd.DataFrame, order: str) -> Measured:
    return gap(table, order, MODULARITIES[-1]).minus(gap(table, order, MODULARITIES[0]))


FIGURE_4 = Figure(
    4,
    "Communities: the effect of modularity",
    modularities,
    draw_modularities,
    [
        Claim(
            "Reducing activity beats bubbles at every η: the smallest r∞ with MI minus with AR",
            lambda table: smallest(gap(table, *case) for case in product(ORDERS, MODULARITIES)),
            above(0),
        ),
        *(
            Claim(
                f"That gap narrows with modularity under {text}: at η = 0.9 minus at 0.1",
                partial(gap_change, order=order),
                below(0),
            )
            for order, text in ORDERS.items()
        ),
        Claim(
            "The gap is wider under random adoption: minus that by the least active, at η = 0.6",
            lambda table: gap(table, "random", WITHIN).minus(gap(table, "least_active", WITHIN)),
            above(0),
        ),
    ],
    paper={"n": 100_000, "runs": 100},
    quick={"n": 30_000, "runs": 60},
    tiny={"n": 200, "runs": 3},
    seconds=82,
)
