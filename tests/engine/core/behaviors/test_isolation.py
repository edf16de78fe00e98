import pytest
from engine.cases import COUNTING, some
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import record, static

import epiwary as ew


@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network):
    isolation = ew.Isolation(2, adoption=some(0.6))
    assert_exact_with(network, ill_for(3, hidden=1, infection=0.38), ALWAYS, isolation, steps=4)


@pytest.mark.parametrize("behaviors", ["window 2", "perception", "fading"])
@pytest.mark.parametrize("network", ["weighted, directed", "static", "activity"])
def test_contacts_that_do_not_take_place_are_not_counted(network, behaviors):
    tests = ew.SymptomTesting(0.5)
    assert_exact_with(network, ew.SI(0.6), tests, ew.Isolation(1), *COUNTING[behaviors])


def test_people_who_do_not_meet_stay_strangers():
    network = ew.ActivityDriven(4, [1, 0, 0, 0], memory=True)
    assert_exact_with(network, ew.SI(1), ew.SymptomTesting(who=[0]), ew.Isolation(2), steps=4)


@pytest.mark.parametrize(("duration", "infected"), [(0, 1), (4, 1), (5, 0)])
def test_people_return_when_the_duration_is_over(duration, infected):
    run = only_run(static("01"), ill_for(5), ALWAYS, ew.Isolation(duration))
    assert run["infected"] == [1, infected]


def test_absences_that_overlap_join_and_count_in_full_past_the_end():
    run = only_run(static("12"), ill_for(2), ALWAYS, ew.Isolation(7), ew.Isolation(4))
    assert (run["duration"], run["absences"], run["absence"]) == (2, [7, 0, 0], 7 / 3)


@pytest.mark.parametrize(
    ("period", "absence"), [({"start": 2, "stop": 3}, 6), ({"start": 3}, 0), ({"stop": 2}, 0)]
)
def test_the_period_is_read_at_the_detection(period, absence):
    run = only_run(static("12"), ill_for(9), ew.SymptomTesting(delay=2), ew.Isolation(6, **period))
    assert run["absences"] == [absence, 0, 0]


@pytest.mark.parametrize(("repeat", "steps_missed"), [(True, 8), (False, 2)])
def test_days_missed_count_the_steps_with_contacts(repeat, steps_missed):
    """The record has 1.5 such steps on a day that has any, and 0 is away in steps 1 to 16."""
    network = record("12 | 12 | | 12 | |", step_seconds=43_200, repeat=repeat)
    run = only_run(network, ill_for(2), ew.SymptomTesting(delay=1), ew.Isolation("8d"))
    assert run["days_missed"] == pytest.approx(steps_missed / 1.5 / 3)
