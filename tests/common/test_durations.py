import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import epiwary as ew
from epiwary import InputError
from epiwary.common import durations


@pytest.mark.parametrize(
    ("text", "seconds"),
    {"20s": 20, "5m": 300, " 1.5 H ": 5400, "5d": 432e3, "2 weeks": 1209600, "1e3ms": 1}.items(),
)
def test_units(text, seconds):
    assert durations.seconds("window", text) == seconds


@pytest.mark.parametrize("text", ["", "5", "h", "-2h", "2h30min", "1M", "1y", "1e999s", "1,5h", 5])
def test_what_is_not_a_duration_is_refused(text):
    with pytest.raises(InputError, match=r"window=.* is not a duration"):
        durations.seconds("window", text)


@given(st.integers(1, 10**9))
def test_a_formatted_duration_reads_back(seconds):
    assert durations.seconds("x", durations.format_duration(seconds)) == seconds


def test_formatting_takes_the_largest_unit():
    assert [*map(durations.format_duration, (7200, 90, 300, 0.25))] == [
        "2h",
        "90s",
        "5min",
        "250ms",
    ]


def test_steps_on_a_clock():
    assert durations.in_steps("x", "30s", 20) == 1.5
    assert durations.whole_steps("x", "2h", 20) == 360
    assert durations.whole_steps("x", "0.3s", 0.1) == 3  # 0.3 / 0.1 is just below 3
    assert durations.whole_steps("x", 1e3, None) == 1000


@pytest.mark.parametrize(
    ("length", "clock", "message"),
    [
        ("2h", None, "has no clock; give a number of steps"),
        ("30s", 20, "is 1.5 steps of 20s; give a whole number of steps, such as '40s'"),
        ("5s", 20, "is shorter than 20s, one step"),
        ("1e30d", 20, "is too long"),
        (1.5, 20, "is not a whole number"),
        (0, 20, "of at least 1"),
    ],
)
def test_a_duration_that_does_not_fit_the_clock_is_refused(length, clock, message):
    with pytest.raises(InputError, match=f"^window=.*{message}"):
        durations.whole_steps("window", length, clock, low=1)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (datetime.timedelta(hours=36), "36h"),
        (datetime.timedelta(0), "0s"),
        (pd.Timedelta(milliseconds=1500), "1500ms"),
        (pd.Timedelta(7), "7ns"),
        (np.timedelta64(2, "D"), "2d"),
        (np.timedelta64(120 * 10**9, "ns"), "2min"),
    ],
)
def test_a_timedelta_is_kept_as_a_string(value, text):
    assert durations.check("x", value) == text


@pytest.mark.parametrize(
    "value", [datetime.timedelta(-1), pd.NaT, np.timedelta64("NaT", "s"), np.timedelta64(1, "M")]
)
def test_a_timedelta_that_is_no_duration_is_refused(value):
    with pytest.raises(InputError, match=r"^window=.* is not "):
        durations.check("window", value)


def test_components_take_a_timedelta():
    day = datetime.timedelta(1)
    assert ew.Duration(day, shape=2) == ew.Duration("1d", shape=2)
    assert ew.ContactAwareness(1, window=day, start=2 * day).start == "2d"
    assert ew.Initial(at=day) == ew.Initial(at="1d")
