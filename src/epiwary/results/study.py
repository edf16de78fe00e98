"""A study: the models, points and options of one call, and the type of its finished runs."""

import dataclasses
import functools
import platform
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.version import __version__
from epiwary.engine import recording
from epiwary.engine.request import Request
from epiwary.model import registry
from epiwary.model.model import Model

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

    def labels(self) -> pd.DataFrame:
        """A row for each point, with its values as the tables show them."""
        columns = {
            name: _column([point.values.get(name) for point in self.points])
            for name in self.columns
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(len(self.points)))


def _storable(cell: Any) -> Any:
    """Escape the undecodable bytes of a file name, which pandas and Parquet refuse."""
    return cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell


def _column(values: list[Any]) -> pd.Series:
    """Numbers, text and None as they are, and any other value as its repr, made unique."""
    names: dict[Any, str] = {}
    taken: Counter[str] = Counter()
    attached = registry.Attachments()
    keys = [registry.identity(value, attached) for value in values]
    for key, value in zip(keys, values, strict=True):
        if key is not value and key not in names:
            text = repr(list(value) if isinstance(value, tuple) and len(value) <= 6 else value)
            text = text if len(text) <= 200 else text[:199] + "…"
            taken[text] += 1
            names[key] = text if taken[text] == 1 else f"{text} #{taken[text]}"
    cells = [_storable(names.get(key, key)) for key in keys]
    kinds = set(map(type, cells))
    uniform = kinds == {int, float} or (len(kinds) == 1 and None not in cells)
    return pd.Series(cells, dtype=None if uniform else object)
