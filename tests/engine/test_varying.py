"""Runs that each have their own values, and runs that are compared with observed counts."""

import dataclasses
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.stats

import epiwary as ew
from epiwary.engine import batch
from epiwary.engine.request import uniform_rows
from epiwary.engine.simulator import Simulator
from epiwary.engine.target import Counted, Target
from epiwary.engine.varying import VaryingSimulator

GRAPH = ew.StaticNetwork(nx.barabasi_albert_graph(80, 3, seed=1))
STAGES = ew.Disease(
    0.2,
    {
        "exposed": ew.Stage(ew.Duration(2, shape=3), then={"ill": 0.5, "mild": 0.3, "done": 0.2}),
        "ill": ew.Stage(ew.Duration(4), then="done", infectiousness=0.5),
        "mild": ew.Stage(0.3, then="done", infectiousness=0.8, visible=False),
        "done": ew.Stage(susceptibility=0.2),
    },
)
PLAIN = ew.Model(GRAPH, ew.SIR(0.15, 0.3), initial=ew.Initial(count=3, immune=0.1))


@ew.precaution
def news(seen, floor=0.1, strength=5.0):
    return max(floor, 1 / (1 + strength * seen.prevalence))


@dataclasses.dataclass
class Uniform:
    ends: dict

    def ranges(self):
        return self.ends

    def of_runs(self, seed, first, count):
        draws = uniform_rows(seed, 0, first, count, len(self.ends)).T
        return {
            path: (low + share * (high - low + isinstance(low, int))).astype(type(low))
            for share, (path, (low, high)) in zip(draws, self.ends.items(), strict=True)
        }


def reacting(*behaviors):
    return PLAIN.replace({"behaviors": behaviors})


CASES = {
    "disease": (PLAIN, {"disease.infection": (0.0, 0.35), "disease.recovery": (0.1, 0.9)}),
    "count": (PLAIN, {"initial.count": (1, 9), "initial.immune": (0.0, 0.5)}),
    "fraction": (
        PLAIN.replace({"initial": ew.Initial(fraction=0.1)}),
        {"initial.fraction": (0.02, 0.3)},
    ),
    "stages": (
        PLAIN.replace({"disease": STAGES}),
        {
            "disease.stages.exposed.then.ill": (0.1, 0.9),
            "disease.stages.exposed.duration.shape": (0.5, 5.0),
            "disease.stages.ill.duration.mean": (1.0, 8.0),
            "disease.stages.mild.infectiousness": (0.6, 1.2),
            "disease.stages.done.susceptibility": (0.0, 1.5),
        },
    ),
    "awareness": (
        reacting(ew.ContactAwareness(3, window=3, start=1, adoption=ew.Adoption(susceptible=0.5))),
        {
            "behaviors.0.strength": (0.0, 9.0),
            "behaviors.0.window": (1, 6),
            "behaviors.0.start": (0, 5),
            "behaviors.0.adoption.susceptible": (0.0, 1.0),
        },
    ),
    "ordered adopters": (
        reacting(
            ew.UniformPrecaution(0.9, who=range(50), adoption=ew.Adoption(order="most_active"))
        ),
        {"behaviors.0.adoption.susceptible": (0.0, 0.99)},
    ),
    "fading": (
        reacting(ew.FadingAwareness(0.5, 0.5)),
        {"behaviors.0.intensity": (0.0, 1.0), "behaviors.0.decay": (1e-12, 1.0)},
    ),
    "precaution": (reacting(news), {"behaviors.0.strength": (0.0, 50.0)}),
    "reactions": (
        reacting(
            ew.SymptomTesting(0.5, delay=1),
            ew.Isolation(3, when=ew.Trigger(0.05, delay=1)),
            ew.ContactTracing(2, 3),
            ew.SpreadingAwareness(0.5, 0.2, 0.2, information=GRAPH),
        ),
        {
            "behaviors.0.probability": (0.0, 1.0),
            "behaviors.0.delay": (0, 3),
            "behaviors.1.duration": (2, 6),
            "behaviors.1.when.above": (0.01, 0.1),
            "behaviors.1.when.delay": (0, 2),
            "behaviors.2.window": (1, 4),
            "behaviors.3.spread": (0.0, 1.0),
            "behaviors.3.forgetting": (0.0, 1.0),
        },
    ),
    "record": (
        ew.Model(
            ew.read_contacts(Path(__file__).parents[2] / "examples" / "contacts.csv", step="2h"),
            ew.SIR(0.002, 0.1),
            behaviors=[ew.ContactAwareness(3, window=2)],
            initial=ew.Initial(count=6, at=1),
        ),
        {"disease.infection": (0.001, 0.003), "initial.at": (0, 9), "behaviors.0.window": (1, 3)},
    ),
    "activities": (
        ew.Model(
            ew.ActivityDriven(60, 0.4, links=2), ew.SIR(0.5, 0.2), initial=ew.Initial(count=3)
        ),
        {"disease.infection": (0.0, 1.0)},
    ),
    "random network": (
        PLAIN.replace({"network": ew.ErdosRenyi(60, 6)}),
        {"disease.infection": (0.0, 0.35)},
    ),
    "network's own number": (
        PLAIN.replace({"network": ew.ErdosRenyi(60, 6)}),
        {"disease.infection": (0.0, 0.35), "network.mean_degree": (2.0, 9.0)},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_run_is_that_of_a_model_with_its_values_however_runs_are_batched(name):
    model, ends = CASES[name]
    request, values = batch.request(model, seed=5, steps=25, every=1), Uniform(ends)
    simulator = VaryingSimulator(model, request, values)
    whole = simulator.run(0, 12).series
    assert np.array_equal(
        whole, np.vstack([simulator.run(0, 5).series, simulator.run(5, 7).series])
    )
    columns = values.of_runs(5, 0, 12)
    for run in range(12):
        own = model.replace({path: column[run].item() for path, column in columns.items()})
        assert np.array_equal(whole[whole[:, 0] == run], Simulator(own, request).run(run, 1).series)
    assert not np.array_equal(whole, Simulator(model, request).run(0, 12).series)


def by_interval(series, column, intervals, is_flow):
    rows = [series[series[:, 0] == run, column][1:] for run in np.unique(series[:, 0])]
    mode = "constant" if is_flow else "edge"
    return np.array([np.pad(row, (0, intervals - len(row)), mode) for row in rows])


@pytest.mark.parametrize("delay", [0, 2, 3, 7])
def test_distance_is_that_of_the_series_and_only_distant_runs_stop(delay):
    data = np.array([9, 14, np.nan, 8, 3, 1, 0, np.nan])
    series = Simulator(PLAIN, batch.request(PLAIN, seed=1, steps=24, every=1)).run(0, 200).series
    new, recovered = (
        np.pad(by_interval(series, column, 24, column == 2), ((0, 0), (delay, 0)))[:, :24]
        for column in (2, 6)
    )
    new, recovered = new.reshape(200, 8, 3).sum(axis=2), recovered[:, 2::3]
    if delay == 3:  # the first count is that of step 0, with the immune
        recovered[:, 0] = series[0, 6]
    totals = np.nancumsum(data) + 0 * data
    flow = np.nansum((np.nancumsum(new + 0 * data, axis=1) - totals) ** 2, axis=1)
    stock = np.nansum((recovered**0.5 - data**0.5) ** 2, axis=1)

    request = batch.request(PLAIN, seed=1, steps=24, every=3)
    both = [Counted(measure, data, delay=delay) for measure in ("infections", "recovered")]
    full = Simulator(PLAIN, request, target=Target(both)).run(0, 200)
    assert np.array_equal(full.counts, np.stack([new, recovered], axis=1))
    assert full.distance == pytest.approx(flow / (2 * np.nanmean(totals) + 2) / 8**0.5 + 2 * stock)

    tolerance = np.quantile(flow, 0.3)
    cut = Simulator(PLAIN, request, target=Target(both[:1], tolerance)).run(0, 200)
    assert np.array_equal(cut.distance <= tolerance, near := flow <= tolerance)
    assert np.array_equal(cut.distance[near], flow[near])
    assert (cut.outcomes["duration"] < full.outcomes["duration"]).sum() > 20


@pytest.mark.parametrize(
    ("counted", "tolerance", "chance"),
    [
        (Counted("infections", np.array([3.0, 2]), 0.3), 0, scipy.stats.binom(10, 0.3).pmf([3, 2])),
        (
            Counted("infections", np.array([7.0, 0]), 0.3, dispersion=2),
            0.5,
            np.exp(0.25)
            * scipy.stats.nbinom(2, 2 / 5).pmf([7, 0])
            / scipy.stats.poisson.pmf([7, 0], [7, 0]),
        ),
    ],
)
def test_a_run_is_accepted_in_proportion_to_the_likelihood(counted, tolerance, chance):
    """The ring has 10 cases in each interval for certain."""
    model, runs, expected = ew.Model(ew.Ring(100, 1), ew.SIR(1, 1)), 20_000, chance.prod()
    request = batch.request(model, seed=1, steps=10, every=5)
    distance = Simulator(model, request, target=Target([counted], tolerance)).run(0, runs).distance
    assert (distance <= tolerance).mean() == pytest.approx(
        expected, abs=4 * (expected / runs) ** 0.5
    )
