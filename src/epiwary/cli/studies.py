"""`epiwary run` and `epiwary compare`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from epiwary.cli import options, terminal, work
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
        with work.how_to_run(out, workers, scheduler, quiet) as how:
            return scenario.run(baseline=baseline, **how)

    _answer([scenario], study, out, as_json, quiet)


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
        with work.how_to_run(out, workers, scheduler, quiet) as how:
            return run_together(scenarios, **how)

    _answer(scenarios.values(), study, out, as_json, quiet)


def _names(files: list[Path]) -> dict[str, Path]:
    """Scenarios go by their files' names, or by the paths where the names are alike."""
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


def _answer(
    scenarios: Iterable["Scenario"],
    study: Callable[[], "Result"],
    out: Path | None,
    as_json: bool,
    quiet: bool,
) -> None:
    from epiwary.plotting import formatting
    from epiwary.storage import saving

    scenarios = list(scenarios)
    told = [note for scenario in scenarios for note in scenario.model.notes]
    terminal.notes(told, quiet)
    work.reserve(out, work.PLOT, *saving.TABLES)
    result = study()
    terminal.notes([note for note in result.notes if note not in told], quiet)
    if not any("seed" in scenario.options for scenario in scenarios):
        terminal.notes([f"To repeat these runs, add --set seed={result.seed}"], quiet)

    def show() -> None:
        if as_json:
            terminal.write_json(result.summary().to_dict("records"))
            return
        terminal.table(*formatting.overview(result._data))
        terminal.write(f"\n{formatting.answer(result._data)}")
        terminal.write(formatting.legend(result._data))

    # A reader who stops early, as `head` does, must not cost the files, nor a full disk the table.
    try:
        show()
    finally:
        if out is not None:
            _keep(result, out, quiet)


def _keep(result: "Result", out: Path, quiet: bool) -> None:
    from epiwary.plotting import exports

    result.save(out)
    writers: dict[str, Callable[[Path], object]] = {
        work.SUMMARY: lambda path: exports.write_csv(result.summary(), path),
        work.PLOT: lambda path: exports.write_png(result.plot, path),
        work.REPORT: result.report,
    }
    work.keep(out, writers, quiet)
