"""One run, step by step."""

import math
from random import Random

import epiwary as ew
from epiwary.common import durations
from reference import reactions
from reference.behaviors import InForce, draw_adopters, rules_of, shares
from reference.network import Network, incoming
from reference.people import Seeding
from reference.recorders import Recorders, ever_infected
from reference.stages import Stages


class Draws(Random):
    def chance(self, probability):
        return self.random() < probability

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]


def simulate(model, runs, *, seed, max_attack_rate=None, **recording):
    """A list of `Run`s. The options are those of `ew.simulate`."""
    stages = Stages(model)
    parts = stages, rules_of(model), Seeding(model), Network(model), Draws(seed)
    recorders = Recorders(model, stages, **recording)
    return [Outbreak(*parts).run(recorders, max_attack_rate) for _ in range(runs)]


class Outbreak:
    def __init__(self, stages, rules, seeding, network, draws):
        self.stages, self.rules, self.network, self.draws = stages, rules, network, draws
        network.begin(draws)
        self.at, cases, names = seeding.draw(network, stages, draws)
        self.adopters = [
            [draw_adopters(rule, share, network, draws) for share in shares(rule)] for rule in rules
        ]
        self.speakers = [network.speakers(getattr(rule, "information", None)) for rule in rules]
        self.names = list(names)  # of each person's stage
        self.last_step = [self.draw_length(stages[name].duration) - 1 for name in names]
        self.past = [[] for _ in names]
        self.memory = reactions.Memory()
        self.transmissions = [(0, -1, person) for person in cases]

    def run(self, recorders, max_attack_rate):
        curve, enough = [], math.inf if max_attack_rate is None else max_attack_rate
        while True:
            t = len(curve)
            curve.append(recorders.row(t, self.names, self.memory))
            if (
                len(ever_infected(self.transmissions)) / len(self.names) >= enough
                or t == recorders.steps
                or self.network.ends(self.at + t)
                or (recorders.steps is None and self.is_settled(t))
            ):
                at_the_end = recorders.at_the_end(t, self.at, self.memory)
                return recorders.run(curve, self.transmissions, at_the_end)
            self.step(t)

    def is_settled(self, t):
        """Whether a run without `steps` is over."""
        visible = self.stages.visible(self.names)
        return self.stages.are_final(self.names) and not reactions.is_pending(
            self.memory, self.rules, t, visible
        )

    def step(self, t):
        stages, draws, names = self.stages, self.draws, tuple(self.names)
        visible = stages.visible(names)
        # 0. Triggers, tests, and the responses to detections.
        memory = reactions.read_triggers(self.memory, self.rules, len(visible) / len(names))
        now = InForce(self.rules, self.adopters, self.speakers, t, names, visible, memory)
        memory = reactions.detect_and_respond(memory, now, self.at, stages, draws)
        # 1. The contacts are formed: for each person, those who could infect them, with weights.
        rows = self.network.contacts(self.at + t, now, reactions.absent(memory, t))
        contacts, infected = incoming(len(names), rows, self.network.directed), set()
        for person, met in enumerate(contacts):
            ends = self.last_step[person] == t
            # 2. People may be infected.
            source = self.draw_source(person, met, ends, now)
            if source is not None:
                self.transmissions.append((t, source, person))
                infected.add(person)
                self.enter(person, stages.first, t + 1)
            # 3. The others move on when their stage ends.
            elif ends:
                self.enter(person, draws.weighted(stages[names[person]].then), t + 1)
            # 4. The contacts enter memory.
            if met:
                self.past[person].append((t, *now.count(met)))
        memory = reactions.spread_awareness(memory, now, contacts, draws)
        self.memory = reactions.end_step(memory, now, rows, infected)

    def draw_source(self, person, met, ends, now):
        """Who infects this person in this step; None if nobody does."""
        stages = self.stages
        susceptibility = stages.susceptibility(now.names[person], ends)
        sources = stages.sources(met, now.names) if susceptibility else {}
        if not sources:
            return None
        factor = susceptibility * now.factor(person, met, self.past[person])
        if not self.draws.chance(stages.risk(factor, sources)):
            return None
        return self.draws.weighted({other: math.prod(each) for other, each in sources.items()})

    def enter(self, person, name, t):
        self.names[person] = name
        self.last_step[person] = t + self.draw_length(self.stages[name].duration) - 1

    def draw_length(self, length):
        if isinstance(length, ew.Duration):
            mean = durations.in_steps("mean", length.mean, self.network.step_seconds)
            if length.shape is None:
                return self.draw_length(1 / mean)
            if length.shape < math.inf:
                mean = self.draws.gammavariate(length.shape, mean / length.shape)
            return max(1, math.floor(mean + self.draws.random()))
        if length in (0, 1):
            return 1 if length else math.inf
        return 1 + math.floor(math.log(1 - self.draws.random()) / math.log(1 - length))
