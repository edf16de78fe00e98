"""A user's own function as a behavior."""

import math
import pickle

import numba
import pytest
from engine.cases import (
    ARROWS,
    DENSE_SIS,
    REMEMBERING,
    THREE,
    TRIANGLE,
    WEIGHTED,
    fixed,
    sampled,
    some,
    stage_graphs,
)
from engine.reacting import assert_exact_with
from support.agreement import assert_exact, from_engine, from_exact, samplers, simulator
from support.tiny import FOUR_STEPS, PERSON_0

import epiwary as ew
from epiwary.model.behaviors.precautions import Precaution, Situation

FIELDS = Situation._fields


@ew.precaution(window=2)
def flexible(seen, field=-1, past=0.0, present=0.0, scale=1.0):
    """One function for most tests, since each takes a while to compile."""
    values = (
        float(seen.step),
        float(seen.person),
        3.0 * seen.prevalence,
        float(seen.contacts),
        float(seen.infectious_contacts),
        float(seen.past_contacts),
        float(seen.past_infectious_contacts),
    )
    caution = values[int(field)] / 2 if field >= 0 else 0.0
    if seen.past_contacts > 0:
        caution += past * seen.past_infectious_contacts / seen.past_contacts
    if seen.contacts > 0:
        caution += present * seen.infectious_contacts / seen.contacts
    return scale * math.exp(-caution)


NETWORKS = {
    "recorded": (WEIGHTED, ew.SIS(0.6, fixed(2.5)), 4),
    "static": (ARROWS, ew.SIS(0.5, 0.4), 3),
    "dense": (TRIANGLE, DENSE_SIS, 3),
    "activity": (THREE, ew.SIS(0.8, fixed(2.5)), 3),
    "memory": (REMEMBERING, ew.SI(0.8), 3),
}


def assert_runs_like(network, behaviors, like):
    network, disease, steps = NETWORKS[network]
    model = ew.Model(network, disease, behaviors=behaviors, initial=PERSON_0)
    truth = from_exact(model.replace({"behaviors": like}), steps=steps)
    for sampler in samplers(model, steps=steps):
        assert_exact(from_engine(model, sampler, 3000, steps=steps), truth, sampler)


@pytest.mark.parametrize(("network", "field"), sampled(3, NETWORKS, FIELDS))
def test_each_field_has_its_meaning(network, field):
    behaviors = [flexible(field=FIELDS.index(field))]
    assert_runs_like(network, behaviors, behaviors)


@numba.njit
def half_the_ill(situation):
    return situation.infectious_contacts / 2


# The engine works out only the fields that a function may read.
SPARING = {
    "prevalence": lambda seen: 1 - seen.prevalence,
    "contacts": lambda seen: 1 / (1 + seen.contacts),
    "infectious contacts": lambda seen: 1 / (1 + seen.infectious_contacts),
    "past contacts": lambda seen: 1 / (1 + seen.past_contacts),
    "past infectious contacts": lambda seen: 1 / (1 + seen.past_infectious_contacts),
    "through a helper": lambda seen: 1 / (1 + half_the_ill(seen)),
    "in a comprehension": lambda seen: 1 / sum([1 + seen.past_contacts for _ in range(1)]),
}


@pytest.mark.parametrize("name", sampled(2, SPARING))
def test_a_function_that_reads_one_field(name):
    behaviors = [ew.precaution(SPARING[name], window=1)]
    for network in NETWORKS:
        assert_runs_like(network, behaviors, behaviors)


@ew.precaution(delay=1)
def personal(seen, news=0.0, age=0.0, weak=0.0):
    years = 25.0 if math.isnan(seen.attributes.age) else seen.attributes.age
    return math.exp(-news * seen.past_prevalence - age * years - weak * (seen.stage == "weak"))


SETTINGS = [
    {"news": 3},
    {"news": 3, "delay": 0},
    {"news": 3, "delay": 2},
    {"age": 0.03},
    {"weak": 2},
]


@pytest.mark.parametrize(
    ("network", "settings"), sampled(3, ["static", "recorded", "activity"], SETTINGS), ids=str
)
def test_a_person_sees_their_stage_their_attributes_and_past_prevalence(network, settings):
    disease = stage_graphs(0.9)["more susceptible for a while"]
    assert_exact_with(network, disease, personal(**settings), steps=3 + (network == "recorded"))


@pytest.mark.parametrize("field", ["prevalence", "infectious_contacts", "past_infectious_contacts"])
@pytest.mark.parametrize("graph", ["hidden at first", "visible but not infectious"])
def test_infectious_means_visible(graph, field):
    behavior = flexible(field=FIELDS.index(field), who=[1, 2], when=ew.Trigger(0))
    assert_exact_with("static", stage_graphs(0.7)[graph], behavior, steps=4)


WHO_AND_WHEN = {"adoption": some(0.6), "start": 1, "stop": 3}


@pytest.mark.parametrize(
    ("own", "built_in"),
    [
        ([{"past": 2, "window": None}], [ew.ContactAwareness(2)]),
        ([{"past": 2, "window": 1}], [ew.ContactAwareness(2, window=1)]),
        ([{"present": 2, **WHO_AND_WHEN}], [ew.RiskPerception(2, **WHO_AND_WHEN)]),
        (
            [{"past": 1, "window": 1}, {"present": 1, "scale": 0.9}],
            [ew.ContactAwareness(1, window=1), ew.RiskPerception(1), ew.UniformPrecaution(0.1)],
        ),
    ],
)
@pytest.mark.parametrize("network", sampled(3, NETWORKS))
def test_the_built_in_behaviors_can_be_written_as_functions(network, own, built_in):
    assert_runs_like(network, [flexible(**settings) for settings in own], built_in)


@pytest.mark.parametrize("network", ["dense", "activity"])
def test_two_functions_and_a_built_in_behavior_combine(network):
    behaviors = [ew.ActivityReduction(0.9, 0.6), flexible(field=3), halved(start=1)]
    assert_runs_like(network, behaviors, behaviors)


@ew.precaution
def halved(seen):
    return 0.5


def outcomes(behavior, sampler=None):
    model = ew.Model(FOUR_STEPS, ew.SIR(0.9, 0.1), behaviors=[behavior])
    return simulator(model, sampler).run(0, 50).outcomes["duration"].tolist()


def test_calling_gives_a_copy_whose_settings_have_paths():
    changed = flexible(past=3, window="1h")
    assert (flexible.window, changed.window, changed.name) == (2, "1h", "flexible")
    assert flexible(past=3) == flexible(past=3) != flexible
    model = ew.Model(FOUR_STEPS, ew.SI(0.5), behaviors=[flexible])
    assert model.replace({"behaviors.0.past": 3}).behaviors == (flexible(past=3),)


def test_a_precaution_survives_pickling():
    factor = 0.3

    @ew.precaution()
    def local(seen):
        return factor

    for behavior in flexible(past=2), local:
        assert outcomes(pickle.loads(pickle.dumps(behavior))) == outcomes(behavior)


def test_functions_with_the_same_text_keep_their_own_values():
    def constant(factor):
        return ew.precaution(lambda seen: factor)

    assert outcomes(constant(0.0)) == outcomes(flexible(scale=0))
    assert outcomes(constant(1.0)) == outcomes(flexible(scale=1)) != outcomes(flexible(scale=0))


@pytest.mark.parametrize("scale", [1.5, -0.1])
@pytest.mark.parametrize("network", NETWORKS)
def test_a_factor_outside_0_to_1_is_an_error_that_names_the_function(network, scale):
    with pytest.raises(ew.InputError, match=f"flexible.*{scale}"):
        assert_runs_like(network, [halved, flexible(scale=scale)], [])


def gives_nan(seen):
    return math.nan


def divides_by_zero(seen):
    return seen.past_infectious_contacts / seen.past_contacts


def raises(seen):
    if seen.step >= 0:
        raise ValueError("no")
    return 1.0


def misspells(seen):
    return seen.prevalance


def opens_a_file(seen):
    with open("factor.txt") as file:
        return float(file.read())


def gives_nothing(seen):
    if seen.prevalence > 2:
        return 0.5


@pytest.mark.parametrize(
    "function", [gives_nan, divides_by_zero, raises, misspells, opens_a_file, gives_nothing]
)
def test_a_function_that_fails_gets_a_short_error_that_names_it(function):
    with pytest.raises(ew.InputError, match=function.__name__) as caught:
        outcomes(ew.precaution(function))
    assert len(str(caught.value)) < 700


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: flexible(presnt=1), "did you mean 'present'"),
        (lambda: flexible(past={}), "past={}"),
        (lambda: flexible(window=0), "window=0"),
        (lambda: flexible(adoption=some(1, 0.5)), "flexible only protects"),
        (lambda: ew.precaution(lambda: 1.0), "argument"),
        (lambda: ew.precaution(100), "100"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


def test_a_precaution_from_text_shows_its_source_and_never_runs():
    assert "def halved(seen):" in halved.source
    shown = Precaution.from_text("halved", halved.source, start=2)
    assert (shown.name, shown.source, shown.start) == ("halved", halved.source, 2)
    with pytest.raises(ew.InputError, match="halved"):
        outcomes(shown)
