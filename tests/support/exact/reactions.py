"""Tests, detections and absence, as functions of a log of what has happened."""

import functools
import math
from collections import Counter, namedtuple

from support.exact.distributions import delays, subsets, then, total, union

import epiwary as ew

# found: those who have been positive in their present infection. detections: (step, person),
# also those to come. orders: the (rule, person, first step) of absences. closings: (rule, group,
# step). tests: the number that Screening has made.
Log = namedtuple("Log", "found detections orders closings tests")
EMPTY = Log(*[frozenset()] * 4, 0)


def steps_of(process, order):
    """The (person, layer, step) that an order covers."""
    index, person, first = order
    rule, layers = process.rules[index], process.contacts.layers
    steps = range(first, first + getattr(rule, "duration", 1))
    own = rule.layers.intersection(each.index for each in layers if person in each.members)
    return {(person, k, t) for k in own for t in steps}


def absent(process, orders, t):
    """The (person, layer) of step t."""
    return {(i, k) for order in orders for i, k, step in process.steps_of(order) if step == t}


def decided(now):
    """The distribution of the log, once the step's tests are made and its detections answered."""
    log, t = now.state.log, now.t
    closed = [rule for rule in now.rules if rule.kind is ew.Closure]
    orders = log.orders | {(rule.index, i, t) for rule in closed for i in now.adopters(rule)}
    away = {person for person, _ in absent(now.process, orders, t)}

    tests = [(rule, person) for rule in now.rules for person in tested(rule, now, away)]
    count = log.tests + sum(rule.kind is ew.Screening for rule, _ in tests)
    logs = {log._replace(orders=orders, tests=count): 1.0}
    for test in tests:
        logs = then(logs, functools.partial(result, now, *test))
    return then(logs, functools.partial(responses, now))


def tested(rule, now, away):
    if rule.kind is ew.SymptomTesting:
        return now.adopters(rule) & now.ill - now.state.old_symptoms
    moment = now.state.at + now.t
    is_round = rule.kind is ew.Screening and moment in range(rule.first, moment + 1, rule.every)
    return now.adopters(rule) - away if is_round else ()


def result(now, rule, person, log):
    """The distribution of the log after one test."""
    name = now.state.people[person].stage
    if rule.kind is ew.SymptomTesting:
        chance = rule.probability
    elif isinstance(rule.sensitivity, float):
        chance = rule.sensitivity if now.process.stages[name].infectiousness else None
    else:
        chance = rule.sensitivity.get(name)
    if chance is None:
        chance, found = 1 - rule.specificity, log.found
    else:
        chance, found = chance * (person not in log.found), log.found | {person}
    positive = [
        (log._replace(found=found, detections=log.detections | {(step, person)}), chance * p)
        for step, p in after_delay(rule, now).items()
    ]
    return total([*positive, (log, 1 - chance)])


def after_delay(rule, now):
    longest = (now.process.recorders.steps or math.inf) - now.t
    return {now.t + steps: p for steps, p in delays(rule.delay, longest).items()}


def tracing(rule, now, asked, traced, left_out, depth):
    """The distribution of the orders of tracing, if it goes on from the people `asked`."""
    if depth == rule.depth:
        firsts = after_delay(rule, now).items()
        return union({frozenset([(rule.index, i, t)]): p for t, p in firsts} for i in traced)
    chances = Counter(
        other
        for person in asked
        for other in now.adopters(rule) - traced - {person} - (left_out if depth else set())
        if weight_between(rule, now.state.met, {person, other}) > rule.min_contacts - 1e-9
    )
    return then(
        subsets({person: 1 - (1 - rule.probability) ** c for person, c in chances.items()}),
        lambda new: tracing(rule, now, new, traced | new, left_out, depth + 1),
    )


def responses(now, log):
    t, orders, closings, traced = now.t, set(log.orders), set(log.closings), []
    detected = [person for step, person in log.detections if step == t]
    for rule in now.rules if detected else ():
        adopters = now.adopters(rule)
        if rule.kind is ew.Isolation:
            orders |= {(rule.index, person, t) for person in adopters.intersection(detected)}
        elif rule.kind is ew.GroupClosure:
            for group in {rule.group[person] for person in detected} - {None}:
                if detections_that_count(rule, group, log, t) >= rule.cases:
                    closings.add((rule.index, group, t))
                    orders |= {(rule.index, i, t) for i in adopters if rule.group[i] == group}
        elif rule.kind is ew.ContactTracing:
            cases = adopters.intersection(detected)
            traced.append(tracing(rule, now, cases, frozenset(), cases, 0))
    return {
        log._replace(orders=all_orders, closings=frozenset(closings)): p
        for all_orders, p in union([{frozenset(orders): 1.0}, *traced]).items()
    }


def detections_that_count(rule, group, log, t):
    """Those in the window that were made since the group last reopened."""
    closings = [step for *key, step in log.closings if key == [rule.index, group]]
    since = max([t - rule.within + 1, *(step + max(rule.duration, 1) for step in closings)])
    return sum(since <= step <= t and rule.group[i] == group for step, i in log.detections)


def weight_between(rule, met, pair):
    recent = met[len(met) - min(rule.window, len(met)) :]
    return sum(w for rows in recent for i, j, w, k in rows if {i, j} == pair and k in rule.through)


def is_pending(now):
    """Whether a test or a detection lies ahead, or the counts have yet to show a return."""
    process, log = now.process, now.state.log
    fixed = [order for order in log.orders if process.rules[order[0]].kind is not ew.Closure]
    return (
        (ew.SymptomTesting in process.kinds and not now.ill <= now.state.old_symptoms)
        or any(step >= now.t for step, _ in log.detections)
        or any(step >= now.t - 1 for order in fixed for *_, step in process.steps_of(order))
    )


def outcomes(process, at, log, end):
    """Those of absence, for a run that began at that step of the timeline and made `end` steps."""
    recorders, layers, n = process.recorders, process.contacts.layers, process.contacts.n
    found = {"closures": len(log.closings)} if ew.GroupClosure in process.kinds else {}
    found |= {"tests": log.tests} if ew.Screening in process.kinds else {}
    if not recorders.absences:
        return found
    away = set().union(*(process.steps_of(order) for order in log.orders if order[2] < end))
    steps, days = Counter(person for person, _ in {(i, t) for i, _, t in away}), Counter()
    for person, layer, t in away if recorders.has_days else ():
        days[person, layer] += layers[layer].days_in(at + t)
    for suffix, people in {"": range(n), **recorders.groups}.items():
        found["absence" + suffix] = sum(steps[person] for person in people) / len(people)
        if recorders.has_days:
            most = sum(max(days[person, k] for k in range(len(layers))) for person in people)
            found["days_missed" + suffix] = float(most / len(people))
    for k, name in enumerate(recorders.layers if recorders.has_days else ()):
        found[f"days_missed_{name}"] = float(sum(days[person, k] for person in range(n)) / n)
    return found
