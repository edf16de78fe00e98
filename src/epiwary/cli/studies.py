"""`epiwary run` and `epiwary compare`."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from epiwary.cli import options, running, terminal
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario
    from epiwary.studies.result import Result


def run(
    file: options.ScenarioFile,
    baseline: Annotated[
        bool, Option("--baseline", help="Compare with the same model without behaviors.")
    ] = False,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a scenario, sweep it, or compare its options."""
    scenario = running.read_scenario(file, settings, runs, seed)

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
    runs: options.Runs = None,
    seed: options.Seed = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Set scenarios side by side. --set, --runs and --seed change all of them."""
    scenarios: dict[str, Scenario] = {}
    for name, file in _names(files).items():
        scenario = running.read_scenario(file, settings, runs, seed)
        prefix = f"{name}: " if scenario.compared and len(files) > 1 else ""
        scenarios |= {prefix + key: each for key, each in scenario.named(name).items()}
    if len(scenarios) < 2:
        raise InputError(
            "compare needs two scenarios or more, or one with [compare] tables; to compare one "
            f"with itself without behaviors, use `epiwary run {files[0]} --baseline`"
        )
    from epiwary.scenarios.scenario import run_together

    def study() -> "Result":
        with running.execution_options(out, workers, scheduler, quiet) as execution:
            return run_together(scenarios, **execution)

    _run_and_print(scenarios.values(), study, out, as_json, quiet)


def _names(files: list[Path]) -> dict[str, Path]:
    """Name each scenario after its file, or by the whole path if two files have one name."""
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
    terminal.notes([note for scenario in scenarios for note in scenario.model.notes], quiet)
    running.require_free(out, running.PLOT, *saving.TABLES)
    result = study()
    terminal.notes(result.notes, quiet)
    if not any("seed" in scenario.options for scenario in scenarios):
        terminal.notes([f"To repeat these runs, add --set seed={result.seed}"], quiet)

    def show() -> None:
        with waiting("Summarizing the runs"):
            rows = result.summary().to_dict("records") if as_json else None
            table = None if as_json else formatting.overview(result._data)
        if table is None:
            terminal.write_json(rows)
            return
        terminal.table(*table)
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
