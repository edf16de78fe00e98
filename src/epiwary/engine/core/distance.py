"""A run's distance from observed counts, summed as it goes so that a distant run can stop.

Flows, such as infections, are compared by their cumulative sums, and the number of people in a
state by its square root. `benchmarks/fitting.py` measures these against other distances.
"""

import math

import numpy as np

from epiwary.jit.compiling import Record, rare_helper
from epiwary.jit.randomness import as_uniform, hashed


@rare_helper
def compare(
    parameters: Record, run: Record, data: np.ndarray, rows: np.ndarray, count: int, intervals: int
) -> None:
    """The next `intervals` each have this count, or as many as the data have left."""
    for _ in range(intervals):
        if run.intervals == len(data) or run.distance > parameters.tolerance:
            break
        reported = count
        if parameters.reporting < 1:
            key = hashed(~run.key, run.intervals)  # a stream of its own, which changes no run
            for case in range(count):
                reported -= as_uniform(hashed(key, case)) >= parameters.reporting
        rows[run.number - run.first, run.intervals] = reported
        observed = data[run.intervals]
        if not math.isnan(observed):
            run.reported += reported
            gap = (run.reported if parameters.is_flow else math.sqrt(reported)) - observed
            run.distance += gap * gap
        run.intervals += 1
    if run.distance > parameters.tolerance:
        run.end = -1
