"""Figures 1 to 3: prevalence on Erdős–Rényi networks, against eq 7."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing, scans
from epiwary.papers.cao import base
from epiwary.papers.cao.base import AWARENESS, LAMBDA, PREVALENCE, RECOVERY
from epiwary.papers.claims import (
    MISSING,
    Claim,
    Measured,
    above,
    absolute,
    average,
    below,
    largest,
    measurement,
    measurements,
    near,
    select,
    smallest,
)
from epiwary.papers.figures import Context, Figure

DISCRETE = "eq 7 in whole steps"


def simulate(context: Context, name: str, n: int, axes: Any, runs: int, steps: int) -> pd.DataFrame:
    network = ew.ErdosRenyi(n, 10)
    return base.prevalences(network, axes, runs=runs, steps=steps, **context.options(name))


def with_eq7(points: pd.DataFrame) -> list[pd.DataFrame]:
    """Eq 7 at the points, with the paper's γ and with the one for steps of 1."""
    degree, infection = points.get("degree", 10), points["intensity"] * RECOVERY
    weights = {"eq 7": points["awareness"], DISCRETE: base.discrete_awareness(points["awareness"])}
    return [
        base.equation_rows(
            points, name, ew.theory.cao.prevalence(degree, infection, RECOVERY, awareness=weight)
        )
        for name, weight in weights.items()
    ]


def gaps(table: pd.DataFrame, equation: str = "eq 7") -> list[Measured]:
    simulated, theory = (select(table, series=name) for name in ("simulation", equation))
    return [absolute(gap) for gap in base.combine_rows(simulated, theory, Measured.minus)]


def by_intensity(
    context: Context, n: int, intensities: list[float], runs: int, steps: int, threshold_runs: int
) -> pd.DataFrame:
    axes = {"awareness": AWARENESS, "intensity": intensities}
    points = base.means(simulate(context, "intensity", n, axes, runs, steps))
    thresholds = []
    for awareness in (AWARENESS[0], AWARENESS[-1]):
        # One realization for both, so that their ratio shows awareness alone.
        model = base.model(ew.ErdosRenyi(n, 10, seed=1), awareness=awareness)
        model = model.replace({"initial": ew.Initial()})
        how = context.options("threshold", awareness)
        rows = scans.search(model, "lifetime", unit=1 / RECOVERY, runs=threshold_runs, **how)
        critical = scans.peak(rows)
        thresholds.append({"series": "threshold", "awareness": awareness, **critical._asdict()})
    return pd.concat([points, *with_eq7(points), pd.DataFrame(thresholds)], ignore_index=True)


def draw_by_intensity(table: pd.DataFrame, canvas: Any) -> None:
    whole, close = drawing.panels(canvas, 2)
    for ax, rows in ((whole, table), (close, table[table["intensity"] <= 0.2])):
        for index, awareness in enumerate(AWARENESS):
            own = select(rows, awareness=awareness)
            label = f"γ = {awareness:g}"
            drawing.markers(ax, select(own, series="simulation"), "intensity", label, index)
            drawing.line(ax, select(own, series="eq 7"), "intensity", None, index, lw=1)
    for index in (0, len(AWARENESS) - 1):
        critical = measurement(table, series="threshold", awareness=AWARENESS[index])
        close.axvline(critical.value, color=drawing.COLORS[index], linestyle=":")
    drawing.finish(whole, LAMBDA, PREVALENCE, "Simulation, and eq 7 as lines")
    drawing.finish(close, LAMBDA, PREVALENCE, "Dotted: simulated thresholds", legend=None)


def threshold_ratio(table: pd.DataFrame) -> Measured:
    unaware, aware = measurements(table, series="threshold")
    return aware.divided_by(unaware)


def by_degree(
    context: Context, n: int, intensities: list[float], degrees: list[float], runs: int, steps: int
) -> pd.DataFrame:
    axes = {"awareness": AWARENESS, "intensity": intensities, "degree": degrees}
    points = base.means(simulate(context, "degree", n, axes, runs, steps))
    return pd.concat([points, *with_eq7(points)], ignore_index=True)


def draw_by_degree(table: pd.DataFrame, canvas: Any) -> None:
    for ax, letter, awareness in zip(drawing.panels(canvas, 6), "abcdef", AWARENESS, strict=True):
        rows = select(table, series="simulation", awareness=awareness)
        drawing.heatmap(ax, rows, "intensity", "degree", PREVALENCE, vmin=0, vmax=0.85)
        drawing.finish(ax, LAMBDA, "Mean degree ⟨k⟩", f"({letter}) γ = {awareness:g}")


def peaks(
    context: Context, n: int, intensities: list[float], degrees: list[float], runs: int, steps: int
) -> pd.DataFrame:
    axes = {"awareness": [0.1, 0.2, 0.4, 0.8], "intensity": intensities, "degree": degrees}
    each_run = simulate(context, "peaks", n, axes, runs, steps)
    found = pd.DataFrame(
        {"series": "peak", "awareness": awareness, "intensity": intensity}
        | base.peak(rows)._asdict()
        for (awareness, intensity), rows in each_run.groupby(["awareness", "intensity"])
    )
    weights = {"eq 7": found["awareness"], DISCRETE: base.discrete_awareness(found["awareness"])}
    infection = found["intensity"] * RECOVERY
    predicted = [
        base.equation_rows(
            found,
            f"peak of {name}",
            ew.theory.cao.peak_mean_degree(infection, RECOVERY, awareness=weight),
        )
        for name, weight in weights.items()
    ]
    points = base.means(each_run)
    return pd.concat([points, *with_eq7(points), found, *predicted], ignore_index=True)


def draw_peaks(table: pd.DataFrame, canvas: Any) -> None:
    main, inset = drawing.panels(canvas, 2)
    for index, (awareness, rows) in enumerate(table.groupby("awareness")):
        drawing.markers(main, select(rows, series="peak"), "intensity", f"γ = {awareness:g}", index)
        last = select(rows, intensity=1.0)
        drawing.markers(inset, select(last, series="simulation"), "degree", None, index)
        for name, dashes in (("eq 7", "-"), (DISCRETE, "--")):
            style: Any = {"index": index, "lw": 1, "linestyle": dashes}
            drawing.line(main, select(rows, series=f"peak of {name}"), "intensity", **style)
            drawing.line(inset, select(last, series=name), "degree", **style)
        top = select(last, series="simulation")["value"].max()
        inset.plot(measurement(last, series="peak").value, top, "k*", markersize=9, zorder=3)
    title = "Lines: eq 7; dashed: with γ for whole steps"
    drawing.finish(main, LAMBDA, "Degree of the peak ⟨k⟩*", title, legend="upper right")
    drawing.finish(inset, "Mean degree ⟨k⟩", PREVALENCE, "λ = 1; stars: simulated peaks", log="x")


def deepest_dip(table: pd.DataFrame) -> Measured:
    """The largest step that leads down on the way to a curve's peak, or up after it."""
    steps = []
    for curve in base.curves(select(table, series="simulation"), "degree"):
        top = curve.index(max(curve))
        for slope in (curve[: top + 1], curve[top:][::-1]):
            steps += [farther.minus(nearer) for farther, nearer in itertools.pairwise(slope)]
    return largest(steps)


def peak_trend(table: pd.DataFrame, along: str) -> list[Measured]:
    """For each curve, the peak's degree at the last value of `along` over that at the first."""
    found = select(table, series="peak")
    return [curve[-1].divided_by(curve[0]) for curve in base.curves(found, along)] or [MISSING]


def peak_against_eq7(table: pd.DataFrame) -> Measured:
    found, theory = (select(table, series=s, intensity=1.0) for s in ("peak", "peak of eq 7"))
    return average(base.combine_rows(found, theory, Measured.divided_by))


def linear_grid(low: float, high: float, count: int) -> list[float]:
    return np.linspace(low, high, count).round(6).tolist()


FIGURES = [
    Figure(
        1,
        "Prevalence by contact intensity and awareness",
        by_intensity,
        draw_by_intensity,
        [
            Claim(
                "Awareness lowers prevalence: largest change to the next γ, for λ ≥ 0.2",
                lambda table: base.largest_rise(
                    select(table[table["intensity"] >= 0.2], series="simulation"), "awareness"
                ),
                below(0),
            ),
            Claim(
                "Without awareness the threshold is 1/⟨k⟩",
                lambda table: measurement(table, series="threshold", awareness=0.0),
                near(0.1, share=0.1),
                paper=0.1,
                kind="equation",
            ),
            Claim(
                "Awareness leaves the threshold: λ_c at γ = 0.25 over λ_c at γ = 0",
                threshold_ratio,
                near(1, share=0.1),
            ),
        ],
        paper={
            "n": 1000,
            "intensities": [*linear_grid(0.06, 0.18, 7), *linear_grid(0.2, 1, 9)],
            "runs": 50,
            "steps": 400,
            "threshold_runs": 20_000,
        },
        quick={"runs": 10, "threshold_runs": 6000},
        tiny={"n": 60, "intensities": [0.1, 0.5], "runs": 3, "steps": 30, "threshold_runs": 30},
        seconds=80,
    ),
    Figure(
        2,
        "Prevalence by contact intensity and mean degree",
        by_degree,
        draw_by_degree,
        [
            Claim(
                "Eq 7 agrees with simulation: mean gap in prevalence",
                lambda table: average(gaps(table)),
                below(0.05),
                kind="equation",
            )
        ],
        paper={
            "n": 1000,
            "intensities": linear_grid(0.1, 1, 10),
            "degrees": linear_grid(2, 30, 15),
            "runs": 50,
            "steps": 200,
        },
        quick={"degrees": linear_grid(3, 30, 10), "runs": 4},
        tiny={"n": 60, "intensities": [0.3, 1], "degrees": [4, 10], "runs": 2, "steps": 30},
        seconds=300,
    ),
    Figure(
        3,
        "The mean degree at which prevalence peaks",
        peaks,
        draw_peaks,
        [
            Claim(
                "Prevalence peaks at a middle ⟨k⟩: least height of a peak above its curve's ends",
                lambda table: base.height_of_peaks(select(table, series="simulation")),
                above(0),
            ),
            Claim("There is one peak only: deepest dip in a curve", deepest_dip, below(0.02)),
            Claim(
                "⟨k⟩* falls with γ: largest ratio of γ = 0.8 to γ = 0.1",
                lambda table: largest(peak_trend(table, "awareness")),
                below(1),
                post_hoc=True,
            ),
            Claim(
                "⟨k⟩* rises with λ: smallest ratio of λ = 1 to λ = 0.25",
                lambda table: smallest(peak_trend(table, "intensity")),
                above(1),
                post_hoc=True,
            ),
            Claim(
                "⟨k⟩* is where eq 7 peaks: mean ratio at λ = 1",
                peak_against_eq7,
                near(1, share=0.1),
                kind="equation",
                post_hoc=True,
            ),
        ],
        paper={
            "n": 1000,
            "intensities": linear_grid(0.25, 1, 4),
            "degrees": np.geomspace(2, 90, 14).round(2).tolist(),
            "runs": 50,
            "steps": 200,
        },
        quick={"runs": 8},
        tiny={
            "n": 100,
            "intensities": [0.25, 1],
            "degrees": [2, 6, 18, 54],
            "runs": 3,
            "steps": 30,
        },
        seconds=90,
    ),
]
