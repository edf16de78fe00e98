"""The model that all of Cao's figures share, in the paper's units: λ = β/μ and γ = ε/ξ."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.papers import scans
from epiwary.papers.claims import MISSING, Measured, largest, mean, measurements, smallest

RECOVERY, DECAY = 0.2, 0.5
AWARENESS = [0.0, 0.05, 0.1, 0.15, 0.2, 0.25]
LAMBDA, GAMMA, PREVALENCE = "Contact intensity λ = β/μ", "Awareness γ = ε/ξ", "Prevalence ρ"


def model(network: Any, intensity: float = 1.0, awareness: float = 0.0) -> ew.Model:
    # The paper starts from one case. A tenth reaches the same steady state, and no run
    # then dies out by chance.
    return ew.Model(
        network,
        ew.SIS(intensity * RECOVERY, RECOVERY),
        behaviors=[ew.FadingAwareness(awareness * DECAY, DECAY)],
        initial=ew.Initial(fraction=0.1),
    )


def discrete_awareness(awareness: Any) -> Any:
    """The γ that the equations need when time moves in steps of 1, as it does in the simulation."""
    return ew.theory.cao.effective_awareness(awareness * DECAY, DECAY)


def prevalences(network: Any, axes: dict[str, Sequence[float]], **options: Any) -> pd.DataFrame:
    """Each run's steady prevalence over a grid of `awareness`, `intensity` and perhaps `degree`."""
    paths = {
        "awareness": ("behaviors.0.intensity", DECAY),
        "intensity": ("disease.infection", RECOVERY),
        "degree": ("network.mean_degree", 1),
    }
    grid = {paths[name][0]: np.multiply(values, paths[name][1]) for name, values in axes.items()}
    runs = ew.sweep(model(network), grid, **options).outcomes
    table = {name: (runs[paths[name][0]] / paths[name][1]).round(9) for name in axes}
    return pd.DataFrame({**table, "run": runs["run"], "value": runs["steady_prevalence"]})


def means(runs: pd.DataFrame, series: str = "simulation") -> pd.DataFrame:
    """A row for each point of the grid."""
    axes = [name for name in runs if name not in ("run", "value")]
    return pd.DataFrame(
        {"series": series, **dict(zip(axes, point, strict=True)), **mean(rows["value"])._asdict()}
        for point, rows in runs.groupby(axes)
    )


def grid(**axes: Any) -> pd.DataFrame:
    return pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))


def equation_rows(points: pd.DataFrame, series: str, values: Any) -> pd.DataFrame:
    """The same points with an equation's values, which have no error."""
    return points.assign(series=series, value=values, low=values, high=values)


def peak(runs: pd.DataFrame) -> Measured:
    """The degree at which the mean of `value` over the runs peaks."""
    by_run = runs.pivot(index="run", columns="degree", values="value")
    if not np.isfinite(samples := by_run.to_numpy()).all():
        return MISSING
    return scans.fit_peak(by_run.columns.to_numpy(float), samples)[1]


def curves(table: pd.DataFrame, along: str) -> list[list[Measured]]:
    """The table's curves: each in the order of `along`, with everything else held fixed."""
    table = table.dropna(axis="columns", how="all").sort_values(along)
    others = [name for name in table if name not in (along, *Measured._fields)]
    return [measurements(table.loc[rows.index]) for _, rows in table.groupby(others)]


def largest_rise(table: pd.DataFrame, along: str) -> Measured:
    """The largest change from one value of `along` to the next: below 0 if all curves fall."""
    steps = (itertools.pairwise(curve) for curve in curves(table, along))
    return largest(after.minus(before) for before, after in itertools.chain(*steps))


def height_of_peaks(table: pd.DataFrame) -> Measured:
    """How far the highest inner point is above both ends, in the curve where that is least."""
    return smallest(
        max(curve[1:-1]).minus(end)
        for curve in curves(table, "degree")
        for end in (curve[0], curve[-1])
    )


def combine_rows(
    first: pd.DataFrame, second: pd.DataFrame, how: Callable[[Measured, Measured], Measured]
) -> list[Measured]:
    """`how` for each pair of rows of two series over the same points."""
    return list(itertools.starmap(how, zip(measurements(first), measurements(second), strict=True)))
