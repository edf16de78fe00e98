"""`epiwary fit`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from epiwary.cli import count_options, forecasting, options, running, terminal
from epiwary.common.errors import InputError

if TYPE_CHECKING:
    from epiwary.inference.fitting.posterior import Fit
    from epiwary.model.model import Model
    from epiwary.scenarios.scenario import Scenario

SAMPLES, WHAT_IF = "samples.csv", "what-if"


def fit(
    file: options.ScenarioFile,
    data: Annotated[
        Path, Argument(metavar="DATA", help="A file with one count for each interval.")
    ],
    column: count_options.Column = None,
    time: count_options.Time = None,
    where: count_options.Where = None,
    every: count_options.Every = None,
    gaps: count_options.Gaps = None,
    cumulative: count_options.Cumulative = None,
    line_list: count_options.LineList = False,
    date_format: options.DateFormat = None,
    baseline: Annotated[
        bool, Option("--baseline", help="Compare the fitted outbreak with one without behaviors.")
    ] = False,
    forecast: Annotated[
        str | None,
        Option("--forecast", metavar="L", help="Forecast so far beyond the data, as in 4w."),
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
    """Fit the parameters in a scenario's [fit] table to observed counts, and forecast."""
    reading = count_options.reading_arguments(locals())
    scenario = running.read_scenario(file, settings, runs, seed)
    import epiwary
    from epiwary.inference.fitting.what_if import run

    if scenario.fit is None:
        raise InputError(
            f"{file} has no [fit] table; add one with the interval of the counts and the priors:\n"
            '[fit]\nevery = "1d"\n[fit.priors]\n"disease.infection" = [0.001, 0.1]'
        )
    arguments: dict[str, Any] = {
        name: scenario.options[name] for name in ("seed", "every") if name in scenario.options
    }
    arguments |= scenario.fit | reading
    what_if = _what_if(scenario, baseline)
    unused = ["A fit does not use the scenario's [sweep]."] * (scenario.sweep is not None)
    if "uncertain" in scenario.options:
        raise InputError(
            f"{file} has [uncertain] values, which a fit would leave fixed; move them to "
            "[fit.priors], or add --set uncertain=none"
        )
    terminal.notes([*scenario.model.notes, *unused], quiet)
    horizon = None if forecast is None else forecasting.check_horizon(forecast, scenario, arguments)
    running.require_free(out, running.PLOT, SAMPLES, *forecasting.FILES * bool(forecast))
    running.require_free(out / WHAT_IF if out and what_if else None, running.PLOT)
    with running.execution_options(out, workers, scheduler, quiet) as execution:
        with count_options.naming_flags():
            found = epiwary.fit(scenario.model, data, **arguments, **execution)
        repeat = [f"To repeat this fit, add --seed {found.seed}"] * ("seed" not in arguments)
        terminal.notes([*map(count_options.with_flags, found.notes), *repeat], quiet)
        try:
            if not as_json:
                _print(found)
        finally:
            if out is not None:
                _write(found, out, quiet)
        result = None
        execution["store"], forecasts = None, {}
        if horizon and not found.partial:
            execution["runs"] = scenario.options.get("runs", 1000)
            forecasts = forecasting.run(found, horizon, what_if, execution, out, as_json, quiet)
        elif what_if and not found.partial:
            result = run(found._data, what_if, {"runs": 1000, **scenario.options, **execution})
    if as_json:
        compared = {"what_if": result.summary().to_dict("records")} if result else {}
        terminal.write_json(_as_json(found) | compared | forecasts)
    if result is not None:
        from epiwary.cli import study_output

        if not as_json:
            terminal.write()
            study_output.show(result, as_json)
        if out is not None:
            study_output.save(result, out / WHAT_IF, quiet, series_was_asked=False)
    if found.partial:
        raise KeyboardInterrupt


def _what_if(scenario: "Scenario", baseline: bool) -> Mapping[str, tuple["Model", Collection[str]]]:
    """The models to compare once they are fitted, each with the paths at which it was changed."""
    from epiwary.results.study import WITH, WITHOUT

    found = {name: (model, scenario.changed[name]) for name, model in scenario.compared.items()}
    if not baseline:
        return found
    if not any(model.behaviors for model in scenario.compared.values() or [scenario.model]):
        raise InputError("the scenario has no [[behaviors]], so it is its own baseline")
    without = scenario.model.replace({"behaviors": ()}), ["behaviors"]
    return {WITHOUT: without, **(found or {WITH: (scenario.model, ())})}


def _print(found: "Fit") -> None:
    from epiwary.presentation import fit_tables

    terminal.table(*fit_tables.table(found._data))
    terminal.write(f"\n{fit_tables.effort(found._data)}")


def _as_json(found: "Fit") -> dict[str, Any]:
    return {
        "summary": found.summary().to_dict("records"),
        "seed": found.seed,
        "runs": found._data.runs,
        "partial": found.partial,
        "generations": found.generations.to_dict("records"),
        "notes": found.notes,
    }


def _write(found: "Fit", out: Path, quiet: bool) -> None:
    from epiwary.reporting import exports

    writers = {
        running.SUMMARY: lambda path: exports.write_csv(found.summary(), path),
        SAMPLES: lambda path: exports.write_csv(found.samples, path),
        running.PLOT: lambda path: exports.write_png(found.plot, path),
        running.REPORT: found.report,
    }
    running.write_files(out, writers, quiet)
