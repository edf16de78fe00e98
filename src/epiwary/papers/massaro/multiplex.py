"""Figures 1 and 6 to 8: an information layer that differs from the contact network."""

import functools
import math
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.claims import (
    Claim,
    Measured,
    Rule,
    above,
    absolute,
    average,
    below,
    exact,
    largest,
    mean,
    measurement,
    measurements,
    near,
    select,
    smallest,
)
from epiwary.papers.figures import Context, Figure
from epiwary.papers.massaro import base
from epiwary.papers.massaro.base import MIXING, STRENGTH, TAU


def links(n: int, links_per_person: int, seed: int) -> dict[str, set[tuple[int, int]]]:
    """Who speaks to whom in each layer, at q = 0.5."""
    physical, virtual = (
        ew.RandomLinks(n, links_per_person).build(seed=2 * seed + i) for i in (0, 1)
    )
    information = ew.MixedLayer(virtual, 0.5).build(physical, seed=seed)
    layers = {"physical": physical, "virtual": virtual, "information": information}
    return {name: set(layer.to_networkx().to_directed().edges) for name, layer in layers.items()}


def layers(context: Context, n: int, draws: int) -> pd.DataFrame:
    large = [links(n, 3, seed) for seed in range(draws)]
    differing = [len(of["information"] - of["physical"]) / len(of["physical"]) for of in large]
    rows = [
        {"series": name, "speaker": speaker, "listener": listener}
        for name, pairs in links(10, 1, seed=1).items()
        for speaker, listener in sorted(pairs)
    ]
    return pd.DataFrame([*rows, {"series": "difference", **mean(differing)._asdict()}])


def draw_layers(table: pd.DataFrame, canvas: Any) -> None:
    positions = np.exp(2j * np.pi * np.arange(10) / 10)
    pairs = {
        name: select(table, series=name)[["speaker", "listener"]].to_numpy(int).tolist()
        for name in ("physical", "virtual", "information")
    }
    for ax, name in zip(drawing.panels(canvas, 3), pairs, strict=True):
        for pair in pairs[name]:
            is_virtual = name == "virtual" or pair not in pairs["physical"]
            style = {"color": drawing.COLORS[is_virtual], "shrinkA": 10, "shrinkB": 10}
            style["arrowstyle"] = "-|>" if name == "information" else "-"
            start, end = ((position.real, position.imag) for position in positions[pair])
            ax.annotate("", end, start, arrowprops=style)
        ax.scatter(positions.real, positions.imag, s=260, color="white", edgecolor="black")
        for person, position in enumerate(positions):
            ax.text(position.real, position.imag, person, ha="center", va="center")
        title = "Information, q = 0.5: arrows point to the listener"
        ax.set_title(title if name == "information" else name.capitalize(), fontsize="medium")
        ax.set(aspect="equal", xlim=(-1.15, 1.15), ylim=(-1.15, 1.15))
        ax.set_axis_off()


def multiplex_model(n: int, virtual: str, infection: float, mixing: float) -> ew.Model:
    other: Any = ew.RandomLinks(n, 3)
    if virtual == "scale-free":
        other = ew.ScaleFree(n, 2.4, 3, 300, mean_degree=6)
    return base.aware_model(ew.RandomLinks(n, 3), infection, ew.MixedLayer(other, mixing))


def strengths(
    context: Context,
    n: int,
    virtual: str,
    infections: list[float],
    mixings: list[float],
    **options: Any,
) -> pd.DataFrame:
    return pd.DataFrame(
        {"series": "percolation", "infection": infection, "mixing": mixing}
        | base.critical_strength(
            multiplex_model(n, virtual, infection, mixing),
            **options,
            **context.options("multiplex", virtual, n, options["steps"], infection, mixing),
        )
        for infection in infections
        for mixing in mixings
    )


def boundary(context: Context, n: int, infection: float, count: int, **options: Any) -> Measured:
    """The q from which the disease survives an infinite precaution, by direct simulation."""
    model = multiplex_model(n, "random", infection, 0).replace(
        {"initial": ew.Initial(fraction=0.1)}
    )
    grid = {"behaviors.0.information.mixing": (np.arange(count) + 0.5) / count}
    outcomes = ew.sweep(model, grid, **options, **context.options("boundary", infection)).outcomes
    # Runs die out below the boundary, so its q is the share of an even grid at which they do.
    return mean(outcomes.groupby("run")["extinct"].mean())


def phases(
    context: Context,
    n: int,
    infections: list[float],
    mixings: list[float],
    count: int,
    boundary_runs: int,
    **options: Any,
) -> pd.DataFrame:
    edge = pd.DataFrame(
        {"series": "boundary", "infection": infection}
        | boundary(
            context, n, infection, count, runs=boundary_runs, steps=options["steps"]
        )._asdict()
        for infection in infections
    )
    grid = strengths(context, n, "random", infections, mixings, **options)
    return pd.concat([grid, edge], ignore_index=True)


def products(table: pd.DataFrame) -> list[Measured]:
    """τ·q on the boundary, between τ_c and the τ near 1 that the paper sets apart."""
    rows = select(table[table["infection"].between(0.3, 0.7)], series="boundary")
    return [q.times(tau) for q, tau in zip(measurements(rows), rows["infection"], strict=True)]


def distance_from_hyperbola(table: pd.DataFrame) -> Measured:
    constant = average(products(table))
    return largest(
        absolute(product.divided_by(constant).minus(exact(1))) for product in products(table)
    )


def draw_phases(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    grid = select(table, series="percolation").replace(math.inf, math.nan)
    drawing.heatmap(ax, grid, "infection", "mixing", f"{STRENGTH} (white: none suffices)", vmin=0)
    limits = ax.get_ylim()
    drawing.markers(ax, select(table, series="boundary"), "infection", "Boundary at J = ∞", 1)
    constant, taus = average(products(table)).value, np.linspace(0.1, 1, 100)
    ax.plot(taus, constant / taus, color=drawing.COLORS[1], lw=1, label=f"τ·q = {constant:.3f}")
    ax.set_ylim(limits)
    drawing.finish(ax, TAU, MIXING, legend="upper right")


def draw_strengths(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    for index, (infection, rows) in enumerate(table.groupby("infection")):
        drawing.markers(ax, rows, "mixing", f"τ = {infection:g}", index, linestyle="-", lw=1)
        if np.isinf(rows["value"]).any():
            first = rows.loc[np.isinf(rows["value"]), "mixing"].min()
            ax.axvline(first, color=drawing.COLORS[index], linestyle=":", lw=1.2)
    title = "Dotted: the first q at which no precaution suffices"
    ax.set_xlim(-0.03, 1.03)
    drawing.finish(ax, MIXING, STRENGTH, title, legend="upper left")


def supercritical(table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose τ is above the physical network's threshold of about 1/6."""
    return table[table["infection"] > 1 / 6]


def growth(table: pd.DataFrame) -> Measured:
    before, after = (
        map(base.inverse, measurements(supercritical(table), mixing=q)) for q in (0.0, 0.5)
    )
    return smallest(map(Measured.minus, before, after))


GROWTH = [
    Claim(
        "J_c grows with q: least fall of 1/J_c from q = 0 to 0.5, for τ ≥ 0.2",
        growth,
        above(0),
        post_hoc=True,
    ),
    Claim(
        "J_c diverges: largest 1/J_c at q = 1, for τ ≥ 0.2",
        lambda table: base.inverse(smallest(measurements(supercritical(table), mixing=1.0))),
        Rule(0, 0),
        post_hoc=True,
    ),
]
TENTHS = [each / 10 for each in range(11)]

FIGURES = [
    Figure(
        1,
        "A physical, a virtual and an information network",
        layers,
        draw_layers,
        [
            Claim(
                "The layers differ by N·q·⟨k⟩ links: their share of N·⟨k⟩ at q = 0.5",
                lambda table: measurement(table, series="difference"),
                near(0.5, share=0.05),
                paper=0.5,
                kind="construction",
            )
        ],
        paper={"n": 1000, "draws": 10},
        tiny={"n": 50, "draws": 2},
    ),
    Figure(
        6,
        "Where precaution can stop the disease",
        phases,
        draw_phases,
        [
            Claim(
                "The boundary is near τ·q = constant: largest relative gap, for τ from 0.3 to 0.7",
                distance_from_hyperbola,
                below(0.1),
                kind="equation",
                post_hoc=True,
            ),
            Claim(
                "At τ = 1 hardly any difference can be borne: q on the boundary",
                lambda table: measurement(table, series="boundary", infection=1.0),
                below(0.05),
            ),
        ],
        paper={
            "n": 1000,
            "infections": TENTHS[1:],
            "mixings": TENTHS,
            "count": 40,
            "boundary_runs": 6,
            "runs": 6,
            "steps": 10_000,
        },
        quick={"boundary_runs": 24, "steps": 1000},
        tiny={
            "n": 50,
            "infections": [0.3, 0.7, 1.0],
            "mixings": [0.0, 1.0],
            "count": 2,
            "boundary_runs": 6,
            "steps": 20,
        },
        seconds=600,
    ),
    Figure(
        7,
        "J_c with a scale-free virtual network",
        functools.partial(strengths, virtual="scale-free"),
        draw_strengths,
        [
            *GROWTH,
            Claim(
                "At τ = 0.1 precaution is needed too: J_c at q = 1",
                lambda table: measurement(table, infection=0.1, mixing=1.0),
                above(0),
                post_hoc=True,
            ),
        ],
        paper={
            "n": 10_000,
            "infections": [0.1, 0.2, 0.3],
            "mixings": TENTHS,
            "runs": 6,
            "steps": 10_000,
        },
        quick={"n": 4000, "steps": 1000},
        tiny={"n": 400, "infections": [0.1, 0.3], "mixings": [0.0, 0.5, 1.0], "steps": 20},
        seconds=245,
    ),
    Figure(
        8,
        "J_c with a random virtual network",
        functools.partial(strengths, virtual="random"),
        draw_strengths,
        GROWTH,
        paper={
            "n": 10_000,
            "infections": TENTHS[2:7],
            "mixings": TENTHS,
            "runs": 6,
            "steps": 10_000,
        },
        quick={"n": 4000, "steps": 1000},
        tiny={"n": 100, "infections": [0.3], "mixings": [0.0, 0.5, 1.0], "steps": 20},
        seconds=690,
    ),
]
