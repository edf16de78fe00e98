"""The content of a forecast: its tables and its scores. Users hold it as a `Forecast`."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiwary.results.fits import FitData
from epiwary.results.study import Study, present_versions

FORECAST = "forecast"  # the function of its study
# Those of the forecast hubs: the median, and the ends of eleven central intervals.
LEVELS = (0.01, 0.025, *(each / 20 for each in range(1, 20)), 0.975, 0.99)


def study_of(fit: FitData, seed: int, changes: Mapping[str, str]) -> Study:
    """A forecast's study holds that of its fit."""
    settings = {**fit.study.settings, "fit_seed": fit.study.seed, "changes": dict(changes)}
    return Study(FORECAST, fit.study.models, seed, (), settings, (), present_versions())


@dataclasses.dataclass(frozen=True, eq=False)
class ForecastData:
    fit: FitData
    counts: np.ndarray  # as they are reported, by run, series and interval after the data
    study: Study

    @property
    def changes(self) -> Mapping[str, str]:
        """By path, as text."""
        return self.study.settings["changes"]

    @property
    def names(self) -> list[str]:
        return list(self.fit.problem.counts)

    @property
    def horizons(self) -> np.ndarray:
        return np.arange(1, self.counts.shape[2] + 1)

    def end_dates(self, horizons: Any) -> Any:
        """Missing if the data have no dates."""
        problem = self.fit.problem
        if problem.calendar is None:
            return pd.DatetimeIndex([pd.NaT] * len(horizons))
        return problem.calendar.ends(problem.intervals - 1 + horizons)

    def quantiles(self, levels: Sequence[float]) -> np.ndarray:
        """By series, horizon and level."""
        return np.moveaxis(np.quantile(self.counts, levels, axis=0), 0, -1)

    def samples(self) -> pd.DataFrame:
        runs, _, ahead = self.counts.shape
        places = {"run": np.repeat(np.arange(runs), ahead), "horizon": np.tile(self.horizons, runs)}
        counts = {name: self.counts[:, at].ravel() for at, name in enumerate(self.names)}
        return pd.DataFrame(places | counts)

    def _rows(self, **more: Sequence[float]) -> pd.DataFrame:
        columns = {"target": self.names, "horizon": self.horizons, **more}
        rows = pd.MultiIndex.from_product([*columns.values()], names=[*columns]).to_frame(False)
        rows.insert(2, "target_end_date", self.end_dates(rows["horizon"].to_numpy()))
        return rows

    def quantile_table(self, levels: Sequence[float]) -> pd.DataFrame:
        rows = self._rows(output_type_id=levels)
        rows.insert(0, "reference_date", self.end_dates(0 * rows["horizon"].to_numpy()))
        rows.insert(4, "output_type", "quantile")
        return rows.assign(value=self.quantiles(levels).ravel())

    def scores(self, observed: np.ndarray) -> pd.DataFrame:
        """For later counts by series and horizon, of which those that are NaN get no row.

        The weighted interval score is twice the mean pinball loss of the quantiles (Bracher, Ray,
        Gneiting and Reich 2021, eq 4).
        """
        quantiles, truth = self.quantiles(LEVELS).reshape(-1, len(LEVELS)), observed.ravel()
        errors, at = quantiles - truth[:, None], dict(zip(LEVELS, quantiles.T, strict=True))
        rows = self._rows().assign(
            observed=truth,
            median=at[0.5],
            wis=2 * (((errors > 0) - np.array(LEVELS)) * errors).mean(axis=1),
            coverage_50=(at[0.25] <= truth) & (truth <= at[0.75]),
            coverage_95=(at[0.025] <= truth) & (truth <= at[0.975]),
        )
        return rows[~np.isnan(truth)].astype({"observed": np.int64}).reset_index(drop=True)
