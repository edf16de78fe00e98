"""Real processes that are killed, interrupted or out of disk space during a stored sweep."""

import errno
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import time

import pytest
from support import interrupted_work
from support.interrupted_work import RUNS, sweep
from support.sample_studies import assert_same, counting_runs, snapshot

import epiwary as ew
from epiwary.storage import checkpoints

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


@pytest.fixture
def start(monkeypatch):
    """Starts a process to interrupt, forked from a server that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["interrupted_work"])
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(interrupted_work.__file__), prepend=os.pathsep)
    processes = []

    def start(work, store=None):
        here, there = context.Pipe()
        process = context.Process(target=interrupted_work.main, args=(there, work, store))
        process.start()
        there.close()
        processes.append(process)
        assert here.recv() == "working"
        return process, here

    yield start
    for process in processes:
        process.kill()
        process.join()


@pytest.fixture(scope="module")
def undisturbed():
    return sweep(None)


def assert_resumes(store, undisturbed):
    """The table is that of an undisturbed call, and exactly the missing runs are done."""
    kept = {
        (key, run)
        for key, stored in checkpoints.read_all(store).items()
        for each in stored
        for run in range(each.chunk.first, min(each.chunk.stop, RUNS))
    }
    with counting_runs() as done:
        assert_same(sweep(store), undisturbed)
    assert len(done) == len(undisturbed.outcomes) - len(kept)
    assert not list(store.rglob(".epiwary-unfinished-*"))
    assert_same(ew.load(store), undisturbed)
    return len(kept)


def wait_for_a_batch(store):
    deadline = time.monotonic() + 60
    while not list(store.glob("batches/batch-*")):
        assert time.monotonic() < deadline
        time.sleep(0.002)


def test_a_sweep_survives_being_killed_at_random_moments(tmp_path, start, undisturbed):
    _, pipe = start(interrupted_work.short_sweep, tmp_path / "timed")
    began = time.monotonic()
    assert pipe.recv() == "finished"
    span, moments, kept = time.monotonic() - began, random.Random(0), []
    for trial in range(20):
        process, _ = start(interrupted_work.short_sweep, tmp_path / str(trial))
        if trial == 0:
            wait_for_a_batch(tmp_path / "0")
        else:
            time.sleep(moments.uniform(0, span))
        process.kill()
        process.join()
        kept.append(assert_resumes(tmp_path / str(trial), undisturbed))
    assert any(0 < count < len(undisturbed.outcomes) for count in kept)


def test_a_store_is_refused_while_written_and_resumes_after_ctrl_c(tmp_path, start, undisturbed):
    process, pipe = start(interrupted_work.long_sweep, tmp_path)
    wait_for_a_batch(tmp_path)
    with pytest.raises(ew.InputError, match="being written by another process"):
        sweep(tmp_path)
    with pytest.warns(UserWarning, match="partial"):
        assert 0 < len(ew.load(tmp_path).outcomes) < 10**6
    os.kill(process.pid, signal.SIGINT)
    assert isinstance(pipe.recv(), KeyboardInterrupt)
    process.join()
    assert assert_resumes(tmp_path, undisturbed) > 0


def test_ctrl_c_ends_a_run_that_would_take_days(start):
    process, pipe = start(interrupted_work.endless_runs)
    assert not pipe.poll(0.3)
    os.kill(process.pid, signal.SIGINT)
    assert isinstance(pipe.recv(), KeyboardInterrupt)
    process.join(30)
    assert process.exitcode == 0


def test_a_disk_that_takes_no_more_loses_nothing(tmp_path, start, undisturbed):
    process, pipe = start(interrupted_work.sweep_on_a_full_disk, tmp_path)
    error = pipe.recv()
    process.join()
    assert error.errno == errno.EFBIG
    assert error.filename.startswith(str(tmp_path / "batches"))
    assert not any("unfinished" in name for name in snapshot(tmp_path))
    assert assert_resumes(tmp_path, undisturbed) >= 500


EXIT_WHILE_IN_LLVM = """
import atexit, threading, time
inside, entered = threading.Event(), threading.Event()
atexit.register(lambda: print("inside" if inside.is_set() else "outside"))  # runs after ours

from llvmlite.binding import ffi
from epiwary.execution import workers

def slow_call():
    if threading.current_thread() is not threading.main_thread():
        inside.set(), entered.set(), time.sleep(0.3)

def compile_for_ever():
    while True:
        ffi.lib.LLVMPY_GetVersionInfo()
        time.sleep(0.01)

ffi.register_lock_callback(slow_call, inside.clear)
threading.Thread(target=compile_for_ever, name=workers._THREAD_NAME, daemon=True).start()
entered.wait()
"""


def test_no_thread_is_inside_llvm_when_the_process_exits():
    """One that was could crash it, after Ctrl-C while compiling."""
    command = [sys.executable, "-c", EXIT_WHILE_IN_LLVM]
    assert subprocess.check_output(command, text=True, timeout=120) == "outside\n"
