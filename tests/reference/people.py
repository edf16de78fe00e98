"""Who starts a run, who is immune, and who adopts a behavior."""

from collections.abc import Mapping

import pandas as pd

import epiwary as ew
from epiwary.common import durations


def in_steps(length, model):
    if length is None or isinstance(length, int):
        return length
    return durations.whole_steps("length", length, model.step_seconds)


def values_of(model, attribute):
    """Each person's value, or None."""
    return [None if pd.isna(value) else value for value in model.attributes[attribute].tolist()]


def matching(model, who):
    labels = list(model.network.labels)
    if who is None:
        return list(range(len(labels)))
    if not isinstance(who, Mapping):
        return sorted(map(labels.index, who))
    people = range(len(labels))
    for attribute, wanted in who.items():
        values, wanted = values_of(model, attribute), wanted if type(wanted) is tuple else [wanted]
        people = [person for person in people if values[person] in wanted]
    return people


def first_in_order(people, count, order, network, draws):
    """Ties are broken at random."""
    if count in (0, len(people)):
        return frozenset(people[:count])
    if order == "random":
        return frozenset(draws.sample(people, count))
    rank = network.degree if order == "highest_degree" else network.activity
    shuffled = draws.sample(people, len(people))
    return frozenset(
        sorted(shuffled, key=rank.__getitem__, reverse=order != "least_active")[:count]
    )


class Seeding:
    def __init__(self, model):
        self.model, self.initial, self.people = model, model.initial, matching(model, None)
        self.candidates = matching(model, self.initial.who)
        self.named = matching(model, self.initial.people or [])
        self.cases = len(self.named) or self.initial.count or 1
        if self.initial.fraction is not None:
            self.cases = round(self.initial.fraction * len(self.candidates))
        is_share = isinstance(self.initial.immune, float)
        self.named_immune = [] if is_share else matching(model, self.initial.immune)
        self.immune = round(self.initial.immune * len(self.people)) if is_share else 0

    def draw(self, network, stages, draws):
        """The record's step at which a run starts, its index cases, and everyone's stage."""
        order, immune = self.initial.immune_order, frozenset(self.named_immune)
        if order != "random":
            rest = [person for person in self.people if person not in self.named]
            immune = first_in_order(rest, self.immune, order, network, draws)
        candidates = [person for person in self.candidates if person not in immune]
        at, candidates = self.draw_start(network, candidates, draws)
        cases = self.named or sorted(draws.sample(candidates, self.cases))
        if order == "random":
            rest = [person for person in self.people if person not in cases]
            immune |= first_in_order(rest, self.immune, order, network, draws)
        names = ["immune" if person in immune else "susceptible" for person in self.people]
        for person in cases:
            names[person] = stages.of_index_case(draws)
        return at, tuple(cases), tuple(names)

    def draw_start(self, network, candidates, draws):
        at = self.initial.at
        if not isinstance(self.model.network, ew.ContactNetwork):
            return 0, candidates
        if at == "uniform":
            return draws.choice(range(network.period)), candidates
        if at != "random":
            return in_steps(at, self.model), candidates
        in_contact = {
            step: {person for row in rows for person in row[:2]}
            for step, rows in network.rows.items()
        }
        single = self.cases == 1 and not self.named
        wanted = set(candidates if single else self.candidates)
        at = draws.choice([step for step in in_contact if in_contact[step] & wanted])
        return at, sorted(in_contact[at] & wanted) if single else candidates
