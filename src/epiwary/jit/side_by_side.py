"""Compiling several kernels at once, in processes of their own.

Most of a compilation is Numba's Python, so threads would only take turns. Each process is a new
interpreter: a fork is unsafe beside threads, and `multiprocessing` would run the user's script
again. If a process fails, its kernel is compiled where it is first called, as any other.
"""

import collections
import contextlib
import gc
import importlib
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path

from epiwary.jit.compiling import LargeKernel, Variant, announced, hook_modules

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as own; own.serve()"


def serve() -> None:
    """Compile each variant that arrives on standard input, and send its name and its code."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # collecting after each kernel would take half a second
    with contextlib.suppress(EOFError):
        while True:
            modules, variant = pickle.load(sys.stdin.buffer)
            for module in modules:
                importlib.import_module(module)
            pickle.dump((variant.name, variant.compile()), replies)
            replies.flush()


def _supply(
    process: subprocess.Popen[bytes], waiting: collections.deque[Variant], codes: dict[str, bytes]
) -> None:
    assert process.stdin
    assert process.stdout
    with contextlib.suppress(Exception):  # nothing is waiting, or the process has failed
        while True:
            pickle.dump((hook_modules, waiting.popleft()), process.stdin)
            process.stdin.flush()
            # With other sources or settings than ours, the process gives another name.
            name, codes[name] = pickle.load(process.stdout)
    process.kill()


def _can_start_python() -> bool:
    """In a program that embeds Python, `sys.executable` would start that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


def compile_all(variants: Iterable[Variant], processes: int) -> None:
    """Compile and load variants that are not on disk, unless they could only be taken in turn."""
    wanted = {variant.name: variant for variant in variants}
    if min(processes, len(wanted)) < 2 or not _can_start_python():
        return
    longest_first = sorted(wanted.values(), key=lambda v: not isinstance(v.kernel, LargeKernel))
    waiting, threads = collections.deque(longest_first), []
    codes: dict[str, bytes] = {}
    with announced(), contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        for _ in range(min(processes, len(wanted))):
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)  # after Ctrl-C
            threads.append(threading.Thread(target=_supply, args=(process, waiting, codes)))
            threads[-1].start()
        for thread in threads:
            thread.join()
    for name in wanted.keys() & codes.keys():
        wanted[name].keep(codes[name])
