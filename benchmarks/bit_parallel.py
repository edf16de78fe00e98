"""Blocks of runs against the single runs of the last release, by CPU time."""

import json
import os
import subprocess
import sys
import time
import warnings

import numpy as np
from measure import DATA, agreement, format_seconds, heading, release, report, skip

import epiwary as ew

STATIC_RUNS, RECORDED_RUNS = 512, 10_000


def static_work():
    """By name: a model, its steps, the runs on either side, and the target."""
    initial, sis, sir = ew.Initial(fraction=0.01), ew.SIS(0.05, 0.2), ew.SIR(0.05, 0.2)
    networks = {"Erdős–Rényi": ew.ErdosRenyi(1e5, 10), "Barabási–Albert": ew.BarabasiAlbert(1e5, 5)}
    for name, generator in networks.items():
        network = generator.build(1)
        yield f"SIS, {name}", (ew.Model(network, sis, initial=initial), 200, STATIC_RUNS, 8, 10)
        yield f"SIR, {name}", (ew.Model(network, sir, initial=initial), None, STATIC_RUNS, 20, 2.5)


def recorded_work():
    sfhh, school = DATA / "SFHH_tij.dat.gz", DATA / "HighSchool2013_proximity_net.csv.gz"
    if not (sfhh.exists() and school.exists()):
        return
    once, first = ew.read_contacts(sfhh, skip_gaps="2h", repeat=False), ew.Initial(at=0)
    for infection, recovery, target in (0.2, 0.001, 5), (0.5, 0.0005, 10):
        model = ew.Model(once, ew.SIR(infection, recovery), initial=first)
        yield f"SIR({infection}, {recovery}), SFHH once", (model, None, RECORDED_RUNS, 2000, target)
    laps = ew.read_contacts(sfhh, skip_gaps="2h")
    model = ew.Model(laps, ew.SIS(0.2, 0.005))
    yield "SIS(0.2, 0.005), SFHH four times", (model, 4 * laps.steps, RECORDED_RUNS, 300, 6)
    disease = ew.SEIR(0.003, ew.Duration("3d", shape=4), ew.Duration("5d", shape=4))
    model = ew.Model(ew.read_contacts(school), disease)
    yield "SEIR with gamma durations, school", (model, None, RECORDED_RUNS, 2000, 3)
    model = ew.Model(laps, ew.SIR(0.05, 0.005))
    yield "tiny outbreaks, SFHH", (model, None, RECORDED_RUNS, RECORDED_RUNS, 1)


def timed(model, steps, runs):
    """The CPU seconds for each run of a whole call, and the runs' infections."""
    options = {"steps": steps, "seed": 1, "curves": 0, "workers": 1, "progress": False}
    ew.simulate(model, runs=1, **options)
    began = time.process_time()
    outcomes = ew.simulate(model, runs=runs, **options).outcomes
    return (time.process_time() - began) / runs, outcomes["infections"].tolist()


def print_single_runs():
    """For each line on standard input, which names some work, time its single runs."""
    work = dict([*static_work(), *recorded_work()])
    for line in sys.stdin:
        model, steps, _, runs, _ = work[json.loads(line)]
        print(json.dumps(timed(model, steps, runs)), flush=True)


def block_seconds(model, steps):
    """For each run of whole blocks, without the single runs before them."""
    from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS
    from epiwary.engine.simulator import Request, Simulator

    engine = Simulator(model, Request(1, steps), bit_parallel=True)
    engine.uses_blocks()
    began, runs = time.process_time(), 0
    while time.process_time() - began < 0.3:
        engine.run(SINGLE_RUNS + runs, LANES)
        runs += LANES
    return (time.process_time() - began) / runs


def read_seconds(network):
    """For NumPy to fetch a mask of 64 bytes for each end of each link, and do nothing with it."""
    masks, other = np.ones((network.n, 8), np.uint64), network.incoming.other
    fetched, times = np.empty((4096, 8), np.uint64), []
    for _ in range(5):
        began = time.process_time()
        for start in range(0, len(other) - len(fetched), len(fetched)):
            np.take(masks, other[start : start + len(fetched)], 0, fetched, "clip")
        times.append(time.process_time() - began)
    return min(times)


def compare(work, single_runs):
    """Gives the seconds for each run of a block."""
    in_blocks = {}
    for name, (model, steps, runs, _, target) in work.items():
        in_blocks[name] = alone = block_seconds(model, steps)
        # Brief work is repeated in turns, so that a slow spell hits both alike.
        rounds = 3 if alone * runs < 0.5 else 1
        turns = [(timed(model, steps, runs), single_runs(name)) for _ in range(rounds)]
        (fast, ours), (slow, theirs) = map(min, zip(*turns, strict=True))
        agreed = agreement("infections", ours, theirs)
        detail = (
            f"{format_seconds(fast)} against {format_seconds(slow)} a run; in blocks alone "
            f"{format_seconds(alone)}, or {slow / alone:.3g}×; {agreed}"
        )
        report(f"{name}, {runs:,} runs", slow / fast, at_least=target, detail=detail)
    return in_blocks


def main():
    from epiwary.engine.bit_parallel.blocks import LANES

    environment = {**os.environ, "PYTHONPATH": str(release())}
    command = [sys.executable, __file__, "--baseline"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, **pipes) as peer:

        def single_runs(name):
            print(json.dumps(name), file=peer.stdin, flush=True)
            return json.loads(peer.stdout.readline())

        heading("Blocks on static networks (100,000 people, mean degree 10), against the release")
        plain = compare(work := dict(static_work()), single_runs)[name := "SIS, Erdős–Rényi"]
        model, steps, *_ = work[name]
        careful = block_seconds(model.replace({"behaviors": [ew.RiskPerception(2)]}), steps)
        report("A block of that SIS with RiskPerception: time", careful / plain, at_most=2)
        limit = read_seconds(model.network) * steps / LANES
        print(
            f"{'':7}A block of that SIS takes {plain / limit:.3g}× the time of fetching its masks"
        )

        heading("Blocks on recorded contacts, against the release")
        if not compare(dict(recorded_work()), single_runs):
            skip("all", "SFHH and the school of 2013 are not in EPIWARY_DATA")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The record spans")
    if "--baseline" in sys.argv:
        print_single_runs()
    else:
        main()
