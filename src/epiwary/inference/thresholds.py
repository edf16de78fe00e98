"""`threshold`: the value of a parameter at which an epidemic becomes possible."""

import os
from collections.abc import Sequence
from typing import Any

from epiwary.common.components import checked_call
from epiwary.execution.manager import RunManager
from epiwary.inference import searches
from epiwary.inference.estimate import Estimate
from epiwary.model.model import Model


@checked_call
def threshold(
    model: Model,
    *,
    method: str | None = None,
    parameter: str = "disease.infection",
    between: Sequence[float] | None = None,
    values: Sequence[float] | None = None,
    coverage: float = searches.COVERAGE,
    history: bool = False,
    runs: int | None = None,
    steps: int | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The value of `parameter` at which an epidemic becomes possible, found by simulation.

    No peak, or one at the edge of the range, raises an `InputError` whose `scan` holds what was
    tried.

    Args:
        method: "variability" is the peak of the attack rate's standard deviation over its mean.
            "lifetime" is the peak of the mean duration of the runs that die before `coverage`.
            "percolation" is the median value at which SIS survives `steps` steps (Massaro and
            Bagnoli). None takes the first for a disease that burns out, and else the second.
        parameter: A path such as "behaviors.0.strength".
        between: The lowest and highest value to try; by default the range is found.
        values: A fixed grid, in place of the search.
        coverage: The share of those not immune that makes a run endemic, for "lifetime".
        history: Whether to keep everyone's value at each step of percolation's first run.
        runs: The runs at each value near the peak, or at each of `values`: by default 4,000 for
            "variability" and 2,000 for "lifetime". "percolation" makes 9 in all.
        steps: The most steps of a run. "lifetime" allows 1,000 times the disease's cycle, and
            "percolation" takes 10,000.
        seed: As in `simulate`, and so are the arguments after it.
    """
    search = searches.plan(
        model, method=method, parameter=parameter, between=between, values=values,
        coverage=coverage, history=history, runs=runs, steps=steps,
    )  # fmt: skip
    with RunManager(
        "threshold", {"": model}, seed=seed, varied=[parameter], settings=search.settings,
        workers=workers, executor=executor, store=store, progress=progress,
    ) as session:  # fmt: skip
        return search.run(session, session.seed, {})
