"""Detecting the separator and the header of a text from its first lines."""

import itertools
import re
from typing import NamedTuple

from epiwary.tables import headers, limits
from epiwary.tables.cells import kind_of
from epiwary.tables.headers import Header, HeaderTest
from epiwary.tables.lines import SPACES, Line, read_lines, split

_USUAL = ("\t", ";", "|", ",")  # in order of precedence: commas also stand in numbers and names
_RARE = re.compile(r"::|[:^~!@$&*=¦§\x01-\x08\x1f]")


class TextLayout(NamedTuple):
    separator: str
    names: list[str] | None
    width: int
    start: int  # of the first row, in bytes
    first_line: int
    titles: list[list[str]]
    comments: list[str]
    spaces_too: bool  # whether spaces may stand for tabs further down


class _Sample:
    def __init__(self, content: bytes, separator: str, test: HeaderTest) -> None:
        self.separator = separator
        self.comments: list[Line] = []
        self.lines: list[Line] = []
        for line in read_lines(content, separator):
            if line.cells is None:
                self.comments.append(line)
            elif any(line.cells):
                self.lines.append(line)
            if len(self.lines) == headers.SAMPLE_ROWS:
                break
        self.rows = [line.cells or [] for line in self.lines]
        self.width, self.share, self.has_header = 0, 0.0, False
        if self.rows:
            # A cell with a lone quote in it shows that the split went through a quoted one.
            whole = [row if all(c.count('"') != 1 for c in row) else [] for row in self.rows]
            self.width, self.share = headers.usual_width(whole)
            self.width = self.width or headers.usual_width(self.rows)[0]
            self.share *= self.width == headers.usual_width(whole)[0]
            at = headers.known_header(self.rows, test)
            self.has_header = at is not None and len(self.rows[at]) == self.width


def find_layout(name: str, content: bytes, test: HeaderTest) -> TextLayout | None:
    """None if the text has no rows."""
    spaced = _Sample(content, SPACES, test)
    if not spaced.rows:
        return None
    sample = _choose_separator(content, spaced, test)
    widest = max(sample.lines, key=lambda line: len(line.cells or ()))
    limits.COLUMNS.check(len(widest.cells or ()), f"{name}, line {widest.number} has")
    head = headers.find_head(sample.rows, test)
    names, width = head.names, head.width
    first = sample.lines[head.first_row : head.first_row + 1]
    start, number = (first[0].start, first[0].number) if first else (len(content), 0)
    comments = [line.text for line in sample.comments if line.start < start]
    if names is None and (names := _commented_header(comments, sample, head, test)):
        width = len(names)
    spaces_too = sample.separator == "\t" and sample.rows == spaced.rows
    titles = sample.rows[: head.titles]
    return TextLayout(sample.separator, names, width, start, number, titles, comments, spaces_too)


def _choose_separator(content: bytes, spaced: _Sample, test: HeaderTest) -> _Sample:
    text = "\n".join(line.text for line in spaced.lines)
    rare = [] if spaced.width > 1 else list(dict.fromkeys(_RARE.findall(text)))
    for marks in (_USUAL, rare):
        samples = [_Sample(content, mark, test) for mark in marks if mark in text]
        if samples := [sample for sample in samples if sample.width > 1]:
            best = max(samples, key=lambda sample: (sample.has_header, sample.share))
            return spaced if spaced.width > 1 and _prefer_spaces(spaced, best) else best
    return spaced if spaced.width > 1 or spaced.has_header else _Sample(content, "\0", test)


def _prefer_spaces(spaced: _Sample, other: _Sample) -> bool:
    if spaced.has_header != other.has_header:
        return spaced.has_header
    if other.separator != "\t":
        if any(kind_of(cell) == "date" and re.search("[a-z]", cell) for cell in other.rows[-1]):
            return False  # "7 Jan 2025,4"
        # The first rows may be titles, unless the mark splits each row alike.
        rows = spaced.rows[len(spaced.rows) // 2 if other.share < 1 else 0 :]
        marked = [word for row in rows for word in row if other.separator in word]
        marked = [word for word in marked if word[-1] != other.separator] or marked
        # Spaces win if the mark is a decimal comma, or stands within quotes or braces.
        return not other.share or all(
            word.startswith("{") or (re.search(r"\d,\d", word) and kind_of(word) == "number")
            for word in marked
        )
    if spaced.share != other.share:
        return spaced.share > other.share and not (
            other.has_header and other.share > headers.NEARLY_ALL
        )
    # "1 2<tab>1 20" is four cells, but "Ann Lee<tab>Bob Ray" is two.
    return not other.has_header and any(
        " " in cell and all(kind_of(word) == "number" for word in cell.split())
        for cell in other.rows[-1]
    )


def _commented_header(
    comments: list[str], sample: _Sample, head: headers.TableHead, test: HeaderTest
) -> list[str] | None:
    """A header behind a comment mark, as NumPy and SNAP write it, or one that begins with "#"."""
    for comment in itertools.islice(reversed(comments), 10):
        bare = re.sub(r"^[#% ]+((columns|fields|format): *)?", "", comment, flags=re.IGNORECASE)
        for separator in dict.fromkeys([sample.separator, ",", SPACES]):
            for text in (bare, comment):
                names = split(text, separator)
                if len(names) == head.width and test(names) > Header.UNKNOWN:
                    return names
    return None
