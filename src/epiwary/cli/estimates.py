"""`epiwary threshold` and `epiwary solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from epiwary.cli import options, terminal, work

if TYPE_CHECKING:
    from epiwary.scenarios.scenario import Scenario

_SHARED_OPTIONS = ("runs", "steps", "seed")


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
        tuple[float, float] | None,
        Option("--between", metavar="LOW HIGH", help="Where to look; by default it is found."),
    ] = None,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the value at which an epidemic becomes possible."""
    import epiwary
    from epiwary.cli import findings

    scenario, shared = _prepare(file, settings, out, quiet)
    asked: dict[str, Any] = {"method": method, "parameter": parameter, "between": between}
    with work.how_to_run(out, workers, scheduler, quiet) as how:
        estimate = epiwary.threshold(scenario.model, **asked, **shared, **how)
    findings.of_threshold(scenario.model, estimate, asked, shared).deliver(out, as_json, quiet)


def solve(
    file: options.ScenarioFile,
    parameter: Annotated[
        str,
        Option("--parameter", metavar="P", help="The path to vary, as in behaviors.0.strength."),
    ],
    target: Annotated[
        float, Option("--target", metavar="X", help="The outcome's wanted mean: 0.05 for 5%.")
    ],
    between: Annotated[
        tuple[float, float], Option("--between", metavar="LOW HIGH", help="Where to look.")
    ],
    outcome: Annotated[
        str, Option("--outcome", metavar="O", help="An outcome, such as peak_prevalence.")
    ] = "attack_rate",
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the value at which an outcome meets a target."""
    import epiwary
    from epiwary.cli import findings

    scenario, shared = _prepare(file, settings, out, quiet)
    asked: dict[str, Any] = {
        "parameter": parameter, "target": target, "between": between, "outcome": outcome
    }  # fmt: skip
    with work.how_to_run(out, workers, scheduler, quiet) as how:
        estimate = epiwary.solve(scenario.model, **asked, **shared, **how)
    findings.of_solution(scenario.model, estimate, asked, shared).deliver(out, as_json, quiet)


def _prepare(
    file: Path, settings: list[str] | None, out: Path | None, quiet: bool
) -> tuple["Scenario", dict[str, Any]]:
    """The scenario, and those of its options that a search takes."""
    from epiwary.scenarios.reading import read_with

    scenario = read_with(file, settings or ())
    shared = {key: value for key, value in scenario.options.items() if key in _SHARED_OPTIONS}
    unused = [key for key in scenario.options if key not in shared]
    notes = list(scenario.model.notes)
    if unused := unused + ["[sweep]"] * (scenario.sweep is not None):
        notes.append(f"A search does not use the scenario's {', '.join(unused)}.")
    if "runs" in shared:
        notes.append(
            f"Using the scenario's runs={shared['runs']}; --set runs=none leaves it to the method."
        )
    terminal.notes(notes, quiet)
    work.reserve(out, work.PLOT, work.SCAN)
    return scenario, shared
