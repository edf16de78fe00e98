import numpy as np
import pytest
from support.sample_studies import model

import epiwary as ew

pytestmark = pytest.mark.filterwarnings("error")


def test_runs_that_are_cut_off_say_that_offspring_are_undercounted():
    options = {"runs": 20, "seed": 1, "individuals": True}
    with pytest.warns(ew.InputWarning, match="max_attack_rate .* index_offspring, generation_time"):
        ew.simulate(model(), max_attack_rate=0.1, **options)
    assert "reached their last step" in ew.simulate(model(), steps=5, **options).notes[-1]
    assert ew.simulate(model(), max_attack_rate=0.1, runs=20).notes == model().notes
    assert ew.simulate(model(), **options).notes == model().notes


def test_many_points_with_few_runs_get_a_warning():
    values = np.linspace(0.1, 0.2, 30)
    with pytest.warns(ew.InputWarning, match="30 points share their random numbers"):
        ew.sweep(model(), {"disease.infection": values}, runs=1)
    assert ew.sweep(model(), {"disease.infection": values}, runs=10).notes == model().notes
    assert ew.sweep(model(), {"disease.infection": values[:3]}, runs=1).notes == model().notes
