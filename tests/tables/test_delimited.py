"""Separators, titles, headers, comments and quotes."""

import pytest
from hypothesis import given, settings, strategies as st
from support.forms import CLEAN, RECORD, edges, is_record, lines, links, notes, read, refusal

from epiwary.tables import delimited
from epiwary.tables.layout import TextLayout
from epiwary.tables.lines import read_lines

SAME = {
    **{
        f"separated by {mark!r}": lines(mark.join(["{t}", "{i}", "{j}"]))
        for mark in [",", ";", "\t", "|", " ", ", ", " ; ", " \t ", "::", ":", "^", "\t\t"]
    },
    "spaces after the commas of a header": CLEAN.replace(",", ", "),
    "aligned": "  time  i  j\n" + lines("{t:6} {i:2} {j:2} "),
    "spaces and tabs in one line": lines("{i} {j}\t1 17188740{t:03}"),
    "tabs, then spaces": lines("{t}\t{i}\t{j}", RECORD[:6]) + lines("{t} {i} {j}", RECORD[6:]),
    "decimal commas and spaces": lines("{t},0 {i} {j}"),
    "decimal commas and semicolons": lines("{t},0;{i};{j}"),
    "all quoted": '"time","i","j"\n' + lines('"{t}","{i}","{j}"'),
    "a semicolon within quotes": lines('{t},{i},{j},"a;b"'),
    "a note of two lines": "time,i,j,note\n" + lines('{t},{i},{j},"said ""hi""\nand left"'),
    "ditto marks": "time,i,j,note\n" + lines('{t},{i},{j},"'),
    "a separator at the end": "time,i,j\n" + lines("{t},{i},{j},"),
    "empty columns": ",time,,i,j,,\n" + lines(",{t},,{i},{j},,"),
    "short rows": "time,i,j,note\n" + lines("{t},{i},{j}"),
    "comments and blank lines": "# a, b; c\n\n" + lines("{t} {i} {j} # seen\n \n% more"),
    "a title": "Ward B, June 2024\n\n" + CLEAN,
    "a title and no header": "Contacts on ward B\n" + lines("{t} {i} {j}"),
    "a title as wide as the table": "Ward B contacts\ntime i j\n" + lines("{t} {i} {j}"),
    "a title with a date": "Exported:,2024-06-20,\nWard,B,\n" + CLEAN,
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "a header behind a comment mark": "# j i time\n" + lines("{j} {i} {t}"),
    "a header that begins with #": "#,time,i,j\n" + lines("{row},{t},{i},{j}"),
    "a header in unknown words": "quando;chi;con chi\n" + lines("{t};{i};{j}"),
    "names with spaces": "Time (s) Person A Person B\n" + lines("{t} {i} {j}"),
    "R's row names": '"t" "i" "j"\n' + lines('"{row}" {t} {i} {j}'),
    "pandas' numbered columns": ",0,1,2\n" + lines("{row},{t},{i},{j}"),
    "NumPy's savetxt": lines("{t:.18e} {i:.18e} {j:.18e}"),
    "times that pass 32 bits": "time,i,j\n"
    + "".join(f"{2**31 - 50 + 20 * step},{i},{j}\n" for step, i, j in RECORD),
    "no last line feed": CLEAN.rstrip(),
}


@pytest.mark.parametrize("long", [0, delimited.LONG_BYTES])
@pytest.mark.parametrize("piece", [1, 1 << 18])
@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_record(form, piece, long, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_BYTES", piece)
    monkeypatch.setattr(delimited, "LONG_BYTES", long)
    assert is_record(read(SAME[form]))


@pytest.mark.parametrize("piece", [1, 30, 1 << 18])
@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("240,1,", "column 'j' is empty"),
        ("240,1", "column 'j' is empty"),
        ("later,1,2", "'later'"),
        ("240,Lee, Ann,2,x", "has 5 cells"),
        ('240,"Ann,2', "quotes do not close"),
        ("#N/A,1,2", "'#N/A'"),
    ],
)
def test_a_message_counts_every_line(last, message, piece, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE_BYTES", piece)
    above = 'Title\n\ntime,i,j,note\n# one\n0,1,2,"a\nb"\n,,,\n\n' + lines("{t},{i},{j},")
    description = refusal(f"{above}{last}\n260,1,2,\n")
    assert "line 21:" in description
    assert message in description


def test_between_spaces_a_short_row_cannot_be_mended():
    assert "line 13" in refusal(lines("{t} {i} {j} A B") + "240 1 A B\n")


def test_a_faulty_first_row_is_not_taken_for_a_title_or_a_header():
    assert "line 1" in refusal("0,1\n" + lines("{t},{i},{j}"))
    assert "line 1" in refusal("later,1,2\n" + lines("{t},{i},{j}"))


def test_all_that_is_skipped_is_noted():
    description = notes(read("Ward B\n# made today\ntime,i,j,note\n0,1,2\n#20,1,2,x\n40,1,2,x\n"))
    for part in ["'Ward B'", "2 comment lines", "Line 5", "1 short row", "Ignored: 'note'"]:
        assert part in description


@pytest.mark.parametrize("mark", [",", "\t", ";"])
def test_names_keep_their_spaces(mark):
    network = edges(f"Ann Lee{mark}Bob Ray\nBob Ray{mark}Eve Li\n")
    assert network.labels.tolist() == ["Ann Lee", "Bob Ray", "Eve Li"]


@pytest.mark.parametrize(
    "text", ["a b\nb c\nu v\n", "i j\nj k\nk l\n", "node1,node2\nnode3,node4\nnode5,node6\n"]
)
def test_labels_that_resemble_a_header_are_kept(text):
    assert len(links(edges(text))) == 3


def test_networkx_edge_lists():
    assert links(edges("1 2 {}\n2 3 {'weight': 3, 'kind': 'work'}\n")) == {(1, 2): 1, (2, 3): 1}


CELL = st.one_of(
    st.integers(0, 10**17).map(str),
    st.text('01 \t"#x-,é\xa0{', max_size=3),
    st.text('0a ,"', max_size=3).map(lambda text: '"' + text.replace('"', '""') + '"'),
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(CELL, CELL), min_size=1, max_size=3), st.sampled_from(", \t"), st.booleans()
)
def test_the_block_parsers_agree_with_the_line_parser(table, separator, long):
    piece = "".join(separator.join(row) + "\n" for row in table).encode()
    arrays = delimited._parse_piece(
        piece, TextLayout(separator, None, 2, 0, 1, [], [], False), long
    )
    if arrays is not None:
        quick = zip(*(array.cast("string").to_pylist() for array in arrays), strict=True)
        assert list(map(list, quick)) == [line.cells for line in read_lines(piece, separator)]
