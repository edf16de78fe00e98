"""What holds for every single run, on each sampler."""

import itertools
import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from engine.cases import fixed, some
from reference import incoming, rows_of
from reference.stages import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from support.agreement import from_engine, simulator

import epiwary as ew

RECORD = ew.ActivityDriven(40, 0.4).record(12, 1)._with({"repeat": True})
NAMED = nx.relabel_nodes(ew.RandomLinks(40, 2).build(1).to_networkx(), str)
ACTIVITY = ew.ActivityDriven(40, ew.PowerLaw(2, 0.1), communities=ew.Communities(7, 0.5))
SEIRS = ew.SEIRS(0.7, 0.5, ew.Duration(6, shape=2), 0.2)
START = ew.Initial(count=2, immune=0.1)
COUNTING = [
    ew.ContactAwareness(1, window=5, adoption=some(0.5)),
    ew.FadingAwareness(0.2, 0.3, start=3),
    ew.RiskPerception(0.5),
]
REDUCTION = ew.ActivityReduction(0.9, 0.5, adoption=some(0.5, 0.5, "least_active"), stop=20)
MIXED = ew.RiskPerception(1, information=ew.MixedLayer(ew.ErdosRenyi(40, 3), 0.5))

MODELS = [
    (sampler, ew.Model(network, disease, behaviors=behaviors, initial=START))
    for sampler, network, disease, behaviors in [
        ("general", RECORD, SEIRS, [*COUNTING, REDUCTION]),
        ("event_driven", RECORD, SEIRS, COUNTING),
        ("event_driven", RECORD, ew.SIR(0.7, 0.1), [REDUCTION]),
        ("event_driven", NAMED, ew.SEIR(0.4, 0.5, 0.2), COUNTING),
        ("event_driven", ew.ErdosRenyi(40, 4), ew.SIR(0.4, 0.2), [MIXED, REDUCTION]),
        ("dense", NAMED, ew.SIS(0.5, 0.2), []),
        ("dense", NAMED, SEIRS, COUNTING),
        ("activity_event_driven", ACTIVITY, SEIRS, [REDUCTION, ew.SocialBubbles(0.7, 0.9)]),
        ("activity_event_driven", ew.ActivityDriven(40, 0.2), ew.SIR(0.7, 0.1), []),
        (
            "activity_general",
            ACTIVITY._with({"memory": True, "warmup": 3}),
            SEIRS,
            [*COUNTING, REDUCTION],
        ),
        ("activity_general", ew.ActivityDriven(40, 0.6, memory=True), SEIRS, COUNTING),
    ]
]
each_model = pytest.mark.parametrize(
    ("sampler", "model"), MODELS, ids=[sampler for sampler, _ in MODELS]
)
DETAIL = {"steps": 30, "curves": 100, "transmissions": 100}


def contents(*batches):
    """Consecutive batches as text, in which NaN equals NaN."""
    return [
        repr(np.concatenate([getattr(batch, name) for batch in batches]).tolist())
        for name in ("outcomes", "curves", "transmissions")
    ]


@each_model
def test_a_run_is_the_same_in_any_batch_and_on_any_thread(sampler, model):
    whole = simulator(model, sampler, **DETAIL).run(0, 24)
    shared = simulator(model, sampler, **DETAIL)
    backward = [shared.run(run, 1) for run in reversed(range(24))]
    with ThreadPoolExecutor(2) as pool:
        threaded = list(pool.map(shared.run, range(0, 24, 3), itertools.repeat(3)))
    assert contents(whole) == contents(*reversed(backward)) == contents(*threaded)


@each_model
def test_keeping_detail_changes_no_outcome(sampler, model):
    full = simulator(model, sampler, **DETAIL).run(0, 40)
    for curves, transmissions in (0, 0), (7, 0), (0, 7), (3, 40):
        options = {"steps": 30, "curves": curves, "transmissions": transmissions}
        batch = simulator(model, sampler, **options).run(0, 40)
        assert contents(batch)[0] == contents(full)[0]
        assert np.array_equal(batch.curves, full.curves[full.curves[:, 0] < curves])
        kept = full.transmissions[:, 0] < transmissions
        assert np.array_equal(batch.transmissions, full.transmissions[kept])


@each_model
def test_seeds_share_no_runs(sampler, model):
    histories = []
    for seed in (0, 1, 2, 2**32, 2**64, 2**127):
        rows = simulator(model, sampler, seed=seed, **DETAIL).run(0, 20).transmissions
        histories += [rows[rows[:, 0] == run, 1:].tobytes() for run in range(20)]
    long = [each for each in histories if len(each) > 8 * 3 * 8]
    assert len(set(long)) == len(long) > 20


@each_model
def test_no_global_random_state_is_read_or_changed(sampler, model):
    def states():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    first = simulator(model, sampler, **DETAIL).run(0, 5)
    random.random(), np.random.random()  # noqa: NPY002
    before = states()
    assert contents(simulator(model, sampler, **DETAIL).run(0, 5)) == contents(first)
    assert states() == before


def test_runs_are_the_same_in_a_process_with_another_hash_seed():
    program = (
        "from engine.test_simulator import *\n"
        "print([contents(simulator(m, sampler, **DETAIL).run(0, 3)) for sampler, m in MODELS])"
    )
    here = [contents(simulator(m, sampler, **DETAIL).run(0, 3)) for sampler, m in MODELS]
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    variables = {"PYTHONHASHSEED": seed, "PYTHONPATH": os.pathsep.join(sys.path)}
    there = subprocess.check_output([sys.executable, "-c", program], env=os.environ | variables)
    assert there.decode().strip() == str(here)


def test_nothing_is_kept_from_the_model_that_was_run_before():
    model = ew.Model(RECORD, SEIRS, behaviors=[*COUNTING])
    simulator(model, **DETAIL).run(0, 1)
    for change in {"network.repeat": False}, {"behaviors.0.window": 2}, {"initial.at": 3}:
        used = model.replace(change)
        fresh = ew.ContactNetwork(RECORD.labels, RECORD.contacts, steps=12)
        unused = model.replace({"network": fresh, **change})
        one, other = (contents(simulator(each, **DETAIL).run(0, 20)) for each in (used, unused))
        assert one == other


def test_the_order_of_a_graphs_edges_changes_no_result():
    shuffled = nx.Graph(random.Random(1).sample([(j, i) for i, j in NAMED.edges], len(NAMED.edges)))
    assert list(shuffled) != list(NAMED)
    for disease in ew.SIR(0.3, 0.2), ew.SIS(0.5, 0.2):
        one, other = (simulator(ew.Model(graph, disease), **DETAIL) for graph in (NAMED, shuffled))
        assert contents(one.run(0, 20)) == contents(other.run(0, 20))


def stages_from(transmissions, n, steps):
    """step × person, for stages of exactly 2, 5 and 3 steps."""
    stages = np.full((steps + 11, n), SUSCEPTIBLE)
    course = [EXPOSED] * 2 + [INFECTIOUS] * 5 + [RECOVERED] * 3
    for step, source, target in sorted(transmissions.tolist()):
        if source < 0:
            stages[:8, target] = course[2:]
        else:
            assert stages[step, source] == INFECTIOUS
            assert stages[step, target] == stages[step + 1, target] == SUSCEPTIBLE
            stages[step + 1 : step + 11, target] = course
    return stages


@pytest.mark.parametrize(
    ("sampler", "network"),
    [
        *itertools.product(["event_driven", "general"], [RECORD]),
        ("event_driven", ew.StaticNetwork(2 * nx.to_scipy_sparse_array(nx.DiGraph(NAMED.edges)))),
        ("dense", ew.StaticNetwork(NAMED)),
        *itertools.product(["activity_event_driven", "activity_general"], [ACTIVITY]),
    ],
)
def test_a_transmission_is_a_contact_of_someone_infectious_with_someone_susceptible(
    sampler, network
):
    disease = ew.SEIRS(0.7, fixed(2), fixed(5), fixed(3))
    at = 7 if network is RECORD else 0
    model = ew.Model(network, disease, initial=ew.Initial(count=3, at=at))
    runs = from_engine(model, sampler, 20, steps=60)
    assert runs.outcomes[:, 1].sum() > 200
    for run, curve in enumerate(runs.curves):
        stages = stages_from(runs.transmissions[runs.transmissions[:, 0] == run, 1:], 40, 60)
        counts = [np.bincount(row, minlength=4) for row in stages]
        states = int(runs.outcomes[run, 2]) + 1
        assert np.array_equal(curve[:states], counts[:states])
    if network is not ACTIVITY:
        rows, period = rows_of(network), getattr(network, "steps", 1)
        lists = [incoming(40, rows.get(step, []), network.directed) for step in range(period)]
        for _, step, source, target in runs.transmissions.tolist():
            assert source < 0 or source in lists[(at + step) % period][target]


@each_model
def test_a_progress_callback_can_stop_a_run_that_would_take_for_ever(sampler, model):
    lasting = ew.SIS(0.9, ew.Duration(30, shape=float("inf")))
    if sampler == "event_driven" and model.network is not RECORD:
        model = model.replace({"network": ew.StaticNetwork(2 * nx.to_scipy_sparse_array(NAMED))})
    endless = simulator(model.replace({"disease": lasting}), sampler, steps=10**9)

    def interrupt(finished):
        raise KeyboardInterrupt(finished)

    with pytest.raises(KeyboardInterrupt, match="0"):
        endless.run(0, 1, interrupt)


@pytest.mark.parametrize("disease", [ew.SI(0.1), ew.SIS(0.1, 0.1), ew.SIR(0.1, 0), SEIRS], ids=str)
def test_a_run_that_might_never_end_needs_steps(disease):
    with pytest.raises(ew.InputError, match=r"might never end.*steps="):
        simulator(ew.Model(RECORD, disease))


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 0},
        {"steps": "2h"},
        {"max_attack_rate": 50},
        {"curves": -1},
        {"transmissions": 0.5},
    ],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(ew.InputError, match=f"^{next(iter(options))}="):
        simulator(ew.Model(RECORD, ew.SIR(0.1, 0.1)), **options)


@pytest.mark.parametrize(
    "network",
    [
        ew.ActivityDriven(2e9, 0.01),
        ew.ActivityDriven(1e7, 0.5, memory=True, warmup=1e6),
        ew.ErdosRenyi(1e7, 1e3),
    ],
    ids=str,
)
def test_a_model_too_large_for_memory_is_refused_with_its_size(network, monkeypatch):
    monkeypatch.setattr("epiwary.common.memory.installed", lambda: 8e9)
    with pytest.raises(ew.InputError, match=r"would need about [\d,.]+ GB"):
        simulator(ew.Model(network, ew.SIR(0.1, 0.1)))
