import io
import re
import sys
import threading
import types

import pytest
from support.sample_studies import model

import epiwary as ew
from epiwary.execution import progress
from epiwary.execution.manager import RunManager


def show_work(monkeypatch, seconds, wanted=None):
    """Work of 1,000 runs at a constant speed, half of them found in a store."""
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    bar = progress.Progress("sweep", wanted)
    bar.total, bar.stored = 1000, 500
    for finished in range(1, 501):
        clock.now = seconds * finished / 500
        bar.update(finished)
    bar.close(completed=True)


def test_compiling_is_shown_and_does_not_count_toward_the_time_left(monkeypatch, capsys):
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", types.SimpleNamespace(monotonic=lambda: clock.now))
    bar = progress.Progress("compare", True)
    bar.total = 100
    bar.update(10)
    bar.set_compiling(True)
    clock.now = 1000
    bar.update(10)
    bar.set_compiling(False)
    clock.now = 2000
    bar.update(60)
    assert capsys.readouterr().err.splitlines()[-2:] == [
        "compare: 10 of 100 runs (10%), compiling",
        "compare: 60 of 100 runs (60%), about 13 min left",
    ]


def test_a_log_gets_a_few_plain_lines_with_the_time_left(monkeypatch, capsys):
    show_work(monkeypatch, 1000)
    printed = capsys.readouterr()
    lines = printed.err.splitlines()
    assert not printed.out
    assert lines[0] == "sweep: 501 of 1,000 runs (50%), starting"
    assert lines[1] == "sweep: 506 of 1,000 runs (50%), about 16 min left"
    assert lines[-1] == "sweep: 1,000 of 1,000 runs (100%), done in 17 min"
    assert len(lines) <= 10
    assert all(line.isprintable() for line in lines)


@pytest.mark.parametrize(("seconds", "wanted"), [(1.9, None), (1000, False)])
def test_short_or_quiet_work_shows_nothing(monkeypatch, capsys, seconds, wanted):
    show_work(monkeypatch, seconds, wanted)
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_one_bar_that_is_drawn_over(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    show_work(monkeypatch, 5)
    drawn = screen.getvalue()
    assert drawn.count("\n") == 1
    assert re.search(r"━.*about \d s left", drawn)
    assert drawn.rindex("\x1b[?25h") > drawn.rindex("\x1b[?25l")  # the cursor is back


def test_a_notebook_gets_one_output_that_is_updated(monkeypatch, capsys):
    shown, updates = [], []

    def display(bundle, raw, display_id):
        shown.append(bundle)
        return types.SimpleNamespace(update=lambda bundle, raw: updates.append(bundle))

    shell = types.SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    show_work(monkeypatch, 5)
    assert len(shown) == 1
    assert '<progress value="1.0000">' in updates[-1]["text/html"]
    assert capsys.readouterr().err == ""


def test_stored_runs_count_as_done(tmp_path, capsys):
    for runs in (10, 30):
        ew.simulate(model(), runs=runs, store=tmp_path, progress=True)
        assert f"simulate: {runs} of {runs} runs (100%), done" in capsys.readouterr().err


@pytest.mark.parametrize(("wanted", "times"), [(None, 1), (False, 0)])
def test_compiling_is_announced_once(capsys, wanted, times):
    from epiwary.jit.compiling import announced

    with RunManager("simulate", {"": model()}, progress=wanted):
        for _ in range(2):
            with announced():
                pass
    assert capsys.readouterr().err.count("Compiling") == times


@pytest.mark.parametrize(("wanted", "line"), [(None, "simulate: reading the store"), (False, "")])
def test_a_wait_before_any_run_says_what_it_is_for(monkeypatch, capsys, tmp_path, wanted, line):
    timers = []

    def slow_read(directory):
        for timer in timers:
            timer.run()
        return {}

    monkeypatch.setitem(progress._FIRST_DELAY, "log", 0)
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    monkeypatch.setattr("epiwary.storage.checkpoints.read_all", slow_read)
    ew.simulate(model(), runs=1, store=tmp_path, progress=wanted)
    assert capsys.readouterr().err.partition("\n")[0] == line
