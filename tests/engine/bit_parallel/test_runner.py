"""What holds for blocks of any sampler: independence, batches, recorders and progress."""

import itertools
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.agreement import FALSE_ALARM, assert_mean, simulator
from support.tiny import PERSON_0, random_record, record, static

import epiwary as ew
from epiwary.engine.bit_parallel import runner
from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS
from epiwary.engine.bit_parallel.choice import supporting
from epiwary.engine.request import Request

PEOPLE = 70
CLASSES = pd.DataFrame({"class": [None, *"abc" * 23]})
LINKS = ew.ErdosRenyi(PEOPLE, 4).build(1)
SEVERAL = ew.Initial(count=2, immune=0.1)
RECORD = random_record(PEOPLE, 9, 300)
ACTIVITY = ew.ActivityDriven(PEOPLE, ew.PowerLaw(2, 0.2), memory=True)
TWO_COURSES = ew.Disease(
    0.9,
    {
        "exposed": ew.Stage(0.8, then={"ill": 0.6, "silent": 0.4}),
        "ill": ew.Stage(ew.Duration(6, shape=3), then="recovered", infectiousness=1),
        "silent": ew.Stage(0.2, then="resting", infectiousness=0.5),
        "resting": ew.Stage(0.4, then="susceptible"),
        "recovered": ew.Stage(),
    },
)
ONE_COURSE = ew.Disease(
    0.3,
    {
        "exposed": ew.Stage(0.5, then="ill"),
        "ill": ew.Stage(0.3, then="resting", infectiousness=1),
        "resting": ew.Stage(0.2, then="recovered"),
        "recovered": ew.Stage(),
    },
)
MODELS = {
    "recorded SIS": ew.Model(RECORD, ew.SIS(0.6, 0.2), attributes=CLASSES, initial=SEVERAL),
    "recorded stages": ew.Model(RECORD, TWO_COURSES, attributes=CLASSES),
    "static SIS": ew.Model(LINKS, ew.SIS(0.15, 0.3), attributes=CLASSES, initial=SEVERAL),
    "static stages": ew.Model(LINKS, ONE_COURSE, attributes=CLASSES),
    "activity SIS": ew.Model(
        ACTIVITY,
        ew.SIS(0.6, 0.2),
        behaviors=[ew.ContactAwareness(1)],
        attributes=CLASSES,
        initial=SEVERAL,
    ),
    "activity stages": ew.Model(ACTIVITY, TWO_COURSES, attributes=CLASSES),
}
# In each, a run has one infection or none, with the same chance.
COINS = {
    "recorded": ew.Model(record("01"), ew.SI(0.5), initial=PERSON_0),
    "static": ew.Model(static("01"), ew.SI(0.5), initial=PERSON_0),
    "activity": ew.Model(ew.ActivityDriven(2, 1), ew.SI(0.5), initial=PERSON_0),
}
STEPS, EVERY, RUNS = 23, 5, SINGLE_RUNS + LANES + 50
EVERYTHING = {
    "curves": RUNS,
    "transmissions": RUNS,
    "every": EVERY,
    "by": "class",
    "individuals": True,
}


def in_blocks(model, **options):
    """All runs have the same network."""
    options = {"steps": STEPS, "runs_per_network": 10**6, **options}
    return simulator(model, supporting(model, Request(0, runs_per_network=10**6)), **options)


def assert_equal(found, expected):
    for name in found.dtype.names or [...]:
        np.testing.assert_array_equal(found[name], expected[name])


def assert_independent(heads):
    """Fair coins, by block and lane: no pair of lanes, distance or block goes together."""
    signs, blocks = 2.0 * heads - 1, len(heads)
    pairs = (signs.T @ signs)[np.triu_indices(LANES, 1)] / np.sqrt(blocks)
    flat = signs.ravel()
    lags = [flat[lag:] @ flat[:-lag] / np.sqrt(len(flat) - lag) for lag in range(1, 2 * LANES)]
    scores = [*pairs, *lags, *signs.sum(0) / np.sqrt(blocks), *signs.sum(1) / np.sqrt(LANES)]
    assert np.abs(scores).max() < stats.norm.isf(FALSE_ALARM / 2 / len(scores))
    spread = stats.chi2.cdf((signs.sum(1) ** 2).sum() / LANES, blocks)
    assert FALSE_ALARM < spread < 1 - FALSE_ALARM


@pytest.mark.parametrize("name", COINS)
def test_runs_that_share_a_word_or_a_lane_are_independent(name):
    batch = in_blocks(COINS[name], steps=1).run(SINGLE_RUNS, 200 * LANES)
    heads = batch.outcomes["infections"].reshape(-1, LANES).copy()
    assert_independent(heads)
    heads[:, 70] = heads[:, 3]
    with pytest.raises(AssertionError):
        assert_independent(heads)


@pytest.mark.parametrize("name", MODELS)
def test_whole_outbreaks_in_a_block_are_uncorrelated(name):
    sizes = in_blocks(MODELS[name]).run(SINGLE_RUNS, 16 * LANES).outcomes["infections"]
    centered = sizes - sizes.mean()
    for lag in (1, 2, 8, 63, 64, 256, LANES):
        assert_mean(centered[lag:] * centered[:-lag], 0)


@pytest.mark.parametrize("name", MODELS)
def test_runs_are_the_same_however_they_are_batched(name):
    engine = in_blocks(MODELS[name], **EVERYTHING)
    whole, cuts = engine.run(0, RUNS), [0, 99, 101, 101, 164, 611, 613, RUNS]
    parts = [engine.run(first, stop - first) for first, stop in itertools.pairwise(cuts)]
    for array in ("outcomes", "curves", "transmissions", "series", "groups"):
        assert_equal(
            np.concatenate([getattr(part, array) for part in parts]), getattr(whole, array)
        )
    assert_equal(sum(part.individuals for part in parts), whole.individuals)


@pytest.mark.parametrize("name", [name for name in MODELS if "activity" not in name])
def test_the_first_runs_are_single_runs_and_the_rest_depend_on_the_seed(name):
    single = simulator(MODELS[name], steps=STEPS).run(0, RUNS).outcomes
    found, other = (in_blocks(MODELS[name], seed=seed).run(0, RUNS).outcomes for seed in (1, 2))
    assert_equal(found[:SINGLE_RUNS], single[:SINGLE_RUNS])
    for unlike in single, other:
        assert (found["infections"] != unlike["infections"])[SINGLE_RUNS:].mean() > 0.3


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("option", [*EVERYTHING])
def test_a_recorder_changes_no_outcome_and_no_other_recorder(name, option):
    value = 300 if option in ("curves", "transmissions") else EVERYTHING[option]
    plain, one, every = (
        in_blocks(MODELS[name], **options).run(SINGLE_RUNS, LANES)
        for options in ({}, {option: value}, EVERYTHING)
    )
    assert_equal(plain.outcomes, one.outcomes)
    assert_equal(plain.outcomes, every.outcomes)
    array = {"every": "series", "by": "groups"}.get(option, option)
    expected = getattr(every, array)
    assert_equal(getattr(one, array), expected[expected[:, 0] < 300] if value == 300 else expected)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("limit", [None, 0.3])
def test_the_other_recorders_follow_from_curves_and_transmissions(name, limit):
    model, first = MODELS[name], SINGLE_RUNS + 30
    batch = in_blocks(model, max_attack_rate=limit, **EVERYTHING).run(first, 150)
    individuals, group_of = np.zeros((PEOPLE, 4), int), model._groups("class")[0]
    for run, (outcome, groups) in enumerate(zip(batch.outcomes, batch.groups, strict=True), first):
        curve, series, rows = (
            each[each[:, 0] == run, 1:]
            for each in (batch.curves, batch.series, batch.transmissions)
        )
        assert (curve[1:-1, 1:] != curve[:-2, 1:]).any(axis=1).all()
        steps = [*range(0, series[-1, 0], EVERY), series[-1, 0]]
        assert steps[-1] in (curve[-1, 0], STEPS)
        cases, later = rows[rows[:, 1] < 0, 2], rows[rows[:, 1] >= 0]
        infections = np.diff(np.searchsorted(later[:, 0], steps), prepend=0)
        counts = curve[np.searchsorted(curve[:, 0], steps, "right") - 1, 1:]
        assert_equal(series, np.column_stack([steps, infections, counts]))

        reached = np.isin(np.arange(PEOPLE), rows[:, 2])
        assert outcome["attack_rate"] == reached.mean()
        assert outcome["infections"] == len(later)
        assert groups["attack_rate"].tolist() == [
            reached[group_of == each].mean() for each in range(3)
        ]

        others = ~np.isin(np.arange(PEOPLE), cases)
        assert groups["secondary_attack_rate"].tolist() == [
            reached[others & (group_of == each)].mean() for each in range(3)
        ]

        since, intervals = {}, []
        for step, source, target in later:
            intervals += [step - since[source]] if source in since else []
            since[target] = step
        assert outcome["index_offspring"] == (len(later) - len(intervals)) / len(cases)
        np.testing.assert_allclose(outcome["generation_time"], np.mean(intervals or np.nan))
        people = cases, np.setdiff1d(later[:, 2], cases), rows[:, 2], later[:, 1]
        individuals += np.column_stack([np.bincount(each, minlength=PEOPLE) for each in people])
    assert_equal(batch.individuals, individuals)


@pytest.mark.parametrize("name", ["recorded stages", "activity stages"])
def test_everyone_has_a_level_of_infectiousness_that_exists(name, monkeypatch):
    """Drawing a source looks it up for those who are not infectious too."""
    levels, arrays_of = set(), runner.arrays_of

    def watched(block, recorders):
        levels.update(block.level.ravel().tolist())
        return arrays_of(block, recorders)

    monkeypatch.setattr(runner, "arrays_of", watched)
    in_blocks(MODELS[name]).run(SINGLE_RUNS, 10)
    assert levels == {0, 1}


@pytest.mark.parametrize(
    "network", [LINKS, RECORD, ACTIVITY], ids=["static", "recorded", "activity"]
)
def test_a_block_waits_for_stages_after_extinction_only_to_record_them(network, monkeypatch):
    """Everyone recovers in step 0, and then loses immunity at a rate of 1 in 100."""
    last_steps, arrays_of = [], runner.arrays_of

    def watched(block, recorders):
        last_steps.append(block.lanes["step"][block.lanes["wanted"] != 0].max())
        return arrays_of(block, recorders)

    monkeypatch.setattr(runner, "arrays_of", watched)
    initial = ew.Initial(fraction=1, **{"at": 0} if network is RECORD else {})
    model = ew.Model(network, ew.SIRS(0.5, 1, 0.01), initial=initial)
    in_blocks(model, steps=10**9, curves=RUNS).run(128, 64)
    assert last_steps == [1]
    batch = in_blocks(model, steps=101, curves=RUNS, every=101).run(128, 64)
    assert batch.curves[:, 1].tolist() == [0, 1] * 64
    assert_mean(batch.series[1::2, -1], PEOPLE * 0.99**100)


LONG = {
    "recorded": (ew.Model(RECORD, ew.SIS(0.9, 0.1)), 10**9),
    "static": (ew.Model(ew.ErdosRenyi(2000, 10).build(1), ew.SIS(0.1, 0.2)), 10**9),
    "activity": (ew.Model(ACTIVITY, ew.SIS(0.9, 0.1)), 10**9),
}


@pytest.mark.parametrize("name", LONG)
def test_a_long_block_reports_progress_and_can_be_stopped(name):
    model, steps = LONG[name]
    seen = []

    def progress(finished):
        seen.append(finished)
        if len(seen) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        in_blocks(model, steps=steps).run(SINGLE_RUNS, LANES, progress)
    assert seen == sorted(seen)
    assert 0 < seen[-1] < LANES  # those that died out at once


def test_progress_counts_through_single_runs_and_blocks():
    seen = []
    in_blocks(MODELS["static SIS"]).run(90, RUNS, seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == RUNS


_ELSEWHERE = """
import pickle, sys
from epiwary.engine.batch import request
from epiwary.engine.simulator import Simulator
models, options, runs = pickle.load(sys.stdin.buffer)
engines = [Simulator(model, request(model, **options), bit_parallel=True) for model in models]
pickle.dump([each.run(*runs).outcomes for each in engines], sys.stdout.buffer)
"""


@pytest.mark.validate
def test_runs_are_the_same_without_wide_vectors_and_with_every_index_checked():
    options, runs = {"seed": 1, "steps": STEPS, "runs_per_network": 10**6}, (SINGLE_RUNS, LANES)
    variables = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_BOUNDSCHECK": "1"}
    printed = subprocess.run(
        [sys.executable, "-c", _ELSEWHERE],
        input=pickle.dumps([[*MODELS.values()], options | EVERYTHING, runs]),
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        check=True,
    ).stdout
    for model, found in zip(MODELS.values(), pickle.loads(printed), strict=True):
        assert_equal(found, in_blocks(model, **EVERYTHING).run(*runs).outcomes)
