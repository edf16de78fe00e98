"""Activity-driven networks, against the textbook loop."""

import numpy as np
from baselines import textbook
from measure import best_times, format_seconds, heading, peak_memory, report, report_race

import epiwary as ew

GOZZI, MOINET = ew.PowerLaw(2.1, 1e-3), ew.PowerLaw(2, 1e-3)
ONE_PERCENT = ew.Initial(fraction=0.01)


def outcomes(model, outcome="attack_rate", steps=None, runs=1):
    def job(seed=0):
        options = {"runs": runs, "steps": steps, "curves": 0, "workers": 1, "progress": False}
        return ew.simulate(model, seed=seed, **options).outcomes[outcome].to_numpy()

    job()
    return job


def baseline(model, steps=None):
    network, disease = model.network, model.disease
    groups = network.communities or ew.Communities(network.n, 1)
    remaining, strength = (1.0, 1.0), 0.0
    for behavior in model.behaviors:
        if isinstance(behavior, ew.ActivityReduction):
            remaining = behavior.susceptible, behavior.infectious
        else:
            strength = behavior.strength
    after = textbook.SUSCEPTIBLE if isinstance(disease, ew.SIS) else textbook.RECOVERED
    settings = network.links, groups.size, groups.within, remaining
    settings += (disease.infection, disease.recovery, after), strength

    def job(seed, length=steps or 10**9):
        activity = network.activity.quantile(np.random.default_rng(seed).random(network.n))
        return [textbook.activity_driven(activity, *settings, length, seed)[steps is not None]]

    job(0, length=1)
    return job


def gozzi(n, infection, behaviors=(), **network):
    people = ew.ActivityDriven(n, GOZZI, links=2, **network)
    return ew.Model(people, ew.SIR(infection, 0.01), behaviors=behaviors, initial=ONE_PERCENT)


def moinet(memory):
    disease = ew.SIS(0.9 * 0.015 / (2 * MOINET.moment(1)), 0.015)
    people = ew.ActivityDriven(1e5, MOINET, memory=memory)
    return ew.Model(people, disease, behaviors=[ew.ContactAwareness(10)], initial=ONE_PERCENT)


def main():
    heading("Activity-driven networks")
    plain = gozzi(1e6, 0.3)
    work = "SIR on a million people, against the textbook loop"
    report_race(work, "attack rate", outcomes(plain), baseline(plain), 50)

    reduced = gozzi(1e6, 0.6, [ew.ActivityReduction(0.8, 0.1)], communities=ew.Communities(10, 0.6))
    work = "The same with communities and less activity"
    report_race(work, "attack rate", outcomes(reduced), baseline(reduced), 15)

    aware, remembering = (
        outcomes(moinet(memory), "steady_prevalence", 2000) for memory in (False, True)
    )
    work = "SIS with awareness on 100,000 people"
    report_race(work, "prevalence", aware, baseline(moinet(False), 2000), 5, rounds=5)
    slow, fast = best_times(remembering, aware)
    detail = f"{format_seconds(slow)} against {format_seconds(fast)}"
    report("With memory: time", slow / fast, at_most=5, detail=detail)

    slow, fast = best_times(outcomes(gozzi(1e7, 0.3)), outcomes(plain))
    detail = f"{format_seconds(slow)} against {format_seconds(fast)}"
    report("Ten million people against one: time", slow / fast, at_most=20, detail=detail)
    setup = "from activity import gozzi, outcomes; outcomes(gozzi(1e3, 0.3))"
    _, rise = peak_memory(setup, "outcomes(gozzi(1e7, 0.3))")
    report("Ten million people: memory", rise / 1e7, at_most=100, unit=" bytes a person")


if __name__ == "__main__":
    main()
