"""Who starts a run, who is immune, and how people differ."""

import math

import epiwary as ew
from reference.settings import each_of, for_each_person, in_steps, labels_of, matching


class Traits:
    """Personal factors on susceptibility and infectiousness."""

    def __init__(self, model):
        self.people = range(len(labels_of(model)))
        self.factors = [
            [for_each_person(model, factor) for factor in each_of(setting)]
            for setting in (model.susceptibility, model.infectiousness)
        ]

    def draw(self, draws):
        """Two lists, for one run."""

        def value(factor):
            if isinstance(factor, ew.Gamma):
                return draws.gammavariate(factor.shape, factor.mean / factor.shape)
            return factor

        return [
            [math.prod(value(factor[person]) for factor in factors) for person in self.people]
            for factors in self.factors
        ]


def in_order(people, order, network, draws):
    """`order` is a name, or each person's number. Ties are broken at random."""
    shuffled = draws.sample(people, len(people))
    if order == "random":
        return shuffled
    rank = network.degree if order == "highest_degree" else network.activity
    rank = rank if isinstance(order, str) else order.__getitem__
    return sorted(shuffled, key=rank, reverse=order != "least_active")


def first_in_order(people, count, order, network, draws):
    is_certain = count in (0, len(people))
    return frozenset((people if is_certain else in_order(people, order, network, draws))[:count])


class Seeding:
    def __init__(self, model):
        self.model, self.initial, self.people = model, model.initial, matching(model, None)
        self.candidates = matching(model, self.initial.who)
        self.named = matching(model, self.initial.people or [])
        self.cases = len(self.named) or (1 if self.initial.count is None else self.initial.count)
        if self.initial.fraction is not None:
            self.cases = round(self.initial.fraction * len(self.candidates))
        is_share = isinstance(self.initial.immune, float)
        self.named_immune = [] if is_share else matching(model, self.initial.immune)
        self.immune = round(self.initial.immune * len(self.people)) if is_share else 0

    def draw(self, network, stages, draws):
        """The timeline's step at which a run starts, its index cases, and everyone's stage."""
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
            names[person] = stages.of_index_case(person, draws)
        return at, tuple(cases), tuple(names)

    def draw_start(self, network, candidates, draws):
        at = self.initial.at
        if not network.records:
            return 0, candidates
        if at not in ("random", "uniform"):
            return in_steps(at, self.model), candidates
        record = network.records[0]
        if at == "uniform":
            return draws.choice(range(record.period)), candidates
        in_contact = {
            step: {person for row in rows for person in row[:2]}
            for step, rows in record.rows.items()
        }
        single = self.cases == 1 and not self.named
        wanted = set(candidates if single else self.candidates)
        at = draws.choice([step for step in in_contact if in_contact[step] & wanted])
        return at, sorted(in_contact[at] & wanted) if single else candidates
