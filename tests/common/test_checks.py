import math

import numpy as np
import pytest

from epiwary import InputError
from epiwary.common import checks

NOT_NUMBERS = [math.nan, "0.5", None, True, np.True_, [0.5], 1j, 10**400]


@pytest.mark.parametrize("check", [checks.number, checks.whole, checks.share, checks.probability])
@pytest.mark.parametrize("value", [*NOT_NUMBERS, math.inf, -math.inf], ids=lambda v: repr(v)[:9])
def test_what_is_not_a_finite_number_is_refused_by_name(check, value):
    with pytest.raises(InputError, match=r"^size=.+ is not "):
        check("size", value)


@pytest.mark.parametrize("check", [checks.share, checks.probability])
def test_shares_run_from_0_to_1(check):
    values = [check("x", value) for value in (0, np.float32(0.5), np.int8(1))]
    assert values == [0, 0.5, 1]
    assert {type(value) for value in values} == {float}
    for value in (-1e-12, 1 + 1e-12):
        with pytest.raises(InputError, match="from 0 to 1"):
            check("x", value)


def test_a_probability_above_1_is_taken_for_a_rate():
    with pytest.raises(InputError, match=r"infection=1.4 is not a probability.*1 - exp\(-r\)"):
        checks.probability("infection", 1.4)


def test_bounds_of_a_number():
    assert checks.number("x", 0, low=0) == 0
    assert checks.number("x", math.inf, infinite=True) == math.inf
    with pytest.raises(InputError, match="x=0 is not a finite number above 0"):
        checks.number("x", 0, low=0, above=True)
    with pytest.raises(InputError, match="x=-1 is not a number of at least 0"):
        checks.number("x", -1, low=0, infinite=True)


def test_whole_numbers():
    assert type(checks.whole("n", 1e5)) is int
    assert checks.whole("n", 2**60 - 1) == 2**60 - 1  # not rounded through a float
    with pytest.raises(InputError, match=r"n=2.5 is not a whole number of at least 1"):
        checks.whole("n", 2.5, low=1)
    with pytest.raises(InputError, match="n=1001 is too large; the most is 1,000"):
        checks.whole("n", 1001, high=1000)


def test_a_flag_is_true_or_false_and_nothing_like_them():
    assert checks.flag("memory", np.True_) is True
    assert checks.flag("memory", False) is False
    for value in (1, "false", None):
        with pytest.raises(InputError, match=r"memory=.* is not True or False"):
            checks.flag("memory", value)


def test_a_wrong_choice_gets_the_nearest():
    assert checks.choice("order", "random", ["random", "least"]) == "random"
    with pytest.raises(InputError, match=r"did you mean 'random'\? The choices are random, least"):
        checks.choice("order", "Randm", ["random", "least"])


def test_seeds():
    assert [checks.seed("seed", value) for value in (None, 0, 2**127 + 1)] == [None, 0, 2**127 + 1]
    with pytest.raises(InputError, match="seed=-1"):
        checks.seed("seed", -1)
