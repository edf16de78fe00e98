"""A precaution's entry point, called without a kernel around it."""

import numba
import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary.engine.core.behaviors.precaution import INTERFACE, SITUATION, Call
from epiwary.engine.program.precautions import compiled, explain
from epiwary.jit.compiling import frozen, record
from epiwary.model.serialization.registry import Attachments, from_spec, to_spec

PEOPLE = pd.DataFrame({"age": [10, 20, 30], "unread": 0, "size": [1.5, 2.5, None]})
SEEN = {"step": 3, "person": 1, "stage": 2, "prevalence": 0.25, "past_prevalence": 0.125}
SEEN |= {"contacts": 5, "infectious_contacts": 6, "past_contacts": 7, "past_infectious_contacts": 8}
_call = INTERFACE.call


@numba.njit
def call(address, argument):
    return _call(address, argument)


def model_with(precaution):
    return ew.Model(ew.Ring(3, 1), ew.SIR(0.1, 0.1), behaviors=precaution, attributes=PEOPLE)


def result(precaution):
    address, constants = compiled(precaution, model_with(precaution))
    seen = record(SITUATION, **SEEN)
    if call(address, Call(seen, frozen(constants, float))):
        raise explain(precaution, model_with(precaution), seen)
    return seen["factor"]


@ew.precaution
def field(seen, index=0, stage="infectious", scales=(1, 0.5), *, halved=False, plus=0.0):
    present = (float(seen.step), float(seen.person), seen.prevalence, seen.contacts)
    past = (seen.past_contacts, seen.past_infectious_contacts, seen.past_prevalence)
    own = (seen.attributes.age, seen.attributes.size, 1.0 * (seen.stage == stage))
    return (*present, seen.infectious_contacts, *past, *own)[index] * scales[int(halved)] + plus


def test_each_field_and_setting_arrives_in_its_place():
    found = [result(field(index=index)) for index in range(11)]
    assert found == [3, 1, 0.25, 5, 6, 7, 8, 0.125, 20, 2.5, 1]
    assert result(field(index=8, halved=True, plus=0.25)) == 10.25


def test_only_a_setting_that_is_no_number_needs_other_code():
    def address(**settings):
        return compiled(field(**settings), model_with(field))[0]

    assert (
        address() == address(index=4, halved=True, plus=np.float64(2)) != address(stage="exposed")
    )
    assert result(field(index=10, stage="exposed")) == 0


def test_an_error_shows_the_line_and_the_situation():
    with pytest.raises(ew.InputError, match=r"IndexError.*age=20.*\n.*line \d+\n +return \(\*pre"):
        result(field(index=11))


def test_what_cannot_be_compiled_shows_its_line_also_in_a_helper():
    def total(seen):
        return sum(each for each in (seen.step, seen.person))

    with pytest.raises(ew.InputError, match=r"needs a loop or a list.*\n.*\n +return sum\(each"):
        result(ew.precaution(lambda seen: total(seen)))


def test_layers_is_a_setting_unless_the_function_has_such_a_parameter():
    own = ew.precaution(lambda seen, layers=2: 1 / layers)(layers=4)
    assert (own.layers, own.keywords) == (None, (("layers", 4),))
    for each in (own, field, field(layers=["home"])):
        spec = to_spec(each, Attachments())
        assert ("layers" in spec["settings"]) == (each is not field)
        assert from_spec(spec, Attachments()) == each
