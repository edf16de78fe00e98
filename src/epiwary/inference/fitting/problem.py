"""Checking what `fit` is asked: the observations, the priors and the data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiwary.common import checks, durations, memory
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, counted, show
from epiwary.common.priors import Prior
from epiwary.engine import batch, recording
from epiwary.inference.fitting import counts as data_counts
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.readers.common import check_name
from epiwary.results.fits import UNNAMED, Problem
from epiwary.results.observations import (
    OBSERVATIONS,
    REPORTING,
    Counting,
    Observation,
    is_about_counting,
)
from epiwary.studies.priors import check_priors, with_values

_EXAMPLE = '{"cases": Observation("infections", reporting=0.6)}'
_RESERVED = ("run", "horizon")  # the other columns of `Forecast.samples`


def check_problem(
    model: Model,
    data: Any,
    priors: Any,
    observations: Any,
    *,
    measure: Any,
    reporting: Any,
    every: Any,
    reading: Mapping[str, Any],
    samples: int,
) -> tuple[Problem, list[str]]:
    """The problem, and notes about it. `reading` has the arguments for `read_counts`."""
    clock = model.step_seconds
    if every is None and clock is not None:
        raise InputError(
            f"every is missing: the model's steps are {durations.format_duration(clock)} long, so "
            'say how long each count\'s interval is, as in every="1d"'
        )
    every = durations.whole_steps("every", 1 if every is None else every, clock, low=1)
    is_plain = observations is None
    if is_plain:
        observations = {UNNAMED: Observation(measure, reporting=reporting)}
    else:
        given = {"measure": measure != "infections", REPORTING: reporting != 1}
        _check_observations(observations, given | {"column": reading["column"] is not None})
    observed = {name: each for name, each in observations.items() if each is not None}
    priors, doubts = _check_priors(model, priors, observed, is_plain)
    medians = {path: each.values(0.0).item() for path, each in priors.items()}
    typical = with_values(model, {k: v for k, v in medians.items() if not is_about_counting(k)})
    kinds = dict(pair for each in typical.behaviors for pair in getattr(each, "_variables", ()))
    for name, each in observed.items():
        with paths.locating_errors("" if is_plain else f"{OBSERVATIONS}.{name}", each._settings()):
            if kinds.get(each.measure, bool) is not bool:
                raise InputError(
                    f"measure={each.measure!r} is the mean of a number, and a fit compares counts; "
                    "give the behavior a variable that is True for the people to count"
                )
            checks.choice("measure", each.measure, recording.series_columns(typical)[2:])
            if each.reporting == 0 and f"{OBSERVATIONS}.{name}.{REPORTING}" not in priors:
                raise InputError("reporting=0 counts no case; give a probability above 0")
            observed[name] = each._with(
                {"delay": durations.whole_steps("delay", each.delay, clock)}
            )

    flows, interval = recording.flow_columns(typical), clock and every * clock
    if is_plain:
        if reading["column"] is not None:
            check_name("column", reading["column"])
        series, notes = data_counts.read(data, measure, measure in flows, interval, reading)
        name = UNNAMED if series.name in _RESERVED else str(series.name)
        frame, observed = series.to_frame(name), {name: observed[UNNAMED]}
    else:
        frame, notes = _read_several(data, observations, flows, interval, reading)
    counts, calendar, dating = data_counts.on_calendar(frame, model._start_time, interval)
    # Intervals after the last count would only make runs longer.
    counts = counts[:, : np.flatnonzero(~np.isnan(counts).all(axis=0))[-1] + 1]
    steps = every * counts.shape[1]
    batch.request(typical, seed=0, steps=steps, every=every)
    if steps - every >= (left := steps_in_record(model)):
        raise InputError(
            f"the data cover {counted(steps, 'step')}, but a run ends with the record after at "
            f"most {left:,}; let the record repeat, or give fewer counts"
        )
    size = 8.0 * samples * (counts.size + len(priors)) * 40
    memory.require(size, f"{samples:,} samples of {counts.size:,} counts", "ask for fewer samples")
    by_name = {
        name: tuple(None if math.isnan(count) else int(count) for count in row)
        for name, row in zip(observed, counts, strict=True)
    }
    problem = Problem(by_name, observed, priors, every, samples, calendar)
    _check_sizes(typical, problem)
    return problem, [*doubts, *notes, *dating]


def steps_in_record(model: Model) -> float:
    """The most steps that a run can make."""
    network = model.network
    return math.inf if network._repeats else network._period - (model.first_step() or 0)


def _check_observations(observations: Any, given: Mapping[str, bool]) -> None:
    """`given` says which arguments of a fit without observations the user gave."""
    is_valid = isinstance(observations, Mapping) and all(
        isinstance(name, str) and isinstance(each, Observation | None)
        for name, each in observations.items()
    )
    if not is_valid or not any(observations.values()):
        raise InputError(
            f"observations={show(observations)} is not a dict from the data's columns to how each "
            f"was counted, as in {_EXAMPLE}"
        )
    for name in filter(given.get, given):
        raise InputError(
            f"{name} does not go with observations, which name each column and say how it was "
            f"counted, as in {_EXAMPLE}; leave out {name}"
        )
    for name in filter(observations.get, _RESERVED):
        raise InputError(f"a series cannot be named {name!r}, as a forecast's column is; rename it")


def _check_priors(
    model: Model, given: Any, observed: Mapping[str, Observation], is_plain: bool
) -> tuple[dict[str, Prior], list[str]]:
    if not isinstance(given, Mapping) or not given:
        return check_priors(model, given)
    name, observation = next(iter(observed.items()))
    for path in given:
        if path != REPORTING and str(path).lower().startswith("report"):
            raise InputError(f"there is no {path!r} to fit; did you mean {REPORTING!r}?")
        if is_plain and path != REPORTING and is_about_counting(path):
            raise InputError(f"the prior of {path} needs observations, as in {_EXAMPLE}")
    if REPORTING in given and not is_plain:
        raise InputError(
            f"with observations, each series has its own {REPORTING}; give the prior a path such "
            f"as '{OBSERVATIONS}.{name}.{REPORTING}'"
        )
    if REPORTING in given and observation.reporting != 1:
        raise InputError(
            f"reporting={observation.reporting:g} is also among the priors; give one of the two"
        )
    found: dict[str, Prior] = {}
    doubts: list[str] = []
    counting: Any = Counting(FrozenDict(observed), 1.0, model.step_seconds)
    for root in (model, counting):
        own = {k: v for k, v in given.items() if is_about_counting(k) == (root is counting)}
        priors, more = check_priors(root, own) if own else ({}, [])
        found, doubts = found | priors, doubts + more
    return {path: found[path] for path in given}, doubts


def _read_several(
    data: Any,
    observations: Mapping[str, Observation | None],
    flows: tuple[str, ...],
    interval: float | None,
    reading: Mapping[str, Any],
) -> tuple[pd.DataFrame, list[str]]:
    data, found, notes = data_counts.as_table(data), {}, []
    observed = {name: each for name, each in observations.items() if each is not None}
    is_table = data_counts.has_columns(data) and not reading["line_list"]
    if len(observed) > 1 and not is_table:
        raise InputError(
            f"observations names {len(observed)} series, but the data are one; give a DataFrame "
            "or a file with a column for each"
        )
    for name, each in observed.items():
        own = {**reading, "column": name if is_table else None, "series": [*observed]}
        is_flow = each.measure in flows
        if len(observed) > 1 and not is_flow:
            own["cumulative"] = False
        found[name], more = data_counts.read(data, each.measure, is_flow, interval, own)
        notes += more
        for other in found[name].attrs.get("other_counts", ()) if is_table else ():
            if other not in observations:
                raise InputError(
                    f"column {other!r} of the data has no observation; say how it was counted, as "
                    f"in {other!r}: Observation(…), or leave it out with {other!r}: None"
                )
    return pd.DataFrame(found), list(dict.fromkeys(notes))


def _check_sizes(model: Model, problem: Problem) -> None:
    """Refuse counts that the population cannot give. With a dispersion, a count may be larger
    than its cases, but a total that is twice the population is taken for a mistake too."""
    people = (
        problem.priors["network.n"].ends[1] if "network.n" in problem.priors else model.network.n
    )
    flows = recording.flow_columns(model)
    for (name, each), counts in zip(problem.observations.items(), problem.observed, strict=True):
        is_total = each.measure == "infections" and not model.disease.graph.reinfects
        if each.measure in flows and not is_total:  # each person at most once in a step
            found, most = np.nanmax(counts), people * problem.every
        else:
            found, most = (np.nansum if is_total else np.nanmax)(counts), people
        if found > most * (1 if problem.number(name, "dispersion") is None else 2):
            raise InputError(
                f"the counts{f' of {name!r}' * (name != UNNAMED)} "
                f"{'add up to' if is_total else 'reach'} {found:,.0f}, but the model has only "
                f"{counted(int(people), 'person', 'people')}; give it more people, or check "
                "that the counts are of this population and are no running totals"
            )
