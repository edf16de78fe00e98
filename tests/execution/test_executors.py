"""Threads, process pools and a real Dask cluster on loopback give the same tables."""

import concurrent.futures
import multiprocessing
import os
import pickle
import socket
import threading
import time

import numpy as np
import pandas as pd
import pytest
from support import school_study, town_study
from support.manual import ROOT
from support.sample_studies import assert_same, counting_runs, model

import epiwary as ew
from epiwary.common.warnings import WarningNote
from epiwary.execution import cluster, remote
from epiwary.scenarios.reading import read_with

distributed = pytest.importorskip("distributed")

GRID = {"disease.infection": [0.1, 0.3, 0.5], "behaviors.0.strength": [0, 5]}
OPTIONS = {"runs": 200, "seed": 1, "curves": 3, "transmissions": 3}
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
}


def sweep(**options):
    return ew.sweep(model(), GRID, **OPTIONS | options)


@pytest.fixture(scope="module")
def pool():
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(2, mp_context=context) as executor:
        yield executor


@pytest.fixture(scope="module")
def client():
    sweep(runs=1)  # so that the workers find the kernel compiled
    with (
        distributed.LocalCluster(n_workers=2, **LOOPBACK) as local,
        cluster.connect(local.scheduler_address) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def threads():
    with concurrent.futures.ThreadPoolExecutor(2) as executor:
        yield executor


@pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
@pytest.mark.parametrize("kind", ["pool", "client"])
def test_every_executor_gives_the_same_fit(kind, request):
    def fit(**how):
        priors = {"disease.infection": (0, 1), "reporting": (0.2, 1)}
        found = ew.fit(model(), [2, 5, 3], priors, every=9, samples=30, budget=400, seed=1, **how)
        return found.samples, found.simulate(runs=20, **how).outcomes

    for ours, expected in zip(fit(executor=request.getfixturevalue(kind)), fit(), strict=True):
        pd.testing.assert_frame_equal(ours, expected, check_exact=True)


@pytest.mark.parametrize("kind", ["threads", "pool", "client"])
def test_every_executor_gives_the_same_tables(kind, request, tmp_path):
    expected, executor = sweep(), request.getfixturevalue(kind)
    with counting_runs() as here:
        assert_same(sweep(executor=executor, store=tmp_path), expected)
    assert len(here) == (1200 if kind == "threads" else 0)
    assert_same(ew.load(tmp_path), expected)


def test_a_town_gives_the_same_tables(client):
    town = read_with(ROOT / "examples" / "town.toml", ["attributes.n=1000", "runs=6"])
    expected = town.run()
    with counting_runs() as here:
        assert_same(town.run(executor=client), expected)
    assert not here


@pytest.mark.parametrize("options", [2, 4])
def test_a_study_with_all_recorders_gives_the_same_tables(options, client, tmp_path):
    school_study.write_files(tmp_path, options)
    expected = ew.compare(school_study.models(tmp_path, options), **school_study.OPTIONS)
    scenario = ew.read_scenario(tmp_path / "school.toml")
    with counting_runs() as here:
        assert_same(scenario.run(executor=client, store=tmp_path / "store"), expected)
    assert not here
    assert_same(ew.load(tmp_path / "store"), expected)


def test_an_open_town_with_a_behavior_of_one_s_own_gives_the_same_tables(client):
    expected = ew.compare(town_study.models(), **town_study.OPTIONS)
    with counting_runs() as here:
        found = ew.compare(town_study.models(), **town_study.OPTIONS, executor=client)
    assert not here
    assert_same(found, expected)
    assert found.offspring.equals(expected.offspring)


def test_uncertain_values_are_drawn_alike_on_a_cluster(client):
    options = {"uncertain": {"disease.infection": (0.1, 0.5)}, "runs_per_draw": 5}
    assert_same(*(ew.simulate(model(), executor=e, **options, **OPTIONS) for e in (client, None)))


def test_a_precaution_s_keyword_is_swept_alike_everywhere(pool, client):
    floor = 0.5

    @ew.precaution
    def wary(seen, alarm=1.0):
        return max(floor, 1 - alarm * seen.prevalence)

    careful = model().replace({"behaviors": [wary]})
    arguments = careful, {"behaviors.0.alarm": [0, 20]}
    expected = ew.sweep(*arguments, **OPTIONS)
    rates = expected.outcomes.groupby("behaviors.0.alarm").attack_rate.mean()
    assert rates[20] < rates[0]
    for executor in (pool, client):
        assert_same(ew.sweep(*arguments, executor=executor, **OPTIONS), expected)


class InlineExecutor(concurrent.futures.Executor):
    """Does each batch at once, as one of several workers in turn, and notes what was sent."""

    def __init__(self, workers, claimed):
        self._max_workers, self.caches, self.sent = claimed, [{} for _ in range(workers)], []

    def submit(self, function, version, call_id, pickled, inputs, time_limit):
        own, remote._caches = remote._caches, self.caches[len(self.sent) % len(self.caches)]
        self.sent.append((len(pickled), len(inputs)))
        future = concurrent.futures.Future()
        future.set_result(function(version, call_id, pickled, inputs, time_limit))
        remote._caches = own
        return future


def test_attributes_go_to_each_worker_once():
    table = pd.DataFrame({"half": np.arange(20_000) % 2})
    crowd = ew.Model(ew.Ring(20_000, 1), ew.SIR(0.1, 1), attributes=table)
    executor = InlineExecutor(workers=2, claimed=2)
    ew.sweep(crowd, {"disease.infection": [0.1, 0.2, 0.3]}, by="half", executor=executor)
    sizes, inputs = zip(*executor.sent, strict=True)
    assert len(sizes) > sum(inputs) == 2
    assert max(sizes) < 10_000


def test_a_pool_s_batches_are_small_and_the_network_goes_to_each_worker_once():
    executor = InlineExecutor(workers=3, claimed=3)
    assert_same(sweep(executor=executor), sweep())
    assert len(executor.sent) > 3
    assert sum(inputs for _, inputs in executor.sent) == 3
    assert max(size for size, _ in executor.sent) < 5000


def test_a_worker_that_lacks_the_network_gets_it():
    assert_same(sweep(executor=InlineExecutor(workers=3, claimed=1)), sweep())


def test_a_value_for_each_person_is_sent_apart_from_the_batches():
    crowd = ew.Model(ew.ActivityDriven(5000, np.linspace(0, 0.1, 5000)), ew.SIR(0.1, 0.5))
    executor = InlineExecutor(workers=1, claimed=1)
    assert_same(ew.simulate(crowd, seed=1, executor=executor), ew.simulate(crowd, seed=1))
    assert max(size for size, _ in executor.sent) < 5000


def test_workers_and_an_executor_are_not_both_taken(threads):
    with pytest.raises(ew.InputError, match="give one of the two"):
        sweep(workers=2, executor=threads)


def test_workers_tells_the_size_of_an_executor_that_does_not():
    executor = InlineExecutor(workers=5, claimed=None)
    assert_same(sweep(executor=executor, workers=5), sweep())
    assert [inputs for _, inputs in executor.sent[:6]] == [1, 1, 1, 1, 1, 0]


def test_dask_sends_a_network_once_to_each_worker_and_leaves_nothing(client):
    def watch():
        from epiwary.execution import remote

        receive, remote.arrivals = remote.receive, []

        def counting(call_id, inputs):
            remote.arrivals.extend(inputs)
            return receive(call_id, inputs)

        remote.receive = counting

    def look(dask_worker):
        from epiwary.execution import remote

        plugins = [name for name in dask_worker.plugins if name.startswith("epiwary")]
        return len(remote.arrivals), len(remote._caches), plugins

    client.run(watch)
    sweep(executor=client)
    assert list(client.run(look).values()) == [(1, 0, [])] * 2


def test_workers_with_another_version_are_refused_before_any_work(client, tmp_path):
    def claim(version):
        import epiwary

        epiwary.__version__ = version

    client.run(claim, "0.0.1")
    try:
        with pytest.raises(ew.InputError, match=r"worker at tcp://127.* version 0\.0\.1"):
            sweep(executor=client, store=tmp_path / "store")
    finally:
        client.run(claim, ew.__version__)
    assert not (tmp_path / "store").exists()


def test_a_pool_s_worker_checks_the_version_too(pool, monkeypatch):
    monkeypatch.setattr(remote, "__version__", "9.9")
    with pytest.raises(ew.InputError, match=r"this program has version 9\.9"):
        sweep(executor=pool)


def once_a_batch_is_stored(store, action):
    def wait():
        deadline = time.monotonic() + 60
        while not list(store.glob("batches/batch-*")) and time.monotonic() < deadline:
            time.sleep(0.005)
        action()

    thread = threading.Thread(target=wait, daemon=True)
    thread.start()
    return thread


@pytest.mark.filterwarnings("ignore:.*result is partial")
def test_a_killed_worker_changes_nothing(client, tmp_path):
    victim = min(client.run(os.getpid).values())
    left = []

    def kill():
        os.kill(victim, 9)
        left.append(6 * 3000 - len(ew.load(tmp_path).outcomes))

    killer = once_a_batch_is_stored(tmp_path, kill)
    result = sweep(executor=client, store=tmp_path, runs=3000)
    killer.join()
    assert left[0] > 0
    assert_same(result, sweep(runs=3000))
    client.wait_for_workers(2)


def test_an_adaptive_cluster_starts_a_worker_and_the_wait_is_announced(monkeypatch, capsys):
    monkeypatch.setattr(cluster, "_COUNT_INTERVAL", 0.05)
    with (
        distributed.LocalCluster(
            n_workers=0, processes=False, protocol="tcp://", **LOOPBACK
        ) as local,
        cluster.connect(local.scheduler_address) as connected,
    ):
        adapt = {"minimum": 0, "maximum": 1, "interval": "50ms"}
        threading.Timer(0.4, local.adapt, kwargs=adapt).start()
        give_up = threading.Timer(60, local.close)
        give_up.start()
        try:
            assert_same(sweep(executor=connected), sweep())
        finally:
            give_up.cancel()
    assert "Waiting for Dask workers" in capsys.readouterr().err


def test_a_batch_that_kills_its_workers_is_explained_and_the_rest_is_stored(client, tmp_path):
    def die_at_the_last_point():
        from epiwary.execution import remote

        def run_batch(jobs, *arguments, run=remote.run_batch):
            if any(job.task.values["disease.infection"] == 0.5 for job in jobs):
                os._exit(1)
            return run(jobs, *arguments)

        remote.run_batch = run_batch

    def allow_failures(count, dask_scheduler):
        dask_scheduler.allowed_failures = count

    client.run(die_at_the_last_point)
    client.run_on_scheduler(allow_failures, 0)
    try:
        with pytest.raises(ChildProcessError, match=r"1 worker died .* store has kept"):
            sweep(executor=client, store=tmp_path)
    finally:
        client.run_on_scheduler(allow_failures, 3)
        client.restart()
    with counting_runs() as done:
        resumed = sweep(store=tmp_path)
    assert 400 <= len(done) < 1200
    assert_same(resumed, sweep())


def test_a_worker_gets_warnings_as_warnings():
    network = model().network.with_notes(WarningNote("A doubt."))
    serializer = remote.Serializer()
    serializer.dumps([network])
    assert isinstance(pickle.loads(serializer.inputs[network.digest]).notes[-1], WarningNote)


def test_a_scheduler_that_goes_away_is_an_error_and_the_store_goes_on(tmp_path):
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", **LOOPBACK
        ) as local,
        cluster.connect(local.scheduler_address) as connected,
    ):
        closer = once_a_batch_is_stored(tmp_path, local.close)
        with pytest.raises(ConnectionError, match="scheduler does not answer"):
            sweep(executor=connected, store=tmp_path, runs=10**6)
        closer.join()
    assert_same(sweep(store=tmp_path), sweep())
    with pytest.raises(ew.InputError, match="closed"):
        sweep(executor=connected)


def test_an_address_where_no_scheduler_listens_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with (
            pytest.raises(ew.InputError, match=f"cannot reach .*{address}"),
            cluster.connect(address),
        ):
            pass
