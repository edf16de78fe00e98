"""Figures 5 to 8: Barabási–Albert networks."""

from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.cao import base
from epiwary.papers.cao.base import AWARENESS, GAMMA, LAMBDA, PREVALENCE, RECOVERY
from epiwary.papers.claims import (
    Claim,
    Measured,
    above,
    absolute,
    average,
    below,
    exact,
    measurement,
    select,
)
from epiwary.papers.figures import Context, Figure

LINKS = 5


def equations(points: pd.DataFrame, **named: Any) -> pd.DataFrame:
    given = LINKS, points["intensity"] * RECOVERY, RECOVERY
    tables = [
        base.equation_rows(points, name, equation(*given, awareness=points["awareness"]))
        for name, equation in named.items()
    ]
    return pd.concat(tables, ignore_index=True)


def relative_gap(table: pd.DataFrame) -> Measured:
    """The mean distance of the approximation from the exact solution, as a share of that."""
    approximate, theory = (select(table, series=name) for name in ("approximate", "exact"))
    ratios = base.combine_rows(approximate, theory, Measured.divided_by)
    return average(absolute(ratio.minus(exact(1))) for ratio in ratios)


def link_prevalence(context: Context, count: int) -> pd.DataFrame:
    return equations(
        base.grid(awareness=AWARENESS[:5], intensity=np.linspace(0, 1, count + 1)[1:]),
        approximate=ew.theory.cao.approximate_scale_free_link_prevalence,
        exact=ew.theory.cao.scale_free_link_prevalence,
        prevalence=ew.theory.cao.scale_free_prevalence,
    )


def draw_link_prevalence(table: pd.DataFrame, canvas: Any) -> None:
    main, inset = drawing.panels(canvas, 2)
    for index, (awareness, rows) in enumerate(table.groupby("awareness")):
        label = f"γ = {awareness:g}"
        drawing.line(main, select(rows, series="approximate"), "intensity", None, index)
        drawing.line(main, select(rows, series="exact"), "intensity", None, index, linestyle="--")
        drawing.line(inset, select(rows, series="prevalence"), "intensity", label, index)
    drawing.finish(main, LAMBDA, "Prevalence at a link's end Θ", "Solid: eq 20; dashed: eq A.1")
    drawing.finish(inset, LAMBDA, PREVALENCE, "The steady state of eq 18")


def by_ratio(context: Context, count: int) -> pd.DataFrame:
    levels = np.linspace(0, 0.1, count + 1)[1:]
    points = base.grid(intensity=[0.05, 0.1, 0.2, 0.5, 1.0, 2.0], awareness=levels)
    return equations(
        points.assign(ratio=points["awareness"] / points["intensity"]),
        approximate=ew.theory.cao.approximate_scale_free_prevalence,
        exact=ew.theory.cao.scale_free_prevalence,
    )


def draw_by_ratio(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    for index, (intensity, rows) in enumerate(table.groupby("intensity")):
        drawing.markers(ax, select(rows, series="exact"), "ratio", f"λ = {intensity:g}", index)
        drawing.line(ax, select(rows, series="approximate"), "ratio", None, index, lw=1)
    title = "Symbols: eqs A.1 and 19; lines: eq 21"
    drawing.finish(ax, "a = γ/λ", PREVALENCE, title, log="y", legend="upper right")


def simulated(context: Context, n: int, count: int, runs: int, steps: int) -> pd.DataFrame:
    axes: Any = {
        "intensity": np.linspace(0, 1, count + 1)[1:],
        "awareness": np.linspace(0, 0.25, count + 1),
    }
    network = ew.BarabasiAlbert(n, LINKS)
    return base.means(
        base.prevalences(network, axes, runs=runs, steps=steps, **context.options("scale-free"))
    )


def draw_simulated(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    drawing.heatmap(ax, table, "intensity", "awareness", PREVALENCE, vmin=0)
    drawing.finish(ax, LAMBDA, GAMMA)


def effect_of_awareness(table: pd.DataFrame) -> Measured:
    ends = table[table["awareness"].isin([0, 0.25]) & (table["intensity"] >= 0.2)]
    return base.largest_rise(ends, "awareness")


def incidence(context: Context, n: int, runs: int, steps: int) -> pd.DataFrame:
    network = ew.BarabasiAlbert(n, LINKS).build(seed=1)
    degrees = pd.Series(dict(network.to_networkx().degree))
    # Hubs are few, so classes widen with the degree, and the last has all from 200 on.
    classes = pd.cut(degrees, [*np.unique(np.geomspace(LINKS, 200, 17).round()), n], right=False)
    typical = degrees.groupby(classes, observed=True).transform("mean")
    people, tables = typical.value_counts(), []
    for awareness in AWARENESS[1:]:
        model, how = (base.model(network, 1.0, awareness), context.options("incidence", awareness))
        cases = ew.simulate(
            model, runs=runs, steps=steps, curves=0, transmissions=runs, **how
        ).transmissions
        cases = cases[cases["step"] >= steps // 2]
        counts = pd.crosstab(cases["run"].to_numpy(), typical[cases["target"]].to_numpy())
        counts = counts.reindex(index=range(runs), columns=people.index, fill_value=0)
        rate = counts / people / (steps - steps // 2)
        # In the steady state as many recover as fall ill, so a share rate/μ is not susceptible.
        chance = (rate / (1 - rate / RECOVERY)).where(rate < RECOVERY).rename_axis("run")
        each_run = chance.reset_index().melt("run", var_name="degree").astype(float)
        each_run["awareness"] = awareness
        points = base.means(each_run)
        theta = ew.theory.cao.link_prevalence(degrees, RECOVERY, RECOVERY, awareness=awareness)
        field = ew.theory.cao.incidence(points["degree"], RECOVERY, theta, awareness=awareness)
        tops = {
            "peak": base.peak(each_run),
            "mean-field peak": exact(
                ew.theory.cao.peak_degree(RECOVERY, theta, awareness=awareness)
            ),
        }
        rows = [{"series": name, "awareness": awareness, **tops[name]._asdict()} for name in tops]
        tables += [points, base.equation_rows(points, "mean field", field), pd.DataFrame(rows)]
    return pd.concat(tables, ignore_index=True)


def draw_incidence(table: pd.DataFrame, canvas: Any) -> None:
    main, inset = drawing.panels(canvas, 2)
    for index, (awareness, rows) in enumerate(table.groupby("awareness")):
        drawing.markers(
            main, select(rows, series="simulation"), "degree", f"γ = {awareness}", index
        )
        drawing.line(main, select(rows, series="mean field"), "degree", None, index, lw=1)
    label = "Incidence α per step"
    drawing.finish(main, "Degree k", label, "Simulation, and the mean field as lines", log="x")
    drawing.markers(inset, select(table, series="peak"), "awareness", "Simulation", 6, marker="o")
    drawing.line(inset, select(table, series="mean-field peak"), "awareness", "Mean field", 6, lw=1)
    inset.set_xticks(AWARENESS[1:])
    drawing.finish(inset, GAMMA, "Degree of the highest incidence k*")


def peak_ratio(table: pd.DataFrame) -> Measured:
    strong, weak = (measurement(table, series="peak", awareness=each) for each in (0.25, 0.05))
    return strong.divided_by(weak)


FIGURES = [
    Figure(
        5,
        "The mean field on scale-free networks",
        link_prevalence,
        draw_link_prevalence,
        [
            Claim(
                "Awareness lowers Θ by eq A.1: largest change to the next γ",
                lambda table: base.largest_rise(select(table, series="exact"), "awareness"),
                below(0),
                kind="construction",
            ),
            Claim(
                "Eq 20 approximates eq A.1: mean relative gap at γ = 0.05",
                lambda table: relative_gap(select(table, awareness=0.05)),
                below(0.1),
                kind="equation",
            ),
        ],
        paper={"count": 50},
        tiny={"count": 3},
    ),
    Figure(
        6,
        "Prevalence by the ratio of awareness to contact intensity",
        by_ratio,
        draw_by_ratio,
        [
            Claim(
                "Eq 21 is close to the exact solution: mean relative gap",
                relative_gap,
                below(0.1),
                kind="equation",
            )
        ],
        paper={"count": 10},
        tiny={"count": 2},
    ),
    Figure(
        7,
        "Simulated prevalence on scale-free networks",
        simulated,
        draw_simulated,
        [
            Claim(
                "Awareness lowers prevalence: largest change from γ = 0 to 0.25, for λ ≥ 0.2",
                effect_of_awareness,
                below(0),
            )
        ],
        paper={"n": 1000, "count": 20, "runs": 50, "steps": 200},
        quick={"count": 15, "runs": 4},
        tiny={"n": 60, "count": 2, "runs": 3, "steps": 30},
        seconds=200,
    ),
    Figure(
        8,
        "Incidence by degree",
        incidence,
        draw_incidence,
        [
            Claim(
                "Incidence peaks at a middle degree: least height of a peak above its curve's ends",
                lambda table: base.height_of_peaks(select(table, series="simulation")),
                above(0),
                post_hoc=True,
            ),
            Claim(
                "k* falls with γ: ratio of γ = 0.25 to γ = 0.05",
                peak_ratio,
                below(1),
                post_hoc=True,
            ),
        ],
        paper={"n": 10_000, "runs": 10, "steps": 400},
        tiny={"n": 300, "runs": 3, "steps": 40},
        seconds=20,
    ),
]
