"""The whole model in plain Python: every person and every contact, in every step.

It shares no code with the engine, and is written to be checked by eye, not to be fast.
"""

import math
from collections import namedtuple
from random import Random
from types import SimpleNamespace

import numpy as np

import epiwary as ew
from epiwary.common import durations
from epiwary.model.precautions import Situation

STAGES = SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(4)

# curve: the four counts at steps 0, 1, …; transmissions: (step, source, target), source -1 at first
Run = namedtuple("Run", "outcome curve transmissions")


def simulate(model, runs, *, seed, steps=None, max_attack_rate=None):
    random = Random(seed)
    network = Network(model.network)
    return [Outbreak(model, network, random).run(steps, max_attack_rate) for _ in range(runs)]


class Outbreak:
    def __init__(self, model, network, random):
        self.disease, self.network, self.random = model.disease, network, random
        self.people = range(network.n)
        first = network.begin(model, random)
        self.habits = [self.adopt(behavior) for behavior in model.behaviors]
        self.stage = [SUSCEPTIBLE] * network.n
        self.last_step = [math.inf] * network.n  # of each person's present stage
        self.past = [[] for _ in self.people]  # (step, contacts, infectious contacts)
        for person in first:
            self.enter(person, INFECTIOUS, 0)
        rest = [person for person in self.people if person not in first]
        for person in random.sample(rest, model._seeding.immune):
            self.stage[person] = RECOVERED
        self.transmissions = [(0, -1, person) for person in first]

    def run(self, steps, max_attack_rate):
        curve, n = [], len(self.people)
        while True:
            t = len(curve)
            curve.append(tuple(map(self.stage.count, STAGES)))
            extinct = curve[t][EXPOSED] + curve[t][INFECTIOUS] == 0
            enough = (
                max_attack_rate is not None and attack(self.transmissions, n) >= max_attack_rate
            )
            if extinct or enough or t in (steps, self.network.steps_left):
                return Run(outcome(curve, self.transmissions, steps), curve, self.transmissions)
            self.step(t)

    def step(self, t):
        self.ill = ill = [stage == INFECTIOUS for stage in self.stage]
        self.in_force = [habit for habit in self.habits if habit.start <= t < habit.stop]
        # 1. The contacts are formed: for each person, those who could infect them, with weights.
        contacts = self.network.contacts(t, self.remaining_activity, self.within)
        reinfection = getattr(self.disease, "immediate_reinfection", False)
        for person, met in enumerate(contacts):
            sources = {other: weight for other, weight in met.items() if ill[other]}
            now = (sum(met.values()), sum(sources.values()))
            moves_on = self.last_step[person] == t
            # 2. The susceptible may be infected.
            at_risk = self.stage[person] == SUSCEPTIBLE or (reinfection and moves_on)
            if at_risk and sources and self.random.random() < self.risk(person, t, *now):
                [source] = self.random.choices(list(sources), list(sources.values()))
                self.transmissions.append((t, source, person))
                self.enter(person, EXPOSED if hasattr(self.disease, "onset") else INFECTIOUS, t + 1)
            # 3. The others move on when their stage ends.
            elif moves_on:
                self.enter(person, following(self.disease, self.stage[person]), t + 1)
            # 4. The contacts enter memory.
            if met:
                self.past[person].append((t, *now))

    def enter(self, person, stage, t):
        self.stage[person] = stage
        self.last_step[person] = t + self.draw_length(length_of(self.disease, stage)) - 1

    def draw_length(self, length):
        if isinstance(length, ew.Duration):
            mean = durations.in_steps("mean", length.mean, self.network.step_seconds)
            if length.shape is None:
                return self.draw_length(1 / mean)
            if length.shape < math.inf:
                mean = self.random.gammavariate(length.shape, mean / length.shape)
            return max(1, math.floor(mean + self.random.random()))
        if length in (0, 1):
            return 1 if length else math.inf
        return 1 + math.floor(math.log(1 - self.random.random()) / math.log(1 - length))

    def adopt(self, behavior):
        """A behavior, with who adopts it in this run, and when."""

        def adopters(share):
            people = self.random.sample(self.people, len(self.people))
            if behavior.adoption.order != "random":
                most_first = behavior.adoption.order == "most_active"
                people.sort(key=self.network.activity.__getitem__, reverse=most_first)
            return set(people[: round(share * len(people))])

        start, stop = behavior.period(self.network.step_seconds)
        layer = getattr(behavior, "information", None)
        return SimpleNamespace(
            behavior=behavior,
            start=start,
            stop=math.inf if stop is None else stop,
            window=behavior.window_steps(self.network.step_seconds) or math.inf,
            while_well=adopters(behavior.adoption.susceptible),
            while_ill=adopters(behavior.adoption.infectious),
            hears=None if layer is None else self.network.hears(layer),
        )

    def adopted_values(self, kind, person):
        ill = self.ill[person]
        return [
            habit.behavior.infectious if ill else habit.behavior.susceptible
            for habit in self.in_force
            if type(habit.behavior) is kind
            and person in (habit.while_ill if ill else habit.while_well)
        ]

    def remaining_activity(self):
        if not any(type(habit.behavior) is ew.ActivityReduction for habit in self.in_force):
            return None
        return [math.prod(self.adopted_values(ew.ActivityReduction, each)) for each in self.people]

    def within(self, person, usual):
        return max(self.adopted_values(ew.SocialBubbles, person), default=usual)

    def risk(self, person, t, contacts, infectious_contacts):
        f = math.prod(
            self.factor(habit, person, t, contacts, infectious_contacts)
            for habit in self.in_force
            if person in habit.while_well
        )
        return 1 - (1 - self.disease.infection * f) ** infectious_contacts

    def factor(self, habit, person, t, k, s):
        recent = [entry for entry in self.past[person] if entry[0] >= t - habit.window]
        past_k, past_s = sum(entry[1] for entry in recent), sum(entry[2] for entry in recent)
        match habit.behavior:
            case ew.ContactAwareness(strength=alpha):
                return caution(alpha, past_s, past_k)
            case ew.RiskPerception(strength=j, information=None):
                return caution(j, s, k)
            case ew.RiskPerception(strength=j):
                heard = habit.hears[person]
                ill = sum(weight for other, weight in heard.items() if self.ill[other])
                return caution(j, ill, sum(heard.values()))
            case ew.FadingAwareness(intensity=epsilon, decay=xi):
                return math.prod(
                    (1 - epsilon * math.exp(-xi * (t - then))) ** ill for then, _, ill in recent
                )
            case ew.UniformPrecaution(reduction=gamma):
                return 1 - gamma
            case ew.ActivityReduction() | ew.SocialBubbles():
                return 1
        seen = Situation(
            step=t,
            person=person,
            prevalence=sum(self.ill) / len(self.people),
            contacts=k,
            infectious_contacts=s,
            past_contacts=past_k,
            past_infectious_contacts=past_s,
        )
        return habit.behavior.function(seen, **dict(habit.behavior.keywords))


def caution(strength, s, k):
    return math.exp(-strength * s / k) if s else 1


def following(disease, stage):
    if stage == INFECTIOUS and isinstance(disease, ew.SIS):
        return SUSCEPTIBLE
    return (stage + 1) % 4


def length_of(disease, stage):
    """A probability per step of leaving the stage, or a Duration."""
    name = {EXPOSED: "onset", INFECTIOUS: "recovery", RECOVERED: "waning"}.get(stage)
    return getattr(disease, name, 0) if name else 0


def attack(transmissions, n):
    return len({target for _, _, target in transmissions}) / n


def outcome(curve, transmissions, steps):
    """attack_rate, infections, duration, extinct, peak_prevalence, peak_step, steady_prevalence"""
    n, duration = sum(curve[0]), len(curve) - 1
    ill = [counts[INFECTIOUS] for counts in curve]
    extinct = curve[-1][EXPOSED] + ill[-1] == 0
    steady = math.nan
    if steps is not None and (extinct or duration == steps):
        steady = sum(ill[steps // 2 + 1 :]) / (steps - steps // 2) / n
    infections = sum(source >= 0 for _, source, _ in transmissions)
    peak = max(ill)
    return (
        attack(transmissions, n),
        infections,
        duration,
        extinct,
        peak / n,
        ill.index(peak),
        steady,
    )


class Network:
    """The contacts of each step. People are positions among the network's labels."""

    def __init__(self, network):
        self.given, self.n, self.step_seconds = network, network.n, network.step_seconds
        self.people, self.layers, self.rows = range(network.n), {}, None
        self.steps_left = math.inf

    def begin(self, model, random):
        """Draw what a run has for itself, and give its index cases."""
        self.random, network = random, self.given
        candidates, cases = self.people, model._seeding.cases
        if isinstance(network, ew.ActivityDriven):
            self.begin_activity()
        elif self.rows is None or getattr(network, "varies", False):
            self.read(network if isinstance(network, ew.ContactNetwork) else self.draw(network))
        self.at = model.first_step()
        if self.at is None:
            self.at = random.choice(sorted(self.rows))
            if cases == 1:
                candidates = sorted({person for row in self.rows[self.at] for person in row[:2]})
        if not getattr(network, "repeat", True):
            self.steps_left = network.steps - self.at
        return model._seeding.named_cases.tolist() or random.sample(candidates, cases)

    def draw(self, network):
        if isinstance(network, ew.StaticNetwork):
            return network
        return network.build(self.random.getrandbits(64) if network.varies else None)

    def read(self, network):
        self.rows, self.directed = rows_of(network), network.directed
        self.period = getattr(network, "steps", 1)
        everything = [row for rows in self.rows.values() for row in rows]
        self.activity = [0] * self.n
        for first, second, weight in everything:
            self.activity[second] += weight
            self.activity[first] += weight

    def contacts(self, t, remaining_activity, within):
        remaining = remaining_activity()
        if isinstance(self.given, ew.ActivityDriven):
            return self.activate(remaining, within)
        rows = self.rows.get((self.at + t) % self.period, [])
        if remaining:
            rows = [
                r for r in rows if self.random.random() < (remaining[r[0]] + remaining[r[1]]) / 2
            ]
        return incoming(self.n, rows, self.directed)

    def hears(self, layer):
        """For each person, those whom they hear from, with weights."""
        if isinstance(layer, ew.MixedLayer):
            assert layer.seed is None, "a seeded mixture is the library's own draw"
            physical = incoming(self.n, self.rows.get(0, []), self.directed)
            heard = [{} for _ in self.people]
            for lists, q in (physical, 1 - layer.mixing), (self.hears(layer.virtual), layer.mixing):
                for person in self.people:
                    for other, weight in lists[person].items():
                        if self.random.random() < q:
                            heard[person][other] = max(weight, heard[person].get(other, 0))
            return heard
        if id(layer) not in self.layers or getattr(layer, "varies", False):
            self.layers[id(layer)] = matched(self.draw(layer), self.given)
        return self.layers[id(layer)]

    def begin_activity(self):
        network, law = self.given, self.given.activity
        if network.varies and isinstance(law, ew.PowerLaw):
            low, high = (end ** (1 - law.exponent) for end in (law.low, law.high))
            draws = [self.random.uniform(low, high) for _ in self.people]
            self.activity = [draw ** (1 / (1 - law.exponent)) for draw in draws]
        elif self.rows is None:
            self.activity = network.draw_people(np.random.default_rng(0))[0].tolist()
        if network.varies or self.rows is None:
            self.community = [k for k, size in enumerate(self.sizes()) for _ in range(size)]
        self.rows, self.known = {}, [set() for _ in self.people]
        for _ in range(network.warmup):
            self.activate(None, lambda person, usual: usual)

    def sizes(self):
        network = self.given
        size = network.communities.size if network.communities else self.n
        if not isinstance(size, ew.PowerLaw):
            return [size] * math.ceil(self.n / size)
        if not network.varies:
            return np.diff(network.draw_people(np.random.default_rng(0))[1]).tolist()
        sizes = range(int(size.low), int(size.high) + 1)
        return self.random.choices(sizes, [s**-size.exponent for s in sizes], k=self.n)

    def activate(self, remaining, within):
        pairs = {
            frozenset((person, self.partner(person, within)))
            for person, activity in enumerate(self.activity)
            if self.random.random() < activity * (remaining[person] if remaining else 1)
            for _ in range(self.given.links)
        }
        contacts = incoming(self.n, [(*pair, 1) for pair in pairs], directed=False)
        if self.given.memory:
            for known, met in zip(self.known, contacts, strict=True):
                known.update(met)
        return contacts

    def partner(self, person, within):
        known = self.known[person]
        pool = [other for other in self.people if other != person and other not in known]
        if not pool or self.random.random() < len(known) / (len(known) + 1):
            return self.random.choice(sorted(known))
        if self.given.communities:
            inside = self.random.random() < within(person, self.given.communities.within)
            home = self.community[person]
            pool = [other for other in pool if (self.community[other] == home) == inside] or pool
        return self.random.choice(pool)


def rows_of(network):
    """{step: [(first, second, weight), …]} of a record, or of a static network as one step."""
    if isinstance(network, ew.ContactNetwork):
        step, first, second, weight = network.contacts
    else:
        first, second, weight = network.links()
        step = np.zeros(len(first), int)
    weight = np.ones(len(first)) if weight is None else weight
    rows = {}
    for t, *row in zip(*(c.tolist() for c in (step, first, second, weight)), strict=True):
        rows.setdefault(t, []).append(tuple(row))
    return rows


def incoming(n, rows, directed):
    lists = [{} for _ in range(n)]
    for first, second, weight in rows:
        lists[second][first] = weight
        if not directed:
            lists[first][second] = weight
    return lists


def matched(layer, network):
    """The lists of an information layer, among the people of the network."""
    position = {label: person for person, label in enumerate(network.labels)}
    place = [position.get(label) for label in layer.labels]
    rows = [(place[i], place[j], weight) for i, j, weight in rows_of(layer).get(0, [])]
    return incoming(network.n, [row for row in rows if None not in row], layer.directed)
