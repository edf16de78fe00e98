"""`manifest.json`: what a saved result or a store holds, and all that is needed to run it again."""

import contextlib
import dataclasses
import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from epiwary.common.errors import InputError
from epiwary.common.warnings import only_as_notes
from epiwary.engine.request import RECORDING, Request
from epiwary.model.serialization.registry import Attachments, from_spec, to_spec
from epiwary.results.study import Point, Study
from epiwary.storage import attachments, migration
from epiwary.storage.folder import replacing

NAME = "manifest.json"
FORMAT = 3

SIMULATION = "simulation"  # the kind of the runs that a manifest lists as points

_REQUEST = tuple(field.name for field in dataclasses.fields(Request))
_DRAWING = ("posterior", "uncertain", "runs_per_draw")  # listed only where they are in use


def _specs(values: Mapping[str, Any], attached: Attachments) -> dict[str, Any]:
    return {name: to_spec(value, attached) for name, value in values.items()}


def describe_point(point: Point, attached: Attachments) -> dict[str, Any]:
    asked, unused = vars(point.request), vars(Request(0))
    listed = [name for name in _REQUEST if name not in _DRAWING or asked[name] != unused[name]]
    return {
        "values": _specs(point.values, attached),
        "runs": point.runs,
        **_specs({name: asked[name] for name in listed}, attached),
        "model": to_spec(point.model, attached),
    }


def describe(study: Study, holds: str, attached: Attachments) -> dict[str, Any]:
    """The manifest of a study, without the entries that describe its files."""
    return {
        "program": "epiwary",
        "format": FORMAT,
        "holds": holds,
        "function": study.function,
        "seed": study.seed,
        "versions": dict(study.versions),
        "settings": _specs(study.settings, attached),
        "columns": list(study.columns),
        "models": _specs(study.models, attached),
        "points": [describe_point(point, attached) for point in study.points],
        "precautions": {name: each.details for name, each in attached.precautions.items()},
    }


def _hash(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def deciding(model: Any) -> Any:
    """What decides a run in a model's JSON. Of its attributes, that is only those that it uses."""
    used = model.get("attributes") and model["attributes"]["used"]
    attributes = used and {"kind": "AttributeTable", "digest": used}
    return migration.model_as_in_format_1(model | {"attributes": attributes})


def key(kind: str, model: Any, request: Mapping[str, Any], version: str) -> str:
    """The name under which a store keeps runs: a hash of the JSON of all that determines them."""
    return _hash([version, kind, deciding(model), request])[:32]


def point_key(point: Mapping[str, Any], version: str) -> str:
    """The key of an entry of `points`. What is recorded changes no run, and is left out."""
    point = {**migration.point_as_in_format_1(point), "model": point["model"]}
    request = {name: point[name] for name in _REQUEST if name in point and name not in RECORDING}
    return key(SIMULATION, point["model"], request, version)


def same_points(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether two manifests, of any format, list the same runs with the same recorders."""

    def comparable(point: Mapping[str, Any]) -> dict[str, Any]:
        entry: dict[str, Any] = migration.point_as_in_format_1(point) | {"key": None}
        if "attributes" in (model := entry["model"]):
            # Which ones a precaution uses is unknown once it is loaded.
            model["attributes"]["used"] = None
        return entry

    first, second = (list(map(comparable, each["points"])) for each in (one, other))
    return first == second


def require_same_version(directory: Path, store: Mapping[str, Any], study: Study) -> None:
    """Refuse to save a study's runs into a store whose runs another version made."""
    with wrap_parse_errors(directory):
        there, here = store["versions"]["epiwary"], study.versions["epiwary"]
    if there != here:
        raise InputError(
            f"{directory} is a store from epiwary version {there}, and these runs are from {here}; "
            "save them in another directory"
        )


def checksum(manifest: Mapping[str, Any]) -> str:
    """A hash of all that labels the runs. Versions, notes and input files' paths may be edited."""
    covered = {name: manifest[name] for name in manifest.keys() - {"checksum", "versions"}}
    covered["models"] = list(manifest["models"].items())  # the first is the baseline
    for inputs in manifest.keys() & {"networks", "attributes"}:
        covered[inputs] = {
            digest: {name: each[name] for name in each.keys() - {"notes", "warnings", "source"}}
            for digest, each in manifest[inputs].items()
        }
    return _hash(covered)


def text(manifest: Mapping[str, Any]) -> str:
    """JSON that is indented for reading, but has each of the many points on one line."""

    def entry(name: str, value: Any) -> str:
        if name == "points" and value:
            body = "[\n" + ",\n".join(f"  {json.dumps(each)}" for each in value) + "\n]"
        else:
            body = json.dumps(value, indent=2, allow_nan=False)
        return f'"{name}": {body}'.replace("\n", "\n  ")

    return "{\n  " + ",\n  ".join(entry(*each) for each in manifest.items()) + "\n}\n"


def write(directory: Path, manifest: Mapping[str, Any]) -> None:
    with replacing(directory / NAME) as path:
        path.write_bytes(text(manifest).encode())


def find(directory: Path) -> dict[str, Any] | None:
    """The manifest in a directory; None if there is no such file."""
    path = directory / NAME
    try:
        manifest = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, IsADirectoryError, RecursionError):
        manifest = None
    if not isinstance(manifest, dict) or manifest.get("program") != "epiwary":
        raise InputError(f"{path} is not from epiwary, or is damaged; choose another directory")
    with wrap_parse_errors(directory):
        if manifest["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{directory} has format {manifest['format']!r}, and this version of epiwary "
                f"reads formats up to {FORMAT}; upgrade epiwary"
            )
        if manifest["holds"] not in ("result", "store"):
            raise ValueError(f"it holds {manifest['holds']!r}")
    return manifest


@contextlib.contextmanager
def wrap_parse_errors(directory: Path) -> Iterator[None]:
    """Turn the error from a missing or malformed manifest entry into an InputError."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{directory / NAME} is damaged ({type(error).__name__}: {error})"
        ) from error


@only_as_notes()
def read_study(directory: Path, manifest: Mapping[str, Any]) -> Study:
    attached = attachments.read(directory, manifest)

    def values(specs: Mapping[str, Any]) -> dict[str, Any]:
        return {name: from_spec(spec, attached) for name, spec in specs.items()}

    points = [
        Point(
            values(point["values"]),
            from_spec(point["model"], attached),
            Request(**values({name: point[name] for name in _REQUEST if name in point})),
            point["runs"],
        )
        for point in manifest["points"]
    ]
    return Study(
        manifest["function"],
        values(manifest["models"]),
        manifest["seed"],
        manifest["columns"],
        values(manifest["settings"]),
        points,
        manifest["versions"],
    )
