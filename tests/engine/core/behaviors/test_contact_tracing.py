"""The event-driven sampler traces through an index of pairs, and the general ones through a log."""

import pytest
from engine.cases import some
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, model_of, only_run
from support.agreement import simulator
from support.tiny import record, static

import epiwary as ew
from epiwary.engine import allocation

HARMLESS = ill_for(30, infection=0)


def found_at(step, person=0):
    return ew.SymptomTesting(delay=step, who=[person])


@pytest.mark.parametrize(
    "tracing",
    [
        ew.ContactTracing(1, 2, probability=0.7),
        ew.ContactTracing(9, 1, delay=1, min_contacts=2, adoption=some(0.6)),
    ],
    ids=["one step", "long window"],
)
@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network, tracing):
    disease, steps = ill_for(4, hidden=1, infection=0.35), 3 + tracing.delay
    assert_exact_with(network, disease, ALWAYS, ew.Isolation(1), tracing, steps=steps)


@pytest.mark.parametrize("network", ["recorded", "static", "activity"])
def test_contacts_that_were_avoided_are_not_traced(network):
    fewer, tracing = ew.ActivityReduction(0.8, 0.2), ew.ContactTracing(2, 2)
    assert_exact_with(network, ew.SI(0.3), found_at(2), fewer, tracing)


def test_runs_that_start_anywhere_trace_only_their_own_steps():
    tracing, initial = ew.ContactTracing(5, 1, min_contacts=2), ew.Initial(at="uniform")
    assert_exact_with(
        "recorded", ew.SI(0.3), ew.SymptomTesting(delay=2), tracing, initial=initial, steps=5
    )


def test_the_warm_up_is_not_traced():
    network = ew.ActivityDriven(3, [1, 0, 0], memory=True, warmup=3)
    assert_exact_with(network, HARMLESS, found_at(1), ew.ContactTracing(9, 1), steps=2)


def test_both_ways_of_tracing_are_tested():
    model = model_of(static("01"), HARMLESS, ALWAYS, ew.ContactTracing(9, 1), ew.Isolation(2))
    assert not simulator(model, "event_driven")._program.logs_contacts
    assert simulator(model, "general")._program.logs_contacts


@pytest.mark.parametrize(("window", "traced"), [(0, []), (1, [3]), (2, [2, 3]), (99, [1, 2, 3])])
def test_the_window_ends_with_the_step_before_the_detection(window, traced):
    run = only_run(record("01 | 02 | 03 | 04"), HARMLESS, found_at(3), ew.ContactTracing(window, 5))
    assert run["absences"] == [5 * (person in traced) for person in range(5)]
    assert run["detections"] == 1


@pytest.mark.parametrize(("least", "traced"), [(1, [1, 2, 3]), (2, [1, 2]), (7.5, [1]), (7.6, [])])
def test_weights_add_up_in_both_directions_and_over_repeats(least, traced):
    network = record("01*2 20 | 10*0.5 03*0.4 12*9", directed=True)
    run = only_run(network, HARMLESS, found_at(9), ew.ContactTracing(6, 1, min_contacts=least))
    assert run["absences"] == [person in traced for person in range(4)]


def test_ten_contacts_of_a_tenth_count_as_one():
    run = only_run(static("01*0.1"), HARMLESS, found_at(10), ew.ContactTracing(10, 1))
    assert run["absences"] == [0, 1]


@pytest.mark.parametrize("away", [0, 1])
@pytest.mark.parametrize(("least", "traced"), [(6, True), (7, False)])
def test_steps_in_which_either_was_absent_do_not_count(away, least, traced):
    """One of the two is away in steps 2 to 5, with their group, and 0 is found in step 10."""
    cause = [1, 3][away]
    closure = ew.GroupClosure("group", cases=1, within=1, duration=4, stop=3)
    tracing = ew.ContactTracing(10, 1, min_contacts=least)
    run = only_run(
        static("02", n=4),
        HARMLESS,
        found_at(2, cause),
        found_at(10),
        closure,
        tracing,
        initial=ew.Initial(people=[0, cause]),
    )
    assert run["absences"][2] == 4 * away + traced


@pytest.mark.parametrize(("who", "absences"), [([0, 1], [0, 3, 0]), ([1, 2], [0, 0, 0])])
def test_both_people_must_adopt_it(who, absences):
    tracing = ew.ContactTracing(1, 3, who=who)
    assert only_run(static("01 02"), HARMLESS, found_at(1), tracing)["absences"] == absences


@pytest.mark.parametrize(("steps", "absence"), [(5, 0), (6, 4)])
def test_a_delayed_absence_counts_once_it_has_begun_even_after_the_stop(steps, absence):
    tracing = ew.ContactTracing(1, 4, delay=3, stop=3)
    run = only_run(static("01"), HARMLESS, found_at(2), tracing, steps=steps)
    assert run["absences"] == [0, absence]


@pytest.mark.parametrize("network", [ew.ActivityDriven(200, 0.5), ew.Ring(200, 1)], ids=str)
def test_the_log_grows_with_the_window_and_not_with_the_run(network, monkeypatch):
    def longest_log(window, steps):
        lengths = []

        def with_room(*arguments):
            state = grow(*arguments)
            lengths.append(len(state.reactions.log))
            return state

        monkeypatch.setattr(allocation, "with_room", with_room)
        model = model_of(network, ew.SI(0.001), ALWAYS, ew.ContactTracing(window, 1))
        general = "general" if isinstance(network, ew.Ring) else "activity_general"
        assert simulator(model, general, steps=steps).run(0, 2).outcomes["duration"].min() == steps
        return max(lengths)

    grow = allocation.with_room
    assert longest_log(20, 60) == longest_log(20, 3000) < longest_log(500, 3000) / 8
