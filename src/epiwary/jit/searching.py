"""Binary search for kernels."""

import numpy as np

from epiwary.jit.compiling import helper


@helper
def first_above(values: np.ndarray, low: int, high: int, value: float) -> int:
    """The first index from `low` whose sorted value exceeds `value`, or `high`.

    No branch depends on the values, so none is mispredicted.
    """
    count = high - low
    while count > 1:
        half = count >> 1
        low += half & -int(values[np.uint64(low + half - 1)] <= value)
        count -= half
    return low + (count > 0 and values[np.uint64(low)] <= value)
