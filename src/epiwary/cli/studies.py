"""`epiwary run` and `epiwary compare`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from epiwary.cli import options, running, terminal
from epiwary.common.errors import InputError

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario
    from epiwary.studies.result import Result


def run(
    file: options.ScenarioFile,
    baseline: Annotated[
        bool, Option("--baseline", help="Compare with the same model without behaviors.")
    ] = False,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a scenario, or sweep it."""
    from epiwary.scenarios.reading import read_with

    scenario = read_with(file, settings or ())

    def study() -> "Result":
        with running.execution_options(out, workers, scheduler, quiet) as execution:
            return scenario.run(baseline=baseline, **execution)

    _run_and_print([scenario], study, out, as_json, quiet)


def compare(
    files: Annotated[
        list[Path],
        Argument(metavar="SCENARIO SCENARIO...", help="Differences are taken from the first."),
    ],
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Set scenarios side by side. --set changes all of them."""
    names = _names(files)
    from epiwary.scenarios.reading import read_with
    from epiwary.scenarios.scenario import run_together

    scenarios = {name: read_with(file, settings or ()) for name, file in names.items()}

    def study() -> "Result":
        with running.execution_options(out, workers, scheduler, quiet) as execution:
            return run_together(scenarios, **execution)

    _run_and_print(scenarios.values(), study, out, as_json, quiet)


def _names(files: list[Path]) -> dict[str, Path]:
    """Name each scenario after its file, or by the whole path if two files have one name."""
    if len(files) < 2:
        raise InputError(
            "compare needs two scenarios or more; to compare one with itself without behaviors, "
            f"use `epiwary run {files[0]} --baseline`"
        )
    for names in ({file.stem: file for file in files}, {str(file): file for file in files}):
        if len(names) == len(files):
            return names
    twice = next(file for file in files if files.count(file) > 1)
    raise InputError(f"{twice} is given twice; compare different scenarios")


def _run_and_print(
    scenarios: Iterable["Scenario"],
    study: Callable[[], "Result"],
    out: Path | None,
    as_json: bool,
    quiet: bool,
) -> None:
    from epiwary.plotting import formatting
    from epiwary.storage import saving

    scenarios = list(scenarios)
    printed = [note for scenario in scenarios for note in scenario.model.notes]
    terminal.notes(printed, quiet)
    running.require_free(out, running.PLOT, *saving.TABLES)
    result = study()
    terminal.notes([note for note in result.notes if note not in printed], quiet)
    if not any("seed" in scenario.options for scenario in scenarios):
        terminal.notes([f"To repeat these runs, add --set seed={result.seed}"], quiet)

    def show() -> None:
        if as_json:
            terminal.write_json(result.summary().to_dict("records"))
            return
        terminal.table(*formatting.overview(result._data))
        terminal.write(f"\n{formatting.headline(result._data)}")
        terminal.write(formatting.table_caption(result._data))

    # Print first, in case the disk is full. Save even if the pipe is closed, as by `head`.
    try:
        show()
    finally:
        if out is not None:
            _save(result, out, quiet)


def _save(result: "Result", out: Path, quiet: bool) -> None:
    from epiwary.plotting import exports

    result.save(out)
    writers: dict[str, Callable[[Path], object]] = {
        running.SUMMARY: lambda path: exports.write_csv(result.summary(), path),
        running.PLOT: lambda path: exports.write_png(result.plot, path),
        running.REPORT: result.report,
    }
    running.write_files(out, writers, quiet)
