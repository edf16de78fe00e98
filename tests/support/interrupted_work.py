"""What a process does before a test kills or interrupts it."""

import signal
import sys
from unittest import mock

from support.sample_studies import batches_of, model

import epiwary as ew
import epiwary.storage.store
from epiwary.execution.planning import Planner

RUNS = 400
ENDLESS = model().replace({"disease": ew.SIS(1, 1e-4), "initial.count": 40})

if "pytest" not in sys.modules:
    ew.simulate(model(), runs=1, progress=False)  # in the server, so that its forks start at once


def sweep(store, runs=RUNS):
    grid = {"disease.infection": [0.1, 0.2, 0.3, 0.4, 0.5]}
    return ew.sweep(model(), grid, runs=runs, seed=1, curves=2, transmissions=1, store=store)


def short_sweep(store, begin):
    """Batches have 40 runs, so that much of the time goes to writing them."""
    with batches_of(40), mock.patch.object(Planner, "_seconds_per_run", return_value=1):
        begin()
        sweep(store)


def long_sweep(store, begin):
    begin()
    sweep(store, runs=10**6)


def endless_runs(store, begin):
    ew.simulate(ENDLESS, runs=1, steps=1)
    begin()
    ew.simulate(ENDLESS, runs=4, steps=10**12, curves=0)


def sweep_on_a_full_disk(store, begin):
    """The system refuses any file that is much larger than the manifest."""
    import resource

    sweep(store, runs=100)
    most = (store / "manifest.json").stat().st_size + 2000
    resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
    begin()
    sweep(store)


def main(pipe, work, store):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        work(store, lambda: pipe.send("working"))
    except (KeyboardInterrupt, OSError) as error:
        pipe.send(error)
    else:
        pipe.send("finished")
