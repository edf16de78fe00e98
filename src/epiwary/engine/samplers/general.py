"""The general sampler on recorded and static networks: every contact of every step."""

from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from epiwary.engine.core.behaviors.effects import takes_place
from epiwary.engine.core.exposure import count_contact
from epiwary.engine.core.state import INFECTIOUS, NOT_SUSCEPTIBLE, State
from epiwary.engine.core.transmission import visit_contact
from epiwary.engine.samplers.contact_index import (
    CURSOR,
    ContactsByStep,
    next_busy_step,
    start_cursor,
)
from epiwary.jit.compiling import Record, helper, record

_CURSOR = np.dtype(
    [
        *CURSOR,
        ("infections", "i8"),  # the run's number of them when the present repeat began
        ("idle_laps", "i8"),  # the repeats since the last infection
    ]
)


class General(NamedTuple):
    cursor: Record
    contacts: ContactsByStep

    def begin_run(self, state: State) -> None:
        start_cursor(self.cursor, self.contacts.busy, state.run.offset)
        self.cursor.infections = self.cursor.idle_laps = 0

    def next_step(self, state: State) -> int:
        cursor, busy = self.cursor, self.contacts.busy
        if len(busy) == 0:
            return state.run.end
        if cursor.index == len(busy):
            _check_exhaustion(self, state)
        return next_busy_step(cursor, busy, state.parameters.period)

    def draw_contacts(self, state: State) -> None:
        cursor, contacts, run = self.cursor, self.contacts, state.run
        if len(contacts.busy) == 0 or cursor.lap + contacts.busy[cursor.index] != run.step:
            return
        low, high = contacts.start[cursor.index], contacts.start[cursor.index + 1]
        if state.parameters.counts_visible or state.parameters.needs_contacts:
            for index in range(low, high):
                first, second = contacts.first[index], contacts.second[index]
                if takes_place(state, first, second, contacts.mutual):
                    weight = contacts.weight[index] if len(contacts.weight) else 1.0
                    count_contact(state, first, second, weight, contacts.mutual)
        cursor.index += 1
        run.effort += (high - low) >> 2
        _visit_contacts(self, state, False)

    def offer_sources(self, state: State) -> None:
        cursor = self.cursor  # a step without contacts may still have imports
        if cursor.index and cursor.lap + self.contacts.busy[cursor.index - 1] == state.run.step:
            _visit_contacts(self, state, True)


@helper
def _visit_contacts(sampler: General, state: State, offering: bool) -> None:
    """Those of the step that the cursor has just passed."""
    contacts, status, place = sampler.contacts, state.status, sampler.cursor.index
    for index in range(contacts.start[place - 1], contacts.start[place]):
        first, second = contacts.first[uint64(index)], contacts.second[uint64(index)]
        if (status[uint32(first)] | status[uint32(second)]) & INFECTIOUS and takes_place(
            state, first, second, contacts.mutual
        ):
            weight = contacts.weight[index] if len(contacts.weight) else 1.0
            visit_contact(state, sampler, first, second, weight, contacts.mutual, offering)


@helper
def _check_exhaustion(sampler: General, state: State) -> None:
    """After 2, 4, 8, … repeats without an infection, see whether another is still possible."""
    cursor, contacts, run = sampler.cursor, sampler.contacts, state.run
    cursor.idle_laps = laps = cursor.idle_laps + 1 if run.infections == cursor.infections else 0
    cursor.infections = run.infections
    if (
        laps < 2
        or laps & (laps - 1)
        or not state.parameters.lost
        or run.step < state.parameters.imports_until
        or state.parameters.needs_contacts
    ):
        return
    for index in range(len(contacts.first)):
        source, target = contacts.first[index], contacts.second[index]
        for _ in range(1 + contacts.mutual):
            if (
                not state.status[target] & NOT_SUSCEPTIBLE
                and state.stages[state.stage[source]].active
            ):
                return
            source, target = target, source
    run.exhausted = True


def general_sampler(contacts: ContactsByStep) -> General:
    return General(record(_CURSOR), contacts)
