"""A forecast in words."""

from epiwary.presentation import naming
from epiwary.presentation.fit_tables import measured
from epiwary.presentation.formatting import TextTable
from epiwary.presentation.units import format_length
from epiwary.results.forecasts import ForecastData

_SHOWN = (0.5, 0.25, 0.75, 0.025, 0.975)


def length(data: ForecastData, horizon: int | None = None) -> str:
    """From the end of the data to that of a horizon; by default the last."""
    steps = (horizon or len(data.horizons)) * data.fit.problem.every
    return format_length(steps, data.fit.model.step_seconds)


def _when(data: ForecastData, horizon: int) -> str:
    problem = data.fit.problem
    if problem.calendar is None:
        return f"{length(data, horizon)} ahead"
    return str(problem.calendar.ends(problem.intervals - 1 + horizon)).removesuffix(" 00:00:00")


def last_counts(data: ForecastData) -> list[str]:
    """For each series, its forecast for the last interval."""
    last = zip(data.names, data.quantiles([0.5, 0.025, 0.975])[:, -1], strict=True)
    return [
        f"{middle:,.0f} {measured(data.fit, name)} (95% interval {low:,.0f} to {high:,.0f})"
        for name, (middle, low, high) in last
    ]


def headline(data: ForecastData) -> str:
    changed = "With the changes, the" if data.changes else "The"
    counts = naming.joined(last_counts(data)[:3])
    return f"{changed} forecast for {_when(data, len(data.horizons))} is {counts}."


def table(data: ForecastData) -> TextTable:
    rows = [
        [
            name,
            _when(data, horizon),
            f"{middle:,.0f}",
            f"{a:,.0f} to {b:,.0f}",
            f"{c:,.0f} to {d:,.0f}",
        ]
        for name, own in zip(data.names, data.quantiles(_SHOWN), strict=True)
        for horizon, (middle, a, b, c, d) in enumerate(own, 1)
    ]
    header = ["series", "interval ends", "median", "50% interval", "95% interval"]
    return TextTable(header, rows, text_columns=2)


def method(data: ForecastData) -> str:
    changes = ", ".join(f"{path} = {value}" for path, value in data.changes.items())
    return (
        f"Each of {len(data.counts):,} runs continues one that matched the data. The intervals "
        "hold chance, the uncertainty of the fit and the noise of counting, but no error of the "
        "model."
    ) + f" From the end of the data on, {changes}." * bool(data.changes)
