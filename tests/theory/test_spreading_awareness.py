import networkx as nx
import numpy as np
import pytest
from scipy import optimize
from support import tiny

import epiwary as ew
from epiwary import theory

RING, SIS = ew.Ring(40, 3), ew.SIS(0.1, 0.2)


def threshold(network, *behaviors, **options):
    return theory.threshold(ew.Model(network, SIS, behaviors=behaviors), **options)


def aware_share(speakers, spread, forgetting):
    """Where everyone has as many speakers."""
    return optimize.brentq(
        lambda p: (1 - p) * (1 - (1 - spread * p) ** speakers) - forgetting * p, 1e-6, 1
    )


@pytest.mark.parametrize(("layer", "speakers"), [(None, 6), (ew.Ring(40, 1), 2)])
@pytest.mark.parametrize("adopting", [1, 0.5])
def test_regular_layers_have_a_closed_form(layer, speakers, adopting):
    adoption = ew.Adoption(susceptible=adopting)
    news = ew.SpreadingAwareness(0.9, 0.3, 0.2, information=layer, adoption=adoption)
    factor = 1 - 0.9 * adopting * aware_share(speakers, 0.3, 0.2)
    assert threshold(RING, news) == pytest.approx(0.2 / 6 / factor)


def test_news_that_dies_out_leaves_the_threshold():
    assert threshold(RING, ew.SpreadingAwareness(1, 0.03, 0.2)) == pytest.approx(0.2 / 6)


def test_each_person_hears_their_own_speakers_by_weight():
    network = tiny.static("01 12*2 23 03 02")
    layer = tiny.static("01*3 10 12 20*0.5", n=4, directed=True)  # nobody tells person 3
    heard, aware = nx.to_numpy_array(layer.to_networkx(), range(4)).T, np.full(4, 0.5)
    for _ in range(500):
        told = 1 - np.prod(1 - aware * (1 - 0.6**heard), axis=1)
        aware = 0.9 * aware + (1 - aware) * told
    matrix = (1 - 0.8 * aware)[:, None] * nx.to_numpy_array(network.to_networkx(), range(4))
    news = ew.SpreadingAwareness(0.8, 0.4, 0.1, information=layer)
    assert threshold(network, news) == pytest.approx(0.2 / np.linalg.eigvals(matrix).real.max())


def test_recorded_contacts_take_a_static_layer():
    record, layer = tiny.record("01 | 12 | | 02"), ew.Ring(3, 1)
    same = ew.UniformPrecaution(0.9 * aware_share(2, 0.3, 0.2))
    news = ew.SpreadingAwareness(0.9, 0.3, 0.2, information=layer)
    assert threshold(record, news) == pytest.approx(threshold(record, same), rel=1e-5)


def news(information=None):
    return ew.SpreadingAwareness(0.9, 0.3, 0.2, information=information)


@pytest.mark.parametrize(
    ("network", "behaviors", "method", "words"),
    [
        (ew.ErdosRenyi(40, 4), [news()], None, "give it a seed"),
        (RING, [news(ew.ErdosRenyi(40, 4))], None, "give the layer a seed"),
        (RING, [news(ew.MixedLayer(RING, 0.5))], None, "virtual network a seed"),
        (RING, [news()], "mean_field", "spectral"),
        (RING, [news(), ew.ActivityReduction(0.5, 0.5)], None, "ActivityReduction"),
        (tiny.FOUR_STEPS, [news()], None, "static information layer"),
        (ew.ActivityDriven(40, 0.1), [news()], None, "drawn anew"),
    ],
)
def test_what_is_not_one_static_layer_is_refused(network, behaviors, method, words):
    with pytest.raises(ew.InputError, match=f"no theory.*{words}"):
        threshold(network, *behaviors, method=method)


@pytest.mark.parametrize("disease", [ew.SIS, ew.SIR])
def test_simulated_outbreaks_turn_from_decline_to_growth_at_the_threshold(disease):
    """With 40 partners each, correlations between neighbors matter little."""
    layer = ew.ErdosRenyi(10_000, 20, seed=2)
    behavior = ew.SpreadingAwareness(0.9, 0.1, 0.5, information=layer)
    model = ew.Model(
        ew.ErdosRenyi(10_000, 40, seed=1), disease(0.1, 0.5), behaviors=[behavior],
        initial=ew.Initial(count=3),  # so few that SIR uses up hardly anyone
    )  # fmt: skip
    critical = theory.threshold(model)
    assert critical > 2 * theory.threshold(model.replace({"behaviors": []}), "spectral")
    for factor in (0.85, 1.2):
        changed = model.replace({"disease.infection": factor * critical})
        curves = ew.simulate(changed, runs=50, curves=50, steps=16, seed=1, progress=False).curves
        early, late = (
            curves[curves.step == step].set_index("run").infectious.reindex(range(50), fill_value=0)
            for step in (8, 16)  # by when awareness is steady
        )
        assert np.sign(factor - 1) * (late - early).mean() > 3 * (late - early).sem()
