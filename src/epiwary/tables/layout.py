"""How a text is laid out as a table, judged from its first lines."""

import itertools
import re
from typing import NamedTuple

from epiwary.tables import headers, limits
from epiwary.tables.cells import kind_of
from epiwary.tables.headers import Header, HeaderTest
from epiwary.tables.records import SPACES, Record, records, split

_USUAL = ("\t", ";", "|", ",")  # in order of precedence: commas also stand in numbers and names
_RARE = re.compile(r"::|[:^~!@$&*=¦§\x01-\x08\x1f]")


class Layout(NamedTuple):
    separator: str
    names: list[str] | None
    width: int
    start: int  # of the first row, in bytes
    line: int
    titles: list[list[str]]
    comments: list[str]
    spaces_too: bool  # whether spaces may stand for tabs further down


class _Sample:
    def __init__(self, content: bytes, separator: str, test: HeaderTest) -> None:
        self.separator = separator
        self.comments: list[Record] = []
        self.records: list[Record] = []
        for record in records(content, separator):
            if record.cells is None:
                self.comments.append(record)
            elif any(record.cells):
                self.records.append(record)
            if len(self.records) == headers.SAMPLE_ROWS:
                break
        self.rows = [record.cells or [] for record in self.records]
        self.width, self.share, self.headed = 0, 0.0, False
        if self.rows:
            # A cell with a lone quote in it shows that the split went through a quoted one.
            whole = [row if all(c.count('"') != 1 for c in row) else [] for row in self.rows]
            self.width, self.share = headers.usual_width(whole)
            self.width = self.width or headers.usual_width(self.rows)[0]
            self.share *= self.width == headers.usual_width(whole)[0]
            at = headers.known_header(self.rows, test)
            self.headed = at is not None and len(self.rows[at]) == self.width


def find_layout(name: str, content: bytes, test: HeaderTest) -> Layout | None:
    """None if the text has no rows."""
    spaced = _Sample(content, SPACES, test)
    if not spaced.rows:
        return None
    sample = _separate(content, spaced, test)
    widest = max(sample.records, key=lambda record: len(record.cells or ()))
    limits.COLUMNS.check(len(widest.cells or ()), f"{name}, line {widest.line} has")
    top = headers.find_top(sample.rows, test)
    names, width = top.names, top.width
    first = sample.records[top.first_row : top.first_row + 1]
    start, line = (first[0].start, first[0].line) if first else (len(content), 0)
    comments = [record.text for record in sample.comments if record.start < start]
    if names is None and (names := _commented_header(comments, sample, top, test)):
        width = len(names)
    spaces_too = sample.separator == "\t" and sample.rows == spaced.rows
    titles = sample.rows[: top.titles]
    return Layout(sample.separator, names, width, start, line, titles, comments, spaces_too)


def _separate(content: bytes, spaced: _Sample, test: HeaderTest) -> _Sample:
    text = "\n".join(record.text for record in spaced.records)
    rare = [] if spaced.width > 1 else list(dict.fromkeys(_RARE.findall(text)))
    for marks in (_USUAL, rare):
        samples = [_Sample(content, mark, test) for mark in marks if mark in text]
        if samples := [sample for sample in samples if sample.width > 1]:
            best = max(samples, key=lambda sample: (sample.headed, sample.share))
            return spaced if spaced.width > 1 and _spaces_win(spaced, best) else best
    return spaced if spaced.width > 1 or spaced.headed else _Sample(content, "\0", test)


def _spaces_win(spaced: _Sample, other: _Sample) -> bool:
    if spaced.headed != other.headed:
        return spaced.headed
    if other.separator != "\t":
        last = spaced.rows[len(spaced.rows) // 2 :]
        marked = [word for row in last for word in row if other.separator in word]
        # Spaces win if the mark is a decimal comma, or stands within quotes or braces.
        return not other.share or all(
            word.startswith("{") or (re.search(r"\d,\d", word) and kind_of(word) == "number")
            for word in marked
        )
    if spaced.share != other.share:
        return spaced.share > other.share and not (other.headed and other.share > 0.9)
    # "1 2<tab>1 20" is four cells, but "Ann Lee<tab>Bob Ray" is two.
    return not other.headed and any(
        " " in cell and all(kind_of(word) == "number" for word in cell.split())
        for cell in other.rows[-1]
    )


def _commented_header(
    comments: list[str], sample: _Sample, top: headers.Top, test: HeaderTest
) -> list[str] | None:
    """A header behind a comment mark, as NumPy and SNAP write it, or one that begins with "#"."""
    for comment in itertools.islice(reversed(comments), 10):
        bare = re.sub(r"^[#% ]+((columns|fields|format): *)?", "", comment, flags=re.IGNORECASE)
        for separator in dict.fromkeys([sample.separator, ",", SPACES]):
            for text in (bare, comment):
                names = split(text, separator)
                if len(names) == top.width and test(names) != Header.UNKNOWN:
                    return names
    return None
