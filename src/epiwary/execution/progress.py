"""One progress bar with the time left: drawn in a terminal or a notebook, and as lines in a log.

A log gets a line after 2 s, then each time the work has taken twice as long, and at least every 10
minutes.
"""

import contextlib
import contextvars
import html
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, Self

from epiwary.common.waiting import waiting

_FIRST_DELAY = {"terminal": 1.0, "notebook": 1.0, "log": 2.0}  # seconds
_LONGEST_INTERVAL = 600.0
_COMPILING = "Compiling the engine for this kind of model; later runs start at once."


def _medium() -> str:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if hasattr(shell, "kernel"):
        return "notebook"
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return "terminal" if is_terminal and os.environ.get("TERM") != "dumb" else "log"


def format_seconds(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} h"


class Progress:
    """Shows how many runs are finished: always if `wanted`, and on long work if that is None.

    In a `with` block it appears on time even if nothing updates it, and then shows `activity`.
    """

    def __init__(self, title: str, wanted: bool | None) -> None:
        self.total = 0
        self.stored = 0  # runs that were found finished, and so say nothing of the speed
        self.activity = "starting"  # shown while the time left is unknown
        self.label = ""  # before the count of runs, where the total is only a budget
        self._title, self._wanted = title, wanted
        self._medium = _medium()
        self._began = self._working_since = time.monotonic()
        self._due = self._began + (0 if wanted else _FIRST_DELAY[self._medium])
        self._finished = 0
        self._before_timing = 0
        self._compiling = False
        self._said: set[str] = set()
        self._shown = False
        self._display: Any = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        self._timer = threading.Timer(_FIRST_DELAY[self._medium], self.update, [0])
        self._timer.daemon = True
        if self._wanted is not False:
            self._timer.start()
        return self

    def __exit__(self, kind: object, *error: object) -> None:
        self._timer.cancel()
        self.close(completed=kind is None)

    def say(self, message: str) -> None:
        """Print a message once, on standard error. Any thread may call this."""
        if self._wanted is False or message in self._said:
            return
        self._said.add(message)
        if self._medium == "terminal" and self._display:
            self._display.console.print(message, markup=False, highlight=False, emoji=False)
        else:
            self._print(message)

    def set_compiling(self, compiling: bool) -> None:
        """Any thread may call this. The speed of the runs is measured anew afterward."""
        if compiling:
            self.say(_COMPILING)
        with self._lock:
            self._compiling = compiling
            self._working_since, self._before_timing = time.monotonic(), self._finished

    def update(self, finished: int) -> None:
        """Set the number of finished runs, not counting stored ones."""
        with self._lock:
            now = time.monotonic()
            if self._finished == 0:  # the first runs waited for the compiler or for workers
                self._working_since, self._before_timing = now, finished
            self._finished = max(finished, self._finished)
            if self._wanted is not False and now >= self._due:
                self._show(self._time_left(now))
                # A log gets a line each time that the work has taken twice as long.
                pause = min(max(now - self._began, 10), _LONGEST_INTERVAL)
                self._due = now + (pause if self._medium == "log" else 0.2)

    def close(self, *, completed: bool) -> None:
        with self._lock:
            if self._shown or (self._wanted and (completed or self.total)):
                took = format_seconds(time.monotonic() - self._began)
                self._show(f"done in {took}" if completed else f"stopped after {took}")
            if self._medium == "terminal" and self._display:
                self._display.stop()
            self._due = math.inf

    def _time_left(self, now: float) -> str:
        if self._compiling:
            return "compiling"
        timed, seconds = self._finished - self._before_timing, now - self._working_since
        if timed <= 0 or seconds < 0.5:
            return self.activity
        left = self.total - self.stored - self._finished
        return f"{'at most ' * bool(self.label)}about {format_seconds(left * seconds / timed)} left"

    def _state(self, ending: str) -> tuple[float, str]:
        """How much of the bar is filled, and the text beside it."""
        done = min(self.stored + self._finished, self.total)
        share = done / self.total if self.total else 0.0
        count = f"{self.label}{done:,} of {self.total:,} runs ({int(100 * share)}%), "
        return share, count + ending if self.total else ending

    def _show(self, ending: str) -> None:
        self._shown = True
        share, text = self._state(ending)
        if self._medium == "terminal":
            self._draw(share, text)
        elif self._medium == "notebook":
            self._embed(share, text)
        else:
            self._print(f"{self._title}: {text}")

    def _print(self, line: str) -> None:
        if sys.stderr is not None:
            with contextlib.suppress(OSError):  # a closed or full log must not cost the work
                print(line, file=sys.stderr, flush=True)

    def _draw(self, share: float, text: str) -> None:
        if self._display is None:
            from rich import console, progress

            self._display = progress.Progress(
                self._title,
                progress.BarColumn(bar_width=24),
                "{task.description}",
                console=console.Console(stderr=True),
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._display.add_task(text, total=1, completed=share)
            self._display.start()
        self._display.update(0, completed=share, description=text, refresh=True)

    def _embed(self, share: float, text: str) -> None:
        """Plain HTML, which needs no widgets."""
        bundle = {
            "text/plain": f"{self._title}: {text}",
            "text/html": f'{html.escape(self._title)} <progress value="{share:.4f}"></progress> '
            + text,
        }
        if self._display is None:
            from IPython.display import display

            self._display = display(bundle, raw=True, display_id=True)
        else:
            self._display.update(bundle, raw=True)


class _SharedProgress(Progress):
    """One line for calls that follow each other. Each `with` block on it is a part of the work."""

    _parts = _earlier_runs = 0

    def __enter__(self) -> Self:
        self._parts += 1
        return self

    def __exit__(self, kind: object, *error: object) -> None:
        with self._lock:
            self._earlier_runs += self.stored + self._finished
            self.total = self.stored = self._finished = 0

    def _state(self, ending: str) -> tuple[float, str]:
        if not self.total:
            return 1.0, f"{self._earlier_runs:,} runs, " * bool(self._earlier_runs) + ending
        share, text = super()._state(ending)
        return share, f"part {self._parts}, {text}"


_shared: contextvars.ContextVar[Progress | None] = contextvars.ContextVar("shared", default=None)


@contextlib.contextmanager
def one_line(title: str, wanted: bool | None) -> Iterator[None]:
    """Let all calls within the block share one progress line, shown at least at the end."""
    progress, completed = _SharedProgress(title, wanted), False
    token = _shared.set(progress)
    try:
        with waiting(None):
            yield
        completed = True
    finally:
        _shared.reset(token)
        progress._shown = wanted is not False
        progress.close(completed=completed)


def progress_of(title: str, wanted: bool | None) -> Progress:
    """The progress of a call: its own, unless it is made within `one_line`."""
    return _shared.get() or Progress(title, wanted)
