"""The points of a sweep, each checked as a model of its own."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, TypeAlias

import pandas as pd

from epiwary.common import memory
from epiwary.common.errors import InputError, show
from epiwary.model import paths, registry
from epiwary.model.model import Model
from epiwary.networks.graphs import is_graph
from epiwary.networks.labels import plain

Grid: TypeAlias = Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | pd.DataFrame

_EXAMPLE = '{"disease.infection": [0.1, 0.2]}'
_BYTES_PER_POINT = 5000


def _is_list(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping | Set) or is_graph(value):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def _values(path: str, values: Any) -> list[Any]:
    if not _is_list(values):
        raise InputError(
            f"{path}={show(values)} is not a list of values to sweep, as in {_EXAMPLE}"
        )
    if isinstance(values, range):
        _require_memory((values.stop - values.start) / values.step)
    if not (values := list(values)):
        raise InputError(f"{path} has no values to sweep")
    return values


def _require_memory(points: float) -> None:
    memory.require(points * _BYTES_PER_POINT, f"a sweep of {points:,.0f} points", "sweep fewer")


def _changes(grid: Any) -> list[Mapping[str, Any]]:
    if isinstance(grid, Mapping) and grid:
        axes = [_values(path, values) for path, values in grid.items()]
        _require_memory(math.prod(map(len, axes)))
        return [dict(zip(grid, values, strict=True)) for values in itertools.product(*axes)]
    if isinstance(grid, pd.DataFrame) and grid.columns.is_unique:
        grid = grid.to_dict("records")
    points = list(grid) if _is_list(grid) else []
    if not any(point for point in points if isinstance(point, Mapping)):
        raise InputError(
            f"grid={show(grid)} is not a dict of paths and their values, as in {_EXAMPLE}, "
            "or a list of points, each a dict of paths and one value for each"
        )
    for number, point in enumerate(points):
        if not isinstance(point, Mapping):
            raise InputError(f"point {number} of the grid, {show(point)}, is not a dict")
    return points


def format_point(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{path}={show(value)}" for path, value in values.items())


def _models(base: Model, points: list[Mapping[str, Any]]) -> Iterator[Model]:
    """Points with the same changes to the network share it, so that its file is read once."""
    networks: dict[Any, Any] = {}
    for changes in points:
        own = {path: plain(value) for path, value in changes.items()}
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


def expand(base: Model, grid: Grid) -> list[tuple[dict[str, Any], Model]]:
    """Each point's value at every swept path, and its model. The last path changes fastest."""
    changes = _changes(grid)
    models = list(_models(base, changes))
    swept = list(dict.fromkeys(path for point in changes for path in point))
    points: dict[Any, tuple[dict[str, Any], Model]] = {}
    attached = registry.Attachments()
    for model in models:
        values = {path: _value_at(model, path) for path in swept}
        if (key := tuple(registry.identity(each, attached) for each in values.values())) in points:
            raise InputError(
                f"the sweep has the point {format_point(values)} twice, and both would have the "
                "same runs; list it once, and ask for more runs if you need them"
            )
        points[key] = values, model
    return list(points.values())
