"""Many runs against the single runs of the last release, and blocks against a lower bound."""

import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
from measure import DATA, Program, agreement, format_seconds, heading, release, report, skip

import epiwary as ew

SFHH, SCHOOL = DATA / "SFHH_tij.dat.gz", DATA / "HighSchool2013_proximity_net.csv.gz"
SETUP = (
    f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); from bit_parallel import *"
)
HAS_DATA = SFHH.exists() and SCHOOL.exists()
ONE_PERCENT = ew.Initial(fraction=0.01)
warnings.simplefilter("ignore")


def conference(disease, **how):
    network = ew.read_contacts(SFHH, skip_gaps="2h", repeat=not how)
    return ew.Model(network, disease, initial=ew.Initial(**how))


def laps(count):
    return count * ew.read_contacts(SFHH, skip_gaps="2h").steps


def school():
    disease = ew.SEIR(0.003, ew.Duration("3d", shape=4), ew.Duration("5d", shape=4))
    return ew.Model(ew.read_contacts(SCHOOL), disease)


def aggregate():
    disease = ew.SIR(0.003, ew.Duration(21600, shape=4))
    return ew.Model(ew.read_contacts(SCHOOL).aggregate(), disease)


def aware(memory):
    people = ew.ActivityDriven(1e5, ew.PowerLaw(2, 1e-3), memory=memory)
    behaviors = [ew.ContactAwareness(10)]
    return ew.Model(people, ew.SIS(0.976, 0.015), behaviors=behaviors, initial=ONE_PERCENT)


def calls(model, runs, count=1, **options):
    """A job that makes `count` calls, and gives the infections of every run."""
    options |= {"runs": runs, "curves": 0, "workers": 1, "progress": False}

    def job():
        results = (ew.simulate(model, seed=seed, **options) for seed in range(count))
        return [each for result in results for each in result.outcomes["infections"].tolist()]

    return job


class Work(NamedTuple):
    model: str
    target: float
    runs: int
    runs_of_release: int
    options: str = ""
    sharing: str = ""  # an option that the release does not have


TINY, LARGE = "conference(ew.SIR(0.05, 0.005))", "conference(ew.SIR(0.2, 0.001), at=0)"
RECORDED = {
    "SIR(0.2, 0.001), SFHH once": Work(LARGE, 5, 10_000, 2000),
    "SIR(0.5, 0.0005), SFHH once": Work("conference(ew.SIR(0.5, 0.0005), at=0)", 10, 10_000, 2000),
    "SIS(0.2, 0.005), SFHH four times": Work(
        "conference(ew.SIS(0.2, 0.005))", 6, 10_000, 300, "steps=laps(4),"
    ),
    "SEIR with gamma durations, school": Work("school()", 3, 10_000, 2000),
    "SIR on the school's weighted aggregate": Work("aggregate()", 100, 1000, 3),
    "Tiny outbreaks, SFHH": Work(TINY, 1, 10_000, 10_000),
    "A single run of the first": Work(LARGE, 1, 1, 1, "count=100,"),
    "Ten runs of the first": Work(LARGE, 1, 10, 10, "count=30,"),
}
ACTIVITY = {
    name: Work(f"aware({memory})", 10, 256, 6, "steps=2000,", "runs_per_network=64")
    for name, memory in (("Without memory", False), ("With memory", True))
}


def compare(works, ours, theirs):
    for name, work in works.items():
        now = f"calls({work.model}, {work.runs}, {work.options} {work.sharing})"
        then = f"calls({work.model}, {work.runs_of_release}, {work.options})"
        turns = [(ours.run(now), theirs.run(then))]
        # Brief work is repeated in turns, so that a slow spell hits both alike.
        turns += [(ours.run(now), theirs.run(then)) for _ in range(4 * (turns[0][0][0] < 2))]
        (fast, found), (slow, expected) = map(min, zip(*turns, strict=True))
        fast, slow = fast / len(found), slow / len(expected)
        if work.sharing:  # only the networks are independent
            found = np.reshape(found, (-1, 64)).mean(axis=1).tolist()
        detail = f"{format_seconds(fast)} against {format_seconds(slow)} a run; "
        detail += agreement("infections", found, expected)
        report(f"{name} (runs={work.runs:,})", slow / fast, at_least=work.target, detail=detail)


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
    from epiwary.engine.batch import request
    from epiwary.engine.simulator import Simulator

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


def lower_bounds():
    network = ew.ErdosRenyi(1e5, 10).build(1)
    model = ew.Model(network, ew.SIS(0.05, 0.2), initial=ONE_PERCENT)
    against_bound("Static SIS", model, network.incoming.other, lambda _: 200, steps=200)

    model = aware(False)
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


def main():
    with Program(SETUP) as ours, Program(SETUP, release()) as theirs:
        heading("Recorded contacts, against the release")
        if HAS_DATA:
            compare(RECORDED, ours, theirs)
        else:
            skip("all", "SFHH and the school of 2013 are not in EPIWARY_DATA")
        heading("Activity-driven SIS with ContactAwareness, 100,000 people, against the release")
        compare(ACTIVITY, ours, theirs)
    heading("Blocks against the speed of memory")
    lower_bounds()


if __name__ == "__main__":
    main()
