"""Each estimator of the papers finds no effect where there is none.

The two sides of a control have the same model and different seeds. A 95% interval of their
difference misses 0 in more than 4 of 20 controls with a probability of 0.003.
"""

import numpy as np
import pytest

import epiwary as ew
from epiwary.papers import scans
from epiwary.papers.claims import Measured, measurement
from epiwary.papers.figures import Context
from epiwary.papers.massaro import base as massaro
from epiwary.papers.moinet import shared_networks, sustained

NETWORK = ew.ErdosRenyi(200, 6, seed=1)
SIR, SIS = ew.Model(NETWORK, ew.SIR(0.3, 1)), ew.Model(NETWORK, ew.SIS(0.3, 0.5))
MANY_CASES = SIS.replace({"initial.count": 20})


def options(seed):
    return {"seed": seed, "workers": 1, "progress": False}


def variability(seed):
    return scans.peak(scans.search(SIR, "variability", runs=1000, **options(seed)))


def lifetime(seed):
    return scans.peak(scans.search(SIS, "lifetime", runs=1000, **options(seed)))


def peak_over_networks(seed):
    grid = {scans.INFECTION: shared_networks.GRID / 4}
    found = ew.sweep(SIR, grid, runs=2000, **options(seed)).outcomes["attack_rate"]
    sizes = found.to_numpy().reshape(len(shared_networks.GRID), 20, -1).swapaxes(0, 1)
    moments = np.stack([sizes.mean(axis=-1), (sizes**2).mean(axis=-1)], axis=-1)
    return scans.peak(shared_networks.variability(moments))


def percolation(seed):
    return Measured(**massaro.critical_infection(NETWORK, runs=9, steps=100, **options(seed)))


def prevalence(seed):
    return measurement(scans.prevalences(MANY_CASES, [0.2], runs=20, steps=40, **options(seed)))


def attack_rate(seed):
    return measurement(scans.attack_rates(SIR, [0.3], runs=200, **options(seed)))


ESTIMATORS = [variability, lifetime, peak_over_networks, percolation, prevalence, attack_rate]


def misses(differences):
    assert np.isfinite(differences).all()
    return sum(not low <= 0 <= high for _, low, high in differences)


@pytest.mark.parametrize(
    ("controls", "most"), [(2, 1), pytest.param(20, 4, marks=pytest.mark.validate)]
)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_model_does_not_differ_from_itself(estimator, controls, most):
    differences = [estimator(2 * seed).minus(estimator(2 * seed + 1)) for seed in range(controls)]
    assert misses(differences) <= most


def test_two_epidemics_without_awareness_are_sustained_alike():
    context, ages = Context(workers=1, progress=False), (1000, 1500)
    tables = [sustained.thresholds(context, "ADM", 10_000 + n, 100, ages, 6) for n in range(20)]
    assert misses([measurement(each, quantity="shift", alpha=0) for each in tables]) <= 4
    assert misses([measurement(each, quantity="shift", alpha=10) for each in tables]) == 20
