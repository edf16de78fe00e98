"""Naming tables that are no lists of links or contacts, which would be misread as such."""

import re
from collections.abc import Sequence

from epiwary.common.errors import InputError, show
from epiwary.readers import column_names
from epiwary.readers.common import texts_of, without_margins
from epiwary.readers.networks.matrices import MARKS
from epiwary.readers.networks.samples import overlap
from epiwary.tables.cells import DATES, NO_VALUE, kind_of
from epiwary.tables.delimited import SPACES_IN_NAMES, UnevenRows
from epiwary.tables.dictionaries import DICTIONARY
from epiwary.tables.headers import SAMPLE_ROWS, Rows
from epiwary.tables.table import Column, Table

_IF_LINKS = ". If two of its columns are the people, name them with pair"
_LIST_MARKS = r"[\s,;:|\[\]{}'\"]+|->"
_TYPOS = 0.1  # the share of an adjacency list's rows that may name someone twice
_MOST_RECUR = 0.4  # of its people, in the third and later cells; weights take far fewer values
_MOST_EVENTS = 0.6  # of the columns after the first; the others may describe the person
_ABSENT = 0.2  # the share of zeros from which numbers look like counts of attendance
_WIDE, _VERY_WIDE = 5, 9  # columns of like numbers, which a list of links hardly has


def explain_uneven_rows(name: str, error: UnevenRows) -> None:
    """Raise a more specific error, if the rows show why their lengths differ."""
    _check_split_names(name, error.rows, error.spaced)
    rows = [_trim(row) for row in error.rows[error.has_header :]]
    for candidate in (rows, rows[1:], _split_all(rows)):
        if _is_adjacency_list(candidate, repeats=not error.spaced):
            raise _adjacency_error(name, candidate, error.spaced, "")


def check_shape(table: Table) -> None:
    """Refuse an adjacency list, names split by spaces, and a table of people by events."""
    columns = without_margins(column for column in table.columns if not column.is_key)
    rows = [[row[c.position] for c in columns] for row in table.first_rows(SAMPLE_ROWS)]
    titles = [] if table.has_header else list(table.titles)
    if table.ends_in_dictionary:
        _check_split_names(table.name, titles + [[*row, "{}"] for row in rows], table.spaced)
        return
    _check_split_names(table.name, rows, table.spaced)
    if len(rows) == 1 and not table.has_header and [c.kind for c in columns].count("text") > 3:
        raise InputError(f"{table.name} has one row of names, and no more{_IF_LINKS}")
    lists, titles = [*map(_trim, rows)], [_trim(row[columns[0].position :]) for row in titles]
    # Short first rows may have been taken for titles, and a header for a row.
    candidates = [titles + lists, lists, lists[1:], _split_all(lists * (len(columns) == 1))]
    is_plain_list = table.has_header and len(columns) < 4 and columns[0].kind == "number"
    for candidate in [] if is_plain_list else candidates:
        if _is_adjacency_list(candidate, repeats=True) or _has_list_cells(candidate):
            raise _adjacency_error(table.name, candidate, table.spaced, _IF_LINKS)
    if _is_people_by_events([c for c in columns if c.name or c.kind != "empty"], table.has_header):
        _check_matrix_labels(table, columns)
        raise InputError(
            f"{table.name} looks like a table of people by events, not a list of links. To link "
            "those who share an event, use m = pandas.read_csv(path, index_col=0).fillna(0) and "
            "read_edges(m @ m.T). An adjacency matrix needs the same labels on its rows and its "
            f"columns{_IF_LINKS}"
        )


def check_list_cells(table: Table, pair: Sequence[Column]) -> None:
    """Refuse an adjacency list whose two columns are named as those of a list of links are."""
    rows = [list(row) for row in zip(*(texts_of(c, SAMPLE_ROWS) for c in pair), strict=True)]
    if any(re.search("[,;|]", row[1]) for row in rows) and _has_list_cells(rows):
        raise _adjacency_error(table.name, rows, False, _IF_LINKS)


def _check_matrix_labels(table: Table, columns: list[Column]) -> None:
    """Name the labels at fault, if most of a matrix's rows and columns agree."""
    across = {c.name if table.has_header else texts_of(c, 1)[0] for c in columns[1:]} - {""}
    down = set(texts_of(columns[0])[not table.has_header :]) - {""}
    is_numbered = all(kind_of(label) == "number" for label in across & down)
    if len(across & down) > len(across ^ down) > 0 and not is_numbered:
        faults = {"rows": down - across, "columns": across - down}
        only = (f"only {side} have {show(sorted(own))}" for side, own in faults.items() if own)
        raise InputError(
            f"{table.name} looks like an adjacency matrix, but {', and '.join(only)}; give its "
            "rows and its columns the same labels"
        )


def _trim(row: list[str]) -> list[str]:
    """Without the cells that pad a short row."""
    return row[
        : max((n for n, cell in enumerate(row, 1) if cell.lower() not in NO_VALUE), default=1)
    ]


def _split_all(rows: Rows) -> Rows:
    split = [list(filter(None, re.split(_LIST_MARKS, " ".join(row)))) for row in rows]
    return [row for row in split if row]


def _check_split_names(name: str, rows: Rows, spaced: bool) -> None:
    """Refuse more than two cells before networkx's dictionary, and tuples that were cut."""
    for row in rows:
        is_cut = re.fullmatch(r"\([^)]*", row[0]) and any(")" in cell for cell in row)
        if is_cut or (len(row) > 3 and re.match(DICTIONARY, row[-1])):
            cause = SPACES_IN_NAMES if spaced or is_cut else "a name holds the separator"
            raise InputError(
                f"{name}: the cells {show(row)} are not two names; {cause}. In networkx, use "
                'write_edgelist(graph, path, delimiter="\\t")'
            )


def _adjacency_error(name: str, rows: Rows, spaced: bool, ending: str) -> InputError:
    if spaced and any(kind_of(cell) == "text" for cell in rows[-1]):
        ending = f". If instead its names have spaces: {SPACES_IN_NAMES}{ending}"
    return InputError(
        f"{name} looks like an adjacency list, with a person and all their neighbors in each row. "
        "Save it with one link in each row, or use "
        f"StaticNetwork(networkx.read_adjlist(path, delimiter=...)){ending}"
    )


def _is_adjacency_list(rows: Rows, repeats: bool) -> bool:
    """Whether each person begins one row, in which all cells are other people.

    `repeats` allows a person to begin several rows, if the rows' lengths vary much.
    """
    lengths, heads = set(map(len, rows)), {row[0].removesuffix(".0") for row in rows}
    if len(rows) < 2 or max(lengths) < 3:
        return False
    if all(re.match(r"[^:]+:(\s|$)", row[0]) for row in rows):
        return True
    rows = [[cell.removesuffix(".0") for cell in row] for row in rows]
    numeric = all(cell.isdecimal() for row in rows for cell in row)
    if (
        not (numeric or all(kind_of(cell) == "text" for row in rows for cell in row))
        or (len(heads) < len(rows) and not (repeats and len(lengths) > 2))
        or sum(len(set(row)) < len(row) for row in rows) > _TYPOS * len(rows)
    ):
        return False
    # A list of links has two lengths with an optional weight, and three with spaces in a remark.
    if len(lengths) > (2 if numeric else 3):
        return True
    further, seconds = (
        {cell for row in rows for cell in row[at]} for at in (slice(2, None), slice(1, 2))
    )
    shared = further & (heads | seconds)
    # Weights are among numeric labels by chance, so more of those must recur.
    if numeric and len(lengths) == 1:
        return (
            len(rows) > 3
            and further | seconds <= heads
            and len(further) >= _MOST_RECUR * len(heads)
        )
    return len(shared) > (len(heads) / 4 if numeric and max(lengths) == 3 else 0)


def _has_list_cells(rows: Rows) -> bool:
    """Whether each person has one row, whose second cell lists other rows' people."""
    heads = {row[0] for row in rows}
    cells = [row[1] for row in rows if len(row) > 1 and row[1] not in heads]
    lists = [each for each in _split_all([[cell] for cell in cells]) if len(each) > 1]
    lists = [each for each in lists if kind_of(",".join(each)) != "number" or len(lists) > 1]
    named = sum(not heads.isdisjoint(each) for each in lists)
    dated = all(kind_of(cell) in DATES for cell in cells)
    return len(heads) == len(rows) and not dated and named > 0 and named >= len(lists) / 2


def _is_people_by_events(columns: list[Column], has_header: bool) -> bool:
    """Whether the columns after the first hold marks or like numbers, one for each event."""
    cells = [texts_of(column, SAMPLE_ROWS)[not has_header :] for column in columns[:100]]
    if len(cells) < 3 or len(labels := cells[0]) < 2:
        return False
    first, second, *others = columns
    marked = list(map(_is_attendance, cells[1:]))
    is_unrelated = len(set(labels)) == len(labels) and not overlap(first, second)
    # Two columns of marks are enough where the first of them can hardly be a second person.
    is_unlike = first.kind == "text" or (len(labels) > 3 and set(labels) <= {"0", "1"})
    fewest = max(2 if is_unlike and marked[0] else 3, _MOST_EVENTS * len(marked))
    if sum(marked) >= fewest and (marked[0] or is_unrelated):
        return True
    # Without zeros, only the number of like columns shows that two of them are no pair.
    is_timed = any(column_names.time_rank(column.name) is not None for column in columns)
    if len(columns) < _WIDE or is_timed or any(column.kind != "number" for column in columns[1:]):
        return False
    alike = min(overlap(second, other) for other in others[:3])
    if is_unrelated and (first.kind == "text" or alike > 0):
        return True
    return len(columns) >= _VERY_WIDE and alike >= overlap(first, second) / 2


def _is_attendance(cells: Sequence[str]) -> bool:
    """Whether a column holds only 0, 1 and marks, or numbers of which many are 0."""
    words = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in cells]
    others = set(words) - {*MARKS, *NO_VALUE, "0", "1"}
    zeros = sum(word == "0" or word in NO_VALUE for word in words)
    return not others or (zeros >= _ABSENT * len(words) and {*map(kind_of, others)} == {"number"})
