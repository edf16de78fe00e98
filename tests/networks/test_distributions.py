import numpy as np
import pytest
from scipy import integrate

import epiwary as ew


@pytest.mark.parametrize(
    ("exponent", "moments"), [(2, [0.00691467, 0.001]), (2.1, [0.00548969, 0.000611647])]
)
def test_the_moments_of_the_papers_activities(exponent, moments):
    law = ew.PowerLaw(exponent, 1e-3)
    assert [law.moment(1), law.moment(2)] == pytest.approx(moments, rel=1e-6)


@pytest.mark.parametrize("exponent", [-2, 0, 0.5, 1, 1 + 1e-12, 2, 3, 6])
def test_moments_and_quantiles_match_the_density(exponent):
    law = ew.PowerLaw(exponent, 0.05, high=0.8)

    def mean(order, up_to=0.8):
        part = integrate.quad(lambda x: x ** (order - exponent), 0.05, up_to)[0]
        return part / integrate.quad(lambda x: x**-exponent, 0.05, 0.8)[0]

    assert [law.moment(1), law.moment(2)] == pytest.approx([mean(1), mean(2)])
    shares = np.linspace(0, 1, 6)
    assert [mean(0, value) for value in law.quantile(shares)] == pytest.approx(shares, abs=1e-8)


@pytest.mark.parametrize(("exponent", "mean"), [(500, 1e-3), (-500, 1)])
def test_steep_laws_do_not_overflow(exponent, mean):
    law = ew.PowerLaw(exponent, 1e-3)
    assert law.moment(1) == pytest.approx(mean, rel=0.01)
    assert law.quantile(np.array([0, 0.5, 1])) == pytest.approx([1e-3, mean, 1], rel=0.01)


def test_a_law_of_one_value():
    law = ew.PowerLaw(2, 0.5, high=0.5)
    assert (law.moment(2), law.quantile(0.3)) == (0.25, 0.5)


def test_bad_input():
    with pytest.raises(ew.InputError, match="low=0 is not a finite number above 0"):
        ew.PowerLaw(2, 0)
    with pytest.raises(ew.InputError, match="high=1 is below low=10"):
        ew.PowerLaw(2, 10)
