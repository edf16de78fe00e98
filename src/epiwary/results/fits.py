"""The content of a fit, which storage and plots work on. Users hold it as a `Fit`."""

import dataclasses
import datetime
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.priors import Prior
from epiwary.common.warnings import only_as_notes
from epiwary.engine.recording import flow_columns
from epiwary.model.model import Model
from epiwary.results import observations as counting
from epiwary.results.observations import OBSERVATIONS, REPORTING, Observation, is_about_counting
from epiwary.results.study import Study

FIT = "fit"  # the function of its study
# Why a fit ended. Until then it is unfinished.
SETTLED, EXACT, BUDGET, UNFINISHED = "settled", "exact", "budget", "unfinished"
TIED = "tied"  # the samples all have one distance, and no run came closer
UNNAMED = "count"  # the name of a series that has none
DAY = 86_400


def quantiles(values: np.ndarray, weights: np.ndarray, shares: Any) -> np.ndarray:
    """Along the first axis."""
    return np.quantile(values, shares, axis=0, weights=weights, method="inverted_cdf")


def effective_size(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


class Calendar(NamedTuple):
    """The dates of a fit's intervals, which are numbered from 0."""

    start: str
    interval: float  # in seconds

    @classmethod
    def of(cls, start: datetime.datetime, interval: float) -> "Calendar":
        """Intervals of whole days go by their days, also if a record begins at eight o'clock."""
        return cls((start if interval % DAY else start.date()).isoformat(), float(interval))

    @property
    def has_whole_days(self) -> bool:
        return self.interval % DAY == 0

    def begins(self, intervals: Any) -> Any:
        return pd.Timestamp(self.start) + pd.to_timedelta(intervals * self.interval, unit="s")

    def ends(self, intervals: Any) -> Any:
        """The last day of each, or else the moment at which it ends."""
        return self.begins(intervals + 1) - pd.Timedelta(days=int(self.has_whole_days))


@dataclasses.dataclass(frozen=True)
class Problem:
    """What is fitted to what. With the model and the seed, it decides every generation."""

    counts: Mapping[str, tuple[int | None, ...]]  # by the name of each series
    observations: Mapping[str, Observation]  # likewise, with delays in steps
    priors: Mapping[str, Prior]
    every: int  # steps
    samples: int
    calendar: Calendar | None = None

    @functools.cached_property
    def observed(self) -> np.ndarray:
        """The counts by series and interval, with NaN for a missing one."""
        return np.array(list(self.counts.values()), float)

    @property
    def intervals(self) -> int:
        return self.observed.shape[1]

    @property
    def steps(self) -> int:
        return self.every * self.intervals

    def number(self, series: str, name: str) -> Any:
        """A number of an observation, or its path if it is fitted."""
        paths = (each for each in (f"{OBSERVATIONS}.{series}.{name}", name) if each in self.priors)
        return next(paths, getattr(self.observations[series], name))

    def values(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """By path, for normal scores with a column for each prior."""
        priors = self.priors.items()
        return {path: prior.values(scores[..., at]) for at, (path, prior) in enumerate(priors)}

    def reported(self, counts: np.ndarray, scores: np.ndarray, *seed: int) -> np.ndarray:
        """Draw what is reported of all cases, which are given by run, series and interval."""
        values, random = self.values(scores), np.random.default_rng(seed)
        found = []
        for at, series in enumerate(self.counts):
            numbers = (self.number(series, name) for name in (REPORTING, "dispersion"))
            share, size = (values[each][:, None] if each in values else each for each in numbers)
            found.append(counting.draw_reported(counts[:, at], share, size, random))
        return np.stack(found, axis=1)

    def settings(self) -> dict[str, Any]:
        """As a study's."""
        return {
            "counts": dict(self.counts),
            "observations": {name: each._settings() for name, each in self.observations.items()},
            "priors": {path: vars(each) for path, each in self.priors.items()},
            "every": self.every,
            "samples": self.samples,
            "calendar": self.calendar and tuple(self.calendar),
        }

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Problem":
        if "measure" in settings:  # format 2 has one series
            only = {name: settings[name] for name in ("measure", REPORTING)}
            several = {"counts": {UNNAMED: settings["counts"]}, "observations": {UNNAMED: only}}
            settings = {**settings, **several, "calendar": None}
        return cls(
            settings["counts"],
            {name: Observation(**each) for name, each in settings["observations"].items()},
            {path: Prior(**each) for path, each in settings["priors"].items()},
            settings["every"],
            settings["samples"],
            settings["calendar"] and Calendar(*settings["calendar"]),
        )


class Origin(NamedTuple):
    """What it takes to make a generation's accepted runs again."""

    seed: int
    typical: Mapping[str, float]  # the values for which the engine chose its sampler
    numbers: Sequence[int]  # of each sample's run


class Generation(NamedTuple):
    tolerance: float  # the largest distance of its samples
    runs: int
    effective_size: float


@dataclasses.dataclass(frozen=True, eq=False)
class FitData:
    """The last generation of a fit. Arrays have a row for each sample.

    Counts are by sample, series and interval, as they might have been reported.
    """

    study: Study
    scores: np.ndarray  # on the priors' normal scale, with a column for each
    weights: np.ndarray  # they add up to 1
    accepted: np.ndarray  # the counts of the run for which each was accepted
    predicted: np.ndarray | None  # those of new runs from the posterior, once the fit has ended
    generations: Sequence[Generation]
    runs: int  # in all
    budget: int
    ending: str
    input_notes: Sequence[str]
    origin: Origin | None  # format 2 has none

    @functools.cached_property
    def problem(self) -> Problem:
        return Problem.from_settings(self.study.settings)

    @property
    def model(self) -> Model:
        return self.study.models[""]

    @functools.cached_property
    def values(self) -> dict[str, np.ndarray]:
        return self.problem.values(self.scores)

    @property
    def model_values(self) -> dict[str, np.ndarray]:
        return {path: each for path, each in self.values.items() if not is_about_counting(path)}

    def is_flow(self, series: str) -> bool:
        return self.problem.observations[series].measure in flow_columns(self.model)

    def summary(self) -> pd.DataFrame:
        rows = [quantiles(each, self.weights, [0.5, 0.025, 0.975]) for each in self.values.values()]
        table = pd.DataFrame(np.array(rows, float), columns=["median", "low", "high"])
        table.insert(0, "parameter", list(self.values))
        return table

    def median_model(self) -> Model:
        medians = {
            path: quantiles(values, self.weights, 0.5).item()
            for path, values in self.model_values.items()
        }
        with only_as_notes():
            return self.model.replace(medians)

    def samples(self) -> pd.DataFrame:
        return pd.DataFrame({**self.values, "weight": self.weights})
