import math

import pytest

import epiwary as ew
from epiwary.model.diseases.durations import mean_steps

STAGES = {
    ew.SI: [],
    ew.SIS: ["recovery"],
    ew.SIR: ["recovery"],
    ew.SIRS: ["recovery", "waning"],
    ew.SEIR: ["onset", "recovery"],
    ew.SEIRS: ["onset", "recovery", "waning"],
}


@pytest.mark.parametrize(("kind", "names"), STAGES.items())
def test_stages_are_given_in_the_order_in_which_they_end(kind, names):
    values = [0.2, ew.Duration(3), 0.4][: len(names)]
    assert kind(0.1, *values).durations() == dict(zip(names, values, strict=True))


@pytest.mark.parametrize("value", [1.4, -0.1, math.nan, None, "0.5"])
@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind in STAGES for name in ["infection", *STAGES[kind]]]
)
def test_each_probability_is_checked(kind, name, value):
    settings = dict.fromkeys(["infection", *STAGES[kind]], 0.5)
    with pytest.raises(ew.InputError, match=f"^{name}={value!r} is not a probability"):
        kind(**{**settings, name: value})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.SIR(0.1, "5d"), r"use Duration\('5d'\)"),
        (lambda: ew.SI(ew.Duration(3)), "infection=.* is not a probability"),
        (lambda: ew.SIS(0.1, 0.1, immediate_reinfection=1), "immediate_reinfection=1"),
        (lambda: ew.SIR(0.1, 0.1, immediate_reinfection=True), "SIR has no argument"),
        (lambda: ew.Duration(0.5), "mean=0.5 is not a finite number of at least 1"),
        (lambda: ew.Duration(math.inf), "mean=inf"),
        (lambda: ew.Duration("soon"), "mean='soon' is not a duration"),
        (lambda: ew.Duration(5, shape=0), "shape=0 is not a number above 0"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("disease", "reinfects", "burns_out"),
    [
        (ew.SI(0.1), False, False),
        (ew.SIS(0.1, 0.1), True, False),
        (ew.SIR(0.1, ew.Duration(4)), False, True),
        (ew.SIR(0.1, 0), False, False),
        (ew.SIRS(0.1, 0.1, ew.Duration(9)), True, False),
        (ew.SIRS(0.1, 0.1, 0), False, True),
        (ew.SEIR(0.1, 0.1, 0.1), False, True),
        (ew.SEIR(0.1, 0, 0.1), False, False),
        (ew.SEIRS(0.1, 0.1, 0.1, 0.1), True, False),
    ],
    ids=str,
)
def test_which_diseases_end_by_themselves(disease, reinfects, burns_out):
    assert (disease.reinfects, disease.burns_out) == (reinfects, burns_out)


def test_mean_lengths():
    stages = [0.25, 0, ew.Duration(2.5), ew.Duration("90s")]
    assert [mean_steps("recovery", stage, 20) for stage in stages] == [4, math.inf, 2.5, 4.5]
