import re

import numpy as np
import pytest
from scipy import stats

import epiwary as ew


def model(duration, **settings):
    return ew.Model(ew.Ring(9, 1), ew.SIR(0.1, duration), **settings)


def test_a_duration_that_rounding_up_changes_much_gets_a_warning_with_its_real_mean():
    with pytest.warns(ew.InputWarning, match="disease.recovery .* rounded up") as caught:
        model(ew.Duration(5, shape=0.16))
    real = stats.gamma(0.16, scale=5 / 0.16).expect(lambda steps: np.maximum(steps, 1))
    assert re.search(r"from 5 to ([\d.]+) steps", str(caught[0].message))[1] == f"{real:.3g}"


@pytest.mark.filterwarnings("error")
def test_ordinary_durations_get_none():
    for shape in (None, 1, 4, np.inf):
        assert not model(ew.Duration(3, shape=shape)).notes
    assert not model(ew.Duration("5d", shape=0.16), step="1h").notes
