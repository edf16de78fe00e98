"""The sampler of active links, which is chosen here on networks of any size."""

import numpy as np
import pytest
from engine.cases import diseases, fixed, sampled, some, stage_graphs
from engine.reacting import model_of
from support.agreement import (
    assert_exact,
    assert_mean,
    assert_same_outcomes,
    from_engine,
    from_exact,
    simulator,
)
from support.tiny import static

import epiwary as ew
from epiwary.engine.program import sampler_choice

DISEASES = diseases(0.45) | stage_graphs(0.6)
COVERED = ["SI", "SIR", "SIR gamma", "SEIR", "branches", "hidden at first"]
NETWORKS = {"mutual": static("01 02 12"), "directed": static("01 02 12 21", directed=True)}
HUBS = ew.BarabasiAlbert(2000, 3).build(1)


@pytest.fixture(autouse=True)
def any_size(monkeypatch):
    monkeypatch.setattr(sampler_choice, "LARGE_NETWORK", 0)


@pytest.mark.parametrize(("disease", "network"), sampled(1, COVERED, NETWORKS))
def test_runs_have_the_exact_distribution(disease, network):
    model = model_of(NETWORKS[network], DISEASES[disease])
    assert_exact(from_engine(model, "active_links", 5000, steps=4), from_exact(model, steps=4))


def test_with_a_precaution_two_index_cases_and_someone_immune():
    care = ew.UniformPrecaution(0.6, adoption=some(0.5), start=1)
    initial = ew.Initial(count=2, immune=0.25)
    model = model_of(static("01 02 12 23"), ew.SIR(0.5, fixed(2)), care, initial=initial)
    assert_exact(from_engine(model, "active_links", 5000), from_exact(model))


@pytest.mark.parametrize("disease", [*sorted(DISEASES.keys() - {*COVERED}), "certain"])
def test_it_declines_a_link_that_can_be_active_twice_or_is_certain_to_infect(disease):
    model = model_of(NETWORKS["mutual"], DISEASES.get(disease, ew.SIR(1, 0.5)))
    assert simulator(model, steps=4).sampler != "active_links"


@pytest.mark.parametrize("runs", [200, pytest.param(10_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize(
    "disease", [ew.SIR(0.1, 0.2), ew.SIR(0.9, 1), ew.SEIR(0.002, 0.01, 0.005)], ids=str
)
def test_long_lists_give_what_the_event_driven_sampler_does(disease, runs, monkeypatch):
    model = ew.Model(HUBS, disease, initial=ew.Initial(count=5))
    found = simulator(model, "active_links").run(0, runs).outcomes
    monkeypatch.undo()
    assert found["infections"].mean() > 500
    assert_same_outcomes(found, simulator(model, "event_driven", seed=2).run(0, runs).outcomes)


def test_a_run_depends_on_no_batch_and_no_recorder():
    model = ew.Model(HUBS, DISEASES["branches"])
    plain = simulator(model, "active_links", steps=12).run(0, 8).outcomes
    engine = simulator(model, "active_links", steps=12, every=1, transmissions=8)
    assert plain["infections"].max() > 100
    assert (
        np.concatenate([engine.run(run, 1).outcomes for run in range(8)]).tolist() == plain.tolist()
    )


@pytest.mark.parametrize("infection", [0, 1e-300, 1e-12])
def test_steps_without_a_point_take_no_time(infection):
    model = model_of(static("01"), ew.SI(infection))
    infections = simulator(model, "active_links", steps=10**12).run(0, 2000).outcomes["infections"]
    assert_mean(infections, -np.expm1(-infection * 1e12).round(12))
