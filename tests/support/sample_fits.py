"""A small fit that tests share."""

import functools
import warnings

import networkx as nx

import epiwary as ew

INFECTION, STRENGTH = "disease.infection", "behaviors.0.strength"
COUNTS = [8, 13, 15, 9, 5, 2]
PRIORS = {INFECTION: (0.02, 0.4), STRENGTH: (0, 10)}


@functools.cache
def model():
    return ew.Model(
        nx.circulant_graph(90, [1, 4, 15, 31]),
        ew.SIR(0.1, ew.Duration("2d")),
        behaviors=[ew.ContactAwareness(1)],
        initial=ew.Initial(count=5),
        step="1d",
    )


def fit(data=COUNTS, priors=PRIORS, changes=None, **options):
    """Its warnings are left to its notes."""
    options = {"every": "1d", "samples": 60, "budget": 2500, "seed": 1, **options}
    with warnings.catch_warnings(action="ignore", category=ew.InputWarning):
        return ew.fit(model().replace(changes or {}), data, priors, **options)


shared_fit = functools.cache(fit)
