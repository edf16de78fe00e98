"""The dense sampler on networks of many people."""

import networkx as nx
import numpy as np
import pytest
from engine.cases import sampled
from support.agreement import assert_mean, simulator

import epiwary as ew
from epiwary.engine.program import sampler_choice


@pytest.mark.parametrize("n", [64, 5003])
@pytest.mark.parametrize("generator", [ew.ErdosRenyi(64, 2), ew.BarabasiAlbert(64, 9)], ids=repr)
def test_counts_stay_right_while_thousands_are_infected_and_recover(generator, n):
    network = generator._with({"n": n}).build(seed=1)
    neighbors = nx.to_scipy_sparse_array(network.to_networkx(), range(n))
    first = list(range(n - n // 20, n))
    model = ew.Model(network, ew.SIS(1, 1), initial=ew.Initial(people=first))
    ill, expected = np.isin(np.arange(n), first), []
    for step in range(12):
        ill = ~ill & (neighbors @ ill > 0)
        expected += [(step, person) for person in np.flatnonzero(ill)]
    rows = simulator(model, "dense", steps=12, transmissions=2).run(0, 2).transmissions
    rows = rows[(rows[:, 0] == 1) & (rows[:, 2] >= 0)]
    assert len(expected) > n
    assert sorted(map(tuple, rows[:, [1, 3]])) == expected


IN_256 = [0.3, 1, 1.5, 255.5]


@pytest.mark.parametrize(
    ("infection", "recovery", "again"), sampled(3, IN_256, IN_256, [False, True])
)
def test_probabilities_finer_than_a_random_byte(infection, recovery, again, monkeypatch):
    always = sampler_choice.SAMPLERS["dense"]._replace(conditions=(sampler_choice._dense_supports,))
    monkeypatch.setitem(sampler_choice.SAMPLERS, "dense", always)
    infection, recovery, network = infection / 256, recovery / 256, ew.ErdosRenyi(5003, 4).build(1)
    ill = np.arange(network.n) % 2 == 0
    neighbors = nx.to_scipy_sparse_array(network.to_networkx(), range(network.n))
    risk = 1 - (1 - infection) ** (neighbors @ ill)
    disease = ew.SIS(infection, recovery, immediate_reinfection=again)
    model = ew.Model(network, disease, initial=ew.Initial(people=np.flatnonzero(ill)))
    batch = simulator(model, "dense", steps=1, curves=1000).run(0, 1000)
    infections, still_ill = batch.outcomes["infections"], batch.curves[batch.curves[:, 1] == 1, 4]
    assert_mean(infections, risk[~ill].sum() + again * recovery * risk[ill].sum())
    assert_mean(ill.sum() + infections - still_ill, recovery * ill.sum())
