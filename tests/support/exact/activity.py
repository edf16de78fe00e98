"""The sets of contacts that an activity-driven network can have in a step."""

import functools

import numpy as np
from support.exact.distributions import coin, then, total, uniform, union


class Activations:
    """Contacts are (first, second, 1), in the network's own numbers."""

    def __init__(self, network):
        assert not network.varies
        self.network, self.people = network, range(network.n)
        activity, bounds = network.draw_people(np.random.default_rng(0))
        self.activity, self.home = activity.tolist(), np.searchsorted(bounds, self.people, "right")
        self.within = getattr(network.communities, "within", 1)
        self.contacts = functools.cache(self.contacts)

    def contacts(self, behavior, known):
        """`behavior` has each person's factor on their activity, and their `within`. `known` are
        the earlier contacts that people remember."""

        def made_by(person, remaining, within):
            one = {
                frozenset([(min(person, other), max(person, other), 1)]): p
                for other, p in self.partners(person, within, known).items()
            }
            made = {True: union([one] * self.network.links), False: {frozenset(): 1}}
            return then(coin(self.activity[person] * remaining, True, False), made.get)

        return union(made_by(person, *behavior[person]) for person in self.people)

    def partners(self, person, within, known):
        met = tuple(i + j - person for i, j, _ in known if person in (i, j))
        strangers = [other for other in self.people if other != person and other not in met]
        inside = tuple(other for other in strangers if self.home[other] == self.home[person])
        outside = tuple(other for other in strangers if other not in inside)
        new = 1 / (len(met) + 1)
        pools = [
            (met, 1 - new),
            (inside or outside or met, new * within),
            (outside or inside or met, new * (1 - within)),
        ]
        return then(total(pools), uniform)

    def after_warmup(self):
        """The distribution of what is known when a run starts."""
        known, usual = {frozenset(): 1.0}, ((1, self.within),) * self.network.n
        for _ in range(self.network.warmup * self.network.memory):
            known = then(known, lambda old: union([{old: 1}, self.contacts(usual, old)]))
        return known
