"""Timing, memory and reporting for the benchmarks. Every ratio is taken within one run."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

DATA = Path(os.environ.get("EPIWARY_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def best_times(*jobs, rounds=3):
    """The least seconds that each job takes. Jobs take turns, so a slow spell hits them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - began)
    return best


_MEMORY_PROBE = """
import json, re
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
    code = _MEMORY_PROBE.format(setup=setup, work=work)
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
