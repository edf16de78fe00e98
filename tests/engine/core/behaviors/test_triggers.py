import pytest
from engine.cases import LAYER, TRIANGLE, grouped, stage_graphs
from engine.reacting import NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import record, static

import epiwary as ew

HALF = ew.Trigger(0.5)


@pytest.mark.parametrize("network", [*NETWORKS, TRIANGLE], ids=[*NETWORKS, "dense"])
def test_on_each_network(network):
    care = ew.UniformPrecaution(0.9, when=ew.Trigger(0.3, delay=1))
    assert_exact_with(network, ew.SIS(0.8, 0.4), care)


@pytest.mark.parametrize(
    "behavior",
    [
        ew.ContactAwareness(3, window=2, when=HALF),
        ew.RiskPerception(2, when=HALF),
        ew.RiskPerception(2, information=LAYER, when=HALF, stop=2),
        ew.FadingAwareness(0.9, 0.2, when=HALF),
        ew.ActivityReduction(0.3, 0.1, when=HALF),
    ],
    ids=str,
)
@pytest.mark.parametrize("network", ["recorded", "activity", TRIANGLE], ids=str)
def test_on_each_behavior(network, behavior):
    assert_exact_with(network, ew.SIS(0.7, 0.3), behavior)


def test_on_social_bubbles():
    assert_exact_with(grouped(2, 0.1), ew.SI(0.8), ew.SocialBubbles(1, 0.9, when=HALF), steps=2)


@pytest.mark.parametrize("graph", ["hidden at first", "visible but not infectious", "relapse"])
def test_a_trigger_reads_the_visible(graph):
    care = ew.UniformPrecaution(0.9, when=ew.Trigger(0.3))
    assert_exact_with("static", stage_graphs(0.6)[graph], care, steps=4)


@pytest.mark.parametrize(
    ("trigger", "steps_on"),
    [
        (ew.Trigger(0), range(9)),
        (ew.Trigger(0, delay=4), range(9)),
        (ew.Trigger(0.1, delay=2), range(2, 9)),
        (ew.Trigger(0.3), [2, 3, 4]),
        (ew.Trigger(0.3, delay=3), [5, 6, 7]),
        (ew.Trigger(0.3, below=0.2), [2, 3, 4, 5]),
        (ew.Trigger(0.3, below=0), range(2, 9)),
        (ew.Trigger(0.31), []),
    ],
    ids=str,
)
def test_the_steps_in_which_it_is_on(trigger, steps_on):
    """Of ten people, 1, 2, 3, 3, 3, 2, 1, 0, 0 are visible. Person 0 is then a hidden carrier."""
    ill = ill_for(3).stages["ill"]
    disease = ew.Disease(1, {"ill": ill, "over": ew.Stage(infectiousness=1, visible=False)})
    network = static("01 12 23 34", n=10)

    def is_on(step):
        tests = ew.Screening(99, first=step, who=[0], when=trigger)
        return only_run(network, disease, tests, steps=9)["detections"]

    assert [step for step in range(9) if is_on(step)] == list(steps_on)


def test_a_delayed_trigger_switches_in_a_step_without_contacts():
    care = ew.UniformPrecaution(1, when=ew.Trigger(0.5, delay=70))
    run = only_run(record("|" * 100 + "01"), ill_for(200), care)
    assert run["infected"] == [1, 0]
