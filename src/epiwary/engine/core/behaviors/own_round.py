"""A round of a `@behavior`: what the kernel and the code of the user's function share.

A model may have any number of such behaviors, each with its own variables, and all must run in one
kernel. So each has a record that holds the addresses of its arrays. `own/memory.py` owns those.
"""

from typing import NamedTuple

import numpy as np

from epiwary.engine.core.state import integers
from epiwary.jit.calls import Interface
from epiwary.jit.compiling import Record, frozen, record

# The type of each array whose address a round has.
ARRAYS = {
    # Each variable's values for all people, one variable after another:
    "first_values": "u1",
    "before": "u1",  # as the last round left them
    "after": "u1",  # as this round leaves them; the two then change places
    "variables": None,  # of `VARIABLE`
    # By person:
    "stage": "u1",
    "status": "u1",
    "adopters": "u1",  # the address is 0 if everyone adopts
    "detected": "u1",
    "vaccinated": "u1",
    "attributes": "f8",  # by attribute and person
    "susceptibility": "f8",  # these four have the address 0 if the function does not set them
    "infectiousness": "f8",
    "activity": "f8",
    "absent": "u1",
    # By stage:
    "counts": "i8",
    "entered": "i8",  # since the last round
    "entered_before": "i8",  # up to it
    # Everyone's others, in CSR form:
    "start": "i8",
    "other": "i4",
    "weight": "f8",  # a single 1 unless `weighted`
}
ROUND = np.dtype(
    [
        *integers("n step"),
        ("key", "u8"),  # of this round's random numbers
        *integers("visible detections"),
        *integers("first stop"),  # the people whom a call goes through
        ("person", "i8"),  # whose turn it is; `stop` once all have had theirs
        ("weighted", "i8"),
        ("most_activity", "f8"),
        ("largest", "f8"),  # of the factors on susceptibility so far in this round
        *integers(" ".join(ARRAYS)),
        # The user's code reads none of the rest.
        *integers("variable_count value_bytes effort"),
        ("stream", "u8"),  # of the run's keys
        ("is_stale", "i8"),  # whether a round has seen what is in `detected`
        ("bound", "f8"),  # on susceptibility, as the sampler knows it
        ("in_python", "i8"),  # the address of the entry point for plain Python
        *integers("list_others listing"),  # those of code and data in `own/others.py`, or 0
        ("offset", "i8"),  # the record's step at which the run began
        ("met", "i8"),  # how many people tracing has found for person `first`
    ]
)
BOOL, INT, FLOAT = range(3)
VARIABLE = np.dtype(
    [
        ("mean", "f8"),
        ("sum", "f8"),  # of the values that this round has left so far
        ("first_mean", "f8"),
        ("steady", "f8"),  # the sum of its means over the steps of the second half
        ("kind", "i8"),
        ("offset", "i8"),  # where its values begin, in bytes
        *integers("column place"),  # in the series, and in `Output.variables`
    ]
)


class Call(NamedTuple):
    round: Record
    settings: np.ndarray  # the function's numeric parameters


INTERFACE = Interface(Call(record(ROUND), frozen(None, float)))
