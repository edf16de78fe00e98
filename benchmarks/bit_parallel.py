"""Blocks against a lower bound: the time that it takes to fetch their masks from memory."""

import time
import warnings

import numba
import numpy as np
from measure import DATA, format_seconds, heading

import epiwary as ew
from epiwary.engine.batch import request
from epiwary.engine.simulator import Simulator

SFHH, SCHOOL = DATA / "SFHH_tij.dat.gz", DATA / "HighSchool2013_proximity_net.csv.gz"
HAS_DATA = SFHH.exists() and SCHOOL.exists()
ONE_PERCENT = ew.Initial(fraction=0.01)
warnings.simplefilter("ignore")


def conference(disease, **how):
    network = ew.read_contacts(SFHH, skip_gaps="2h", repeat=not how)
    return ew.Model(network, disease, initial=ew.Initial(**how))


def school():
    disease = ew.SEIR(0.003, ew.Duration("3d", shape=4), ew.Duration("5d", shape=4))
    return ew.Model(ew.read_contacts(SCHOOL), disease)


def aware():
    people = ew.ActivityDriven(1e5, ew.PowerLaw(2, 1e-3))
    behaviors = [ew.ContactAwareness(10)]
    return ew.Model(people, ew.SIS(0.976, 0.015), behaviors=behaviors, initial=ONE_PERCENT)


@numba.njit
def _fetch(masks, people):
    total = np.uint64(0)
    for person in people:
        total ^= masks[person, 0]
    return total


def fetch_seconds(n, people):
    """To read a word from the cache line of each of these people, and do nothing else."""
    masks, times = np.ones((n, 8), np.uint64), []
    for _ in range(7):
        began = time.process_time()
        _fetch(masks, people.astype(np.uint32, copy=False))
        times.append(time.process_time() - began)
    return min(times)


def block_seconds(model, **options):
    """The time of one block, without the single runs before it, and its outcomes."""
    engine = Simulator(model, request(model, seed=1, **options), bit_parallel=True)
    engine.uses_blocks()
    times = []
    for _ in range(2):
        began = time.process_time()
        outcomes = engine.run(engine.blocks.single_runs, engine.blocks.lanes).outcomes
        times.append(time.process_time() - began)
    return min(times), outcomes


def against_bound(work, model, people, passes, **options):
    """The bound is to fetch the masks of `people`, as often as `passes` gives for the outcomes."""
    seconds, outcomes = block_seconds(model, **options)
    bound = fetch_seconds(model.network.n, people) * passes(outcomes)
    each = format_seconds(seconds / outcomes["infections"].sum())
    print(f"{'':7}{seconds / bound:.3g}× the time of fetching the masks  {work}", flush=True)
    print(f"{'':7}{format_seconds(seconds)} a block, or {each} for each infection", flush=True)


def main():
    heading("Blocks against the speed of memory")
    network = ew.ErdosRenyi(1e5, 10).build(1)
    model = ew.Model(network, ew.SIS(0.05, 0.2), initial=ONE_PERCENT)
    against_bound("Static SIS", model, network.incoming.other, lambda _: 200, steps=200)

    model = aware()
    _, *ends, _ = model.network.record(2000, 1).contacts
    options = {"steps": 2000, "runs_per_network": 64}
    against_bound("Activity-driven SIS", model, np.ravel(ends, "F"), lambda _: 1, **options)

    if not HAS_DATA:
        return
    for work, model in ("SFHH once", conference(ew.SIR(0.2, 0.001), at=0)), ("School", school()):
        _, *ends, _ = model.network.contacts

        def passes(outcomes, steps=model.network.steps):
            return outcomes["duration"].max() / steps

        against_bound(work, model, np.ravel(ends, "F"), passes)


if __name__ == "__main__":
    main()
