"""`epiwary threshold` and `epiwary solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from epiwary.cli import options, running, terminal
from epiwary.common.errors import InputError

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario

_SEARCH_OPTIONS = ("runs", "steps", "seed", "runs_per_network")


def threshold(
    file: options.ScenarioFile,
    method: Annotated[
        str | None,
        Option(
            "--method",
            metavar="M",
            help="variability, lifetime or percolation; by default the first for a disease that "
            "burns out, and else the second.",
        ),
    ] = None,
    parameter: Annotated[
        str, Option("--parameter", metavar="P", help="The path of the value to vary.")
    ] = "disease.infection",
    between: Annotated[
        tuple[str, str] | None,
        Option("--between", metavar="LOW HIGH", help="Where to look; by default it is found."),
    ] = None,
    is_diagram: Annotated[
        bool, Option("--phase-diagram", help="Find it along a sweep of two paths, and draw it.")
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
    """Find the value at which an epidemic becomes possible."""
    if is_diagram:
        from epiwary.cli import phase_diagram

        if between:
            raise InputError("--phase-diagram takes its range from the sweep; leave out --between")
        scenario = running.read_scenario(file, settings, None, seed)
        search = {"method": method, "parameter": parameter, "runs": runs and _number(runs)}
        with running.execution_options(out, workers, scheduler, quiet) as execution:
            return phase_diagram.run(scenario, search, execution, as_json, quiet)
    scenario = running.read_scenario(file, settings, runs, seed)
    import epiwary
    from epiwary.cli import estimate_output

    run_options = _prepare(scenario, out, quiet)
    flags: dict[str, Any] = {"method": method, "parameter": parameter, "between": _ends(between)}
    with running.execution_options(out, workers, scheduler, quiet) as execution:
        estimate = epiwary.threshold(scenario.model, **flags, **run_options, **execution)
    estimate_output.for_threshold(scenario.model, estimate, flags, run_options).write(
        out, as_json, quiet
    )


def solve(
    file: options.ScenarioFile,
    parameter: Annotated[
        str,
        Option("--parameter", metavar="P", help="The path to vary, as in behaviors.0.strength."),
    ],
    target: Annotated[
        str,
        Option("--target", metavar="X", help="The wanted mean: 0.05 for 5%, or a time: 5d."),
    ],
    between: Annotated[
        tuple[str, str],
        Option("--between", metavar="LOW HIGH", help="Where to look, as in 0 1 or 1d 14d."),
    ],
    outcome: Annotated[
        str, Option("--outcome", metavar="O", help="An outcome, such as peak_prevalence.")
    ] = "attack_rate",
    large: Annotated[
        float | None,
        Option("--large", metavar="X", help="The attack rate of a large_outbreak; by default 0.1."),
    ] = None,
    settings: options.Settings = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the value at which an outcome meets a target."""
    scenario = running.read_scenario(file, settings, runs, seed)
    import epiwary
    from epiwary.cli import estimate_output

    run_options = _prepare(scenario, out, quiet)
    flags: dict[str, Any] = {
        "parameter": parameter, "target": _number(target), "between": _ends(between),
        "outcome": outcome,
    }  # fmt: skip
    if large is not None:
        flags["large"] = large
    with running.execution_options(out, workers, scheduler, quiet) as execution:
        estimate = epiwary.solve(scenario.model, **flags, **run_options, **execution)
    estimate_output.for_solution(scenario.model, estimate, flags, run_options).write(
        out, as_json, quiet
    )


def _number(word: str) -> float | str:
    """A number, or the word itself, which may be a duration with a unit."""
    try:
        return float(word)
    except ValueError:
        return word


def _ends(between: tuple[str, str] | None) -> tuple[float | str, ...] | None:
    return between and tuple(map(_number, between))


def _prepare(scenario: "Scenario", out: Path | None, quiet: bool) -> dict[str, Any]:
    """Print the scenario's notes, check `--out`, and give the options that a search takes."""
    run_options = {key: value for key, value in scenario.options.items() if key in _SEARCH_OPTIONS}
    unused = [key for key in scenario.options if key not in run_options]
    notes = list(scenario.model.notes)
    unused += ["[sweep]"] * (scenario.sweep is not None) + ["[compare]"] * bool(scenario.compared)
    if unused:
        notes.append(f"A search does not use the scenario's {', '.join(unused)}.")
    if runs := run_options.get("runs"):
        notes.append(f"Using runs={runs}; --runs none leaves the number to the method.")
    terminal.notes(notes, quiet)
    running.require_free(out, running.PLOT, running.SCAN)
    return run_options
