import heapq

import numba
import numpy as np
import pytest

from epiwary.engine.core import event_queue


@numba.njit
def schedule(book, person, due):
    event_queue.schedule(book, person, due, due, -1.0)


@numba.njit
def take(book, limit):
    step, people = event_queue.earliest(book, limit), [0][:0]
    end = event_queue.take_slot(book.wheels, 0, step & 63)
    while end:
        for index in event_queue.page_before(book, end):
            people.append(book.appointments[index].person)
        end = event_queue.turn(book, end)
    return step, people


@pytest.mark.parametrize(("n", "bits"), [(1, 50), (40, 3), (1000, 8), (1000, 24), (1000, 52)])
def test_the_calendar_gives_what_a_heap_would(n, bits):
    random = np.random.default_rng(1)
    book, heap, now, waiting = event_queue.empty_calendar(n), [], 0, range(n)

    def gap():
        return int(2 ** (bits * random.random())) - 1

    for _ in range(1500):
        for person in waiting:
            heapq.heappush(heap, (due := now + gap(), person))
            schedule(book, person, due)
        limit = now + gap()
        step, waiting = take(book, limit)
        assert step == min(limit, heap[0][0])
        expected = [heapq.heappop(heap)[1] for _ in range(sum(due == step for due, _ in heap))]
        assert sorted(waiting) == expected
        now = step + 1
    assert book.wheels["pages"] < len(book.earlier)
