import pytest
from engine.cases import fixed, sampled, some, stage_graphs
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, only_run
from support.tiny import static

import epiwary as ew
from epiwary import Stage

ALONE = static("12")


@pytest.mark.parametrize("network", NETWORKS)
def test_on_each_network(network):
    tests = ew.SymptomTesting(0.7, delay=1)
    assert_exact_with(network, ew.SIS(0.35, 0.4), tests, ew.Isolation(1))


@pytest.mark.parametrize("graph", sampled(2, stage_graphs(1)))
def test_with_each_graph(graph):
    assert_exact_with("recorded", stage_graphs(0.9)[graph], ew.SymptomTesting(0.6), steps=4)


def test_two_kinds_of_test_with_their_own_adopters_and_periods():
    first = ew.SymptomTesting(0.5, delay=1, adoption=some(0.6), stop=2)
    second = ew.SymptomTesting(0.5, who=[0, 1], start=1)
    assert_exact_with("static", ill_for(3, hidden=1, infection=0.6), first, second)


def test_someone_infected_again_while_visible_is_tested_again():
    disease = ew.SIS(1, 1, immediate_reinfection=True)
    run = only_run(static("01"), disease, ALWAYS, initial=ew.Initial(count=2), steps=4)
    assert run["detections"] == 8


@pytest.mark.parametrize(("start", "detections"), [(0, 1), (1, 1), (7, 0)])
def test_a_relapse_is_tested_only_if_the_infection_was_not_found_before(start, detections):
    stages = {"ill": Stage(fixed(2), then="latent", infectiousness=1)}
    disease = ew.Disease(1, {**stages, "latent": Stage(fixed(1), then="ill")})
    assert (
        only_run(ALONE, disease, ALWAYS._with({"start": start}), steps=9)["detections"]
        == detections
    )


@pytest.mark.parametrize(("steps", "detections"), [(3, 0), (4, 1)])
def test_nobody_is_tested_at_the_step_at_which_the_run_ends(steps, detections):
    run = only_run(ALONE, ill_for(6, hidden=3), ALWAYS, ew.Isolation(3), steps=steps)
    assert (run["detections"], run["absence"]) == (detections, detections)


def test_a_result_arrives_after_recovery_and_after_testing_has_stopped():
    tests = ew.SymptomTesting(delay=3, stop=1)
    run = only_run(static("01 12 23 34"), ill_for(1), tests, ew.Isolation(2))
    assert run["absences"] == [2, 0, 0, 0, 0]


@pytest.mark.parametrize(("delays", "detections"), [((0, 9), 1), ((9, 0), 0)])
def test_the_first_test_in_the_list_finds_a_case(delays, detections):
    tests = [ew.SymptomTesting(delay=delays[0]), ew.Screening(1, delay=delays[1])]
    assert only_run(ALONE, ill_for(5), *tests, steps=5)["detections"] == detections
    tests = [ew.Screening(1, delay=delays[0]), ew.SymptomTesting(delay=delays[1])]
    assert only_run(ALONE, ill_for(5), *tests, steps=5)["detections"] == detections
