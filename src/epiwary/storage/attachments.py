"""The networks, attributes and long lists of a saved model, as Parquet files in `inputs/`."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from epiwary.common import memory
from epiwary.common.errors import InputError
from epiwary.common.warnings import WarningNote
from epiwary.model.serialization import registry, values
from epiwary.networks.base import DataNetwork, Source
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.networks.static import StaticNetwork
from epiwary.storage import attribute_tables
from epiwary.storage.folder import checksum, replacing

INPUTS = "inputs"
_KINDS = "people|contacts|links|attributes|numbers"
FILE_NAME = re.compile(rf"{INPUTS}/[0-9a-f]{{16}}-({_KINDS})\.parquet")


def _name(digest: str, table: str) -> str:
    return f"{INPUTS}/{digest[:16]}-{table}.parquet"


def write_table(columns: Mapping[str, Any], path: Path) -> None:
    with path.open("wb") as file:
        pq.write_table(pa.table(dict(columns)), file, compression="zstd")


def _checked_table(directory: Path, name: str, checksums: Mapping[str, str]) -> pa.Table:
    found = checksum(directory / name)
    if found != checksums[name]:
        state = "is missing" if found is None else "is damaged, or was changed after it was saved"
        raise InputError(f"{directory / name} {state}")
    with (directory / name).open("rb") as file:
        parquet = pq.ParquetFile(file)
        size = 8.0 * parquet.metadata.num_rows * parquet.metadata.num_columns
        memory.require(size, f"loading {directory / name}", "open it on a larger machine")
        return parquet.read()


def read_table(directory: Path, name: str, checksums: Mapping[str, str]) -> dict[str, np.ndarray]:
    """The columns of a file, after checking it against the manifest's checksum."""
    table = _checked_table(directory, name, checksums)
    return {column: table[column].to_numpy() for column in table.column_names}


def _people(labels: pd.Index, encoder: values.Encoder) -> dict[str, Any]:
    """A column of labels whose name says how to read it."""
    if labels.dtype == np.int64:
        return {"integer": labels.to_numpy()}
    if all(type(label) is str and label.isprintable() for label in labels):
        return {"text": labels.tolist()}
    return {"json": [json.dumps(encoder.encode(label)) for label in labels]}


def _labels(columns: dict[str, np.ndarray]) -> pd.Index:
    if "integer" in columns:
        return pd.Index(columns["integer"])
    if "text" in columns:
        return pd.Index(columns["text"], dtype=object)
    labels = [values.decode(json.loads(text)) for text in columns["json"]]
    return pd.Index(labels, dtype=object, tupleize_cols=False)


def _links(network: DataNetwork) -> dict[str, Any]:
    return {name: column for name, column in network._columns().items() if column is not None}


def _tables(attached: registry.Attachments) -> Iterator[tuple[str, Any]]:
    """Each file's name, and a function that gives its columns."""
    for digest, network in attached.networks.items():
        table = "links" if network._record is None else "contacts"
        yield _name(digest, "people"), lambda of=network: _people(of.labels, attached.encoder)
        yield _name(digest, table), lambda of=network: _links(of)
    for digest, each in attached.attributes.items():
        yield _name(digest, "people"), lambda of=each: _people(of.frame.index, attached.encoder)
        yield (
            _name(digest, "attributes"),
            lambda of=each: attribute_tables.columns(of, attached.encoder),
        )
    for digest, numbers in attached.numbers.items():
        yield _name(digest, "numbers"), lambda of=numbers: {"value": np.array(of)}


def _describe(network: DataNetwork) -> dict[str, Any]:
    warnings = [note for note in network.notes if isinstance(note, WarningNote)]
    return registry.describe(network) | ({"warnings": warnings} if warnings else {})


def write(
    directory: Path, attached: registry.Attachments, known: Mapping[str, str]
) -> dict[str, Any]:
    """Write each file unless it has its `known` checksum. Returns the manifest's entries."""
    checksums = {}
    for name, columns in _tables(attached):
        path = directory / name
        if name not in known or checksum(path) != known[name]:
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as unfinished:
                write_table(columns(), unfinished)
        checksums[name] = checksum(path)
    return {
        "networks": {digest: _describe(each) for digest, each in attached.networks.items()},
        "attributes": {
            digest: attribute_tables.describe(each, attached.encoder)
            for digest, each in attached.attributes.items()
        },
        "numbers": list(attached.numbers),
        "files": checksums,
    }


def _source(described: dict[str, Any]) -> Source | None:
    from epiwary import readers

    if (source := described["source"]) is None:
        return None
    recorded = described["kind"] == "ContactNetwork"
    options = {name: values.decode(value) for name, value in source["options"].items()}
    reader = readers.read_contacts if recorded else readers.read_edges
    return Source(reader, source["path"], options, source["sha256"])


def read(directory: Path, manifest: Mapping[str, Any]) -> registry.Attachments:
    def file(digest: str, kind: str) -> str:
        if not FILE_NAME.fullmatch(name := _name(digest, kind)):
            raise ValueError(f"{digest!r} is not a digest")
        return name

    def table(digest: str, kind: str) -> dict[str, Any]:
        return read_table(directory, file(digest, kind), manifest["files"])

    attached = registry.Attachments()
    for digest, described in manifest.get("attributes", {}).items():
        saved = _checked_table(directory, file(digest, "attributes"), manifest["files"])
        attached.attributes[digest] = attribute_tables.restore(
            _labels(table(digest, "people")), saved, described
        )
    for digest in manifest["numbers"]:
        attached.numbers[digest] = tuple(table(digest, "numbers")["value"].tolist())
    for digest, described in manifest["networks"].items():
        labels = _labels(table(digest, "people"))
        warnings = described.get("warnings", ())
        notes = [WarningNote(note) if note in warnings else note for note in described["notes"]]
        common = {"directed": described["directed"], "notes": notes, "source": _source(described)}
        common |= described.get("optional", {})
        network: DataNetwork
        if described["kind"] == "ContactNetwork":
            names = ("steps", "step_seconds", "repeat", "skipped_steps")
            common |= {name: described[name] for name in names}
            network = ContactNetwork(labels, Contacts(**table(digest, "contacts")), **common)
        else:
            network = StaticNetwork.from_links(labels, **table(digest, "links"), **common)
        attached.networks[digest] = network
    return attached
