"""Limits that stop a damaged or mistaken file from taking all memory. Each can be raised."""

import math
import os
from typing import NamedTuple

from epiwary.common.errors import InputError


class Limit(NamedTuple):
    variable: str
    default: int
    unit: str

    def value(self) -> int:
        text = os.environ.get(self.variable, "").strip()
        try:
            value = float(text or self.default)
        except ValueError:
            value = math.nan
        if not 1 <= value < math.inf:
            raise InputError(f"{self.variable}={text!r} is not a number of {self.unit}, as in 1e9")
        return int(value)

    def check(self, amount: float, what: str, hint: str = "") -> None:
        """`what` begins the sentence "… more than N units"."""
        if amount > (most := self.value()):
            raise InputError(
                f"{what} more than {most:,} {self.unit}; {hint}{', or ' * bool(hint)}raise "
                f"the limit with the environment variable {self.variable}"
            )


BYTES = Limit("EPIWARY_MAX_BYTES", 4_000_000_000, "bytes")
LINE = Limit("EPIWARY_MAX_LINE", 1_000_000, "bytes")
COLUMNS = Limit("EPIWARY_MAX_COLUMNS", 20_000, "columns")
CONTACTS = Limit("EPIWARY_MAX_CONTACTS", 100_000_000, "contacts")


def unpacked(packed: int) -> Limit:
    """The limit on what a file of that size unpacks to.

    Contact lists shrink 3 to 20 times. Tying the limit to the packed size refuses a small file
    that unpacks without end in a moment, rather than after gigabytes.
    """
    return BYTES._replace(default=min(BYTES.default, 200_000_000 + 200 * packed))
