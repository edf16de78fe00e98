"""Runs of self-organized percolation, each of which gives a threshold of SIS."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from epiwary.engine import footprint, realization
from epiwary.engine.batch import ProgressCallback
from epiwary.engine.percolation import recursions as kernels
from epiwary.engine.percolation.recursions import Information, Keys, Schedule, Transmission
from epiwary.engine.program import contact_layouts
from epiwary.engine.program.behavior_table import behavior_table
from epiwary.engine.program.stage_table import leaving_probability
from epiwary.jit import randomness
from epiwary.jit.activity_records import contact_chunks
from epiwary.model.behaviors.protective import UniformPrecaution
from epiwary.model.model import Model
from epiwary.networks.contacts import Contacts
from epiwary.networks.static import STATIC, Adjacency

_STREAM = 1 << 20  # of a run's random numbers; the first ones draw its network and layers
_EFFORT = 10_000_000  # contacts between two returns to Python
_DROPPED = (0.94, 0.8, 0.5)  # the shares of people to leave out, in turn
_NO_CONTACTS = np.empty((0, 3), np.int64)

States = Iterator[tuple[int, np.ndarray]]  # steps, each with everyone's values


@dataclasses.dataclass(frozen=True)
class Percolation:
    """What is asked: the critical infection, or with `perception` the critical strength."""

    seed: int
    steps: int
    perception: bool = False
    history: bool = False


class Thresholds(NamedTuple):
    first: int
    critical: np.ndarray  # one per run
    history: np.ndarray  # by run, step and person; without steps unless it was asked for


def _schedule_of_rows(rows: np.ndarray, steps: int) -> Schedule:
    return Schedule(contact_layouts.group_by_step(Contacts(*rows.T), True), 0, steps)


def _information(lists: Adjacency | None, schedule: Schedule, n: int, room: int) -> Information:
    if lists is None:
        low, high = np.zeros((2, n), np.int64)
        weight = np.empty(room if len(schedule.contacts.weight) else 0)
        return Information(low, high, np.empty(room, np.int32), weight, True)
    # Copies, since the kernel is compiled for arrays that it may write to.
    start, weight = np.array(lists.start), np.array(() if lists.weight is None else lists.weight)
    return Information(start[:-1], start[1:], np.array(lists.other), weight, False)


def index_cases(model: Model) -> int:
    initial, n = model.initial, model.network.n
    return n if initial.count is None and initial.fraction is None else model._seeding.cases


class Percolator:
    """A model made ready to percolate. Run k has the network and layer of simulated run k.

    The model must have passed the checks of `inference/thresholds/percolation_runs.py`.
    """

    kind = "percolation"

    def __init__(self, model: Model, request: Percolation) -> None:
        self._model, self._request, self._setup = model, request, behavior_table(model).setup
        uniform = [each for each in model.behaviors if isinstance(each, UniformPrecaution)]
        self._factor = math.prod(1 - each.reduction for each in uniform)
        recovery = model.disease.durations()["recovery"]
        staying = 1 - leaving_probability(recovery, model.step_seconds)
        self._staying = np.uint64(min(int(staying * 2**64), 2**64 - 1))

    @staticmethod
    def bytes_per_worker(model: Model, request: Percolation) -> float:
        kept = 16.0 * request.history * (request.steps + 1) * model.network.n
        return footprint.bytes_per_worker(model, request.steps) + kept

    def compile(self) -> None:
        schedule = _schedule_of_rows(_NO_CONTACTS, 1)
        keys = Keys(self._staying, self._staying, self._staying)
        self._advancer(
            self._start(self._model.network.n, np.random.default_rng(0)), schedule, keys, None
        )(0, 0, 0.0)

    def run(self, first: int, count: int, progress: ProgressCallback | None = None) -> Thresholds:
        request, n = self._request, self._model.network.n
        critical = np.empty(count)
        history = np.empty((count, request.history * (request.steps + 1), n))
        for index in range(count):
            for step, row in self._states(first + index):
                if request.history:
                    history[index, step] = self._in_units(row)
                if progress is not None:
                    progress(index)
            critical[index] = self._in_units(row.max() if request.perception else row.min())
        return Thresholds(first, critical, history)

    def _start(self, n: int, random: np.random.Generator) -> np.ndarray:
        """Everyone is infected, unless the search is for a strength and the model says how many."""
        if not self._request.perception:
            return np.zeros((2, n), np.uint32)
        cases = index_cases(self._model)
        values = np.zeros((2, n))
        values[0, random.choice(n, cases, replace=False)] = math.inf
        return values

    def _in_units(self, values: np.ndarray) -> np.ndarray:
        if self._request.perception:
            return values
        possible = (values != kernels.NEVER_INFECTED) & (values < self._factor * kernels.RANGE)
        infection = values / kernels.RANGE / (self._factor or 1)
        return np.where(possible | (values == 0), infection, math.inf)

    def _advancer(
        self, values: np.ndarray, schedule: Schedule, keys: Keys, heard: Adjacency | None
    ) -> Callable[[int, int, float], None]:
        """A function that takes `values` from one step to another, keeping those above a floor."""
        if not self._request.perception:
            return lambda step, end, _: kernels.advance_infection(values, schedule, keys, step, end)
        room = 2 * int(np.diff(schedule.contacts.start).max(initial=0)) + 1
        limit = self._model.disease.infection * self._factor * kernels.RANGE
        transmission = Transmission(limit, np.empty(room, np.int64), np.empty(room, np.int64))
        information = _information(heard, schedule, values.shape[1], room)
        return functools.partial(
            kernels.advance_strength, values, schedule, keys, information, transmission
        )

    def _states(self, run: int) -> States:
        """Everyone's values: at each step for a history, and else now and then, and at the end."""
        model, request = self._model, self._request
        generators = functools.partial(randomness.numpy_generator, request.seed, run)
        network, heard = realization.network_of(model.network, generators), None
        if request.perception:
            present = network.incoming if network._layout == STATIC else None
            heard = next(
                iter(realization.information_of(self._setup, network, generators)), present
            )
        keys, schedules = self.draw(network, generators)
        values, step = self._start(network.n, generators(_STREAM + 1)), 0
        yield 0, values[0]
        for schedule, end in schedules:
            advance = self._advancer(values, schedule, keys, heard)
            effort = (
                20
                + network.n / 4
                + len(schedule.contacts.first) / max(len(schedule.contacts.busy), 1)
            )
            effort *= 8 if request.perception or len(schedule.contacts.weight) else 1
            stride = 1 if request.history else math.ceil(_EFFORT / effort)
            advance_to = functools.partial(_advance, values, advance, stride)
            if request.perception and not request.history and (step, end) == (0, request.steps):
                yield from _advance_largest(values, advance_to, end)
            else:
                yield from advance_to(step, end)
            step = end

    def draw(
        self, network: Any, generators: realization.Generators
    ) -> tuple[Keys, Iterator[tuple[Schedule, int]]]:
        """A run's random keys, and its contacts in chunks, each with the step at which it ends."""
        random, steps = generators(_STREAM), self._request.steps
        words = random.bit_generator.random_raw(6)
        keys = Keys(words[0], words[1], self._staying)
        if network._draws_contacts:
            activity, bounds = network.draw_people(generators(0))
            chunks = contact_chunks(network, activity, bounds, steps, words[2:])
            return keys, _drawn_schedules(chunks, steps)
        contacts, period = contact_layouts.by_step(network), network._period
        if (offset := self._model.first_step()) is None:
            offset = random.choice(period if self._model.initial.at == "uniform" else contacts.busy)
        whole = Schedule(contacts, int(offset), period)
        return keys, iter([(whole, steps)])


def _advance(
    values: np.ndarray,
    advance: Callable[[int, int, float], None],
    stride: int,
    step: int,
    end: int,
    floor: float = 0.0,
) -> States:
    while step < end:
        advance(step, step := min(step + stride, end), floor)
        yield step, values[step % 2]


def _advance_largest(values: np.ndarray, advance_to: Callable[..., States], end: int) -> States:
    """Reach the same largest strength while following only the few people with large ones.

    If those die out, the answer lies below them, and the steps are made again with more people.
    """
    settled = max(end // 16, min(end, 50))
    yield from advance_to(0, settled)
    saved = values[settled % 2].copy()
    for floor in dict.fromkeys([*np.quantile(saved, _DROPPED, method="lower").tolist(), 0.0]):
        values[settled % 2] = row = np.where(saved >= floor, saved, 0)
        for step, row in advance_to(settled, end, floor):
            yield step, row
            if not row.any():
                break
        if row.any():
            return


def _drawn_schedules(chunks: Iterator[np.ndarray], steps: int) -> Iterator[tuple[Schedule, int]]:
    for rows in chunks:
        if len(rows):
            yield _schedule_of_rows(rows, steps), int(rows[-1, 0]) + 1
    yield _schedule_of_rows(_NO_CONTACTS, steps), steps
