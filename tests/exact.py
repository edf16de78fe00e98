"""Every way in which a run on a few people can go, with its exact probability.

Where the reference draws lengths and contacts, this sums over hazards and sets of contacts. It
borrows only the reference's reading of a network and its outcome columns.
A distribution is a dict of values and their probabilities.
"""

import functools
import itertools
import math
from collections import defaultdict, namedtuple

import numpy as np
import reference
from reference import EXPOSED, INFECTIOUS, RECOVERED, STAGES, SUSCEPTIBLE
from scipy import integrate, stats

import epiwary as ew
from epiwary.model.precautions import Situation

IMMUNE = 4
NOBODY = -1

# What is drawn once for a run. adopters: two sets for each behavior.
Setting = namedtuple("Setting", "at adopters")
# people: (stage, steps spent in it). past: each person's (contacts, infectious ones) by step.
State = namedtuple("State", "setting people past known")


def total(pairs):
    """The distribution in which these values and probabilities add up."""
    sums = defaultdict(float)
    for value, probability in pairs:
        if probability > 0:
            sums[value] += probability
    return sums


def uniform(values):
    values = list(values)
    return total((value, 1 / len(values)) for value in values)


def coin(probability, heads, tails):
    return total([(heads, probability), (tails, 1 - probability)])


def then(distribution, following):
    """Draw a value, and then from the distribution `following(value)`."""
    return total((y, p * q) for x, p in distribution.items() for y, q in following(x).items())


def jointly(distributions):
    """Tuples of independent draws."""
    joint = {(): 1.0}
    for each in distributions:
        joint = {(*xs, x): p * q for xs, p in joint.items() for x, q in each.items()}
    return joint


def union(distributions):
    """The union of independently drawn sets."""
    joint = {frozenset(): 1.0}
    for each in distributions:
        joint = total((xs | x, p * q) for xs, p in joint.items() for x, q in each.items())
    return joint


@functools.cache
def hazard(length, spent):
    """The probability that a stage ends in the step after `spent` steps of it."""
    if not isinstance(length, ew.Duration):
        return length
    if length.shape is None:
        return 1 / length.mean

    def outlasts(k):
        """Random rounding makes P(length > k) the mean of P(unrounded > x) on k ≤ x ≤ k + 1."""
        if k == 0:
            return 1
        if length.shape == math.inf:
            return min(max(length.mean - k, 0), 1)
        return integrate.quad(
            stats.gamma(length.shape, 0, length.mean / length.shape).sf, k, k + 1
        )[0]

    return 1 - outlasts(spent + 1) / outlasts(spent)


def enumerate_runs(model, *, steps=None, max_attack_rate=None):
    """A list of `reference.Run`, and the probability of each."""
    rules, n = Rules(model), model.network.n
    going = {
        state: {((counts(state),), tuple((0, NOBODY, i) for i in infectious(state))): p}
        for state, p in rules.starts().items()
    }
    ended, t = defaultdict(float), 0
    enough = math.inf if max_attack_rate is None else max_attack_rate
    while going:
        later = defaultdict(lambda: defaultdict(float))
        for state, stories in going.items():
            over = t == steps or rules.is_over(state, t)
            moves = {} if over else rules.step(state, t, last=t + 1 == steps)
            for story, p in list(stories.items()):
                if over or reference.attack(story[1], n) >= enough:
                    ended[story] += p
                    del stories[story]
            for (after, infections), q in moves.items():
                there, row = later[after], counts(after)
                for (curve, transmissions), p in stories.items():
                    there[(*curve, row), transmissions + infections] += p * q
        going, t = later, t + 1
    runs = [reference.Run(reference.outcome(*story, steps), *story) for story in ended]
    return runs, np.array(list(ended.values()))


def infectious(state):
    return tuple(i for i, (stage, _) in enumerate(state.people) if stage == INFECTIOUS)


def counts(state):
    return tuple(map([min(stage, RECOVERED) for stage, _ in state.people].count, STAGES))


class Rules:
    def __init__(self, model):
        self.model, self.disease, self.network = model, model.disease, model.network
        self.n, self.people = self.network.n, range(self.network.n)
        self.driven = isinstance(self.network, ew.ActivityDriven)
        if self.driven:
            assert not self.network.varies
            self.activity, bounds = self.network.draw_people(np.random.default_rng(0))
            self.home = np.searchsorted(bounds, self.people, side="right")
        else:
            self.rows = reference.rows_of(self.network)
            rows = [row for rows in self.rows.values() for row in rows]
            self.activity = [sum(row[2] for row in rows if i in row[:2]) for i in self.people]
        self.remembers = any(
            hasattr(behavior, "window") or isinstance(behavior, ew.FadingAwareness)
            for behavior in model.behaviors
        )
        self.meetings = functools.cache(self.meetings)
        self.lists = functools.cache(self.lists)

    def lists(self, rows):
        return reference.incoming(self.n, rows, getattr(self.network, "directed", False))

    def starts(self):
        shares = [
            jointly(self.adopters(b.adoption.order, share) for share in self.shares(b))
            for b in self.model.behaviors
        ]
        known = {frozenset(): 1.0}
        for _ in range(getattr(self.network, "warmup", 0)):
            usual = ((1, getattr(self.network.communities, "within", 1)),) * self.n
            known = then(known, lambda k, usual=usual: union([{k: 1}, self.meetings(usual, k)]))
        at = self.model.first_step()
        begin = then(uniform(self.rows) if at is None else {at: 1}, self.first_stages)
        return {
            State(Setting(at, adopters), people, ((),) * self.n, met): p
            for ((at, people), adopters, met), p in jointly([begin, jointly(shares), known]).items()
        }

    @staticmethod
    def shares(behavior):
        return behavior.adoption.susceptible, behavior.adoption.infectious

    def adopters(self, order, share):
        sign = {"random": 0, "least_active": 1, "most_active": -1}[order]
        return uniform(
            frozenset(
                sorted(people, key=lambda i: sign * self.activity[i])[: round(share * self.n)]
            )
            for people in itertools.permutations(self.people)
        )

    def first_stages(self, at):
        cases, immune = self.model._seeding[:2]
        candidates = self.people
        if self.model.first_step() is None and cases == 1:
            candidates = {person for row in self.rows[at] for person in row[:2]}
        named = self.model._seeding.named_cases.tolist()

        def stages(first, safe):
            stage = dict.fromkeys(first, INFECTIOUS) | dict.fromkeys(safe, IMMUNE)
            return tuple((stage.get(person, SUSCEPTIBLE), 0) for person in self.people)

        return uniform(
            (at, stages(first, safe))
            for first in ([named] if named else itertools.combinations(candidates, cases))
            for safe in itertools.combinations(set(self.people) - set(first), immune)
        )

    def is_over(self, state, t):
        if not getattr(self.network, "repeat", True) and state.setting.at + t == self.network.steps:
            return True
        return not any(stage in (EXPOSED, INFECTIOUS) for stage, _ in state.people)

    def step(self, state, t, last):
        """The distribution of the next state and the step's transmissions."""
        ill = infectious(state)
        habits = [
            (behavior, *sets)
            for behavior, sets in zip(self.model.behaviors, state.setting.adopters, strict=True)
            if behavior.start <= t and (behavior.stop is None or t < behavior.stop)
        ]
        moves, fates = defaultdict(float), {}
        for rows, p in self.contacts(state, t, habits, ill).items():
            lists = self.lists(rows)
            now = [(sum(met.values()), sum(met.get(i, 0) for i in ill)) for met in lists]
            after = state._replace(setting=None, past=None, known=None) if last else state
            if self.remembers and not last:
                after = after._replace(
                    past=tuple((*x, y) for x, y in zip(state.past, now, strict=True))
                )
            if getattr(self.network, "memory", False) and not last:
                after = after._replace(known=state.known | rows)
            keys = [(person, *met.items()) for person, met in enumerate(lists)]
            for person, key in enumerate(keys):
                if key not in fates:
                    f = math.prod(
                        self.factor(behavior, person, t, ill, now[person], state.past[person])
                        for behavior, well, _ in habits
                        if person in well
                    )
                    sources = {i: weight for i, weight in lists[person].items() if i in ill}
                    fates[key] = self.fate(*state.people[person], sources, f)
            for fate, q in jointly(fates[key] for key in keys).items():
                moves[after, fate] += p * q
        return {
            (
                after._replace(people=tuple(person for person, _ in fate)),
                tuple((t, source, i) for i, (_, source) in enumerate(fate) if source != NOBODY),
            ): p
            for (after, fate), p in moves.items()
        }

    def fate(self, stage, spent, sources, f):
        """The distribution of one person's next stage, and of who infects them."""
        weight = sum(sources.values())
        risk = 1 - (1 - self.disease.infection * f) ** weight
        caught = (EXPOSED if hasattr(self.disease, "onset") else INFECTIOUS, 0)
        exposure = total(
            [(((SUSCEPTIBLE, 0), NOBODY), 1 - risk)]
            + [((caught, source), risk * w / weight) for source, w in sources.items()]
        )
        if stage == SUSCEPTIBLE:
            return exposure
        length = reference.length_of(self.disease, stage)
        stays = {((stage, spent + isinstance(length, ew.Duration)), NOBODY): 1}
        leaves = {((reference.following(self.disease, stage), 0), NOBODY): 1}
        if getattr(self.disease, "immediate_reinfection", False):
            leaves = exposure
        return then(coin(hazard(length, spent), True, False), {True: leaves, False: stays}.get)

    def factor(self, behavior, person, t, ill, now, past):
        if isinstance(behavior, ew.ActivityReduction | ew.SocialBubbles):
            return 1
        if isinstance(behavior, ew.UniformPrecaution):
            return 1 - behavior.reduction
        if isinstance(behavior, ew.FadingAwareness):
            return math.prod(
                (1 - behavior.intensity * math.exp(-behavior.decay * ago)) ** s
                for ago, (_, s) in enumerate(reversed(past), start=1)
            )
        if isinstance(behavior, ew.RiskPerception):
            k, s = now
            if behavior.information is not None:
                heard = self.heard(behavior.information)[person]
                k, s = sum(heard.values()), sum(heard.get(i, 0) for i in ill)
            return math.exp(-behavior.strength * s / k) if s else 1
        recent = past[-behavior.window :] if behavior.window else past
        k, s = sum(k for k, _ in recent), sum(s for _, s in recent)
        if isinstance(behavior, ew.ContactAwareness):
            return math.exp(-behavior.strength * s / k) if s else 1
        seen = Situation(t, person, len(ill) / self.n, *map(float, (*now, k, s)))
        return behavior.function(seen, **dict(behavior.keywords))

    @functools.cache  # noqa: B019 (a few small objects, for the length of a test run)
    def heard(self, layer):
        return reference.matched(layer, self.network)

    def contacts(self, state, t, habits, ill):
        """The distribution of the step's set of (first, second, weight)."""

        def values(kind, person):
            return [
                behavior.infectious if person in ill else behavior.susceptible
                for behavior, while_well, while_ill in habits
                if isinstance(behavior, kind)
                and person in (while_ill if person in ill else while_well)
            ]

        remaining = [math.prod(values(ew.ActivityReduction, person)) for person in self.people]
        if self.driven:
            usual = getattr(self.network.communities, "within", 1)
            within = [max(values(ew.SocialBubbles, i), default=usual) for i in self.people]
            return self.meetings(tuple(zip(remaining, within, strict=True)), state.known)
        rows = self.rows.get((state.setting.at + t) % getattr(self.network, "steps", 1), [])
        return union(
            coin((remaining[row[0]] + remaining[row[1]]) / 2, frozenset([row]), frozenset())
            for row in rows
        )

    def meetings(self, conduct, known):
        def made_by(person, remaining, within):
            one = {
                frozenset([(min(person, other), max(person, other), 1)]): p
                for other, p in self.partners(person, within, known).items()
            }
            made = {True: union([one] * self.network.links), False: {frozenset(): 1}}
            return then(coin(self.activity[person] * remaining, True, False), made.get)

        return union(made_by(person, *conduct[person]) for person in self.people)

    def partners(self, person, within, known):
        met = tuple(self.lists(known)[person])
        strangers = [other for other in self.people if other != person and other not in met]
        inside = tuple(other for other in strangers if self.home[other] == self.home[person])
        outside = tuple(other for other in strangers if other not in inside)
        new = 1 / (len(met) + 1)
        pools = [
            (met, 1 - new),
            (inside or outside or met, new * within),
            (outside or inside or met, new * (1 - within)),
        ]
        return then(total(pools), uniform)
