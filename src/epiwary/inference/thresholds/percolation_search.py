"""A threshold by percolation: the median of the runs' critical values."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from epiwary.common import checks, memory
from epiwary.common.errors import InputError, show
from epiwary.execution.manager import RunManager
from epiwary.inference.searching import parameters
from epiwary.inference.searching.estimate import Estimate
from epiwary.inference.searching.scan import TAILS
from epiwary.inference.thresholds import percolation_runs
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.model import Model
from epiwary.presentation import naming
from epiwary.presentation.units import ScaledQuantity

FEWEST_FOR_AN_INTERVAL = 6
_RUNS = 9  # the 2nd and 8th smallest values then enclose the median with probability 96%
_MOST_UNRECOVERED = 0.01  # the expected number of index cases who never recover in a run


def median_with_interval(values: np.ndarray) -> tuple[float, float, float]:
    """The median, and a distribution-free 95% interval between two order statistics."""
    ordered, count = np.sort(values), len(values)
    middle = float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    rank = int(np.sum(special.bdtr(np.arange(count // 2), count, 0.5) <= TAILS[0]))
    if rank == 0:
        return middle, math.nan, math.nan
    return middle, float(ordered[rank - 1]), float(ordered[-rank])


def _survival(critical: np.ndarray, values: np.ndarray, rising: bool) -> pd.DataFrame:
    """The share of runs that survive at each value, with Clopper and Pearson's interval."""
    ordered, runs = np.sort(critical), len(critical)
    if rising:
        alive = np.searchsorted(ordered, values, "right")
    else:
        alive = runs - np.searchsorted(ordered, np.maximum(values, np.finfo(float).tiny))
    low = np.where(alive > 0, special.betaincinv(alive, runs - alive + 1, TAILS[0]), 0)
    high = np.where(alive < runs, special.betaincinv(alive + 1, runs - alive, TAILS[1]), 1)
    columns = {"value": values, "runs": runs, "measure": alive / runs}
    return pd.DataFrame({**columns, "low": low, "high": high})


@dataclasses.dataclass(frozen=True)
class PercolationSearch:
    model: Model
    path: str
    values: tuple[float, ...]
    history: bool
    runs: int
    steps: int

    @property
    def settings(self) -> dict[str, Any]:
        return {"method": "percolation", "steps": self.steps}

    def run(self, manager: RunManager, seed: int, labels: dict[str, Any]) -> Estimate:
        critical, first_run = percolation_runs.percolate(
            manager, self.model, self.path, seed=seed, steps=self.steps, runs=self.runs,
            history=self.history, labels=labels,
        )  # fmt: skip
        rising = self.path == parameters.INFECTION
        values = self.values or np.unique(np.minimum(critical, 1 if rising else math.inf))
        scan = _survival(critical, np.array(values), rising)
        value, low, high = median_with_interval(critical)
        history = None
        if first_run is not None:
            steps = pd.RangeIndex(len(first_run), name="step")
            history = pd.DataFrame(first_run, steps, self.model.network.labels.rename("person"))
        return Estimate(
            value=value, low=low, high=high, method="percolation", parameter=self.path,
            steps=self.steps, seed=seed, scan=scan, history=history,
            notes=self._notes(critical, value),
            _quantity=naming.scaled(self.path, self.model, value),
            _measure=ScaledQuantity(f"share of runs that survive {self.steps:,} steps", True),
        )  # fmt: skip

    def _is_near_the_cap(self, value: float) -> bool:
        """From everyone infected, the critical strength cannot be much above ln(n)."""
        cap = math.log(self.model.network.n)
        return self.path != parameters.INFECTION and 0.8 * cap < value < math.inf

    def _notes(self, critical: np.ndarray, value: float) -> tuple[str, ...]:
        notes, infinite = [], int(np.isinf(critical).sum())
        share = f"In {infinite:,} of {self.runs:,} runs"
        if infinite and self.path == parameters.INFECTION:
            notes.append(f"{share} the disease dies out even at infection=1.")
        elif infinite:
            notes.append(f"{share} the disease survives any strength.")
        if value == 0 and self.path != parameters.INFECTION:
            notes.append("The disease dies out without any precaution.")
        if percolation_runs.starts_from_everyone(self.model) and self._is_near_the_cap(value):
            notes.append(
                "This may be far too low: with everyone infected at first, a strength of about "
                "ln(contacts) ends any disease in one step. Start from Initial(fraction=0.1)."
            )
        if self.runs < FEWEST_FOR_AN_INTERVAL:
            notes.append(f"An interval needs at least {FEWEST_FOR_AN_INTERVAL} runs.")
        return tuple(notes)


def _require_recoveries(model: Model, steps: int) -> None:
    """An index case who never recovers would make the disease survive at any value."""
    mean = mean_steps("recovery", model.disease.durations()["recovery"], model.step_seconds)
    if mean > 1:
        needed = math.ceil(math.log(_MOST_UNRECOVERED / model.network.n) / math.log1p(-1 / mean))
        if steps < needed:
            raise InputError(
                f"steps={steps:,} is too few for percolation: some index cases would still be "
                f"infectious at the end, whatever the parameter; give at least steps={needed}"
            )


def plan_percolation(
    model: Model, path: str, between: Any, values: Any, history: bool, runs: Any, steps: int | None
) -> PercolationSearch:
    if between is not None:
        raise InputError(
            f'method="percolation" covers all values at once, so between={show(between)} has no '
            "use; leave it out"
        )
    percolation_runs.check_supported(model, path)
    grid: list[float] = []
    if values is not None:
        grid = sorted(set(parameters.finite_numbers("values", values, "[0.1, 0.2, 0.3]")))
        if not grid:
            raise InputError(f"values={show(values)} is empty; leave it out, or give numbers")
        parameters.require_accepted(model, path, "values", grid)
    runs = _RUNS if runs is None else checks.whole("runs", runs, low=1)
    memory.require(200.0 * runs, f"runs={runs:,}", "ask for fewer runs")
    steps = percolation_runs.check_steps(model, steps, history)
    _require_recoveries(model, steps)
    return PercolationSearch(model, path, tuple(grid), history, runs, steps)
