"""Random models of layers and people who differ, against the enumeration and the reference."""

import numpy as np
import pytest
from engine.cases import seeds
from support import agreement
from support.agreement import from_engine, tally
from support.random_models import random_model

from epiwary.engine.recording import series_columns, stage_columns


@pytest.mark.parametrize("seed", seeds(12, 600))
def test_three_people_have_the_exact_distribution(seed):
    model = random_model(1000 + seed, 3, 3, small=True)
    options, truth = agreement.enumerable(model, 3, by="number", individuals=True)
    agreement.assert_exact(from_engine(model, "layered", 10_000, **options), truth, repr(model))


@pytest.mark.parametrize("seed", seeds(6, 300))
def test_seven_people_have_the_references_distribution(seed):
    model = random_model(seed, 7, 10, kinds=None if seed < 280 else ["activity", "record"])
    options = {"steps": 10, "by": "group", "individuals": True}
    plain = agreement.from_reference(model, 400, **options)
    found = from_engine(model, "layered", 2000, **options)
    agreement.assert_alike(tally(found, 10), tally(plain, 10), repr(model))


@pytest.mark.parametrize("seed", seeds(40, 1500))
def test_a_long_run_without_chance_is_the_references(seed):
    agreement.assert_same_run(random_model(seed, 12, 24, certain=True), steps=60, by="number")


@pytest.mark.parametrize("seed", seeds(10, 500))
def test_a_run_without_chance_ends_when_the_references_does(seed):
    model = random_model(seed, 12, 24, certain=True, burns_out=True)
    agreement.assert_same_run(model, by="number", max_attack_rate=[None, None, 0.7][seed % 3])


@pytest.mark.parametrize("seed", seeds(10, 200))
def test_a_series_by_group_is_the_sum_of_its_peoples(seed):
    model = random_model(seed, 12, 24)
    # The means of an own behavior's variables do not add up.
    model = model.replace({"behaviors": [x for x in model.behaviors if not hasattr(x, "state")]})
    columns, group_of = series_columns(model), model._groups("group")[0]
    options = {"steps": 24, "every": 1 + seed % 3, "transmissions": 5}
    by_person, by_group = (
        agreement.simulator(model, "layered", series_by=name, **options).run(0, 5)
        for name in ("number", "group")
    )
    series, people = by_person.series, np.argsort(model._groups("number")[0])
    counts = by_person.group_series[:, 3:].reshape(len(series), model.network.n, -1)
    assert np.array_equal(counts.sum(axis=1), series[:, 2:])
    assert (counts[:, :, [columns.index(x) - 2 for x in stage_columns(model)]].sum(2) == 1).all()
    members = group_of[people] == np.arange(group_of.max() + 1)[:, None]
    assert np.array_equal(np.vstack(members @ counts), by_group.group_series[:, 3:])
    infections = np.zeros((len(series), model.network.n))
    for run, step, source, target, *_ in by_person.transmissions:
        infections[np.argmax((series[:, 0] == run) & (series[:, 1] > step)), target] += source != -1
    assert np.array_equal(counts[:, :, 0], infections[:, people])
