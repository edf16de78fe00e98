import datetime
import math
import pickle

import pandas as pd
import pytest

import epiwary as ew
from epiwary import Duration, Stage

STAGES = {
    "exposed": Stage(0.5, then={"early": 0.5, "silent": 0.3, "recovered": 0.2}),
    "early": Stage(Duration(2, shape=math.inf), then="ill", infectiousness=1, visible=False),
    "ill": Stage(0.2, then="recovered", infectiousness=1),
    "silent": Stage(0.1, then="recovered", infectiousness=0.5, visible=False),
    "recovered": Stage(),
}
MODEL = ew.Model(ew.Ring(9, 1), ew.Disease(0.6, STAGES))
THEN = "disease.stages.exposed.then"


def disease(**stages):
    return ew.Disease(0.6, {**STAGES, **stages})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Stage(0.5), "duration=0.5 needs then"),
        (lambda: Stage(then="ill"), "then='ill' needs duration"),
        (lambda: Stage(5, then="ill"), r"use Duration\(5\)"),
        (lambda: ew.SIR(0.1, recovery=5), r"recovery=5 .* use Duration\(5\)"),
        (lambda: Stage("2d", then="ill"), r"use Duration\('2d'\)"),
        (lambda: Stage(datetime.timedelta(2), then="ill"), r"use Duration\('2d'\)"),
        (lambda: Stage(0.5, then={"a": 0.6, "b": 0.3}), "add up to 0.9, and not to 1"),
        (lambda: Stage(0.5, then={"a": 1.5, "b": -0.5}), "then.a=1.5 is not a probability"),
        (lambda: Stage(0.5, then=["a", "b"]), "not the name of a stage, or a dict"),
        (lambda: Stage(infectiousness=-1), "infectiousness=-1 is not"),
        (lambda: Stage(visible="no"), "visible='no' is not True or False"),
        (lambda: Stage(infectious=1), "did you mean 'infectiousness'"),
        (lambda: ew.Disease(0.1, {}), "not a dict of names and stages"),
        (lambda: ew.Disease(0.1, [Stage()]), "not a dict of names and stages"),
        (lambda: ew.Disease(0.1, {1: Stage()}), "a stage's name is text"),
        (lambda: disease(ill=0.2), "stages.ill=0.2 is not a Stage"),
        (lambda: disease(ill=Stage(1, then="recoverd")), "ill.then .* did you mean 'recovered'"),
        (lambda: disease(susceptible=Stage()), "every disease has it already"),
        *[
            (lambda name=name: disease(**{name: Stage()}), "like another column")
            for name in ("run", "step", "time", "immune", "infections", "absent", "scenario")
        ],
        (lambda: disease(exposed=Stage(1, then={"exposed": 0.5, "ill": 0.5})), "a cycle through"),
        (
            lambda: disease(recovered=Stage(susceptibility=2)),
            "infectiousness of 'early' and the susceptibility of 'recovered' is 1.2",
        ),
        (lambda: MODEL.replace({"disease.stages.sillent.visible": True}), "did you mean .*silent"),
        (lambda: MODEL.replace({f"{THEN}.erly": 0.1}), "did you mean .*early"),
        (lambda: MODEL.replace({f"{THEN}.early": 2}), f"^{THEN}.early=2 is not a probability"),
        (lambda: MODEL.replace({f"{THEN}.early": 0.7, f"{THEN}.silent": 0.7}), "add up to 1.4"),
        (lambda: MODEL.replace({"disease.stages.ill.then.recovered": 0.5}), "as a whole"),
        (
            lambda: MODEL.replace({"disease.stages.early.duration.mean": "2d"}),
            r"^disease.stages.early.duration.mean='2d' .* no clock; .* Model\(…, step=",
        ),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("changes", "then"),
    [
        ({"early": 0.75}, [0.75, 0.15, 0.1]),
        ({"early": 0, "silent": 0.1}, [0, 0.1, 0.9]),
        ({"silent": 1}, [0, 1, 0]),
    ],
)
def test_changing_a_probability_rescales_the_others(changes, then):
    changed = MODEL.replace({f"{THEN}.{name}": value for name, value in changes.items()})
    assert list(changed.disease.stages["exposed"].then.values()) == pytest.approx(then)


def test_what_follows_from_the_stages():
    graph = MODEL.disease.graph
    assert (graph.infectious, graph.visible) == (["early", "ill", "silent"], ["ill"])
    assert graph.active_steps(None) == pytest.approx(2 + 0.5 * (2 + 5) + 0.3 * 10)
    assert MODEL.disease.burns_out
    assert not disease(recovered=Stage(susceptibility=0.1)).burns_out
    assert not disease(recovered=Stage(0.1, then="susceptible")).burns_out
    assert not disease(silent=Stage(infectiousness=0.5)).burns_out


def test_a_disease_is_a_value_whose_order_counts():
    given = dict(STAGES)
    made = ew.Disease(0.6, given)
    given.clear()
    for same in (made, pickle.loads(pickle.dumps(made)), eval(repr(made), vars(math) | EW)):
        assert (same, hash(same)) == (MODEL.disease, hash(MODEL.disease))
    assert ew.Disease(0.6, dict(sorted(STAGES.items()))) != made


EW = {"Disease": ew.Disease, "Stage": Stage, "Duration": Duration}


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ({**STAGES, "severe": Stage()}, "No `then` leads to the stage 'severe'"),
        ({"ill": Stage(0.2, then="well"), "well": Stage()}, "No stage is infectious"),
    ],
)
def test_stages_that_do_nothing_give_a_warning(stages, message):
    with pytest.warns(ew.InputWarning, match=message):
        model = ew.Model(ew.Ring(9, 1), ew.Disease(0.1, stages))
    assert message in model.notes[0]


@pytest.mark.parametrize("days", [datetime.timedelta(days=2), pd.Timedelta("48h")])
def test_a_timedelta_is_a_length_everywhere(days):
    def model(length):
        tests = ew.Screening(length, first=length, when=ew.Trigger(0.1, delay=length), stop=length)
        return ew.Model(
            ew.Ring(9, 1), ew.SIR(0.1, Duration(length)), behaviors=[tests], step=length
        )

    assert model(days) == model("2d") == model("2d").replace({"behaviors.0.every": days})
