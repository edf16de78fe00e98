import math

import pytest
from support.sample_school import school

import epiwary as ew
from epiwary.model import paths
from epiwary.presentation import descriptions, naming
from epiwary.presentation.units import TimeScale

TESTING = ew.SymptomTesting(0.8, delay="4h")
BEHAVIORS = {
    TESTING: "Of those who fall visibly ill, 80% are detected after 4 hours.",
    ew.Isolation(72, who={"class": ["<i>", "_y"]}): "Whoever is detected stays away for 3 days. "
    "It is adopted by those with class <i> or _y.",
    ew.Screening(
        "7d", sensitivity=0.7
    ): "Tests at intervals of 7 days detect 70% of the infectious.",
    ew.ContactTracing("2d", "5d", probability=0.5): "Of those with 1 or more contacts in the last "
    "2 days with someone who is detected, 50% are traced and stay away for 5 days.",
    ew.GroupClosure("class", cases=2, within="3d", duration="6d"): "Everyone with the same class "
    "stays away for 6 days, once 2 of them are detected within 3 days.",
    ew.UniformPrecaution(0.5, when=ew.Trigger(0.05, below=0.01), start="1d"): "People lower their "
    "susceptibility by 50%. It starts after 1 day. It is in force once 5% are visibly ill, until "
    "under 1% are.",
    ew.ContactAwareness(9, adoption=ew.Adoption(susceptible=0.6)): "People take care by the "
    "visibly ill share of their contacts so far, with a strength of 9. It is adopted by 60% of "
    "people, at random.",
}


@pytest.fixture(scope="module")
def model():
    others = [
        *(ew.RiskPerception(2), ew.FadingAwareness(0.1, 0.5), ew.ActivityReduction(1, 0.2)),
        ew.SpreadingAwareness(0.5, 0.1, 0.1),
    ]
    return school().replace({"behaviors": [*BEHAVIORS, *others]})


def test_behaviors_are_described_in_words(model):
    sentences = list(descriptions.behaviors(model).values())
    assert sentences[: len(BEHAVIORS)] == list(BEHAVIORS.values())
    assert not [each for each in sentences if "written in Python" in each]


def test_stages_are_described_in_words(model):
    assert descriptions.disease(model)[1:] == [
        ("$x$", "Lasts 1 day on average, then <b> (75%) or =1+1 (25%)."),
        ("<b>", "Infectious and visibly ill. Lasts 3 days on average (gamma, shape 4), then _x."),
        ("=1+1", "Infectious at 50% and not visibly ill. Lasts 2 days on average, then _x."),
        ("_x", "Lasts for ever."),
    ]
    classic = descriptions.disease(ew.Model(ew.Ring(9, 1), ew.SIS(0.1, 0.25)))
    assert [name for name, _ in classic] == ["infection", "infectious"]


@pytest.mark.parametrize(
    ("path", "name", "value"),
    [
        ("disease.stages.=1+1.infectiousness", 'infectiousness of the stage "=1+1"', "0.5"),
        ("disease.stages.$x$.then.<b>", 'share who go from "$x$" to "<b>"', "75%"),
        ("disease.stages.<b>.duration", 'duration of the stage "<b>"', "3 days (shape 4)"),
        ("behaviors.1.duration", "duration of isolation", "3 days"),
        ("behaviors.5.when", "trigger of uniform precaution", "above 5%, below 1%"),
        ("behaviors.6.window", "window of awareness", "the whole run"),
        ("behaviors.6.adoption.susceptible", "adoption of awareness", "60%"),
        ("initial.count", "number of index cases", "2"),
    ],
)
def test_a_path_and_its_value_are_words(model, path, name, value):
    assert naming.quantity(path, model).name == name
    assert naming.format_value(path, paths.get(model, path), model) == value


def test_no_path_of_a_model_gives_code(model):
    for path in paths.all_paths(model):
        value = naming.format_value(path, paths.get(model, path), model)
        text = f"{naming.quantity(path, model).name} {value}".replace("=1+1", "")
        assert not [mark for mark in ("=", "{", "[", "…", " 0x", "behaviors.") if mark in text], (
            text
        )


def test_values_that_look_alike_are_told_apart_by_what_differs():
    lists = [(), *((TESTING, ew.Isolation(each)) for each in ("2d", "5d"))]
    values = [(each, school().replace({"behaviors": each})) for each in lists]
    assert naming.format_values("behaviors", values) == [
        "none",
        "symptom testing and isolation (duration of isolation 2 days)",
        "symptom testing and isolation (duration of isolation 5 days)",
    ]
    close = [(each, school()) for each in (0.100001, 0.100002, math.pi / 10)]
    assert naming.format_values("disease.infection", close) == ["10.0001%", "10.0002%", "31.42%"]
    times = [(each, school()) for each in (60.72, 64.59309433400631, 64.61)]
    assert naming.format_values("disease.stages.<b>.duration.mean", times) == [
        *("2.53 days", "2.691 days", "2.692 days")
    ]


def test_times_are_in_days_or_hours_unless_a_model_has_no_clock():
    bare = ew.Model(ew.Ring(9, 1), ew.SI(0.1))
    assert TimeScale.of([(school(), 100)]).label("Time") == "Time (days)"
    assert TimeScale.of([(school(), 30)]).label("Time") == "Time (hours)"
    assert TimeScale.of([(bare, 30)]).label("Time") == "Time (steps)"
    mixed = TimeScale.of([(bare, 30), (school(), 30)])
    assert mixed.label("Time") == "Time (steps, of different lengths)"
