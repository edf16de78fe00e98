"""Do the 95% intervals hold the exact value in about 95 of 100 seeds?"""

import functools

import numpy as np
import pytest
from scipy import stats
from support import chain_binomial as exact

import epiwary as ew

N = 101
EVERYONE_MEETS = ew.Ring(N, N // 2)
SIR = ew.Model(EVERYONE_MEETS, ew.SIR(0.01, 1))
SIS = ew.Model(EVERYONE_MEETS, ew.SIS(0.01, 1))
AT_ONCE = SIS.replace({"disease.immediate_reinfection": True})
NEAR = 0.5 / N, 2 / N
# A search, its runs, and the value that it should find.
CASES = {
    "variability": (
        functools.partial(ew.threshold, SIR),
        1000,
        lambda: exact.peak_of(lambda p: exact.variability(N, p), NEAR),
    ),
    "lifetime": (
        functools.partial(ew.threshold, SIS),
        1000,
        lambda: exact.peak_of(lambda p: exact.lifetime(N, p, 1), NEAR),
    ),
    "lifetime from 5 cases": (
        functools.partial(ew.threshold, SIS.replace({"initial.count": 5})),
        300,
        lambda: exact.peak_of(lambda p: exact.lifetime(N, p, 5), NEAR),
    ),
    "percolation": (
        functools.partial(ew.threshold, AT_ONCE, method="percolation", steps=30),
        9,
        lambda: exact.root_of(lambda p: exact.survival(N, p, 30), 0.5, NEAR),
    ),
    "solve": (
        functools.partial(
            ew.solve, SIR, parameter="disease.infection", between=(0, 0.05), target=0.1
        ),
        1000,
        lambda: exact.root_of(lambda p: exact.attack_rate(N, p), 0.1, NEAR),
    ),
}


@pytest.mark.parametrize(
    ("seeds", "widest"),  # the error of few seeds is itself uncertain, so they allow more width
    [pytest.param(20, 2.3, id="quick"), pytest.param(100, 1.5, marks=pytest.mark.validate)],
)
@pytest.mark.parametrize(("search", "runs", "exact_value"), CASES.values(), ids=CASES)
def test_intervals_are_neither_too_narrow_nor_too_wide(search, runs, exact_value, seeds, widest):
    truth = exact_value()
    found = [search(runs=runs, seed=seed, progress=False) for seed in range(seeds)]
    value, low, high = np.array([(each.value, each.low, each.high) for each in found]).T
    covered = np.sum((low <= truth) & (truth <= high))
    width = np.mean(high - low) / (3.92 * np.sqrt(np.mean((value - truth) ** 2)))
    print(f"{covered} of {seeds} cover; width {width:.2f} of ideal")
    assert covered >= stats.binom.ppf(0.002, seeds, 0.95)  # 15 of 20, or 88 of 100
    assert width < widest
