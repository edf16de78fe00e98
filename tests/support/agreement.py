"""Whether two sources of runs have the same distribution.

Runs are compared in events such as "at most two are infectious in step 3" and "person 1 infects
person 0 at most once". Each event gets an exact test, so small samples and rare events are safe.
"""

import math
from typing import NamedTuple

import numpy as np
import reference
from reference.recorders import Recorders
from reference.settings import INDEX_CASE
from reference.stages import Stages
from scipy import stats
from support import exact

import epiwary as ew
from epiwary.engine.batch import request
from epiwary.engine.recording import OUTCOME, series_columns

# The most probability with which one comparison of two right engines fails.
FALSE_ALARM = 1e-6
VALUES = 64  # larger values of a measure are counted with the last
# A random number for each step, source and target.
_MARKS = np.random.default_rng(1).integers(2**64, size=(128, 40, 40), dtype=np.uint64)


class Runs(NamedTuple):
    outcomes: np.ndarray  # run × column
    curves: np.ndarray  # run × step × `Recorders.columns`; zero after the last change
    transmissions: np.ndarray  # rows of run, step, source, target, and with `Layers` the layer
    names: tuple = OUTCOME.names  # of the outcomes; any others follow these, sorted
    stages: int = 4

    def curve(self, run):
        """The rows of one run, up to its `duration` or its last change."""
        return self.curves[run, self.curves[run].any(axis=1)]


def general_sampler(model):
    return "activity_general" if isinstance(model.network, ew.ActivityDriven) else "general"


def simulator(model, sampler=None, *, seed=1, **options):
    """The engine for a model on that sampler, or on the one that it chooses."""
    from epiwary.engine.simulator import Simulator

    general = sampler in ("general", "activity_general", "layered") and sampler
    blocks = str(sampler).startswith("bit_parallel")
    made = Simulator(
        model, request(model, seed=seed, **options), general=general, bit_parallel=blocks
    )
    assert (made.block_sampler if blocks else made.sampler) == (sampler or made.sampler)
    return made


def _in_order(names):
    return (*OUTCOME.names, *sorted(set(names) - set(OUTCOME.names)))


def _by_step(rows, flows=()):
    """Rows of run, step and counts as run × step × count. A row holds until the next, but for the
    columns in `flows`. Gives each run's last step too."""
    run, step = rows[:, :2].T
    row = np.full((run.max() + 1, step.max() + 1), -1)
    row[run, step] = np.arange(len(run))
    given = row >= 0
    assert given.sum() == len(run), "a step has two rows"
    assert given[:, 0].all(), "a curve lacks its start"
    row = np.maximum.accumulate(row, axis=1)
    counts = rows[row, 2:]
    counts[:, :, list(flows)] *= given[:, :, None]
    return counts, step[row[:, -1]]


def _last_change(counts, duration, flows=()):
    """For each run, the last step in which something happens, or `duration` if that is later."""
    before = counts[:, :-1].copy()
    before[:, :, list(flows)] = 0
    changes = (counts[:, 1:] != before).any(axis=2) * np.arange(1, counts.shape[1])
    return np.maximum(changes.max(axis=1, initial=0), duration)


def _up_to(counts, last):
    steps = np.arange(last.max() + 1)
    return counts[:, steps] * (steps <= last[:, None])[:, :, None]


def from_engine(model, sampler, runs, **options):
    recorders = Recorders(model, Stages(model), by=options.get("by"))
    stages, is_classic = len(recorders.stages.columns), not isinstance(model.disease, ew.Disease)
    in_series = [series_columns(model).index(name) for name in recorders.columns]
    needs_series = in_series[stages:] or hasattr(model.disease, "waning")
    recording = {"curves": runs, "transmissions": runs, "every": 1 if needs_series else None}
    batch = simulator(model, sampler, **recording, **options).run(0, runs)
    columns = {name: batch.outcomes[name] for name in batch.outcomes.dtype.names}
    (counts, ends), duration = _by_step(batch.curves), columns["duration"]
    last = duration if is_classic else _last_change(counts, duration)
    assert (ends == last if is_classic else ends >= last).all(), "a curve ends at the wrong step"
    curves = _up_to(counts, last)
    if needs_series:
        flows = list(map(recorders.columns.index, recorders.flows))
        series, ends = _by_step(batch.series[:, [0, 1, *in_series]], flows)
        assert (ends >= last).all(), "a series ends before its curve"
        if not is_classic:
            assert np.array_equal(_last_change(series[:, :, :stages], duration), last)
        assert np.array_equal(_up_to(series, last)[:, :, :stages], curves)
        # A series visits every step, which would hide a fault in skipping the idle ones.
        plain = simulator(model, sampler, **options).run(0, min(runs, 1000)).outcomes
        for name in plain.dtype.names:
            np.testing.assert_array_equal(plain[name], columns[name][:1000], err_msg=name)
        curves = _up_to(series, _last_change(series, duration, flows))
    for group, suffix in enumerate(recorders.groups):
        columns |= {
            name + suffix: batch.groups[name][:, group] for name in batch.groups.dtype.names
        }
    names = _in_order(columns)
    outcomes = np.column_stack([columns[name] for name in names])
    return Runs(outcomes, curves, batch.transmissions, names, stages)


def one_run_of_each_network(runs):
    """Of runs that share networks in pairs, the second ones, which are independent."""
    rows = runs.transmissions[runs.transmissions[:, 0] % 2 == 1]
    rows[:, 0] //= 2
    return runs._replace(outcomes=runs.outcomes[1::2], curves=runs.curves[1::2], transmissions=rows)


def from_list(model, runs):
    """The reference's runs as arrays."""
    shape = len(runs), max(len(run.curve) for run in runs), len(runs[0].curve[0])
    curves, names = np.zeros(shape, np.int64), _in_order(runs[0].outcome)
    for number, run in enumerate(runs):
        curves[number, : len(run.curve)] = run.curve
    rows = [(number, *row) for number, run in enumerate(runs) for row in run.transmissions]
    outcomes = np.array([[run.outcome[name] for name in names] for run in runs], float)
    rows = np.array(rows, int).reshape(-1, 5)[:, : 4 + isinstance(model.network, ew.Layers)]
    return Runs(outcomes, curves, rows, names, len(Stages(model).columns))


def from_reference(model, runs, *, seed=1, **options):
    return from_list(model, reference.simulate(model, runs, seed=seed, **options))


def from_exact(model, **options):
    """Every possible run, and the probability of each."""
    runs, probabilities = exact.enumerate_runs(model, **options)
    return from_list(model, runs), probabilities


def enumerable(model, steps, **options):
    """The options with the most steps, up to these, that are quick to enumerate; and the runs."""
    try:
        most = 30_000 if steps > 1 else math.inf
        return {"steps": steps, **options}, from_exact(model, steps=steps, most=most, **options)
    except exact.TooManyRuns:
        return enumerable(model, steps - 1, **options)


def measures(runs, steps):
    """{name: run × item} of whole numbers that describe the first `steps` steps of each run."""
    count, n = len(runs.outcomes), int(runs.curves[0, 0, : runs.stages].sum())
    run, step, source, target, *layer = runs.transmissions.T
    step = np.where(source == INDEX_CASE, 0, np.minimum(step + 1, steps))

    def occurrences(item, items):
        return np.bincount(run * items + item, minlength=count * items).reshape(count, items)

    curves = np.zeros((count, steps + 1, runs.curves.shape[2]), np.int64)
    curves[:, : runs.curves.shape[1]] = runs.curves[:, : steps + 1]
    scales = [n, 1, 1, 1, n, 1, 4 * n] + [
        1
        if name.startswith(
            ("infections_", "total_", "peak_", "detections", "imported", "doses", "tests")
        )
        else n
        for name in runs.names[len(OUTCOME.names) :]
    ]
    whole = np.nan_to_num(runs.outcomes * scales + 1.001).astype(np.int64)
    found = {
        **{f"1 + {scales[k]}·{name}": whole[:, [k]] for k, name in enumerate(runs.names)},
        **{f"column {k} of the curve, by step": curves[:, :, k] for k in range(curves.shape[2])},
        "infections by step": occurrences(step, steps + 1),
        "infections by target": occurrences(target, n),
        "infections by source + 2": occurrences(source + 2, n + 2),
        "infections by n·(source + 2) + target": occurrences(
            (source + 2) * n + target, n * (n + 2)
        ),
    }
    for place in range(sum(name.startswith("infections_") for name in runs.names)):
        for title, item, items in (
            ("step", step, steps + 1),
            ("n·source + target", source * n + target, n * n),
        ):
            cells = (run * items + item)[layer[0] == place]
            found[f"infections in layer {place} by {title}"] = np.bincount(
                cells, minlength=count * items
            ).reshape(count, items)
    return found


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
    """The sum of the tallies, in the items that all of them have."""
    rows = [dict(zip(*each, strict=True)) for each in tallies]
    names = [name for name in rows[0] if all(name in each for each in rows)]
    return Tally(names, sum(np.array([each[name] for name in names]) for each in rows))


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
    assert found.names == other.names
    both, runs = found.at_most + other.at_most, found.runs + other.runs
    expected = both * found.runs / runs
    variance = expected * (1 - both / runs) * other.runs / runs
    _judge(
        found, expected, variance, lambda at: (stats.hypergeom, (runs, both[at], found.runs)), title
    )


def assert_same_outcomes(found, other):
    """Each column has one distribution in two arrays of outcomes, cut at its deciles."""
    columns = found.dtype.names
    both = [np.concatenate([found[name], other[name]]).astype(float) for name in columns]
    both = np.nan_to_num(both, nan=-1).round(9)
    cuts = np.quantile(both, np.linspace(0, 1, 11), axis=1, method="lower").T
    at_most = np.array(both)[:, None, :] <= cuts[:, :, None]
    names = [f"the decile of {name}" for name in columns]
    assert_alike(*(Tally(names, part.sum(2)) for part in np.split(at_most, [len(found)], axis=2)))


def _histories(runs):
    """A number for each run that stands for its curve, its transmissions and its outcomes."""
    run, step, source, target, *layer = runs.transmissions.T
    others = np.nan_to_num(runs.outcomes[:, len(OUTCOME.names) :], nan=1e6) * 1e4 + 1 / np.pi
    cells = np.hstack([others, runs.curves.reshape(len(runs.curves), -1)]).astype(np.uint64)
    history = cells @ np.random.default_rng(0).integers(2**64, size=cells.shape[1], dtype=np.uint64)
    np.add.at(history, run, _MARKS[step, source, target] * np.uint64(2 * sum(layer) + 3))
    return history


def assert_exact(found, truth, title=""):
    """Each run is possible and has the right outcome, and each is as frequent as it should be."""
    possible, probabilities = truth
    assert found.names == possible.names
    known, histories = _histories(possible), _histories(found)
    order = np.argsort(known)
    which = order[np.searchsorted(known[order], histories) % len(known)]
    for run in np.flatnonzero(known[which] != histories)[:1]:
        rows = found.transmissions[found.transmissions[:, 0] == run, 1:]
        outcome = dict(zip(found.names, found.outcomes[run].tolist(), strict=True))
        raise AssertionError(
            f"{title}: run {run} is impossible:\n{found.curves[run]}\n{rows}\n{outcome}"
        )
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


def samplers(model, **options):
    """The sampler that the engine chooses for a model, and the more general ones."""
    chosen = simulator(model, **options).sampler
    others = [] if chosen == "layered" else [general_sampler(model), "layered"]
    return list(dict.fromkeys([chosen, *others]))


def assert_engine_is_exact(model, runs=5000, **options):
    """Gives every possible run, and the probability of each."""
    truth = from_exact(model, **options)
    for sampler in samplers(model, **options):
        assert_exact(from_engine(model, sampler, runs, **options), truth, f"{sampler}, {model}")
    return truth


def assert_same_run(model, **options):
    """A model that leaves nothing to chance but the sources and layers of infections has the same
    run on each sampler as in the reference. Gives that run."""
    plain = from_reference(model, 1, **options)
    for sampler in samplers(model, **options):
        # The later runs of a batch begin with what the earlier ones have left in memory.
        found = from_engine(model, sampler, 3, **options)
        assert found.names == plain.names
        np.testing.assert_array_equal(found.curves, plain.curves.repeat(3, 0), err_msg=sampler)
        for name, values, (value,) in zip(
            plain.names, found.outcomes.T, plain.outcomes.T, strict=True
        ):
            if not name.startswith("infections_"):
                np.testing.assert_allclose(values, value, err_msg=f"{sampler}: {name}")
    return plain


def assert_mean(values, expected, error=0.0, title=""):
    """The mean is within four standard errors of a value that has its own standard `error`."""
    values = np.asarray(values, float)
    allowed = 4 * np.hypot(values.std(ddof=1) / np.sqrt(len(values)), error)
    assert abs(values.mean() - expected) <= allowed, (
        f"{title} {values.mean()} is not {expected} ± {allowed}"
    )


def assert_frequencies(counts, probabilities):
    """Independent draws fell into classes with these probabilities."""
    counts, probabilities = np.asarray(counts), np.asarray(probabilities, float)
    some = probabilities > 0
    assert not counts[~some].any()
    expected = probabilities[some] / probabilities.sum() * counts.sum()
    assert stats.chisquare(counts[some], expected).pvalue > FALSE_ALARM
