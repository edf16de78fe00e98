"""Fits to noisy counts, and their forecasts: coverage, scores, an exact case, and speed.

Name some of noisy, reporting, calibration, exact and speed to run only those. `--full` takes more
outbreaks, samples and runs, and about ten times as long.
"""

import sys
import time
import warnings

import numpy as np
from baselines import posteriors, predictions
from baselines.posteriors import INFECTION
from measure import format_seconds, heading, report

import epiwary as ew

FULL = "--full" in sys.argv
SIZE = {"samples": 500, "budget": 50_000} if FULL else {"samples": 200, "budget": 5000}
ONE_THREAD = {"workers": 1, "progress": False}
NOISY = ew.Observation("infections", reporting=0.6, delay=3, dispersion=5)


def noisy():
    heading(
        "100 outbreaks among 400, counted with reporting 0.6, a delay of 3 and a dispersion of 5"
    )
    model, priors = posteriors.wary_town(400)
    covered, widths = posteriors.synthetic_fits(model, priors, 100, NOISY, **SIZE, **ONE_THREAD)
    for path, hits, shares in zip(priors, covered.T, widths.T, strict=True):
        detail = f"the median interval is {np.median(shares):.2f} as wide as the prior's"
        report(f"intervals that cover {path}", hits.sum(), at_least=90, unit="", detail=detail)


def reporting():
    outbreaks = 40 if FULL else 10
    heading(f"{outbreaks} outbreaks, with noisy cases and with all admissions")
    size = SIZE | {"budget": 4 * SIZE["budget"]}  # two series need more runs
    covered, widths = predictions.reporting_fits(outbreaks, NOISY, **size, **ONE_THREAD)
    detail = f"{covered.sum()} of {outbreaks} cover; the widest is {widths.max():.2f}"
    work = "the median interval of reporting ÷ its prior's"
    report(work, np.median(widths), at_most=0.5, detail=detail)


def calibration():
    outbreaks = 100 if FULL else 25
    for observation in (ew.Observation("infections", reporting=0.6, delay=3), NOISY):
        heading(f"{outbreaks} outbreaks, forecast 1 to 4 weeks ahead, with {observation}")
        table = predictions.scored_forecasts(outbreaks, observation, **SIZE, **ONE_THREAD)
        for level in (0.5, 0.95):
            shares = (
                (abs(table["rank"] - 0.5) < level / 2).groupby(table["when"], sort=False).mean()
            )
            errors = abs(shares - level) / (level * (1 - level) / outbreaks) ** 0.5
            work = f"largest error in the coverage of {level:.0%} intervals"
            report(work, errors.max(), at_most=2, unit=" se", detail=f"{shares.round(2).to_dict()}")
        means = table.groupby("when", sort=False)[["forecast", "replay", "last count"]].mean()
        for rival, most in (("replay", 0.7), ("last count", 0.6)):
            ratio = means["forecast"].sum() / means[rival].sum()
            detail = f"{(means['forecast'] / means[rival]).round(2).to_dict()}"
            report(
                f"weighted interval score ÷ that of the {rival}", ratio, at_most=most, detail=detail
            )


def exact():
    heading("SIR with recovery 1 on a complete graph of 200, against the exact chain of binomials")
    model, priors = posteriors.reed_frost(200)
    found = []
    for seed in range(10 if FULL else 3):
        counts = posteriors.counts_of(model, 9, seed)
        for seen in (3, 6, 9):
            fit = ew.fit(model, counts[:seen], priors, seed=seed, **ONE_THREAD)
            found += predictions.against_exact(model, priors, counts[:seen], fit.forecast(4))
    errors, widths = np.transpose(found)
    detail = f"{len(found)} forecast counts; the mean error is {abs(errors).mean():.2f}"
    report("largest error of a median", abs(errors).max(), at_most=0.5, unit=" sd", detail=detail)
    detail = f"the mean is {widths.mean():.2f}, and the narrowest {widths.min():.2f}"
    report("widest 95% interval", widths.max(), at_most=1.5, detail=detail)


def speed():
    heading("A forecast of 1,000 runs, against its fit")

    def timed(job, *arguments, **options):
        began = time.process_time()
        return job(*arguments, **options, **ONE_THREAD), time.process_time() - began

    for name, (model, priors), every in (
        ("complete graph of 200", posteriors.reed_frost(200), 1),
        ("awareness among 400", posteriors.wary_town(400), 2),
        ("weekly counts among 1,000", predictions.town(), 7),
    ):
        counts, lower = posteriors.counts_of(model, 6, 1, every), model.disease.infection / 2
        small = ew.fit(model, counts, priors, every=every, samples=20, budget=100, **ONE_THREAD)
        small.forecast(every, changes={INFECTION: lower}, runs=1)
        fit, whole = timed(ew.fit, model, counts, priors, every=every, seed=1)
        for how, changes in (("as fitted", None), ("with a change", {INFECTION: lower})):
            seconds = timed(fit.forecast, 4 * every, changes=changes)[1]
            detail = f"{format_seconds(seconds)} against {format_seconds(whole)}"
            report(f"{name}, {how}", seconds / whole, at_most=0.1, detail=detail)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ew.InputWarning)
    named = [each for each in sys.argv[1:] if each != "--full"]
    for part in named or ["noisy", "reporting", "calibration", "exact", "speed"]:
        globals()[part]()
