"""Degree classes against reference values, the papers' closed forms and drawn networks."""

import math

import networkx as nx
import numpy as np
import pytest

import epiwary as ew
from epiwary import theory
from epiwary.theory import cao, massaro
from epiwary.theory.degrees import degree_classes


def massaro_sis(infection):
    return ew.SIS(infection, 1, immediate_reinfection=True)


@pytest.mark.parametrize(
    ("intensity", "value"), [(0, 0.685137), (0.025, 0.624499), (0.1, 0.450347)]
)
def test_cao_eq_7_in_steps_of_one(intensity, value):
    behaviors = [ew.FadingAwareness(intensity, 0.5)]
    model = ew.Model(ew.Ring(1000, 5), ew.SIS(0.08, 0.2), behaviors=behaviors)
    assert theory.prevalence(model) == pytest.approx(value, abs=5e-7)
    assert theory.curve(model, 300).infectious.iloc[-1] == pytest.approx(value, abs=5e-7)
    assert theory.threshold(model) == pytest.approx(0.02)


def test_cao_eq_10():
    model = ew.Model(ew.Ring(100, 3), ew.SIS(0.08, 0.2), behaviors=[ew.UniformPrecaution(0.3)])
    assert theory.prevalence(model) == pytest.approx(
        cao.uniform_prevalence(6, 0.08, 0.2, reduction=0.3)
    )


def test_a_given_network_gives_massaro_eq_4_and_caos_footnote():
    graph = nx.barabasi_albert_graph(300, 3, seed=1)
    degrees = np.array([degree for _, degree in graph.degree])
    wary = ew.Model(graph, massaro_sis(0.3), behaviors=[ew.RiskPerception(4)])
    assert theory.threshold(wary) == pytest.approx(massaro.threshold(degrees, strength=4))
    assert massaro.threshold(degrees, strength=theory.critical_perception(wary)) == (
        pytest.approx(0.3)
    )

    awareness = cao.effective_awareness(0.1, 0.5)
    along_links = cao.link_prevalence(degrees, 0.1, 0.2, awareness=awareness)
    risk = cao.incidence(degrees, 0.1, along_links, awareness=awareness)
    aware = ew.Model(graph, ew.SIS(0.1, 0.2), behaviors=[ew.FadingAwareness(0.1, 0.5)])
    assert theory.prevalence(aware) == pytest.approx(np.mean(risk / (0.2 + risk)))


@pytest.mark.parametrize(("links", "infection"), [(3, 0.5), (400, 0.02)])
@pytest.mark.parametrize("strength", [0, 2])
def test_a_step_of_the_curve_is_massaro_eq_2(links, infection, strength):
    model = ew.Model(
        ew.Ring(1000, links),
        massaro_sis(infection),
        behaviors=[ew.RiskPerception(strength)],
        initial=ew.Initial(fraction=0.2),
    )
    infectious = theory.curve(model, 3).infectious.to_numpy()
    following = massaro.next_prevalence(infectious[:-1], 2 * links, infection, strength=strength)
    assert infectious[1:] == pytest.approx(following, rel=1e-9)


def test_critical_perception():
    ring = ew.Model(ew.Ring(100, 3), massaro_sis(0.3))
    assert theory.critical_perception(ring) == pytest.approx(massaro.critical_strength(6, 0.3))
    assert theory.critical_perception(ring.replace({"disease.infection": 0.1})) == 0
    few = ew.RiskPerception(0, adoption=ew.Adoption(susceptible=0.4))
    assert theory.critical_perception(ring.replace({"behaviors": [few]})) == math.inf


def layered(mixing, strength=0):
    layer = ew.MixedLayer(ew.RandomLinks(10_000, 3), mixing)
    wary = ew.RiskPerception(strength, information=layer)
    return ew.Model(ew.RandomLinks(10_000, 3), massaro_sis(0.3), behaviors=[wary])


def test_a_mixed_layer_weakens_perception_until_none_suffices():
    alone = theory.critical_perception(layered(0).replace({"behaviors": []}))
    found = [theory.critical_perception(layered(mixing)) for mixing in (0, 0.2, 0.5, 0.52)]
    assert found[0] == pytest.approx(alone)
    assert found[0] < found[1] < found[2] < found[3] == math.inf
    # Infinite strength blocks exactly the links that are heard, so τ·q is constant on the boundary.
    assert theory.r0(layered(0.6, math.inf)) == pytest.approx(0.6 * theory.r0(layered(0.6)))


def test_a_mixed_layer_against_sampled_speakers():
    random, size = np.random.default_rng(1), 200_000
    degree, virtual = 3 + random.poisson(3, (2, size))
    speakers = 1 + random.binomial(degree - 1, 0.6) + random.binomial(virtual, 0.4)
    each = 0.3 * degree**2 / 6 * (0.4 + 0.6 * np.exp(-5 / speakers))
    assert theory.r0(layered(0.4, 5)) == pytest.approx(each.mean(), abs=4 * each.std() / size**0.5)


@pytest.mark.parametrize(
    "generator",
    [
        ew.ErdosRenyi(300, 6),
        ew.RandomLinks(300, 3),
        ew.SmallWorld(1000, 3, 0.3),
        ew.BarabasiAlbert(200, 3),
        ew.BarabasiAlbert(2000, 5),
        ew.BarabasiAlbert(1000, 1),
        ew.ScaleFree(1000, 3, 2, 30),
        ew.ScaleFree(1000, 2, 3, 30, mean_degree=4),
    ],
    ids=repr,
)
def test_degree_distributions_match_the_generators(generator):
    draws = [generator.build(seed).describe() for seed in range(60)]
    degrees, shares = degree_classes(generator)
    for power, key in ((1, "mean_degree"), (2, "mean_squared_degree")):
        drawn = np.array([draw[key] for draw in draws])
        error = drawn.std() / math.sqrt(len(drawn))
        assert shares @ degrees**power == pytest.approx(drawn.mean(), abs=4 * error + 1e-4)


@pytest.mark.parametrize("exponent", [1, 2, 3])
def test_no_draw_decides_a_generators_threshold(exponent):
    degrees = np.arange(2.0, 301)
    exact = (degrees ** (1 - exponent)).sum() / (degrees ** (2 - exponent)).sum()
    for seed in (None, 1):
        model = ew.Model(ew.ScaleFree(10_000, exponent, 2, 300, seed=seed), massaro_sis(0.1))
        assert theory.threshold(model) == pytest.approx(exact)


def test_sir_threshold_is_at_the_critical_transmissibility():
    critical = 1 / 5  # ⟨k⟩/(⟨k²⟩ - ⟨k⟩) where everyone has six neighbors
    infection = theory.threshold(ew.Model(ew.Ring(100, 3), ew.SIR(0.5, 0.2)))
    assert infection / (infection + 0.2 - infection * 0.2) == pytest.approx(critical)
    fixed = ew.SEIR(0.5, 0.1, ew.Duration(4.5, shape=math.inf))
    escape = 1 - theory.threshold(ew.Model(ew.Ring(100, 3), fixed))
    assert 1 - (escape**4 + escape**5) / 2 == pytest.approx(critical)
    assert theory.threshold(ew.Model(ew.ErdosRenyi(100, 0.5), ew.SIR(0.5, 0.2))) == math.inf


def test_sir_attack_rate_is_the_giant_cluster_of_bond_percolation():
    size = theory.attack_rate(ew.Model(ew.ErdosRenyi(1e7, 4), ew.SIR(0.5, 1)))
    assert size == pytest.approx(theory.moinet.attack_rate(2), rel=1e-5)


def test_below_the_threshold_the_curve_dies_out():
    model = ew.Model(ew.Ring(100, 2), ew.SIS(0.24, 1), initial=ew.Initial(fraction=0.5))
    assert theory.r0(model) == pytest.approx(0.96)
    assert theory.prevalence(model) == 0
    assert theory.curve(model, 500).infectious.iloc[-1] < 1e-8
