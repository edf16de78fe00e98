"""Consecutive runs share one realization of a random network."""

import numpy as np
import pytest
from engine.cases import REMEMBERING, THREE, fixed
from support.agreement import (
    assert_exact,
    from_engine,
    from_exact,
    one_run_of_each_network,
    simulator,
)
from support.tiny import PERSON_0

import epiwary as ew

NETWORKS = {
    "static": ew.ErdosRenyi(300, 2),
    "activity": ew.ActivityDriven(300, ew.PowerLaw(2, 0.1)),
    "fixed activities": ew.ActivityDriven(300, 0.3),
    "memory": ew.ActivityDriven(300, 0.3, memory=True, warmup=3),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_certain_outbreak_is_the_same_on_one_network_and_differs_between_networks(name):
    model = ew.Model(NETWORKS[name], ew.SI(1), initial=ew.Initial(people=range(10)))
    made = simulator(model, steps=4, runs_per_network=3, transmissions=12)
    rows = made.run(0, 12).transmissions
    reached = [frozenset(rows[rows[:, 0] == run, 3]) for run in range(12)]
    assert [reached.index(each) for each in reached] == [run - run % 3 for run in range(12)]


@pytest.mark.parametrize("name", NETWORKS)
def test_runs_do_not_depend_on_where_batches_begin(name):
    made = simulator(ew.Model(NETWORKS[name], ew.SIR(0.6, 0.2)), runs_per_network=4)
    batches = [made.run(first, count).outcomes for first, count in ((0, 3), (3, 6), (9, 1))]
    whole = made.run(0, 10).outcomes["infections"]
    assert np.concatenate([each["infections"] for each in batches]).tolist() == whole.tolist()
    assert len(set(whole[:4])) > 1


def test_reduced_activity_only_removes_shared_contacts():
    def infected(*behaviors):
        start = ew.Initial(people=range(100))
        model = ew.Model(NETWORKS["activity"], ew.SI(1), behaviors=behaviors, initial=start)
        made = simulator(model, steps=2, runs_per_network=2, transmissions=1)
        return set(made.run(0, 1).transmissions[:, 3])

    assert set(range(100)) < infected(ew.ActivityReduction(0.5, 0.5)) < infected()


@pytest.mark.parametrize("network", [THREE, REMEMBERING], ids=["without memory", "with memory"])
def test_each_run_keeps_its_distribution(network):
    behaviors = [ew.ActivityReduction(0.9, 0.5)]
    model = ew.Model(network, ew.SIS(0.8, fixed(2)), behaviors=behaviors, initial=PERSON_0)
    runs = from_engine(model, None, 10_000, steps=3, runs_per_network=2)
    assert_exact(one_run_of_each_network(runs), from_exact(model, steps=3))
