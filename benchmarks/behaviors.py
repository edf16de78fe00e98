"""Each behavior and each pair of them on the example school: none may make a run far slower."""

import itertools
import time
import warnings
from pathlib import Path

from measure import best_times, format_seconds, heading, report

import epiwary as ew
from epiwary.engine.bit_parallel.choice import switched_off

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "school.toml"
TESTS, ISOLATION = ew.SymptomTesting(0.8, delay="4h"), ew.Isolation("5d")
BEHAVIORS = {
    "ContactAwareness": [ew.ContactAwareness(5, window="2d")],
    "ActivityReduction": [ew.ActivityReduction(0.99, 0.99)],
    "tracing": [TESTS, ISOLATION, ew.ContactTracing("2d", "5d")],
    "SpreadingAwareness": [ew.SpreadingAwareness(0.5, 0.05, 0.002)],
    "RiskPerception": [ew.RiskPerception(0.5)],
    "FadingAwareness": [ew.FadingAwareness(0.01, 0.002)],
    "a trigger": [ew.UniformPrecaution(0.3, when=ew.Trigger(0.05))],
    "a triggered ActivityReduction": [ew.ActivityReduction(0.8, 0.5, when=ew.Trigger(0.05))],
    "isolation": [TESTS, ISOLATION],
    "screening": [ew.Screening("7d", sensitivity=0.7), ISOLATION],
    "closure": [TESTS, ISOLATION, ew.GroupClosure("class", cases=2, within="3d", duration="6d")],
}
# A set of behaviors, the one that it is held against, and the most time that it may take.
TARGETS = [
    (("ContactAwareness", "ActivityReduction"), "ContactAwareness", 4),
    (("tracing", "ActivityReduction"), "tracing", 4),
    (("ContactAwareness", "tracing"), "ContactAwareness", 4),
    (("SpreadingAwareness",), "ContactAwareness", 10),
]


def job(school, *names):
    """A job of about a tenth of a second, and its numbers of runs and infections."""
    behaviors = list(dict.fromkeys(each for name in names for each in BEHAVIORS[name]))
    model = school.replace({"behaviors": behaviors})

    def infections(runs):
        result = ew.simulate(model, runs=runs, seed=1, curves=0, workers=1, progress=False)
        return result.outcomes["infections"].sum() + runs

    infections(1)
    (trial,) = best_times(lambda: infections(50), rounds=1, clock=time.process_time)
    runs = max(int(50 * 0.1 / trial), 50)
    return lambda: infections(runs), runs, infections(runs)


def targets(school):
    for names, base, most in TARGETS:
        (one, runs, _), (other, base_runs, _) = job(school, *names), job(school, base)
        slow, fast = best_times(one, other, rounds=7, clock=time.process_time)
        slow, fast = slow / runs, fast / base_runs
        detail = f"{format_seconds(slow)} against {format_seconds(fast)} a run"
        report(f"{' and '.join(names)}, against {base}", slow / fast, at_most=most, detail=detail)


def pairs(school):
    """Behaviors change the size of outbreaks, so these times are for each infection."""

    def cost(*names):
        work, _, infections = job(school, *names)
        return best_times(work, rounds=2, clock=time.process_time)[0] / infections

    plain, alone = cost(), {name: cost(name) for name in BEHAVIORS}
    for name, seconds in alone.items():
        print(f"{'':7}{seconds / plain:.3g}× the time of no behavior  {name}", flush=True)
    ratios = {
        pair: cost(*pair) / max(map(alone.get, pair))
        for pair in itertools.combinations(BEHAVIORS, 2)
    }
    for pair in sorted(ratios, key=ratios.get, reverse=True)[:8]:
        report(f"{' and '.join(pair)}, against the slower alone", ratios[pair], at_most=4)


def main():
    warnings.simplefilter("ignore")
    school = ew.read_scenario(EXAMPLE).model
    heading("Behaviors on the example school: time for each run")
    targets(school)
    heading("Time for each infection: each behavior, and the eight slowest pairs")
    pairs(school)


if __name__ == "__main__":
    with switched_off():
        main()
