"""The command line. Its modules import slow libraries inside commands, so `--help` is quick."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from epiwary.cli import terminal
from epiwary.common import console
from epiwary.common.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    if arguments is None:
        # Garbage collection while the libraries load, and again at exit, would take a quarter of
        # a short run. A program that calls main() with arguments keeps its own settings.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=console.ERRORS)
    try:
        from epiwary.cli.app import app

        with terminal.printing_warnings():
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
    terminal.write_error(f"Error: {message}")
    try:
        sys.stdout.flush()
    except OSError:  # discard the output, or Python fails to flush it again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
