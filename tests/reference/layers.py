"""One layer of contacts, with each pair listed. People are positions among the model's."""

import functools
import itertools

import epiwary as ew
from reference.activity import Activity
from reference.settings import DAY, calendar_of, is_meant, labels_of, people_of, rows_of, values_of


def pairs_in_groups(groups, model):
    values = values_of(model, groups.by)
    return [
        (i, j, 1 if groups.contacts is None else groups.contacts / (values.count(values[i]) - 1))
        for i, j in itertools.combinations(range(len(values)), 2)
        if values[i] is not None and values[i] == values[j]
    ]


def pairs_in_mixing(mixing, model):
    people = people_of(mixing, model)
    if mixing.by is None:
        bands, contacts = dict.fromkeys(people, "all"), {"all": {"all": mixing.contacts}}
    else:
        contacts, values = mixing.contacts, values_of(model, mixing.by)
        bands = {i: next(band for band in contacts if is_meant(band, values[i])) for i in people}

    def with_one(a, b):
        """The contacts of someone in band a with one person in band b."""
        return contacts[a][b] / (list(bands.values()).count(b) - (a == b))

    pairs = [
        (i, j, (with_one(bands[i], bands[j]) + with_one(bands[j], bands[i])) / 2)
        for i, j in itertools.combinations(bands, 2)
    ]
    return [pair for pair in pairs if pair[2] > 0]


def built(network, random):
    if isinstance(network, ew.StaticNetwork | ew.ContactNetwork):
        return network
    return network.build(random.getrandbits(64) if network.varies else None)


class Layer:
    """`rows` is {step: [(first, second, weight), …]}, and `members` are those who belong to it."""

    def __init__(self, index, settings, model):
        self.index, self.name, self.given = index, settings.name, settings.network
        self.transmission, self.days = settings.transmission, settings.days
        self.scale, self.model, self.labels = settings.scale, model, labels_of(model)
        self.is_record = isinstance(self.given, ew.ContactNetwork)
        self.period = self.given.steps if self.is_record else 1
        self.directed, self.rows, self.day_of = False, None, calendar_of(model)
        self.is_rewired = any(isinstance(each, ew.Rewiring) for each in model.behaviors)
        self.activity = Activity(self.given) if isinstance(self.given, ew.ActivityDriven) else None

    @functools.cached_property
    def place(self):
        """The position of each of the network's own people."""
        return list(map(self.labels.index, self.given.labels))

    def begin(self, random):
        """Draw what a run has for itself."""
        self.random = random
        if self.activity:
            self.activity.begin(random)
            self.rows, self.members = {}, set(self.place)
        elif self.rows is None or getattr(self.given, "varies", False) or self.is_rewired:
            self.rows = {
                step: [(first, second, weight * self.scale) for first, second, weight in rows]
                for step, rows in self.listed().items()
            }
            self.members = {i for rows in self.rows.values() for row in rows for i in row[:2]}
        if self.name is None:
            self.members = set(range(len(self.labels)))

    def listed(self):
        if isinstance(self.given, ew.Groups):
            return {0: pairs_in_groups(self.given, self.model)}
        if isinstance(self.given, ew.Mixing):
            return {0: pairs_in_mixing(self.given, self.model)}
        network, place = built(self.given, self.random), self.place
        self.directed = network.directed
        return {
            step: [(place[first], place[second], weight) for first, second, weight in rows]
            for step, rows in rows_of(network).items()
        }

    def is_open(self, step):
        return self.days is None or self.day_of(step) % 7 in self.days

    def has_ended(self, step):
        return self.is_record and not self.given.repeat and step >= self.period

    def contacts(self, step, now, absent):
        """The rows that take place in a step of the timeline, under the behaviors of `now`."""
        if not self.is_open(step):
            return []
        remaining = now.remaining_activity(self.index)
        if self.activity:
            place, usual = self.place, self.activity.usual
            pairs = self.activity.activate(
                [remaining[person] for person in place],
                [now.within(person, self.index, usual) for person in place],
                {own for own, person in enumerate(place) if person in absent},
            )
            return [(place[first], place[second], self.scale) for first, second in pairs]
        return [
            (first, second, weight)
            for first, second, weight in self.rows.get(step % self.period, [])
            if first not in absent
            and second not in absent
            and self.random.chance((remaining[first] + remaining[second]) / 2)
        ]

    def days_in(self, steps):
        """The days that someone misses who is absent in these steps of the timeline."""
        steps, seconds = list(filter(self.is_open, steps)), self.model.step_seconds
        if not self.is_record:
            return len(steps) * seconds / DAY
        missed = sum(step % self.period in self.rows and not self.has_ended(step) for step in steps)
        days = {((self.given.time_of_day or 0) + step * seconds) // DAY for step in self.rows}
        return missed * len(days) / len(self.rows)
