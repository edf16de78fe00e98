"""The recursions against plain programs with the same random numbers, and against the engine."""

import functools
import math

import numpy as np
import pytest
from support import tiny

import epiwary as ew
from epiwary.engine import realization
from epiwary.engine.percolation import runs
from epiwary.engine.percolation.runs import Percolation, Percolator
from epiwary.engine.program import behavior_table
from epiwary.jit import randomness

STEPS = 14
RECORD = "01 02 34 | 01 13 24 | | 01 12 23 04 | 03 13 23 14"
WEIGHTED = "01*3 02*0.5 34 | 01 13*2 24 | | 01 12*4 23 04 | 03*0.3 13 23 14"
NETWORKS = {
    "drawn anew": ew.ErdosRenyi(12, 4),
    "directed": tiny.static("01 12 20 23 34 42 30 14", directed=True),
    "weighted": tiny.static("01*2 12*0.4 02 23*5 34 14"),
    "recorded": tiny.record(RECORD),
    "recorded with weights": tiny.record(WEIGHTED),
    "recorded with directions": tiny.record(f"{WEIGHTED} 30 41 10", directed=True),
    "activity": ew.ActivityDriven(12, ew.PowerLaw(2, 0.3), links=2),
    "memory": ew.ActivityDriven(12, 0.5, memory=True, warmup=5, communities=ew.Communities(4, 0.7)),
}
every_network = pytest.mark.parametrize("network", NETWORKS.values(), ids=NETWORKS)


def sis(network, recovery, *behaviors, infection=0.7):
    disease = ew.SIS(infection, recovery, immediate_reinfection=True)
    return ew.Model(network, disease, behaviors=behaviors)


def hashed(key, counter):
    with np.errstate(over="ignore"):
        return int(randomness.hashed(key, counter))


def draws_of(model, run, steps=STEPS):
    """For each step of a run: who does not recover, and (source, target, weight, random number)."""
    generators = functools.partial(randomness.numpy_generator, 1, run)
    network = realization.network_of(model.network, generators)
    keys, blocks = Percolator(model, Percolation(1, steps)).draw(network, generators)
    draws = []
    for block, end in blocks:
        for step in range(len(draws), end):
            key = hashed(keys.recovery_key, step)
            stays = [hashed(key, i) / 2**64 < 1 - model.disease.recovery for i in range(network.n)]
            when = np.repeat(block.contacts.busy, np.diff(block.contacts.start))
            contacts = []
            for place, row in enumerate(
                np.flatnonzero(when == (step + block.offset) % block.period)
            ):
                forth, back = divmod(hashed(hashed(keys.contact_key, step), place), 2**32)
                weight = block.contacts.weight[row] if len(block.contacts.weight) else 1
                contacts.append(
                    (block.contacts.first[row], block.contacts.second[row], weight, forth / 2**32)
                )
                if not getattr(network, "directed", False):
                    contacts.append(
                        (
                            block.contacts.second[row],
                            block.contacts.first[row],
                            weight,
                            back / 2**32,
                        )
                    )
            draws.append((stays, contacts))
    return draws


def infectious_at_the_end(draws, n, infection):
    infectious = set(range(n))
    for stays, contacts in draws:
        infectious = {person for person in infectious if stays[person]} | {
            target
            for source, target, weight, number in contacts
            if source in infectious and number < 1 - (1 - infection) ** weight
        }
    return infectious


@every_network
@pytest.mark.parametrize(("recovery", "reduction"), [(1, 0), (0.6, 0), (0.6, 0.3)])
def test_a_direct_run_survives_just_above_the_value_and_dies_just_below(
    network, recovery, reduction
):
    model = sis(network, recovery, ew.UniformPrecaution(reduction))
    for run, critical in enumerate(Percolator(model, Percolation(1, STEPS)).run(0, 6).critical):
        draws = draws_of(model, run)
        below, above = (min(critical + shift, 1) * (1 - reduction) for shift in (-1e-8, 1e-8))
        assert critical == 0 or not infectious_at_the_end(draws, network.n, below)
        assert bool(infectious_at_the_end(draws, network.n, above)) == (critical < math.inf)


def test_the_history_says_who_is_infectious_at_any_infection():
    model = sis(NETWORKS["drawn anew"], 0.8)
    (history,) = Percolator(model, Percolation(1, STEPS, history=True)).run(3, 1).history
    draws = draws_of(model, 3)
    for step in range(STEPS + 1):
        for infection in (0.2, 0.4, 0.9):
            expected = infectious_at_the_end(draws[:step], 12, infection)
            assert set(np.flatnonzero(history[step] < infection)) == expected


@every_network
def test_the_share_of_thresholds_below_a_value_is_the_share_of_simulations_that_survive(network):
    model, runs = sis(network, 0.5), 600
    critical = Percolator(model, Percolation(1, STEPS)).run(0, runs).critical
    infection = np.median(critical[np.isfinite(critical)])
    direct = model.replace({"disease.infection": infection, "initial.fraction": 1})
    extinct = ew.simulate(direct, runs=runs, steps=STEPS, seed=2).outcomes["extinct"]
    assert abs(extinct.mean() - np.mean(critical > infection)) < 4 * math.sqrt(0.5 / runs)


def equations_15_to_17(draws, strengths, infection, layer):
    for stays, contacts in draws:
        new = [strength if stays[person] else 0 for person, strength in enumerate(strengths)]
        for source, target, weight, number in contacts:
            sources = [(s, w) for s, t, w, _ in contacts if t == target]
            sources = sources if layer is None else layer[target]
            infectious = sum(w for other, w in sources if strengths[other] >= strengths[source])
            margin = math.log(infection / (1 - (1 - number) ** (1 / weight)))
            if margin > 0:
                care = margin * sum(w for _, w in sources) / infectious if infectious else math.inf
                new[target] = max(new[target], min(care, strengths[source]))
        strengths = new
    return strengths


def information_in(model, run):
    generators = functools.partial(randomness.numpy_generator, 1, run)
    network = realization.network_of(model.network, generators)
    for start, other, weight in realization.information_of(
        behavior_table.behavior_table(model).setup, network, generators
    ):
        pairs = list(zip(other, np.ones(len(other)) if weight is None else weight, strict=True))
        return [pairs[start[person] : start[person + 1]] for person in range(network.n)]
    return None


@pytest.mark.parametrize(
    ("network", "information"),
    [
        *((network, None) for network in NETWORKS.values()),
        (NETWORKS["drawn anew"], ew.MixedLayer(ew.ErdosRenyi(12, 4), 0.4)),
        (NETWORKS["recorded"], NETWORKS["weighted"]),
        (NETWORKS["activity"], ew.Ring(12, 2)),
    ],
)
@pytest.mark.parametrize(("recovery", "fraction"), [(1, None), (0.5, 1), (0.5, 0.25)])
def test_strengths_follow_the_papers_equations(network, information, recovery, fraction):
    perception = ew.RiskPerception(1, information=information)
    model = sis(network, recovery, ew.UniformPrecaution(0.1), perception, infection=0.9)
    model = model.replace({"initial.fraction": fraction})
    history = Percolator(model, Percolation(1, STEPS, True, True)).run(0, 4).history
    assert (np.isinf(history[:, 0]).sum(axis=1) == round((fraction or 1) * network.n)).all()
    for run in range(4):
        draws, layer = draws_of(model, run), information_in(model, run)
        for step in (2, STEPS):
            expected = equations_15_to_17(draws[:step], history[run, 0], 0.81, layer)
            assert history[run, step] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("network", [ew.RandomLinks(400, 3), ew.Ring(200, 1), ew.Ring(20, 2)])
@pytest.mark.parametrize("infection", [0.1, 0.8])
def test_following_only_the_largest_strengths_changes_nothing(network, infection):
    model = sis(network, 0.9, ew.RiskPerception(1), infection=infection)
    quick = Percolator(model, Percolation(1, 301, True)).run(0, 6)
    whole = Percolator(model, Percolation(1, 301, True, True)).run(0, 6)
    assert quick.critical.tolist() == whole.history[:, -1].max(axis=1).tolist()


@pytest.mark.parametrize("perception", [False, True])
def test_a_run_is_the_same_however_it_is_batched_or_its_steps_divided(perception, monkeypatch):
    model = sis(NETWORKS["activity"], 0.3, *[ew.RiskPerception(1)] * perception)
    percolator = Percolator(model, Percolation(1, 60, perception))
    whole = percolator.run(0, 5).critical
    monkeypatch.setattr(runs, "_EFFORT", 1000)
    monkeypatch.setattr("epiwary.jit.activity_records._CHUNK", 7)
    reports = []
    assert percolator.run(2, 3, reports.append).critical.tolist() == whole[2:].tolist()
    assert len(set(whole)) > 3
    assert reports.count(0) > 5


def test_run_k_has_the_network_of_simulated_run_k():
    # At infection 1 the disease survives exactly where a run's network has a link.
    model = sis(ew.ErdosRenyi(4, 0.3), 1, infection=1)
    critical = Percolator(model, Percolation(5, 3)).run(0, 60).critical
    direct = ew.simulate(model.replace({"initial.fraction": 1}), runs=60, steps=3, seed=5)
    assert np.isinf(critical).tolist() == direct.outcomes["extinct"].tolist()
    assert 10 < np.isinf(critical).sum() < 50
