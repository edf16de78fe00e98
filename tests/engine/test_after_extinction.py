"""Stages, detections, absences and awareness go on after the last infectious person recovers."""

import pytest
from engine.cases import TRIANGLE, fixed
from engine.reacting import ALWAYS, NETWORKS, assert_exact_with, ill_for, model_of, only_run
from support.agreement import (
    assert_exact,
    assert_mean,
    from_engine,
    from_exact,
    from_reference,
    one_run_of_each_network,
)
from support.tiny import PERSON_0, record, static

import epiwary as ew
from epiwary import Stage

ALONE = static("12")  # person 0 meets nobody
with_and_without_steps = pytest.mark.parametrize("steps", [None, 60])


def with_hospital(infection, ill, waiting, stay):
    stages = {
        "ill": Stage(ill, then="waiting", infectiousness=1),
        "waiting": Stage(waiting, then="hospital"),
        "hospital": Stage(stay, then="home"),
        "home": Stage(),
    }
    return ew.Disease(infection, stages)


def series(model, **options):
    return ew.simulate(model, seed=1, every=1, progress=False, **{"runs": 1, **options}).series


@with_and_without_steps
def test_thirty_people_fill_thirty_beds(steps):
    """On a ring with three links to each side, the last are infected in step 4."""
    disease = with_hospital(1, fixed(3), fixed(5), fixed(10))
    model = ew.Model(ew.Ring(30, 3), disease, initial=PERSON_0)
    result = ew.simulate(model, runs=1, seed=1, steps=steps, every=1, curves=1, progress=False)
    assert result.outcomes[["duration", "extinct"]].to_numpy().tolist() == [[8, True]]
    for table in result.series, result.curves:
        assert table["hospital"].max() == 30
        assert table[["step", "home"]].to_numpy()[-1].tolist() == [23, 30]


@pytest.mark.parametrize("steps", [None, 2000])
def test_deaths_after_a_long_stay_are_counted(steps):
    stages = {
        "ill": Stage(fixed(2), then="hospital", infectiousness=1),
        "hospital": Stage(ew.Duration(40, shape=4), then={"dead": 0.3, "home": 0.7}),
        "dead": Stage(),
        "home": Stage(),
    }
    model = ew.Model(ew.Ring(50, 5), ew.Disease(1, stages), initial=PERSON_0)
    last = series(model, runs=300, steps=steps).groupby("run").last()
    assert (last["dead"] + last["home"] == 50).all()
    assert_mean(last["dead"], 15)


@with_and_without_steps
def test_late_tests_find_every_case(steps):
    tests = ew.SymptomTesting(delay=14)
    run = only_run(static("01 12 23"), ill_for(2), tests, ew.Isolation(3), steps=steps)
    assert (run["duration"], run["detections"], run["absences"]) == (5, 4, [3] * 4)
    assert run["last column"] == [0] * 15 + [1, 2, 3, 3, 2, 1, 0]


@with_and_without_steps
@pytest.mark.parametrize("stay", [None, fixed(4)], ids=["for ever", "for a while"])
def test_someone_who_is_first_visible_after_extinction_is_tested(stay, steps):
    stages = {
        "silent": Stage(fixed(2), then="waiting", infectiousness=1, visible=False),
        "waiting": Stage(fixed(3), then="hospital"),
        "hospital": Stage(stay, then=stay and "home", visible=True),
    }
    disease = ew.Disease(1, {**stages, **({"home": Stage()} if stay else {})})
    run = only_run(static("01"), disease, ALWAYS, steps=steps)
    assert (run["duration"], run["detections"]) == (3, 2)


@with_and_without_steps
def test_tracing_and_closures_follow_a_late_result(steps):
    """Person 0 is found in step 9, and met 2 in step 8 and 3 in step 7."""
    tracing = ew.ContactTracing(1, 4, delay=5)
    closure = ew.GroupClosure("group", cases=1, within=1, duration=2)
    disease, tests = ill_for(1, infection=0), ew.SymptomTesting(delay=9)
    run = only_run(record("02 | 03"), disease, tests, tracing, closure, steps=steps)
    assert (run["duration"], run["closures"], run["absences"]) == (1, 1, [2, 2, 4, 0])


@pytest.mark.parametrize(("steps", "detections"), [(9, 0), (10, 1)])
def test_what_is_pending_at_the_last_step_is_dropped(steps, detections):
    run = only_run(ALONE, ill_for(2), ew.SymptomTesting(delay=9), ew.Isolation(6), steps=steps)
    assert (run["detections"], run["absence"]) == (detections, 2 * detections)


def test_awareness_goes_on_spreading():
    awareness = ew.SpreadingAwareness(1, 1, 0)
    run = only_run(static("01 12 23 34"), ill_for(1, infection=0), awareness, steps=9)
    assert (run["duration"], run["last column"]) == (1, [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("behaviors", "disease", "column"),
    [
        ([ew.SpreadingAwareness(1, 0, 0.1)], ew.SIR(0, 1), "aware"),
        ([], ew.SIRS(0, 1, 0.1), "recovered"),
    ],
    ids=["awareness", "immunity"],
)
def test_what_fades_goes_on_fading(behaviors, disease, column):
    """Awareness can be lost from step 0 on, and immunity from step 1."""
    model = ew.Model(ew.Ring(20, 1), disease, behaviors=behaviors, initial=ew.Initial(fraction=1))
    rows = series(model, runs=300, steps=12)
    for step in 1, 6, 12:
        chances = step - (column == "recovered")
        assert_mean(rows.loc[rows["step"] == step, column], 20 * 0.9**chances)


def test_the_curves_of_a_classic_disease_end_with_its_duration():
    model = ew.Model(ALONE, ew.SIRS(1, fixed(2), fixed(5)), initial=PERSON_0)
    result = ew.simulate(model, runs=1, seed=1, steps=20, every=1, curves=1, progress=False)
    assert result.curves["recovered"].tolist() == [0, 0, 1]
    assert result.series["recovered"].tolist()[:8] == [0, 0, 1, 1, 1, 1, 1, 0]


@with_and_without_steps
def test_max_attack_rate_still_cuts_a_run_off(steps):
    disease = with_hospital(1, fixed(1), fixed(1), fixed(5))
    model = model_of(static("01 12 23"), disease, ew.SymptomTesting(delay=9))
    result = ew.simulate(model, runs=1, steps=steps, max_attack_rate=0.75, every=1, progress=False)
    assert result.outcomes[["duration", "extinct", "detections"]].to_numpy().tolist() == [[2, 0, 0]]
    assert result.series["hospital"].tolist() == [0, 0, 1]


@with_and_without_steps
@pytest.mark.parametrize(("delay", "detections"), [(4, 1), (5, 0)])
def test_the_end_of_a_record_still_cuts_a_run_off(delay, detections, steps):
    network = record("12 | | | | 12", repeat=False)
    run = only_run(network, ill_for(2), ew.SymptomTesting(delay=delay), steps=steps)
    assert (run["duration"], run["extinct"], run["detections"]) == (2, True, detections)


WITH_CHANCE = {
    "hospital": (with_hospital(0.4, 0.7, 0.6, 0.5), [], 4),
    "hospital, to the end": (with_hospital(0.4, fixed(1), fixed(1.5), fixed(2.5)), [], None),
    "waning": (ew.SIRS(0.4, 0.7, ew.Duration(2, shape=3)), [], 4),
    "late results": (ew.SIR(0.4, 1), [ew.SymptomTesting(0.7, delay=2), ew.Isolation(2)], 4),
    "late results, to the end": (
        ew.SIR(0.4, 1),
        [ew.SymptomTesting(0.7, delay=3), ew.ContactTracing(1, 1, probability=0.6, delay=2)],
        None,
    ),
    "awareness": (ew.SIR(0.4, 1), [ew.SpreadingAwareness(0.8, 0.5, 0.4)], 4),
}


@pytest.mark.parametrize("network", ["recorded", "recorded once", "static", "activity"])
@pytest.mark.parametrize("name", WITH_CHANCE)
def test_each_sampler_has_the_exact_distribution(name, network):
    disease, behaviors, steps = WITH_CHANCE[name]
    if network == "activity" and steps is None:
        network = ew.ActivityDriven(3, [0.9, 0, 0])  # fewer histories
    assert_exact_with(network, disease, *behaviors, steps=steps)


@pytest.mark.parametrize("name", WITH_CHANCE)
def test_the_reference_has_the_exact_distribution(name):
    disease, behaviors, steps = WITH_CHANCE[name]
    model = model_of(NETWORKS["recorded"], disease, *behaviors)
    assert_exact(from_reference(model, 300, steps=steps), from_exact(model, steps=steps))


@pytest.mark.parametrize(
    ("sampler", "network", "disease", "steps"),
    [
        ("dense", TRIANGLE, ew.SIRS(0.8, 0.6, 0.4), 4),
        ("bit_parallel_static", TRIANGLE, *WITH_CHANCE["hospital"][::2]),
        ("bit_parallel_static", TRIANGLE, ew.SIRS(0.4, 0.7, 0.4), 4),
        ("bit_parallel_static", TRIANGLE, with_hospital(0.4, 1, 1, 1), None),
        ("bit_parallel_recorded", NETWORKS["recorded"], *WITH_CHANCE["hospital"][::2]),
        ("bit_parallel_recorded", NETWORKS["recorded"], *WITH_CHANCE["hospital, to the end"][::2]),
        ("bit_parallel_recorded", NETWORKS["recorded"], *WITH_CHANCE["waning"][::2]),
        ("bit_parallel_recorded", NETWORKS["recorded once"], *WITH_CHANCE["hospital"][::2]),
    ],
)
def test_the_dense_sampler_and_blocks_have_the_exact_distribution(sampler, network, disease, steps):
    model = model_of(network, disease)
    assert_exact(from_engine(model, sampler, 4000, steps=steps), from_exact(model, steps=steps))


@pytest.mark.parametrize("name", ["hospital", "hospital, to the end", "waning"])
def test_blocks_on_activity_driven_networks_have_the_exact_distribution(name):
    disease, _, steps = WITH_CHANCE[name]
    model = model_of(NETWORKS["activity"], disease)
    runs = from_engine(model, "bit_parallel_activity", 2000, steps=steps, runs_per_network=2)
    assert_exact(one_run_of_each_network(runs), from_exact(model, steps=steps))
