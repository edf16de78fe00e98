"""Bands, `By` and `Gamma`."""

import numpy as np
import pandas as pd
import pytest

import epiwary as ew
from epiwary import By, Duration, Stage

PEOPLE = pd.DataFrame(
    {
        "age": [0, 19.5, 20, 64.9, 65, 101],
        "ward": [1, 1, 2, 2, None, None],
        "frail": [True, False] * 3,
        "group": ["0-9", "0-9", "5-14", "5-14", "x", "x"],
    }
)


def model(disease=None, **settings):
    return ew.Model(ew.Ring(6, 1), disease or ew.SIR(0.01, 0.2), attributes=PEOPLE, **settings)


def disease(duration=0.5, then="well"):
    stages = {"ill": Stage(duration, then=then, infectiousness=1), "well": Stage()}
    return ew.Disease(0.1, stages)


@pytest.mark.parametrize(
    ("by", "values"),
    [
        (By("age", {"0-19": 1, "20-64": 2, "65+": 3}), [1, 1, 2, 2, 3, 3]),
        (By("age", {"[20,65)": 2, "(65,inf)": 3}, default=1), [1, 1, 2, 2, 1, 3]),
        (By("age", {pd.Interval(0, 20): 2, 65: 3}, default=1), [1, 2, 2, 1, 3, 1]),
        (By("ward", {"1": 5, 2: 6}, default=0), [5, 5, 6, 6, 0, 0]),
        (By("ward", default=7), [1, 1, 2, 2, 7, 7]),
        (By("frail", {"true": 2, False: 1}), [2, 1] * 3),
        (By("group", pd.Series({"0-9": 1, "5-14": 2, "x": 3})), [1, 1, 2, 2, 3, 3]),
    ],
)
def test_each_person_gets_their_value(by, values):
    assert model(susceptibility=by)._personal("susceptibility")[0].tolist() == values


def test_factors_multiply():
    factors = [0.5, By("ward", default=3), ew.Gamma(2), By("frail", {True: 2}, default=1)]
    fixed, drawn = model(infectiousness=factors)._personal("infectiousness")
    assert (fixed.tolist(), drawn) == ([1, 0.5, 2, 1, 3, 1.5], (ew.Gamma(2),))


def test_more_keys_than_a_byte_holds():
    people = pd.DataFrame({"own": np.arange(1, 257) / 256})
    made = ew.Model(ew.Mixing(1), disease(By("own")), attributes=people, susceptibility=By("own"))
    strata, graphs = made._courses
    assert [graphs[each].nodes["ill"].duration for each in strata] == people["own"].tolist()
    assert made._personal("susceptibility")[0].tolist() == people["own"].tolist()


def test_who_takes_bands():
    chosen = model()._chosen("who", {"age": ("0-19", "[65,100]")})
    assert np.flatnonzero(chosen).tolist() == [0, 1, 4]


def test_people_with_the_same_course_share_a_stratum():
    then = By("frail", {True: {"ill": 0.5, "well": 0.5}, False: "well"})
    strata, graphs = model(disease(By("age", {"0-64": 0.5, "65+": Duration(9)}), then))._courses
    nodes = [graphs[each].nodes["ill"] for each in strata]
    assert len(graphs) == 4
    assert [each.duration for each in nodes] == [0.5] * 4 + [Duration(9)] * 2
    assert [each.then["well"] for each in nodes] == [0.5, 1] * 3


def test_an_infection_clears_only_if_it_does_for_everyone():
    assert disease(By("frail", {True: 0.1, False: 0.5})).burns_out
    assert not disease(By("frail", {True: 0, False: 0.5})).burns_out
    assert not disease(then=By("frail", {True: "ill", False: "well"})).burns_out


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model(susceptibility=By("age", {"0-20": 1, "20+": 2})), "'20\\+', which overlap"),
        (lambda: model(susceptibility=By("age", {"0+": 1, 20: 2})), "age=20.0 twice"),
        (lambda: model(susceptibility=By("age", {"0-64": 1})), "2 people, such as 4, who has age="),
        (lambda: model(susceptibility=By("ward")), "who has no ward. Give default"),
        (lambda: model(susceptibility=By("age", {"64-20": 1})), "which is empty"),
        (lambda: model(susceptibility=By("age", {"0-19.5": 1})), r"\[0,19.5\)"),
        (lambda: model(susceptibility=By("age", {"<20": 1, "20+": 2})), "a band is written"),
        (lambda: model(susceptibility=By("agee")), "did you mean 'age'"),
        (lambda: model(susceptibility=By("group")), "give values"),
        (lambda: model(susceptibility=By("age", {"0+": -1})), r"susceptibility.values.0\+=-1"),
        (lambda: model(infectiousness=-1), "infectiousness=-1"),
        (lambda: model(infectiousness=[1, 2, 3, 1, 1, 1]), "put it in the attributes"),
        (lambda: model(infectiousness=PEOPLE["age"]), "put it in the attributes"),
        (lambda: ew.Gamma(0), "shape=0"),
        (lambda: ew.TransmissionChange(susceptibility=-1), "susceptibility=-1"),
        (lambda: model(disease(By("age"))), "age=0, which is not a probability"),
        (lambda: model(disease(By("age", {"0+": Duration("2d")}))), "no clock"),
        (lambda: disease(then=By("age", {"0+": "wel"})), "did you mean 'well'"),
        (lambda: disease(then=By("age", {"0+": {"well": 0.5}})), "add up"),
        (lambda: disease(then=By("age")), "needs values"),
        (lambda: ew.SIR(0.1, By("age")), "stages of a Disease"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("new_ill", {"disease.stages.ill.counted": True}),
        ("prevalence", {"disease.stages.prevalence.counted": True}),
        ("date", {"start_date": "2024-10-01"}),
    ],
)
def test_a_stage_is_refused_only_where_its_name_clashes(name, change):
    stages = {"ill": Stage(0.5, then=name, infectiousness=1), name: Stage()}
    allowed = model(ew.Disease(0.1, stages), step="1d")
    with pytest.raises(ew.InputError, match=f"stage '{name}'.*another name"):
        allowed.replace(change)


def test_a_key_that_a_default_would_hide_gets_a_warning():
    with pytest.warns(ew.InputWarning, match="'5-15', which matches nobody; did you mean '5-14'"):
        model(susceptibility=By("group", {"5-15": 2}, default=1))
