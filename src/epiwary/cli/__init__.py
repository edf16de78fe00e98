"""The command line. Its modules import slow libraries inside commands, so `--help` is quick."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from epiwary.common.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    if arguments is None:
        # The process is ours. Searching the libraries' lasting objects for garbage, as they load
        # and again at the exit, would take a quarter of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from epiwary.cli.app import app

        app(arguments, prog_name="epiwary")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except MemoryError:
        _fail("out of memory; use fewer people, runs or curves", 1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        _fail(f"{where}{error.strerror or error}", 1)


def _fail(message: str, status: int) -> None:
    from epiwary.cli import terminal

    terminal.tell(f"Error: {message}")
    try:
        sys.stdout.flush()
    except OSError:  # or Python would try again as it exits, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
