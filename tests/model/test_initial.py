import numpy as np
import pytest
from hypothesis import given, strategies as st

import epiwary as ew


def numbers(n, **settings):
    """Of index cases and of the immune."""
    return ew.Model(ew.Ring(n, 1), ew.SI(0.1), initial=ew.Initial(**settings))._seeding[:2]


@pytest.mark.parametrize(
    ("settings", "n", "counts"),
    [
        ({}, 10, (1, 0)),
        ({"count": 1e1}, 10, (10, 0)),
        ({"people": [0, 4, 5], "immune": 0.7}, 10, (3, 7)),
        ({"fraction": 0.5, "immune": 0.5}, 10, (5, 5)),
        ({"fraction": 0.5, "immune": 0.5}, 7, (4, 3)),
        ({"fraction": 0.29}, 100, (29, 0)),  # 0.29 · 100 is just below 29
    ],
)
def test_counts(settings, n, counts):
    assert numbers(n, **settings) == counts


@given(st.integers(100, 1000), st.integers(1, 100))
def test_shares_that_add_up_to_one_always_fit(n, percent):
    cases, immune = numbers(n, fraction=percent / 100, immune=(100 - percent) / 100)
    assert n - 1 <= cases + immune <= n


def test_people_are_plain_labels_and_a_set_has_a_fixed_order():
    assert repr(ew.Initial(people=np.array([3, 1])).people) == "(3, 1)"
    assert ew.Initial(people={"b", "c", "a"}).people == ("a", "b", "c")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"count": 1, "fraction": 0.1}, "not count and fraction"),
        ({"count": 0}, "count=0"),
        ({"count": 11}, "11 index cases and 0 immune, but the network has only 10"),
        ({"count": 6, "immune": 0.5}, "6 index cases and 5 immune"),
        ({"fraction": 0.6, "immune": 0.6}, "6 index cases and 6 immune"),
        ({"immune": 1}, "1 index cases and 10 immune"),
        ({"fraction": 0.01}, "fraction=0.01 of 10 people rounds to nobody"),
        ({"fraction": 5}, "fraction=5"),
        ({"immune": -0.1}, "immune=-0.1"),
        ({"people": "ann"}, r"write \['ann'\]"),
        ({"people": 3}, r"write \[3\]"),
        ({"people": []}, "is empty"),
        ({"people": [1, 2, 1]}, "people has 1 more than once"),
        ({"people": [[1]]}, "not a label"),
        ({"at": -1}, 'at=-1 .* or use at="random"'),
        ({"at": "Random"}, 'or use at="random"'),
    ],
)
def test_bad_input(settings, message):
    with pytest.raises(ew.InputError, match=message):
        numbers(10, **settings)
