"""`solve`: the value of a parameter that gives a wanted outcome."""

import os
from collections.abc import Sequence
from typing import Any

from epiwary.common import checks, durations
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.engine.batch import OUTCOME, SHARES
from epiwary.execution.manager import RunManager
from epiwary.inference import parameters, sampling
from epiwary.inference.estimate import Estimate
from epiwary.inference.roots import find_root
from epiwary.model.model import Model, check_model

_RUNS = 2000


@checked_call
def solve(
    model: Model,
    *,
    parameter: str,
    outcome: str = "attack_rate",
    target: float,
    between: Sequence[float],
    runs: int | None = None,
    steps: int | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Estimate:
    """The value of `parameter` at which the mean of `outcome` over all runs is `target`.

    A target that is out of reach, or is met more than once, raises an `InputError` whose `scan`
    holds what was tried.

    Args:
        parameter: A path such as "behaviors.0.strength" or "disease.infection".
        outcome: A column of `Result.outcomes`.
        between: The lowest and highest value to try.
        runs: The runs at each of the five or so values nearest the answer; 2,000 by default.
        steps: As in `simulate`, and so are the arguments after it.
    """
    path = parameters.check_path(check_model(model), parameter)
    axis = parameters.axis_between(model, path, between)
    measure = sampling.Measure(checks.choice("outcome", outcome, OUTCOME.names or ()))
    target = checks.number("target", target, low=0)
    if outcome in SHARES and target > 1:
        raise InputError(f"target={target:g} is above 1, but {outcome} is a share; 5% is 0.05")
    runs = sampling.check_runs(runs, _RUNS)
    if steps is not None:
        steps = durations.whole_steps("steps", steps, model.network.step_seconds, low=1)
    elif outcome == "steady_prevalence":
        raise InputError("steady_prevalence is a mean over the second half of a run; give steps=…")
    for end in axis.start:
        sampling.request_at(model, path, end, measure, steps)

    how: dict[str, Any] = {"workers": workers, "executor": executor, "store": store}
    with RunManager(
        "solve", {"": model}, seed=seed, varied=[path], settings={"steps": steps},
        progress=progress, **how,
    ) as session:  # fmt: skip
        sampler = sampling.Sampler(session, session.seed, model, path, measure, steps)
        found, scan = find_root(sampler, axis, runs, outcome, target)
    return Estimate(
        **found.fields(axis.whole),
        method="solve",
        parameter=path,
        steps=steps,
        seed=session.seed,
        scan=scan.table(),
        _goal=(outcome, target),
    )
