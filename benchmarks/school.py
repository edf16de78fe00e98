"""Stages of one's own, recorders and reactions on the 2013 high school, one run at a time."""

import numpy as np
from baselines import school as textbook
from measure import (
    DATA,
    heading,
    peak_memory,
    report,
    report_cost,
    report_race,
    skip,
)

import epiwary as ew
from epiwary import Duration, Stage
from epiwary.engine.bit_parallel.choice import switched_off

CONTACTS, PEOPLE = (
    DATA / f"HighSchool2013_{end}" for end in ("proximity_net.csv.gz", "metadata.txt")
)
QUIET = {"workers": 1, "progress": False}
RUNS = 10_000


def days(count):
    return Duration(f"{count}d", shape=4)


FLU = ew.Disease(
    0.007,
    {
        "exposed": Stage(days(2), then={"early": 2 / 3, "silent": 1 / 3}),
        "early": Stage(days(1), then="ill", infectiousness=1, visible=False),
        "ill": Stage(days(3), then="recovered", infectiousness=1),
        "silent": Stage(days(4), then="recovered", infectiousness=0.5, visible=False),
        "recovered": Stage(),
    },
)
STAY_HOME = [ew.SymptomTesting(0.8, delay="4h"), ew.Isolation("5d")]
TRACING = [*STAY_HOME, ew.ContactTracing("2d", "5d")]
CLOSURE = [*STAY_HOME, ew.GroupClosure("class", cases=2, within="3d", duration="6d")]


def school():
    people = ew.read_attributes(PEOPLE, names=["class", "gender"])
    week = ew.read_contacts(CONTACTS).as_week()
    return ew.Model(week, FLU, attributes=people, initial=ew.Initial(at="uniform"))


def job(model, runs=RUNS, **options):
    def attack_rates(seed=1):
        result = ew.simulate(model, runs=runs, seed=seed, **QUIET, **options)
        return result.outcomes["attack_rate"].to_numpy()

    attack_rates()
    return attack_rates


def at_attack_rate(model, target):
    """The model with `infection` set for that attack rate."""
    options = {"between": (0.001, 0.2), "runs": 5000, "seed": 1, "progress": False}
    found = ew.solve(model, parameter="disease.infection", target=target, **options)
    return model.replace({"disease.infection": found.value})


def against_textbook(work, model):
    step, first, second, _ = model.network.contacts
    start = np.searchsorted(step, np.arange(model.network.steps + 1))
    group = model.attributes["class"].factorize()[0]
    kinds = [type(each) for each in model.behaviors]
    settings = model.disease.infection, ew.ContactTracing in kinds, ew.GroupClosure in kinds

    def baseline(seed, runs=500):
        return textbook.attack_rates(start, first, second, group, *settings, runs, seed)

    baseline(0, runs=1)
    report_race(f"{work}, against the textbook loop", "attack rate", job(model), baseline, 30)


def recorder_memory():
    setup = "from school import *; model = school(); job(model, 10, every='1d')"
    options = "seed=1, every='1d', by='class', individuals=True, **QUIET"
    work = f"ew.simulate(model, runs={{}}, {options}).series"
    rises = [peak_memory(setup, work.format(runs))[1] / runs for runs in (RUNS, 4 * RUNS)]
    detail = f"{rises[1]:,.0f} against {rises[0]:,.0f} bytes a run"
    report(
        "Their memory for each run, at four times the runs",
        rises[1] / rises[0],
        at_most=1.25,
        detail=detail,
    )


def tracing_memory():
    setup = """
import epiwary as ew
def run(n, steps):
    network = ew.ActivityDriven(n, ew.PowerLaw(2.1, 1e-3), links=2)
    behaviors = [ew.SymptomTesting(0.1), ew.ContactTracing(50, 20)]
    initial = ew.Initial(fraction=0.1)
    model = ew.Model(network, ew.SIS(0.9, 0.01), behaviors=behaviors, initial=initial)
    assert not ew.simulate(model, runs=1, steps=steps, curves=0, progress=False).outcomes.extinct[0]
run(1000, 10)
"""
    short, long = (peak_memory(setup, f"run(1e6, {steps})")[1] for steps in (500, 4000))
    detail = f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB"
    work = "Tracing on a million activity-driven people: memory of a run eight times as long"
    report(work, long / short, at_most=1.25, detail=detail)


def main():
    heading("Stages, recorders and reactions (the 2013 high school)")
    tracing_memory()
    if not (CONTACTS.exists() and PEOPLE.exists()):
        return skip("the school", f"{CONTACTS.name} is not in EPIWARY_DATA")
    model = school()
    plain = job(model)
    rate = plain().mean()
    seir = at_attack_rate(model.replace({"disease": ew.SEIR(0.007, days(2), days(4))}), rate)
    report_cost("Five stages against SEIR", plain, job(seir), 1.5)
    recorded = job(model, every="1d", by="class", individuals=True)
    report_cost("With every, by and individuals", recorded, plain, 1.5)
    recorder_memory()

    reactions = {
        "Testing and isolation": STAY_HOME,
        "With tracing": TRACING,
        "With closure": CLOSURE,
    }
    for work, behaviors in reactions.items():
        reacting = at_attack_rate(model.replace({"behaviors": behaviors}), rate)
        report_cost(f"{work}, against no behavior", job(reacting), plain, 2)
        against_textbook(work, reacting)

    options = [[], [ew.ContactAwareness(50, window="2d")], STAY_HOME, CLOSURE]
    models = {str(n): model.replace({"behaviors": each}) for n, each in enumerate(options)}

    def study():
        ew.compare(models, runs=RUNS, seed=1, every="1d", by="class", **QUIET)

    report_cost("Four options against 100,000 plain runs", study, job(model, 10 * RUNS), 1)


if __name__ == "__main__":
    with switched_off():
        main()
