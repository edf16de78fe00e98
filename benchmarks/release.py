"""The work of the other benchmarks against the last release, one run at a time on both sides."""

from measure import DATA, Program, format_seconds, heading, release, report, skip

SETUP = f"""
import warnings
import numpy as np
import epiwary as ew

warnings.simplefilter("ignore")
if hasattr(ew, "Disease"):  # and so not the release
    from epiwary.engine.bit_parallel.choice import switched_off

    (single_runs := switched_off()).__enter__()
ONE_PERCENT = ew.Initial(fraction=0.01)
GOZZI, MOINET = ew.PowerLaw(2.1, 1e-3), ew.PowerLaw(2, 1e-3)

def runs(network, disease, *behaviors, initial=ONE_PERCENT, **options):
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial)
    return lambda: ew.simulate(model, seed=1, curves=0, workers=1, progress=False, **options)

def conference(disease, *behaviors):
    network = ew.read_contacts({str(DATA / "SFHH_tij.dat.gz")!r}, skip_gaps="2h")
    return runs(network, disease, *behaviors, initial=ew.Initial(), runs=20_000)

def gozzi(infection, *behaviors, **network):
    people = ew.ActivityDriven(1e6, GOZZI, links=2, **network)
    return runs(people, ew.SIR(infection, 0.01), *behaviors, runs=1)

def moinet(memory):
    people, disease = ew.ActivityDriven(1e5, MOINET, memory=memory), ew.SIS(0.976, 0.015)
    return runs(people, disease, ew.ContactAwareness(10), runs=1, steps=2000)

def static(disease, *behaviors, **options):
    return runs(ew.ErdosRenyi(1e5, 10).build(1), disease, *behaviors, **options)

def percolation():
    model = ew.Model(ew.RandomLinks(1e4, 3).build(1), ew.SIS(0.2, 1, immediate_reinfection=True))
    options = dict(method="percolation", steps=1000, runs=4, seed=1, workers=1, progress=False)
    return lambda: ew.threshold(model, **options)
"""
SIS = "ew.SIS(0.05, 0.2), {} runs=2, steps=200"
WORK = {
    "Recorded SIR": "conference(ew.SIR(0.05, 0.005))",
    "Recorded SIR with awareness": (
        "conference(ew.SIR(0.2, 0.005), ew.ContactAwareness(200, window=100))"
    ),
    "Activity-driven SIR": "gozzi(0.3)",
    "The same with communities and less activity": (
        "gozzi(0.6, ew.ActivityReduction(0.8, 0.1), communities=ew.Communities(10, 0.6))"
    ),
    "Activity-driven SIS with awareness": "moinet(False)",
    "The same with memory": "moinet(True)",
    "Static SIR": "static(ew.SIR(0.05, 0.2), runs=10)",
    "Static SIS": f"static({SIS.format('')})",
    "The same with RiskPerception": f"static({SIS.format('ew.RiskPerception(2),')})",
    "The same with FadingAwareness": f"static({SIS.format('ew.FadingAwareness(0.025, 0.5),')})",
    "Percolation": "percolation()",
}


def main():
    heading("Against the last release")
    with Program(SETUP) as ours, Program(SETUP, release()) as theirs:
        for work, job in WORK.items():
            if job.startswith("conference") and not (DATA / "SFHH_tij.dat.gz").exists():
                skip(work, "SFHH_tij.dat.gz is not in EPIWARY_DATA")
                continue
            times = [(ours.run(job)[0], theirs.run(job)[0]) for _ in range(7)]
            now, then = map(min, zip(*times, strict=True))
            detail = f"{format_seconds(now)} against {format_seconds(then)}"
            report(f"{work}: time", now / then, at_most=1.1, detail=detail)


if __name__ == "__main__":
    main()
