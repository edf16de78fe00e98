"""Which models are run in blocks, and that no two workers share a block."""

import math
import tracemalloc
from typing import NamedTuple

import pandas as pd
import pytest
from support.tiny import random_record, record, static

import epiwary as ew
from epiwary.common import memory
from epiwary.engine import footprint
from epiwary.engine.bit_parallel import choice
from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS, Blocks
from epiwary.engine.bit_parallel.runner import BlockRunner
from epiwary.engine.simulator import Request, Simulator
from epiwary.execution.planning import BatchTime, Planner
from epiwary.execution.tasks import JobResult, Task
from epiwary.results.chunks import Chunk

LINKS, SIS = ew.ErdosRenyi(500, 10).build(1), ew.SIS(0.05, 0.2)
LARGE = ew.Model(LINKS, SIS)


def staged(**stages):
    return {"disease": ew.Disease(0.1, stages)}


@pytest.mark.parametrize(
    "change",
    [
        {"network": ew.ErdosRenyi(500, 10)},
        {"network": ew.ActivityDriven(500, 0.1)},
        {"network": static("01*2 12")},
        {"disease.immediate_reinfection": True},
        {"disease.recovery": ew.Duration(5, shape=math.inf)},
        {"behaviors": [ew.ContactAwareness(1)]},
        {"behaviors": [ew.RiskPerception(1, information=LINKS)]},
        {"behaviors": [ew.RiskPerception(1, start=1)]},
        {"behaviors": [ew.RiskPerception(1, stop=5)]},
        {"behaviors": [ew.RiskPerception(1, who=[1, 2])]},
        {"behaviors": [ew.RiskPerception(1, when=ew.Trigger(0.1))]},
        {"behaviors": [ew.UniformPrecaution(0.5, adoption=ew.Adoption(susceptible=0.5))]},
        staged(ill=ew.Stage(0.2, then="well", infectiousness=1), well=ew.Stage(susceptibility=0.1)),
        staged(
            ill=ew.Stage(0.2, then={"well": 0.5, "susceptible": 0.5}, infectiousness=1),
            well=ew.Stage(),
        ),
        staged(early=ew.Stage(0.2, then="ill", infectiousness=1), ill=ew.Stage(infectiousness=1)),
        {
            **staged(ill=ew.Stage(0.2, then="susceptible", infectiousness=1, visible=False)),
            "behaviors": [ew.RiskPerception(1)],
        },
    ],
    ids=str,
)
def test_what_blocks_cannot_do_gets_single_runs(change):
    assert choice.supporting(LARGE) == "bit_parallel_static"
    assert choice.supporting(LARGE.replace(change)) is None


@pytest.mark.parametrize(
    "change",
    [
        {"disease.immediate_reinfection": True},
        {"behaviors": [ew.RiskPerception(1)]},
        {"behaviors": [ew.UniformPrecaution(0.5, start=1)]},
        staged(ill=ew.Stage(0.2, then="well", infectiousness=1), well=ew.Stage(susceptibility=0.1)),
        {"network": record("01 | 12", n=100_000)},
    ],
    ids=str,
)
def test_what_blocks_cannot_do_on_a_record_gets_single_runs(change):
    model = ew.Model(record("01 | 12"), SIS)
    assert choice.supporting(model) == "bit_parallel_recorded"
    assert choice.supporting(model.replace(change)) is None


@pytest.mark.parametrize(
    ("disease", "expected"),
    [
        (ew.SIR(0.5, 0.02), True),
        (ew.SIR(0.005, 0.02), False),
        (ew.SIR(0.5, 1e-9), False),  # a block would walk the record long after all were infected
    ],
    ids=str,
)
def test_only_large_and_brief_outbreaks_on_a_record_are_run_in_blocks(disease, expected):
    network = random_record(300, 100, 10_000)
    assert Simulator(ew.Model(network, disease), Request(1)).uses_blocks() is expected


@pytest.mark.parametrize(
    ("change", "limits", "expected"),
    [
        ({}, {}, True),
        ({"disease": ew.SIR(0.2, 0.2)}, {"steps": None}, True),
        ({"disease.infection": 0.015}, {}, False),
        ({}, {"steps": 2}, False),
        ({}, {"max_attack_rate": 0.02}, False),
        # The mean field promises a large outbreak, but on a ring it stays small.
        ({"network": ew.Ring(5000, links=1), "disease": ew.SIR(0.5, 0.2)}, {}, False),
    ],
    ids=str,
)
def test_only_large_outbreaks_are_run_in_blocks(change, limits, expected):
    for seed, curves in (1, 0), (2, 1000):
        request = Request(seed, **{"steps": 100, "curves": curves, **limits})
        assert Simulator(LARGE.replace(change), request).uses_blocks() is expected


@pytest.mark.parametrize(
    "model",
    [
        ew.Model(ew.Ring(20_000, 1), ew.SEIRS(0.1, 0.5, 0.5, 0.5)),
        ew.Model(random_record(500, 9, 300), SIS),
        ew.Model(ew.ActivityDriven(5000, 0.1), SIS, behaviors=[ew.ContactAwareness(1, window=20)]),
    ],
    ids=["static", "recorded", "activity"],
)
def test_the_memory_guard_counts_what_a_block_allocates(model):
    engine = Simulator(model, Request(1, 2, runs_per_network=LANES), bit_parallel=True)
    engine.run(0, 1)
    tracemalloc.start()
    try:
        engine.run(0, 1)
        allocated = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.8 < footprint.bytes_per_worker(model, 2, LANES) / allocated < 1.3


def test_a_block_that_would_be_too_large_is_declined_on_any_machine(monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 1e15)
    assert choice.supporting(ew.Model(ew.Ring(10**7, links=1), SIS)) is None


class Made(NamedTuple):
    block: range
    wanted: range


def assert_each_made_once(made, runs):
    assert len({each.block for each in made}) == len(made) > 1
    assert sorted(run for each in made for run in each.wanted) == list(runs)


@pytest.fixture
def blocks_made(monkeypatch):
    made, run = [], BlockRunner.run

    def watched(self, runs, wanted, *rest):
        made.append(Made(runs, wanted))
        return run(self, runs, wanted, *rest)

    monkeypatch.setattr(BlockRunner, "run", watched)
    return made


def outcomes(runs, **options):
    return ew.simulate(LARGE, runs=runs, steps=60, seed=1, progress=False, **options).outcomes


def test_simulate_makes_each_block_once_with_any_workers(blocks_made):
    two = outcomes(1200, workers=2)
    assert_each_made_once(blocks_made, range(SINGLE_RUNS, 1200))
    pd.testing.assert_frame_equal(outcomes(700, workers=1), two[:700])


def made_with(network, sharing, runs):
    model = LARGE.replace({"network": network, "initial": ew.Initial(count=20)})
    options = {"steps": 60, "seed": 1, "workers": 2, "progress": False}
    ew.simulate(model, runs=runs, runs_per_network=sharing, **options)


@pytest.mark.parametrize(
    ("network", "sharing", "runs"),
    [(ew.ActivityDriven(500, 0.1), 70, 150), (ew.ErdosRenyi(500, 10), 600, 700)],
    ids=str,
)
def test_a_block_holds_the_runs_of_one_network(network, sharing, runs, blocks_made):
    made_with(network, sharing, runs)
    assert_each_made_once(blocks_made, range(runs))
    assert all(block[0] // sharing == block[-1] // sharing for block, _ in blocks_made)


def test_two_runs_on_a_network_are_too_few_for_a_block(blocks_made):
    made_with(ew.ErdosRenyi(500, 10), 2, 150)
    assert not blocks_made


@pytest.mark.parametrize("blocks", [Blocks(), Blocks(16), Blocks(0, 64, 70), Blocks(0, 3, 3)])
def test_each_run_is_in_one_block(blocks):
    start = blocks.single_runs
    while start < 2000:
        block = blocks.around(start)
        assert block.start == start
        assert 0 < len(block) <= blocks.lanes
        assert {blocks.around(run) for run in block} == {block}
        assert start // blocks.runs_per_network == block[-1] // blocks.runs_per_network
        start = block.stop


@pytest.mark.parametrize(
    "change",
    [
        {"behaviors": [ew.ActivityReduction(0.5, 0.5)]},
        {"behaviors": [ew.ContactAwareness(1), ew.ContactAwareness(1, window=5)]},
        {"behaviors": [ew.ContactAwareness(1, start=1)]},
        {"behaviors": [ew.ContactAwareness(1, window=10**6)]},
        {"disease.immediate_reinfection": True},
        {"network.n": 10**6},
        staged(ill=ew.Stage(0.2, then="susceptible", infectiousness=1, visible=False)),
    ],
    ids=str,
)
def test_what_blocks_cannot_do_on_shared_activities_gets_single_runs(change):
    model = ew.Model(ew.ActivityDriven(500, 0.1), SIS, behaviors=[ew.ContactAwareness(1)])
    shared = Request(0, runs_per_network=64)
    assert choice.supporting(model, shared) == "bit_parallel_activity"
    assert choice.supporting(model.replace(change), shared) is None


@pytest.mark.parametrize("model", [LARGE, ew.Model(ew.Ring(20_000, 3), ew.SIR(0.5, 0.2))], ids=str)
def test_the_default_number_of_runs_needs_no_trial_and_no_block(model, blocks_made, monkeypatch):
    monkeypatch.delattr(choice, "pays")
    ew.simulate(model, steps=60, progress=False)
    assert not blocks_made


def test_blocks_can_be_switched_off(blocks_made):
    with choice.switched_off():
        single = outcomes(120)
    engine = Simulator(LARGE, Request(1, 60), bit_parallel=False)
    assert single["infections"].tolist() == engine.run(0, 120).outcomes["infections"].tolist()
    assert not blocks_made
    outcomes(120)
    assert blocks_made


@pytest.mark.parametrize("uses_blocks", [False, True])
@pytest.mark.parametrize("first", [0, 150])
def test_the_planner_divides_a_block_only_if_runs_are_made_singly(uses_blocks, first):
    planner, stops = Planner(), []
    planner.add(Task(LARGE, Request(1)), [(first, 2000)])
    while planner:
        [job] = planner.take(2, BatchTime(least=0.001, usual=0.25))
        chunk = Chunk(job.first, job.runs, {})
        planner.record([job], [JobResult(chunk, job.runs, 0.01 * job.runs, uses_blocks)])
        stops.append(chunk.stop)
    cuts = [stop for stop in stops[:-1] if stop > SINGLE_RUNS]
    assert cuts
    assert all(Blocks().around(cut).start == cut for cut in cuts) == uses_blocks
