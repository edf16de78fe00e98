"""`epiwary run` and `epiwary compare`."""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from epiwary.cli import options, running, terminal
from epiwary.common.errors import InputError

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario
    from epiwary.studies.result import Result


def _quoted(attribute: str | None) -> str | None:
    """In quotes, since an attribute may be named like a number."""
    return attribute if attribute in (None, "none") else json.dumps(attribute, ensure_ascii=False)


@dataclasses.dataclass(frozen=True)
class _Flags:
    """The flags that both commands take."""

    settings: list[str] | None
    runs: str | None
    seed: str | None
    every: str | None
    by: str | None
    series_by: str | None
    individuals: bool
    snapshots: str | None
    reproduction: bool
    runs_per_network: str | None
    out: Path | None
    as_json: bool
    workers: int | None
    scheduler: str | None
    quiet: bool

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "_Flags":
        return cls(**{field.name: arguments[field.name] for field in dataclasses.fields(cls)})

    def read(self, file: Path) -> "Scenario":
        return running.read_scenario(
            file,
            self.settings,
            self.runs,
            self.seed,
            every=self.every,
            by=_quoted(self.by),
            series_by=_quoted(self.series_by),
            individuals="true" if self.individuals else None,
            snapshots=self.snapshots,
            reproduction="true" if self.reproduction else None,
            runs_per_network=self.runs_per_network,
        )


def run(
    file: options.ScenarioFile,
    baseline: Annotated[
        bool, Option("--baseline", help="Compare with the same model without behaviors.")
    ] = False,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    every: options.Every = None,
    by: options.By = None,
    series_by: options.SeriesBy = None,
    individuals: options.Individuals = False,
    snapshots: options.Snapshots = None,
    reproduction: options.Reproduction = False,
    runs_per_network: options.RunsPerNetwork = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a scenario, sweep it, or compare its options."""
    flags = _Flags.of(locals())
    _run_and_print({"": flags.read(file)}, flags, baseline=baseline)


def compare(
    files: Annotated[
        list[Path],
        Argument(metavar="SCENARIO SCENARIO...", help="Differences are taken from the first."),
    ],
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    every: options.Every = None,
    by: options.By = None,
    series_by: options.SeriesBy = None,
    individuals: options.Individuals = False,
    snapshots: options.Snapshots = None,
    reproduction: options.Reproduction = False,
    runs_per_network: options.RunsPerNetwork = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Set scenarios side by side. --set and the other flags change all of them."""
    flags = _Flags.of(locals())
    scenarios: dict[str, Scenario] = {}
    for name, file in _names(files).items():
        scenario = flags.read(file)
        prefix = f"{name}: " if scenario.compared and len(files) > 1 else ""
        scenarios |= {prefix + key: each for key, each in scenario.named(name).items()}
    if len(scenarios) < 2:
        raise InputError(
            "compare needs two scenarios or more, or one with [compare] tables; to compare one "
            f"with itself without behaviors, use `epiwary run {files[0]} --baseline`"
        )
    _run_and_print(scenarios, flags)


def _names(files: list[Path]) -> dict[str, Path]:
    """Name each scenario after its file, or by the whole path if two files have one name."""
    for names in ({file.stem: file for file in files}, {str(file): file for file in files}):
        if len(names) == len(files):
            return names
    twice = next(file for file in files if files.count(file) > 1)
    raise InputError(f"{twice} is given twice; compare different scenarios")


def _run_and_print(
    scenarios: Mapping[str, "Scenario"], flags: _Flags, baseline: bool = False
) -> None:
    from epiwary.cli import series_choice, study_output
    from epiwary.scenarios.scenario import run_together

    out, quiet = flags.out, flags.quiet
    terminal.notes([note for each in scenarios.values() for note in each.model.notes], quiet)
    given = {key for each in scenarios.values() for key in each.options}
    study_output.require_free(out, given)
    with running.execution_options(out, flags.workers, flags.scheduler, quiet) as execution:

        def study(changes: Mapping[str, Any], **how: Any) -> "Result":
            changed = {
                name: dataclasses.replace(each, options={**each.options, **changes})
                for name, each in scenarios.items()
            }
            if len(changed) > 1:
                return run_together(changed, **execution | how)
            return changed[""].run(baseline=baseline, **execution | how)

        series = {}
        if out is not None and flags.every is None and "every" not in given:
            single = [one for each in scenarios.values() for one in each.named("").values()]
            choice = series_choice.choose(single, baseline, out, study)
            series = {"every": choice.every} if choice.every else {}
            terminal.notes(choice.notes, quiet)
        result = study(series)
    terminal.notes(result.notes, quiet)
    if "seed" not in given:
        terminal.notes([f"To repeat these runs, add --set seed={result.seed}"], quiet)

    # Print first, in case the disk is full. Save even if the pipe is closed, as by `head`.
    try:
        study_output.show(result, flags.as_json)
        if result._data.points[0].request.individuals and out is None:
            terminal.notes(["Add --out DIR to get each person's risk, in individuals.csv."], quiet)
        if result._data.points[0].request.snapshots and out is None:
            terminal.notes(["Add --out DIR to get snapshots.csv and run.gif."], quiet)
        if result._data.reproduction and out is None:
            terminal.notes(["Add --out DIR to get reproduction.csv and offspring.csv."], quiet)
        if flags.series_by not in (None, "none") and out is None:
            terminal.notes(["Add --out DIR to get the series by group, in series.csv."], quiet)
    finally:
        if out is not None:
            study_output.save(
                result, out, quiet, series_was_asked=bool(flags.every or flags.series_by)
            )
