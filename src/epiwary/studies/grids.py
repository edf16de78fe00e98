"""The points of a sweep, each checked as a model of its own."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from epiwary.common import durations, memory
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import each_once
from epiwary.model import paths
from epiwary.model.model import Model
from epiwary.model.serialization import registry
from epiwary.networks.graphs import is_graph
from epiwary.networks.labels import plain

Grid: TypeAlias = Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | pd.DataFrame

_EXAMPLE = '{"disease.infection": [0.1, 0.2]}'
_BYTES_PER_POINT = 5000
_BYTES_PER_ITEM = 100  # of a value that is itself a list
_MOST_GENERATED = 10**7  # values from one iterator
_COUNTLESS = 10**15


def _is_list(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping | Set) or is_graph(value):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def _listed(values: Iterable[Any], bytes_each: float, what: str) -> list[Any]:
    """The values as a list, unless there are more than memory holds. They may be endless."""
    if isinstance(values, Sized):
        _require_memory(_length(values), bytes_each, what)
        return list(values)
    most = int(min(memory.installed() / bytes_each, _MOST_GENERATED))
    listed = list(itertools.islice(values, most + 1))
    if len(listed) > most:
        raise InputError(
            f"the grid has an iterator of over {most:,} {what}, which may be endless or exceed "
            "this machine's memory; sweep fewer"
        )
    return listed


def _length(values: Sized) -> int:
    if isinstance(values, range):  # whose len() may overflow
        return max(0, -((values.start - values.stop) // values.step))
    return len(values)


def _require_memory(count: int, bytes_each: float, what: str) -> None:
    shown = f"over {_COUNTLESS:.0e}" if count > _COUNTLESS else f"{count:,}"
    size = min(count, _COUNTLESS) * bytes_each
    memory.require(size, f"a sweep with {shown} {what}", "sweep fewer, or ask for fewer runs")


def _bounded(value: Any) -> Any:
    """One value of a point, with any range or iterator in it checked for its size."""
    if isinstance(value, Iterator):
        return _listed(value, _BYTES_PER_ITEM, "items in one value")
    if isinstance(value, range):
        _require_memory(_length(value), _BYTES_PER_ITEM, "items in one value")
    if type(value) in (list, tuple) and value and not np.isscalar(value[0]):
        return type(value)(map(_bounded, value))
    return value


def _combinations(grid: Mapping[str, Any], point_bytes: float) -> list[Mapping[str, Any]]:
    for path, values in grid.items():
        if not _is_list(values):
            raise InputError(
                f"{path}={show(values)} is not a list of values to sweep, as in {_EXAMPLE}"
            )
    lengths = (_length(values) for values in grid.values() if isinstance(values, Sized))
    points = math.prod(max(length, 1) for length in lengths)
    _require_memory(points, point_bytes, "points")
    axes = []
    for path, values in grid.items():
        if not isinstance(values, Sized):
            values = _listed(values, points * point_bytes, f"values of {path}")
            points *= len(values)
        axes.append([_bounded(value) for value in values])
        if not axes[-1]:
            raise InputError(f"{path} has no values to sweep")
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]


def _changes(grid: Any, point_bytes: float) -> list[Mapping[str, Any]]:
    if isinstance(grid, Mapping) and grid:
        return _combinations(grid, point_bytes)
    if isinstance(grid, pd.DataFrame) and grid.columns.is_unique:
        _require_memory(len(grid), point_bytes, "points")
        grid = grid.to_dict("records")
    points = _listed(grid, point_bytes, "points") if _is_list(grid) else []
    if not any(point for point in points if isinstance(point, Mapping)):
        raise InputError(
            f"grid={show(grid)} is not a dict of paths and their values, as in {_EXAMPLE}, "
            "or a list of points, each a dict of paths and one value for each"
        )
    for number, point in enumerate(points):
        if not isinstance(point, Mapping):
            raise InputError(f"point {number} of the grid, {show(point)}, is not a dict")
    return [{path: _bounded(value) for path, value in point.items()} for point in points]


def format_point(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{path}={show(value)}" for path, value in values.items())


def _models(base: Model, points: list[Mapping[str, Any]]) -> Iterator[Model]:
    """Points with the same changes to the network share it, so that its file is read once."""
    networks: dict[Any, Any] = {}
    for changes in points:
        own = {path: plain(durations.normalize(value)) for path, value in changes.items()}
        on_network = [path for path in own if str(path).partition(".")[0] == "network"]
        key = tuple((path, _identity(own[path])) for path in on_network)
        if on_network and key in networks:
            own = {path: own[path] for path in own if path not in on_network}
            own["network"] = networks[key]
        try:
            model = base.replace(own)
        except InputError as error:
            if len(changes) == 1 and str(next(iter(changes))) in str(error):
                raise
            raise InputError(f"{error} (at the point {format_point(changes)})") from None
        networks[key] = model.network
        yield model


def _identity(value: Any) -> Any:
    return (type(value), value) if isinstance(value, int | float | str) else id(value)


def _value_at(model: Model, path: str) -> Any:
    """The value as the model keeps it, so that 1e5 people are 100000; None if it has none."""
    try:
        value = plain(paths.get(model, path))
    except InputError:
        return None
    try:
        hash(value)
    except TypeError:  # a reader keeps its options as they were given
        return tuple(map(plain, value)) if isinstance(value, list) else show(value)
    return value


def expand(base: Model, grid: Grid | None, run_bytes: float) -> list[tuple[dict[str, Any], Model]]:
    """Each point's value at every swept path, and its model. The last path changes fastest.

    `run_bytes` is the memory that the runs of one point will take.
    """
    changes = _changes(grid, _BYTES_PER_POINT + run_bytes)
    with each_once():
        models = list(_models(base, changes))
    swept = list(dict.fromkeys(path for point in changes for path in point))
    points: dict[Any, tuple[dict[str, Any], Model]] = {}
    attached = registry.Attachments()
    for model, given in zip(models, changes, strict=True):
        values = {path: _value_at(model, path) for path in swept}
        for path, value in given.items():  # a short form, such as "times" for a shuffle, is kept
            if isinstance(values[path], Mapping) and isinstance(value, str | int | None):
                values[path] = value
        if (key := tuple(registry.identity(each, attached) for each in values.values())) in points:
            if "network.shuffled.seed" in given and not _value_at(model, "network.shuffled.method"):
                continue  # the record itself is one point, whatever the seeds of its shuffles
            raise InputError(
                f"the sweep has the point {format_point(values)} twice, and both would have the "
                "same runs; list it once, and ask for more runs if you need them"
            )
        points[key] = values, model
    return list(points.values())
