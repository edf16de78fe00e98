"""Importation and vaccination. A dose is (rule, person, step, factor on susceptibility)."""

import math

from support.exact.distributions import coin, then, uniform, union
from support.exact.starts import first_of, groups_of

import epiwary as ew


def imported(now):
    """The distribution of the set of those who are imported by count."""
    sets = []
    for each in now.process.importations:
        if each.count is not None and now.t in each.rounds:
            pool = {i for i in each.who if now.state.people[i].stage == "susceptible"}
            sets.append(uniform(groups_of(min(each.count, len(pool)), pool)))
    return union(sets)


def outside_risks(now, person):
    """The probability of each importation by risk, before the person's factors."""
    return [
        -math.expm1(math.log1p(-each.risk) / each.every) if each.risk < 1 else 1
        for each in now.process.importations
        if each.risk is not None and now.t in each.rounds and person in each.who
    ]


def doses(now):
    """The distribution of the set of this step's doses."""
    return union(round_of(rule, now) for rule in now.rules if rule.kind is ew.Vaccination)


def round_of(rule, now):
    sizes = [rule.doses] * (now.t + 1) if isinstance(rule.doses, int) else rule.doses
    size = {rule.start + k * rule.every: size for k, size in enumerate(sizes)}.get(now.t, 0)
    pool = now.adopters(rule) - {i for index, i, *_ in now.state.doses if index == rule.index}
    named = isinstance(rule.order, str)
    rank = now.process.contacts.rank(rule.order) if named else [-x for x in rule.order]

    def dose(person):
        fully, partly = (
            {(rule.index, person, now.t, f)} for f in (0, 1 - rule.efficacy * rule.leaky)
        )
        return coin(rule.efficacy * (not rule.leaky), frozenset(fully), frozenset(partly))

    return then(first_of(min(size, len(pool)), pool, rank), lambda chosen: union(map(dose, chosen)))


def protection(now, person):
    """The factor on a person's susceptibility, and {stage: the factor on entering it}."""
    factor, kept = 1, {}
    for index, dosed, step, own in now.state.doses:
        rule = now.process.rules[index]
        length = now.t + 1 if rule.duration is None else rule.duration
        if dosed == person and now.t - rule.delay in range(step, step + length):
            factor *= own
            for name, share in (rule.prevents or {}).items():
                kept[name] = kept.get(name, 1) * (1 - share)
    return factor, kept


def successors(usual, kept):
    prevented = sum(p * (1 - kept.get(name, 1)) for name, p in usual.items())
    others = sum(p for name, p in usual.items() if name not in kept)
    return {
        name: p * kept[name] if name in kept else p + prevented * p / others
        for name, p in usual.items()
    }
