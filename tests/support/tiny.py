"""Small networks that are written out in the tests."""

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.networks.contacts import Contacts


def _rows(text):
    """ "01 23*2.5" is a contact of 0 with 1, and one of 2 with 3 that has weight 2.5."""
    return [(int(word[0]), int(word[1]), float(word[3:] or 1)) for word in text.split()]


def _labels(n, first, second):
    return pd.RangeIndex(n or max(*first, *second) + 1)


def record(text, *, n=None, **options):
    """Recorded contacts, with "|" between steps."""
    steps = text.split("|")
    rows = sorted((step, *row) for step, each in enumerate(steps) for row in _rows(each))
    contacts = Contacts(*map(np.array, zip(*rows, strict=True)))
    assert options.get("directed") or (contacts.first < contacts.second).all()
    return ew.ContactNetwork(_labels(n, *contacts[1:3]), contacts, steps=len(steps), **options)


def random_record(people, steps, contacts):
    """About so many contacts, at random and without a clock."""
    rows = np.random.default_rng(1).integers([steps, people, people], size=(2 * contacts, 3))
    rows = np.unique(rows[rows[:, 1] < rows[:, 2]], axis=0)
    return ew.ContactNetwork(pd.RangeIndex(people), Contacts(*rows.T), steps=steps)


def static(text, *, n=None, directed=False):
    first, second, weight = map(np.array, zip(*_rows(text), strict=True))
    labels = _labels(n, first, second)
    return ew.StaticNetwork.from_links(labels, first, second, weight, directed=directed)


def attributes(n):
    """The groups are 0 1 6, 2 3 4, and so on for each further seven people; person 5 is in none."""
    groups = [
        None if person % 7 == 5 else f"{'aabbb-a'[person % 7]}{person // 7 or ''}"
        for person in range(n)
    ]
    ages = [np.nan if person == 2 else 10 + 30 * (person % 3) for person in range(n)]
    return pd.DataFrame({"group": groups, "age": ages, "number": range(n), "everyone": "all"})


FOUR_STEPS = record("01 02 | 01 13 | 01 12 23 | 03 13 23")
PERSON_0 = ew.Initial(people=[0], at=0)

# Behaviors, and on FOUR_STEPS from PERSON_0 with infection 0.5 and recovery 0.25: the attack rates
# of SIR and of SIS, and the mean number infectious at the end of SIS. From a separate program.
KNOWN_VALUES = {
    "none": ([], 0.798272, 0.804902, 2.014207),
    "awareness": ([ew.ContactAwareness(2)], 0.653415, 0.655077, 1.350124),
    "awareness of one step": ([ew.ContactAwareness(2, window=1)], 0.699208, 0.702173, 1.538002),
    "perception": ([ew.RiskPerception(2)], 0.378931, 0.379002, 0.672903),
    "fading": ([ew.FadingAwareness(0.8, 0.5)], 0.716837, 0.720544, 1.602046),
}
