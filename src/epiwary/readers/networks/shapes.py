"""Naming tables that are no lists of links or contacts, which would be misread as such."""

import re
from collections.abc import Sequence

from epiwary.common.errors import InputError, show
from epiwary.readers import column_names
from epiwary.readers.networks.column_values import ValueTests
from epiwary.readers.networks.matrices import MARKS
from epiwary.tables.cells import NO_VALUE, kind_of
from epiwary.tables.delimited import SPACES_IN_NAMES, UnevenRows
from epiwary.tables.dictionaries import DICTIONARY
from epiwary.tables.headers import SAMPLE_ROWS, Rows
from epiwary.tables.table import Column, Table, as_text

_IF_LINKS = "If two of its columns are the people, name them with pair"
_LIST_MARKS = r"[\s,;:|\[\]{}'\"]+|->"


def explain_uneven_rows(name: str, error: UnevenRows) -> None:
    """Raise a more specific error, if the rows show why their lengths differ."""
    _check_split_names(name, error.rows, error.spaced)
    rows = [_trim(row) for row in error.rows[error.has_header :]]
    for candidate in (rows, rows[1:], _split_all(rows)):
        if _is_adjacency_list(candidate, repeats=not error.spaced):
            raise _adjacency_error(name, candidate, error.spaced, "")


def check_shape(table: Table, tests: ValueTests) -> None:
    """Refuse an adjacency list, names split by spaces, and a table of people by events."""
    columns = [column for column in table.columns if not column.is_key]
    rows = [row[: len(columns)] for row in table.first_rows(SAMPLE_ROWS)]
    titles = [] if table.has_header else list(table.titles)
    ending = ["{}"] * table.ends_in_dictionary
    lines = (titles if ending else []) + [row + ending for row in rows]
    _check_split_names(table.name, lines, table.spaced)
    if table.ends_in_dictionary:
        return
    if len(rows) == 1 and not table.has_header and [c.kind for c in columns].count("text") > 3:
        raise InputError(f"{table.name} has one row of names, and no more. {_IF_LINKS}")
    margin = next((at for at, c in enumerate(columns) if c.name or c.kind != "empty"), 0)
    lists, titles = [_trim(row[margin:]) for row in rows], [_trim(row[margin:]) for row in titles]
    candidates: list[Rows] = [titles + lists, lists, lists[1:]]
    if len(columns) == 1:
        candidates.append(_split_all(lists))
    for candidate in candidates:
        numbered = table.has_header and len(columns) < 4 and columns[0].kind == "number"
        if not numbered and (_is_adjacency_list(candidate, True) or _has_list_cells(candidate)):
            raise _adjacency_error(table.name, candidate, table.spaced, f". {_IF_LINKS}")
    if _is_incidence([row[margin:] for row in rows[not table.has_header :]], table, tests, margin):
        _check_matrix_labels(table, [row[margin:] for row in rows], margin)
        raise InputError(
            f"{table.name} looks like a table of people by events, not a list of links. To link "
            "those who share an event, use m = pandas.read_csv(path, index_col=0).fillna(0) and "
            "read_edges(m @ m.T). An adjacency matrix needs the same labels on its rows and its "
            f"columns. {_IF_LINKS}"
        )


def _check_matrix_labels(table: Table, rows: Rows, margin: int) -> None:
    """Name the labels at fault, if most of a matrix's rows and columns agree."""
    names = [column.name for column in table.columns[margin:]] if table.has_header else rows[0]
    labels = as_text(table.columns[margin].cells).to_pylist()[not table.has_header :]
    across, down = set(names[1:]) - {""}, set(labels) - {""}
    is_numbered = all(kind_of(label) == "number" for label in across & down)
    if len(across & down) > len(across | down) / 2 and across != down and not is_numbered:
        faults = [
            f"only {side} have {show(sorted(alone))}"
            for side, alone in (("rows", down - across), ("columns", across - down))
            if alone
        ]
        raise InputError(
            f"{table.name} looks like an adjacency matrix, but {', and '.join(faults)}; give its "
            "rows and its columns the same labels"
        )


def check_list_cells(table: Table, pair: Sequence[Column]) -> None:
    """Refuse an adjacency list whose two columns are named as those of a list of links are."""
    texts = [as_text(column.cells.slice(0, SAMPLE_ROWS)).to_pylist() for column in pair]
    rows = [list(row) for row in zip(*texts, strict=True)]
    if any(re.search("[,;|]", row[1]) for row in rows) and _has_list_cells(rows):
        raise _adjacency_error(table.name, rows, False, f". {_IF_LINKS}")


def _trim(row: list[str]) -> list[str]:
    """Without the cells that pad a short row."""
    end = len(row)
    while end > 1 and row[end - 1].lower() in NO_VALUE:
        end -= 1
    return row[:end]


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
    """`repeats` allows a person to begin several rows, if the rows' lengths vary much."""
    lengths = set(map(len, rows))
    if len(rows) < 2 or max(lengths) < 3:
        return False
    if all(re.match(r"[^:]+:(\s|$)", row[0]) for row in rows):
        return True
    cells = [cell for row in rows for cell in row]
    numeric = all(re.fullmatch(r"[0-9]+(\.0)?", cell) for cell in cells)
    if not numeric and any(kind_of(cell) != "text" for cell in cells):
        return False
    if numeric:
        rows = [[cell.removesuffix(".0") for cell in row] for row in rows]
    heads = {row[0] for row in rows}
    if len(heads) < len(rows) and not (repeats and len(lengths) > 2):
        return False
    if sum(len(set(row)) < len(row) for row in rows) > 0.1 * len(rows):
        return False
    further = {cell for row in rows for cell in row[2:]}
    shared = further & {cell for row in rows for cell in row[:2]}
    if len(lengths) > (2 if numeric else 3):
        return True
    if not numeric or len(lengths) > 1:
        return bool(shared) and (not numeric or max(lengths) > 3 or len(shared) > len(heads) / 4)
    # Rows of equal length are links with weights, unless nearly everyone recurs as a neighbor.
    seconds = {row[1] for row in rows}
    return len(rows) > 3 and further | seconds <= heads and len(further) >= 0.4 * len(heads)


def _has_list_cells(rows: Rows) -> bool:
    """Whether each person has one row, whose second cell lists other rows' people."""
    heads = {row[0] for row in rows}
    cells = [row[1] for row in rows if len(row) > 1 and row[1] not in heads]
    lists = [each for each in _split_all([[cell] for cell in cells]) if len(each) > 1]
    lists = [each for each in lists if kind_of(",".join(each)) != "number" or len(lists) > 1]
    named = sum(not heads.isdisjoint(each) for each in lists)
    dated = all(kind_of(cell) in ("date", "datetime", "clock") for cell in cells)
    return len(heads) == len(rows) and not dated and named > 0 and named >= len(lists) / 2


def _is_incidence(rows: Rows, table: Table, tests: ValueTests, margin: int) -> bool:
    """Whether the columns after the first hold like numbers or marks, one for each event."""
    columns = [c for c in table.columns[margin:] if c.name or c.kind != "empty"][:100]
    if len(rows) < 2 or len(columns) < 3:
        return False
    first, second, *others = columns
    cells = [[row[column.position - margin] for row in rows] for column in columns[1:]]
    marked = [_is_indicator(each) for each in cells]
    labeled = len({row[0] for row in rows}) == len(rows)
    unrelated = labeled and not tests.label_overlap(first, second)
    is_binary = len(rows) > 3 and {row[0] for row in rows} <= {"0", "1"}
    least = 2 if (first.kind == "text" or is_binary) and marked[0] else 3
    if sum(marked) >= max(least, 0.6 * len(marked)) and (marked[0] or unrelated):
        return True
    # Without zeros, only the number of alike columns shows that two of them are no pair.
    if len(columns) < 5 or any(column.kind != "number" for column in columns[1:]):
        return False
    if any(column_names.time_rank(column.name) is not None for column in columns):
        return False
    alike = min(tests.label_overlap(second, other) for other in others[:3])
    if unrelated and (first.kind == "text" or alike > 0):
        return True
    return len(columns) > 8 and alike >= tests.label_overlap(first, second) / 2


def _is_indicator(cells: Sequence[str]) -> bool:
    """Whether a column holds only 0, 1 and marks, or numbers of which many are 0."""
    words = [re.sub(r"[.,]0+$", "", cell.lower()) for cell in cells]
    others = [w for w in words if w not in MARKS and w not in NO_VALUE and w not in ("0", "1")]
    zeros = sum(word == "0" or word in NO_VALUE for word in words)
    return not others or (zeros >= len(words) / 5 and all(kind_of(w) == "number" for w in others))
