import pytest
from engine.cases import some
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import static

import epiwary as ew


def closure(cases=2, within=3, duration=2, **others):
    return ew.GroupClosure("group", cases=cases, within=within, duration=duration, **others)


@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network):
    assert_exact_with(network, ew.SIS(0.38, 0.3), ew.SymptomTesting(0.8), closure(within=2))


def test_with_adopters_a_period_and_a_trigger():
    closing = closure(1, adoption=some(0.6), stop=3, when=ew.Trigger(0.5))
    assert_exact_with("static", ew.SIS(0.6, 0.5), ALWAYS, closing, steps=4)


def closures(steps, closing, people=(0, 1, 6)):
    """The run in which these people are detected in these steps. 0, 1 and 6 are a group."""
    tests = [ew.SymptomTesting(delay=t, who=[who]) for who, t in zip(people, steps, strict=False)]
    initial = ew.Initial(people=people)
    return only_run(static("34", n=7), ill_for(20), *tests, closing, initial=initial)


@pytest.mark.parametrize(
    ("steps", "expected"), [((1, 1), 1), ((1, 3), 1), ((1, 4), 0), ((1, 4, 6), 1)]
)
def test_detections_count_within_the_window(steps, expected):
    run = closures(steps, closure())
    assert run["closures"] == expected
    assert run["absences"] == [2 * expected * (person in (0, 1, 6)) for person in range(7)]


@pytest.mark.parametrize(("steps", "expected"), [((1, 1), 1), ((1, 4), 1), ((1, 5), 2)])
def test_a_detection_during_a_closure_closes_nothing(steps, expected):
    assert closures(steps, closure(1, 9, 4))["closures"] == expected


@pytest.mark.parametrize(("third", "expected"), [(4, 1), (5, 2)])
def test_a_detection_during_a_closure_does_not_count_afterward(third, expected):
    """People 0 to 3 are one group, which is closed in steps 1 to 4."""
    tests = [ew.SymptomTesting(delay=t, who=[who]) for who, t in enumerate([0, 1, third, 6])]
    closing = closure(2, 9, 4)._with({"by": "everyone"})
    run = only_run(static("01 23"), ill_for(20), *tests, closing, initial=ew.Initial(count=4))
    assert run["closures"] == expected


def test_detections_that_led_to_a_closure_do_not_count_again():
    assert closures((0, 1, 5), closure(2, 9, 2))["closures"] == 1


def test_groups_count_apart_and_people_without_a_value_are_in_none():
    assert closures((0, 0, 0), closure(), people=(0, 2, 5))["closures"] == 0
    assert closures((0,), closure(1), people=(5,))["absence"] == 0


def test_all_detections_count_but_only_adopters_stay_away():
    assert closures((0, 1), closure(who=[2, 6]))["absences"] == [0, 0, 0, 0, 0, 0, 2]


@pytest.mark.parametrize(("steps", "expected"), [((0, 1), 0), ((0, 2), 1), ((0, 1, 2), 1)])
def test_detections_count_before_the_start_but_only_a_later_one_closes(steps, expected):
    assert closures(steps, closure(start=2))["closures"] == expected
