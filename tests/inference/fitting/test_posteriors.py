"""Fits against exact posteriors, known parameters and pyabc."""

import numpy as np
import pytest
import scipy.stats
from baselines import posteriors as known

import epiwary as ew
from epiwary.inference.fitting.proposals import Mixture

pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")


def assert_same_distribution(fit, path, cumulative):
    """By Kolmogorov's statistic at the level 0.001, with the effective sample as the size."""
    table = fit.samples.groupby(path)["weight"].sum()
    gap = np.abs(table.cumsum() - cumulative(table.index.to_numpy())).max()
    assert gap < 1.95 / fit.generations["effective_size"].iloc[-1] ** 0.5


@pytest.mark.filterwarnings("error::epiwary.InputWarning")
def test_chain_of_binomials():
    model, priors = known.reed_frost(200)
    counts = [4, 6, 10, 19, 24, 24, 26, 15, 8, 2, 0]
    fit = ew.fit(model, counts, priors, samples=1000, seed=1)
    error, width = known.against_exact(model, priors, np.array(counts), fit.summary().values[0, 1:])
    assert abs(error) < 0.5
    assert 0.9 < width < 1.3


def test_a_beta_prior_of_reporting_gives_the_beta_posterior():
    """The ring has 20 cases in the interval for certain, so only their reporting is random."""
    model = ew.Model(ew.Ring(50, 1), ew.SIR(1, 1))
    fit = ew.fit(model, [17], {"reporting": scipy.stats.beta(2, 6)}, every=10, samples=3000, seed=1)
    assert fit.generations["tolerance"].iloc[-1] == 0
    assert len(fit.generations) > 2
    assert_same_distribution(fit, "reporting", scipy.stats.beta(19, 9).cdf)


@pytest.mark.parametrize("prior", [(2, 9), scipy.stats.binom(7, 0.3, loc=2)])
def test_a_whole_number_has_its_exact_posterior(prior):
    model = ew.Model(ew.Ring(50, 1), ew.SIR(0, 0))
    options = {"measure": "infectious", "reporting": 0.5, "samples": 2000, "seed": 1}
    fit = ew.fit(model, [3, None, 4], {"initial.count": prior}, **options)
    counts = np.arange(2, 10)
    chances = scipy.stats.binom.pmf([[3], [4]], counts, 0.5).prod(axis=0)
    chances *= 1 if isinstance(prior, tuple) else prior.pmf(counts)
    assert_same_distribution(
        fit, "initial.count", lambda at: chances.cumsum()[at - 2] / sum(chances)
    )


def test_a_mixtures_density_is_that_of_its_draws():
    factor = np.array([[1.0, 0], [0.8, 0.5]])
    mixture = Mixture(np.array([[0.0, 1], [1, -1]]), np.array([0.3, 0.1]), factor, wide=0.2)
    draws = mixture.draw(1, 0, 20_000)
    assert np.array_equal(draws[7:12], mixture.draw(1, 7, 5))
    weights = np.exp(-(draws**2).sum(axis=1) / 2 - mixture.log_density(draws))
    weights /= weights.sum()
    error = np.sqrt((weights**2).sum())
    assert weights @ draws == pytest.approx([0, 0], abs=4 * error)
    assert weights @ draws**2 == pytest.approx([1, 1], abs=4 * 2**0.5 * error)


@pytest.mark.parametrize(
    ("people", "outbreaks", "fewest", "options"),
    [
        (120, 16, 12, {"samples": 60, "budget": 1000}),
        pytest.param(400, 100, 90, {"samples": 200, "budget": 10_000}, marks=pytest.mark.validate),
    ],
)
def test_intervals_cover_the_truth(people, outbreaks, fewest, options):
    """At 95%, fewer than 12 of 16 cover once in a thousand times."""
    covered, widths = known.synthetic_fits(*known.wary_town(people), outbreaks, **options)
    assert covered.sum(axis=0).min() >= fewest
    assert np.median(widths[:, 0]) < 0.8


@pytest.mark.validate
def test_pyabc_finds_the_same_posterior_at_the_same_tolerance():
    pytest.importorskip("pyabc", reason='pip install "epiwary[bench]" for the check against pyabc')
    model, priors = known.wary_town(200)
    counts = known.counts_of(model, 12, 1, every=2)
    fit = ew.fit(model, counts, priors, every=2, samples=200, budget=3000, seed=1)
    theirs, _ = known.with_pyabc(
        model, priors, counts, fit.generations["tolerance"].iloc[-1], 200, 2
    )
    ours = fit.summary().values[:, 1:].astype(float)
    spreads = (ours[:, 2:] - ours[:, 1:2]) / 3.92
    # A normal sample's median and 2.5% quantile have these standard errors; there are two fits.
    errors = spreads * [1.25, 2.67, 2.67] * (2 / fit.generations["effective_size"].iloc[-1]) ** 0.5
    assert (np.abs(ours - theirs) < 3.5 * errors).all()
