"""The recorder `offspring`: how many cases of each interval infected how many others.

The kernels write who infected whom for every run. Whenever they return, the finished runs are
counted and their transmissions are dropped, so no sampler has to know of this recorder.
"""

import bisect

import numpy as np

from epiwary.engine.recording import INDEX_CASE
from epiwary.engine.request import Request
from epiwary.jit.compiling import Kernel


@Kernel
def _count(
    rows: np.ndarray, every: int, latest: np.ndarray, work: np.ndarray, out: np.ndarray
) -> int:
    """`rows` are in order of run and step. `work` is 0. Gives the number of rows written."""
    offspring, earlier, cases = work[0], work[1], work[2]
    for case in range(len(rows)):
        step, source, target = rows[case, 1], rows[case, 2], rows[case, 3]
        if source >= 0:
            parent = latest[source]
            # Someone reinfected in this very step still transmits from their earlier infection.
            if rows[parent, 1] == step and rows[parent, 2] != INDEX_CASE:
                parent = earlier[parent]
            offspring[parent] += 1
        earlier[case], latest[target] = latest[target], case
    written = case = 0
    while case < len(rows):
        run, is_index, most = rows[case, 0], rows[case, 2] == INDEX_CASE, 0
        end = 0 if is_index else (rows[case, 1] // every + 1) * every
        while case < len(rows) and rows[case, 0] == run:
            if rows[case, 2] != INDEX_CASE and rows[case, 1] >= end:
                break
            cases[offspring[case]] += 1
            most, case = max(most, offspring[case]), case + 1
        for count in range(most + 1):
            if cases[count]:
                row = out[written]
                row[0], row[1], row[2], row[3] = run, end, count, cases[count]
                cases[count], written = 0, written + 1
    return written


class OffspringCounter:
    """For one batch of runs."""

    def __init__(self, request: Request, people: int) -> None:
        self._request, self._latest = request, np.empty(people, np.int64)
        self._offspring: list[np.ndarray] = []
        self._kept: list[np.ndarray] = []

    def add(self, transmissions: np.ndarray) -> None:
        """Those of whole runs."""
        size, request = len(transmissions), self._request
        work, rows = np.zeros((3, size + 1), np.int64), np.empty((size, 4), np.int64)
        written = _count(transmissions, request.every, self._latest, work, rows)
        self._offspring.append(rows[:written].copy())
        kept = bisect.bisect_left(transmissions[:, 0], request.transmissions)
        self._kept.append(transmissions[:kept].copy())

    def take_finished(self, rows: np.ndarray, filled: int, running: int) -> int:
        """Add the runs before the one that is `running`. Gives the number of rows that remain."""
        finished = bisect.bisect_left(rows[:filled, 0], running)
        if finished or not self._kept:
            self.add(rows[:finished])
            rows[: filled - finished] = rows[finished:filled]
        return filled - finished

    def arrays(self) -> dict[str, np.ndarray]:
        found = {"offspring": self._offspring, "transmissions": self._kept}
        return {name: np.concatenate(parts) for name, parts in found.items() if parts}
