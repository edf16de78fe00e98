"""What it costs to share runs among workers, sweep them, store them and send them to Dask."""

import argparse
import contextlib
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import DATA, best_times, heading, peak_memory, report, skip

import epiwary as ew
from epiwary.engine.request import Request
from epiwary.engine.simulator import Simulator
from epiwary.execution import planning, workers

SFHH = DATA / "SFHH_tij.dat.gz"
MODEL = f"""
import numpy as np, epiwary as ew
model = ew.Model(ew.read_contacts({str(SFHH)!r}, skip_gaps="2h"), ew.SIR(0.05, 0.005))
ew.simulate(model, progress=False).outcomes
"""
QUIET = {"seed": 1, "progress": False}


def two_workers(model):
    heading("Two workers against one, on SFHH")
    aware = model.replace(
        {"disease.infection": 0.2, "behaviors": [ew.ContactAwareness(200, window=100)]}
    )
    for name, each in (("SIR, infection 0.05", model), ("SIR, infection 0.2, awareness", aware)):
        if workers.cores() < 2:
            skip(name, "this machine has one core")
            continue

        def run(count, each=each):
            return ew.simulate(each, runs=10_000, workers=count, **QUIET)

        assert run(1).outcomes.equals(run(2).outcomes)
        one, two = best_times(lambda: run(1), lambda: run(2), rounds=7)
        detail = f"10,000 runs: {one * 1e3:.0f} ms on one worker, {two * 1e3:.0f} ms on two"
        report(name, one / two, at_least=1.7, detail=detail)


def sweep_overhead(model):
    heading("A sweep of 200 points × 1,000 runs on SFHH, infection 0.01 to 0.1, one worker")
    values = np.linspace(0.01, 0.1, 200)
    ready = [Simulator(model.replace({"disease.infection": each}), Request(1)) for each in values]

    def alone():
        return [simulator.run(0, 1000).outcomes for simulator in ready]

    def sweep(store=None):
        grid = {"disease.infection": values}
        return ew.sweep(model, grid, runs=1000, workers=1, store=store, **QUIET).outcomes

    with tempfile.TemporaryDirectory() as folder:

        def stored():
            return sweep(tempfile.mkdtemp(dir=folder))

        durations = np.concatenate(alone())["duration"]
        assert all((table.duration == durations).all() for table in (sweep(), stored()))
        bare, plain, kept = best_times(alone, sweep, stored)
    detail = (
        f"the engine alone, on models made ready beforehand: {bare:.2f} s; sweep: {plain:.2f} s"
    )
    report("against its simulations alone", plain / bare, at_most=1.15, detail=detail)
    report("the same, with a store", kept / bare, at_most=1.25, detail=f"{kept:.2f} s")


def memory():
    heading("Memory, with the table of outcomes built")
    peak, _ = peak_memory(MODEL, "ew.simulate(model, runs=1e6, seed=1, progress=False).outcomes")
    report("a million runs, whole process", peak / 1e6, at_most=500, unit=" MB")
    work = (
        "ew.sweep(model, {{'disease.infection': np.linspace(0.01, 0.02, {})}}, runs=2000, seed=1, "
        "progress=False).outcomes"
    )
    small, large = (peak_memory(MODEL, work.format(points))[1] for points in (200, 800))
    report(
        "bytes per row of a sweep: 1,600,000 rows against 400,000",
        (large / 4) / small,
        at_most=1.15,
        detail=f"{small / 400e3:.0f} and {large / 1600e3:.0f} bytes per row",
    )


def cost_per_batch(model, client):
    """Batches of one run each, so that all the time is that of handing them out and back."""
    usual = planning.Planner.take
    planning.Planner.take = lambda self, count, batch_time: usual(self, 1, planning.BatchTime(0, 0))
    longest, planning._LONGEST_FOR_SET_UP = planning._LONGEST_FOR_SET_UP, 0
    batches = 1000

    def spent():
        clock = time.process_time
        return np.array([time.perf_counter(), clock(), client.run_on_scheduler(clock)])

    try:
        with tempfile.TemporaryDirectory() as folder:
            before = spent()
            ew.simulate(model, runs=batches, curves=0, executor=client, store=folder, **QUIET)
            wall, here, scheduler = (spent() - before) / batches * 1e3
            assert len(os.listdir(f"{folder}/batches")) == batches
    finally:
        planning.Planner.take, planning._LONGEST_FOR_SET_UP = usual, longest
    print(
        f"{'':7}a stored batch costs {here:.1f} ms of processor in the calling program and "
        f"{scheduler:.1f} ms in the scheduler; {wall:.1f} ms passed for each"
    )


@contextlib.contextmanager
def own_cluster():
    """A scheduler and two workers on loopback, each a process of its own as on a real cluster."""
    command = [sys.executable, "-m", "dask"]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        file = Path(folder) / "scheduler.json"
        worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder]
        for role in (["scheduler", "--port", "0"], worker, worker):
            arguments = [*command, *role, *loopback, "--scheduler-file", file]
            process = stack.enter_context(subprocess.Popen(arguments, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
        from distributed import Client

        with Client(scheduler_file=str(file), timeout=60) as client:
            yield client


def dask(model, seconds):
    heading(f"{seconds:g} s of work on two Dask workers, against two threads")
    if not importlib.util.find_spec("distributed"):
        skip("Dask", "the extra `cluster` is not installed")
        return
    grid = {"disease.infection": np.linspace(0.1, 0.3, 20)}

    def sweep(runs, **how):
        began = time.perf_counter()
        outcomes = ew.sweep(model, grid, runs=runs, **how, **QUIET).outcomes
        return time.perf_counter() - began, outcomes

    runs = round(1000 * seconds / sweep(1000, workers=2)[0])
    on_threads, expected = sweep(runs, workers=2)
    with own_cluster() as client:
        client.wait_for_workers(2)
        on_dask, outcomes = sweep(runs, executor=client)
        assert outcomes.equals(expected)
        detail = (
            f"20 points × {runs:,} runs: {on_threads:.1f} s on threads, {on_dask:.1f} s on workers "
            "that had yet to import epiwary"
        )
        report("Dask against threads", on_dask / on_threads, at_most=1.25, detail=detail)
        cost_per_batch(model, client)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of work for Dask; 0 skips it")
    seconds = parser.parse_args().seconds
    if not SFHH.exists():
        skip("sweeps", f"{SFHH} is absent; set EPIWARY_DATA to the folder that has it")
        return
    model = ew.Model(ew.read_contacts(SFHH, skip_gaps="2h"), ew.SIR(0.05, 0.005))
    two_workers(model)
    sweep_overhead(model)
    memory()
    if seconds:
        dask(model, seconds)


if __name__ == "__main__":
    main()
