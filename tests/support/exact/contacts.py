"""Layers of contacts. A contact is (first, second, weight, layer), in the model's positions."""

import functools
from fractions import Fraction

import numpy as np
import pandas as pd
from reference.settings import (
    DAY,
    calendar_of,
    is_meant,
    labels_of,
    layers_of,
    people_of,
    rows_of,
    values_of,
)
from support.exact.activity import Activations
from support.exact.distributions import subsets, union

import epiwary as ew


def weights_of(network, model):
    """The matrix of weights of `Groups` or `Mixing`, off its diagonal."""
    if isinstance(network, ew.Groups):
        member = pd.get_dummies(pd.Series(values_of(model, network.by))).to_numpy(float)
        others = np.maximum(member.sum(0) - 1, 1)
        return member * (1 if network.contacts is None else network.contacts / others) @ member.T
    member, contacts = (
        np.isin(range(len(labels_of(model))), people_of(network, model))[:, None],
        network.contacts,
    )
    if network.by is not None:
        member = member & [
            [is_meant(b, value) for b in contacts] for value in values_of(model, network.by)
        ]
        contacts = [[contacts[a][b] for b in contacts] for a in contacts]
    member = member.astype(float)
    others = np.maximum(member.sum(0) - np.eye(member.shape[1]), 1)
    reported = member @ (np.asarray(contacts, float) / others) @ member.T
    return (reported + reported.T) / 2


def listed(network, labels):
    """{step: [(first, second, weight), …]} among the people with these labels, and whether each
    goes one way."""
    assert not getattr(network, "varies", False)
    if not isinstance(network, ew.StaticNetwork | ew.ContactNetwork):
        network = network.build(None)
    place = pd.Index(labels).get_indexer(network.labels).tolist()
    rows = {
        step: [(place[i], place[j], w) for i, j, w in each if min(place[i], place[j]) >= 0]
        for step, each in rows_of(network).items()
    }
    return rows, network.directed


class Layer:
    def __init__(self, index, settings, model):
        self.index, self.settings, self.seconds = index, settings, model.step_seconds
        network, labels, self.day_of = settings.network, labels_of(model), calendar_of(model)
        self.record = network if isinstance(network, ew.ContactNetwork) else None
        self.rows, self.directed, self.activations, self.place = {}, False, None, []
        if isinstance(network, ew.ActivityDriven):
            self.activations = Activations(network)
            self.place = [labels.index(label) for label in network.labels]
        elif isinstance(network, ew.Groups | ew.Mixing):
            weights = np.triu(weights_of(network, model), 1)
            self.rows = {
                0: [(i, j, float(weights[i, j])) for i, j in np.argwhere(weights).tolist()]
            }
        else:
            self.rows, self.directed = listed(network, labels)
        ends = [i for rows in self.rows.values() for row in rows for i in row[:2]]
        self.members = range(len(labels)) if settings.name is None else {*ends, *self.place}

    def is_open(self, step):
        days = self.settings.days
        return days is None or self.day_of(step) % 7 in days

    def due(self, step):
        """The rows of a step of the timeline, whether or not the layer is open."""
        if self.record is None:
            return self.rows.get(0, [])
        return self.rows.get(step % self.record.steps if self.record.repeat else step, [])

    def offered(self, step, behavior, known):
        """The distribution of the step's contacts, if nobody is absent."""
        if not self.is_open(step):
            return {frozenset(): 1.0}
        scale, index, place = self.settings.scale, self.index, self.place
        if self.activations is None:
            return subsets(
                {
                    (i, j, w * scale, index): (behavior[i][0] + behavior[j][0]) / 2
                    for i, j, w in self.due(step)
                }
            )
        own = (behavior[person] for person in place)
        own = tuple((a, self.activations.within if w is None else w) for a, w in own)
        met = frozenset((place.index(i), place.index(j), 1) for i, j, _, k in known if k == index)
        return {self.placed(rows): p for rows, p in self.activations.contacts(own, met).items()}

    def placed(self, rows):
        """The contacts of an activity-driven layer, from its own numbers."""
        place = self.place
        return frozenset((place[i], place[j], self.settings.scale, self.index) for i, j, _ in rows)

    def days_in(self, step):
        """What an absence in this step of the timeline adds to the days missed."""
        if self.record is None:
            return self.is_open(step) * Fraction(self.seconds) / DAY
        days = {
            int((busy * self.seconds + (self.record.time_of_day or 0)) / DAY) for busy in self.rows
        }
        return (self.is_open(step) and bool(self.due(step))) * Fraction(len(days), len(self.rows))


class Contacts:
    def __init__(self, model):
        self.layers = [Layer(index, each, model) for index, each in enumerate(layers_of(model))]
        self.n, self.records = len(labels_of(model)), [x for x in self.layers if x.record]
        self.remembering = [x for x in self.layers if getattr(x.settings.network, "memory", False)]
        self.offered, self.incoming = functools.cache(self.offered), functools.cache(self.incoming)

    def has_ended(self, step):
        return any(not x.record.repeat and step >= x.record.steps for x in self.records)

    def known_at_first(self):
        return union(
            {layer.placed(rows): p for rows, p in layer.activations.after_warmup().items()}
            for layer in self.remembering
        )

    def remembered(self, contacts):
        return frozenset(row for row in contacts if self.layers[row[3]] in self.remembering)

    def offered(self, step, behavior, known):
        """`behavior` has, for each layer and person, a factor on activity, and `within` or None."""
        return union(layer.offered(step, behavior[layer.index], known) for layer in self.layers)

    def incoming(self, contacts):
        """For each person, the (other, weight, layer) by which they could be infected."""
        arrows = [
            *contacts,
            *((j, i, w, k) for i, j, w, k in contacts if not self.layers[k].directed),
        ]
        return [
            tuple(sorted((i, w, k) for i, j, w, k in arrows if j == person))
            for person in range(self.n)
        ]

    def rank(self, order):
        """A number for each person. The lowest come first."""
        if order == "random":
            return [0] * self.n
        (layer,), weights = self.layers, np.zeros((self.n, self.n))
        for i, j, w in (row for rows in layer.rows.values() for row in rows):
            weights[[i, j], [j, i]] += w
        if order == "highest_degree":
            return -(weights > 0).sum(1)
        activity = np.array(layer.activations.activity) if layer.activations else weights.sum(1)
        return activity if order == "least_active" else -activity
