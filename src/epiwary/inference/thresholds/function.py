"""`threshold`: the value of a parameter at which an epidemic becomes possible."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from epiwary.common.components import checked_call
from epiwary.common.durations import Length
from epiwary.execution.manager import RunManager
from epiwary.inference.searching.estimate import Estimate
from epiwary.inference.searching.scan import preparing
from epiwary.inference.thresholds import threshold_search
from epiwary.model.model import Model


@checked_call
def threshold(
    model: Model,
    *,
    method: str | None = None,
    parameter: str = "disease.infection",
    between: Sequence[Length] | np.ndarray | None = None,
    values: Sequence[Length] | np.ndarray | None = None,
    coverage: float = threshold_search.COVERAGE,
    history: bool = False,
    runs: float | None = None,
    steps: float | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    runs_per_network: float = 1,
) -> Estimate:
    """Find by simulation the value of a parameter at which an epidemic becomes possible.

    Without `between`, the search looks in these ranges, and any other parameter needs `between`:

    - `disease.infection`: around the theory's threshold for the model or a simpler one, and
      further as needed, as far as every contact's chance stays at most 1.
    - `disease.recovery`, `onset`, `waning`, or a stage's `duration`: probabilities from 0.01 to 1,
      and lower as needed.
    - An `infectiousness`, a `susceptibility` or a layer's `transmission`: from 0 to 2, and higher
      as needed.
    - A `strength`: from 0 to 30, and higher as needed.
    - Other shares and probabilities: from 0 to 1.

    If the parameter must be a whole number, as a `window` must, so are the answer and the ends of
    its interval.

    Args:
        model: The model. Its own value of `parameter` is ignored.
        method: "variability" finds the peak of the attack rate's standard deviation over its mean.
            "lifetime" finds the peak of the mean duration of the runs that die out before they
            reach `coverage`. "percolation" finds the median value at which SIS just survives
            `steps` steps. The default is the first for a disease that burns out, else the second.
        parameter: The path of the number to vary, such as "behaviors.0.strength".
        between: The lowest and highest value to try. By default the search finds its own range.
        values: A fixed grid of at least 3 values, in place of the search. If fewer than five lie
            near the peak, the interval includes their spacing. For "percolation" the grid only
            sets the rows of `.scan`.
        coverage: For "lifetime": the share of those not immune that an endemic run infects.
        history: For "percolation": keep each person's critical value at each step of the first run.
        runs: The runs at each value near the peak, or at each of `values`: by default 4,000 for
            "variability" and 2,000 for "lifetime". For "percolation", the runs in all: 9.
        steps: The most steps of a run, or a duration such as "30d" on a network with a clock. By
            default "lifetime" allows 1,000 times the sum of the disease's mean stage durations,
            and "percolation" takes 10,000.
        seed: The same seed gives the same estimate. By default one is drawn, and kept in `.seed`.
        workers: The number of threads; by default one for each core.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to do the runs.
        store: A directory for checkpoints. A later call reuses its runs at each value that recurs.
        progress: Whether to show progress; by default only when the work takes long.
        runs_per_network: How many consecutive runs share one realization of a random network.
            Intervals are then taken over the realizations, of which `runs` must give at least 10.

    Returns:
        The threshold with its 95% interval. That covers the noise of the runs, but not the bias
        of the method on a finite network.

    Raises:
        InputError: If there is no peak inside the range. The error's `scan` holds what was tried.
            Also for a model with `importation`, which has no threshold.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(1000, 6, seed=1), ew.SIR(0.3, 1))
        >>> found = ew.threshold(model, seed=1)
        >>> 0.15 < found.value < 0.19  # 1/6 on an infinite network
        True
    """
    with preparing(progress):
        search = threshold_search.plan(
            model, method=method, parameter=parameter, between=between, values=values,
            coverage=coverage, history=history, runs=runs, steps=steps,
            runs_per_network=runs_per_network,
        )  # fmt: skip
    with RunManager(
        "threshold", {"": model}, seed=seed, varied=[parameter], settings=search.settings,
        workers=workers, executor=executor, store=store, progress=progress,
    ) as manager:  # fmt: skip
        return search.run(manager, manager.seed, {})
