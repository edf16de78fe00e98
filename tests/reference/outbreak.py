"""One run, step by step."""

import math
from random import Random

import epiwary as ew
from epiwary.common import durations
from reference.behaviors import InForce, draw_adopters
from reference.network import Network, added_up, incoming
from reference.own_behaviors import OwnBehaviors
from reference.people import Seeding, Traits
from reference.reactions import Reactions
from reference.recorders import Recorders, ever_infected
from reference.rewiring import rewire
from reference.settings import INDEX_CASE, NO_LAYER, OUTSIDE, importations_of, rules_of
from reference.stages import Stages
from reference.vaccination import Vaccines


class Draws(Random):
    def __init__(self, seed, step_seconds):
        super().__init__(seed)
        self.step_seconds = step_seconds

    def chance(self, probability):
        return self.random() < probability

    def weighted(self, weights):
        return self.choices(list(weights), list(weights.values()))[0]

    def length(self, length):
        """The steps of a stage, from a `Duration` or a probability per step of leaving it."""
        if isinstance(length, ew.Duration):
            mean = durations.in_steps("mean", length.mean, self.step_seconds)
            if length.shape is not None:
                if length.shape < math.inf:
                    mean = self.gammavariate(length.shape, mean / length.shape)
                return max(1, math.floor(mean + self.random()))
            length = 1 / mean
        if length in (0, 1):
            return 1 if length else math.inf
        return 1 + math.floor(math.log(1 - self.random()) / math.log(1 - length))

    def delay(self, delay):
        return self.length(delay) if isinstance(delay, ew.Duration) else delay


def simulate(model, runs, *, seed, max_attack_rate=None, **recording):
    """A list of `Run`s. The options are those of `ew.simulate`."""
    stages, draws = Stages(model), Draws(seed, model.step_seconds)
    parts = stages, rules_of(model), Seeding(model), Traits(model), Network(model), draws
    recorders = Recorders(model, stages, **recording)
    return [
        Outbreak(*parts, importations_of(model)).run(recorders, max_attack_rate)
        for _ in range(runs)
    ]


class Outbreak:
    def __init__(self, stages, rules, seeding, traits, network, draws, importations):
        self.stages, self.rules, self.network, self.draws = stages, rules, network, draws
        self.importations = importations
        network.begin(draws)
        self.susceptibility, self.infectiousness = traits.draw(draws)
        self.at, cases, names = seeding.draw(network, stages, draws)
        self.adopters = [draw_adopters(rule, network, draws) for rule in rules]
        self.speakers = [network.speakers(getattr(rule, "information", None)) for rule in rules]
        self.names = list(names)  # of each person's stage
        self.last_step = [self.draw_length(*each) - 1 for each in enumerate(names)]
        self.entered = [names[person] for person in cases]  # stages, since the last row of counts
        self.past = [[] for _ in names]
        self.vaccines = Vaccines(rules, self.adopters, network, draws)
        self.own = OwnBehaviors(rules, network, draws, self.entered, self.vaccines)
        self.reactions = Reactions(rules, stages, network, draws, self.own)
        self.transmissions = [(0, INDEX_CASE, person, NO_LAYER) for person in cases]
        self.events = {"imported": 0, "doses": 0}  # in the last step

    def run(self, recorders, max_attack_rate):
        curve, enough = [], math.inf if max_attack_rate is None else max_attack_rate
        end = math.inf  # of a run without `steps`, whose counts may go on to show a return
        while True:
            t = len(curve)
            curve.append(recorders.row(t, self.names, self.entered, self.events, self.reactions))
            if recorders.steps is None and t > recorders.last_import and self.is_settled(t):
                end = min(end, t)
            if (
                len(ever_infected(self.transmissions)) / len(self.names) >= enough
                or t == recorders.steps
                or self.network.ends(self.at + t)
                or (t >= end and not self.reactions.returns(t))
            ):
                at_the_end = recorders.at_the_end(min(t, end), self.at, self.reactions)
                at_the_end |= self.own.outcomes(recorders.steps)
                return recorders.run(curve, self.transmissions, at_the_end)
            self.reactions.is_over = t >= end
            self.step(t)

    def is_settled(self, t):
        """Whether a run without `steps` is over."""
        visible = self.stages.visible(self.names)
        return self.stages.are_final(self.names) and not self.reactions.is_pending(t, visible)

    def step(self, t):
        stages, reactions, names = self.stages, self.reactions, tuple(self.names)
        visible, self.entered, infected = stages.visible(names), [], set()
        self.own.entered.append(self.entered)
        # 0. Triggers, doses, tests, the responses to detections, and own behaviors.
        reactions.read_triggers(len(visible) / len(names))
        now = InForce(self.rules, self.adopters, self.speakers, t, names, visible, reactions)
        self.events = {"imported": 0, "doses": 0 if reactions.is_over else self.vaccines.give(now)}
        reactions.begin_step(now, self.at)
        # 1. The contacts are formed: for each person, those who could infect them, with weights.
        rows, lists = [], []
        for layer in self.network.layers:
            rows.append(layer.contacts(self.at + t, now, reactions.absent(t, layer.index)))
            lists.append(incoming(len(names), rows[-1], layer.directed))
        by_layer = list(zip(*lists, strict=True))
        contacts = list(map(added_up, by_layer))
        imported = self.draw_imported(t, names)
        for person, met in enumerate(contacts):
            ends = self.last_step[person] == t
            # 2. People may be infected.
            risks = self.risks(person, by_layer[person], met, ends, now)
            if hit := (OUTSIDE, NO_LAYER) if person in imported else self.draw_source(risks):
                self.events["imported"] += hit[0] == OUTSIDE
                self.transmissions.append((t, hit[0], person, hit[1]))
                infected.add(person)
                self.enter(person, stages.first, t + 1)
            # 3. The others move on when their stage ends.
            elif ends:
                following = self.vaccines.successors(person, t, stages.then[names[person]][person])
                self.enter(person, self.draws.weighted(following), t + 1)
            # 4. The contacts enter memory.
            if met:
                self.past[person].append((t, *now.count(met)))
        reactions.end_step(now, rows, contacts, infected)
        rewire(self.network, now, self.draws)

    def draw_imported(self, t, names):
        """Those who are imported by count."""
        imported = set()
        for each in self.importations:
            if each.count and t in each.rounds:
                people = [person for person in each.who if names[person] == "susceptible"]
                imported.update(self.draws.sample(people, min(each.count, len(people))))
        return imported

    def risks(self, person, by_layer, met, ends, now):
        """{(source, layer, …): (weight, probability)} for each way to be infected."""
        stages, names, risks = self.stages, now.names, {}
        susceptibility = stages.susceptibility(names[person], ends) * self.susceptibility[person]
        susceptibility *= self.vaccines.factor(person, now.t)
        for number, each in enumerate(self.importations):
            if each.risk and now.t in each.rounds and person in each.who:
                sigma = susceptibility * now.susceptibility(
                    person, NO_LAYER, met, self.past[person]
                )
                per_step = 1 - (1 - each.risk) ** (1 / each.every)
                risks[OUTSIDE, NO_LAYER, number] = 1, min(1, per_step * sigma)
        sources = [other for other in met if names[other] in stages.infectious]
        if not susceptibility or not sources:
            return risks
        for layer, own in zip(self.network.layers, by_layer, strict=True):
            sigma = susceptibility * now.susceptibility(person, layer.index, met, self.past[person])
            for other in filter(own.__contains__, sources):
                iota = stages[names[other]].infectiousness * self.infectiousness[other]
                iota *= now.infectiousness(other, layer.index)
                probability = min(1, stages.infection * layer.transmission * iota * sigma)
                risks[other, layer.index] = own[other], probability
        return risks

    def draw_source(self, risks):
        """Who infects, and in which layer; None if nobody does."""
        if not risks or self.draws.chance(math.prod((1 - p) ** w for w, p in risks.values())):
            return None
        return self.draws.weighted({hit: w * p for hit, (w, p) in risks.items()})

    def enter(self, person, name, t):
        self.names[person] = name
        self.last_step[person] = t + self.draw_length(person, name) - 1
        self.entered.append(name)

    def draw_length(self, person, name):
        return self.draws.length(self.stages.duration[name][person])
