import pytest
from engine.cases import LAYER, fixed, sampled, some, stage_graphs
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import record, static

import epiwary as ew

layers = pytest.mark.parametrize("information", [None, LAYER], ids=["contacts", "layer"])


@layers
@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network, information):
    awareness = ew.SpreadingAwareness(0.8, 0.5, 0.4, information=information)
    assert_exact_with(network, ew.SIR(0.38, 0.3), awareness)


@layers
@pytest.mark.parametrize(("spread", "forgetting"), [(0, 0.5), (1, 0.5), (0.4, 0), (0.4, 1)])
def test_at_the_ends_of_the_ranges(spread, forgetting, information):
    awareness = ew.SpreadingAwareness(0.7, spread, forgetting, information=information)
    assert_exact_with("weighted, directed", ew.SIS(0.8, 0.5), awareness)


@pytest.mark.parametrize("graph", sampled(4, stage_graphs(1)))
def test_with_each_graph(graph):
    information = LAYER if len(graph) % 2 else None
    awareness = ew.SpreadingAwareness(0.8, 0.5, 0.4, information=information)
    assert_exact_with("recorded", stage_graphs(0.9)[graph], awareness)


def test_adopters_a_period_and_a_trigger_limit_the_care():
    awareness = ew.SpreadingAwareness(1, 0.7, 0, adoption=some(0.6), stop=3, when=ew.Trigger(0.5))
    assert_exact_with("static", ew.SI(0.4), awareness, steps=4)


def test_two_kinds_of_news_spread_apart():
    first = ew.SpreadingAwareness(0.5, 0.5, 1)
    second = ew.SpreadingAwareness(0.6, 1, 0.5, information=static("02", n=3))
    assert_exact_with("recorded", ew.SI(0.7), first, second)


def test_news_travels_a_link_in_each_step_whoever_takes_care():
    awareness = ew.SpreadingAwareness(1, 1, 0, who=[0], start=9)
    initial = ew.Initial(people=[0], immune=[2])
    run = only_run(static("01 12 23"), ill_for(5, infection=0), awareness, initial=initial)
    assert run["last column"] == [1, 2, 3, 4, 4, 4]


def test_the_ill_forget_from_their_last_visible_step_on():
    stages = {"ill": ew.Stage(fixed(2), then="carrier", infectiousness=1)}
    disease = ew.Disease(0, {**stages, "carrier": ew.Stage(infectiousness=1, visible=False)})
    run = only_run(static("12"), disease, ew.SpreadingAwareness(1, 1, 1), steps=3)
    assert run["last column"] == [1, 1, 0, 0]


@pytest.mark.parametrize(("information", "infected"), [(None, 1), (static("01"), 0)])
def test_absence_cuts_contacts_but_not_an_information_layer(information, infected):
    awareness = ew.SpreadingAwareness(1, 1, 0, information=information)
    run = only_run(record("01 | 01"), ill_for(4), ALWAYS, ew.Isolation(2), awareness)
    assert run["infected"] == [1, infected]
