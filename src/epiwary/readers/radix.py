"""Sorting millions of keys in a time that grows with their number alone."""

import numpy as np
from numpy import uint64

from epiwary.jit.compiling import Kernel

_MOST_BITS = 11  # in a pass: the places that it writes to must stay in the processor's cache


def radix_sorted(keys: np.ndarray, bits: int) -> np.ndarray:
    """Keys from 0 to below 2**bits, in order. `keys` is overwritten."""
    passes = -(-bits // _MOST_BITS)
    width, spare = -(-bits // passes), np.empty_like(keys)
    for shift in range(0, bits, width):
        _distribute(keys, spare, shift, np.zeros(1 << width, uint64))
        keys, spare = spare, keys
    return keys


@Kernel
def _distribute(keys: np.ndarray, ordered: np.ndarray, shift: int, places: np.ndarray) -> None:
    """Order the keys by one digit, and keep the order of those that share it."""
    mask, total = len(places) - 1, uint64(0)
    for key in keys:
        places[uint64(key >> shift & mask)] += uint64(1)
    for digit in range(len(places)):
        places[digit], total = total, total + places[digit]
    for key in keys:
        place = places[uint64(key >> shift & mask)]
        ordered[place], places[uint64(key >> shift & mask)] = key, place + uint64(1)
