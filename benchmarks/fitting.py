"""Fits against an exact posterior, known parameters, plain runs and pyabc; and the distances.

Name some of exact, coverage, speed, pyabc, distances and school to run only those.
"""

import importlib.util
import sys
import time
import warnings

import networkx as nx
import numpy as np
from baselines import posteriors
from measure import DATA, format_seconds, heading, report, skip

import epiwary as ew

ONE_THREAD = {"workers": 1, "progress": False}


def processor_time(job):
    began = time.process_time()
    return job(), time.process_time() - began


def exact():
    heading("SIR with recovery 1 on a complete graph of 200, against its exact posterior")
    model, priors = posteriors.reed_frost(200)
    found, runs = [], []
    for seed in range(10):
        counts = posteriors.counts_of(model, 14, seed)
        fit = ew.fit(model, counts, priors, seed=seed, **ONE_THREAD)
        found.append(posteriors.against_exact(model, priors, counts, fit.summary().values[0, 1:]))
        runs.append(fit.generations["runs"].sum())
    errors, widths = np.transpose(found)
    detail = f"10 outbreaks, {np.median(runs):,.0f} runs each; errors {errors.round(2)}"
    report("largest error of a median", max(abs(errors)), at_most=0.5, unit=" sd", detail=detail)
    report("widest interval", widths.max(), at_most=1.3, detail=f"widths {widths.round(2)}")
    report("narrowest interval", widths.min(), at_least=0.9)


def coverage():
    heading("100 outbreaks among 400 people, with infection and strength drawn from the priors")
    model, priors = posteriors.wary_town(400)
    covered, widths = posteriors.synthetic_fits(
        model, priors, 100, samples=200, budget=10_000, **ONE_THREAD
    )
    for path, hits, shares in zip(priors, covered.T, widths.T, strict=True):
        detail = f"the median interval is {np.median(shares):.2f} as wide as the prior's"
        report(f"intervals that cover {path}", hits.sum(), at_least=90, unit="", detail=detail)


def speed():
    heading("A fit, against as many runs of simulate at its medians")
    network, initial = ew.ErdosRenyi(1000, 8, seed=1), ew.Initial(count=20)
    plain_sir = ew.Model(network, ew.SIR(0.08, 0.3), initial=initial)
    for name, (model, priors), every in (
        ("SIR that simulate runs in blocks", (plain_sir, {posteriors.INFECTION: (0.02, 0.2)}), 2),
        ("complete graph of 200", posteriors.reed_frost(200), 1),
        ("awareness among 400", posteriors.wary_town(400), 2),
    ):
        counts = posteriors.counts_of(model, 12, 1, every)
        ew.fit(model, counts, priors, every=every, samples=20, budget=100, **ONE_THREAD)
        options = {"every": every, "seed": 1, **ONE_THREAD}
        fit, ours = processor_time(lambda: ew.fit(model, counts, priors, budget=30_000, **options))  # noqa: B023
        fitted = model.replace(dict(fit.summary().values[:, :2]))
        runs, options["steps"] = fit.generations["runs"].sum() + len(fit.samples), 12 * every
        ew.simulate(fitted, runs=2000, **options)
        plain = processor_time(lambda: ew.simulate(fitted, runs=runs, **options))[1]  # noqa: B023
        detail = f"{runs:,} runs in {format_seconds(ours)} against {format_seconds(plain)}"
        report(name, ours / plain, at_most=1.5, detail=detail)


def pyabc():
    heading("Against pyabc driving epiwary, to the same tolerance")
    if not importlib.util.find_spec("pyabc"):
        return skip("pyabc", 'pip install "epiwary[bench]"')
    model, priors = posteriors.wary_town(400)
    counts = posteriors.counts_of(model, 12, 1, every=2)
    options = {"every": 2, "samples": 200, "budget": 6000, "seed": 1, **ONE_THREAD}
    ew.fit(model, counts, priors, **options)
    fit, ours = processor_time(lambda: ew.fit(model, counts, priors, **options))
    tolerance = fit.generations["tolerance"].iloc[-1]
    importlib.import_module("pyabc")
    (ends, runs), theirs = processor_time(
        lambda: posteriors.with_pyabc(model, priors, counts, tolerance, 200, every=2)
    )
    detail = (
        f"{fit.generations['runs'].sum():,} runs in {format_seconds(ours)} against {runs:,} in "
        f"{format_seconds(theirs)}; medians, lows and highs "
        f"{fit.summary().values[:, 1:].astype(float).round(3).tolist()} against "
        f"{ends.round(3).tolist()}"
    )
    report("awareness among 400", theirs / ours, at_least=10, detail=detail)


def _chain_binomials(random, infection, recovery, people, cases, steps):
    """The infections and the infectious, by run and step."""
    susceptible, infectious, rows = people - cases, np.full(len(infection), cases), []
    for _ in range(steps):
        new = random.binomial(susceptible, 1 - (1 - infection) ** infectious)
        infectious = infectious + new - random.binomial(infectious, recovery)
        susceptible = susceptible - new
        rows.append((new, infectious))
    return np.transpose(rows, (1, 2, 0)).astype(np.float32)


def distances():
    heading("Distances, by the closest 200 of 200,000 runs, for 60 outbreaks each")
    random, size = np.random.default_rng(0), 200_000
    scales = {
        "counts": lambda counts: counts,
        "roots": np.sqrt,
        "cumulative": lambda counts: counts.cumsum(axis=1),
        "roots of cumulative": lambda counts: np.sqrt(counts.cumsum(axis=1)),
    }

    def nearest(counts, scale):
        scaled = scale(counts)
        squares = (scaled**2).sum(axis=1)
        for run in np.flatnonzero(counts.sum(axis=1) > 60)[:60]:
            far = squares - 2 * scaled @ scaled[run]
            far[run] = np.inf
            yield run, np.argpartition(far, 200)[:200]

    model, priors = posteriors.reed_frost(200)
    values = random.uniform(*priors[posteriors.INFECTION], size)
    infections = _chain_binomials(random, values, 1, 200, 3, 14)[0]
    for name, scale in scales.items():
        errors, widths = np.transpose(
            [
                posteriors.against_exact(
                    model, priors, infections[run], np.quantile(values[near], posteriors.ENDS)
                )
                for run, near in nearest(infections, scale)
            ]
        )
        error = np.sqrt(np.mean(errors**2))
        print(f"infections, {name}: error {error:.2f} sd, width {widths.mean():.2f} of the exact")
    values = random.uniform([0.4 / 700, 0.15], [1.5 / 700, 0.6], (size, 2))
    infectious = _chain_binomials(random, *values.T, 700, 2, 30)[1]
    for name, scale in scales.items():
        errors = [np.log(values[near] / values[run]) for run, near in nearest(infectious, scale)]
        error = np.sqrt(np.mean(np.square(errors), axis=1)).mean(axis=0)
        print(f"infectious, {name}: relative errors of infection and recovery {error.round(3)}")


def school():
    heading("Influenza in a boarding school: SIR in hourly steps, fitted to the boys in bed")
    if not (file := DATA / "boarding_school_1978.csv").exists():
        return skip("the school", f"{file} is absent")
    disease = ew.SIR(1e-4, ew.Duration("2d"))
    model = ew.Model(nx.complete_graph(763), disease, step="1h")
    priors = {posteriors.INFECTION: (2e-5, 3e-4), "disease.recovery.mean": ("12h", "6d")}
    options = {"measure": "infectious", "column": "in_bed", "every": "1d", "seed": 1}
    fit, seconds = processor_time(lambda: ew.fit(model, file, priors, **options, **ONE_THREAD))
    infection, steps, weights = fit.samples.values.T
    rates = {"infections a day": infection * 762 * 24, "recoveries a day": 24 / steps}
    for name, values in {**rates, "R0": infection * 762 * steps}.items():
        ends = np.quantile(values, posteriors.ENDS, weights=weights, method="inverted_cdf")
        print(f"{name}: {ends[0]:.2f} ({ends[1]:.2f} to {ends[2]:.2f})")
    print(f"attack rate: {fit.simulate().outcomes['attack_rate'].median():.2f}")
    print(
        f"{fit.generations['runs'].sum():,} runs in {format_seconds(seconds)}", *fit.notes, sep="\n"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ew.InputWarning)
    for part in sys.argv[1:] or ["exact", "coverage", "speed", "pyabc", "distances", "school"]:
        globals()[part]()
