"""`GroupClosure`.

A group's state is in the columns of its first member. A detection counts until its event is due,
or until the group closes.

The constants hold, for each person, where their group's list begins, or -1; and then these lists,
each the number of members and the members.
"""

from typing import Any

import numpy as np

from epiwary.engine.core.behaviors.base import Setup, adopts, is_on
from epiwary.engine.core.behaviors.reaction_state import OWN, schedule
from epiwary.engine.core.state import State, mark_for_reset
from epiwary.jit.compiling import Record, helper

FIELDS = {"cases": "i8", "within": "i8", "duration": "i8"}
REACTS = True
_DETECTIONS, _CLOSURES, _CLOSED_UNTIL = range(3)


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    return {"column": setup.add_memory(3)}


def constants(behavior: Any, row: Record, setup: Setup) -> np.ndarray:
    group = setup.model._groups(behavior.by)[0]
    members = np.argsort(group, kind="stable")[np.count_nonzero(group < 0) :]
    sizes = np.bincount(group[members])
    before = np.cumsum(sizes) - sizes
    start = np.append(len(group) + before + np.arange(len(sizes)), -1)
    return np.concatenate([start[group], np.insert(members, before, sizes)])


@helper
def on_detection(state: State, row: Record, person: int) -> None:
    reactions, step, lists = state.reactions, state.run.step, state.constants[row.constants :]
    start = int(lists[person])
    if start < 0:
        return
    first = int(lists[start + 1])
    group = reactions.memory[first, row.column :]
    if step < group[_CLOSED_UNTIL]:
        return
    mark_for_reset(state.status, state.to_reset, state.run, first)
    group[_DETECTIONS] += 1
    if group[_DETECTIONS] < row.cases or not is_on(row, step):
        schedule(reactions, row, OWN, first, step + row.within, group[_CLOSURES], 0.0)
        return
    group[_DETECTIONS], group[_CLOSED_UNTIL] = 0, step + row.duration
    group[_CLOSURES] += 1
    reactions.totals.closures += 1
    for member in lists[start + 1 : start + 1 + int(lists[start])]:
        if adopts(state.behaviors, row, int(member), False):
            reactions.begin_absence(state, row, int(member), row.duration)
    state.run.effort += int(lists[start])


@helper
def on_event(state: State, row: Record, event: Record) -> None:
    group = state.reactions.memory[event.person, row.column :]
    group[_DETECTIONS] -= event.until == group[_CLOSURES]
