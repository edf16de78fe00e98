"""What forecasts are checked against: later counts, simple rivals, and an exact case.

The tests use these too, at smaller sizes.
"""

import numpy as np
import pandas as pd

import epiwary as ew

from . import posteriors
from .posteriors import INFECTION

LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
WEEKS = {"before the peak": 3, "at the peak": 6, "after the peak": 8}  # of the mean outbreak


def interval_score(samples, observed):
    """The weighted interval score, as Bracher et al. define it. Samples are by run and horizon."""
    quantiles = np.quantile(samples, LEVELS, axis=0)
    total = abs(observed - quantiles[11]) / 2
    for level, low, high in zip(LEVELS[:11], quantiles, quantiles[::-1], strict=False):
        misses = np.maximum(low - observed, 0) + np.maximum(observed - high, 0)
        total = total + level * (high - low) + misses
    return total / 11.5


def town():
    """Its outbreaks peak in the fifth to the eighth week."""
    stages = {
        "exposed": ew.Stage(1 / 3, then="ill"),
        "ill": ew.Stage(0.2, then={"hospital": 0.2, "recovered": 0.8}, infectiousness=1),
        "hospital": ew.Stage(0.2, then="recovered", counted=True),
        "recovered": ew.Stage(),
    }
    network, initial = ew.ErdosRenyi(1000, 10, seed=1), ew.Initial(count=4)
    return ew.Model(network, ew.Disease(0.05, stages), initial=initial), {INFECTION: (0.04, 0.08)}


def reporting_fits(outbreaks, cases, **options):
    """For the reporting of cases, fitted beside admissions: whether each 95% interval covers, and
    its width as a share of the prior's."""
    (model, priors), path, found = town(), "observations.cases.reporting", []
    priors[path], random = (0.1, 1.0), np.random.default_rng(0)
    observations = {"cases": cases, "admissions": ew.Observation("new_hospital")}
    for seed in range(outbreaks):
        infection, share = (random.uniform(*each) for each in priors.values())
        own = ew.Observation(
            "infections", reporting=share, delay=cases.delay, dispersion=cases.dispersion
        )
        result = ew.simulate(
            model.replace({INFECTION: infection}), runs=1, steps=84, every=1, seed=seed
        )
        data = {
            name: posteriors.observed(result, each, 42, 2, random)[0]
            for name, each in (observations | {"cases": own}).items()
        }
        fit = ew.fit(model, data, priors, observations=observations, every=2, seed=seed, **options)
        low, high = fit.summary().values[1, 2:]
        found.append((low <= share <= high, (high - low) / 0.9))
    covered, widths = np.transpose(found)
    return covered.astype(bool), widths


def scored_forecasts(outbreaks, observation, **options):
    """A row for each outbreak, origin and week ahead: the scores of the forecast and of two rivals,
    and the later count's rank among the forecast's, from 0 to 1, with ties broken at random."""
    (model, priors), random, tables = town(), np.random.default_rng(0), []
    for seed in range(outbreaks):
        truth = model.replace({INFECTION: random.uniform(*priors[INFECTION])})
        result = ew.simulate(truth, runs=1, steps=84, every=1, seed=seed)
        counts = posteriors.observed(result, observation, 12, 7, random)[0]
        for when, seen in WEEKS.items():
            given = {"observations": {"count": observation}, "every": 7, "seed": seed}
            fit, later = ew.fit(model, counts[:seen], priors, **given, **options), counts[seen:][:4]
            samples = fit.forecast(28, runs=300).samples["count"].to_numpy().reshape(-1, 4)
            again = fit.simulate(runs=300, steps=84, every=1, seed=seed + outbreaks, curves=0)
            replay = posteriors.observed(again, observation, 12, 7, random)[:, seen:][:, :4]
            ties = (samples == later).mean(axis=0) * random.random(4)
            columns = {
                "when": when,
                "rank": (samples < later).mean(axis=0) + ties,
                "forecast": interval_score(samples, later),
                "replay": interval_score(replay, later),
                "last count": abs(later - counts[seen - 1]),
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def against_exact(model, priors, counts, forecast):
    """For each horizon of a forecast of `reed_frost`: the error of the median in standard
    deviations, and the 95% interval's relative width. Counts are whole, so each is a unit wide."""
    random, found = np.random.default_rng(0), []
    grid, weights = posteriors.exact_weights(model, priors, counts)
    infection = random.choice(grid, 100_000, p=weights / weights.sum())
    susceptible, new = model.network.n - model.initial.count - counts.sum(), counts[-1]
    for _, ours in forecast.samples.groupby("horizon")["count"]:
        new = random.binomial(susceptible, 1 - (1 - infection) ** new)
        susceptible = susceptible - new
        exact, ours = (each + random.random(len(each)) for each in (new, ours.to_numpy()))
        (middle, low, high), true = (np.quantile(each, posteriors.ENDS) for each in (ours, exact))
        found.append(((middle - true[0]) / exact.std(), (high - low) / (true[2] - true[1])))
    return found
