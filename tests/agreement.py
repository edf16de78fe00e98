"""Whether two sources of runs have the same distribution.

Runs are compared in events such as "at most two are infectious in step 3" and "person 1 infects
person 0 at most once". Each event gets an exact test, so small samples and rare events are safe.
"""

from typing import NamedTuple

import exact
import numpy as np
import reference
from scipy import stats

import epiwary as ew
from epiwary.engine.batch import request
from epiwary.engine.recording import OUTCOME

# The most probability with which one comparison of two right engines fails.
FALSE_ALARM = 1e-6
VALUES = 64  # larger values of a measure are counted with the last


class Runs(NamedTuple):
    outcomes: np.ndarray  # run × column
    curves: np.ndarray  # run × step × stage, zero after a run's end
    transmissions: np.ndarray  # rows of run, step, source, target


def general_sampler(model):
    return "activity_general" if isinstance(model.network, ew.ActivityDriven) else "general"


def simulator(model, sampler=None, *, seed=1, **options):
    """The engine for a model on that sampler, or on the one that it chooses."""
    from epiwary.engine.simulator import Simulator

    general = sampler in ("general", "activity_general")
    blocks = str(sampler).startswith("bit_parallel")  # from run 100 on
    made = Simulator(
        model, request(model, seed=seed, **options), general=general, bit_parallel=blocks
    )
    assert (made.block_sampler if blocks else made.sampler) == (sampler or made.sampler)
    return made


def from_engine(model, sampler, runs, **options):
    batch = simulator(model, sampler, curves=runs, transmissions=runs, **options).run(0, runs)
    duration, (run, step) = batch.outcomes["duration"], batch.curves[:, :2].T
    row = np.full((runs, duration.max() + 1), -1)
    row[run, step] = np.arange(len(run))
    assert (row >= 0).sum() == len(run), "a step has two rows"
    assert (row[:, 0] >= 0).all(), "a curve lacks its start"
    row = np.maximum.accumulate(row, axis=1)
    assert (step[row[:, -1]] == duration).all(), "a curve does not end with its run"
    alive = np.arange(row.shape[1]) <= duration[:, None]
    outcomes = np.column_stack([batch.outcomes[name] for name in OUTCOME.names])
    return Runs(outcomes, batch.curves[row, 2:] * alive[:, :, None], batch.transmissions)


def from_list(runs):
    curves = np.zeros((len(runs), max(len(run.curve) for run in runs), 4), np.int64)
    for number, run in enumerate(runs):
        curves[number, : len(run.curve)] = run.curve
    rows = [(number, *row) for number, run in enumerate(runs) for row in run.transmissions]
    return Runs(np.array([run.outcome for run in runs], float), curves, np.array(rows))


def from_reference(model, runs, *, seed=1, **options):
    return from_list(reference.simulate(model, runs, seed=seed, **options))


def from_exact(model, **options):
    """Every possible run, and the probability of each."""
    runs, probabilities = exact.enumerate_runs(model, **options)
    return from_list(runs), probabilities


def measures(runs, steps):
    """{name: run × item} of whole numbers that describe the first `steps` steps of each run."""
    count, n = len(runs.outcomes), int(runs.curves[0, 0].sum())
    run, step, source, target = runs.transmissions.T
    step = np.where(source < 0, 0, np.minimum(step + 1, steps))

    def occurrences(item, items):
        return np.bincount(run * items + item, minlength=count * items).reshape(count, items)

    curves = np.zeros((count, steps + 1, 4), np.int64)
    curves[:, : runs.curves.shape[1]] = runs.curves[:, : steps + 1]
    whole = np.nan_to_num(runs.outcomes * [n, 1, 1, 1, n, 1, 4 * n] + 1.001).astype(np.int64)
    return {
        "1 + outcome column, in people": whole,
        "count at 4·step + stage": curves.reshape(count, -1),
        "infections by step": occurrences(step, steps + 1),
        "infections by target": occurrences(target, n),
        "infections by source + 1": occurrences(source + 1, n + 1),
        "infections by n·(source + 1) + target": occurrences((source + 1) * n + target, n * n + n),
    }


def tally(runs, steps, weights=None):
    """A row for each item of each measure: how many runs have at most 0, 1, 2, … in it."""
    named = measures(runs, steps)
    values = np.minimum(np.hstack(list(named.values())), VALUES - 1)
    items = values.shape[1]
    weights = None if weights is None else np.repeat(weights, items)
    counts = np.bincount((values + VALUES * np.arange(items)).ravel(), weights, items * VALUES)
    names = [f"{name} [{item}]" for name, table in named.items() for item in range(table.shape[1])]
    return Tally(names, counts.reshape(items, VALUES).cumsum(axis=1))


class Tally(NamedTuple):
    names: list
    at_most: np.ndarray

    @property
    def runs(self):
        return self.at_most[0, -1]


def pooled(tallies):
    return Tally(tallies[0].names, sum(each.at_most for each in tallies))


def _judge(found, expected, variance, law, title):
    """`expected` and `variance` are those of `found`; `law(where)` gives its exact distribution."""
    events = np.diff(expected + found.at_most, prepend=0) > 1e-9
    doubtful = np.nonzero(events & ((found.at_most - expected) ** 2 > 9 * variance + 1e-6))
    if len(doubtful[0]) == 0:
        return
    counts = found.at_most[doubtful]
    distribution, shape = law(doubtful)
    tail = np.minimum(distribution.cdf(counts, *shape), distribution.sf(counts - 1, *shape))
    item, value = (axis[tail.argmin()] for axis in doubtful)
    assert 2 * tail.min() * events.sum() > FALSE_ALARM, (
        f"{title}: {found.names[item]} is at most {value} in {found.at_most[item, value]} of "
        f"{found.runs} runs, against {expected[item, value]:.1f} (p = {tail.min():.1e})"
    )


def assert_alike(found, other, title=""):
    """Two tallies come from one distribution, by Fisher's exact test of each event."""
    both, runs = found.at_most + other.at_most, found.runs + other.runs
    expected = both * found.runs / runs
    variance = expected * (1 - both / runs) * other.runs / runs
    _judge(
        found, expected, variance, lambda at: (stats.hypergeom, (runs, both[at], found.runs)), title
    )


def assert_same_outcomes(found, other):
    """Each column has one distribution in two arrays of outcomes, cut at its deciles."""
    both = [np.concatenate([found[name], other[name]]).astype(float) for name in OUTCOME.names]
    cuts = np.quantile(both, np.linspace(0, 1, 11), axis=1, method="lower").T
    at_most = np.array(both)[:, None, :] <= cuts[:, :, None]
    names = [f"the decile of {name}" for name in OUTCOME.names]
    assert_alike(*(Tally(names, part.sum(2)) for part in np.split(at_most, [len(found)], axis=2)))


def _histories(runs):
    """A number for each run that stands for its whole curve and all its transmissions."""
    run, *row = runs.transmissions.T
    cells = runs.curves.reshape(len(runs.curves), -1).astype(np.uint64)
    history = cells @ np.random.default_rng(0).integers(2**64, size=cells.shape[1], dtype=np.uint64)
    marks = np.random.default_rng(1).integers(2**64, size=(64, 16, 16), dtype=np.uint64)
    np.add.at(history, run, marks[tuple(row)])
    return history


def assert_exact(found, truth, title=""):
    """Each run is possible and has the right outcome, and each is as frequent as it should be."""
    possible, probabilities = truth
    known, histories = _histories(possible), _histories(found)
    order = np.argsort(known)
    which = order[np.searchsorted(known[order], histories) % len(known)]
    for run in np.flatnonzero(known[which] != histories)[:1]:
        rows = found.transmissions[found.transmissions[:, 0] == run, 1:]
        raise AssertionError(f"{title}: run {run} is impossible:\n{found.curves[run]}\n{rows}")
    np.testing.assert_allclose(found.outcomes, possible.outcomes[which], atol=1e-12, err_msg=title)

    steps, runs = possible.curves.shape[1] - 1, len(histories)
    share = tally(possible, steps, probabilities).at_most.clip(0, 1)
    variance = runs * share * (1 - share)
    _judge(
        tally(found, steps),
        runs * share,
        variance,
        lambda at: (stats.binom, (runs, share[at])),
        title,
    )

    # Whole runs, by a chi-squared test; neighbors in probability are pooled to about 50 runs.
    order = np.argsort(probabilities)
    pool = np.empty(len(order), int)
    pool[order] = np.unique(np.cumsum(probabilities[order]) * runs // 50, return_inverse=True)[1]
    expected = np.bincount(pool, probabilities) * runs
    excess = (np.bincount(pool[which], minlength=len(expected)) - expected) ** 2
    chance = stats.chi2.sf((excess / np.maximum(expected, 25)).sum(), max(len(expected) - 1, 1))
    assert chance > FALSE_ALARM, (
        f"{title}: whole runs have the wrong frequencies (p = {chance:.1e})"
    )


def assert_mean(values, expected, error=0.0):
    """The mean is within four standard errors of a value that has its own standard `error`."""
    values = np.asarray(values, float)
    allowed = 4 * np.hypot(values.std(ddof=1) / np.sqrt(len(values)), error)
    assert abs(values.mean() - expected) <= allowed, (
        f"{values.mean()} is not {expected} ± {allowed}"
    )


def assert_frequencies(counts, probabilities):
    """Independent draws fell into classes with these probabilities."""
    counts, probabilities = np.asarray(counts), np.asarray(probabilities, float)
    some = probabilities > 0
    assert not counts[~some].any()
    expected = probabilities[some] / probabilities.sum() * counts.sum()
    assert stats.chisquare(counts[some], expected).pvalue > FALSE_ALARM
