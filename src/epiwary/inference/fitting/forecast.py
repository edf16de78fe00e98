"""The forecast that `Fit.forecast` and `load` return."""

import functools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.console import printable
from epiwary.common.errors import InputError, counted, show
from epiwary.common.waiting import waiting
from epiwary.inference.fitting import diagnostics
from epiwary.presentation import forecast_tables
from epiwary.results.forecasts import LEVELS, ForecastData

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Directory = str | os.PathLike[str]


class Forecast:
    """What will be counted next, given what was counted. `Fit.forecast` and `load` make one.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
        >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
        >>> fit.forecast(3)
        <Forecast: 3 steps ahead, from 1,000 runs, seed 1
          at the end, ... infections per step (95% interval ...)>
    """

    def __init__(self, data: ForecastData) -> None:
        self._data = data

    @property
    def seed(self) -> int:
        """With this seed, the same fit gives the same forecast.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(3, seed=2).seed
            2
        """
        return self._data.study.seed

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        """Those of the fit, whose warnings also hold for the forecast.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(3).notes == fit.notes
            True
        """
        return diagnostics.notes_of(self._data.fit)

    @functools.cached_property
    def samples(self) -> pd.DataFrame:
        """A row for each `run` and `horizon`, with a column for each series of the data.

        Horizon 1 is the first interval after the data. A series without a name is `count`. The
        counts are those that will be reported, with the delay and the noise of each observation.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> samples = fit.forecast(3, runs=100).samples
            >>> list(samples), len(samples)
            (['run', 'horizon', 'count'], 300)
        """
        return self._data.samples()

    @checked_call
    def quantiles(self, levels: Iterable[float] | None = None) -> pd.DataFrame:
        """The quantiles, in the long table that forecast hubs take.

        Args:
            levels: Numbers from 0 to 1. By default the hubs' 23: 0.01, 0.025, 0.05 to 0.95 in steps
                of 0.05, 0.975 and 0.99.

        Returns:
            A row for each series (`target`), `horizon` and level (`output_type_id`), with its
            `value`. `reference_date` is the last day that the data cover, and `target_end_date`
            that of the forecast interval; both are missing without dates.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> len(fit.forecast(2).quantiles())
            46
        """
        given: Any = LEVELS if levels is None else [levels] if checks.is_number(levels) else levels
        if isinstance(given, str) or not isinstance(given, Iterable) or not (given := list(given)):
            raise InputError(f"levels={show(levels)} is not a list such as [0.025, 0.5, 0.975]")
        checked = {checks.share(f"levels[{at}]", each) for at, each in enumerate(given)}
        return self._data.quantile_table(sorted(checked))

    def _later(self, later: Any) -> np.ndarray:
        from epiwary.inference.fitting.counts import read_later

        return read_later(later, self._data.fit, len(self._data.horizons))

    @checked_call
    def score(self, later: Any) -> pd.DataFrame:
        """Score the forecast against what was counted later.

        Of rival models that were fitted to the same data, the one with the lowest mean `wis` has
        forecast best.

        Args:
            later: Counts in any form that `fit` takes. Dated counts are placed by their dates, so
                they may include the fitted ones. Without dates, the first is that of horizon 1.
                Read a file with `read_counts` first if it needs arguments, such as `cumulative`.

        Returns:
            A row for each `target` and `horizon` that has an `observed` count, with the forecast's
            `median`. `wis` is the weighted interval score, in the unit of the counts: it grows
            with the width of the intervals and with any miss. `coverage_50` and `coverage_95` say
            whether the count lies in those central intervals.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(2).score([5, 40])["coverage_95"].tolist()
            [True, False]
        """
        return self._data.scores(self._later(later))

    @checked_call
    def plot(
        self, ax: "Axes | None" = None, *, series: str | None = None, later: Any = None
    ) -> "Axes":
        """Plot the data, and the forecast as a fan of its 50%, 80% and 95% intervals.

        Args:
            ax: The matplotlib axes on which to draw one series. None makes a new figure, which has
                all series unless one is named.
            series: The name of a series; by default the first.
            later: Counts to draw over the fan, as for `score`.

        Returns:
            The axes of the first series that is drawn.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(3).plot(later=[5, 3]).figure.savefig("forecast.png")
        """
        from epiwary.plots.forecasts import plot

        return plot(self._data, ax, series, None if later is None else self._later(later))

    def report(self, path: Directory) -> Path:
        """Write a report of the forecast and its fit: one HTML page that needs no other file.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(3).report("forecast.html").name
            'forecast.html'
        """
        from epiwary.reporting.forecast_page import write_forecast_report

        return write_forecast_report(self._data, self.notes, path)

    def save(self, directory: Directory) -> None:
        """Write `forecast.parquet`, the fit's `samples.parquet` and a manifest, which `load` opens.

        Args:
            directory: Where to write. An earlier saved result there is replaced, but no other file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.forecast(3).save("saved")
            >>> len(ew.load("saved").samples)
            3000
        """
        from epiwary.storage.fits import save

        with waiting("Saving the forecast"):
            save(self._data, directory)

    def __repr__(self) -> str:
        data = self._data
        size = f"{forecast_tables.length(data)} ahead, from {counted(len(data.counts), 'run')}"
        lines = "".join(f"\n  at the end, {each}" for each in forecast_tables.last_counts(data))
        return printable(f"<Forecast: {size}, seed {self.seed}{lines}>")
