"""Timing, memory and reporting for the benchmarks. Every ratio is taken within one run."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import scipy.stats

DATA = Path(os.environ.get("EPIWARY_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def best_times(*jobs, rounds=3, clock=time.perf_counter):
    """The least seconds that each job takes. Jobs take turns, so a slow spell hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            began = clock()
            job()
            best[index] = min(best[index], clock() - began)
    return best


_MEMORY_PROBE = """
import json, re, sys
sys.path.insert(0, {folder!r})
def status(field):
    return 1024 * int(re.search(field + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
{setup}
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
{work}
print(json.dumps([status("VmHWM"), status("VmHWM") - before]))
"""


def peak_memory(setup, work):
    """Run code in a new process (Linux): its peak resident bytes, and their rise during `work`."""
    code = _MEMORY_PROBE.format(folder=str(Path(__file__).parent), setup=setup, work=work)
    printed = subprocess.run(
        [sys.executable, "-c", code], check=True, stdout=subprocess.PIPE
    ).stdout
    return json.loads(printed.splitlines()[-1])


def heading(text):
    print(f"\n## {text}", flush=True)


def report(work, measured, *, at_least=None, at_most=None, unit="×", detail=""):
    """Print one figure beside its target."""
    met = measured >= at_least if at_most is None else measured <= at_most
    target = f"≥ {at_least:g}" if at_most is None else f"≤ {at_most:g}"
    verdict = "met" if met else "MISSED"
    print(f"{verdict:7}{measured:.3g}{unit} (target {target}{unit})  {work}", flush=True)
    if detail:
        print(f"{'':7}{detail}", flush=True)


def skip(work, reason):
    print(f"{'skipped':8}{work}: {reason}", flush=True)


def agreement(name, ours, theirs):
    """Two samples' means side by side. Work that differs cannot be compared: an error."""
    means = [statistics.fmean(sample) for sample in (ours, theirs)]
    errors = [statistics.stdev(sample) / len(sample) ** 0.5 for sample in (ours, theirs)]
    text = f"{name} {means[0]:.4f} ± {errors[0]:.4f} against {means[1]:.4f} ± {errors[1]:.4f}"
    # Student's t at 1e-4, since some samples are of a few long runs.
    allowed = scipy.stats.t.isf(5e-5, min(len(ours), len(theirs)) - 1) * math.hypot(*errors)
    if abs(means[0] - means[1]) > allowed:
        raise SystemExit(f"The outcomes do not agree: {text}")
    return text


def race(name, ours, theirs, rounds=3):
    """Time two jobs that take a seed and give an outcome per run.

    Gives the median seconds per run of each, and the agreement of all their outcomes.
    """
    times, outcomes = ([], []), ([], [])
    for seed in range(rounds):
        for job, spent, seen in zip((ours, theirs), times, outcomes, strict=True):
            began = time.perf_counter()
            values = job(seed)
            spent.append((time.perf_counter() - began) / len(values))
            seen.extend(values)
    return *map(statistics.median, times), agreement(name, *outcomes)


def format_seconds(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def report_cost(work, slow_job, fast_job, at_most, rounds=3):
    """Each job may give an outcome for each run, whose means are shown."""
    ours, theirs = [], []
    jobs = (lambda: ours.append(slow_job())), (lambda: theirs.append(fast_job()))
    slow, fast = best_times(*jobs, rounds=rounds)
    detail = f"{format_seconds(slow)} against {format_seconds(fast)}"
    if ours[0] is not None:
        detail += f"; mean outcome {ours[0].mean():.3f} against {theirs[0].mean():.3f}"
    report(f"{work}: time", slow / fast, at_most=at_most, detail=detail)


def report_race(work, name, ours, theirs, at_least, rounds=3):
    fast, slow, agreed = race(name, ours, theirs, rounds)
    detail = f"{format_seconds(fast)} against {format_seconds(slow)} a run; {agreed}"
    report(work, slow / fast, at_least=at_least, detail=detail)
