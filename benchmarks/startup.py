"""How long the command takes to start, at first and once its kernels are on disk."""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import best_times, heading, report

DEMO = Path(__file__).resolve().parents[1] / "examples" / "demo.toml"


def main(folder):
    cache = folder / "kernels"
    said = []

    def epiwary(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "epiwary", *map(str, arguments)],
            env={**os.environ, "NUMBA_CACHE_DIR": str(cache)},
            capture_output=True,
            text=True,
            check=True,
        )
        said.append(done.stderr)
        return done.stdout

    def kernels():
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*.nbc")}

    heading("Starting up")
    (seconds,) = best_times(lambda: epiwary("--help"), rounds=5)
    report("epiwary --help", seconds, at_most=0.5, unit=" s")

    (starter := folder / "new.toml").write_text(epiwary("new"))
    outs = (folder / f"out-{number}" for number in itertools.count())
    for name, file in (("examples/demo.toml", DEMO), ("the scenario of epiwary new", starter)):
        shutil.rmtree(cache, ignore_errors=True)
        (seconds,) = best_times(lambda file=file: epiwary("run", file), rounds=1)
        compiled = kernels()
        assert "Compiling" in said[-1], "a first run must say that it compiles"
        detail = f"kernels compiled: {len(compiled)}"
        report(f"first run of {name}", seconds, at_most=20, unit=" s", detail=detail)

        plain, kept = best_times(
            lambda file=file: epiwary("run", file),
            lambda file=file: epiwary("run", file, "--out", next(outs)),
        )
        assert kernels() == compiled, "a later run compiled again"
        report("a later run, which compiles nothing", plain, at_most=3, unit=" s")
        report("the same with --out: tables, plot and report", kept, at_most=3, unit=" s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
