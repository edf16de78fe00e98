"""What fits are checked against: an exact posterior, known parameters, and pyabc.

The tests use these too, at smaller sizes.
"""

import logging
import tempfile

import networkx as nx
import numpy as np
import scipy.stats

import epiwary as ew

INFECTION, STRENGTH = "disease.infection", "behaviors.0.strength"
ENDS = [0.5, 0.025, 0.975]


def counts_of(model, intervals, seed, every=1):
    """The infections of one run, by interval."""
    series = ew.simulate(model, runs=1, steps=intervals * every, every=every, seed=seed).series
    counts = series["infections"].to_numpy()[1:]
    return np.pad(counts, (0, intervals - len(counts)))


def observed(result, observation, intervals, every, random):
    """What is reported of a flow, by run and interval. The result has a row for each step."""
    flow = result.series.pivot(index="run", columns="step", values=observation.measure)
    late = flow.reindex(
        columns=np.arange(1, intervals * every + 1) - observation.delay, fill_value=0
    )
    counts = late.to_numpy().reshape(len(flow), intervals, every).sum(axis=2)
    if (size := observation.dispersion) is None:
        return random.binomial(counts, observation.reporting)
    return random.poisson(
        observation.reporting * counts * random.gamma(size, 1 / size, counts.shape)
    )


def reed_frost(people, cases=3):
    """SIR with recovery 1 on a complete graph, at R0 = 1.8; and a prior from R0 = 0.2 to 5."""
    disease, initial = ew.SIR(1.8 / people, 1), ew.Initial(count=cases)
    model = ew.Model(nx.complete_graph(people), disease, initial=initial)
    return model, {INFECTION: (0.2 / people, 5 / people)}


def exact_weights(model, priors, counts):
    """A grid of infection probabilities, and their likelihoods, from the chain of binomials."""
    grid, cases = np.linspace(*priors[INFECTION], 4001), model.initial.count
    susceptible = model.network.n - cases - (np.cumsum(counts) - counts)
    infectious = np.append(cases, counts[:-1])
    chances = 1 - (1 - grid[:, None]) ** infectious
    return grid, scipy.stats.binom.pmf(counts, susceptible, chances).prod(axis=1)


def exact_posterior(model, priors, counts):
    """The median, low, high and standard deviation."""
    grid, weights = exact_weights(model, priors, counts)
    spread = np.sqrt(np.cov(grid, aweights=weights, ddof=0))
    return *np.quantile(grid, ENDS, weights=weights, method="inverted_cdf"), spread


def against_exact(model, priors, counts, estimate):
    """The error of a median in standard deviations, and the interval's relative width."""
    median, low, high, spread = exact_posterior(model, priors, counts)
    return (estimate[0] - median) / spread, (estimate[2] - estimate[1]) / (high - low)


def wary_town(people):
    network = ew.StaticNetwork(nx.gnm_random_graph(people, 5 * people, seed=1))
    awareness, initial = ew.ContactAwareness(5), ew.Initial(count=people // 40)
    model = ew.Model(network, ew.SIR(0.05, 0.25), behaviors=[awareness], initial=initial)
    return model, {INFECTION: (0.03, 0.15), STRENGTH: (0.0, 12.0)}


def synthetic_fits(model, priors, outbreaks, observation=None, **options):
    """For outbreaks at values from the priors: whether each 95% interval covers, and its width."""
    low, high = np.transpose(list(priors.values()))
    covered, widths, random = [], [], np.random.default_rng(1)
    observation = observation or ew.Observation("infections")
    options |= {"observations": {"count": observation}, "every": 2}
    for seed, truth in enumerate(
        np.random.default_rng(0).uniform(low, high, (outbreaks, len(low)))
    ):
        own = model.replace(dict(zip(priors, truth, strict=True)))
        result = ew.simulate(own, runs=1, steps=24, every=1, seed=seed)
        counts = observed(result, observation, 12, 2, random)[0]
        found = ew.fit(model, counts, priors, seed=seed, **options).summary()
        covered.append((found["low"] <= truth) & (truth <= found["high"]))
        widths.append((found["high"] - found["low"]) / (0.95 * (high - low)))
    return np.array(covered), np.array(widths)


def with_pyabc(model, priors, counts, tolerance, samples, every=1):
    """pyabc's median, low and high by parameter at that tolerance, and the runs that it made."""
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(0)  # pyabc draws from NumPy's global generator
    seeds, names = iter(range(10**9)), {f"x{at}": path for at, path in enumerate(priors)}

    def simulate(values):
        changed = model.replace({path: values[name] for name, path in names.items()})
        return {"total": np.cumsum(counts_of(changed, len(counts), next(seeds), every))}

    class Tolerances(pyabc.QuantileEpsilon):
        def __call__(self, t):
            return max(super().__call__(t), tolerance)

    ranges = {name: priors[path] for name, path in names.items()}
    search = pyabc.ABCSMC(
        simulate,
        pyabc.Distribution(
            **{name: pyabc.RV("uniform", low, high - low) for name, (low, high) in ranges.items()}
        ),
        lambda one, other: float(np.linalg.norm(one["total"] - other["total"])),
        population_size=samples,
        eps=Tolerances(alpha=1 / 3),
        sampler=pyabc.sampler.SingleCoreSampler(),
    )
    with tempfile.TemporaryDirectory() as folder:
        search.new(f"sqlite:///{folder}/history.db", {"total": np.cumsum(counts)})
        table, weights = search.run(minimum_epsilon=tolerance).get_distribution()
    ends = np.quantile(table[list(names)], ENDS, axis=0, weights=weights, method="inverted_cdf")
    return ends.T, next(seeds)
