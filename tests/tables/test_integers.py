"""The compiled parser of long files takes a block only if it can give it back as written."""

import re

import pytest
from hypothesis import given, settings, strategies as st

from epiwary.tables.integers import parse_integers

CELL = st.integers(0, 10**18 - 1).map(str)
ODD = ["", "00", "007", "-1", "+1", "1.0", "1e3", " 1", "1/", ":", "é", "1\n", "1,2", "9" * 19]


def written(columns):
    return "\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True))


@settings(max_examples=300)
@given(st.lists(st.tuples(CELL, CELL, CELL | st.sampled_from(ODD)), min_size=1, max_size=3))
def test_a_block_is_read_exactly_or_not_at_all(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    cell = "(0|[1-9][0-9]{0,17})"
    columns = parse_integers(text.encode(), ",", 3)
    assert (columns is not None) == bool(re.fullmatch(f"({cell},{cell},{cell}\n)+", text))
    assert columns is None or written(columns) + "\n" == text


@pytest.mark.parametrize("odd", ODD)
@pytest.mark.parametrize("line", ["{},1,2", "0,{},2", "0,1,{}"])
def test_one_odd_cell_refuses_the_block(line, odd):
    assert parse_integers(f"0,1,2\n{line.format(odd)}\n0,1,2\n".encode(), ",", 3) is None


@pytest.mark.parametrize("end", ["", "\n"])
def test_the_shortest_cells_fit_and_the_last_line_needs_no_end(end):
    text = "\n".join(["0,1,2"] * 1000)
    assert written(parse_integers((text + end).encode(), ",", 3)) == text
    assert parse_integers(f"{text}\n0,1{end}".encode(), ",", 3) is None
