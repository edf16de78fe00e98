"""A newcomer's waits for the compiler, and how long the command takes once they are over."""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import best_times, heading, report

ROOT = Path(__file__).resolve().parents[1]
# Put before a program, it prints the processor time that each kernel takes to compile.
STOPWATCH = """
import sys, time
from numba.core import event

class Stopwatch(event.Listener):
    def on_start(self, started):
        if started.data["dispatcher"].targetoptions.get("nogil"):
            self.began = time.thread_time()

    def on_end(self, ended):
        if (dispatcher := ended.data["dispatcher"]).targetoptions.get("nogil"):
            seconds, function = time.thread_time() - self.began, dispatcher.py_func
            print(f"\\nkernel {function.__module__} {seconds}", file=sys.stderr)

event.register("numba:compile", Stopwatch())
"""


def python_of(page):
    text = (ROOT / page).read_text("utf-8")
    return "".join(re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


def command(line):
    return f"from epiwary.cli import main\nmain({line.split()})"


def main(folder):
    cache = folder / "kernels"
    shutil.copytree(ROOT / "examples", folder / "examples")

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env={**os.environ, "NUMBA_CACHE_DIR": str(cache), "MPLBACKEND": "agg"},
            capture_output=True,
            text=True,
            check=True,
        )

    def epiwary(line):
        return python("-m", "epiwary", *line.split()).stdout

    def kernels():
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}

    heading("Waiting for the compiler: a newcomer's steps in order, from an empty cache")
    (folder / "new.toml").write_text(epiwary("new"))
    steps = {
        "make demo": command("run examples/school.toml --runs 2000 --individuals --out demo"),
        "the README's example": python_of("README.md"),
        "the tutorial": python_of("docs/tutorial.md"),
        "the scenario of epiwary new": command("run new.toml"),
    }
    count = 0
    for name, program in steps.items():
        said = python("-c", STOPWATCH + program).stderr
        assert count or "Compiling" in said, "a first run must say that it compiles"
        waits = re.findall(r"^kernel epiwary\.(\S+) (\S+)$", said, re.MULTILINE)
        for module, seconds in waits:
            report(f"{name}: a kernel of {module}", float(seconds), at_most=15, unit=" s")
        if not waits:
            print(f"{'':7}{name} compiles nothing more", flush=True)
        count += len(waits)
    compiled = kernels()
    assert len(compiled) == count, "a kernel was not timed"
    report("kernels compiled in all", count, at_most=5, unit="")

    heading("Starting up")
    (seconds,) = best_times(lambda: epiwary("--help"), rounds=5)
    report("epiwary --help", seconds, at_most=0.5, unit=" s")
    outs = (f"out-{number}" for number in itertools.count())
    for file in ("examples/demo.toml", "new.toml"):
        plain, kept = best_times(
            lambda file=file: epiwary(f"run {file}"),
            lambda file=file: epiwary(f"run {file} --out {next(outs)}"),
        )
        assert kernels() == compiled, "a later run compiled again"
        report(f"a later run of {file}, which compiles nothing", plain, at_most=3, unit=" s")
        report("the same with --out: tables, plot and report", kept, at_most=3, unit=" s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
