"""Behaviors of one's own: against a loop by hand and Starsim, on a record, and their compiling."""

import importlib.util
import time

import numpy as np
from baselines import masks as baseline
from measure import DATA, agreement, best_times, format_seconds, heading, report, skip

import epiwary as ew
from epiwary import Duration
from epiwary.engine.bit_parallel.choice import switched_off
from epiwary.engine.program.own import entry

QUIET = {"workers": 1, "progress": False}
CONTACTS = DATA / "HighSchool2013_proximity_net.csv.gz"
PEOPLE, CASES, STEPS, INFECTION, RECOVERY = 100_000, 1000, 200, 0.09, 0.2


@ew.behavior(state={"mask": False})
def masks(me, others, world, rng):
    worn = ill = 0
    for other in others:
        worn += other.mask
        ill += other.ill
    me.mask = (ill > 0 or 2 * worn > len(others)) and rng.random() < 0.8
    if me.mask:
        me.susceptibility, me.infectiousness = 0.7, 0.3


@ew.behavior(state={"fear": 0.0})
def alone(me, others, world, rng):
    me.fear = 0.9 * me.fear + 0.1 * rng.random()


def timed(*jobs, rounds=3):
    """Each job takes a seed and gives outcomes. Gives its least seconds for one, and them all."""
    found = [[] for _ in jobs]
    calls = [
        lambda job=job, seen=seen: seen.append(np.atleast_1d(job(len(seen))))
        for job, seen in zip(jobs, found, strict=True)
    ]
    times = best_times(*calls, rounds=rounds, clock=time.process_time)
    return [(t / len(seen[0]), np.concatenate(seen)) for t, seen in zip(times, found, strict=True)]


def job(model, outcome, runs=1, **options):
    def run(seed):
        return ew.simulate(model, runs=runs, seed=seed, **QUIET, **options).outcomes[outcome]

    run(0)
    return run


def against(first, second):
    return f"{format_seconds(first)} against {format_seconds(second)} a run"


def compiling():
    model = ew.Model(ew.Ring(10, 1), ew.SIS(0.1, 0.1), behaviors=[masks])
    began = time.process_time()
    entry.compiled(masks, model)
    report("Compiling the first function", time.process_time() - began, at_most=3, unit=" s")


def static():
    network = ew.ErdosRenyi(PEOPLE, 10, seed=1).build()
    model = ew.Model(
        network, ew.SIS(INFECTION, RECOVERY), behaviors=[masks], initial=ew.Initial(count=CASES)
    )
    ours, numbers = (
        job(model, "steady_prevalence", steps=STEPS),
        (INFECTION, RECOVERY, CASES, STEPS),
    )
    lists = network.incoming.start.astype(np.uint32), network.incoming.other.astype(np.uint32)
    baseline.by_hand(*lists, *numbers[:3], 1, 0)
    (own, found), (hand, expected) = timed(
        ours, lambda seed: baseline.by_hand(*lists, *numbers, seed), rounds=5
    )
    detail = f"{against(own, hand)}; {agreement('steady prevalence', found, expected)}"
    report("Masks with SIS, against a loop by hand: time", own / hand, at_most=1, detail=detail)
    if importlib.util.find_spec("starsim") is None:
        return skip("Against Starsim", "it is not installed")
    runs = [baseline.in_starsim(*network.links()[:2], PEOPLE, *numbers, seed) for seed in range(3)]
    (own, _), (peer, expected) = timed(ours, lambda seed: runs[seed]())
    detail = f"{against(own, peer)}; {agreement('steady prevalence', found, expected)}"
    return report("Against a module of Starsim", peer / own, at_least=20, detail=detail)


def unread_others():
    models = (
        ew.Model(ew.Ring(PEOPLE, links).build(), ew.SIS(0, 0.2), behaviors=[alone])
        for links in (25, 1)
    )
    (many, _), (few, _) = timed(*(job(each, "final_fear", steps=1000) for each in models))
    work = "Without reading others, 50 neighbors against 2: time"
    report(work, many / few, at_most=1.1, detail=against(many, few))


def school():
    if not CONTACTS.exists():
        return skip("The 2013 high school", f"{CONTACTS} is missing")
    week = ew.read_contacts(CONTACTS, repeat="7d")
    flu = ew.SEIR(0.01, Duration("3d", shape=4), Duration("5d", shape=4))
    for at in (0, "random"):
        model = ew.Model(week, flu, behaviors=[masks(every="1d")], initial=ew.Initial(at=at))
        ours = job(model, "attack_rate", runs=1000)
        uniform = model.replace({"behaviors": [ew.UniformPrecaution(0.5)]})
        path, target = "behaviors.0.reduction", ours(0).mean()
        with switched_off():
            same = ew.solve(
                uniform, parameter=path, target=target, between=(0, 1), seed=1, **QUIET
            ).value
            plain = job(uniform.replace({path: same}), "attack_rate", runs=4000)
            (own, found), (built_in, expected) = timed(ours, plain)
        rates = f"attack rate {found.mean():.3f} against {expected.mean():.3f}"
        detail = f"{against(own, built_in)}; {rates}"
        work = f"Daily masks in the 2013 school from at={at!r}, against UniformPrecaution: time"
        report(work, own / built_in, at_most=5, detail=detail)
    return None


if __name__ == "__main__":
    heading("Behaviors of one's own")
    for part in (compiling, static, unread_others, school):
        part()
