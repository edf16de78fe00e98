"""The contacts of each step, and information layers."""

import math

import numpy as np

import epiwary as ew


class Network:
    """People are positions among the network's labels."""

    def __init__(self, model):
        self.given, self.n, self.step_seconds = model.network, model.network.n, model.step_seconds
        self.people, self.layers, self.rows = range(self.n), {}, None
        self.directed = False

    def begin(self, random):
        """Draw what a run has for itself."""
        self.random, network = random, self.given
        if isinstance(network, ew.ActivityDriven):
            self.begin_activity()
        elif self.rows is None or getattr(network, "varies", False):
            self.read(network if isinstance(network, ew.ContactNetwork) else self.draw(network))

    def ends(self, step):
        return not getattr(self.given, "repeat", True) and step == self.period

    def draw(self, network):
        if isinstance(network, ew.StaticNetwork):
            return network
        return network.build(self.random.getrandbits(64) if network.varies else None)

    def read(self, network):
        self.rows, self.directed = rows_of(network), network.directed
        self.period = getattr(network, "steps", 1)
        self.activity, partners = [0] * self.n, [set() for _ in self.people]
        for first, second, weight in (row for rows in self.rows.values() for row in rows):
            for person, other in (first, second), (second, first):
                self.activity[person] += weight
                partners[person].add(other)
        self.degree = list(map(len, partners))

    def contacts(self, step, now, absent):
        """The rows that take place in a step of the record, under the behaviors of `now`."""
        remaining = now.remaining_activity()
        if isinstance(self.given, ew.ActivityDriven):
            return self.activate(remaining, now.within, absent)
        return [
            (first, second, weight)
            for first, second, weight in self.rows.get(step % self.period, [])
            if first not in absent
            and second not in absent
            and self.random.chance((remaining[first] + remaining[second]) / 2)
        ]

    def speakers(self, layer):
        """For each person, those whom they hear from, with weights; None without a layer."""
        if layer is None:
            return None
        if isinstance(layer, ew.MixedLayer):
            assert layer.seed is None, "a seeded mixture is the library's own draw"
            physical = incoming(self.n, self.rows.get(0, []), self.directed)
            heard = [{} for _ in self.people]
            for lists, q in (
                (physical, 1 - layer.mixing),
                (self.speakers(layer.virtual), layer.mixing),
            ):
                for person in self.people:
                    for other, weight in lists[person].items():
                        if self.random.random() < q:
                            heard[person][other] = max(weight, heard[person].get(other, 0))
            return heard
        if id(layer) not in self.layers or getattr(layer, "varies", False):
            self.layers[id(layer)] = matched(self.draw(layer), self.given)
        return self.layers[id(layer)]

    def begin_activity(self):
        network, law = self.given, self.given.activity
        if network.varies and isinstance(law, ew.PowerLaw):
            low, high = (end ** (1 - law.exponent) for end in (law.low, law.high))
            draws = [self.random.uniform(low, high) for _ in self.people]
            self.activity = [draw ** (1 / (1 - law.exponent)) for draw in draws]
        elif self.rows is None:
            self.activity = network.draw_people(np.random.default_rng(0))[0].tolist()
        if network.varies or self.rows is None:
            self.community = [k for k, size in enumerate(self.sizes()) for _ in range(size)]
        self.rows, self.known = {}, [set() for _ in self.people]
        for _ in range(network.warmup):
            self.activate([1] * self.n, lambda person, usual: usual, set())

    def sizes(self):
        network = self.given
        size = network.communities.size if network.communities else self.n
        if not isinstance(size, ew.PowerLaw):
            return [size] * math.ceil(self.n / size)
        if not network.varies:
            return np.diff(network.draw_people(np.random.default_rng(0))[1]).tolist()
        sizes = range(int(size.low), int(size.high) + 1)
        return self.random.choices(sizes, [s**-size.exponent for s in sizes], k=self.n)

    def activate(self, remaining, within, absent):
        pairs = {
            frozenset((person, self.partner(person, within)))
            for person, activity in enumerate(self.activity)
            if self.random.chance(activity * remaining[person])
            for _ in range(self.given.links)
        }
        rows = [(*pair, 1) for pair in pairs if pair.isdisjoint(absent)]
        if self.given.memory:
            for known, met in zip(self.known, incoming(self.n, rows, False), strict=True):
                known.update(met)
        return rows

    def partner(self, person, within):
        known = self.known[person]
        pool = [other for other in self.people if other != person and other not in known]
        if not pool or self.random.random() < len(known) / (len(known) + 1):
            return self.random.choice(sorted(known))
        if self.given.communities:
            inside = self.random.random() < within(person, self.given.communities.within)
            home = self.community[person]
            pool = [other for other in pool if (self.community[other] == home) == inside] or pool
        return self.random.choice(pool)


def rows_of(network):
    """{step: [(first, second, weight), …]} of a record, or of a static network as one step."""
    if isinstance(network, ew.ContactNetwork):
        step, first, second, weight = network.contacts
    else:
        first, second, weight = network.links()
        step = np.zeros(len(first), int)
    weight = np.ones(len(first)) if weight is None else weight
    rows = {}
    for t, *row in zip(*(c.tolist() for c in (step, first, second, weight)), strict=True):
        rows.setdefault(t, []).append(tuple(row))
    return rows


def incoming(n, rows, directed):
    lists = [{} for _ in range(n)]
    for first, second, weight in rows:
        lists[second][first] = weight
        if not directed:
            lists[first][second] = weight
    return lists


def matched(layer, network):
    """The lists of an information layer, among the people of the network."""
    position = {label: person for person, label in enumerate(network.labels)}
    place = [position.get(label) for label in layer.labels]
    rows = [(place[i], place[j], weight) for i, j, weight in rows_of(layer).get(0, [])]
    return incoming(network.n, [row for row in rows if None not in row], layer.directed)
