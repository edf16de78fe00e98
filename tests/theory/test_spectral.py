"""The sparse propagator against reference values and against the dense product."""

import functools
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary import theory
from epiwary.networks.contacts import Contacts


def record(layers, directed=False):
    """From an array of weights by step, source and target."""
    layers = layers if directed else np.triu(layers)
    where = np.nonzero(layers)
    labels = pd.RangeIndex(layers.shape[1])
    contacts = Contacts(*where, layers[where])
    return ew.ContactNetwork(labels, contacts, steps=len(layers), directed=directed)


def random_layers(steps, people, density, directed=False):
    random = np.random.default_rng(1)
    shape = (steps, people, people)
    layers = (random.random(shape) < density) * random.integers(1, 4, shape) * (1 - np.eye(people))
    return layers if directed else np.triu(layers) + np.triu(layers).transpose(0, 2, 1)


def dense_radius(layers, infection, recovery, onset=None):
    one = np.eye(layers.shape[1])
    steps = [
        (1 - recovery) * one + infection * layer.T
        if onset is None
        else np.block(
            [[(1 - recovery) * one, onset * one], [infection * layer.T, one - onset * one]]
        )
        for layer in layers
    ]
    return np.abs(np.linalg.eigvals(functools.reduce(np.matmul, steps[::-1]))).max()


@pytest.mark.parametrize(
    ("name", "recovery", "value"),
    [("SFHH_tij.dat.gz", 0.005, 0.009953), ("highschool_2012.csv.gz", 0.001, 0.006230)],
)
def test_reference_values(shared, name, recovery, value):
    network = ew.read_contacts(shared(f"data/{name}"), skip_gaps="2h")
    model = ew.Model(network, ew.SIR(0.2, recovery))
    assert theory.threshold(model) == pytest.approx(value, abs=5e-7)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("onset", [None, 0.3, 1])
@pytest.mark.parametrize(
    ("steps", "people", "density", "recovery"),
    [(40, 8, 0.03, 0.3), (3, 50, 0.03, 0.001), (4, 40, 0.1, 1)],
)
def test_the_dense_product_has_radius_1(steps, people, density, recovery, onset, directed):
    layers = random_layers(steps, people, density, directed)
    disease = ew.SIS(0.1, recovery) if onset is None else ew.SEIR(0.1, onset, recovery)
    model = ew.Model(record(layers, directed), disease)
    critical = theory.threshold(model)
    assert dense_radius(layers, critical, recovery, onset) == pytest.approx(1, abs=1e-9)
    assert theory.r0(model) == pytest.approx(0.1 / critical)


def test_values_that_drift_beyond_the_range_of_floats():
    """One pair meets in the first half, and a pair that grows more in the second."""
    layers = np.zeros((8000, 4, 4))
    layers[:4000, 0, 1], layers[4000:, 2, 3] = 1, 1.1
    # For the second pair, (0.5 + 1.1λ)·0.5 = 1.
    assert theory.threshold(ew.Model(record(layers), ew.SIS(0.1, 0.5))) == pytest.approx(1.5 / 1.1)


def test_no_infection_suffices_where_no_chain_goes_on():
    path = np.zeros((2, 80, 80))
    path[np.arange(79) % 2, np.arange(79), np.arange(1, 80)] = 1
    assert theory.threshold(ew.Model(record(path), ew.SIS(0.1, 1))) == math.inf
    assert theory.threshold(ew.Model(record(path, directed=True), ew.SIS(0.1, 0.1))) == math.inf


@pytest.mark.parametrize(
    "graph",
    [
        nx.karate_club_graph(),
        nx.path_graph(2),
        nx.star_graph(100),
        nx.grid_2d_graph(12, 12),
        nx.gnp_random_graph(60, 0.04, seed=1, directed=True),
        nx.cycle_graph(50, nx.DiGraph),
    ],
)
def test_static_networks_give_recovery_over_the_largest_eigenvalue(graph):
    matrix = nx.to_numpy_array(graph)
    exact = 0.2 / np.linalg.eigvals(matrix).real.max()
    for network in (graph, record(matrix[None], graph.is_directed())):
        found = theory.threshold(ew.Model(network, ew.SIS(0.1, 0.2)), "spectral")
        assert found == pytest.approx(exact)


def test_behaviors_scale_the_contacts():
    layers = random_layers(30, 10, 0.1)
    busiest = np.arange(10) == layers.sum(axis=(0, 1)).argmax()
    adoption = ew.Adoption(susceptible=0, infectious=0.1, order="most_active")
    perceived = layers / np.maximum(layers.sum(axis=1, keepdims=True), 1)
    for behavior, factor in [
        (ew.UniformPrecaution(0.6, adoption=ew.Adoption(susceptible=0.5)), 0.7),
        (ew.ActivityReduction(0.5, 0.2, adoption=adoption), np.where(busiest, 0.6, 1)[:, None]),
        (ew.RiskPerception(2), np.exp(-2 * perceived)),
    ]:
        model = ew.Model(
            record(layers), ew.SIS(0.1, 0.1), behaviors=[behavior], initial=ew.Initial(immune=0.2)
        )
        assert dense_radius(0.8 * factor * layers, theory.threshold(model), 0.1) == pytest.approx(1)


def test_both_methods_agree_on_a_regular_network():
    behaviors = [ew.RiskPerception(3), ew.UniformPrecaution(0.2)]
    model = ew.Model(ew.Ring(1000, 4), ew.SIS(0.1, 0.2), behaviors=behaviors)
    assert theory.threshold(model, "spectral") == pytest.approx(theory.threshold(model))
    assert theory.critical_perception(model, "spectral") == pytest.approx(8 * math.log(3.2))


def test_what_has_no_theory_on_a_record_is_refused():
    @ew.precaution()
    def own(person):
        return 0.5

    model = ew.Model(record(random_layers(5, 5, 0.5)), ew.SIR(0.1, 0.1))
    for ask, changes, words in [
        (theory.attack_rate, {}, "recorded contacts"),
        (theory.threshold, {"behaviors": [own]}, "behavior own"),
        (theory.threshold, {"behaviors": [ew.FadingAwareness(0.5, 1)]}, "FadingAwareness"),
        (theory.r0, {"disease.recovery": ew.Duration(5, shape=2)}, "gamma or fixed recovery"),
    ]:
        with pytest.raises(ew.InputError, match=rf"no theory.*{words}.*ew\.threshold"):
            ask(model.replace(changes))
    unaware = model.replace({"behaviors": [ew.ContactAwareness(0)]})
    assert theory.threshold(unaware) == theory.threshold(model)
