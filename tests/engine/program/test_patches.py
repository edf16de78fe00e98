"""Views of a model with arrays, and the patches that tables get from them."""

import numpy as np
import pytest

import epiwary as ew
from epiwary.engine.program import patches

VALUES = np.array([0.3, 0.1, 0.6, 0.2, 0.5])  # the model's own, the ends, and two runs


def test_a_row_gets_the_own_value_and_a_patch_gets_those_of_the_runs():
    table = np.zeros(2, [("whole", "i8"), ("fixed", "f8"), ("share", "f8")])
    found = patches.fill(table, 1, {"share": VALUES, "fixed": 7.0, "whole": np.arange(1, 6)})
    assert table.tolist() == [(0, 0, 0), (1, 7, 0.3)]
    for run, expected in enumerate([(4, 7, 0.2), (5, 7, 0.5)]):
        for word, values in found:
            table.view(np.int64)[word] = values[run]
        assert table.tolist() == [(0, 0, 0), expected]


def test_a_list_is_patched_from_its_start():
    constants, [(word, values)] = patches.listed([1, VALUES, 2.5], start=10)
    assert constants.tolist() == [1, 0.3, 2.5]
    assert (word, values.view(float).tolist()) == (11, [0.2, 0.5])


def test_what_a_component_derives_has_the_arrays_and_the_model_is_unchanged():
    model = ew.Model(ew.Ring(10, 1), ew.SIS(0.1, ew.Duration(3)), behaviors=ew.RiskPerception(1))
    view = patches.with_arrays(model, {"disease.recovery.mean": 10 * VALUES})
    stage = view.disease.graph.nodes["infectious"]
    assert isinstance(stage.duration, ew.Duration)
    assert stage.duration.mean.tolist() == (10 * VALUES).tolist()
    assert stage.then == {"susceptible": 1}
    assert view.behaviors is model.behaviors
    assert model.disease.graph.nodes["infectious"].duration == ew.Duration(3)


def test_the_other_branches_share_what_is_left_in_each_run():
    first = ew.Stage(0.5, then={"a": 0.3, "b": 0.175, "c": 0.525}, infectiousness=1)
    disease = ew.Disease(0.1, {"first": first} | dict.fromkeys("abc", ew.Stage()))
    view = patches.with_arrays(disease, {"stages.first.then.a": VALUES})
    assert view.graph.nodes["first"].then["b"] == pytest.approx((1 - VALUES) / 4)


def test_a_function_s_parameter_does_not_hide_the_setting_of_that_name():
    view = patches.with_arrays(ew.precaution(lambda seen, delay=0.3: delay), {"delay": VALUES})
    assert dict(view.keywords)["delay"] is VALUES
    assert view._steps("delay", None) == 0
