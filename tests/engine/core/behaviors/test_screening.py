import pytest
from engine.cases import sampled, some, stage_graphs
from engine.reacting import NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import record, static

import epiwary as ew


@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network):
    tests = ew.Screening(2, sensitivity=0.6, first=1)
    assert_exact_with(network, ew.SIR(0.35, 0.3), tests, ew.Isolation(2), initial=ew.Initial())


@pytest.mark.parametrize("graph", sampled(4, stage_graphs(1)))
def test_with_each_graph(graph):
    tests = ew.Screening(1, sensitivity=0.5, delay=1)
    assert_exact_with("recorded", stage_graphs(0.9)[graph], tests, ew.Isolation(1))


def test_with_adopters_a_period_and_a_trigger():
    tests = ew.Screening(1, sensitivity=0.7, adoption=some(0.6), stop=3, when=ew.Trigger(0.5))
    assert_exact_with("static", ew.SIS(0.5, 0.3), tests, steps=4)


@pytest.mark.parametrize(
    ("at", "first", "found_at"),
    [(0, 0, 0), (1, 0, 4), (2, 0, 3), (2, 2, 0), (2, 1, 4), (1, 13, 12)],
)
def test_rounds_follow_the_records_own_time_which_never_wraps(at, first, found_at):
    tests, initial = ew.Screening(5, first=first), ew.Initial(people=[0], at=at)
    run = only_run(record("12 | | 12"), ill_for(20), tests, ew.Isolation(1), initial=initial)
    assert run["last column"].index(1) - 1 == found_at
    assert run["detections"] == 1


@pytest.mark.parametrize(("duration", "detections"), [(3, 2), (4, 1)])
def test_the_absent_are_not_screened(duration, detections):
    """Person 0 closes the group in step 1, when 1 is infectious too. The round is in step 4."""
    tests = [ew.SymptomTesting(delay=1, who=[0]), ew.Screening(99, first=4)]
    closure = ew.GroupClosure("group", cases=1, within=1, duration=duration)
    assert only_run(static("01"), ill_for(9), *tests, closure)["detections"] == detections


@pytest.mark.parametrize(("found", "delay", "detections"), [(4, 0, 2), (3, 1, 1), (3, 2, 2)])
def test_only_absences_decided_in_earlier_steps_prevent_a_test(found, delay, detections):
    tests = [ew.SymptomTesting(delay=found, who=[0]), ew.Screening(99, first=4)]
    tracing = ew.ContactTracing(9, 3, delay=delay)
    assert only_run(static("01"), ill_for(9), *tests, tracing)["detections"] == detections
