import numba
import numpy as np
import pytest
from scipy import stats

from epiwary.jit import randomness
from epiwary.jit.compiling import record

LEVEL = 1e-4


def generator(run=0, stream=0):
    random = record(randomness.GENERATOR)
    reseed(random, randomness.key_of(1), run, stream)
    return random


@numba.njit
def reseed(random, key, run, stream):
    randomness.reseed(random, key, run, stream)


@numba.njit
def draws(random, count, shape):
    """Uniform for a shape of 0, exponential for -1, and else gamma."""
    values = np.empty(count)
    for index in range(count):
        if shape > 0:
            values[index] = randomness.gamma(random, shape)
        else:
            values[index] = randomness.exponential(random) if shape else randomness.uniform(random)
    return values


def test_the_generator_follows_its_definition():
    mask, (a, b, c, d) = 2**64 - 1, generator().tolist()
    expected = []
    for _ in range(100):
        total = (a + d) & mask
        expected.append((((total << 23 | total >> 41) + a) & mask) >> 11)
        shifted = b << 17 & mask
        c ^= a
        d ^= b
        b ^= c
        a ^= d
        c ^= shifted
        d = (d << 45 | d >> 19) & mask
    assert (draws(generator(), 100, 0.0) * 2**53).tolist() == expected


def test_exponentials_are_right_in_every_layer_and_in_the_tail():
    values = draws(generator(), 4_000_000, -1.0)
    counts = np.bincount((-np.expm1(-values) * 4096).astype(int), minlength=4096)
    assert stats.chisquare(counts).pvalue > LEVEL
    assert stats.kstest(values[values > 7.7] - 7.7, "expon").pvalue > LEVEL


@pytest.mark.parametrize("shape", [0.05, 0.5, 1.0, 2.5, 1000.0])
def test_gammas(shape):
    assert stats.kstest(draws(generator(), 100_000, shape), stats.gamma(shape).cdf).pvalue > LEVEL


def test_the_first_draws_of_neighboring_runs_and_streams_are_unrelated():
    firsts = np.array(
        [[draws(generator(run, stream), 1, 0.0)[0] for stream in (0, 1)] for run in range(3000)]
    )
    assert stats.kstest(firsts.ravel(), "uniform").pvalue > LEVEL
    assert stats.pearsonr(*firsts.T).pvalue > LEVEL
    assert stats.pearsonr(firsts[1:, 0], firsts[:-1, 0]).pvalue > LEVEL
