import dataclasses
import time
from typing import ClassVar, NamedTuple

import numpy as np
import pytest
from support.sample_studies import batches_of, counting_runs, model

import epiwary as ew
from epiwary.engine.request import Request
from epiwary.execution.manager import RunManager
from epiwary.execution.tasks import Task


@dataclasses.dataclass(frozen=True)
class Options:
    seed: int
    pause: float = 0.0


class Squares(NamedTuple):
    first: int
    powers: np.ndarray


class Squarer:
    """Another kind of task: run k gives k and its square."""

    kind = "squares"
    asked: ClassVar[list] = []

    def __init__(self, model, request):
        self.pause = request.pause

    def compile(self):
        pass

    def run(self, first, count, on_progress):
        self.asked.append((first, count))
        for finished in range(count if self.pause else 0):
            time.sleep(self.pause)
            on_progress(finished)
        return Squares(first, np.arange(first, first + count)[:, None] ** [1, 2])


def open_manager(store=None, **options):
    return RunManager(
        "threshold", {"": model()}, varied=["disease.infection"], store=store, **options
    )


def task(infection, seed):
    values = {"disease.infection": infection}
    return Task(model().replace(values), Request(seed), values)


def test_later_rounds_do_only_further_runs():
    one, other = task(0.1, 1), task(0.5, 1)
    with counting_runs() as done, open_manager(seed=1) as manager:
        first, _ = manager.run([(one, 10), (other, 5)])
        more, fewer = manager.run([(one, 30), (one, 3)])
        manager.run([(one, 4)])
        (again,) = manager.run([(one, 30)])
    assert len(done) == 35
    whole = ew.simulate(one.model, runs=30, seed=1).outcomes.duration.tolist()
    for arrays, runs in ((first, 10), (more, 30), (fewer, 3), (again, 30)):
        assert arrays["outcomes"]["duration"].tolist() == whole[:runs]


def test_a_store_of_rounds_is_partial_until_the_last_round_ends(tmp_path):
    with open_manager(tmp_path, seed=1) as manager:
        manager.run([(task(0.1, 1), 10)])
        manager.run([(task(0.2, 1), 5), (task(0.1, 1), 20)])
        with pytest.warns(UserWarning, match="25 of 25 runs asked for so far"):
            assert ew.load(tmp_path).partial
    counts = ew.load(tmp_path).outcomes["disease.infection"].value_counts()
    assert counts.to_dict() == {0.1: 20, 0.2: 5}
    with pytest.raises(ew.InputError, match="by threshold, not by simulate"):
        ew.simulate(model(), seed=1, store=tmp_path)


def test_a_stored_point_keeps_a_seed_of_its_own(tmp_path):
    with open_manager(tmp_path, seed=1) as manager:
        manager.run([(task(0.1, 7), 2)])
    assert ew.load(tmp_path)._data.study.points[0].request == Request(7)


def test_another_kind_of_task_resumes(tmp_path):
    for runs in (5, 9):
        Squarer.asked.clear()
        with open_manager(tmp_path) as manager:
            squares = Task(model(), Options(manager.seed), runner=Squarer)
            (arrays,) = manager.run([(squares, runs)])
        assert arrays["powers"].tolist() == [[k, k * k] for k in range(runs)]
    assert sum(count for _, count in Squarer.asked) == 4
    with pytest.raises(ew.InputError, match="call threshold again"):
        ew.load(tmp_path)


def test_a_batch_sized_by_a_cheap_neighbor_is_abandoned_and_divided():
    cheap, costly = (Task(model(), Options(1, pause), runner=Squarer) for pause in (0, 0.005))
    with batches_of(0.002), open_manager(workers=1) as manager:
        manager.run([(cheap, 100_000)])
        Squarer.asked.clear()
        (arrays,) = manager.run([(costly, 40)])
    assert Squarer.asked[0] == (0, 40)
    assert len(Squarer.asked) > 3
    assert arrays["powers"][:, 0].tolist() == list(range(40))


def test_a_worker_s_error_stops_the_others_and_reaches_the_caller():
    endless, broken = (Task(model(), Options(1, pause), runner=Squarer) for pause in (0.01, -1))
    with pytest.raises(ValueError, match="sleep length"), open_manager(workers=2) as manager:
        manager.run([(broken, 1), (endless, 10**6)])
