"""A town with four layers: against Covasim, with reactions, and as it grows.

python benchmarks/town.py [covasim] [reactions] [growth]
"""

import sys
import time

from baselines import covasim_runs
from measure import agreement, best_times, format_seconds, heading, peak_memory, report, skip

import epiwary as ew
from epiwary import By, Duration, Stage

PEOPLE, DAYS, CASES = 100_000, 120, 100
QUIET = {"curves": 0, "workers": 1, "progress": False}
OUT = ["school", "work", "town"]


def town(n, infection=0.025, cases=CASES):
    contacts = ew.Layers(
        {
            "home": ew.Layer(ew.Groups("household"), transmission=3),
            "school": ew.Layer(ew.Groups("class", contacts=15), days=range(5)),
            "work": ew.Layer(ew.Groups("workplace", contacts=8), days=range(5)),
            "town": ew.Layer(ew.Mixing(10), transmission=0.3),
        }
    )
    young, old = ({"hospital": share, "recovered": 1 - share} for share in (0.01, 0.15))
    stages = {
        "exposed": Stage(Duration("3d", shape=4), then="early"),
        "early": Stage(Duration("2d", shape=4), then="ill", infectiousness=1, visible=False),
        "ill": Stage(
            Duration("4d", shape=4), then=By("age", {"0-64": young, "65+": old}), infectiousness=1
        ),
        "hospital": Stage(Duration("10d", shape=2), then="recovered", counted=True),
        "recovered": Stage(),
    }
    return ew.Model(
        contacts,
        ew.Disease(infection, stages),
        attributes=ew.synthetic_population(n, seed=1),
        step="1d",
        infectiousness=ew.Gamma(0.5),
        initial=ew.Initial(count=cases),
    )


def outcomes(model, runs, steps=DAYS):
    return ew.simulate(model, runs=runs, steps=steps, seed=1, **QUIET).outcomes


def timed(jobs, rounds=3):
    """For each model, with its runs and steps: the seconds of a run, and its outcomes."""
    found = [outcomes(*each) for each in jobs]
    seconds = best_times(
        *(lambda each=each: outcomes(*each) for each in jobs),
        rounds=rounds,
        clock=time.process_time,
    )
    return [(spent / len(own), own) for spent, own in zip(seconds, found, strict=True)]


def against_covasim():
    heading("A town of 100,000, against Covasim")
    try:
        import covasim
    except ImportError:
        return skip("Covasim", "pip install covasim")

    def run(seed, **settings):
        return covasim_runs.run(covasim, PEOPLE, CASES, DAYS, seed, **settings)

    theirs = [run(seed, **covasim_runs.plain(covasim)) for seed in range(3)]
    models = [covasim_runs.on_its_links(sim, CASES) for *_, sim in theirs]
    ours = timed([(model, 10) for model in models])
    rates = [own.attack_rate.mean() for _, own in ours], [rate for _, rate, _ in theirs]
    fast, slow = (min(each[0] for each in side) for side in (ours, theirs))
    detail = f"{format_seconds(fast)} against {format_seconds(slow)} a run; "
    detail += agreement("attack rate", *rates)
    report("four layers of links, on Covasim's own", slow / fast, at_least=80, detail=detail)

    slow = min(spent / rate / PEOPLE for spent, rate, _ in map(run, range(2)))
    [(spent, own)] = timed([(town(PEOPLE), 20)])
    fast = spent / own.attack_rate.mean() / PEOPLE
    detail = f"{format_seconds(fast)} against {format_seconds(slow)} for each infection"
    report('Groups, Mixing and Gamma, against "hybrid"', slow / fast, at_least=150, detail=detail)


def with_reactions():
    heading("That town with reactions")
    plain = town(PEOPLE)
    home = [ew.SymptomTesting(0.6), ew.Isolation("7d", layers=OUT)]
    closure = ew.Closure(layers=["school"], when=ew.Trigger(0.005))
    careful = plain.replace({"behaviors": [*home, closure], "disease.infection": 0.0425})
    campaign = ew.Vaccination(500, order="age", efficacy=0.6, prevents={"hospital": 0.9}, delay=14)
    vaccinated = plain.replace({"behaviors": [campaign]})
    (usual, base), *others = timed([(each, 20) for each in (plain, careful, vaccinated)])
    cases = [("isolation and a school closure", 1.5), ("Vaccination", 1.3)]
    for (spent, own), (name, limit) in zip(others, cases, strict=True):
        rates = own.attack_rate.mean(), base.attack_rate.mean()
        ratio = spent / usual * rates[1] / rates[0]
        detail = "attack rates {:.3f} and {:.3f}".format(*rates)
        report(f"{name}: time for each infection", ratio, at_most=limit, detail=detail)


def growth():
    heading("Larger towns")
    sizes, models = (10**4, 10**5, 10**6, 10**7), {}
    for n in sizes[:3]:
        models[n] = town(n, cases=n // 1000)
    (small, few), (large, many) = timed(
        [
            (models[n].replace({"disease.infection": 0.007, "initial.count": 30}), 5000)
            for n in sizes[:3:2]
        ]
    )
    detail = f"{few.infections.mean() + 30:.0f} and {many.infections.mean() + 30:.0f} cases"
    report("a small outbreak among 1,000,000 ÷ 10,000", large / small, at_most=3, detail=detail)

    models[sizes[3]] = town(sizes[3], cases=sizes[3] // 1000)
    jobs = [(models[n], runs) for n, runs in zip(sizes[1:], (20, 3, 1), strict=True)]
    seconds = [spent for spent, _ in timed(jobs, rounds=1)]
    for n, before, spent in zip(sizes[2:], seconds, seconds[1:], strict=False):
        detail = f"{format_seconds(spent)} a run"
        report(f"{n:,} people ÷ a tenth of them", spent / before, at_most=15, detail=detail)
    del models, jobs

    n = sizes[2]
    setup = f"""
import ctypes, town, epiwary as ew
town.outcomes(town.town(1000), 1)
people = ew.synthetic_population({n}, seed=1)
ew.synthetic_population = lambda *_, **__: people
ctypes.CDLL(None).malloc_trim(0)
"""
    _, rise = peak_memory(setup, f"town.outcomes(town.town({n}, cases={n // 1000}), 1)")
    rise -= ew.synthetic_population(n, seed=1).memory_usage().sum()  # the model's own copy
    report("a model and a run, besides the attributes", rise / n, at_most=100, unit=" B a person")


if __name__ == "__main__":
    parts = {"covasim": against_covasim, "reactions": with_reactions, "growth": growth}
    for name in sys.argv[1:] or parts:
        parts[name]()
