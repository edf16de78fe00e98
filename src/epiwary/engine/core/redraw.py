"""Drawing anew what a paused run has scheduled, after its numbers have changed.

Contacts, and the end of a stage that ends with a probability per step, have no memory, so drawing
them anew is exact. A gamma or fixed duration that has begun is kept.
"""

from typing import Any

import numpy as np

from epiwary.engine.core import event_queue, loop  # noqa: F401  (it declares the sampler's hooks)
from epiwary.engine.core.rates import draw_duration
from epiwary.engine.core.state import EVER_INFECTED, INFECTIOUS, NEVER, State
from epiwary.jit.compiling import LargeKernel
from epiwary.jit.references import by_reference


@LargeKernel
def redraw(state_tuple: State, sampler_tuple: Any, ends: np.ndarray) -> None:
    """Everyone enters their stage again. `ends` has `NEVER` for each person."""
    state, sampler = by_reference(state_tuple), by_reference(sampler_tuple)
    run, queue = state.run, state.queue
    for end in queue.wheels.end:
        while end:
            for index in event_queue.page_before(queue, end):
                ends[queue.events[index].person] = queue.events[index].until
            end = event_queue.release_page(queue, end)
    event_queue.clear(queue.wheels)
    queue.location[:] = -1
    run.factors_changed = True
    run.next_import = run.step if run.step < state.parameters.imports_until else NEVER
    run.step -= 1  # a stage is entered at the end of the step before
    for person in range(len(ends)):
        status, number = state.status[person], np.int64(state.stage[person])
        if not status & EVER_INFECTED:
            continue
        stage = state.courses[sampler.first_course(state, person) + number]
        until, due, position = ends[person], NEVER, -1.0
        if stage.shape == 0:
            until = min(run.step + draw_duration(stage.scale, 0.0, state.random), NEVER)
        sampler.enter_stage(state, person, status, until)
        if status & INFECTIOUS:
            due, position = sampler.first_contact(state, person, number, until)
        if min(due, until) < NEVER:
            event_queue.schedule(queue, person, number, 0, min(due, until), until, position)
    run.step += 1
