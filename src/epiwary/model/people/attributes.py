"""A table of people's attributes, and its rows matched to the people of a network."""

import functools
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epiwary.common.errors import InputError, counted, show
from epiwary.common.warnings import warn
from epiwary.model.people import table_digests
from epiwary.model.people.table_digests import cells
from epiwary.networks import attribute_sources, labels
from epiwary.networks.base import Network

_EXAMPLES = 3
_MANY_UNMATCHED = 0.25  # of the people; fewer may just have joined or left
_LABEL_NAMES = ("id", "label", "node", "person")


class Matched(NamedTuple):
    frame: pd.DataFrame  # a row for each person of the network, in its order
    notes: tuple[str, ...]
    digests: dict[tuple[str, ...], str]  # of each set of columns that has been asked for
    derived: dict[Any, Any]  # see `Population.derived`


class AttributeTable:
    """A DataFrame indexed by label, as a model keeps it: frozen, and compared by content.

    `from_graph` names the columns that were taken from the node attributes of a graph.
    """

    def __init__(self, frame: pd.DataFrame, from_graph: tuple[str, ...] = ()) -> None:
        self.frame, self.from_graph = frame, from_graph
        self._matched: tuple[pd.Index, Matched] | None = None
        self._people: tuple[pd.Index, pd.Index] | None = None

    @functools.cached_property
    def digest(self) -> str:
        """A SHA-256 of the content, whatever the dtypes and the order of the rows."""
        return table_digests.of_content(self.frame)

    @functools.cached_property
    def source(self) -> dict[str, Any] | None:
        """The arguments of `read_attributes` that give all columns but the graph's, if any do."""
        return attribute_sources.source_of(self.frame.drop(columns=list(self.from_graph)))

    @functools.cached_property
    def key(self) -> str:
        """Its name among saved files: a digest of the content, its order and its types."""
        types = ascii([self.from_graph, [_type_name(each) for _, each in self.frame.items()]])
        return table_digests.of_order(self.digest, self.frame.index, types)

    def digest_of(self, names: Sequence[str], people: pd.Index, *, always: bool) -> str | None:
        """The digest of these people and their values in those of the columns that it has.

        Without any such column it is None, unless `always`.
        """
        matched = self.matched(people)
        found = tuple(sorted(name for name in matched.frame if name in names))
        if not (found or always):
            return None
        if found not in matched.digests:
            matched.digests[found] = table_digests.of_content(matched.frame[list(found)])
        return matched.digests[found]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AttributeTable) and (other is self or other.digest == self.digest)

    def __hash__(self) -> int:
        return hash(self.frame.shape)

    def __repr__(self) -> str:
        people = counted(len(self.frame), "person", "people")
        return f"<attributes of {people}: {', '.join(self.frame.columns)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return AttributeTable, (self.frame, self.from_graph)

    def without_node_attributes(self) -> "AttributeTable | None":
        if not self.from_graph:
            return self
        own = self.frame.drop(columns=list(self.from_graph))
        return AttributeTable(own) if len(own.columns) else None

    def matched(self, people: pd.Index) -> Matched:
        """The rows of these people. The last match is kept, for the points of a sweep."""
        last = self._matched
        if last is None or not labels.are_same(last[0], people):
            self._matched = last = people, _match(self.frame, people)
        return last[1]

    @functools.cached_property
    def _own_people(self) -> pd.Index:
        if len(self.frame) < 2:
            raise InputError(
                f"attributes has {counted(len(self.frame), 'row')}; it needs one for each person, "
                "and at least two"
            )
        return labels.in_order(self.frame.index)

    def people_with(self, listed: pd.Index | None) -> pd.Index:
        """Those who are `listed`, and a person for each row that is none of theirs."""
        if listed is None:
            return self._own_people
        last = self._people
        if last is None or not labels.are_same(last[0], listed):
            rows = _rows(self.frame.index, listed)
            _require_anyone(self.frame, listed, int((rows >= 0).sum()))
            others = self.frame.index.delete(rows[rows >= 0])
            self._people = last = listed, labels.union([listed, others]) if len(others) else listed
        return last[1]


def _type_name(column: pd.Series) -> str:
    """Text is "str", also where pandas 2 holds it as "object", so a key survives an upgrade."""
    is_text = pd.api.types.infer_dtype(column) == "string"
    return "str" if is_text and column.dtype == pd.Series([""]).dtype else str(column.dtype)


def check_attributes(name: str, value: Any) -> AttributeTable | None:
    if value is None or isinstance(value, AttributeTable):
        return value
    if isinstance(value, str | os.PathLike):
        from epiwary.readers.attributes.reading import read_attributes

        value = read_attributes(value)
    if isinstance(value, pd.Series) and value.name is not None:
        value = value.to_frame()
    if not isinstance(value, pd.DataFrame):
        raise InputError(
            f"{name}={show(value)} is not a DataFrame indexed by people's labels, or a file's path"
        )
    frame = value.copy()
    frame.index, frame.columns = value.index.to_flat_index(), pd.Index(map(str, value.columns))
    _check_cells(name, frame)
    for kind, names in (("column", frame.columns), ("label", frame.index)):
        for repeated in names[names.duplicated()][:1]:
            raise InputError(f"{name} has the {kind} {show(repeated)} twice; each may stand once")
    return AttributeTable(frame)


def _check_cells(name: str, frame: pd.DataFrame) -> None:
    for title, column in [("its index", frame.index), *((repr(n), c) for n, c in frame.items())]:
        for cell in column if column.dtype == object else ():
            if not pd.api.types.is_hashable(cell):
                raise InputError(f"{name} has {show(cell)} in {title}; a cell holds one value")


def with_node_attributes(
    table: AttributeTable | None, network: Network, named: Sequence[Any]
) -> AttributeTable | None:
    """The table, with those of a graph's node attributes that are `named` and that it lacks."""
    own = () if table is None else table.frame
    lacking = [name for name in named if isinstance(name, str) and name not in own]
    nodes = network.node_attributes if lacking else None
    if nodes is None or not (wanted := [name for name in nodes if name in lacking]):
        return table
    _check_cells("the graph", nodes[wanted])
    if table is None:
        return AttributeTable(nodes[wanted], tuple(wanted))
    matched = table.matched(network.labels)
    frame = matched.frame.assign(**{name: nodes[name].array for name in wanted})
    frame.attrs = {"notes": matched.notes}
    merged = AttributeTable(frame, (*table.from_graph, *wanted))
    if table.source is not None:
        rest = frame.drop(columns=list(merged.from_graph))
        attribute_sources.remember(rest, table.source)
        frame.attrs = rest.attrs
    return merged


def _loosely(label: Any) -> str:
    """The same for 007 and 7, since spreadsheets drop such zeros; and for "Ann" and "ann"."""
    return re.sub(r"(?<![\d.])0+(?=\d)|(?<=\d)\.0+$", "", str(label).casefold())


def _rows(index: pd.Index, people: pd.Index) -> np.ndarray:
    """Each person's row, or -1. Labels that have no equal may match by their text, or loosely."""
    rows = np.arange(len(index)) if labels.are_same(index, people) else labels.find(index, people)
    for form in (str, _loosely):
        if (rows < 0).any() and len(unused := np.setdiff1d(np.arange(len(index)), rows)):
            theirs, ours = (
                pd.Series(at, [*map(form, side[at])]).loc[lambda s: ~s.index.duplicated(False)]
                for side, at in ((index, unused), (people, np.flatnonzero(rows < 0)))
            )
            rows[ours] = theirs.reindex(ours.index, fill_value=-1)
    return rows


def _doubts(index: pd.Index, people: pd.Index, rows: np.ndarray) -> Iterator[str]:
    """Signs that the table and the network do not write labels alike."""
    if labels.are_same(index, people):
        return
    inexact = np.flatnonzero(rows != labels.find(index, people))
    if loose := [at for at in inexact if str(people[at]) != str(index[rows[at]])]:
        yield (
            f"Matched {counted(len(loose), 'person', 'people')} to attributes whose label differs "
            f"in zeros or case, as {show(people[loose[0]])} to {show(index[rows[loose[0]]])}. To "
            "be sure of that, write the labels alike."
        )
    lacking, unused = people[rows < 0], index.delete(rows[rows >= 0])
    if min(len(lacking), len(unused)) > max(_MANY_UNMATCHED * len(people), 1):
        yield (
            f"Of {len(people):,} people, {len(lacking):,} such as {show(lacking[0])} have no "
            f"attributes, while {counted(len(unused), 'row')} such as {show(unused[0])} are "
            "nobody's. Are the labels written alike, and in the column that label names?"
        )


def _require_anyone(frame: pd.DataFrame, people: pd.Index, found: int) -> None:
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        _require_labels_in_index(frame, people, found)
    if found == 0:
        theirs, ours = (", ".join(map(show, each[:_EXAMPLES])) for each in (frame.index, people))
        raise InputError(
            f"attributes has nobody of the network: its labels begin {theirs or 'nowhere'}, and "
            f"the network's {ours}; its index must hold people's labels"
        )


def _match(frame: pd.DataFrame, people: pd.Index) -> Matched:
    rows = _rows(frame.index, people)
    found = int((rows >= 0).sum())
    _require_anyone(frame, people, found)
    read = frame.attrs.get("notes")
    notes = (
        [note for note in read if isinstance(note, str)] if isinstance(read, list | tuple) else []
    )
    notes += map(warn, _doubts(frame.index, people, rows))
    if found < len(frame):
        strangers = counted(len(frame) - found, "row")
        notes.append(f"Left out {strangers} of the attributes, for people not in the network.")
    if found < len(people):
        lacking = counted(len(people) - found, "person", "people")
        notes.append(f"The attributes have no row for {lacking}, whose values are missing.")
        # NumPy's integers and booleans have no missing value, and would become floats and objects.
        exact = [name for name in frame if frame[name].dtype.kind in "biu"]
        frame = frame.astype({name: frame[name].convert_dtypes().dtype for name in exact})
    if not labels.are_same(frame.index, people):
        frame = frame.reset_index(drop=True).reindex(rows)
    frame = frame.copy(deep=False)
    frame.index = people
    return Matched(frame, tuple(notes), {}, {})


def _require_labels_in_index(frame: pd.DataFrame, people: pd.Index, found: int) -> None:
    """Row numbers can pass for labels, which would give people each other's attributes."""
    for name, column in frame.items():
        # A column such as a rank may match everyone too, so a tie needs a label's name.
        enough = max(found + (str(name).lower() not in _LABEL_NAMES), 1)
        if enough > len(people) or not column.is_unique or cells(column) == frame.index.tolist():
            continue
        if (labels.find(people, column.tolist()) >= 0).sum() >= enough:
            raise InputError(
                f"attributes is indexed by row number, and people's labels seem to be in its "
                f"column {name!r}; give table.set_index({name!r}), or table.rename_axis('person') "
                "if its index does hold the labels"
            )
