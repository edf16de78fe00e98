"""The content of a fit, which storage and plots work on. Users hold it as a `Fit`."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.priors import Prior
from epiwary.common.warnings import only_as_notes
from epiwary.engine.recording import FLOWS
from epiwary.engine.request import REPORTING
from epiwary.model.model import Model
from epiwary.results.study import Study

FIT = "fit"  # the function of its study
# Why a fit ended. Until then it is unfinished.
SETTLED, EXACT, BUDGET, UNFINISHED = "settled", "exact", "budget", "unfinished"
TIED = "tied"  # the samples all have one distance, and no run came closer


def quantiles(values: np.ndarray, weights: np.ndarray, shares: Any) -> np.ndarray:
    """Along the first axis."""
    return np.quantile(values, shares, axis=0, weights=weights, method="inverted_cdf")


def effective_size(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


@dataclasses.dataclass(frozen=True)
class Problem:
    """What is fitted to what. With the model and the seed, it decides every generation."""

    counts: tuple[int | None, ...]
    priors: Mapping[str, Prior]
    measure: str
    every: int  # steps
    reporting: float  # unless it has a prior
    samples: int

    @functools.cached_property
    def observed(self) -> np.ndarray:
        """The counts, with NaN for a missing one."""
        return np.array(self.counts, float)

    @property
    def is_flow(self) -> bool:
        return self.measure in FLOWS

    def values(self, scores: np.ndarray) -> dict[str, np.ndarray]:
        """By path, for normal scores with a column for each prior."""
        priors = self.priors.items()
        return {path: prior.values(scores[..., at]) for at, (path, prior) in enumerate(priors)}

    def settings(self) -> dict[str, Any]:
        """As a study's."""
        settings = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return settings | {"priors": {path: vars(each) for path, each in self.priors.items()}}

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> "Problem":
        priors = {path: Prior(**each) for path, each in settings["priors"].items()}
        return cls(**{**settings, "priors": priors})


class Generation(NamedTuple):
    tolerance: float  # the largest distance of its samples
    runs: int
    effective_size: float


@dataclasses.dataclass(frozen=True, eq=False)
class FitData:
    """The last generation of a fit. Arrays have a row for each sample."""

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

    @functools.cached_property
    def problem(self) -> Problem:
        return Problem.from_settings(self.study.settings)

    @property
    def model(self) -> Model:
        return self.study.models[""]

    @functools.cached_property
    def values(self) -> dict[str, np.ndarray]:
        return self.problem.values(self.scores)

    def summary(self) -> pd.DataFrame:
        rows = [quantiles(each, self.weights, [0.5, 0.025, 0.975]) for each in self.values.values()]
        table = pd.DataFrame(np.array(rows, float), columns=["median", "low", "high"])
        table.insert(0, "parameter", list(self.values))
        return table

    def median_model(self) -> Model:
        medians = {
            path: quantiles(values, self.weights, 0.5).item()
            for path, values in self.values.items()
            if path != REPORTING
        }
        with only_as_notes():
            return self.model.replace(medians)

    def samples(self) -> pd.DataFrame:
        return pd.DataFrame({**self.values, "weight": self.weights})
