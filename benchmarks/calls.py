"""Calls of few runs and of many on a small world of 100,000, and against epiworldpy (C++)."""

import importlib.util
import statistics
import time

from measure import best_times, format_seconds, heading, report, skip

import epiwary as ew

PEOPLE, CASES, STEPS = 100_000, 100, 100
INFECTION, RECOVERY = 0.039, 1 / 7


def calls(network, disease, runs, count=1):
    """A job of so many calls, each with its own seed. It gives the infections of every run."""
    model = ew.Model(network, disease, initial=ew.Initial(count=CASES))

    def job():
        options = {"runs": runs, "steps": STEPS, "workers": 1, "progress": False}
        results = [ew.simulate(model, seed=seed, **options) for seed in range(count)]
        return [each for result in results for each in result.outcomes["infections"].tolist()]

    return job


def peer(network, runs=10):
    """The same from epiworldpy, whose network is built beforehand too."""
    from epiworldpy.epimodels import ModelSIR

    model = ModelSIR("disease", CASES / PEOPLE, INFECTION, RECOVERY)
    first, second, *_ = network.links()
    model.agents_from_edgelist(first.tolist(), second.tolist(), PEOPLE, False)
    model.verbose_off()

    def infections(seed):
        model.run(STEPS, seed)
        return PEOPLE - CASES - int(model.get_db().get_today_total()["counts"][0])

    return lambda: [infections(seed) for seed in range(runs)]


def one_against_hundred(network):
    disease = ew.SEIR(INFECTION, 0.25, RECOVERY)
    jobs = calls(network, disease, 1, count=100), calls(network, disease, 100)
    one, hundred = best_times(*jobs, rounds=5, clock=time.process_time)
    detail = f"{format_seconds(one / 100)} against {format_seconds(hundred / 100)} a run"
    work = "SEIR: a call of one run, against a run in a call of 100"
    report(work, one / hundred, at_most=1.5, detail=detail)


def against_epiworld(network):
    """epiworldpy's chance of infection is that of exactly one contact transmitting, given that at
    most one does. So its outbreaks are a little smaller, and times are for each infection."""
    if importlib.util.find_spec("epiworldpy") is None:
        return skip("SIR against epiworldpy", "it is not installed")
    targets = {1: 10, 10: 10, 60: 10, 100: 10, 200: 10, 1000: 33}
    disease = ew.SIR(INFECTION, RECOVERY)
    jobs = [peer(network), *(calls(network, disease, runs, -(-30 // runs)) for runs in targets)]
    theirs, *ours = (job() for job in jobs)
    slow, *times = best_times(*jobs, clock=time.process_time)
    slow /= sum(theirs)
    for (runs, target), seconds, infections in zip(targets.items(), times, ours, strict=True):
        fast = seconds / sum(infections)
        detail = (
            f"{format_seconds(fast)} against {format_seconds(slow)} an infection; a run has "
            f"{statistics.fmean(infections):,.0f} against {statistics.fmean(theirs):,.0f}"
        )
        work = f"SIR in calls of {runs:,}, against epiworldpy"
        report(work, slow / fast, at_least=target, detail=detail)


def main():
    heading("The size of a call (a small world of 100,000 people, degree 10)")
    network = ew.SmallWorld(PEOPLE, 5, 0.05).build(1)
    one_against_hundred(network)
    against_epiworld(network)


if __name__ == "__main__":
    main()
