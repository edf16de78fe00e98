"""What is drawn once for a run: its first step, index cases, the immune and the adopters."""

import functools
import itertools

from reference.settings import in_steps, matching
from support.exact.distributions import jointly, then, uniform


def groups_of(size, pool):
    return map(frozenset, itertools.combinations(sorted(pool), size))


def first_of(size, pool, rank):
    """Each set of this size that leaves out nobody who ranks before one of its members."""
    return uniform(
        chosen
        for chosen in groups_of(size, pool)
        if all(rank[i] <= rank[j] for i in chosen for j in set(pool) - chosen)
    )


def adopters(rule, contacts):
    """Two sets: while not visibly ill, and while visibly ill."""
    adoption, rank = rule.adoption, contacts.rank(rule.adoption.order)
    shares = adoption.susceptible, adoption.infectious
    return jointly(first_of(round(share * len(rule.who)), rule.who, rank) for share in shares)


def stage_of_index_case(stages, person, name):
    following = stages.then[name][person]
    if stages[name].infectiousness or not following:
        return {name: 1.0}
    return then(following, lambda name: stage_of_index_case(stages, person, name))


def first_steps_and_cases(model, contacts, immune):
    """The distribution of the timeline's step at which a run starts, and of its index cases."""
    initial, who = model.initial, set(matching(model, model.initial.who))
    named = frozenset(matching(model, initial.people or []))
    count = 1 if initial.count is None else initial.count
    count = count if initial.fraction is None else round(initial.fraction * len(who))
    cases = {named: 1.0} if named else uniform(groups_of(count, who - immune))
    if not contacts.records:
        return jointly([{0: 1.0}, cases])
    if initial.at not in ("random", "uniform"):
        return jointly([{in_steps(initial.at, model): 1.0}, cases])
    layer = contacts.records[0]
    if initial.at == "uniform":
        return jointly([uniform(range(layer.record.steps)), cases])
    present = {at: who & {i for row in rows for i in row[:2]} for at, rows in layer.rows.items()}
    if named or count != 1:
        return jointly([uniform(at for at in present if present[at]), cases])
    return then(
        uniform(at for at in present if present[at] - immune),
        lambda at: uniform((at, case) for case in groups_of(1, present[at] - immune)),
    )


def seedings(model, stages, contacts):
    """The distribution of the first step, the index cases, and the name of everyone's stage."""
    initial, people = model.initial, set(range(contacts.n))
    is_share = isinstance(initial.immune, float)
    size, rank = (
        round(initial.immune * len(people)) if is_share else 0,
        contacts.rank(initial.immune_order),
    )
    is_last = is_share and initial.immune_order == "random"  # whether the immune are drawn last
    if not is_share:
        early = {frozenset(matching(model, initial.immune)): 1.0}
    else:
        early = first_of(
            size * (not is_last), people - set(matching(model, initial.people or [])), rank
        )

    def names(cases, immune):
        return jointly(
            stage_of_index_case(stages, person, stages.first)
            if person in cases
            else {"immune" if person in immune else "susceptible": 1.0}
            for person in sorted(people)
        )

    def given(immune):
        found = {}
        for (at, cases), p in first_steps_and_cases(model, contacts, immune).items():
            all_immune = first_of(size, people - cases, rank) if is_last else {immune: 1.0}
            for everyone, q in then(all_immune, functools.partial(names, cases)).items():
                found[at, tuple(sorted(cases)), everyone] = p * q
        return found

    return then(early, given)
