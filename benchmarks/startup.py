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
DEMO = "run examples/school.toml --runs 2000 --individuals --out demo"
# Put before a program, it prints the seconds of each wait for the compiler.
STOPWATCH = """
import sys, time
from epiwary.jit import compiling

def note(begins, began=[]):
    if begins:
        began.append(time.perf_counter())
    else:
        print(f"\\nwaited {time.perf_counter() - began.pop()}", file=sys.stderr)

(listening := compiling.announce(note)).__enter__()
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

    def waits(program):
        said = python("-c", STOPWATCH + program).stderr
        return [float(each) for each in re.findall(r"^waited (\S+)$", said, re.MULTILINE)]

    heading("Waiting for the compiler, from an empty cache")
    in_turn = waits(command(f"{DEMO}-in-turn --workers 1"))
    detail = "in turn, they take " + ", ".join(f"{each:.1f}" for each in in_turn) + " s"
    report("the slowest kernel of make demo", max(in_turn), at_most=15, unit=" s", detail=detail)
    shutil.rmtree(cache)
    together = waits(command(DEMO))
    report("make demo, on all cores", sum(together), at_most=15, unit=" s")
    report("its waits", len(together), at_most=1, unit="")
    (folder / "new.toml").write_text(epiwary("new"))
    later = python_of("docs/tutorial.md"), command("run new.toml")
    seconds = sum(sum(waits(each)) for each in later)
    report("then the tutorial and epiwary new", seconds, at_most=5, unit=" s")
    town = waits(python_of("README.md"))
    detail = "its waits take " + ", ".join(f"{each:.1f}" for each in town) + " s"
    report("then the README's town and behavior", sum(town), at_most=15, unit=" s", detail=detail)
    compiled = kernels()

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
