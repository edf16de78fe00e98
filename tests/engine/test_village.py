"""The engine and the plain reference give the village's values. Its rows are in support/."""

import pandas as pd
import pytest
import reference
from support.agreement import assert_mean
from support.village import ROWS, STEPS, VILLAGE, error_of

import epiwary as ew

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")


def assert_row(outcomes, means):
    for name, mean in means.items():
        assert_mean(outcomes[name], mean, error_of(name, mean), title=name)


@pytest.mark.parametrize("runs", [20_000, pytest.param(700_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", ROWS)
def test_the_engine(name, runs):
    changes, means = ROWS[name]
    found = ew.simulate(VILLAGE.replace(changes), runs=runs, seed=1, steps=STEPS, curves=0)
    assert_row(found.outcomes, means)


@pytest.mark.parametrize("runs", [250, pytest.param(20_000, marks=pytest.mark.validate)])
@pytest.mark.parametrize("name", ROWS)
def test_the_reference(name, runs):
    changes, means = ROWS[name]
    found = reference.simulate(VILLAGE.replace(changes), runs, seed=1, steps=STEPS)
    assert_row(pd.DataFrame(run.outcome for run in found), means)
