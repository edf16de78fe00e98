"""Tests, detections and absence, as functions of a log of what has happened."""

from collections import Counter, namedtuple

from support.exact.distributions import jointly, subsets, then, total, union

import epiwary as ew

# found: those who have been positive in their present infection. detections: sorted (step, person),
# also those to come. orders: the (rule, person, first step) of absences. closings: (rule, group,
# step).
Log = namedtuple("Log", "found detections orders closings")
EMPTY = Log(frozenset(), (), frozenset(), frozenset())


def steps_of(process, order):
    """The (person, layer, step) that an order covers."""
    index, person, first = order
    rule, layers = process.rules[index], process.contacts.layers
    steps = range(first, first + getattr(rule, "duration", 1))
    return {(person, k, t) for k in rule.layers if person in layers[k].members for t in steps}


def absent(process, orders, t):
    """The (person, layer) of step t."""
    return {(i, k) for order in orders for i, k, step in process.steps_of(order) if step == t}


def decided(now):
    """The distribution of the log, once the step's tests are made and its detections answered."""
    log, t = now.state.log, now.t
    closed = [rule for rule in now.rules if rule.kind is ew.Closure]
    orders = log.orders | {(rule.index, i, t) for rule in closed for i in now.adopters(rule)}
    away = {person for person, _ in absent(now.process, orders, t)}

    def answered(results):
        positive = [(step, person) for person, step in enumerate(results) if step is not None]
        found = log.found | {person for _, person in positive}
        detections = tuple(sorted([*log.detections, *positive]))
        return responses(now, Log(found, detections, orders, log.closings))

    people = range(len(now.state.people))
    return then(jointly(result(now, person, away) for person in people), answered)


def result(now, person, away):
    """The distribution of the step in which this step's tests lead to a detection, or None."""
    state, negative, pairs = now.state, 1.0, []
    for rule in now.rules if person not in state.log.found else ():
        if rule.kind is ew.SymptomTesting:
            chance = rule.probability * (person in now.ill - state.old_symptoms)
        elif rule.kind is ew.Screening:
            is_round = state.at + now.t in range(rule.first, state.at + now.t + 1, rule.every)
            infectious = now.process.stages[state.people[person].stage].infectiousness > 0
            chance = rule.sensitivity * (is_round and infectious and person not in away)
        else:
            continue
        chance *= person in now.adopters(rule)
        pairs.append((now.t + rule.delay, negative * chance))
        negative *= 1 - chance
    return total([*pairs, (None, negative)])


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
            chances = Counter(
                other
                for person in filter(adopters.__contains__, detected)
                for other in adopters - {person}
                if weight_between(rule, now.state.met, {person, other}) > rule.min_contacts - 1e-9
            )
            missed, first = 1 - rule.probability, t + rule.delay
            traced.append(
                subsets({(rule.index, i, first): 1 - missed**c for i, c in chances.items()})
            )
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
