"""`epiwary fit --forecast`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiwary.cli import running, terminal
from epiwary.common import durations

if TYPE_CHECKING:
    from epiwary.inference.fitting.posterior import Fit
    from epiwary.model.model import Model
    from epiwary.scenarios.scenario import Scenario

QUANTILES, FAN, COMPARED = FILES = "forecast.csv", "forecast.png", "forecast-what-if.csv"
SAVED = "forecast"


def check_horizon(text: str, scenario: "Scenario", arguments: Mapping[str, Any]) -> int | str:
    """Before the fit is made, which takes long."""
    from epiwary.inference.fitting.continuations import intervals_in

    horizon, clock = int(text) if text.isdecimal() else text, scenario.model.step_seconds
    intervals_in(
        horizon, durations.whole_steps("every", arguments.get("every", 1), clock, low=1), clock
    )
    return horizon


def run(
    fit: "Fit",
    horizon: int | str,
    what_if: Mapping[str, tuple["Model", Collection[str]]],
    options: Mapping[str, Any],
    out: Path | None,
    as_json: bool,
    quiet: bool,
) -> dict[str, Any]:
    """Print and write the forecast, and one for each model of `what_if`. Gives their JSON."""
    import pandas as pd

    from epiwary.model import paths
    from epiwary.plots.forecasts import draw_all
    from epiwary.presentation import forecast_tables
    from epiwary.reporting import exports

    def made(title: str, changes: Mapping[str, Any]) -> Any:
        forecast = fit.forecast(horizon, changes=changes, **options)
        if not as_json:
            terminal.write(f"\n{title}")
            terminal.table(*forecast_tables.table(forecast._data))
        return forecast

    plain = made("Forecast", {})
    tables = {"forecast": plain.quantiles()}
    if out is not None:
        plain.save(out / SAVED)
        writers = {
            QUANTILES: lambda path: exports.write_csv(tables["forecast"], path),
            FAN: lambda path: exports.write_png(
                lambda ax: draw_all(plain._data, None, ax.figure), path
            ),
            running.REPORT: plain.report,
        }
        running.write_files(out, writers, quiet)
    parts = []
    for name, (model, changed) in what_if.items():
        own = made(f"Forecast: {name}", {path: paths.get(model, path) for path in changed})
        parts.append(own.quantiles().assign(scenario_id=name))
    if parts:
        tables["what_if"] = pd.concat(parts)
    if parts and out is not None:
        running.write_files(
            out, {COMPARED: lambda path: exports.write_csv(tables["what_if"], path)}, True
        )
    for table in tables.values():
        for name in ("reference_date", "target_end_date"):
            table[name] = table[name].astype(str).where(table[name].notna(), None)
    return {name: table.to_dict("records") for name, table in tables.items()}
