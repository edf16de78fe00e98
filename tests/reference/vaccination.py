"""Doses, and the protection that they give."""

import math
from collections import defaultdict, namedtuple

import epiwary as ew
from reference.people import in_order

# `factor` is that on susceptibility.
Dose = namedtuple("Dose", "rule step factor")


class Vaccines:
    def __init__(self, rules, adopters, network, draws):
        self.draws, self.doses = draws, defaultdict(list)  # by person
        self.waiting = {
            rule.index: in_order(sorted(adopters[rule.index][0]), rule.order, network, draws)
            for rule in rules
            if rule.kind is ew.Vaccination
        }

    def give(self, now):
        """Gives the number of this step's doses."""
        given = 0
        for rule in now.of(ew.Vaccination):
            number, since = divmod(now.t - rule.start, rule.every)
            doses = rule.doses if isinstance(rule.doses, int) else sum(rule.doses[number:][:1])
            waiting = self.waiting[rule.index]
            for _ in range(0 if since else min(doses, len(waiting))):
                efficacy = rule.efficacy if rule.leaky else self.draws.chance(rule.efficacy)
                self.doses[waiting.pop(0)].append(Dose(rule, now.t, 1 - efficacy))
                given += 1
        return given

    def protecting(self, person, t):
        return [
            dose
            for dose in self.doses[person]
            if (since := t - dose.step - dose.rule.delay) >= 0
            and (dose.rule.duration is None or since < dose.rule.duration)
        ]

    def factor(self, person, t):
        return math.prod(dose.factor for dose in self.protecting(person, t))

    def successors(self, person, t, usual):
        """The probabilities of the next stage, for someone who leaves theirs in step t."""
        lowered = {}
        for dose in self.protecting(person, t):
            for name, share in (dose.rule.prevents or {}).items():
                if name in usual:
                    lowered[name] = lowered.get(name, usual[name]) * (1 - share)
        if not lowered:
            return usual
        raised = (1 - sum(lowered.values())) / (1 - sum(map(usual.get, lowered)))
        return {name: p * raised for name, p in usual.items()} | lowered
