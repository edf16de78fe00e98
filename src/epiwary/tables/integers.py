"""A compiled parser for pieces of plain integers, the most common kind of long file.

This is several times faster than Arrow's parser and casts, and unlike them it can promise that
the integers print as they were written, so that no label 007 becomes 7.
"""

import numpy as np
from numpy import uint64

from epiwary.jit.compiling import Kernel

_MAX_DIGITS = 18
_ZERO, _NEWLINE = b"0\n"


def parse_integers(piece: bytes, separator: str, width: int) -> list[np.ndarray] | None:
    """None unless every line has `width` cells of 1 to 18 digits, with no zero in front."""
    codes = np.frombuffer(piece if piece.endswith(b"\n") else piece + b"\n", np.uint8)
    columns = np.empty((width, len(codes) // (2 * width) + 1), np.int64)
    rows = _parse(codes, ord(separator), columns)
    return list(columns[:, :rows]) if rows else None


@Kernel
def _parse(codes: np.ndarray, separator: int, columns: np.ndarray) -> int:
    """The number of rows, or 0 on failure. The last byte is a newline, which ends any cell."""
    at, row, last = 0, 0, len(columns) - 1
    while at < len(codes):
        for column in range(last + 1):
            start, value = at, 0
            while uint64(codes[uint64(at)] - _ZERO) <= uint64(9):  # lower codes wrap around
                value, at = 10 * value + codes[uint64(at)] - _ZERO, at + 1
            padded = (codes[uint64(start)] == _ZERO) & (at > start + 1)
            misplaced = codes[uint64(at)] != (_NEWLINE if column == last else separator)
            if padded | misplaced | (at == start) | (at > start + _MAX_DIGITS):
                return 0
            columns[column, uint64(row)], at = value, at + 1
        row += 1
    return row
