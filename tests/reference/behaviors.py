"""When a behavior is in force, and what it does to a person's contacts and risk."""

import math

import epiwary as ew
from reference.own_behaviors import is_own
from reference.people import first_in_order
from reference.settings import Seen


def draw_adopters(rule, network, draws):
    """Those who adopt while not visibly ill, and those who adopt while visibly ill."""
    adoption = rule.adoption
    return [
        first_in_order(rule.who, round(share * len(rule.who)), adoption.order, network, draws)
        for share in (adoption.susceptible, adoption.infectious)
    ]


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

    def __init__(self, rules, adopters, speakers, t, names, visible, reactions):
        self.rules = [
            rule
            for rule in rules
            if rule.start <= t < (math.inf if rule.stop is None else rule.stop)
            and (rule.when is None or rule.index in reactions.triggered)
        ]
        self.adopters, self.speakers, self.t = adopters, speakers, t
        self.names, self.visible, self.reactions = names, visible, reactions

    def of(self, *kinds):
        return [rule for rule in self.rules if rule.kind in kinds]

    def adopts(self, rule, person):
        return person in self.adopters[rule.index][0]

    def values(self, kind, person, layer):
        ill = person in self.visible
        return [
            rule.infectious if ill else rule.susceptible
            for rule in self.of(kind)
            if layer in rule.layers and person in self.adopters[rule.index][ill]
        ]

    def remaining_activity(self, layer):
        people = range(len(self.names))
        own = [self.reactions.own.factor("activity", person, layer) for person in people]
        if not self.of(ew.ActivityReduction):
            return own
        return [own[i] * math.prod(self.values(ew.ActivityReduction, i, layer)) for i in people]

    def within(self, person, layer, usual):
        return max(self.values(ew.SocialBubbles, person, layer), default=usual)

    def count(self, met):
        """The weight of some contacts, and of those with the visibly ill."""
        return sum(met.values()), sum(w for other, w in met.items() if other in self.visible)

    def acting(self, person, layer):
        return [rule for rule in self.rules if layer in rule.layers and self.adopts(rule, person)]

    def infectiousness(self, person, layer):
        rules = self.acting(person, layer)
        return self.reactions.own.factor("infectiousness", person, layer) * math.prod(
            rule.infectiousness for rule in rules if rule.kind is ew.TransmissionChange
        )

    def susceptibility(self, person, layer, met, past):
        """`met` has the step's contacts in all layers, and `past` has (step, contacts, those with
        the visibly ill) for earlier steps."""
        rules = self.acting(person, layer)
        own = self.reactions.own.factor("susceptibility", person, layer)
        return own * math.prod(self.factor_of(rule, person, met, past) for rule in rules)

    def factor_of(self, rule, person, met, past):
        t, window = self.t, getattr(rule, "window", None) or math.inf
        past = [entry for entry in past if entry[0] >= t - window]
        past_k, past_s = sum(entry[1] for entry in past), sum(entry[2] for entry in past)
        match rule.kind:
            case ew.ContactAwareness:
                return caution(rule.strength, past_s, past_k)
            case ew.RiskPerception:
                k, s = self.count(heard[person] if (heard := self.speakers[rule.index]) else met)
                return caution(rule.strength, s, k)
            case ew.FadingAwareness:
                return math.prod(
                    (1 - rule.intensity * math.exp(-rule.decay * (t - then))) ** s
                    for then, _, s in past
                )
            case ew.UniformPrecaution:
                return 1 - rule.reduction
            case ew.TransmissionChange:
                return rule.susceptibility
            case ew.SpreadingAwareness:
                aware = person in self.visible or person in self.reactions.informed[rule.index]
                return 1 - rule.reduction * aware
        if not hasattr(rule, "function") or is_own(rule):
            return 1
        seen = Seen(
            t,
            person,
            len(self.visible) / len(self.names),
            *map(float, (*self.count(met), past_k, past_s)),
            float(share_ago(self.reactions.visible_shares, rule.delay)),
            self.names[person],
            rule.attributes[person],
        )
        return rule.function(seen, **dict(rule.keywords))
