"""A small model, and ways to watch and compare studies of it."""

import contextlib
import functools
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.engine.simulator import Simulator
from epiwary.execution import planning, workers

TABLES = ("outcomes", "curves", "transmissions")
RECORDERS = {"every": 7, "by": "class", "individuals": True}


def contact_table(people=40, rows=1500, steps=200, seed=0):
    random = np.random.default_rng(seed)
    first = random.integers(people, size=rows)
    second = (first + random.integers(1, people, size=rows)) % people
    time = 20 * random.integers(steps, size=rows)
    return pd.DataFrame({"t": time, "i": first + 100, "j": second + 100})


@functools.cache
def model(seed=0):
    """SIR with awareness on a made-up record of 40 people."""
    return ew.Model(
        ew.read_contacts(contact_table(seed=seed)),
        ew.SIR(0.3, 0.05),
        behaviors=[ew.ContactAwareness(2, window=10)],
    )


@functools.cache
def school():
    """That record with a disease of five stages, two classes, and testing with isolation."""
    stages = {
        "exposed": ew.Stage(0.3, then={"ill": 0.7, "silent": 0.3}),
        "ill": ew.Stage(0.05, then="recovered", infectiousness=1),
        "silent": ew.Stage(0.05, then="recovered", infectiousness=0.5, visible=False),
        "recovered": ew.Stage(),
    }
    people = {"class": ["a"] * 15 + ["b"] * 24 + [None], "age": range(40)}
    return ew.Model(
        model().network,
        ew.Disease(0.5, stages),
        behaviors=[ew.SymptomTesting(0.5), ew.Isolation(10, who={"class": "a"})],
        attributes=pd.DataFrame(people, index=range(100, 140)),
    )


def assert_same(one, other):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"result\.\w+ is empty")
        for name in (*TABLES, "series", "groups", "individuals"):
            if name in TABLES or hasattr(one, name) or hasattr(other, name):
                tables = getattr(one, name), getattr(other, name)
                pd.testing.assert_frame_equal(*tables, check_exact=True)


@contextlib.contextmanager
def counting_runs():
    """Gives a list that gets (model, run) for each run that this process finishes."""
    done, run = [], Simulator.run
    make = Simulator.__init__

    def made(self, model, request, **options):
        make(self, model, request, **options)
        self.watched = model

    def counted(self, first, count, on_progress=None):
        batch = run(self, first, count, on_progress)
        done.extend((self.watched, number) for number in range(first, first + count))
        return batch

    with mock.patch.multiple(Simulator, __init__=made, run=counted):
        yield done


def batches_of(seconds):
    """While this is in force, batches on threads take that long, but have at least one run."""
    stack = contextlib.ExitStack()
    stack.enter_context(
        mock.patch.object(workers.Threads, "batch_time", planning.BatchTime(seconds, seconds))
    )
    stack.enter_context(mock.patch.object(planning, "_LONGEST_FOR_SET_UP", 0))
    return stack


def snapshot(directory):
    """The content of every file below a directory."""
    files = (path for path in directory.rglob("*") if path.is_file())
    return {str(path.relative_to(directory)): path.read_bytes() for path in files}
