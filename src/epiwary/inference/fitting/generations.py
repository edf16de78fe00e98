"""Sequential Monte Carlo ABC (Toni et al. 2009; Beaumont et al. 2009), with adaptive tolerances.

A generation proposes parameters near the last one's best samples, runs each once, and keeps those
whose counts come within a tolerance of the data. A sample's weight is its prior density over its
proposal density, so each generation is an importance sample of the posterior at its tolerance.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task
from epiwary.inference.fitting.changes import Plan
from epiwary.inference.fitting.proposals import (
    Accepted,
    Mixture,
    ProposalRequest,
    Proposals,
    Runner,
)
from epiwary.model.model import Model
from epiwary.results import fits
from epiwary.results.fits import Generation, Origin, Problem, effective_size, quantiles
from epiwary.results.observations import is_about_counting
from epiwary.studies.priors import with_values

_KEPT = 1 / 3  # the share of a generation that meets the next tolerance
_MOST_KEPT = 0.75  # if the budget needs more, another generation is not worth it
_MOST_CENTERS = 1000
_WIDE = 0.15  # the share of proposals that stray further, which bounds the weights in the tails
# The posterior has settled if, since a generation that took a quarter of the runs, no parameter's
# spread has shrunk or its mean moved by more than these shares of the spread, and their noise.
_EFFORT, _SHRINKING, _MOVING = 4, 0.05, 0.1
_MOST_ACCEPTED = 0.03  # above this, a posterior may stand still only because the tolerance is wide
_HEAVIEST = 4  # times the median weight: the most that a sample counts in that comparison


class Population(NamedTuple):
    """The samples of one generation."""

    accepted: Accepted
    weights: np.ndarray
    runs: int
    origin: Origin | None = None

    @property
    def tolerance(self) -> float:
        """Squared."""
        return float(self.accepted.distances.max())

    @property
    def is_tied(self) -> bool:
        return bool(self.accepted.distances.min() == self.tolerance)

    def generation(self) -> Generation:
        return Generation(math.sqrt(self.tolerance), self.runs, effective_size(self.weights))

    def mean(self) -> np.ndarray:
        return self.weights @ self.accepted.scores

    def covariance(self) -> np.ndarray:
        deviations = self.accepted.scores - self.mean()
        return (self.weights * deviations.T) @ deviations

    def capped(self) -> "Population":
        """A rare run far from the proposals has a weight that would decide the mean and spread."""
        weights = np.minimum(self.weights, _HEAVIEST * np.median(self.weights))
        return self._replace(weights=weights / weights.sum())


def _rounded(value: np.ndarray) -> float:
    """Without the last digits, which depend on the processor and would reach a store's keys."""
    return float(f"{value:.7g}") if value.dtype.kind == "f" else value.item()


def _has_settled(populations: Sequence[Population]) -> bool:
    last = populations[-1]
    earlier = [each for each in populations if _EFFORT * each.runs <= last.runs]
    if len(last.weights) > _MOST_ACCEPTED * last.runs or not earlier:
        return False
    pair = earlier[-1].capped(), last.capped()
    before, now = (np.sqrt(np.diag(each.covariance())) for each in pair)
    noise = math.sqrt(sum(1 / effective_size(each.weights) for each in pair))
    is_as_wide = now >= before * (1 - _SHRINKING - noise)
    is_in_place = np.abs(pair[1].mean() - pair[0].mean()) <= now * (_MOVING + 2 * noise)
    return bool((is_as_wide & is_in_place).all())


def _next_tolerance(last: Population, share: float) -> float:
    """Below the last, also where many runs have one distance, as those that die out at once do."""
    distances = last.accepted.distances
    return min(float(np.quantile(distances, share)), math.nextafter(last.tolerance, 0))


def _next_mixture(last: Population, tolerance: float) -> Mixture:
    """Around the samples that meet the new tolerance, as widely as the whole generation."""
    near = np.flatnonzero(last.accepted.distances <= tolerance)
    near = near if len(near) >= 0.1 * len(last.weights) else np.arange(len(last.weights))
    near = near[:_MOST_CENTERS]
    covariance = last.covariance()
    factor = np.linalg.cholesky(covariance + np.diag(1e-6 * np.diag(covariance) + 1e-24))
    return Mixture(last.accepted.scores[near], last.weights[near], factor, _WIDE)


def typical_model(plan: Plan, typical: Mapping[str, float]) -> Model:
    """The plan's model with these fitted values, for which the engine chooses a sampler."""
    values = plan.values({path: np.array(each) for path, each in typical.items()})
    skipped = {*plan.before, *filter(is_about_counting, values)}
    return with_values(plan.model, {k: v.item() for k, v in values.items() if k not in skipped})


class SequentialMonteCarlo:
    """Makes generations until the posterior has settled, or the budget of runs is used."""

    def __init__(self, plan: Plan, problem: Problem, manager: RunManager, budget: int) -> None:
        self._plan, self._problem, self._manager = plan, problem, manager
        self._left = budget - problem.samples  # the rest is for `predict`
        self.populations: list[Population] = []
        self.runs, self.budget = 0, budget
        self.ending = fits.UNFINISHED

    def _task(self, mixture: Mixture, tolerance: float, stream: int) -> tuple[Task, Origin]:
        words = np.random.SeedSequence(self._manager.seed, spawn_key=(stream,)).generate_state(2)
        seed = int(words.view(np.uint64)[0])
        request = ProposalRequest(Proposals(self._problem, self._plan, mixture, seed, tolerance))
        # Just above a half, where equal weights would leave the choice to rounding.
        middle = quantiles(mixture.centers, mixture.weights, 0.5 + 1e-9)
        medians = self._problem.values(middle.clip(-5, 5))
        typical = {path: _rounded(each) for path, each in medians.items()}
        task = Task(typical_model(self._plan, typical), request, runner=Runner)
        return task, Origin(seed, typical, ())

    def _run(self, task: Task, runs: int, before: int) -> Accepted:
        """The accepted among a task's first runs, of which `before` are counted already."""
        self.runs, self._left = self.runs + runs - before, self._left - runs + before
        [arrays] = self._manager.run([(task, runs)])
        return task.request.proposals.accepted(arrays["accepted"])

    def _sample(self, mixture: Mixture, tolerance: float, wanted: int) -> Population | None:
        """Begin with `wanted` runs, and add as many as seem needed. None if that is in vain."""
        samples, number = self._problem.samples, len(self.populations) + 1
        (task, origin), runs, found = self._task(mixture, tolerance, number), 0, 0
        self._manager.label(f"generation {number}, ")
        while found < samples:
            if self._left < max(wanted / 2, samples - found):
                self.ending = fits.BUDGET
                return None
            before, runs = runs, runs + min(wanted, self._left)
            accepted = self._run(task, runs, before)
            found = len(accepted.distances)
            # After a tie there may be no closer run. By the rule of three, under 3 in `runs` are.
            is_tied = found == 0 and self.populations and self.populations[-1].is_tied
            if is_tied and (samples * runs > 3 * self._left):
                self.ending = fits.TIED
                return None
            missing = max(samples - found, 0)
            wanted = min(math.ceil((missing + math.sqrt(missing)) * runs / max(found, 1)), 3 * runs)
        # Any that were accepted beyond `samples` lower the tolerance further.
        nearest = np.sort(np.argsort(accepted.distances, kind="stable")[:samples])
        accepted = Accepted(*(each[nearest] for each in accepted))
        logs = -(accepted.scores**2).sum(axis=1) / 2 - mixture.log_density(accepted.scores)
        weights = np.exp(logs - logs.max())
        origin = origin._replace(numbers=accepted.numbers.tolist())
        return Population(accepted, weights / weights.sum(), runs, origin)

    def repeat(self, last: Population) -> Population | None:
        """Another generation at the tolerance of this one."""
        return self._sample(_next_mixture(last, last.tolerance), last.tolerance, last.runs // 2)

    def generations(self) -> Iterator[Population]:
        size, samples = len(self._problem.priors), self._problem.samples
        self._manager.expect(self._left + samples)
        prior = Mixture(np.zeros((1, size)), np.ones(1), np.eye(size))
        last = self._sample(prior, math.inf, min(self._left, round(samples / _KEPT)))
        while last is not None:
            self.populations.append(last)
            yield last
            if last.tolerance == 0 or _has_settled(self.populations):
                self.ending = fits.SETTLED if last.tolerance else fits.EXACT
                return
            if (share := max(_KEPT, 1.15 * last.runs / max(self._left, 1))) > _MOST_KEPT:
                self.ending = fits.TIED if last.is_tied else fits.BUDGET
                return
            tolerance = _next_tolerance(last, share)
            last = self._sample(_next_mixture(last, tolerance), tolerance, last.runs)

    def predict(self) -> Accepted:
        """New runs, with values drawn from the last generation."""
        last = self.populations[-1]
        size = len(self._problem.priors)
        task, _ = self._task(
            Mixture(last.accepted.scores, last.weights, np.zeros((size, size))), math.inf, 0
        )
        self._manager.expect(0)
        self._manager.label("")
        return self._run(task, self._problem.samples, 0)
