"""Importation, false positives and the reproduction number. town.py has `Vaccination`."""

import time

from measure import DATA, best_times, format_seconds, heading, report, skip
from town import PEOPLE, QUIET, town

import epiwary as ew
from epiwary import Duration
from epiwary.engine.bit_parallel.choice import switched_off

CONTACTS = DATA / "HighSchool2013_proximity_net.csv.gz"


def job(model, runs, **options):
    return lambda: ew.simulate(model, runs=runs, seed=1, **QUIET, **options).outcomes


def report_each(work, outcome, first, second, at_most):
    """The first job's time for each of an outcome, against the second's."""
    counts = [each()[outcome].sum() for each in (first, second)]
    seconds = best_times(first, second, clock=time.process_time)
    own, other = (spent / count for spent, count in zip(seconds, counts, strict=True))
    detail = f"{format_seconds(own)} against {format_seconds(other)}, for each of "
    detail += "{:,} and {:,} {}".format(*counts, outcome)
    report(work, own / other, at_most=at_most, detail=detail)


def importation(name, closed, risk, days, runs):
    opened = closed.replace({"importation": ew.Importation(risk, every="7d")})
    jobs = (job(each, runs, steps=f"{days}d") for each in (opened, closed))
    report_each(f"{name}: time for each infection, with ÷ without", "infections", *jobs, 1.2)
    # The same imports in ten times the steps, and nothing else.
    alone = opened.replace({"disease.infection": 0, "importation.risk": 10 * risk})
    slow = alone.replace({"importation.every": "70d"})
    jobs = job(slow, runs, steps=f"{10 * days}d"), job(alone, runs, steps=f"{days}d")
    report_each(f"{name}: time for each import, in 10× the steps", "imported", *jobs, 1.5)


def false_positives():
    def screened(n, specificity):
        tests = ew.Screening(7, specificity=specificity)
        return job(ew.Model(ew.Ring(n, 1).build(), ew.SIR(0, 1), behaviors=[tests]), 5, steps=700)

    work = "Screening: time for each positive among 10× the people"
    report_each(work, "detections", screened(10**6, 0.999), screened(10**5, 0.99), 2)


def reproduction(name, model, runs, steps):
    jobs = (job(model, runs, steps=steps, every="7d", reproduction=on) for on in (True, False))
    report_each(f"{name}: time with reproduction=True", "infections", *jobs, 1.3)


def main():
    heading("An open population")
    if CONTACTS.exists():
        flu = ew.SEIR(0.006, Duration("3d", shape=4), Duration("5d", shape=4))
        school = ew.Model(ew.read_contacts(CONTACTS, repeat="7d"), flu, initial=ew.Initial(at=0))
        importation("Importation in the 2013 school", school, 0.003, 84, 2000)
        reproduction("The 2013 school", school, 2000, "84d")
    else:
        skip("The 2013 high school", f"{CONTACTS} is missing")
    importation("Importation in a town of a million", town(10**6, cases=1000), 1e-3, 120, 2)
    reproduction("A town of 100,000", town(PEOPLE), 20, "120d")
    false_positives()


if __name__ == "__main__":
    with switched_off():  # blocks have no importation, so single runs are compared
        main()
