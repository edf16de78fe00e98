"""Splitting text into cells, line by line. `delimited` is a faster parser of this syntax."""

import functools
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

SPACES = " "  # as a separator: any run of spaces and tabs
# A spreadsheet's errors, such as #N/A, are cells and not comments.
_COMMENT = re.compile(r"%|#(?!N/A|N/V|[A-Z/0]{3,6}[!?])")
_QUOTED = r'"((?:[^"]++|"")*+)"'
_WORD = re.compile(rf"[ \t]*+(?:{_QUOTED}(?![^ \t])|(#[ \t].*|[^ \t]+))")
_BLANK_LINES = re.compile(rb"[ \t\n]*\n")
_MAX_LINES_IN_A_CELL = 50


class Line(NamedTuple):
    number: int
    start: int  # in bytes
    text: str
    cells: list[str] | None  # None for a comment


def read_lines(content: bytes, separator: str, start: int = 0, number: int = 1) -> Iterator[Line]:
    """Every line that is not blank. A quoted cell may span several lines."""
    stream = io.BytesIO(content)
    stream.seek(start)
    while raw := stream.readline():
        text, lines = raw.decode().rstrip("\n"), 1
        if bare := text.strip():
            if _COMMENT.match(bare):
                yield Line(number, start, bare, None)
            else:
                if separator != SPACES and text.count('"') % 2:
                    text = _join_quoted_lines(stream, text, separator)
                    lines += text.count("\n")
                yield Line(number, start, text, split(text, separator))
        elif blank := _BLANK_LINES.match(content, start):
            lines = content.count(b"\n", start, stream.seek(blank.end()))
        number, start = number + lines, stream.tell()


def split(text: str, separator: str) -> list[str]:
    # networkx ends a line with a dictionary of attributes, which it does not quote.
    if text.endswith("}") and separator != SPACES and (brace := text.find(separator + "{'")) >= 0:
        return [*split(text[:brace], separator), text[brace + len(separator) :]]
    if separator == SPACES:
        text = text.strip()
        if '"' not in text and "#" not in text and "{" not in text:
            return [cell.strip() for cell in re.split("[ \t]+", text)] if text else []
        brace = text.find(" {") if text.endswith("}") else -1
        words = [(word[1], word[2]) for word in _WORD.finditer(text if brace < 0 else text[:brace])]
        words += [("", text[brace + 1 :])] * (brace >= 0)
        return [
            (plain or quoted.replace('""', '"')).strip()
            for quoted, plain in words
            if not (plain and plain[:2] in ("# ", "#\t"))
        ]
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    return [
        (cell[2] if cell[1] is None else cell[1].replace('""', '"')).strip()
        for cell in _cell(separator).finditer(text + separator)
    ]


@functools.cache
def _cell(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf"(?: *+{_QUOTED} *+|(.*?)){mark}", re.DOTALL)


def _join_quoted_lines(stream: io.BytesIO, text: str, separator: str) -> str:
    """Join the lines up to the closing quote, or return the line alone if the quote is stray."""
    back, whole = stream.tell(), text
    for _ in range(_MAX_LINES_IN_A_CELL):
        more = stream.readline().decode().rstrip("\n")
        whole += "\n" + more
        if whole.count('"') % 2 == 0:
            cells = list(_cell(separator).finditer(whole + separator))
            # Two stray quotes must not swallow the rows between them.
            swallowed = any(
                number.count(separator) == len(cells) - 1
                for number in whole.split("\n")[1:]
                if text.count(separator) == len(cells) - 1
            )
            if not swallowed and not any("\n" in (cell[2] or "") for cell in cells):
                return whole
            break
    stream.seek(back)
    return text
