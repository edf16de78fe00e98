"""What behaviors do in one step, as functions of what has happened in the steps before."""

import math

from reference.settings import Seen
from support.exact.distributions import subsets

import epiwary as ew

COUNTING = (ew.ContactAwareness, ew.FadingAwareness)


def is_own(rule):
    return hasattr(rule, "function")


def steps_remembered(rule):
    """For how many steps it needs everyone's numbers of contacts."""
    return (
        (getattr(rule, "window", None) or math.inf) if rule.kind in COUNTING or is_own(rule) else 0
    )


class Moment:
    """The start of step t in a state. `shares` are those of the visibly ill in steps 0 to t."""

    def __init__(self, process, state, t):
        self.process, self.state, self.t = process, state, t
        self.ill = {i for i, each in enumerate(state.people) if process.stages[each.stage].visible}
        self.shares = (*state.shares, len(self.ill) / len(state.people))
        self.rules = list(filter(self.is_in_force, process.rules))

    def share(self, delay):
        """What is read in steps 0, 1, … with this delay."""
        return (0,) * delay + self.shares

    def is_in_force(self, rule):
        if self.t < rule.start or (rule.stop is not None and self.t >= rule.stop):
            return False
        if rule.when is None:
            return True
        # A trigger is on if the last share that lay outside its two limits lay above them.
        above, below = (
            rule.when.above,
            rule.when.above if rule.when.below is None else rule.when.below,
        )
        read = self.share(rule.trigger_delay)[: self.t + 1]
        return next((v >= above for v in reversed(read) if not below <= v < above), False)

    def adopters(self, rule):
        return self.state.adopters[rule.index][0]

    def behavior(self, layer):
        """Each person's factor on their activity, and their `within` or None."""
        activity, within = [1] * len(self.state.people), [[] for _ in self.state.people]
        for rule in self.rules:
            if rule.kind in (ew.ActivityReduction, ew.SocialBubbles) and layer in rule.layers:
                well, ill = self.state.adopters[rule.index]
                values = dict.fromkeys(well - self.ill, rule.susceptible)
                for person, value in (
                    values | dict.fromkeys(ill & self.ill, rule.infectious)
                ).items():
                    if rule.kind is ew.ActivityReduction:
                        activity[person] *= value
                    else:
                        within[person].append(value)
        return tuple((a, max(w, default=None)) for a, w in zip(activity, within, strict=True))

    def counts(self, met):
        """The weight of these (other, weight, layer), and of those with the visibly ill."""
        return sum(w for _, w, _ in met), sum(w for other, w, _ in met if other in self.ill)

    def heard(self, rule, person, met):
        speakers = self.process.speakers[rule.index]
        return met if speakers is None else speakers[person]

    def factors(self, source, target, layer, met):
        """The product of the behaviors' factors on one contact. `met` are all the target's."""
        product = 1
        for rule in self.rules:
            if layer in rule.layers and target in self.adopters(rule):
                product *= self.protection(rule, target, met)
            if layer in rule.layers and source in self.adopters(rule):
                product *= rule.infectiousness if rule.kind is ew.TransmissionChange else 1
        return product

    def protection(self, rule, person, met):
        # The numbers of contacts 1, 2, … steps ago.
        past = [step[person] for step in reversed(self.state.counts)][
            : getattr(rule, "window", None)
        ]
        k, s = (sum(each[which] for each in past) for which in (0, 1))
        if rule.kind is ew.RiskPerception:
            k, s = self.counts(self.heard(rule, person, met))
        if rule.kind in (ew.ContactAwareness, ew.RiskPerception):
            return 1 if s == 0 else math.exp(-rule.strength * (s / k))
        if rule.kind is ew.FadingAwareness:
            fading = math.exp(-rule.decay)
            return math.prod(
                (1 - rule.intensity * fading**h) ** ill for h, (_, ill) in enumerate(past, 1)
            )
        if rule.kind is ew.TransmissionChange:
            return rule.susceptibility
        if rule.kind is ew.UniformPrecaution or (
            rule.kind is ew.SpreadingAwareness and person in self.aware(rule)
        ):
            return 1 - rule.reduction
        if not is_own(rule):
            return 1
        contacts, ill = self.counts(met)
        seen = Seen(
            step=self.t,
            person=person,
            stage=self.state.people[person].stage,
            attributes=rule.attributes[person],
            prevalence=self.shares[-1],
            past_prevalence=float(self.share(rule.delay)[self.t]),
            contacts=float(contacts),
            infectious_contacts=float(ill),
            past_contacts=float(k),
            past_infectious_contacts=float(s),
        )
        return rule.function(seen, **dict(rule.keywords))

    def aware(self, rule):
        return self.ill | {person for index, person in self.state.aware if index == rule.index}

    def aware_next(self, incoming):
        """The distribution of the (rule, person) who will be aware even if not visibly ill."""
        chances = {}
        for rule in self.process.rules:
            if rule.kind is ew.SpreadingAwareness:
                aware = self.aware(rule)
                for person, met in enumerate(incoming):
                    heard = self.heard(rule, person, met)
                    unaware = math.prod((1 - rule.spread) ** w for i, w, _ in heard if i in aware)
                    chances[rule.index, person] = 1 - (
                        rule.forgetting if person in aware else unaware
                    )
        return subsets(chances)
