"""The event queue against a heap."""

import heapq

import numba
import numpy as np
import pytest

from epiwary.engine.core import event_queue


@numba.njit
def schedule(queue, person, due):
    event_queue.schedule(queue, person, person % 7, person % 5, due, due + 1, person / 2)


@numba.njit
def cancel(queue, person):
    event_queue.cancel(queue, person)


@numba.njit
def take(queue, limit):
    """The earliest step up to `limit`, or -1 if an event was changed; and who is due in it."""
    bound = event_queue.none_before(queue.wheels, limit)
    step, people = event_queue.earliest(queue, limit), [0][:0]
    intact = bound <= step
    end = event_queue.take_slot(queue.wheels, 0, step & 63)
    while end:
        for index in event_queue.page_before(queue, end):
            event = queue.events[index]
            person = event.person
            intact &= event.owner == person % 7 and event.tag == person % 5
            intact &= event.position == person / 2
            intact &= event.due == step and event.until == step + 1
            people.append(person)
            if len(queue.location):
                queue.location[person] = -1
        end = event_queue.release_page(queue, end)
    return step if intact else -1, people


def pop(heap, step):
    people = []
    while heap and heap[0][0] == step:
        people.append(heapq.heappop(heap)[1])
    return people


@pytest.mark.parametrize("canceled", [0, 0.02, 0.9])
@pytest.mark.parametrize(("n", "bits"), [(1, 50), (40, 3), (300, 8), (300, 24), (300, 52)])
def test_the_queue_gives_what_a_heap_would(n, bits, canceled):
    random = np.random.default_rng(1)
    queue, heap, now = event_queue.empty_queue(n, cancelable=canceled > 0), [], 0
    queue.location[:] = -1
    idle = list(range(n))

    def gap():
        return int(2 ** (bits * random.random())) - 1

    for _ in range(40 if canceled > 0.5 else 400):
        for person in idle:
            heapq.heappush(heap, (due := now + gap(), person))
            schedule(queue, person, due)
        idle = random.permutation(np.flatnonzero(random.random(n) < canceled)).tolist()
        for person in idle * 2:  # the second time they have no event
            cancel(queue, person)
        heap = sorted(each for each in heap if each[1] not in idle)
        limit = now + gap()
        step, due_now = take(queue, limit)
        assert step == min([limit, *(due for due, _ in heap[:1])])
        assert sorted(due_now) == pop(heap, step)
        now, idle = step + 1, idle + due_now
    assert queue.wheels["pages"] < len(queue.earlier)


def test_an_enlarged_queue_keeps_its_events():
    random, queue, heap = np.random.default_rng(1), event_queue.empty_queue(1), []
    for person in range(2000):
        if person & (person - 1) == 0:
            queue = event_queue.enlarged(queue, 2 * person + 1)
        heapq.heappush(heap, (due := int(2 ** (20 * random.random())), person))
        schedule(queue, person, due)
    while heap:
        step, people = take(queue, 2**40)
        assert step == heap[0][0]
        assert sorted(people) == pop(heap, step)
