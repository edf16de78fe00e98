"""`@behavior`: its settings, and the names that a model may not give two meanings."""

import pickle

import pandas as pd
import pytest

import epiwary as ew
from epiwary.model.serialization.registry import Attachments, from_spec, to_spec

MODEL = ew.Model(ew.Ring(4, 1), ew.SIR(0.5, 0.1), attributes=pd.DataFrame({"age": range(4)}))


def nothing(me, others, world, rng):
    pass


@ew.behavior(state={"fear": 0.0, "count": 0}, every=2)
def scared(me, others, world, rng, alarm=2.0):
    me.absent = me.fear > alarm


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"state": ["fear"]}, "is not a dict of first values"),
        ({"state": {"fear": "low"}}, "state.fear='low' is not a bool, an int, a float or a By"),
        ({"state": {"fear": [0, 1]}}, "holds one number for each person"),
        ({"state": {"my fear": 0}}, "cannot stand in me.NAME"),
        ({"state": {"ill": False}}, "'ill', which is a field of every person"),
        ({"state": {"prevalence": 0.0}}, "a field of the world"),
        ({"state": {"every": 0}}, "a setting of every behavior"),
        ({"state": {"infections": 0}}, "a column of the series"),
        ({"state": {"recovered": 0}}, "variable 'recovered', which is also a stage"),
        ({"state": {"fear": 0}}, r"also a variable of scared \(behaviors.1\)"),
        ({"state": {"aware": 0}}, "also a column of the series"),
        ({"state": {"trust": ew.By("age", {0: 1.0})}}, "state.trust has no value for 3 people"),
        ({"every": 0}, "every=0"),
        ({"every": "1d"}, "every"),
        ({"information": ["home"]}, "information names 'home', but the network has no layers"),
        ({"information": 3}, "information=3 is not a static network"),
        ({"compiled": "no"}, "compiled='no'"),
    ],
)
def test_wrong_settings(settings, words):
    others = [scared, ew.SpreadingAwareness(0.5, 0.5, 0.5)]
    with pytest.raises(ew.InputError, match=words):
        MODEL.replace({"behaviors": [ew.behavior(nothing, **settings), *others]})


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda me, others: None, r"lacks an argument; .*\(me, others, world, rng\)"),
        (lambda me, others, world, alarm=2: None, "lacks an argument"),
        (lambda me, world, others, rng: None, "has its arguments in another order"),
        (lambda me, others, world, rng, alarm: None, "needs a default value"),
        (lambda me, others, world, rng, layers=2: None, "'layers', which is a setting"),
        (lambda me, others, world, rng, weight=2: None, "'weight', which is a field"),
        (lambda me, others, world, rng, recovered=2: None, "'recovered', which is also a stage"),
        (lambda me, others, world, rng, fear=2: None, "'fear', which is also a variable of scared"),
        ({"fear": 0.0}, r"give its settings by name, as in @behavior\(state="),
    ],
)
def test_wrong_functions(function, words):
    with pytest.raises(ew.InputError, match=words):
        MODEL.replace({"behaviors": [ew.behavior(function), scared]})


def test_a_new_first_value_keeps_the_other_variables_and_a_float_stays_one():
    model = MODEL.replace({"behaviors": [scared]}).replace({"behaviors.0.state.fear": 1})
    for changed in (model.behaviors[0], scared(state={"fear": 1})):
        assert repr(changed) == "scared(alarm=2.0, state={'fear': 1.0, 'count': 0}, every=2)"


def test_it_is_pickled_whole_and_saved_as_text_that_knows_its_columns():
    given = scared(alarm=1, information=ew.Ring(4, 1), state={"count": ew.By("age")}, who=[1])
    assert pickle.loads(pickle.dumps(given)) == given
    loaded = from_spec(to_spec(given, attached := Attachments()), attached)
    assert (loaded, loaded.function, loaded(alarm=3)._effects) == (given, None, ("absent",))
