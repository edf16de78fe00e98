"""The contacts of an activity-driven network, step by step and without a disease."""

from collections.abc import Iterator

import numpy as np

from epiwary.jit import activity_driven
from epiwary.jit.activity_driven import (
    ActivityClasses,
    ActivitySettings,
    Population,
    StepContacts,
    Ties,
)
from epiwary.jit.compiling import Kernel, Record, record
from epiwary.jit.randomness import GENERATOR

_CHUNK = 1 << 18  # the steps, and about the contacts, drawn between two returns to Python


@Kernel
def _draw_steps(
    population: Population,
    classes: ActivityClasses,
    ties: Ties,
    links: StepContacts,
    random: Record,
    step: int,
    end: int,
    rows: np.ndarray,
) -> tuple[int, int]:
    """Fill rows of (step, maker, partner) as far as there is room; give the next step and row."""
    count = 0
    while (
        step < end
        and count + len(links.maker) <= len(rows)
        and activity_driven.add_ties(ties, links)
    ):
        for index in range(activity_driven.draw_active(classes, links, random)):
            person = links.active[index]
            activity_driven.make_links(population, ties, links, person, population.within, random)
        for index in range(links.progress.contacts):
            rows[count, 0] = step
            rows[count, 1], rows[count, 2] = links.maker[index], links.partner[index]
            count += 1
        step += 1
    return step, count


def contact_chunks(
    network: ActivitySettings, activity: np.ndarray, bounds: np.ndarray, steps: int, key: np.ndarray
) -> Iterator[np.ndarray]:
    """Rows of (step, maker, partner) after the warm-up, whole steps at a time.

    `key` is four random words.
    """
    population, classes = (
        activity_driven.population_of(network, bounds),
        activity_driven.classes_of(activity),
    )
    ties, links = activity_driven.empty_ties(network), activity_driven.empty_links(network)
    random = record(GENERATOR, **dict(zip("abcd", key, strict=True)))
    rows = np.empty((_CHUNK + len(links.maker), 3), np.int64)
    step = -network.warmup
    while step < steps:
        end = min(steps, step + _CHUNK)
        step, count = _draw_steps(population, classes, ties, links, random, step, end, rows)
        ties = activity_driven.with_room(ties, links)
        yield rows[np.searchsorted(rows[:count, 0], 0) : count].copy()


def sorted_contacts(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Such rows as columns, sorted by step and pair, with the lower person of a pair first."""
    step, maker, partner = rows.T
    pair = np.minimum(maker, partner) << 32 | np.maximum(maker, partner)
    by_pair = np.argsort(pair)
    pair = pair[by_pair[np.argsort(step[by_pair], kind="stable")]]
    return step.copy(), (pair >> 32).astype(np.int32), pair.astype(np.int32)
