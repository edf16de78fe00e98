"""Checking that a manifest still describes the runs that are saved with it.

A manifest has a checksum of everything that labels the runs. The first release wrote none, so its
manifests are checked against themselves, the tables, and a store's keys. These checks read the
JSON as it was saved, and so do not depend on how models behave in later versions.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.common.version import __version__
from epiwary.results.data import ResultData
from epiwary.results.study import SCENARIO
from epiwary.storage import manifest, matching

Table = Mapping[str, np.ndarray]


def _refuse(directory: Path, found: Mapping[str, Any], problem: str) -> InputError:
    hint = (
        "restore it, or repeat the call with this store, which keeps the runs"
        if found["holds"] == "store"
        else "restore it; the Parquet tables have their own labels, and pandas can read them"
    )
    return InputError(
        f"{directory / manifest.NAME} is damaged, or was edited after it was saved: {problem}. "
        f"It could mislabel the runs, so {hint}"
    )


def check_manifest(directory: Path, found: Mapping[str, Any]) -> None:
    """Raise an InputError if a manifest was changed in a way that could mislabel runs."""
    if found.get("checksum") == manifest.checksum(found):
        return
    problem = next(_contradictions(found), None)
    if problem or "checksum" in found:
        raise _refuse(directory, found, problem or "its points or models do not match its checksum")


def check_tables(
    directory: Path, found: Mapping[str, Any], data: ResultData, tables: Mapping[str, Table]
) -> None:
    """Raise an InputError if a manifest without a checksum labels rows unlike the tables."""
    if "checksum" not in found:
        for name, table in tables.items():
            if problem := next(_mislabeled(data, table), None):
                raise _refuse(directory, found, f"{problem} in {name}")


def _follow(spec: Any, path: str) -> tuple[str, Any]:
    """As much of a path as a model's JSON has, and the value there. A network has only a digest."""
    followed = []
    for name in path.split("."):
        if isinstance(spec, list):
            members = {str(index): item for index, item in enumerate(spec)}
        else:
            members = spec.get("settings", spec) if isinstance(spec, dict) else {}
        if name not in members:
            break
        spec = members[name]
        followed.append(name)
    return ".".join(followed), spec


def _contradictions(found: Mapping[str, Any]) -> Iterator[str]:
    versions = {found["versions"]["epiwary"], __version__}
    for number, point in enumerate(found["points"]):
        if found["holds"] == "store":
            keys = {manifest.point_key(point, version) for version in versions}
            if point["key"] not in keys:
                yield f"point {number} has another model or options than its stored runs"
        for path, value in point["values"].items():
            followed, actual = _follow(point["model"], path)
            if path not in found["columns"]:
                yield f"point {number} has {path}, which is not among the columns"
            elif followed == path and actual != value:
                yield f"point {number} has {path}={show(value)}, and its model has {show(actual)}"
    if found["function"] in matching.SIMULATING and found["points"]:
        yield from _unlike_the_call(found)


def _unlike_the_call(found: Mapping[str, Any]) -> Iterator[str]:
    """The points of `simulate`, `sweep` and `compare` differ only at the swept paths."""
    points = found["points"]
    scenarios = [point["values"].get(SCENARIO, "") for point in points]
    if list(dict.fromkeys(scenarios)) != list(found["models"]):
        yield "its points and its models have different scenarios, or another order of them"
    shared = {name: points[0][name] for name in ("runs", "curves", "transmissions")}
    shared |= {"seed": found["seed"], **found["settings"]}
    # What these come to depends on each point's network.
    lengths = [name for name in ("steps", "every") if isinstance(shared.get(name), str)]
    own = (*lengths, "runs_per_network", "uncertain")
    shared = {name: shared[name] for name in shared if name not in own}
    for number, (point, scenario) in enumerate(zip(points, scenarios, strict=True)):
        for name, value in shared.items():
            if point[name] != value:
                yield f"point {number} has {name}={point[name]}, and the call has {value}"
        base = found["models"][scenario]
        swept = {_follow(base, path)[0] for path in point["values"] if path != SCENARIO}
        for difference in matching.differences(base, point["model"], "", swept):
            yield f"point {number} does not match its scenario's model ({difference})"


def _mislabeled(data: ResultData, table: Table) -> Iterator[str]:
    points, names = data.study.points, list(table)
    if names[1 : names.index("run")] != list(data.study.columns):
        yield f"its columns are {list(data.study.columns)}, and others are"
    numbers, rows = np.unique(table["point"], return_index=True)
    if len(numbers) and numbers[-1] >= len(points):
        yield f"it has no point {numbers[-1]}, which is"
    if (table["run"] >= np.array([point.runs for point in points])[table["point"]]).any():
        yield "it has fewer runs than are"
    for path, column in data.labels.items():
        saved, cells = table[path][rows].tolist(), column.iloc[numbers].tolist()
        if table[path].dtype.kind not in "biuf":
            cells = [str(cell) for cell in cells]
        # A model component is labeled by its repr, which may change when it is loaded. So other
        # text is no fault, but the same texts in another order are.
        reordered = sorted(map(str, cells)) == sorted(map(str, saved))
        for number, here, there in zip(numbers, cells, saved, strict=True):
            is_plain = isinstance(points[number].values.get(path), int | float | str | None)
            differs = here != there and str(here) != str(there)  # NaN equals only as text
            if differs and (is_plain or reordered):
                yield f"point {number} has {path}={show(here)}, but {show(there)}"
