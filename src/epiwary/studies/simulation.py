"""`simulate`, `sweep` and `compare`."""

import os
from collections.abc import Mapping
from typing import Any

from epiwary.common.components import checked_call, with_help_of
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.model.model import Model, check_model
from epiwary.studies import grids
from epiwary.studies.result import Result
from epiwary.studies.running import run_study

Directory = str | os.PathLike[str]


@checked_call
def simulate(
    model: Model,
    *,
    runs: float = 100,
    steps: Length | None = None,
    seed: int | None = None,
    curves: float = 20,
    transmissions: float = 0,
    max_attack_rate: float | None = None,
    every: Length | None = None,
    by: str | None = None,
    series_by: str | None = None,
    individuals: bool = False,
    snapshots: float = 0,
    reproduction: bool = False,
    runs_per_network: float = 1,
    uncertain: Mapping[str, Any] | None = None,
    runs_per_draw: float = 20,
    workers: int | None = None,
    executor: Any = None,
    store: Directory | None = None,
    progress: bool | None = None,
) -> Result:
    """Run a model many times.

    Run k depends only on the model, `seed`, `steps`, `max_attack_rate`, `runs_per_network`,
    `uncertain` and `runs_per_draw`.

    Args:
        model: The model to run.
        runs: The number of runs.
        steps: The most steps of a run, or a duration such as "5d". None runs to extinction, or to
            the end of a temporal network that does not repeat. It is an error where a run might
            never end.
        seed: A whole number. None takes the store's seed, or draws one; see `Result.seed`.
        curves: How many of the first runs keep their counts at each step; True for all.
        transmissions: How many of the first runs keep who infected whom; True for all.
        max_attack_rate: A run also stops once this share of people, from 0 to 1, has been infected.
        every: The steps between two rows of `Result.series`, or a duration such as "1d".
        by: An attribute, whose values become the rows of `Result.groups`.
        series_by: An attribute, such as "age_group". `Result.series` then has a row for each of
            its values. It needs `every`.
        individuals: Whether to record each person's risk, for `Result.individuals`, and the
            outcomes `start_step`, `index_offspring` and `generation_time`.
        snapshots: How many of the first runs keep everyone's state at each row of the series, for
            `Result.snapshots`, `Result.animate` and pictures of the network. It needs `every`.
        reproduction: Whether to count how many others each case infects, for
            `Result.reproduction` and `Result.offspring`. It needs `every`.
        runs_per_network: How many consecutive runs share one realization of a random network.
            Intervals are then taken over the realizations.
        uncertain: Paths whose values are not known, each with a range `(low, high)` or a frozen
            SciPy distribution. Runs draw these values, the same in every scenario that has the
            path. See `Result.sensitivity` and `Result.ranking`.
        runs_per_draw: How many consecutive runs share one draw of the uncertain values. Intervals
            are taken over the draws, so `runs` should be at least 20 times this.
        workers: The number of threads. By default one per core, or fewer if memory is short.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, in place of threads.
        store: A directory that keeps finished runs, so that the same call resumes the work.
        progress: True always shows progress on standard error, False never, None on long work.

    Returns:
        The runs, as tables, plots and a report.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(infection=1, recovery=1))
        >>> result = ew.simulate(model, runs=3, seed=1)
        >>> result.outcomes["attack_rate"].tolist()
        [1.0, 1.0, 1.0]
    """
    options = _options(locals())
    return run_study("simulate", {"": (check_model(model), None)}, **options)


@checked_call
@with_help_of(simulate)
def sweep(
    model: Model,
    grid: grids.Grid,
    *,
    runs: float = 100,
    steps: Length | None = None,
    seed: int | None = None,
    curves: float = 0,
    transmissions: float = 0,
    max_attack_rate: float | None = None,
    every: Length | None = None,
    by: str | None = None,
    series_by: str | None = None,
    individuals: bool = False,
    snapshots: float = 0,
    reproduction: bool = False,
    runs_per_network: float = 1,
    uncertain: Mapping[str, Any] | None = None,
    runs_per_draw: float = 20,
    workers: int | None = None,
    executor: Any = None,
    store: Directory | None = None,
    progress: bool | None = None,
) -> Result:
    """Simulate a model at several values of its parameters.

    A point's runs are those of `simulate` on its model with the same seed. The other arguments are
    those of `simulate`.

    Args:
        model: The model whose values are changed.
        grid: A dict of paths, such as "behaviors.0.strength", and their values, which gives every
            combination. Or the points themselves: a list of dicts with one value for each path,
            or a DataFrame with a column for each path.
        runs: The number of runs at each point.

    Returns:
        The runs of all points. Each table begins with a column for each swept path.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(infection=1, recovery=1))
        >>> result = ew.sweep(model, {"disease.infection": [0, 1]}, runs=3, seed=1)
        >>> result.outcomes.groupby("disease.infection")["attack_rate"].max().tolist()
        [0.01, 1.0]
    """
    options = _options(locals())
    return run_study("sweep", {"": (check_model(model), grid)}, **options)


@checked_call
@with_help_of(simulate)
def compare(
    models: Mapping[str, Model],
    *,
    runs: float = 100,
    steps: Length | None = None,
    seed: int | None = None,
    curves: float = 20,
    transmissions: float = 0,
    max_attack_rate: float | None = None,
    every: Length | None = None,
    by: str | None = None,
    series_by: str | None = None,
    individuals: bool = False,
    snapshots: float = 0,
    reproduction: bool = False,
    runs_per_network: float = 1,
    uncertain: Mapping[str, Any] | None = None,
    runs_per_draw: float = 20,
    workers: int | None = None,
    executor: Any = None,
    store: Directory | None = None,
    progress: bool | None = None,
) -> Result:
    """Simulate several scenarios with one seed, to estimate how they differ from the first.

    The other arguments are those of `simulate`.

    Args:
        models: Two or more models, by the names of their scenarios.
        runs: The number of runs of each scenario.

    Returns:
        The runs of all scenarios. Each table begins with the column `scenario`, and `summary()`
        has the differences.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 1), ew.SIR(infection=1, recovery=1))
        >>> safe = model.replace({"disease.infection": 0})
        >>> result = ew.compare({"as usual": model, "safe": safe}, runs=3, seed=1)
        >>> result.summary().query("outcome == 'infections'")["difference"].tolist()
        [0.0, -99.0]
    """
    options = _options(locals())
    if not isinstance(models, Mapping) or len(models) < 2:
        raise InputError(
            f"models={show(models)} is not a dict of two or more names and their models, "
            'as in {"as usual": a, "careful": b}'
        )
    return compare_sweeps({name: (model, None) for name, model in models.items()}, **options)


def compare_sweeps(
    scenarios: Mapping[str, tuple[Model, grids.Grid | None]], **options: Any
) -> Result:
    """Compare models of which some are swept, with the options of `compare`."""
    for name, (model, _) in scenarios.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"{show(name)} is not a scenario's name, which is text")
        check_model(model, f"models[{name!r}]")
    named = {str(name): each for name, each in scenarios.items()}
    return run_study("compare", named, **{"curves": 20, **options})


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in arguments if name not in ("model", "models", "grid")}
