"""A block of nothing but plain integers, the commonest long file, → its columns.

This takes a third of the time of Arrow's parser and casts, and unlike them it can promise that
the integers print as they were written, so that no label 007 becomes 7.
"""

import numpy as np

_MOST_DIGITS = 16
_LEAST = np.array([0, 0, *(10**digits for digits in range(1, _MOST_DIGITS))])  # by length
# By length: the low four bits of each of a word's last bytes, which are a digit's value.
_DIGITS = np.array([0x0F0F0F0F0F0F0F0F >> 8 * (8 - n) << 8 * (8 - n) for n in range(9)], np.uint64)


def parse_integers(block: bytes, separator: str, width: int) -> list[np.ndarray] | None:
    """None unless every line has `width` cells of 1 to 16 digits, with no zero in front."""
    if block[:1000].translate(None, b"0123456789\n" + separator.encode()):
        return None
    padded = b"0" * _MOST_DIGITS + block + b"\n" * (not block.endswith(b"\n"))
    codes = np.frombuffer(padded, np.uint8)
    ends = np.flatnonzero(codes - ord("0") > 9)  # bytes below "0" wrap around
    if codes.take(ends).tobytes() != (separator * (width - 1) + "\n").encode() * (
        len(ends) // width
    ):
        return None
    lengths = ends - 1
    lengths[1:] -= ends[:-1]
    lengths[0] -= _MOST_DIGITS - 1
    if lengths.min() < 1 or lengths.max() > _MOST_DIGITS:
        return None
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=1)  # one at every byte
    columns = []
    for at in range(width):
        end, length = ends[at::width], lengths[at::width]
        values = _last_digits(words[end - 8], length)
        if length.max() > 8:
            values += _last_digits(words[end - 16], length - 8) * 10**8
        if (values < _LEAST.take(length)).any():
            return None
        columns.append(values)
    return columns


def _last_digits(words: np.ndarray, length: np.ndarray) -> np.ndarray:
    """The number in each word's last `length` bytes: digits join in twos, fours and an eight."""
    words &= _DIGITS.take(length, mode="clip")
    for digits, kept in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        words *= np.uint64((10**digits << 8 * digits) + 1)
        words >>= np.uint64(8 * digits)
        words &= np.uint64(kept)
    return words.view("<i8")
