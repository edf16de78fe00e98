"""Do the 95% intervals hold the value of a very long search in about 95 of 100 seeds?"""

import functools

import numpy as np
import pytest

import epiwary as ew

pytestmark = pytest.mark.validate

NETWORK = ew.ErdosRenyi(200, 6, seed=1)
SIR = ew.Model(NETWORK, ew.SIR(0.3, 1))
SIS = ew.Model(NETWORK, ew.SIS(0.3, 1, immediate_reinfection=True))
SEEDS = 100
solve = functools.partial(ew.solve, parameter="disease.infection", between=(0, 1))
# A search, its usual runs, and those of the long one.
CASES = {
    "variability": (functools.partial(ew.threshold, SIR), 1000, 100_000),
    "lifetime": (functools.partial(ew.threshold, SIS), 1000, 100_000),
    "lifetime from 5 cases": (
        functools.partial(ew.threshold, SIS.replace({"initial.count": 5})), 300, 30_000
    ),
    "percolation": (functools.partial(ew.threshold, SIS, method="percolation", steps=100), 9, 9000),
    "solve": (functools.partial(solve, SIR, target=0.05), 1000, 100_000),
}  # fmt: skip


@pytest.mark.parametrize(("search", "runs", "many"), CASES.values(), ids=CASES)
def test_intervals_are_neither_too_narrow_nor_too_wide(search, runs, many):
    truth = search(runs=many, seed=SEEDS, progress=False).value
    found = [search(runs=runs, seed=seed, progress=False) for seed in range(SEEDS)]
    value, low, high = np.array([(each.value, each.low, each.high) for each in found]).T
    covered, error = (
        np.sum((low <= truth) & (truth <= high)),
        np.sqrt(np.mean((value - truth) ** 2)),
    )
    print(f"{covered} of {SEEDS} cover; width {np.mean(high - low) / (3.92 * error):.2f} of ideal")
    assert covered >= 88  # true 95% intervals fall below this once in 700 times
    assert np.mean(high - low) < 1.5 * 3.92 * error
