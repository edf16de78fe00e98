"""Runs that pause, and go on with fresh random numbers and other values."""

import dataclasses

import networkx as nx
import numpy as np
import pytest

import epiwary as ew
from epiwary.engine import batch
from epiwary.engine.continuing import continue_runs
from epiwary.engine.simulator import Simulator
from epiwary.engine.target import Counted, Target
from epiwary.engine.varying import VaryingSimulator

PAUSE, STEPS, RUNS = 4, 10, 1500
INFECTION, RECOVERY = "disease.infection", "disease.recovery"
GRAPH = ew.StaticNetwork(nx.barabasi_albert_graph(60, 3, seed=1))
STATIC = ew.Model(GRAPH, ew.SIR(0.06, 0.2), initial=ew.Initial(count=5))
ISOLATING = [ew.SymptomTesting(0.5, delay=1), ew.Isolation(3)]
ACTIVE = {"network": ew.ActivityDriven(60, 0.5, links=3), INFECTION: 0.1}
MODELS = {
    "event_driven": {},
    "random network": {"network": ew.ErdosRenyi(60, 6)},
    "record": {
        "network": ew.ActivityDriven(60, 0.5, links=3).record(STEPS, seed=1),
        "behaviors": [ew.ContactAwareness(2, window=3)],
        "initial.at": 0,
        INFECTION: 0.1,
    },
    "reactions": {"behaviors": ISOLATING},
    "general": {"behaviors": [ew.ContactAwareness(2), ew.ActivityReduction(0.8, 0.5)]},
    "active_links": {"network": ew.Ring(10_000, 3).build()},
    "dense": {"disease": ew.SIS(0.1, 0.2)},
    "layered": {
        "network": ew.Layers(
            {"links": GRAPH, "town": ew.Layer(ew.Mixing(4, n=60), transmission=0.5)}
        ),
        "infectiousness": ew.Gamma(20),
    },
    "activity_event_driven": ACTIVE,
    "activity_general": ACTIVE | {"network": ew.ActivityDriven(60, 0.5, links=3, memory=True)},
}


@dataclasses.dataclass
class Ranges:
    ends: dict

    def ranges(self):
        return self.ends


def plain(model, seed):
    """The counts by run, series and step."""
    request = batch.request(model, seed=seed, steps=STEPS, every=1)
    return Simulator(model, request, target=target()).run(0, RUNS).counts


def target():
    return Target([Counted(name, np.full(STEPS, np.nan)) for name in ("infections", "infectious")])


def continued(model, changes, numbers=None):
    numbers = np.arange(RUNS) if numbers is None else numbers
    own = {path: getattr(model.disease, path.split(".")[1]) for path in changes}
    ranges = Ranges({path: tuple(sorted((own[path], changes[path]))) for path in changes})
    request = batch.request(model, seed=1, steps=STEPS, every=1)
    varying = VaryingSimulator(model, request, ranges, dataclasses.replace(target(), pause=PAUSE))
    values = {path: np.full(len(numbers), each) for path, each in own.items()}
    words = np.random.PCG64(0).random_raw((len(numbers), 4))
    return continue_runs(varying, numbers, values, changes, words, lambda done: None)[1]


def assert_same_means(one, other):
    error = np.sqrt((one.var(axis=0) + other.var(axis=0)) / RUNS)
    assert (np.abs(one.mean(axis=0) - other.mean(axis=0)) <= 4 * error).all()


@pytest.mark.parametrize("name", MODELS)
def test_a_run_repeats_its_past_and_goes_on_as_any_run_would(name):
    model = STATIC.replace(MODELS[name])
    counts, same = continued(model, {}), plain(model, 1)
    assert np.array_equal(counts[..., :PAUSE], same[..., :PAUSE])
    assert (counts != same).any(axis=(1, 2)).mean() > 0.5
    assert_same_means(counts, plain(model, 2))
    again = continued(model, {}, np.array([7, 3, 7]))
    assert np.array_equal(again[..., :PAUSE], same[[7, 3, 7], :, :PAUSE])


@pytest.mark.parametrize(
    "name",
    [
        name
        if name in ("event_driven", "record", "active_links", "layered")
        else pytest.param(name, marks=pytest.mark.validate)
        for name in MODELS
    ],
)
@pytest.mark.parametrize("rises", [False, True])
def test_a_changed_infection_probability_acts_from_the_pause(name, rises):
    """A precaution that starts or stops there does the same."""
    model = STATIC.replace(MODELS[name])
    high = model.disease.infection * 2
    before, after = (high / 4, high) if rises else (high, high / 4)
    precaution = ew.UniformPrecaution(0.75, **{"stop" if rises else "start": PAUSE})
    expected = model.replace({INFECTION: high, "behaviors": [*model.behaviors, precaution]})
    counts = continued(model.replace({INFECTION: before}), {INFECTION: after})
    assert_same_means(counts, plain(expected, 2))


def test_a_changed_recovery_probability_also_holds_for_those_who_are_ill():
    counts = continued(STATIC.replace({INFECTION: 0, RECOVERY: 0.05}), {RECOVERY: 0.5})[:, 1]
    steps = np.arange(1, STEPS + 1)
    still = 0.95 ** np.minimum(steps, PAUSE) * 0.5 ** np.maximum(steps - PAUSE, 0)
    assert (np.abs(counts.mean(axis=0) - 5 * still) < 4 * np.sqrt(5 * still / RUNS)).all()


def test_a_fixed_duration_that_has_begun_is_kept():
    model = STATIC.replace({"disease": ew.SIR(0.0, ew.Duration(7, shape=np.inf))})
    counts = continued(model, {INFECTION: 1e-12}, np.arange(3))[:, 1]
    assert counts.tolist() == [[5] * 6 + [0] * 4] * 3
