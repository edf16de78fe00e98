"""Triggers, tests, the responses to detections, and awareness that spreads.

Each function takes a `Memory` and gives a new one, so that exact enumeration can call it again
with other draws.
"""

from typing import NamedTuple

import epiwary as ew
from reference.behaviors import share_ago

TESTS = (ew.SymptomTesting, ew.Screening)


class Memory(NamedTuple):
    """What reactions keep from step to step. A rule is the index of a behavior."""

    visible_shares: tuple = ()  # at the start of each step so far
    triggered: frozenset = frozenset()  # rules whose trigger is on
    still_visible: frozenset = frozenset()  # visible in the last step, and not infected in it
    positive: frozenset = frozenset()  # in their present infection
    results: tuple = ()  # (step of the detection, person)
    absences: frozenset = frozenset()  # (person, first step, step of return)
    counted: tuple = ()  # (rule, group, step) of the detections that may lead to a closure
    closures: tuple = ()  # (rule, group, step of reopening)
    contacts: tuple = ()  # the rows that took place in each step so far
    informed: frozenset = frozenset()  # (rule, person): aware even if not visibly ill


def read_triggers(memory, rules, visible_share):
    if not any(rule.when or hasattr(rule, "function") for rule in rules):
        return memory
    shares, triggered = (*memory.visible_shares, visible_share), set(memory.triggered)
    for rule in rules:
        if trigger := rule.when:
            share = share_ago(shares, rule.trigger_delay)
            if share >= trigger.above:
                triggered.add(rule.index)
            elif share < (trigger.above if trigger.below is None else trigger.below):
                triggered.discard(rule.index)
    return memory._replace(visible_shares=shares, triggered=frozenset(triggered))


def absent(memory, t):
    return {person for person, first, back in memory.absences if first <= t < back}


def is_pending(memory, rules, t, visible):
    """Whether a test or a detection lies ahead, or the counts have yet to show someone's return."""
    untested = any(rule.kind is ew.SymptomTesting for rule in rules) and bool(
        visible - memory.still_visible
    )
    return (
        untested
        or any(step >= t for step, _ in memory.results)
        or any(first < back >= t for _, first, back in memory.absences)
    )


def detect_and_respond(memory, now, at, stages, draws):
    """`now` is the step's `InForce`, and `at` the record's step at which the run started."""
    for rule in now.of(*TESTS):
        if rule.kind is ew.SymptomTesting:
            tested, probability = now.visible - memory.still_visible, rule.probability
        else:
            tested, probability = screened(memory, rule, now, at, stages), rule.sensitivity
        for person in sorted(tested - memory.positive):
            if now.adopts(rule, person) and draws.chance(probability):
                memory = memory._replace(
                    positive=memory.positive | {person},
                    results=tuple(sorted([*memory.results, (now.t + rule.delay, person)])),
                )
    return respond(memory, now, draws)


def screened(memory, rule, now, at, stages):
    since_first = at + now.t - rule.first
    if since_first < 0 or since_first % rule.every:
        return set()
    infectious = {person for person, name in enumerate(now.names) if name in stages.infectious}
    return infectious - absent(memory, now.t)


def detected(memory, t):
    return [person for step, person in memory.results if step == t]


def respond(memory, now, draws):
    for person in detected(memory, now.t):
        for rule in now.of(ew.Isolation):
            memory = send_home(memory, rule, now, [person], now.t)
        for rule in now.all_rules:
            if rule.kind is ew.GroupClosure:
                memory = count_for_closure(memory, rule, now, rule.group[person])
        for rule in now.of(ew.ContactTracing):
            if now.adopts(rule, person):
                met = traceable(memory, rule, now.t, person)
                traced = [i for i in met if now.adopts(rule, i) and draws.chance(rule.probability)]
                memory = send_home(memory, rule, now, traced, now.t + rule.delay)
    return memory


def send_home(memory, rule, now, people, first):
    new = {(person, first, first + rule.duration) for person in people if now.adopts(rule, person)}
    return memory._replace(absences=memory.absences | new)


def is_closed(memory, rule, group, t):
    return any(each[:2] == (rule.index, group) and t < each[2] for each in memory.closures)


def count_for_closure(memory, rule, now, group):
    t, key = now.t, (rule.index, group)
    if group is None or is_closed(memory, rule, group, t):
        return memory
    counted = (*memory.counted, (*key, t))
    cases = sum(each[:2] == key and each[2] > t - rule.within for each in counted)
    if cases < rule.cases or rule not in now.rules:
        return memory._replace(counted=counted)
    memory = memory._replace(
        counted=tuple(each for each in counted if each[:2] != key),
        closures=(*memory.closures, (*key, t + rule.duration)),
    )
    members = [person for person, value in enumerate(rule.group) if value == group]
    return send_home(memory, rule, now, members, t)


def traceable(memory, rule, t, person):
    weights = {}
    for rows in memory.contacts[max(t - rule.window, 0) : t]:
        for first, second, weight in rows:
            if person in (first, second):
                other = first + second - person
                weights[other] = weights.get(other, 0) + weight
    return sorted(other for other in weights if weights[other] >= rule.min_contacts - 1e-9)


def aware(memory, visible):
    """Those who are aware through any rule."""
    return visible | {person for _, person in memory.informed}


def spread_awareness(memory, now, contacts, draws):
    informed = set()
    for rule in now.all_rules:
        if rule.kind is ew.SpreadingAwareness:
            knows = now.visible | {i for index, i in memory.informed if index == rule.index}
            for person, met in enumerate(now.speakers[rule.index] or contacts):
                told = sum(weight for other, weight in met.items() if other in knows)
                chance = 1 - rule.forgetting if person in knows else 1 - (1 - rule.spread) ** told
                if draws.chance(chance):
                    informed.add((rule.index, person))
    return memory._replace(informed=frozenset(informed))


def end_step(memory, now, rows, infected):
    kinds = {rule.kind for rule in now.all_rules}
    if ew.ContactTracing in kinds:
        memory = memory._replace(contacts=(*memory.contacts, frozenset(rows)))
    if kinds.isdisjoint(TESTS):
        return memory
    return memory._replace(
        still_visible=now.visible - infected, positive=memory.positive - infected
    )
