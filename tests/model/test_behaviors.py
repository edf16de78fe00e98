import math
from functools import partial

import networkx as nx
import pytest
from support.tiny import FOUR_STEPS

import epiwary as ew

PROTECTING = [
    partial(ew.ContactAwareness, 2),
    partial(ew.RiskPerception, 2),
    partial(ew.FadingAwareness, 0.1, 0.5),
    partial(ew.UniformPrecaution, 0.5),
]
CHANGING_CONTACTS = [partial(ew.ActivityReduction, 0.8, 0.1), partial(ew.SocialBubbles, 0.7, 0.9)]


@pytest.mark.parametrize("make", PROTECTING + CHANGING_CONTACTS)
def test_every_behavior_has_a_period_and_adopters(make):
    assert make().period(None) == (0, None)
    assert make(start="1min", stop=7).period(20) == (3, 7)
    for settings, message in [
        ({"start": -1}, "start=-1"),
        ({"stop": 2.5}, "stop=2.5"),
        ({"start": 5, "stop": 4}, "stop=4 is before start=5"),
        ({"start": "2h", "stop": 100}, "stop=100 is before start='2h'"),
        ({"adoption": 0.5}, "adoption=0.5 is not an Adoption"),
    ]:
        with pytest.raises(ew.InputError, match=message):
            make(**settings).period(20)


@pytest.mark.parametrize("make", PROTECTING)
def test_an_infectious_share_that_would_change_nothing_is_refused(make):
    with pytest.raises(
        ew.InputError, match=f"infectious=0.5 .* {make.func.__name__} only protects"
    ):
        make(adoption=ew.Adoption(infectious=0.5))


def test_windows():
    windows = [ew.ContactAwareness(1, window=w).window_steps(20) for w in (None, 1e2, "1h")]
    assert windows == [None, 100, 180]


def test_a_graph_serves_as_information():
    assert ew.RiskPerception(1, information=nx.cycle_graph(5)).information == ew.Ring(5, 1).build()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.ContactAwareness(-1), "strength=-1"),
        (lambda: ew.ContactAwareness(1, window=0), "window=0"),
        (lambda: ew.ContactAwareness(1, window="long"), "window='long'"),
        (lambda: ew.RiskPerception(math.nan), "strength=nan"),
        (lambda: ew.RiskPerception(1, information="friends.csv"), "information=.*read_edges"),
        (lambda: ew.RiskPerception(1, information=FOUR_STEPS), r"use its aggregate\(\)"),
        (lambda: ew.FadingAwareness(1.1, 0.5), "intensity=1.1"),
        (lambda: ew.FadingAwareness(0.1, -1), "decay=-1"),
        (lambda: ew.UniformPrecaution(30), "reduction=30"),
        (lambda: ew.ActivityReduction(1.5, 0.5), "susceptible=1.5"),
        (lambda: ew.SocialBubbles(0.5, -1), "infectious=-1"),
        (lambda: ew.Adoption(susceptible=2), "susceptible=2"),
        (lambda: ew.Adoption(infectious=2), "infectious=2"),
        (lambda: ew.Adoption(order="least active"), "did you mean 'least_active'"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()
