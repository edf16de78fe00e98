"""Reading contact lists and edge lists."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epiwary import lengths
from epiwary.errors import InputError
from epiwary.networks.base import Source
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.networks.labels import as_labels, positions
from epiwary.networks.static import StaticNetwork
from epiwary.parts import checked_call


def _table(path: Any, reader: Any, options: dict[str, Any]) -> tuple[pd.DataFrame, Source | None]:
    if isinstance(path, pd.DataFrame):
        return path, None
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    line = pd.read_csv(path, sep="\0", nrows=1, header=None, dtype=str).iloc[0, 0]
    separator, header = "," if "," in line else r"\s+", None if line[0].isdigit() else 0
    digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()
    source = Source(reader, str(Path(path).resolve()), options, digest)
    return pd.read_csv(path, sep=separator, header=header), source


def _column(frame: pd.DataFrame, name: Any) -> np.ndarray:
    return np.asarray(frame.iloc[:, name] if isinstance(name, int) else frame[name])


def _people(frame: pd.DataFrame, pair: Any, people: Any) -> tuple[pd.Index, Any, Any]:
    codes, seen = pd.factorize(np.concatenate([_column(frame, name) for name in pair]))
    if isinstance(people, str | Path):
        people = _table(people, None, {})[0].iloc[:, 0]
    labels = as_labels([*seen, *([] if people is None else people)])
    first, second = np.split(positions("people", labels, seen)[codes], 2)
    return labels, first, second


@checked_call
def read_contacts(
    path: Any,
    *,
    time: Any = None,
    pair: Any = None,
    end: Any = None,
    weight: Any = None,
    time_unit: str = "1s",
    date_format: str | None = None,
    step: Any = None,
    skip_gaps: Any = None,
    directed: bool = False,
    repeat: bool = True,
    people: Any = None,
) -> ContactNetwork:
    """Recorded, time-stamped contacts from a file or a DataFrame."""
    options = {name: value for name, value in locals().items() if name != "path"}
    if end is not None or date_format is not None:
        raise InputError("spells and dates cannot be read yet")
    frame, source = _table(path, read_contacts, options)
    labels, first, second = _people(frame, pair or (1, 2), people)
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    times = _column(frame, time or 0).astype(np.int64)
    times = times - times.min()
    grid = int(np.gcd.reduce(times)) or 1
    seconds = grid * lengths.seconds("time_unit", time_unit)
    rows = pd.DataFrame({"t": times // grid, "i": first, "j": second})
    rows["w"] = 1.0 if weight is None else _column(frame, weight)
    rows = rows[(rows.i != rows.j) & (rows.w > 0)].drop_duplicates(["t", "i", "j"])
    factor = 1 if step is None else lengths.whole_steps("step", step, seconds, low=1)
    rows["t"] //= factor
    rows = rows.groupby(["t", "i", "j"], as_index=False).sum()
    at, seconds = rows.t.to_numpy(), seconds * factor
    skipped = np.zeros(len(at), np.int64)
    if skip_gaps is not None:
        empty = np.diff(at, prepend=0) - 1
        skipped = np.cumsum(empty * (empty > lengths.in_steps("skip_gaps", skip_gaps, seconds)))
    return ContactNetwork(
        labels,
        Contacts(at - skipped, rows.i.to_numpy(), rows.j.to_numpy(), rows.w.to_numpy()),
        steps=at[-1] - skipped[-1] + 1,
        step_seconds=seconds,
        directed=directed,
        repeat=repeat,
        skipped_steps=skipped[-1],
        notes=[f"A step is {lengths.spell(seconds)}."],
        source=source,
    )


@checked_call
def read_edges(
    path: Any, *, pair: Any = None, weight: Any = None, directed: bool = False, people: Any = None
) -> StaticNetwork:
    """A static network from a file or a DataFrame."""
    options = {name: value for name, value in locals().items() if name != "path"}
    frame, source = _table(path, read_edges, options)
    labels, first, second = _people(frame, pair or (0, 1), people)
    weights = None if weight is None else _column(frame, weight).astype(float)
    keep = (first != second) & (True if weights is None else weights > 0)
    weights = None if weights is None else weights[keep]
    return StaticNetwork.from_links(
        labels, first[keep], second[keep], weights, directed=directed, source=source
    )
