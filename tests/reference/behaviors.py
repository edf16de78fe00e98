"""When a behavior is in force, and what it does to a person's contacts and susceptibility."""

import dataclasses
import math
from collections import namedtuple
from types import SimpleNamespace

import epiwary as ew
from reference.people import first_in_order, in_steps, matching, values_of

LENGTHS = ("start", "stop", "window", "delay", "every", "first", "duration", "within")

# The argument of a user's own precaution.
Seen = namedtuple(
    "Seen",
    "step person prevalence contacts infectious_contacts past_contacts past_infectious_contacts "
    "past_prevalence stage attributes",
)


def rules_of(model):
    """Each behavior's settings, with lengths in steps and people as positions."""
    rules = []
    for index, behavior in enumerate(model.behaviors):
        settings = {
            each.name: getattr(behavior, each.name) for each in dataclasses.fields(behavior)
        }
        settings |= {name: in_steps(settings[name], model) for name in LENGTHS if name in settings}
        rule = SimpleNamespace(**settings, index=index, kind=type(behavior))
        rule.who = matching(model, behavior.who)
        if rule.kind is ew.GroupClosure:
            rule.group = values_of(model, behavior.by)
        if rule.when:
            rule.trigger_delay = in_steps(rule.when.delay, model)
        if hasattr(behavior, "function"):
            rule.attributes = numeric_attributes(model)
        rules.append(rule)
    return rules


def numeric_attributes(model):
    if model.attributes is None:
        return [()] * model.network.n
    return list(model.attributes.select_dtypes("number").astype(float).itertuples(index=False))


def draw_adopters(rule, share, network, draws):
    count = round(share * len(rule.who))
    return first_in_order(rule.who, count, rule.adoption.order, network, draws)


def shares(rule):
    return rule.adoption.susceptible, rule.adoption.infectious


def share_ago(visible_shares, delay):
    """The list ends with the present step's."""
    return visible_shares[-1 - delay] if delay < len(visible_shares) else 0


def caution(strength, s, k):
    return math.exp(-strength * s / k) if s else 1


class InForce:
    """The behaviors of one step.

    `adopters` has two sets for each rule: while not visibly ill, and while visibly ill.
    `speakers` has, for each rule with an information layer, each person's {speaker: weight}.
    """

    def __init__(self, rules, adopters, speakers, t, names, visible, memory):
        self.rules = [
            rule
            for rule in rules
            if rule.start <= t < (math.inf if rule.stop is None else rule.stop)
            and (rule.when is None or rule.index in memory.triggered)
        ]
        self.all_rules, self.adopters, self.speakers, self.t = rules, adopters, speakers, t
        self.names, self.visible, self.memory = names, visible, memory

    def of(self, *kinds):
        return [rule for rule in self.rules if rule.kind in kinds]

    def adopts(self, rule, person):
        return person in self.adopters[rule.index][0]

    def values(self, kind, person):
        ill = person in self.visible
        return [
            rule.infectious if ill else rule.susceptible
            for rule in self.of(kind)
            if person in self.adopters[rule.index][ill]
        ]

    def remaining_activity(self):
        people = range(len(self.names))
        if not self.of(ew.ActivityReduction):
            return [1] * len(people)
        return [math.prod(self.values(ew.ActivityReduction, person)) for person in people]

    def within(self, person, usual):
        return max(self.values(ew.SocialBubbles, person), default=usual)

    def count(self, met):
        """The weight of some contacts, and of those with the visibly ill."""
        return sum(met.values()), sum(w for other, w in met.items() if other in self.visible)

    def factor(self, person, met, past):
        """`past` has (step, contacts, contacts with the visibly ill) for earlier steps."""
        rules = [rule for rule in self.rules if self.adopts(rule, person)]
        return math.prod(self.factor_of(rule, person, met, past) for rule in rules)

    def factor_of(self, rule, person, met, past):
        t, window = self.t, getattr(rule, "window", None) or math.inf
        past = [entry for entry in past if entry[0] >= t - window]
        past_k, past_s = sum(entry[1] for entry in past), sum(entry[2] for entry in past)
        match rule.kind:
            case ew.ContactAwareness:
                return caution(rule.strength, past_s, past_k)
            case ew.RiskPerception:
                k, s = self.count(layer[person] if (layer := self.speakers[rule.index]) else met)
                return caution(rule.strength, s, k)
            case ew.FadingAwareness:
                return math.prod(
                    (1 - rule.intensity * math.exp(-rule.decay * (t - then))) ** s
                    for then, _, s in past
                )
            case ew.UniformPrecaution:
                return 1 - rule.reduction
            case ew.SpreadingAwareness:
                aware = person in self.visible or (rule.index, person) in self.memory.informed
                return 1 - rule.reduction * aware
        if not hasattr(rule, "function"):
            return 1
        seen = Seen(
            t,
            person,
            len(self.visible) / len(self.names),
            *map(float, (*self.count(met), past_k, past_s)),
            float(share_ago(self.memory.visible_shares, rule.delay)),
            self.names[person],
            rule.attributes[person],
        )
        return rule.function(seen, **dict(rule.keywords))
