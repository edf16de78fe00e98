"""The contacts of an activity-driven network, among its own people."""

import math

import numpy as np

import epiwary as ew


class Activity:
    def __init__(self, network):
        self.given, self.people = network, range(network.n)
        self.usual = network.communities.within if network.communities else None
        self.drawn = network.draw_people(np.random.default_rng(0))

    def begin(self, random):
        """Draw what a run has for itself."""
        self.random, network, law = random, self.given, self.given.activity
        self.activity = self.drawn[0].tolist()
        if network.varies and isinstance(law, ew.PowerLaw):
            low, high = (end ** (1 - law.exponent) for end in (law.low, law.high))
            draws = [random.uniform(low, high) for _ in self.people]
            self.activity = [draw ** (1 / (1 - law.exponent)) for draw in draws]
        self.community = [k for k, size in enumerate(self.sizes()) for _ in range(size)]
        self.known = [set() for _ in self.people]
        for _ in range(network.warmup):
            self.activate([1] * network.n, [self.usual] * network.n, set())

    def sizes(self):
        network = self.given
        size = network.communities.size if network.communities else network.n
        if not isinstance(size, ew.PowerLaw):
            return [size] * math.ceil(network.n / size)
        if not network.varies:
            return np.diff(self.drawn[1]).tolist()
        sizes = range(int(size.low), int(size.high) + 1)
        return self.random.choices(sizes, [s**-size.exponent for s in sizes], k=network.n)

    def activate(self, remaining, within, absent):
        """The pairs that meet, given each person's factor on their activity and their `within`."""
        pairs = {
            frozenset((person, self.partner(person, within[person])))
            for person, activity in enumerate(self.activity)
            if self.random.chance(activity * remaining[person])
            for _ in range(self.given.links)
        }
        pairs = [tuple(pair) for pair in pairs if pair.isdisjoint(absent)]
        if self.given.memory:
            for first, second in pairs:
                self.known[first].add(second)
                self.known[second].add(first)
        return pairs

    def partner(self, person, within):
        known = self.known[person]
        pool = [other for other in self.people if other != person and other not in known]
        if not pool or self.random.random() < len(known) / (len(known) + 1):
            return self.random.choice(sorted(known))
        if self.given.communities:
            inside, home = self.random.random() < within, self.community[person]
            pool = [other for other in pool if (self.community[other] == home) == inside] or pool
        return self.random.choice(pool)
