"""What commands that make runs share: reading a scenario, the workers, and `--out`."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiwary.cli import terminal
from epiwary.common import checks
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario

REPORT, SUMMARY, SCAN, PLOT = "report.html", "summary.csv", "scan.csv", "plot.png"


def read_scenario(
    file: Path, settings: list[str] | None, runs: str | None, seed: str | None, **more: str | None
) -> "Scenario":
    """The scenario after `--set`, and then the flags that are short for it, such as `--runs`."""
    flags = {"runs": runs, "seed": seed, **more}
    if empty := [name for name, text in flags.items() if text is not None and not text.strip()]:
        needs = "a duration, such as 1d" if empty[0] == "every" else "a whole number"
        raise InputError(f"--{empty[0].replace('_', '-')} needs {needs}")
    with waiting(f"Reading {file} and the files that it names"):
        from epiwary.scenarios.reading import read_with

        given = [f"{name}={text}" for name, text in flags.items() if text is not None]
        return read_with(file, [*(settings or ()), *given])


@contextlib.contextmanager
def execution_options(
    out: Path | None, workers: int | None, scheduler: str | None, quiet: bool
) -> Iterator[dict[str, Any]]:
    """The arguments that every function which runs simulations takes."""
    if workers is not None:
        checks.whole("--workers", workers, low=1)
        if scheduler is not None:
            raise InputError("--workers counts threads here, so it does not go with --scheduler")
    options = {"workers": workers, "store": out, "progress": False if quiet else None}
    if scheduler is None:
        yield {**options, "executor": None}
        return
    from epiwary.execution.cluster import connect

    with connect(scheduler) as client:
        yield {**options, "executor": client}


def require_free(out: Path | None, *names: str) -> None:
    """Raise before any run is made if an output would overwrite a file that is not ours."""
    if out is not None:
        from epiwary.storage.folder import Folder

        Folder(out).require_free(REPORT, SUMMARY, *names)


def write_files(out: Path, writers: Mapping[str, Callable[[Path], object]], quiet: bool) -> None:
    """Write each file whole or not at all."""
    from epiwary.storage.folder import Folder

    folder = Folder(out)
    with waiting(f"Writing the report to {out}"):
        for name, write in writers.items():
            with folder.writing(name) as path:
                write(path)
    others = ", ".join(name for name in writers if name != REPORT)
    terminal.notes([f"Wrote {out / REPORT}, and beside it {others}."], quiet)
