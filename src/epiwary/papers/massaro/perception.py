"""Figures 2 and 3: the precaution that stops the disease, against the mean field."""

from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import drawing
from epiwary.papers.claims import (
    Claim,
    Measured,
    above,
    absolute,
    average,
    below,
    exact,
    largest,
    measurement,
    measurements,
    near,
    select,
    smallest,
)
from epiwary.papers.figures import Context, Figure
from epiwary.papers.massaro import base
from epiwary.papers.massaro.base import STRENGTH, TAU

INSTANCES = (1, 2, 3)
PAPER = {"runs": 6, "steps": 10_000}
QUICK = {"runs": 15, "steps": 1000}
TINY = {"runs": 6, "steps": 30}


def random_networks(
    context: Context,
    n: int,
    degrees: list[int],
    infections: list[float],
    unaware: dict[str, int],
    **options: Any,
) -> pd.DataFrame:
    """`unaware` has the runs and steps for τ_c, and `options` those for J_c."""
    rows = []
    for degree in degrees:
        network = ew.RandomLinks(n, degree // 2)
        found = base.critical_infection(network, **unaware, **context.options("random", degree))
        rows.append({"series": "threshold", "degree": degree, **found})
        for infection in infections:
            aware, how = (
                base.aware_model(network, infection),
                context.options("random", degree, infection),
            )
            point = {"degree": degree, "infection": infection}
            found = base.critical_strength(aware, **options, **how)
            rows.append({"series": "percolation", **point, **found})
        for infection in np.linspace(0.05, 1, 96).round(2):
            field = exact(ew.theory.massaro.critical_strength(degree, infection))
            rows.append(
                {"series": "eq 3", "degree": degree, "infection": infection, **field._asdict()}
            )
    return pd.DataFrame(rows)


def draw_random_networks(table: pd.DataFrame, canvas: Any) -> None:
    (ax,) = drawing.panels(canvas)
    for index, (degree, rows) in enumerate(table.groupby("degree")):
        drawing.markers(
            ax, select(rows, series="percolation"), "infection", f"⟨k⟩ = {degree}", index
        )
        drawing.line(ax, select(rows, series="eq 3"), "infection", None, index, lw=1)
    drawing.finish(ax, TAU, STRENGTH, "Percolation, and k·ln(kτ) as lines")


def gap_to_eq3(table: pd.DataFrame) -> Measured:
    """The mean gap as a share of the mean J_c, since near τ_c any gap is large beside J_c."""
    found = select(table, series="percolation")
    points = found[["degree", "infection"]].to_dict("records")
    field = [measurement(table, series="eq 3", **point) for point in points]
    gaps = [
        absolute(value.minus(line)) for value, line in zip(measurements(found), field, strict=True)
    ]
    return average(gaps).divided_by(average(field))


def scale_free(
    context: Context, n: int, infections: list[float], unaware: dict[str, int], **options: Any
) -> pd.DataFrame:
    rows = []
    for instance in INSTANCES:
        network = ew.ScaleFree(n, 2.4, 2, 300, mean_degree=4).build(seed=instance)
        degrees = [degree for _, degree in network.to_networkx().degree]
        own: dict[str, Any] = {"instance": instance}
        found = base.critical_infection(
            network, **unaware, **context.options("scale-free", instance)
        )
        field = exact(ew.theory.massaro.threshold(degrees))
        rows += [
            {"series": "threshold", **own, **found},
            {"series": "threshold by eq 4", **own, **field._asdict()},
        ]
        for infection in infections:
            aware, own = base.aware_model(network, infection), own | {"infection": infection}
            how = context.options("scale-free", instance, infection)
            found = base.critical_strength(aware, **options, **how)
            field = exact(ew.theory.critical_perception(aware))  # eq 4, solved for J
            rows += [
                {"series": "percolation", **own, **found},
                {"series": "eq 4", **own, **field._asdict()},
            ]
    return pd.DataFrame(rows)


def draw_scale_free(table: pd.DataFrame, canvas: Any) -> None:
    both, alone = drawing.panels(canvas, 2)
    for index, (instance, rows) in enumerate(table.groupby("instance")):
        for ax in (both, alone):
            found = select(rows, series="percolation")
            drawing.markers(ax, found, "infection", f"Network {instance}", index)
        drawing.line(both, select(rows, series="eq 4"), "infection", None, index, lw=1)
        for name, marker in (("threshold", "|"), ("threshold by eq 4", "x")):
            alone.plot(measurement(rows, series=name).value, 0, marker, color=drawing.COLORS[index])
    drawing.finish(both, TAU, STRENGTH, "Percolation, and eq 4 as lines")
    drawing.finish(alone, TAU, STRENGTH, "τ_c at J = 0: | percolation, × eq 4", legend=None)


def ratios(table: pd.DataFrame, first: str, second: str, **where: Any) -> list[Measured]:
    pairs = zip(
        *(measurements(table, series=name, **where) for name in (first, second)), strict=True
    )
    return [numerator.divided_by(denominator) for numerator, denominator in pairs]


def largest_ratio(table: pd.DataFrame, series: str) -> Measured:
    """The largest J_c of the three networks at τ = 0.5, over the smallest."""
    values = measurements(table, series=series, infection=0.5)
    return largest(
        a.divided_by(b) for i, a in enumerate(values) for b in values[:i] + values[i + 1 :]
    )


FIGURES = [
    Figure(
        2,
        "The precaution that stops the disease on random networks",
        random_networks,
        draw_random_networks,
        [
            Claim(
                "τ_c of the random network with ⟨k⟩ = 6",
                lambda table: measurement(table, series="threshold", degree=6),
                near(0.165, share=0.05),
                paper=0.165,
                kind="number",
            ),
            Claim(
                "J_c is close to k·ln(kτ): mean gap over mean J_c",
                gap_to_eq3,
                below(0.1),
                kind="equation",
                post_hoc=True,
            ),
            Claim(
                "Some precaution stops the disease up to τ = 1: least 1/J_c",
                lambda table: base.inverse(largest(measurements(table, series="percolation"))),
                above(0),
                kind="construction",
                post_hoc=True,
            ),
        ],
        paper={
            "n": 10_000,
            "degrees": [4, 6, 10],
            "infections": [0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0],
            "unaware": PAPER,
            **PAPER,
        },
        quick=QUICK,
        tiny={"n": 100, "degrees": [6], "infections": [0.3, 1.0], "unaware": TINY, **TINY},
        seconds=360,
    ),
    Figure(
        3,
        "The same on three scale-free networks",
        scale_free,
        draw_scale_free,
        [
            Claim(
                "τ_c without precaution, mean of the three networks",
                lambda table: average(measurements(table, series="threshold")),
                near(0.08, within=0.005),
                paper=0.08,
                kind="number",
            ),
            Claim(
                "The mean field coincides with simulation at J = 0: mean ratio of τ_c",
                lambda table: average(ratios(table, "threshold", "threshold by eq 4")),
                near(1, share=0.1),
                kind="equation",
            ),
            Claim(
                "It fails for J > 0: least ratio of its J_c to the simulated one, at τ = 0.5",
                lambda table: smallest(ratios(table, "eq 4", "percolation", infection=0.5)),
                above(1.1),
                post_hoc=True,
            ),
            Claim(
                "The networks simulate alike: largest J_c over smallest, at τ = 0.5",
                lambda table: largest_ratio(table, "percolation"),
                below(1.1),
                post_hoc=True,
            ),
            Claim(
                "The mean field depends on the network: the same by eq 4",
                lambda table: largest_ratio(table, "eq 4"),
                above(1.1),
            ),
        ],
        paper={
            "n": 10_000,
            "infections": [0.1, 0.2, 0.35, 0.5, 0.75, 1.0],
            "unaware": PAPER,
            **PAPER,
        },
        quick=QUICK,
        tiny={"n": 400, "infections": [0.5], "unaware": TINY, **TINY},
        seconds=400,
    ),
]
