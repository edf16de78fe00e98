"""The sampler for `Rewiring`."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from engine.cases import COUNTING, NOT_COUNTING, diseases, fixed, sampled, some, stage_graphs
from engine.reacting import model_of
from support.agreement import (
    assert_alike,
    assert_frequencies,
    assert_mean,
    from_engine,
    from_reference,
    simulator,
    tally,
)
from support.tiny import PERSON_0, attributes, record, static

import epiwary as ew

SIX = static("01 02 03 12 14 25 34")
RING = static("01 12 23 34 45 56 67 07 04 26")
DISEASES = diseases(0.45) | stage_graphs(0.6) | {"certain": ew.SIS(1, 0.6)}
TESTED = ew.SymptomTesting(0.7)
WITH = COUNTING | NOT_COUNTING | {
    "a second": [ew.Rewiring(1, who=[1, 2], start=1, stop=3)],
    "a third": [ew.Rewiring(0.8, adoption=some(0.5), when=ew.Trigger(0.3))],
    "tracing": [TESTED, ew.Isolation(1), ew.ContactTracing(2, 2, probability=0.6)],
    "news": [ew.SpreadingAwareness(0.8, 0.5, 0.3)],
}  # fmt: skip


def assert_as_the_reference(model, runs=1500, steps=4):
    found = from_engine(model, "rewiring", 10 * runs, steps=steps)
    assert_alike(tally(found, steps), tally(from_reference(model, runs, steps=steps), steps))


@pytest.mark.parametrize("disease", sampled(2, DISEASES))
def test_each_disease_agrees_with_the_reference(disease):
    initial = ew.Initial(count=2, immune=0.2)
    assert_as_the_reference(model_of(SIX, DISEASES[disease], ew.Rewiring(0.4), initial=initial))


@pytest.mark.parametrize("others", sampled(6, WITH))
def test_other_behaviors_see_the_links_as_they_are(others):
    assert_as_the_reference(model_of(SIX, ew.SIS(0.6, 0.3), ew.Rewiring(0.3), *WITH[others]))


def moved(links, ill, chosen, n):
    """The links after these have been handled in this order, with their probabilities."""
    if not chosen:
        yield links, 1.0
        return
    (person,), well = chosen[0] - ill, {*range(n)} - ill
    new = {frozenset((person, other)) for other in well - {person}} - links
    for link in new or chosen[:1]:
        for after, p in moved(links - {chosen[0]} | {link}, ill, chosen[1:], n):
            yield after, p / (len(new) or 1)


def next_states(links, ill, n, infection, recovery, rewiring):
    discordant, networks = [link for link in links if len(link & ill) == 1], Counter()
    for count in range(len(discordant) + 1):
        chance = rewiring**count * (1 - rewiring) ** (len(discordant) - count)
        for chosen in itertools.permutations(discordant, count):
            for after, p in moved(links, ill, chosen, n):
                networks[after] += chance * p / math.factorial(count)
    risks = [
        1 - (recovery if i in ill else (1 - infection) ** sum(i in link for link in discordant))
        for i in range(n)
    ]
    for now in itertools.product((False, True), repeat=n):
        p = math.prod(risk if is_ill else 1 - risk for risk, is_ill in zip(risks, now, strict=True))
        for after, q in networks.items() if p else ():
            yield (after, frozenset(itertools.compress(range(n), now))), p * q


def test_the_links_and_the_ill_have_the_exact_distribution():
    states = {(frozenset(map(frozenset, [(0, 1), (0, 2), (1, 2), (2, 3)])), frozenset([0])): 1.0}
    for _ in range(2):
        states, before = Counter(), states
        for state, p in before.items():
            for after, q in next_states(*state, 4, 0.4, 0.3, 0.6):
                states[after] += p * q
    model = model_of(static("01 02 12 23"), ew.SIS(0.4, 0.3), ew.Rewiring(0.6))
    runs = 3000
    batch = simulator(model, "rewiring", steps=2, every=2, snapshots=runs).run(0, runs)
    links = batch.links[batch.links[:, 1] > 0, 3:].reshape(runs, 4, 2).tolist()
    stages = batch.snapshots[batch.snapshots[:, 1] > 0, 3].reshape(runs, 4)
    found = Counter(
        (frozenset(map(frozenset, own)), frozenset(np.flatnonzero(stage).tolist()))
        for own, stage in zip(links, stages, strict=True)
    )
    assert found.keys() <= states.keys()
    common = [state for state, p in states.items() if p * runs > 10]
    counts, shares = [found[state] for state in common], [states[state] for state in common]
    assert_frequencies([*counts, runs - sum(counts)], [*shares, 1 - sum(shares)])


@pytest.mark.parametrize(("probability", "attack_rate"), [(0, 0.8668), (0.3, 0.7342)])
def test_the_ring_of_a_separate_simulator(probability, attack_rate):
    model = model_of(RING, ew.SIS(0.3, 0.2), ew.Rewiring(probability))
    outcomes = simulator(model, "rewiring", steps=15).run(0, 200_000).outcomes
    assert_mean(outcomes["attack_rate"], attack_rate, 0.0005)


def test_two_stable_states():
    def prevalence(share, *behaviors):
        network, initial = ew.ErdosRenyi(3000, 20, seed=1), ew.Initial(fraction=share)
        model = ew.Model(network, ew.SIS(0.008, 0.01), behaviors=behaviors, initial=initial)
        return simulator(model, steps=2000).run(0, 2).outcomes["steady_prevalence"]

    assert prevalence(0.01, ew.Rewiring(0)).min() > 0.9
    assert prevalence(0.01, ew.Rewiring(0.2)).max() == 0
    # A separate program on an adjacency matrix of 500 people gives 0.922.
    assert prevalence(0.98, ew.Rewiring(0.2)) == pytest.approx(0.92, abs=0.01)


def test_a_long_run_keeps_its_links_distinct_and_counted():
    """It fills both halves of the pool many times over."""
    network = ew.BarabasiAlbert(200, 4, seed=1)
    model = ew.Model(
        network, ew.SIS(0.3, 0.1), behaviors=[ew.Rewiring(0.3)], initial=ew.Initial(count=50)
    )
    batch = simulator(model, steps=3000, every=100, snapshots=1).run(0, 1)
    count = len(network.build().links()[0])
    links, ill = batch.links[:, 3:].reshape(31, count, 2), batch.snapshots[:, 3].reshape(31, -1) > 0
    for own, is_ill, row in zip(links, ill, batch.series, strict=True):
        assert len(np.unique(own, axis=0)) == count
        assert row[-1] == (is_ill[own].sum(axis=1) == 1).sum() > 0


def test_a_run_depends_on_no_batch_and_no_recorder():
    model = ew.Model(ew.Ring(60, 3), DISEASES["branches"], behaviors=[ew.Rewiring(0.2)])
    plain = simulator(model, steps=12).run(0, 8).outcomes
    engine = simulator(model, steps=12, every=1, transmissions=8, snapshots=8)
    assert plain["infections"].max() > 5
    assert [engine.run(run, 1).outcomes.item() for run in range(8)] == plain.tolist()


def test_links_leave_someone_who_stays_visibly_ill_after_extinction():
    stages = {
        "ill": ew.Stage(fixed(1), then="dead", infectiousness=1),
        "dead": ew.Stage(visible=True),
    }
    model = model_of(static("01 02 34"), ew.Disease(0, stages), ew.Rewiring(1, start=3))
    series = ew.simulate(model, runs=1, steps=5, every=1).series
    assert series["discordant_links"].tolist() == [2, 2, 2, 2, 0, 0]


def test_the_imported_lose_their_links_and_the_vaccinated_are_protected():
    model = ew.Model(
        static("01 23"),
        ew.SI(1),
        behaviors=[ew.Rewiring(1), ew.Vaccination(4, efficacy=1)],
        initial=ew.Initial(count=0),
        importation=ew.Importation(count=1, who=[0], start=1, stop=2),
    )
    series = ew.simulate(model, runs=1, steps=3, every=1).series
    assert series["infectious"].tolist() == [0, 0, 1, 1]
    assert series["discordant_links"].tolist() == [0, 0, 1, 0]


def test_a_series_by_group_has_no_links_and_uncertain_values_are_read():
    model = model_of(SIX, ew.SI(0), ew.Rewiring(0.5))
    assert "discordant_links" not in ew.simulate(model, steps=1, every=1, series_by="group").series
    result = ew.simulate(
        model, steps=1, every=1, runs=4000, seed=1, uncertain={"behaviors.0.probability": (0, 0.2)}
    )
    left = result.series.query("step == 1")["discordant_links"].to_numpy()
    assert_mean(left - 3 * (1 - result.outcomes["behaviors.0.probability"].to_numpy()), 0)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (record("01 | 12"), "not one static network"),
        (ew.ActivityDriven(3, 0.5), "not one static network"),
        (ew.Layers({"home": static("01 12")}), "not one static network"),
        (ew.Groups("group"), "not one static network"),
        (static("01*2 12"), "has weights"),
        (static("01 12", directed=True), "has directions"),
    ],
)
def test_other_networks_are_refused(network, message):
    with pytest.raises(ew.InputError, match=message):
        ew.Model(
            network,
            ew.SIR(0.5, 0.5),
            behaviors=[ew.Rewiring(0.1)],
            attributes=attributes(3),
            initial=PERSON_0,
        )


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        ({"behaviors": [ew.Rewiring(0.1), ew.Closure()]}, r"behaviors.1=Closure\(\)"),
        ({"susceptibility": 0.5}, "susceptibility=0.5"),
    ],
)
def test_what_it_does_not_cover_is_refused(change, setting):
    model = model_of(SIX, ew.SIR(0.5, 0.5), ew.Rewiring(0.1)).replace(change)
    with pytest.raises(ew.InputError, match=f"{setting} cannot be simulated together with Rew"):
        ew.simulate(model)
