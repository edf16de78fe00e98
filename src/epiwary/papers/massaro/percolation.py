"""Figures 4 and 5: self-organized percolation, and the thresholds that it finds."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.claims import Claim, Measured, mean, measurement, near, select
from epiwary.papers.figures import Context, Figure
from epiwary.papers.massaro import base
from epiwary.papers.massaro.base import TAU


def evolution(context: Context, n: int, steps: int, runs: int) -> pd.DataFrame:
    ring = ew.Ring(n, 1)
    found = ew.threshold(
        base.model(ring), method="percolation", history=True, runs=50 * runs, steps=steps,
        **context.options("evolution"),
    )  # fmt: skip
    assert found.history is not None
    history = found.history.rename_axis("step").reset_index().melt("step", var_name="person")
    # At the median τ_c, half of all direct runs should last. The median has fifty times their
    # number of runs, so that its own error hardly counts.
    model = base.model(ring, found.value).replace({"initial": ew.Initial(fraction=1.0)})
    direct = ew.simulate(model, runs=runs, steps=steps, curves=0, **context.options("direct"))
    lasting = stats.binomtest(int((~direct.outcomes["extinct"]).sum()), runs)
    share = Measured(lasting.statistic, *lasting.proportion_ci())
    checked = pd.DataFrame([{"series": "survival", "infection": found.value, **share._asdict()}])
    return pd.concat([checked, history.assign(series="history")], ignore_index=True)


def draw_evolution(table: pd.DataFrame, canvas: Any) -> None:
    picture, least = drawing.panels(canvas, 2)
    history = select(table, series="history").astype({"person": int})
    drawing.heatmap(picture, history, "person", "step", "Least τ that infects", vmin=0, vmax=1)
    picture.invert_yaxis()
    drawing.finish(picture, "Place on the ring", "Step")
    drawing.line(least, history.groupby("step")["value"].min().reset_index(), "step", "This run")
    least.axhline(0.6447, color="black", linestyle="--", lw=1, label="τ_c of an infinite ring")
    drawing.finish(least, "Step", "Least value on the ring", legend="lower right")


def prevalence(
    context: Context, n: int, count: int, runs: int, steps: int, direct: int
) -> pd.DataFrame:
    networks = {
        # The paper gives only ⟨k⟩ = 13.95 and ⟨k²⟩ = 538.5, which this distribution has too.
        "scale-free": ew.ScaleFree(n, 2.5, 6, 280, mean_degree=13.95),
        "random": ew.RandomLinks(n, 6),
        "ring": ew.Ring(n, 1),
    }
    rows = []
    for name, network in networks.items():
        found = base.critical_infection(network, runs=runs, steps=steps, **context.options(name))
        rows.append({"series": "threshold", "network": name, **found})
        # The points crowd around each threshold, where the curve bends.
        near_by = found["value"] + np.linspace(-0.02, 0.06, count // 2)
        infections = np.unique(np.r_[np.linspace(0, 1, count + 1), near_by].clip(0, 1).round(3))
        model = base.model(network).replace({"initial": ew.Initial(fraction=1.0)})
        grid, how = {"disease.infection": infections}, context.options(name, "prevalence")
        outcomes = ew.sweep(model, grid, runs=3, steps=direct, **how).outcomes
        rows += [
            {"series": "prevalence", "network": name, "infection": infection}
            | mean(each["steady_prevalence"])._asdict()
            for infection, each in outcomes.groupby("disease.infection")
        ]
    return pd.DataFrame(rows)


def draw_prevalence(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    for index, (name, rows) in enumerate(table.groupby("network", sort=False)):
        critical = measurement(rows, series="threshold").value
        label = f"{name.capitalize()}: τ_c = {critical:.3f}"
        drawing.line(ax, select(rows, series="prevalence"), "infection", label, index, marker=".")
        ax.plot(critical, 0, "*", color=drawing.COLORS[index], markersize=13, mec="black", zorder=3)
    title = "Direct simulation; stars: percolation"
    drawing.finish(ax, TAU, "Infected share c", title, legend=(0.27, 0.4))


def threshold(text: str, network: str, printed: float, **tolerance: float) -> Claim:
    return Claim(
        f"τ_c of {text}",
        lambda table: measurement(table, series="threshold", network=network),
        near(printed, **tolerance),
        paper=printed,
        kind="number",
    )


FIGURES = [
    Figure(
        4,
        "Self-organized percolation on a ring",
        evolution,
        draw_evolution,
        [
            Claim(
                "The method finds the threshold: share of direct runs that survive at its median",
                lambda table: measurement(table, series="survival"),
                near(0.5, share=0.1),
                kind="construction",
            )
        ],
        paper={"n": 100, "steps": 100, "runs": 2000},
        tiny={"n": 10, "steps": 10, "runs": 10},
        seconds=17,
    ),
    Figure(
        5,
        "Prevalence and thresholds without precaution",
        prevalence,
        draw_prevalence,
        [
            threshold("the ring", "ring", 0.6447, share=0.01),
            threshold("the random network with ⟨k⟩ = 12", "random", 0.08, within=0.005),
            threshold("the scale-free network", "scale-free", 0.026, share=0.05),
        ],
        paper={"n": 10_000, "count": 20, "runs": 9, "steps": 10_000, "direct": 10_000},
        quick={"runs": 6, "direct": 600},
        tiny={"n": 300, "count": 2, "steps": 20, "direct": 20},
        seconds=790,
    ),
]
