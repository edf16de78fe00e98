"""Do the 95% intervals hold the value of a very long search in about 95 of 100 seeds?"""

import functools

import numpy as np
import pytest
from scipy import stats

import epiwary as ew

NETWORK = ew.ErdosRenyi(200, 6, seed=1)
SIR = ew.Model(NETWORK, ew.SIR(0.3, 1))
SIS = ew.Model(NETWORK, ew.SIS(0.3, 1, immediate_reinfection=True))
solve = functools.partial(ew.solve, parameter="disease.infection", between=(0, 1))
# A search, and its runs.
CASES = {
    "variability": (functools.partial(ew.threshold, SIR), 1000),
    "lifetime": (functools.partial(ew.threshold, SIS), 1000),
    "lifetime from 5 cases": (
        functools.partial(ew.threshold, SIS.replace({"initial.count": 5})), 300
    ),
    "percolation": (functools.partial(ew.threshold, SIS, method="percolation", steps=100), 9),
    "solve": (functools.partial(solve, SIR, target=0.05), 1000),
}  # fmt: skip


@pytest.mark.parametrize(
    ("seeds", "widest"),  # the error of few seeds is itself uncertain, so they allow more width
    [pytest.param(20, 2.3, id="quick"), pytest.param(100, 1.5, marks=pytest.mark.validate)],
)
@pytest.mark.parametrize(("search", "runs"), CASES.values(), ids=CASES)
def test_intervals_are_neither_too_narrow_nor_too_wide(search, runs, seeds, widest):
    truth = search(runs=max(runs, 90) * seeds, seed=100, progress=False).value
    found = [search(runs=runs, seed=seed, progress=False) for seed in range(seeds)]
    value, low, high = np.array([(each.value, each.low, each.high) for each in found]).T
    covered = np.sum((low <= truth) & (truth <= high))
    width = np.mean(high - low) / (3.92 * np.sqrt(np.mean((value - truth) ** 2)))
    print(f"{covered} of {seeds} cover; width {width:.2f} of ideal")
    assert covered >= stats.binom.ppf(0.002, seeds, 0.95)  # 15 of 20, or 88 of 100
    assert width < widest
