"""`solve`: the value of a parameter that gives a wanted outcome."""

import os
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np

from epiwary.common import durations
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.execution.manager import RunManager
from epiwary.inference.searching import outcomes, parameters
from epiwary.inference.searching.estimate import Estimate
from epiwary.inference.searching.scan import (
    Scanner,
    check_runs,
    check_sharing,
    preparing,
    request_at,
)
from epiwary.inference.solving.root_search import find_root
from epiwary.model.model import Model, check_model

_RUNS = 2000


@checked_call
def solve(
    model: Model,
    *,
    parameter: str,
    outcome: str = "attack_rate",
    target: durations.Length,
    between: Sequence[durations.Length] | np.ndarray,
    large: float = outcomes.LARGE,
    runs: float | None = None,
    steps: float | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    runs_per_network: float = 1,
) -> Estimate:
    """Find by simulation the value of a parameter at which an outcome's mean meets a target.

    If the parameter must be a whole number, or a duration in whole steps, the answer is the last
    whole value that keeps the mean at or below the target (for "extinct", at or above it).

    Args:
        model: The model. Its own value of `parameter` is ignored.
        parameter: The path of the number or duration to vary, such as "behaviors.0.every".
        outcome: A column of `Result.outcomes`, such as "days_missed", "peak_hospital" for a counted
            stage, "infections_school" for a layer, or "index_offspring"; or "large_outbreak". Its
            mean is over all runs, also those that die out at once. Only "generation_time" leaves
            out the runs that have none.
        target: The wanted mean, in the outcome's unit: 0.05 for an attack rate of 5%. A time is
            in steps, or has a unit, as in "5d".
        between: The lowest and highest value to try. A duration is in steps, or has a unit, as in
            `("1d", "14d")`. One that has to be whole steps is then found in whole such units.
            For a behavior's `start` or `stop`, dates serve too.
        large: For "large_outbreak": the attack rate from which an outbreak is large.
        runs: The runs at each of the five or more values nearest the answer; 2,000 by default.
        steps: The most steps of a run, or a duration such as "30d" on a network with a clock.
            Required for "steady_prevalence", and for runs that may never end.
        seed: The same seed gives the same estimate. By default one is drawn, and kept in `.seed`.
        workers: The number of threads; by default one for each core.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to do the runs.
        store: A directory for checkpoints. A later call reuses its runs at each value that recurs.
        progress: Whether to show progress; by default only when the work takes long.
        runs_per_network: How many consecutive runs share one realization of a random network.
            Intervals are then taken over the realizations, of which `runs` must give at least 10.

    Returns:
        The value with its 95% interval. A duration is in steps, and `.setting` has its unit.

    Raises:
        InputError: If the target is out of reach, or is met more than once. The error's `scan`
            holds what was tried.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(300, 6), ew.SIR(0.3, 1), initial=ew.Initial(count=10))
        >>> found = ew.solve(
        ...     model, parameter="disease.infection", target=0.8, between=(0, 1), runs=200, seed=1
        ... )
        >>> round(found.value, 1)
        0.3
    """
    with preparing(progress):
        path = parameters.check_path(check_model(model), parameter)
        axis = parameters.axis_between(model, path, between)
        measure = outcomes.measure_of(model, outcome, large)
        target = outcomes.check_target(model, outcome, target)
        measure = measure._replace(runs_per_network=check_sharing(model, runs_per_network))
        runs = check_runs(runs, _RUNS, measure.runs_per_network)
        if steps is not None:
            steps = durations.whole_steps("steps", steps, model.step_seconds, low=1)
        elif outcome.startswith("steady_"):
            raise InputError(f"{outcome} is a mean over the second half of a run; give steps=…")
        for end in axis.start:
            request_at(model, path, end, measure, steps)

    with RunManager(
        "solve", {"": model}, seed=seed, varied=[path],
        settings={"steps": steps, **measure.sharing},
        workers=workers, executor=executor, store=store, progress=progress,
    ) as manager:  # fmt: skip
        scanner = Scanner(manager, manager.seed, model, path, measure, steps)
        found, scan = find_root(scanner, axis, runs, outcome, target)
    if model._start_time is not None and parameters.takes_dates(path):
        moment = model._start_time + found.value * timedelta(seconds=model.step_seconds or 0)
        found = found.with_notes(f"That is on {moment.date()}.")
    return Estimate(
        **found.estimate_fields(axis),
        method="solve",
        parameter=path,
        steps=steps,
        seed=manager.seed,
        scan=scan.to_frame(),
        _target=(outcome, target),
        _quantity=axis.quantity(model, found.high),
        _measure=outcomes.quantity(model, outcome, target, large),
    )
