"""What each null model keeps and destroys, and that it favors no outcome."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from support.agreement import assert_frequencies, assert_mean
from support.tiny import record

import epiwary as ew
from epiwary.networks.contacts import Contacts

METHODS = ["steps", "times", "timelines", "links"]


def network_of(rows, n, steps, directed=False):
    """From {(step, first, second): weight}."""
    contacts = Contacts(*map(np.array, zip(*((*k, rows[k]) for k in sorted(rows)), strict=True)))
    return ew.ContactNetwork(pd.RangeIndex(n), contacts, steps=steps, directed=directed)


@st.composite
def networks(draw):
    directed, n = draw(st.booleans()), draw(st.integers(2, 7))
    pairs = (itertools.permutations if directed else itertools.combinations)(range(n), 2)
    cells = [(step, *pair) for pair in pairs for step in range(8)]
    rows = draw(st.dictionaries(st.sampled_from(cells), st.sampled_from([1, 1, 2.5]), min_size=1))
    return network_of(rows, n, 9, directed)


def rows(network):
    return list(network.to_frame().itertuples(index=False, name=None))


def grouped(network, key, value):
    groups = {}
    for row in rows(network):
        groups.setdefault(key(row), []).append(value(row))
    return {name: sorted(values) for name, values in groups.items()}


def snapshots(network):
    return grouped(network, lambda row: row[0], lambda row: row[1:])


def timelines(network):
    return grouped(network, lambda row: row[1:3], lambda row: (row[0], row[3]))


KEPT = {
    "steps": lambda each: (sorted(snapshots(each).values()), set(snapshots(each))),
    "times": lambda each: (
        grouped(each, lambda row: row[1:3], lambda row: row[3]),
        Counter(each.contacts.step.tolist()),
    ),
    "timelines": lambda each: (sorted(timelines(each).values()), set(timelines(each))),
    "links": lambda each: sorted(timelines(each).values()),
}


@pytest.mark.parametrize("method", METHODS)
@given(networks(), st.integers(0, 100))
def test_what_is_kept(method, network, seed):
    shuffled = network.shuffled(method, seed)
    assert KEPT[method](shuffled) == KEPT[method](network)
    assert shuffled == network.shuffled(method, seed)
    assert (shuffled.n, shuffled._scalars()) == (network.n, network._scalars())
    cells = [row[:3] for row in rows(shuffled)]
    assert cells == sorted(set(cells))
    assert all(i != j if network.directed else i < j for _, i, j in cells)


@pytest.mark.parametrize(
    ("method", "network", "outcomes"),
    [
        ("steps", record("01 | | 02 | 01 12"), 6),
        ("times", record("01 02 | 01 12 | 02 12"), 6),
        ("times", record("01 02 | 01 | 12"), 5),
        ("times", record("01 | 02"), 2),
        ("timelines", record("01 | 02 | 12", n=4), 6),
        ("links", record("01 | 02", n=4), 6 * 5),
        ("links", record("01 | 10", n=3, directed=True), 6 * 5),
    ],
)
def test_every_outcome_is_equally_likely(method, network, outcomes):
    counts = Counter(network.shuffled(method, seed) for seed in range(600))
    assert len(counts) == outcomes
    assert_frequencies([*counts.values()], np.ones(outcomes))


def test_times_are_mixed_even_where_most_swaps_are_refused():
    # A tenth of the pairs meet in the first half only, a tenth in the second, and the rest always.
    steps, pairs = 100, 400
    cells = [(t, 0, j) for t in range(steps) for j in range(1, pairs + 1)]
    network = network_of(
        {(t, i, j): 1 for t, i, j in cells if j > 80 or (j <= 40) == (t < 50)}, pairs + 1, steps
    )
    step, _, second, _ = network.shuffled("times", seed=1).contacts
    assert len(set(zip(step.tolist(), second.tolist(), strict=True))) == len(network.contacts.step)
    assert_mean(step[second <= 40] < 50, 0.5)


def test_what_is_destroyed():
    # Ten couples, each in contact for 200 steps in a row, and one brief link between neighbors.
    cells = [(200 * k + t, 2 * k, 2 * k + 1) for k in range(10) for t in range(200)]
    network = network_of(dict.fromkeys([*cells, *((k, k, k + 2) for k in range(18))], 1), 20, 2000)
    after = {method: network.shuffled(method, seed=1) for method in METHODS}
    for method in ("steps", "times"):
        assert after[method].describe()["mean_contact_duration"] < 1.2
    assert after["timelines"].aggregate() != network.aggregate()
    assert len(set(timelines(after["links"])) & set(timelines(network))) < 14


def test_a_drawn_seed_is_kept_with_the_network():
    network = ew.ActivityDriven(30, 0.3).record(20, seed=1)
    one, other = network.shuffled("steps"), network.shuffled("steps")
    assert one != other
    assert network.shuffled(**one._settings()["shuffled"]) == one


def test_a_sweep_labels_its_shuffles():
    network = ew.ActivityDriven(30, 0.3).record(20, seed=1)
    model = ew.Model(network.shuffled("links", seed=5), ew.SIR(0.5, 0.1))

    def labels(grid):
        return ew.sweep(model, grid, runs=1).outcomes[list(grid)].to_numpy().tolist()

    assert labels({"network.shuffled": ["none", "times"]}) == [["none"], ["times"]]
    grid = {"network.shuffled.method": ["steps"], "network.shuffled.seed": [1, 2]}
    assert labels(grid) == [["steps", 1], ["steps", 2]]
    assert "shuffled by steps, seed 2" in labels({"network": [network.shuffled("steps", 2)]})[0][0]
    assert model.replace({"network.shuffled": "times"}).network == network.shuffled("times", 5)
    assert model.replace({"network.shuffled": None}).network == network


def test_bad_input():
    with pytest.raises(ew.InputError, match="did you mean 'times'"):
        record("01").shuffled("time")
    with pytest.raises(ew.InputError, match="seed=-1"):
        record("01").shuffled("times", -1)
