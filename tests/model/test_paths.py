import pytest
from support.tiny import FOUR_STEPS

import epiwary as ew
from epiwary.model import paths

MODEL = ew.Model(
    ew.ActivityDriven(100, ew.PowerLaw(2, 0.01), communities=ew.Communities(10, 0.5)),
    ew.SIR(0.1, ew.Duration(5)),
    behaviors=[ew.ContactAwareness(2, stop=10), ew.SocialBubbles(0.7, 0.9)],
)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("disease", ew.SI(0.3)),
        ("disease.infection", 0.4),
        ("disease.recovery", 0.5),
        ("disease.recovery.shape", 3),
        ("network.n", 1e3),
        ("network.activity.exponent", 2.5),
        ("network.communities.within", 0.9),
        ("behaviors", ()),
        ("behaviors.0", ew.UniformPrecaution(0.2)),
        ("behaviors.0.window", 5),
        ("behaviors.1.adoption.infectious", 0.5),
        ("initial.immune", 0.3),
    ],
)
def test_one_value_changes_and_no_other(path, value):
    before = paths.get(MODEL, path)
    changed = MODEL.replace({path: value})
    assert paths.get(changed, path) == value != before
    assert changed.replace({path: before}) == MODEL


def test_changes_are_made_together():
    later = MODEL.replace({"behaviors.0.start": 20, "behaviors.0.stop": 30})
    assert later.behaviors[0].period(None) == (20, 30)
    other = MODEL.replace({"disease.recovery": 0.3, "disease": ew.SIS(0.2, 0.1)})
    assert other.disease == ew.SIS(0.2, 0.3)


def test_a_record_can_stop_repeating():
    once = ew.Model(FOUR_STEPS, ew.SI(0.1)).replace({"network.repeat": False}).network
    assert (once.repeat, FOUR_STEPS.repeat) == (False, True)
    assert once != FOUR_STEPS


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"disease.infecton": 0.1}, "no 'disease.infecton' in disease; did you mean 'infection'"),
        ({"behaviours.0.strength": 1}, "did you mean 'behaviors'"),
        ({"behaviors.2.strength": 1}, "no 'behaviors.2' in behaviors; the choices are 0, 1"),
        ({"disease.infection.mean": 1}, "disease.infection is 0.1, which has no settings"),
        ({"disease.infection": 1.4}, "^disease.infection=1.4 is not a probability"),
        ({"behaviors.0.start": 20}, "^behaviors.0.*stop=10 is before start=20"),
        ({"network.communities": None}, "SocialBubbles needs communities"),
        ({"infection": 0.1}, r"no 'infection' in the model; did you mean 'disease.infection'\?"),
        ({"infecton": 0.1}, "did you mean 'disease.infection'"),
        ({"recovery.mean": 3}, "did you mean 'disease.recovery.mean'"),
        ({"behaviors.strength": 3}, "did you mean 'behaviors.0.strength'"),
        ({"disease.strength": 3}, "did you mean 'behaviors.0.strength'"),
        ({"stop": 3}, "did you mean 'behaviors.0.stop' or 'behaviors.1.stop'"),
        ({"xyz": 3}, "; the choices are network, disease"),
        ({3: 1}, "3 is not a path"),
        ("disease.infection", "is not a dict"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ew.InputError, match=message):
        MODEL.replace(changes)
