"""The cost of `uncertain`, and `sensitivity` against known answers."""

import math
import time

import numpy as np
from measure import format_seconds, heading, report

import epiwary as ew
from epiwary.engine.bit_parallel.choice import switched_off

DRAWS, RUNS_PER_DRAW = 200, 20
OPTIONS = {"runs": DRAWS * RUNS_PER_DRAW, "workers": 1, "progress": False}


def processor_time(model, **options):
    began = time.process_time()
    infections = ew.simulate(model, seed=1, **OPTIONS, **options).outcomes["infections"].mean()
    return time.process_time() - began, infections


@switched_off()
def speed():
    heading(f"{DRAWS} draws of {RUNS_PER_DRAW} runs, against as many single runs at the medians")
    initial, disease = ew.Initial(count=20), ew.SIR(0.1, 0.25)
    fixed = ew.Model(ew.ErdosRenyi(2000, 8, seed=1), disease, initial=initial)
    aware = fixed.replace({"behaviors": [ew.ContactAwareness(0.2)]})
    rates = {"disease.infection": (0.08, 0.12), "disease.recovery": (0.2, 0.3)}
    for name, model, priors in (
        ("SIR among 2,000, infection and recovery", fixed, rates),
        ("with awareness, and its strength", aware, rates | {"behaviors.0.strength": (0.1, 0.3)}),
        ("the network's mean degree", fixed, {"network.mean_degree": (7, 9)}),
    ):
        rounds = [
            (processor_time(model, uncertain=priors), processor_time(model)) for _ in range(2)
        ]
        (drawn, ours), (single, theirs) = np.min(rounds, axis=0)
        detail = f"{format_seconds(drawn)} against {format_seconds(single)}"
        detail += f"; {ours:,.0f} against {theirs:,.0f} infections a run"
        report(name, drawn / single, at_most=1.5, detail=detail)


def largest_error(name, model, priors, outcome, exact):
    results = (
        ew.simulate(model, uncertain=priors, seed=seed, steps=1, **OPTIONS) for seed in range(10)
    )
    errors = [each.sensitivity(outcome)["share"] - exact for each in results]
    detail = f"the exact shares are {np.round(exact, 3)}"
    report(f"{name}: largest error", np.abs(errors).max(), at_most=0.05, unit="", detail=detail)


def accuracy():
    heading(f"sensitivity with {DRAWS} draws, on 10 seeds")
    # In one step, a case infects a binomial number of its 40 neighbors, with a mean of 40 p q.
    masks = [ew.UniformPrecaution(0.5), ew.ContactAwareness(1, start=10)]
    ring = ew.Model(ew.Ring(41, 20), ew.SIR(0.5, 1), behaviors=masks)
    priors = {
        "disease.infection": (0.1, 0.9),
        "behaviors.0.reduction": (0.2, 0.7),
        "behaviors.1.strength": (0, 1),  # which comes too late to matter
    }
    p, q = 0.8**2 / 12 / 0.5**2, 0.5**2 / 12 / 0.55**2  # their squared coefficients of variation
    exact = np.array([p, q, 0]) / (p + q + p * q)
    largest_error("the infections by one case", ring, priors, "infections", exact)

    def ishigami(runs):
        x, y, z = (math.pi * (2 * runs[path] - 1) for path in priors)
        return np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2

    unit = dict.fromkeys(priors, (0, 1))
    largest_error("Ishigami's function", ring, unit, ishigami, [0.3139, 0.4424, 0])


if __name__ == "__main__":
    speed()
    accuracy()
