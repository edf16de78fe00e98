"""The papers' formulas against reference values, and against their printed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

import epiwary as ew
from epiwary.theory import cao, gozzi, massaro, moinet

MOINET, GOZZI = ew.PowerLaw(2, 1e-3), ew.PowerLaw(2.1, 1e-3)


def printed(text):
    """Equal to a value in all the digits that are given."""
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


def test_moments():
    assert [MOINET.moment(1), MOINET.moment(2)] == [printed("0.00691467"), printed("0.00100000")]
    assert [GOZZI.moment(1), GOZZI.moment(2)] == [printed("0.00548969"), printed("0.000611647")]


def test_moinet_reference_values():
    assert moinet.scaled_threshold(MOINET) == printed("0.35885")
    assert moinet.coefficients(MOINET) == (printed("4.53804"), printed("13.79214"))
    assert moinet.attack_rate(2, strength=1) == printed("0.58981")
    assert moinet.attack_rate(2, strength=10) == printed("0.13979")


@pytest.mark.parametrize("strength", [0, 1, 10])
def test_moinet_eq_21_is_the_first_order_of_eq_20(strength):
    assert moinet.attack_rate_near_threshold(1.0001, strength=strength) == pytest.approx(
        moinet.attack_rate(1.0001, strength=strength), rel=1e-3
    )
    assert moinet.attack_rate(0.9, strength=strength) == 0


@pytest.mark.parametrize(
    ("strength", "value"), [(0, "0.033774"), (1, "0.034863"), (10, "0.042156"), (50, "0.065889")]
)
def test_massaro_eq_6(strength, value):
    assert massaro.scale_free_threshold(2.4, 2, 300, strength=strength) == printed(value)


def test_massaro_short_eq_7_gives_the_printed_value():
    assert massaro.approximate_scale_free_threshold(2.4, 2, 300) == printed("0.037")


@pytest.mark.parametrize("exponent", [1, 2, 3, 4])
@pytest.mark.parametrize("strength", [0, 7])
def test_massaro_eq_5_at_whole_exponents(exponent, strength):
    mean = integrate.quad(lambda k: k ** (1.0 - exponent), 2, 300)[0]
    square = integrate.quad(lambda k: k ** (2.0 - exponent) * math.exp(-strength / k), 2, 300)[0]
    found = massaro.scale_free_threshold(exponent, 2, 300, strength=strength)
    assert found == pytest.approx(mean / square)
    assert massaro.approximate_scale_free_threshold(exponent, 2, 1e12) == pytest.approx(
        massaro.scale_free_threshold(exponent, 2, 1e12), rel=1e-6
    )


def test_massaro_eqs_2_3_and_4_agree():
    critical = massaro.critical_strength(6, 0.3)
    assert critical == pytest.approx(6 * math.log(1.8))
    assert massaro.regular_threshold(6, strength=critical) == pytest.approx(0.3)
    assert massaro.threshold([6, 6], strength=critical) == pytest.approx(0.3)
    assert massaro.critical_strength(6, 0.1) == 0
    # At a small infection eq 2 is τ·a·k·c(ca + 1 - c)^(k-1), with the factor c that the paper lost.
    a, c = math.exp(-2 / 6), 0.4
    assert massaro.next_prevalence(c, 6, 1e-9, strength=2) / 1e-9 == pytest.approx(
        a * 6 * c * (c * a + 1 - c) ** 5
    )


@pytest.mark.parametrize(
    ("intensity", "continuous", "stepwise"),
    [(0, "0.685137", "0.685137"), (0.025, "0.605791", "0.624499"), (0.1, "0.397274", "0.450347")],
)
def test_cao_eq_7(intensity, continuous, stepwise):
    for flag, value in ((True, continuous), (False, stepwise)):
        awareness = cao.effective_awareness(intensity, 0.5, continuous=flag)
        assert cao.prevalence(10, 0.08, 0.2, awareness=awareness) == printed(value)


def test_cao_reference_values():
    assert cao.weak_prevalence(10, 0.08, 0.2, awareness=0.05) == printed("0.633975")
    assert cao.critical_awareness(6, 0.08, 0.2) == printed("0.4672")
    weak = cao.approximate_scale_free_link_prevalence(5, 0.04, 0.2, awareness=0.05)
    assert weak == printed("0.505")
    assert cao.scale_free_link_prevalence(5, 0.04, 0.2, awareness=0.05) == printed("0.318")


def test_cao_eq_6_solves_eq_5():
    infectious = cao.weak_prevalence(10, 0.08, 0.2, awareness=0.2)
    assert (1 - infectious) * (1 - 0.2 * 10 * infectious) == pytest.approx(1 / (0.4 * 10))
    assert cao.weak_prevalence(10, 0.08, 0.2) == pytest.approx(0.75)


def test_cao_eqs_7_and_10_cross_at_the_critical_awareness():
    level = cao.critical_awareness(6, 0.08, 0.2)
    assert cao.prevalence(6, 0.08, 0.2, awareness=level) == pytest.approx(
        cao.uniform_prevalence(6, 0.08, 0.2, reduction=level)
    )
    bare = cao.prevalence(6, 0.08, 0.2)
    assert cao.approximate_critical_awareness(6, bare) == pytest.approx(level, abs=0.04)


def test_cao_eq_15_is_where_awareness_begins_to_win():
    critical = cao.critical_infection(6, 1e-4)
    assert critical / 1e-4 == pytest.approx(0.2)
    assert cao.critical_awareness(6, 0.99 * critical, 1e-4) == 0
    assert cao.critical_awareness(6, 1.01 * critical, 1e-4) > 0


def test_cao_scale_free_forms_without_awareness():
    spread = 0.2 * 5
    exact = 1 / (spread * math.expm1(1 / spread))
    assert cao.scale_free_link_prevalence(5, 0.04, 0.2) == pytest.approx(exact)
    assert cao.approximate_scale_free_link_prevalence(5, 0.04, 0.2) == pytest.approx(exact)
    assert cao.approximate_scale_free_prevalence(5, 0.04, 0.2) == pytest.approx(math.exp(-1))


def test_cao_eqs_20_and_21_as_corrected():
    root = math.sqrt(1 + 4 * 0.05 / 0.2)
    exponent = root / ((0.2 * (1 + root) / 2 + 0.05) * 5)
    assert cao.approximate_scale_free_prevalence(5, 0.04, 0.2, awareness=0.05) == pytest.approx(
        math.exp(-exponent)
    )


def test_cao_scale_free_prevalence_is_the_mean_of_eq_19():
    infectious = cao.scale_free_link_prevalence(5, 0.04, 0.2, awareness=0.05)
    mean = integrate.quad(
        lambda k: 50 / k**3 * cao.degree_prevalence(k, 0.04, 0.2, infectious, awareness=0.05),
        5,
        1 / (0.05 * infectious),
    )[0]
    assert cao.scale_free_prevalence(5, 0.04, 0.2, awareness=0.05) == pytest.approx(mean)


def highest(function):
    return optimize.minimize_scalar(lambda x: -function(x), bounds=(2, 200), method="bounded").x


def test_cao_peaks_are_maxima():
    assert cao.incidence(10, 0.2, 0.5, awareness=0.1) == pytest.approx(
        1 - (1 - 0.2 * 0.95**10) ** 5
    )
    assert cao.peak_degree(0.2, 0.5, awareness=0.1) == pytest.approx(
        highest(lambda k: cao.incidence(k, 0.2, 0.5, awareness=0.1)), rel=1e-4
    )
    assert cao.peak_mean_degree(0.2, 0.2, awareness=0.1) == pytest.approx(
        highest(lambda k: cao.prevalence(k, 0.2, 0.2, awareness=0.1)), rel=1e-4
    )
    assert cao.peak_degree(0.2, 0.5, awareness=0) == math.inf
    assert cao.peak_mean_degree(0.2, 0.2, awareness=0) == math.inf


@pytest.mark.parametrize(
    ("p", "w", "random", "least_active"),
    [
        (0.8, 0.8, "0.329675", "0.170406"),
        (0.1, 0.8, "0.302017", "0.169575"),
        (0.6, 0.6, "0.256998", "0.168269"),
        (0.8, 0.1, "0.189200", "0.166614"),
        (0, 0, "0.165447", "0.165447"),
    ],
)
def test_gozzi_thresholds(p, w, random, least_active):
    shares = {"adoption_susceptible": p, "adoption_infectious": w, "links": 2}
    assert 0.01 * gozzi.random_threshold(GOZZI, 0.8, 0.1, **shares) == printed(random)
    assert 0.01 * gozzi.least_active_threshold(GOZZI, 0.8, 0.1, **shares) == printed(least_active)


def test_gozzi_eqs_1_and_7():
    assert 0.01 * gozzi.threshold(GOZZI, links=2) == printed("0.165447")
    assert gozzi.activity_cutoff(ew.PowerLaw(1, 0.01), 0.5) == pytest.approx(0.1)


def test_arrays_broadcast():
    degrees, levels = np.array([[2], [10]]), np.array([0, 0.05, 0.2])
    table = cao.prevalence(degrees, 0.08, 0.2, awareness=levels)
    each = [[cao.prevalence(k, 0.08, 0.2, awareness=g) for g in levels] for k in (2, 10)]
    assert table == pytest.approx(np.array(each))
    assert type(each[0][0]) is float


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cao.prevalence(10, 1.4, 0.2), "infection=1.4"),
        (lambda: cao.prevalence(10, 0.1, 0), "recovery=0"),
        (lambda: cao.prevalence("ten", 0.1, 0.2), "degree='ten'"),
        (lambda: cao.prevalence(10, 0.1, 0.2, awarenes=1), "did you mean 'awareness'"),
        (lambda: cao.prevalence([1, 2], [0.1, 0.2, 0.3], 0.2), r"degree \(2,\), infection \(3,\)"),
        (lambda: massaro.scale_free_threshold(2.4, 300, 2), "max_degree"),
        (lambda: moinet.attack_rate(math.nan), "r0=nan"),
        (lambda: moinet.scaled_threshold(0), "activity is 0"),
        (lambda: gozzi.least_active_threshold(0.1, 0.8, 0.1), "not a PowerLaw"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(ew.InputError, match=words):
        call()
