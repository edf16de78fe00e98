"""The report of a forecast, which holds that of its fit."""

import dataclasses
import functools
import os
from collections.abc import Sequence
from pathlib import Path

from epiwary.common.durations import format_duration
from epiwary.plots.forecasts import draw_fan
from epiwary.presentation import fit_tables, forecast_tables, naming
from epiwary.reporting import exports, fit_page, page
from epiwary.reporting.result_page import write_page
from epiwary.results.forecasts import LEVELS, ForecastData

_FAN = (
    "The bands hold 50%, 80% and 95% of the runs in each interval. The data end at the dashed line."
)


def write_forecast_report(
    data: ForecastData, notes: Sequence[str], path: str | os.PathLike[str]
) -> Path:
    return write_page(functools.partial(_page, data, notes), path)


def _page(data: ForecastData, notes: Sequence[str]) -> page.Page:
    fitted, clock = fit_page.page_of(data.fit, notes), data.fit.model.step_seconds
    fans = [
        page.picture(
            naming.capitalized(fit_tables.measured(data.fit, name)),
            _FAN,
            functools.partial(draw_fan, data, name, None),
        )
        for name in data.names
    ]
    steps, own = len(data.horizons) * data.fit.problem.every, fitted.instructions
    horizon = format_duration(steps * clock) if clock else steps
    is_plain = not data.changes and data.study.seed == data.fit.study.seed
    return dataclasses.replace(
        fitted,
        headline=forecast_tables.headline(data),
        table=forecast_tables.table(data),
        table_caption=forecast_tables.method(data),
        further_tables=[(fitted.table, fitted.table_caption)],
        pictures={"The forecast": fans, **fitted.pictures},
        instructions=own._replace(
            command=f"{own.command} --forecast {horizon} --runs {len(data.counts)}",
            complete=own.complete and is_plain,
        ),
        downloads={
            "quantiles.csv": exports.csv_url(data.quantile_table(LEVELS)),
            **fitted.downloads,
        },
    )
