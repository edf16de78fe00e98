"""The rounds of users' own behaviors."""

import math
import statistics
from types import SimpleNamespace

import epiwary as ew
from reference.network import added_up, incoming

NEUTRAL = {"susceptibility": 1, "infectiousness": 1, "activity": 1, "absent": False}


def is_own(rule):
    return hasattr(rule, "state")


class OwnBehaviors:
    """`people` has, for each own rule, each person's variables and what their last call set."""

    def __init__(self, rules, network, draws, index_stages, vaccines):
        self.rules, self.network, self.vaccines = list(filter(is_own, rules)), network, vaccines
        self.people = {
            rule.index: [{**first, **NEUTRAL} for first in rule.first_values] for rule in self.rules
        }
        self.entered = [index_stages]  # for each step so far, the stages entered before it
        self.means = {name: [] for rule in self.rules for name in rule.state}  # in each step
        self.rng = SimpleNamespace(
            random=draws.random, normal=lambda: draws.gauss(0, 1), integers=draws.randrange
        )

    def factor(self, name, person, layer):
        rules = (rule for rule in self.rules if layer in rule.layers)
        return math.prod(self.people[rule.index][person][name] for rule in rules)

    def absent(self, rule):
        return [person for person, own in enumerate(self.people[rule.index]) if own["absent"]]

    def mean(self, rule):
        people = self.people[rule.index]
        return {name: statistics.fmean(own[name] for own in people) for name in rule.state}

    def begin_step(self, now):
        for rule in self.rules:
            if now.t % rule.every == 0:
                self.make_round(rule, now)
            for name, mean in self.mean(rule).items():
                self.means[name].append(mean)

    def make_round(self, rule, now):
        n, steps = self.network.n, range(max(now.t - rule.every + 1, 0), now.t + 1)
        detected = [person for t in steps for person in now.reactions.detected(t)]
        entered = [name for t in steps for name in self.entered[t]]
        world = SimpleNamespace(
            step=now.t,
            prevalence=len(now.visible) / n,
            share={name: now.names.count(name) / n for name in rule.stages},
            entered={name: entered.count(name) / n for name in rule.stages},
            detected=len(detected) / n,
            mean=self.mean(rule),
        )
        seen = [
            {
                **{name: own[name] for name in rule.state},
                "stage": now.names[person],
                "ill": person in now.visible,
                "detected": person in detected,
                "vaccinated": bool(self.vaccines.doses[person]),
                "attributes": rule.attributes[person],
                "person": person,
            }
            for person, own in enumerate(self.people[rule.index])
        ]
        after = [SimpleNamespace(**own, **NEUTRAL) for own in seen]
        for person, met in enumerate(self.others(rule, now)):
            if rule in now.rules and now.adopts(rule, person):
                others = [SimpleNamespace(**seen[i], weight=met[i]) for i in sorted(met)]
                rule.function(after[person], others, world, self.rng, **dict(rule.keywords))
        self.people[rule.index] = list(map(vars, after))

    def others(self, rule, now):
        """Each person's {other: weight}."""
        if now.speakers[rule.index]:
            return now.speakers[rule.index]
        n, lists = self.network.n, []
        for layer in (self.network.layers[place] for place in rule.heard):
            if layer.is_record or layer.activity:
                steps = now.reactions.contacts[max(now.t - rule.every, 0) :]
                lists += [incoming(n, rows[layer.index], layer.directed) for rows in steps]
            elif not isinstance(layer.given, ew.Mixing):
                lists.append(incoming(n, layer.rows.get(0, []), layer.directed))
        return [added_up(each[person] for each in lists) for person in range(n)]

    def outcomes(self, steps):
        found = {}
        for rule in self.rules:
            for name, mean in self.mean(rule).items():
                means = self.means[name]
                steady = statistics.fmean(means[steps // 2 :]) if len(means) == steps else math.nan
                found |= {f"final_{name}": mean, f"steady_{name}": steady}
        return found
