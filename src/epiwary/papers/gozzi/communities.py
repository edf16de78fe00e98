"""Figures 3 and 4: activity reduction (AR) against social bubbles (MI), in communities of 10."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.claims import Claim, Measured, above, below, each, mean, one, select, smallest
from epiwary.papers.figures import Figure, Lab
from epiwary.papers.gozzi import setting
from epiwary.papers.gozzi.setting import ATTACK_RATE, AXIS, EQUATIONS, ORDERS, REMAINING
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
        return setting.model(n, setting.reduction(order, SHARE, SHARE), within)
    tighter = (1 - (1 - within) * remaining for remaining in REMAINING)
    return setting.model(n, bubbles(order, *tighter), within)


def ratios(lab: Lab, n: int, order: str, runs: int) -> pd.DataFrame:
    """Figure 3c, where `x` is η_γ."""

    def attack_rate(case: ew.Model, name: object) -> Measured:
        result = ew.simulate(case, runs=runs, curves=0, **lab.how("ratio", order, name))
        return mean(result.outcomes["attack_rate"])

    reduced, rows = attack_rate(model(n, "AR", order), "AR"), []
    for within in TIGHTER:
        bubbled = attack_rate(setting.model(n, bubbles(order, within, 0.99), WITHIN), within)
        rows.append(scans.row("ratio", bubbled.over(reduced), order=order, x=within))
    return pd.concat(rows)


def changes(lab: Lab, n: int, runs: int, curve_runs: int, ratio_runs: int) -> pd.DataFrame:
    tables = []
    for change, order in product(CHANGES, ORDERS):
        case = model(n, change, order)
        sizes = setting.outbreaks(lab, case, curve_runs, change, order)
        spread = setting.variability(lab, case, runs, change, order)
        tables.append(pd.concat([sizes, spread]).assign(change=change, order=order))
    for order in ORDERS:
        # A finite network's peak is off the equation's, so communities are held against both.
        plain = setting.model(n, setting.reduction(order, SHARE, SHARE))
        spread = setting.variability(lab, plain, runs, "no-communities", order)
        tables.append(spread.assign(change="AR without communities", order=order))
        tables.append(ratios(lab, n, order, ratio_runs))
    return scans.joined(tables)


def draw_changes(table: pd.DataFrame, canvas: Any) -> None:
    a, b, c, below_a, below_b = drawing.panels(canvas, 5, columns=3)
    for change, top, bottom, letter in (("AR", a, below_a, "a"), ("MI", b, below_b, "b")):
        for index, (order, label) in enumerate(ORDERS.items()):
            rows = select(table, change=change, order=order)
            setting.draw_medians(top, select(rows, quantity="attack_rate"), label, index)
            scans.draw_peaked(bottom, rows, "variability", label, index, scaled=True)
            if change == "AR":
                place = setting.threshold(order, SHARE, SHARE)
                style = {"color": drawing.COLORS[index], "linestyle": "--", "linewidth": 1}
                top.axvline(place, label=f"{EQUATIONS[order]}, no communities", **style)
                bottom.axvline(place, **style)
        drawing.finish(top, AXIS, ATTACK_RATE, f"({letter}) {CHANGES[change]} ({change})")
        drawing.finish(bottom, AXIS, setting.VARIABILITY, f"({letter}) Its inset", legend=None)
    for index, (order, label) in enumerate(ORDERS.items()):
        scans.draw_curve(c, select(table, quantity="ratio", order=order), label, index)
    c.axhline(1, color="black", linestyle=":")
    drawing.finish(c, "Modularity of the susceptible η_γ", "r∞ with MI ÷ with AR", "(c) λ = 0.6")


def raised(table: pd.DataFrame, order: str) -> Measured:
    rows = select(table, order=order)
    return peak(rows, change="AR").minus(peak(rows, change="AR without communities"))


def advantage(table: pd.DataFrame, change: str) -> Measured:
    rows = select(table, change=change)
    return peak(rows, order="random").minus(peak(rows, order="least_active"))


def tightening(table: pd.DataFrame, order: str) -> Measured:
    rows = select(table, quantity="ratio", order=order)
    return one(rows, x=TIGHTER[-1]).minus(one(rows, x=TIGHTER[0]))


FIGURE_3 = Figure(
    3,
    "Communities: activity reduction and social bubbles",
    changes,
    draw_changes,
    [
        *(
            Claim(
                f"Communities raise the threshold under {words}: with minus without",
                partial(raised, order=order),
                above(0),
            )
            for order, words in ORDERS.items()
        ),
        *(
            Claim(
                f"{words}: the threshold under random adoption minus that by the least active",
                partial(advantage, change=change),
                above(0),
            )
            for change, words in CHANGES.items()
        ),
        Claim(
            "Reducing activity beats bubbles at every η_γ: the smallest r∞ with MI ÷ with AR",
            lambda table: smallest(each(table, quantity="ratio")),
            above(1),
        ),
        Claim(
            "Tighter bubbles help more under random adoption: that ratio's change from "
            "η_γ = 0.6 to 0.99, minus its change under adoption by the least active",
            lambda table: tightening(table, "random").minus(tightening(table, "least_active")),
            below(0),
        ),
    ],
    paper={"n": 100_000, "runs": 100, "curve_runs": 100, "ratio_runs": 100},
    quick={"n": 30_000, "runs": 250, "curve_runs": 25, "ratio_runs": 100},
    tiny={"n": 200, "runs": 10, "curve_runs": 3, "ratio_runs": 3},
    seconds=140,
)


def modularities(lab: Lab, n: int, runs: int) -> pd.DataFrame:
    """`x` is η."""
    tables = []
    for change, order in product(CHANGES, ORDERS):
        models = {f"η = {within}": model(n, change, order, within) for within in MODULARITIES}
        result = ew.compare(models, runs=runs, curves=0, **lab.how("modularity", change, order))
        rows = scans.summarized(result, "attack_rate", MODULARITIES)
        tables.append(rows.assign(change=change, order=order))
    return scans.joined(tables)


def draw_modularities(table: pd.DataFrame, canvas: Any) -> None:
    for ax, letter, order in zip(drawing.panels(canvas, 2), "ab", ORDERS, strict=True):
        for index, (change, label) in enumerate(CHANGES.items()):
            setting.draw_medians(ax, select(table, change=change, order=order), label, index)
        drawing.finish(ax, "Modularity η", ATTACK_RATE, f"({letter}) With {ORDERS[order]}")


def gap(table: pd.DataFrame, order: str, within: float) -> Measured:
    rows = select(table, order=order, x=within)
    return one(rows, change="MI").minus(one(rows, change="AR"))


def narrowing(table: pd.DataFrame, order: str) -> Measured:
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
                f"That gap narrows with modularity under {words}: at η = 0.9 minus at 0.1",
                partial(narrowing, order=order),
                below(0),
            )
            for order, words in ORDERS.items()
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
