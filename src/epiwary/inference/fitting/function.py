"""`fit`: checking what is asked, and making the generations."""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.durations import Length
from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote, warn
from epiwary.execution.manager import RunManager
from epiwary.inference.fitting import diagnostics
from epiwary.inference.fitting.changes import Plan
from epiwary.inference.fitting.generations import SequentialMonteCarlo
from epiwary.inference.fitting.posterior import Fit
from epiwary.inference.fitting.problem import check_problem
from epiwary.inference.fitting.proposals import Accepted
from epiwary.model.model import Model, check_model
from epiwary.results import fits
from epiwary.results.fits import FitData, Problem
from epiwary.results.observations import Observation
from epiwary.storage import fits as storage
from epiwary.storage.folder import Folder

_RUNS_PER_SAMPLE = 1000  # in the default budget
_FEWEST_SAMPLES = 20


@checked_call
def fit(
    model: Model,
    data: Any,
    priors: Mapping[str, Any],
    *,
    observations: Mapping[str, Observation | None] | None = None,
    measure: str = "infections",
    every: Length | None = None,
    reporting: float = 1.0,
    column: str | int | None = None,
    time: str | int | Sequence[str | int] | None = None,
    where: Mapping[str, Any] | None = None,
    gaps: str | None = None,
    cumulative: bool | None = None,
    line_list: bool = False,
    date_format: str | None = None,
    samples: float = 500,
    budget: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Fit:
    """Find the values of a model's parameters that explain observed counts, with their uncertainty.

    The method is sequential Monte Carlo ABC (approximate Bayesian computation). It warns where the
    fit should not be trusted. Ctrl-C returns the last finished generation, as a partial fit.

    Args:
        model: The model. Its own values at the fitted paths are not used.
        data: One count for each interval of `every`: a list, a Series, a DataFrame, a dict of
            series, or a text, xlsx or Parquet file. It is read as by `read_counts`, and a missing
            count is skipped. The first count is that of a run's first interval, unless the counts
            have dates and the model has a `start_date`.
        priors: A dict from paths to a range `(low, high)` in which all values are equally likely,
            or to a frozen SciPy distribution. A path is one of the model, one such as
            "observations.cases.delay", or without observations "reporting". A duration is in
            steps, or a range with units such as `("1d", "7d")`. A distribution's open ends are cut
            at one part in a million, or in a thousand if the parameter's range needs that.
        observations: A dict from each column of counts to its `Observation`, or to None to leave
            it out. It takes the place of `measure`, `reporting` and `column`.
        measure: The column of `Result.series` that was counted: events such as "infections" within
            each interval, or the people in a stage, such as "infectious", at its end.
        every: An interval, as a number of steps or a duration such as "1d". It is required if
            the model has a clock, and is otherwise 1.
        reporting: The probability that a case is counted, unless it has a prior.
        column: The name or position of the counts, where several columns could hold them.
        time: The column of times, if it is not recognized. See `read_counts` for this and the
            next five.
        where: A dict from columns to values, which picks the rows of one place or group.
        gaps: What an interval without a row means: "zero" or "missing".
        cumulative: Whether the data are running totals, of which to take the differences.
        line_list: Whether each row is one case.
        date_format: The strftime format of the dates.
        samples: The number of weighted samples of the posterior.
        budget: The most runs to make; by default 1,000 for each sample. The fit ends earlier once
            the posterior has settled.
        seed: A whole number. None takes the store's seed, or draws one; see `Fit.seed`.
        workers: The number of threads. By default one per core, or fewer if memory is short.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, in place of threads.
        store: A directory that keeps finished runs, so that the same call resumes the work, also
            with a larger budget.
        progress: True always shows progress on standard error, False never, None on long work.

    Returns:
        The posterior. `Fit.forecast` says what comes next, and `Fit.compare` asks "what if?".

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
        >>> priors = {"disease.infection": (0, 1)}
        >>> fit = ew.fit(model, [9, 7, 5, 3], priors, samples=200, seed=1)
        >>> [(path, median, low, high)] = fit.summary().values
        >>> path, low < median < high
        ('disease.infection', True)
    """
    model = check_model(model)
    samples = checks.whole("samples", samples, low=_FEWEST_SAMPLES)
    budget = _RUNS_PER_SAMPLE * samples if budget is None else checks.whole("budget", budget)
    if budget < 4 * samples:
        raise InputError(
            f"budget={budget:,} is too small for samples={samples:,}; give at least "
            f"{4 * samples:,} runs, or ask for fewer samples"
        )
    reading = {
        "column": column, "time": time, "where": where, "gaps": gaps, "cumulative": cumulative,
        "line_list": line_list, "date_format": date_format,
    }  # fmt: skip
    problem, notes = check_problem(
        model, data, priors, observations,
        measure=measure, reporting=reporting, every=every, reading=reading, samples=samples,
    )  # fmt: skip
    if store is not None:
        Folder(store).require_free(storage.SAMPLES)
    for note in notes:
        if isinstance(note, WarningNote):
            warn(note)

    how: dict[str, Any] = {
        "seed": seed, "workers": workers, "executor": executor, "store": store, "progress": progress
    }  # fmt: skip
    found, stored = None, model if store is None else storage.as_stored(model, problem, store)
    try:
        with RunManager(fits.FIT, {"": stored}, settings=problem.settings(), **how) as manager:
            sampler = SequentialMonteCarlo(Plan(model), problem, manager, budget)
            for found in _generations(sampler, problem, manager, notes):
                # A store that is being read again already holds a later generation.
                if store is not None and (manager.new_runs or found.ending != fits.UNFINISHED):
                    storage.write_to_store(found, store)
    except KeyboardInterrupt:
        if found is None:
            raise
    assert found is not None
    for text in diagnostics.warnings_of(found):
        warn(text)
    study = dataclasses.replace(found.study, models={"": model})
    return Fit(dataclasses.replace(found, study=study))


def _generations(
    sampler: SequentialMonteCarlo, problem: Problem, manager: RunManager, notes: list[str]
) -> Iterator[FitData]:
    """The fit after each generation, and then the finished one."""

    def so_far(new: Accepted | None) -> FitData:
        last, history = sampler.populations[-1], [each.generation() for each in sampler.populations]
        old, seed = last.accepted, manager.seed
        return FitData(
            manager.study, old.scores, last.weights,
            problem.reported(old.counts, old.scores, seed, 2),
            new and problem.reported(new.counts, new.scores, seed, 3),
            history, sampler.runs, sampler.budget, sampler.ending, notes, last.origin,
        )  # fmt: skip

    for _ in sampler.generations():
        yield so_far(None)
    yield so_far(sampler.predict())
