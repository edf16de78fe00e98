"""Saying on standard error what a long wait is for."""

import contextlib
import sys
import threading
from collections.abc import Iterator

PATIENCE = 2.0  # seconds

# The open waits of all threads, since they share one standard error. None is a silent one.
_open: list[str | None] = []
_lock = threading.Lock()


def _say(text: str) -> None:
    with _lock:
        if text in _open and None not in _open and sys.stderr is not None:
            with contextlib.suppress(OSError, ValueError):  # a closed log must not cost the work
                print(f"{text}...", file=sys.stderr, flush=True)


@contextlib.contextmanager
def waiting(text: str | None) -> Iterator[None]:
    """Print one line, such as "Reading contacts.csv...", if the block lasts over two seconds.

    Of nested waits only the outermost prints. `waiting(None)` silences all others while it is
    open: use it around a progress bar, and where the user has asked for quiet.
    """
    timer = None
    with _lock:
        if text is not None and not _open:
            timer = threading.Timer(PATIENCE, _say, [text])
            timer.daemon = True
            timer.start()
        _open.append(text)
    try:
        yield
    finally:
        if timer:
            timer.cancel()
        with _lock:
            _open.remove(text)
