"""Equations for households and superspreading, and layers that are too large for the reference."""

import numpy as np
import pandas as pd
import pytest
from engine.cases import seeds
from reference.layers import pairs_in_groups, pairs_in_mixing
from scipy import optimize
from support import agreement
from support.agreement import assert_frequencies, assert_mean, simulator
from support.random_models import random_model
from support.tiny import static

import epiwary as ew

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
# The probabilities of 1 to 4 cases in a household of four, by the chain binomial at p = 0.3.
CASES_AT_HOME = [0.3430, 0.2161, 0.2223, 0.2186]


def households(n, **others):
    layers = {"home": ew.Layer(ew.Groups("household"), transmission=0.3), **others}
    people = pd.DataFrame({"household": np.arange(n) // 4})
    return ew.Model(ew.Layers(layers), ew.SIR(1, 1), attributes=people)


def test_the_cases_in_a_household():
    infections = simulator(households(400)).run(0, 100_000).outcomes["infections"]
    assert_frequencies(np.bincount(infections), CASES_AT_HOME)


def test_a_large_outbreak_among_households():
    """Ball, Mollison and Scalia-Tomba, Ann. Appl. Probab. 7, 46."""
    model = households(100_000, town=ew.Layer(ew.Mixing(800), transmission=0.001))
    found = simulator(model.replace({"initial.count": 20})).run(0, 20).outcomes
    assert_mean(found["attack_rate"], 0.642, 0.0005)


@pytest.mark.parametrize(("shape", "known"), [(0.16, 0.762), (1, 1 / 3)])
def test_early_extinction_with_superspreading(shape, known):
    """Lloyd-Smith et al., Nature 438, 355. Each case infects 3 on average."""
    dies = optimize.brentq(lambda q: (1 + 3 * (1 - q) / shape) ** -shape - q, 0, 0.99)
    assert dies == pytest.approx(known, abs=0.0005)
    network = ew.Mixing(30_000, n=100_000)
    model = ew.Model(network, ew.SIR(0.0001, 1), infectiousness=ew.Gamma(shape))
    extinct = simulator(model, max_attack_rate=0.001).run(0, 20_000).outcomes["extinct"]
    assert_frequencies(np.bincount(extinct), [1 - dies, dies])


def test_sources_in_a_group_that_is_a_small_share_of_everyone():
    people = pd.DataFrame({"home": [0, 0, 0, *[None] * 33], "factor": [1, 3, *[0.5] * 34]})
    model = ew.Model(
        ew.Layers({"home": ew.Groups("home", contacts=3), "work": static("02*0.5 23 13")}),
        ew.SI(0.3),
        attributes=people,
        infectiousness=ew.By("factor"),
        initial=ew.Initial(people=[0, 1]),
    )
    agreement.assert_engine_is_exact(model, 20_000, steps=2)


def with_pairs_listed(model):
    changes = {}
    for name, layer in getattr(model.network, "layers", {}).items():
        pairs_in = {ew.Groups: pairs_in_groups, ew.Mixing: pairs_in_mixing}.get(type(layer.network))
        if pairs := pairs_in and pairs_in(layer.network, model):
            links = ew.StaticNetwork.from_links(
                model.network.labels, *map(np.array, zip(*pairs, strict=True))
            )
            changes[f"network.layers.{name}.network"] = links
    return model.replace(changes)


@pytest.mark.parametrize("seed", seeds(3, 100))
def test_groups_and_mixing_are_like_lists_of_their_pairs(seed):
    model = random_model(seed, 80, 12, kinds=["groups_of_people", "mixing", "mixing", "static"])
    # An own behavior sees others along links, and nobody in Mixing.
    model = model.replace({"behaviors": [x for x in model.behaviors if not hasattr(x, "state")]})
    found, listed = (
        simulator(each, "layered", seed=seed, steps=12, individuals=True).run(0, 1500).outcomes
        for seed, each in enumerate([model, with_pairs_listed(model)])
    )
    agreement.assert_same_outcomes(found, listed)
