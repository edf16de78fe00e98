"""A study: the models, points and options of one call, and the type of its finished runs."""

import dataclasses
import functools
import platform
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.version import __version__
from epiwary.engine import recording
from epiwary.engine.request import Request
from epiwary.model.model import Model
from epiwary.results import labels

SCENARIO = "scenario"
WITHOUT, WITH = "without behaviors", "with behaviors"  # the scenarios of a run with a baseline


@functools.cache
def present_versions() -> dict[str, str]:
    """The versions and the platform on which a run's random numbers may depend."""
    from importlib import metadata

    return {
        "epiwary": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "numba": metadata.version("numba"),
        "platform": f"{platform.system()} {platform.machine()}",
    }


class Point(NamedTuple):
    """One model of a study. `values` has its swept values by path, or its scenario's name."""

    values: Mapping[str, Any]
    model: Model
    request: Request
    runs: int

    @property
    def recorders(self) -> recording.Recorders:
        return recording.recorders(self.model, self.request)


class Runs(NamedTuple):
    """The finished runs of one point, in order, with an array for each of its recorders."""

    numbers: range | np.ndarray
    arrays: Mapping[str, np.ndarray]

    @property
    def outcomes(self) -> np.ndarray:
        return self.arrays["outcomes"]

    def number_array(self) -> np.ndarray:
        numbers = self.numbers
        return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers


@dataclasses.dataclass(frozen=True)
class Study:
    """A call of `function`. `models` are keyed by scenario, or by "" if there is only one."""

    function: str
    models: Mapping[str, Model]
    seed: int
    columns: Sequence[str]
    settings: Mapping[str, Any]
    points: Sequence[Point] = ()
    versions: Mapping[str, str] = dataclasses.field(default_factory=present_versions)

    @property
    def other_version(self) -> str:
        """The name of the version that made the runs, if it is not this one; else empty."""
        made_by = self.versions.get("epiwary", __version__)
        return "" if made_by == __version__ else f"epiwary {made_by}"

    def format_resuming(self) -> str:
        """The sentence that says how to finish a partial result or fit."""
        under = self.other_version and f", but only under {self.other_version}, which began it"
        return f"The same call with the same store does the rest{under}."

    def labels(self) -> pd.DataFrame:
        """A row for each point, with its values as the tables show them."""
        columns = {
            name: labels.column([point.values.get(name) for point in self.points])
            for name in self.columns
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self.points)))
