"""Periods, weeks and aggregates over a step."""

import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from support.agreement import assert_mean
from support.tiny import record, static

import epiwary as ew
from epiwary.model import paths

pytestmark = pytest.mark.filterwarnings("error::epiwary.InputWarning")

# Monday and Wednesday. Tuesday has no contacts.
TEXT = """time,i,j
2024-03-04 09:00,a,b
2024-03-04 10:00,a,b
2024-03-04 10:00,b,c
2024-03-06 15:00,a,c
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "contacts.csv").write_text(TEXT)
    return tmp_path / "contacts.csv"


def replaced(network, **changes):
    return paths.replace(network, changes)


def hourly(hours, **options):
    return ew.read_contacts(
        pd.DataFrame({"time": hours, "i": 0, "j": 1}), time_unit="1h", **options
    )


@pytest.mark.parametrize("period", ["7d", 168, datetime.timedelta(7), pd.Timedelta("7D")], ids=repr)
def test_a_period_pads_the_record(file, period):
    plain, padded = ew.read_contacts(file), ew.read_contacts(file, repeat=period)
    assert (plain.steps, plain.period, plain.repeat) == (55, None, True)
    assert (padded.steps, padded.period, padded.repeat) == (168, 168, True)
    assert padded.to_frame().equals(plain.to_frame())
    assert replaced(plain, repeat=period) == padded
    assert replaced(padded, repeat=True) == plain
    assert replaced(padded, repeat=True).notes == plain.notes
    assert replaced(padded, repeat=False).period is None
    assert replaced(padded, step="2h").period == 84


def test_a_week_takes_the_days_with_contacts_in_turn(file):
    week = ew.read_contacts(file).as_week()
    assert (week.steps, week.period, week.time_of_day) == (168, 168, 0)
    monday, wednesday = np.array([9, 10, 10]), np.array([15])
    days = [monday, wednesday + 24, monday + 48, wednesday + 72, monday + 96]
    assert week.contacts.step.tolist() == np.concatenate(days).tolist()
    assert week.to_frame().target.tolist() == list("bbccbbccbbc")


def test_a_week_begins_at_day_start_and_names_the_days_left_out(file):
    week = ew.read_contacts(file, repeat=False).as_week(1, day_start=datetime.timedelta(hours=4))
    assert (week.contacts.step.tolist(), week.time_of_day, week.repeat) == ([5, 6, 6], 14_400, True)
    assert "first 1 of the 2 recorded days" in week.notes[-1]


def test_a_week_keeps_weights_and_directions():
    network = record("10*2 | 01", directed=True, step_seconds=86_400, time_of_day=0)
    assert network.as_week(3) == record("10*2 | 01 | 10*2 ||||", directed=True, step_seconds=86_400)


STAMPS = ["2024-03-04 09:30", "2024-03-04 10:30"]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"time": STAMPS}, {}),
        ({"time": [f"{each}:00+10:00" for each in STAMPS]}, {}),
        ({"time": ["04.03.2024 9:30 CET", "04.03.2024 11:30 CEST"]}, {}),
        ({"time": [f"{each} -0500" for each in STAMPS]}, {"date_format": "%Y-%m-%d %H:%M %z"}),
        ({"time": pd.to_datetime(STAMPS)}, {}),
        ({"time": pd.to_datetime(STAMPS).tz_localize("Asia/Tokyo")}, {}),
        ({"time": ["09:30", "10:30"]}, {}),
        ({"time": [1_709_544_600, 1_709_548_200]}, {}),
        ({"time": [9.5, 10.5]}, {"time_unit": "1h"}),
        ({"day": ["2024-03-04"] * 2, "clock": ["09:30", "10:30"]}, {"time": ("day", "clock")}),
        ({"start": STAMPS, "end": ["2024-03-04 10:30", None]}, {}),
    ],
)
def test_the_time_of_day_is_that_of_the_files_clock(columns, options):
    table = pd.DataFrame({**columns, "i": ["a", "b"], "j": "c"})
    assert ew.read_contacts(table, **options).time_of_day == 9.5 * 3600


def test_a_cut_in_busy_hours_warns_and_names_a_quiet_one():
    network = hourly([24 * day + hour for day in range(3) for hour in range(20, 28)])
    with pytest.warns(ew.InputWarning, match='day_start="12h" is quieter') as caught:
        week = network.as_week()
    assert str(caught[0].message) in week.notes
    assert len(network.as_week(day_start="12h").contacts.step) == 5 * 8
    assert len(network.as_week(day_start="20h").contacts.step) == 5 * 8


def test_steps_per_active_day():
    hours = [22, 23, 24, 25, 70, 71]
    assert hourly(hours).steps_per_active_day == 6 / 3
    assert hourly(hours, skip_gaps="2h").steps_per_active_day == 6 / 3
    assert hourly(hours).as_week(2, day_start="12h").steps_per_active_day == 6 / 2
    assert record("01 | 01 12 || 01", step_seconds=43_200).steps_per_active_day == 3 / 2
    assert record("01").steps_per_active_day is None


def test_an_aggregate_has_the_mean_contacts_of_its_step(file):
    daily = ew.read_contacts(file, repeat="4d").aggregate(step="1d")
    assert (daily.step_seconds, daily.links()[2].tolist()) == (86_400, [2 / 4, 1 / 4, 1 / 4])
    assert ew.Model(daily, ew.SIR(0.1, ew.Duration("2d"))).network is daily
    assert record("01*3 | 01 12").aggregate(step=1) == static("01*2 12*0.5")
    clocked = record("01", step_seconds=20)
    assert len({clocked.aggregate(weighted=False, step=step) for step in (None, "1h", "2h")}) == 3


def test_the_digests_of_the_first_release_are_kept(file):
    network = ew.read_contacts(file)
    assert (network.digest[:12], network.aggregate().digest[:12]) == (
        "508c43f7b1c8",
        "54464f8a336b",
    )


def test_a_path_reaches_the_week_and_the_reader_behind_it(file):
    plain = ew.read_contacts(file)
    week = plain.as_week()
    assert replaced(plain, as_week=True) == week
    assert replaced(week, as_week=False) == plain
    assert replaced(week, **{"as_week.days": 3}) == plain.as_week(3)
    assert replaced(week, step="2h") == ew.read_contacts(file, step="2h").as_week()
    assert replaced(week, repeat="14d").period == 336
    assert replaced(pickle.loads(pickle.dumps(week)), as_week=2) == plain.as_week(2)


def test_all_is_saved_and_loaded(file, tmp_path):
    plain = ew.read_contacts(file)
    networks = {
        "padded": ew.read_contacts(file, repeat="7d"),
        "week": plain.as_week(day_start="4h").shuffled("links", seed=3),
        "skipped": ew.read_contacts(file, skip_gaps="2h"),
        "daily": plain.aggregate(step="1d"),
    }
    models = {name: ew.Model(each, ew.SIR(0.5, 0.1)) for name, each in networks.items()}
    ew.compare(models, runs=2).save(tmp_path / "saved")
    loaded = {name: model.network for name, model in ew.load(tmp_path / "saved").models.items()}
    assert loaded == networks
    for name, network in networks.items():
        assert loaded[name].optional_arguments() == network.optional_arguments()
        assert loaded[name]._settings() == network._settings()
    assert loaded["padded"].as_week() == plain.as_week()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda file: ew.read_contacts(file, repeat="2d"), "shorter than the record's 55"),
        (lambda file: ew.read_contacts(file, repeat="weekly"), 'a period such as "7d"'),
        (lambda file: ew.read_contacts(file, repeat="100.5h"), "whole number of steps"),
        (lambda file: ew.read_contacts(file, repeat="7d", skip_gaps="9d"), "without skip_gaps"),
        (lambda file: ew.read_contacts(file, skip_gaps="2h").as_week(), "without skip_gaps"),
        (lambda file: ew.read_contacts(file, step="5h").as_week(), "divides a day"),
        (lambda file: ew.read_contacts(file).as_week(8), "days=8"),
        (lambda file: ew.read_contacts(file).as_week(day_start="24h"), "not a time of day"),
        (lambda file: replaced(ew.read_contacts(file), as_week={"day": 1}), "did you mean 'days'"),
        (lambda file: ew.read_contacts(file).aggregate(step="0d"), "above 0"),
        (lambda _: record("01", step_seconds=20).as_week(), "needs the time of day"),
        (lambda _: record("01").aggregate(step="1d"), "no clock"),
    ],
)
def test_bad_input(file, make, message):
    with pytest.raises(ew.InputError, match=message):
        make(file)


@pytest.mark.parametrize("runs", [500, pytest.param(20_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(("repeat", "value", "error"), [(True, 0.544, 0.002), ("7d", 0.158, 0.001)])
def test_the_weekend_of_the_high_school(shared, runs, repeat, value, error):
    school = ew.read_contacts(shared("data/HighSchool2013_proximity_net.csv.gz"), repeat=repeat)
    disease = ew.SEIR(0.003, ew.Duration("3d", shape=4), ew.Duration("5d", shape=4))
    with warnings.catch_warnings(action="ignore" if repeat is True else "error"):
        model = ew.Model(school, disease, initial=ew.Initial(at=0))
        result = ew.simulate(model, runs=runs, seed=1, curves=0)
    assert_mean(result.outcomes.attack_rate, value, error)
