"""`fit`: checking what is asked, and making the generations."""

import dataclasses
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from epiwary.common import checks, durations, memory
from epiwary.common.components import checked_call
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, counted
from epiwary.common.warnings import WarningNote, warn
from epiwary.engine import batch, recording
from epiwary.engine.request import REPORTING
from epiwary.execution.manager import RunManager
from epiwary.inference.fitting import diagnostics
from epiwary.inference.fitting.generations import SequentialMonteCarlo
from epiwary.inference.fitting.posterior import Fit
from epiwary.model.model import Model, check_model
from epiwary.readers.common import check_name
from epiwary.readers.counts.reading import observed_counts
from epiwary.results import fits
from epiwary.results.fits import FitData, Problem
from epiwary.storage import fits as storage
from epiwary.storage.folder import Folder
from epiwary.studies.priors import check_priors, with_values

_RUNS_PER_SAMPLE = 1000  # in the default budget
_FEWEST_SAMPLES = 20


@checked_call
def fit(
    model: Model,
    data: Any,
    priors: Mapping[str, Any],
    *,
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
        data: One count for each interval of `every`, from the start of a run: a list, a
            Series, a DataFrame, or a text, xlsx or Parquet file. It is read as by `read_counts`,
            and a missing count is skipped.
        priors: A dict from paths, and "reporting", to a range `(low, high)` in which all values are
            equally likely, or to a frozen SciPy distribution. A duration is in steps, or a range
            with units such as `("1d", "7d")`. A distribution's open ends are cut at one part in a
            million, or in a thousand if the parameter's range needs that.
        measure: The column of `Result.series` that was counted: "infections" or "detections"
            within each interval, or the people in a stage, such as "infectious", at its end.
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
        The posterior, from which `Fit.simulate` and `Fit.compare` ask "what if?".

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
    if column is not None:
        check_name("column", column)
    problem, notes = _problem(model, data, priors, measure, every, reporting, reading, samples)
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
            for found in _generations(
                SequentialMonteCarlo(model, problem, manager, budget), manager, notes
            ):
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
    sampler: SequentialMonteCarlo, manager: RunManager, notes: list[str]
) -> Iterator[FitData]:
    """The fit after each generation, and then the finished one."""

    def so_far(predicted: np.ndarray | None) -> FitData:
        last, history = sampler.populations[-1], [each.generation() for each in sampler.populations]
        return FitData(
            manager.study, last.accepted.scores, last.weights, last.accepted.counts, predicted,
            history, sampler.runs, sampler.budget, sampler.ending, notes,
        )  # fmt: skip

    for _ in sampler.generations():
        yield so_far(None)
    yield so_far(sampler.predict())


def _problem(
    model: Model,
    data: Any,
    given: Any,
    measure: Any,
    every: Any,
    reporting: Any,
    reading: dict[str, Any],
    samples: int,
) -> tuple[Problem, list[str]]:
    clock = model.step_seconds
    if every is None and clock is not None:
        raise InputError(
            f"every is missing: the model's steps are {durations.format_duration(clock)} long, so "
            'say how long each count\'s interval is, as in every="1d"'
        )
    every = durations.whole_steps("every", 1 if every is None else every, clock, low=1)
    priors, doubts = check_priors(model, given)
    typical = with_values(model, {path: each.values(0.0).item() for path, each in priors.items()})
    measure = checks.choice("measure", measure, recording.series_columns(typical)[2:])
    reporting = checks.probability(REPORTING, reporting)
    if REPORTING in priors and reporting != 1:
        raise InputError(f"reporting={reporting:g} is also among the priors; give one of the two")
    if reporting == 0:
        raise InputError("reporting=0 counts no case; give a probability above 0")

    if measure not in recording.FLOWS and reading["cumulative"] is None:
        reading = reading | {"cumulative": False}  # the people in a stage may well only rise
    frame, notes = observed_counts(
        data, interval=clock and every * clock, measure=measure, **reading
    )
    counts = frame.iloc[:, 0].to_numpy()
    # Intervals after the last count would only make runs longer.
    counts = counts[: np.flatnonzero(~np.isnan(counts))[-1] + 1]
    steps = every * len(counts)
    batch.request(typical, seed=0, steps=steps, every=every)
    _check_record(model, steps, every)
    size = 8.0 * samples * (len(counts) + len(priors)) * 40
    memory.require(size, f"{samples:,} samples of {len(counts):,} counts", "ask for fewer samples")
    observed = tuple(None if math.isnan(count) else int(count) for count in counts)
    return Problem(observed, priors, measure, every, reporting, samples), [*doubts, *notes]


def _check_record(model: Model, steps: int, every: int) -> None:
    network = model.network
    if not network._repeats:
        left = network._period - (model.first_step() or 0)
        if steps - every >= left:
            raise InputError(
                f"the data cover {counted(steps, 'step')}, but a run ends with the record after "
                f"at most {left:,}; let the record repeat, or give fewer counts"
            )
