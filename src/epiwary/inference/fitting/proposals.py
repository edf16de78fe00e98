"""The proposals of one generation, and the runner that simulates them on any worker.

Parameters are proposed as normal scores, on which every prior is a standard normal, so no proposal
falls outside a prior. Proposal k and its run depend only on the generation's seed and on k.
"""

import dataclasses
import hashlib
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epiwary.engine.batch import Batch, ProgressCallback
from epiwary.engine.recording import Layout, Recorder, Recorders
from epiwary.engine.request import Request, uniform_rows
from epiwary.engine.target import Counted, Target
from epiwary.inference.fitting.changes import Plan
from epiwary.model.model import Model
from epiwary.results.fits import Problem

_WIDER = 2.5
_PAIRS_AT_ONCE = 1 << 20  # pairs of a point and a center whose densities are in memory at once


class Mixture(NamedTuple):
    """Normal distributions with one covariance, `factor @ factor.T`.

    A share `wide` of the draws lie `_WIDER` times as far from their center.
    """

    centers: np.ndarray
    weights: np.ndarray
    factor: np.ndarray
    wide: float = 0.0

    def draw(self, seed: int, first: int, count: int) -> np.ndarray:
        from scipy.special import ndtri

        draws = uniform_rows(seed, 0, first, count, 2 + len(self.factor))
        cumulative = np.cumsum(self.weights)
        scores = self.centers[np.searchsorted(cumulative, draws[:, 0] * cumulative[-1])]
        normals = ndtri(draws[:, 2:].clip(1e-300)) * np.where(draws[:, 1:2] < self.wide, _WIDER, 1)
        # A matrix product could round differently with the number of rows.
        for column, normal in zip(self.factor.T, normals.T, strict=True):
            scores += normal[:, None] * column
        return scores

    def log_density(self, scores: np.ndarray) -> np.ndarray:
        """Apart from a constant."""
        from scipy.spatial.distance import cdist

        points, centers = (
            np.linalg.solve(self.factor, each.T).T for each in (scores, self.centers)
        )
        densities, share = [], self.wide / _WIDER ** len(self.factor)
        for part in np.array_split(points, math.ceil(len(points) * len(centers) / _PAIRS_AT_ONCE)):
            logs = -cdist(part, centers, "sqeuclidean") / 2
            each = (1 - self.wide) * np.exp(logs) + share * np.exp(logs / _WIDER**2)
            densities.append(each @ self.weights)
        return np.log(np.concatenate(densities))


class Accepted(NamedTuple):
    """The proposals whose runs came within the tolerance, in the order of their numbers."""

    distances: np.ndarray
    scores: np.ndarray
    counts: np.ndarray  # of all cases, by series and interval
    numbers: np.ndarray


def target_of(problem: Problem, tolerance: float, ahead: int = 0) -> Target:
    """With missing counts in so many intervals `ahead` of the data."""
    observed = np.pad(problem.observed, ((0, 0), (0, ahead)), constant_values=np.nan)
    series = [
        Counted(each.measure, counts, *(problem.number(name, key) for key in Counted._fields[2:]))
        for (name, each), counts in zip(problem.observations.items(), observed, strict=True)
    ]
    return Target(series, tolerance)


class Proposals:
    """What a generation asks of the engine. A run's values are drawn from the `mixture`."""

    def __init__(
        self, problem: Problem, plan: Plan, mixture: Mixture, seed: int, tolerance: float
    ) -> None:
        self.problem, self.plan, self.mixture = problem, plan, mixture
        self.request = Request(seed, plan.steps or problem.steps, every=problem.every)
        self.target = target_of(problem, tolerance)

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return self.plan.ranges({path: prior.ends for path, prior in self.problem.priors.items()})

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        return self.plan.values(self.problem.values(self.mixture.draw(seed, first, count)))

    def accepted(self, rows: np.ndarray) -> Accepted:
        """From the rows that `Runner.run` gave."""
        floats = rows[:, 1 : 2 + len(self.problem.priors)].view(float)
        counts = rows[:, 1 + floats.shape[1] :].reshape(-1, *self.problem.observed.shape)
        return Accepted(floats[:, 0], floats[:, 1:], counts, rows[:, 0])


@dataclasses.dataclass(eq=False)
class ProposalRequest:
    """A store keeps runs under their request's fields, so the one field is a digest."""

    given: dataclasses.InitVar[Proposals]
    digest: str = dataclasses.field(init=False)

    def __post_init__(self, given: Proposals) -> None:
        self.proposals = given
        text = repr((given.request.seed, given.target.tolerance, given.problem, given.plan))
        # Rounded, since the last digit depends on the processor, and a fit may resume on another.
        arrays = b"".join(np.asarray(each, np.float32).tobytes() for each in given.mixture)
        self.digest = hashlib.sha256(text.encode() + arrays).hexdigest()


class Runner:
    """Keeps one row for each accepted run: its number, distance, scores and counts."""

    kind = "fit"

    def __init__(self, model: Model, request: ProposalRequest) -> None:
        from epiwary.engine.varying import VaryingSimulator

        self._proposals = proposals = request.proposals
        self._simulator = VaryingSimulator(model, proposals.request, proposals, proposals.target)

    @staticmethod
    def recorders(model: Model, request: ProposalRequest) -> Recorders:
        problem = request.proposals.problem
        columns = ("run", "distance", *problem.priors, *map(str, range(problem.observed.size)))
        shape, hint = (0, len(columns)), "ask for fewer samples"
        return {"accepted": Recorder(Layout.ROWS, columns, np.dtype(np.int64), shape, hint=hint)}

    @staticmethod
    def bytes_per_worker(model: Model, request: ProposalRequest) -> float:
        from epiwary.engine.footprint import bytes_per_worker

        return bytes_per_worker(model, request.proposals.request.steps)

    def compile(self) -> None:
        self._simulator.compile()

    def run(self, first: int, count: int, progress: ProgressCallback | None = None) -> Batch:
        proposals, rows = self._proposals, []
        scores = proposals.mixture.draw(proposals.request.seed, first, count)
        for part in self._simulator.batches(first, count, progress):
            near = np.flatnonzero(part.distance <= proposals.target.tolerance)
            numbers = part.first + near
            floats = np.column_stack([part.distance[near], scores[numbers - first]])
            counts = part.counts.reshape(len(part.counts), -1)[near]
            rows.append(np.column_stack([numbers, floats.view(np.int64), counts]))
        return Batch(first=first, accepted=np.concatenate(rows))
