"""Checking the arguments of `threshold`, and building the search for its method."""

import dataclasses
import math
from typing import Any

import numpy as np

from epiwary.common import checks, durations
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import only_as_notes
from epiwary.execution.manager import RunManager
from epiwary.inference.searching import parameters
from epiwary.inference.searching.estimate import Estimate
from epiwary.inference.searching.scan import Measure, Scanner, check_runs, check_sharing, request_at
from epiwary.inference.thresholds.peak_search import find_peak
from epiwary.inference.thresholds.percolation_search import PercolationSearch, plan_percolation
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.importation import refuse_for_threshold
from epiwary.model.model import Model, check_model
from epiwary.presentation.units import ScaledQuantity

COVERAGE = 0.5
_METHODS = ("variability", "lifetime", "percolation")
_RUNS = {"variability": 4000, "lifetime": 2000}
_LIFETIME_CYCLES = 1000
_VARIABILITY = ScaledQuantity("variability of the attack rate", remark="std ÷ mean")
_LIFETIME = "mean lifetime of runs that die out"


@dataclasses.dataclass(frozen=True)
class PeakSearch:
    model: Model
    method: str
    axis: parameters.Axis
    measure: Measure
    runs: int
    steps: int | None

    @property
    def settings(self) -> dict[str, Any]:
        """What a store must agree on, besides the model and the seed."""
        settings = {"method": self.method, "steps": self.steps, "coverage": self.measure.coverage}
        return settings | self.measure.sharing

    def run(self, manager: RunManager, seed: int, labels: dict[str, Any]) -> Estimate:
        """`labels` tell this search's runs from others in the same store."""
        path, steps = self.axis.path, self.steps
        scanner = Scanner(manager, seed, self.model, path, self.measure, steps, labels)
        found, scan = find_peak(scanner, self.axis, self.runs, self.method)
        measure = _VARIABILITY
        if self.method == "lifetime":
            measure = ScaledQuantity.of_time(_LIFETIME, self.model, np.nanmax(scan.measure))
        return Estimate(
            **found.estimate_fields(self.axis),
            method=self.method,
            parameter=path,
            steps=steps,
            seed=seed,
            scan=scan.to_frame(),
            _quantity=self.axis.quantity(self.model, found.high),
            _measure=measure,
        )


def _lifetime_steps(models: list[Model]) -> int | None:
    """A step limit so high that nearly every run dies out or reaches the coverage first."""
    if all(model.disease.burns_out for model in models):
        return None
    cycle = 1.0
    for model in models:
        stages, clock = model.disease.durations(), model.step_seconds
        means = (mean_steps(name, stage, clock) for name, stage in stages.items())
        cycle = max(cycle, sum(mean for mean in means if mean < math.inf))
    return min(round(_LIFETIME_CYCLES * cycle), checks.LARGEST_WHOLE)


def _can_die_out(model: Model) -> bool:
    graph = model.disease.graph
    return not graph.active.issuperset(graph.steps_in_stages(model.step_seconds))


def _axis(model: Model, path: str, between: Any, values: Any) -> parameters.Axis:
    if values is None:
        if between is None:
            return parameters.default_axis(model, path)
        return parameters.axis_between(model, path, between)
    if between is not None:
        raise InputError(f"values fixes the grid, so between={show(between)} has no use; give one")
    return parameters.axis_of_values(model, path, values)


def plan(
    model: Any,
    *,
    method: Any,
    parameter: Any,
    between: Any,
    values: Any,
    coverage: Any,
    history: Any,
    runs: Any,
    steps: Any,
    runs_per_network: Any,
) -> PeakSearch | PercolationSearch:
    """Check the arguments of `threshold`, without running anything."""
    refuse_for_threshold(check_model(model))
    path = parameters.check_path(model, parameter)
    if method is None:
        method = "variability" if model.disease.burns_out else "lifetime"
    checks.choice("method", method, _METHODS)
    coverage = checks.share("coverage", coverage)
    if coverage != COVERAGE and method != "lifetime":
        raise InputError(f'coverage={coverage:g} is for method="lifetime", not {method!r}')
    if checks.flag("history", history) and method != "percolation":
        raise InputError(f'history=True is for method="percolation", not {method!r}')
    if steps is not None:
        steps = durations.whole_steps("steps", steps, model.step_seconds, low=1)
    sharing = check_sharing(model, runs_per_network)
    if method == "percolation":
        if sharing > 1:
            raise InputError(
                f'runs_per_network={sharing:,} is not for method="percolation", whose interval '
                "needs a realization for each of its few runs; leave it out"
            )
        return plan_percolation(model, path, between, values, bool(history), runs, steps)

    runs = check_runs(runs, _RUNS[method], sharing)
    axis = _axis(model, path, between, values)
    measure = Measure("attack_rate", variability=True, runs_per_network=sharing)
    if method == "lifetime":
        with only_as_notes():
            ends = [model.replace({path: end}) for end in axis.start]
        if not any(map(_can_die_out, ends)):
            raise InputError(
                f"nobody recovers from {model.disease!r}, so it never dies out and has no "
                "threshold; solve finds the value that gives an attack rate within some steps"
            )
        measure = Measure("duration", coverage=coverage, runs_per_network=sharing)
        steps = steps or _lifetime_steps(ends)
    for end in axis.start:
        request_at(model, path, end, measure, steps)
    return PeakSearch(model, method, axis, measure, runs, steps)
