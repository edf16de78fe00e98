"""Figure 4: each person's own awareness against a central measure of the same strength."""

from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.cao import base
from epiwary.papers.cao.base import PREVALENCE, RECOVERY
from epiwary.papers.claims import (
    Claim,
    Measured,
    above,
    absolute,
    below,
    exact,
    largest,
    measurement,
    near,
    select,
)
from epiwary.papers.figures import Context, Figure

DEGREE = 6
INTENSITIES = [0.18, 0.2, 0.25, 0.4, 0.8]


def equations() -> list[pd.DataFrame]:
    cao = ew.theory.cao
    points = base.grid(intensity=INTENSITIES, awareness=np.linspace(0, 1, 101))
    given, level = (DEGREE, points["intensity"] * RECOVERY, RECOVERY), points["awareness"]
    tables = [
        base.equation_rows(points, "eq 7", cao.prevalence(*given, awareness=level)),
        base.equation_rows(points, "eq 10", cao.uniform_prevalence(*given, reduction=level)),
    ]
    points = base.grid(intensity=np.linspace(0.17, 1, 831).round(3))
    given = DEGREE, points["intensity"] * RECOVERY, RECOVERY
    points["unaware"] = cao.prevalence(*given)
    linear = cao.approximate_critical_awareness(DEGREE, points["unaware"])
    crossing = base.equation_rows(points, "crossing", cao.critical_awareness(*given))
    return [*tables, crossing, base.equation_rows(points, "eq 17", linear)]


def strategies(context: Context, n: int, runs: int, steps: int) -> pd.DataFrame:
    network, levels = ew.ErdosRenyi(n, DEGREE), np.linspace(0, 1, 11).round(1).tolist()
    axes: Any = {"intensity": [0.4], "awareness": levels}
    own = base.prevalences(network, axes, runs=runs, steps=steps, **context.options("own"))
    model = base.model(network, 0.4).replace({"behaviors": [ew.UniformPrecaution(0)]})
    path, how = "behaviors.0.reduction", context.options("central")
    done = ew.sweep(model, {path: levels}, runs=runs, steps=steps, **how).outcomes
    central = pd.DataFrame(
        {"intensity": 0.4, "awareness": done[path], "value": done["steady_prevalence"]}
    )
    simulated = [base.means(own, "own"), base.means(central, "central")]
    return pd.concat([*simulated, *equations()], ignore_index=True)


def draw_strategies(table: pd.DataFrame, canvas: Any) -> None:
    main, inset = drawing.panels(canvas, 2)
    for index, intensity in enumerate(INTENSITIES):
        rows = select(table, intensity=intensity)
        drawing.line(main, select(rows, series="eq 7"), "awareness", f"λ = {intensity:g}", index)
        drawing.line(main, select(rows, series="eq 10"), "awareness", None, index, linestyle="--")
        drawing.markers(main, select(rows, series="own"), "awareness", None, index)
        drawing.markers(main, select(rows, series="central"), "awareness", None, index, mfc="white")
    title = "Solid: own; dashed: central; symbols: simulated"
    drawing.finish(main, "Strength γ or γ₀", PREVALENCE, title, legend="upper right")
    drawing.line(inset, select(table, series="crossing"), "unaware", "Where eqs 7 and 10 cross")
    drawing.line(inset, select(table, series="eq 17"), "unaware", "Eq 17", 6, linestyle="--")
    drawing.finish(inset, "Prevalence without awareness ρ(0)", "Critical strength γ_crit")


def critical_intensity(table: pd.DataFrame) -> Measured:
    """The λ from which weak awareness beats the central measure, to the spacing of the grid."""
    rows = select(table, series="crossing")
    low = rows.loc[rows["value"] == 0, "intensity"].max()
    high = rows.loc[rows["value"] > 0, "intensity"].min()
    return Measured((low + high) / 2, low, high)


def gap_to_eq17(table: pd.DataFrame) -> Measured:
    """Up to the largest λ that the paper names. It does not say how far its inset goes."""
    rows = table[table["intensity"] <= 0.4]
    crossing, linear = (select(rows, series=name) for name in ("crossing", "eq 17"))
    return largest(map(absolute, base.combine_rows(crossing, linear, Measured.minus)))


def linearity(table: pd.DataFrame) -> Measured:
    rows = select(table[table["intensity"] >= 0.2], series="crossing")
    return exact(rows["value"].corr(rows["unaware"]) if rows["value"].nunique() > 1 else 0)


def own_minus_central(table: pd.DataFrame, level: float) -> Measured:
    own, central = (measurement(table, series=name, awareness=level) for name in ("own", "central"))
    return own.minus(central)


FIGURES = [
    Figure(
        4,
        "Own awareness against a central measure",
        strategies,
        draw_strategies,
        [
            Claim(
                "λ_crit by eqs 7 and 10",
                critical_intensity,
                near(0.2, share=0.05),
                paper=0.2,
                kind="number",
            ),
            Claim(
                "γ_crit at λ = 0.4 by eqs 7 and 10",
                lambda table: measurement(table, series="crossing", intensity=0.4),
                near(0.48, share=0.05),
                paper=0.48,
                kind="number",
            ),
            Claim(
                "Eq 17 approximates γ_crit: largest gap, up to λ = 0.4",
                gap_to_eq17,
                below(0.05),
                kind="equation",
                post_hoc=True,
            ),
            Claim(
                "γ_crit is linear in the prevalence without awareness: correlation, up to λ = 1",
                linearity,
                above(0.99),
                kind="equation",
                post_hoc=True,
            ),
            Claim(
                "Below γ_crit own awareness wins: simulated ρ minus the central one's, γ = 0.2",
                lambda table: own_minus_central(table, 0.2),
                below(0),
            ),
            Claim(
                "Above γ_crit the central measure wins: the same at γ = 0.7",
                lambda table: own_minus_central(table, 0.7),
                above(0),
            ),
        ],
        paper={"n": 1000, "runs": 50, "steps": 400},
        quick={"runs": 20},
        tiny={"n": 60, "runs": 3, "steps": 30},
        seconds=10,
    )
]
