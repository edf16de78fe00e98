"""Triggers, tests, the responses to detections, absence, and awareness that spreads."""

from collections import defaultdict, namedtuple

import epiwary as ew
from reference.behaviors import share_ago

TESTS = (ew.SymptomTesting, ew.Screening)

# From the layers at these positions, in the steps first ≤ t < back.
Absence = namedtuple("Absence", "person layers first back")


class Reactions:
    """What reactions keep from step to step. `now` is always the step's `InForce`."""

    def __init__(self, rules, stages, network, draws, own):
        self.own = own
        self.rules, self.stages, self.network, self.draws = rules, stages, network, draws
        self.visible_shares = []  # at the start of each step so far
        self.triggered = set()  # the indices of the rules whose trigger is on
        self.still_visible = set()  # visible in the last step, and not infected in it
        self.positive = set()  # in their present infection
        self.is_over = False  # whether a step is made only to show that the absent are back
        self.tests = 0  # made by Screening
        self.results = set()  # (step of the detection, person)
        self.absences = []  # of a fixed duration
        self.closed_out = []  # absences of one step, by a Closure or an own behavior
        self.counted = defaultdict(list)  # (rule, group): steps of detections, toward a closure
        self.reopening = defaultdict(int)  # (rule, group): step
        self.closures = 0
        self.contacts = []  # for each step so far and each layer, the rows that took place
        self.informed = defaultdict(set)  # rule: those who are aware even if not visibly ill

    def read_triggers(self, visible_share):
        self.visible_shares.append(visible_share)
        for rule in self.rules:
            if trigger := rule.when:
                share = share_ago(self.visible_shares, rule.trigger_delay)
                if share >= trigger.above:
                    self.triggered.add(rule.index)
                elif share < (trigger.above if trigger.below is None else trigger.below):
                    self.triggered.discard(rule.index)

    def absent(self, t, layer=None):
        """Those who are absent from that layer, or from any."""
        return {
            each.person
            for each in self.absences + self.closed_out
            if each.first <= t < each.back and (layer is None or layer in each.layers)
        }

    def detected(self, t):
        return sorted(person for step, person in self.results if step == t)

    def aware(self, visible):
        """Those who are aware through any rule."""
        return visible.union(*self.informed.values())

    def is_pending(self, t, visible):
        """Whether a test or a detection lies ahead, or a step of absence."""
        tests_symptoms = any(rule.kind is ew.SymptomTesting for rule in self.rules)
        return (
            (tests_symptoms and bool(visible - self.still_visible))
            or any(step >= t for step, _ in self.results)
            or any(each.first < each.back > t for each in self.absences)
        )

    def returns(self, t):
        return any(each.first < each.back == t for each in self.absences)

    def begin_step(self, now, at):
        """`at` is the step of the timeline at which the run started."""
        for rule in now.of(ew.Closure):
            self.closed_out += self.sent_home(rule, now, self.network.people, now.t, 1)
        for rule in now.of(*TESTS):
            self.test(rule, now, at)
        for person in self.detected(now.t):
            self.respond(now, person)
        for rule in now.of(ew.ContactTracing):
            self.trace(rule, now)
        self.own.begin_step(now)
        for rule in self.own.rules:
            self.closed_out += self.sent_home(rule, now, self.own.absent(rule), now.t, 1)

    def test(self, rule, now, at):
        if rule.kind is ew.SymptomTesting:
            tested = now.visible - self.still_visible
            chances = dict.fromkeys(self.stages, rule.probability)
        else:
            tested, chances = self.screened(rule, now, at), rule.sensitivity
            if isinstance(chances, float):
                chances = dict.fromkeys(self.stages.infectious, chances)
        for person in sorted(tested):
            if not now.adopts(rule, person):
                continue
            self.tests += rule.kind is ew.Screening
            if (name := now.names[person]) not in chances:
                is_positive = self.draws.chance(1 - rule.specificity)
            elif is_positive := person not in self.positive and self.draws.chance(chances[name]):
                self.positive.add(person)
            if is_positive:
                self.results.add((now.t + self.draws.delay(rule.delay), person))

    def screened(self, rule, now, at):
        since_first = at + now.t - rule.first
        if self.is_over or since_first < 0 or since_first % rule.every:
            return set()
        # The last round of an own behavior still acts, since the next one comes after the tests.
        away = (self.sent_home(own, now, self.own.absent(own), now.t, 1) for own in self.own.rules)
        at_home = {each.person for absences in away for each in absences if each.layers}
        return set(self.network.people) - self.absent(now.t) - at_home

    def respond(self, now, person):
        for rule in now.of(ew.Isolation):
            self.absences += self.sent_home(rule, now, [person], now.t, rule.duration)
        for rule in self.rules:
            if rule.kind is ew.GroupClosure:
                self.count_for_closure(rule, now, rule.group[person])

    def trace(self, rule, now):
        detected = {person for person in self.detected(now.t) if now.adopts(rule, person)}
        traced, asked = set(), detected
        for depth in range(rule.depth):
            found = {
                other
                for person in sorted(asked)
                for other in self.traceable(rule, now.t, person)
                if now.adopts(rule, other) and self.draws.chance(rule.probability)
            }
            asked = found - traced - (detected if depth else set())
            traced |= asked
        for person in sorted(traced):
            first = now.t + self.draws.delay(rule.delay)
            self.absences += self.sent_home(rule, now, [person], first, rule.duration)

    def sent_home(self, rule, now, people, first, duration):
        """The absences of the adopters among these people, from layers to which they belong."""
        absences = []
        for person in people:
            layers = rule.layers & {
                each.index for each in self.network.layers if person in each.members
            }
            if layers and now.adopts(rule, person):
                absences.append(Absence(person, layers, first, first + duration))
        return absences

    def count_for_closure(self, rule, now, group):
        t, key = now.t, (rule.index, group)
        if group is None or t < self.reopening[key]:
            return
        self.counted[key].append(t)
        cases = sum(step > t - rule.within for step in self.counted[key])
        if cases >= rule.cases and rule in now.rules:
            self.counted[key], self.reopening[key] = [], t + rule.duration
            self.closures += 1
            members = [person for person, value in enumerate(rule.group) if value == group]
            self.absences += self.sent_home(rule, now, members, t, rule.duration)

    def traceable(self, rule, t, person):
        weights = defaultdict(float)
        for layers in self.contacts[max(t - rule.window, 0) : t]:
            for first, second, weight in (row for k in rule.through for row in layers[k]):
                if person in (first, second):
                    weights[first + second - person] += weight
        return sorted(other for other in weights if weights[other] >= rule.min_contacts - 1e-9)

    def end_step(self, now, rows, contacts, infected):
        """`rows` are by layer, and `contacts` has each person's {other: weight} in all layers."""
        for rule in self.rules:
            if rule.kind is ew.SpreadingAwareness:
                self.spread_awareness(rule, now, contacts)
        self.contacts.append(rows)
        self.still_visible = now.visible - infected
        self.positive -= infected

    def spread_awareness(self, rule, now, contacts):
        knows, informed = now.visible | self.informed[rule.index], set()
        for person, met in enumerate(now.speakers[rule.index] or contacts):
            told = sum(weight for other, weight in met.items() if other in knows)
            chance = 1 - rule.forgetting if person in knows else 1 - (1 - rule.spread) ** told
            if self.draws.chance(chance):
                informed.add(person)
        self.informed[rule.index] = informed
