"""Putting people of given ages into households of given sizes.

Both are kept exactly. Children take the last places of households. Each adult's place then has a
preferred age, such as a generation above the eldest child, and gets the nearest age that is left.
All numbers here are made up, to give households like those of a present-day town.
"""

import numpy as np

ADULT = 18  # the age from which someone can live alone
_SIBLING_GAP = 2.7  # years, on average
_PARENT_GAP = 29.0, 4.5  # the mean and standard deviation of a parent's age at a first birth
_PARTNER_GAP = 3.5  # a standard deviation
# By place in a household, in standard deviations: the lower, the likelier it is a child's. A child
# in the second place has a single parent, and the first place is always an adult's.
_PLACE_OFFSETS = np.array([np.inf, 1.8, 0.0, -0.4])
_ROOMMATES = 0.15  # of the households with three or more adults and no child
# A parent is preferred 20 to 42 years older than the eldest child, and may be 2 years younger.
_PARENT_GAPS, _TOLERATED = (20, 42), 2


def _repeated(counts: np.ndarray) -> np.ndarray:
    """Each position, as often as it is counted."""
    return np.repeat(np.arange(len(counts)), counts)


def _take_nearest(left: np.ndarray, preferred: np.ndarray, *, older: bool = False) -> np.ndarray:
    """For each preferred age, the nearest of those that are `left`, which counts people by age.

    Those taken are subtracted. With `older`, any older person comes before a much younger one.
    """
    ages = np.arange(size := len(left))
    preferred = np.rint(preferred).clip(ADULT, size - 1).astype(np.uint8)
    wanting, taken = np.bincount(preferred, minlength=size), np.zeros((size, size), np.int64)
    for gap in sorted(
        range(1 - size, size), key=lambda gap: (older and gap < -_TOLERATED, abs(gap))
    ):
        wanted = ages[max(-gap, 0) : size - max(gap, 0)]
        taken[wanted, wanted + gap] = count = np.minimum(wanting[wanted], left[wanted + gap])
        wanting[wanted] -= count
        left[wanted + gap] -= count
    found = np.empty(len(preferred), np.int64)
    found[np.argsort(preferred, kind="stable")] = np.repeat(np.tile(ages, size), taken.ravel())
    return found


def _take_those_alone(left: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Living alone is rare at 18, common in the twenties, and most common in old age."""
    ages = _repeated(left)
    weight = np.interp(np.arange(len(left)), [18, 26, 40, 55, 70, 85], [0.3, 1.5, 0.8, 1, 2, 5])
    keys = random.standard_exponential(len(ages)) / weight[ages]
    taken = ages[np.argpartition(keys, count - 1)[:count]] if count else ages[:0]
    left -= np.bincount(taken, minlength=len(left))
    return random.permutation(taken)


def _child_places(
    household: np.ndarray,
    place: np.ndarray,
    sizes: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Which places hold the `count` children."""
    keys = random.standard_normal(len(sizes))[household] + _PLACE_OFFSETS[np.minimum(place, 3)]
    is_child = np.zeros(len(place), bool)
    is_child[np.argpartition(keys, count - 1)[:count] if count else []] = True
    return is_child


def ages_by_place(counts: np.ndarray, sizes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Everyone's age, household by household. `counts` has the people of each year of age.

    There must be an adult for each household.
    """
    household, first = _repeated(sizes), np.cumsum(sizes) - sizes
    place, age = np.arange(len(household)) - first[household], np.zeros(len(household), np.int64)
    is_child = _child_places(household, place, sizes, int(counts[:ADULT].sum()), random)
    children = np.bincount(household[is_child], minlength=len(sizes))

    def noise(deviation: float, places: np.ndarray) -> np.ndarray:
        return random.normal(0, deviation, len(places))

    # Siblings follow each other by a few years, and all are below `ADULT`.
    places = np.flatnonzero(is_child)
    span = np.minimum(_SIBLING_GAP * (children - 1), ADULT - 1)
    youngest = random.uniform(-1, ADULT + 1 - span)
    later = (sizes[household] - 1 - place)[places]
    gaps = (span / np.maximum(children - 1, 1))[household[places]]
    preferred = youngest[household[places]] + later * gaps + noise(0.7, places)
    age[places[np.argsort(preferred)]] = _repeated(counts[:ADULT])
    eldest = np.maximum.reduceat(age, first)

    left = np.where(np.arange(len(counts)) < ADULT, 0, counts)
    has_children = children > 0
    places = first[has_children]
    gaps = (_PARENT_GAP[0] + noise(_PARENT_GAP[1], places)).clip(*_PARENT_GAPS)
    age[places] = _take_nearest(left, eldest[has_children] + gaps, older=True)

    places = first[sizes == 1]
    age[places] = _take_those_alone(left, len(places), random)

    def add_other_adults(households: np.ndarray) -> None:
        """First a partner. Any further adult is a grown child, a grandparent or a roommate."""
        adults = households[household] & ~is_child
        places = np.flatnonzero(adults & (place == 1))
        age[places] = _take_nearest(left, age[places - 1] + noise(_PARTNER_GAP, places))
        places = np.flatnonzero(adults & (place > 1))
        head = age[first[household[places]]]
        above = has_children[household[places]] * _PARENT_GAP[0]
        gaps = np.where(head >= ADULT + _PARENT_GAP[0] - 5, -_PARENT_GAP[0], above)
        age[places] = _take_nearest(left, head + gaps + noise(_PARTNER_GAP, places))

    add_other_adults(has_children)
    are_several = ~has_children & (sizes > 2)
    places = first[are_several]
    are_young = random.random(len(places)) < _ROOMMATES
    preferred = np.where(are_young, 23 + noise(3, places), 55 + noise(5, places))
    age[places] = _take_nearest(left, preferred)
    add_other_adults(are_several)

    # All who are left live in couples, with someone of about their age.
    places, rest = random.permutation(first[~has_children & (sizes == 2)]), _repeated(left)
    rest = rest[np.argsort(rest + noise(_PARTNER_GAP / 2**0.5, rest))]
    age[places], age[places + 1] = rest[0::2], rest[1::2]
    return age
