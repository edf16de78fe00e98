"""Every way in which a run on a few people can go, with its exact probability.

Where the reference draws durations and contacts, this sums over hazards and sets of contacts. It
borrows the reference's seeding, behaviors and recorders, and sums over each draw that they make.
A distribution is a dict of values and their probabilities.
"""

import functools
import itertools
import math
from collections import defaultdict, namedtuple

import numpy as np
from reference import reactions
from reference.behaviors import InForce, draw_adopters, rules_of, shares
from reference.network import Network, incoming
from reference.outbreak import Draws
from reference.people import Seeding
from reference.recorders import Recorders, ever_infected
from reference.stages import Stages
from scipy import integrate, stats

import epiwary as ew

NOBODY = -1

# at and adopters are drawn once for a run. people: (stage, steps spent in it). past: each person's
# (step, contacts, those with the visibly ill). known: the pairs that have met.
State = namedtuple("State", "at adopters people past known memory")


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


class Replay:
    """Draws that repeat the given choices, and then take the first, noting the others."""

    def __init__(self, choices, untried):
        self.choices, self.untried, self.made, self.probability = choices, untried, (), 1.0

    def weighted(self, weights):
        values = [value for value, weight in weights.items() if weight > 0]
        if len(self.made) < len(self.choices):
            index = self.choices[len(self.made)]
        else:
            index = 0
            self.untried += [(*self.made, other) for other in range(1, len(values))]
        self.made += (index,)
        self.probability *= weights[values[index]] / sum(weights.values())
        return values[index]

    def chance(self, probability):
        return self.weighted({True: probability, False: 1 - probability})

    def choice(self, values):
        return self.weighted(dict.fromkeys(values, 1))

    def sample(self, values, count):
        return self.choice(itertools.permutations(values, count))


def results(function, *arguments):
    """The distribution of `function(*arguments, draws)`."""
    untried, pairs = [()], []
    while untried:
        draws = Replay(untried.pop(), untried)
        pairs.append((function(*arguments, draws), draws.probability))
    return total(pairs)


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


def enumerate_runs(model, *, max_attack_rate=None, **recording):
    """A list of the reference's `Run`s, and the probability of each."""
    process = Process(model)
    recorders = Recorders(model, process.stages, **recording)
    going = defaultdict(dict)  # state: {(curve, transmissions): probability}
    for (state, cases), p in process.starts().items():
        curve = (recorders.row(0, names_of(state), state.memory),)
        going[state][curve, tuple((0, NOBODY, person) for person in cases)] = p
    ended, t = defaultdict(float), 0
    enough = math.inf if max_attack_rate is None else max_attack_rate
    while going:
        later = defaultdict(lambda: defaultdict(float))
        for state, histories in going.items():
            over = t == recorders.steps or process.is_over(state, t, recorders.steps)
            if over or max_attack_rate is not None:
                at_the_end = recorders.at_the_end(t, state.at, state.memory)
                for history in list(histories):
                    if over or len(ever_infected(history[1])) / process.n >= enough:
                        curve = recorders.trimmed(history[0])
                        ended[curve, history[1], at_the_end] += histories.pop(history)
            moves = process.step(state, t, last=t + 1 == recorders.steps) if histories else {}
            for (after, infections), q in moves.items():
                there, row = later[after], recorders.row(t + 1, names_of(after), after.memory)
                for (curve, transmissions), p in histories.items():
                    there[(*curve, row), transmissions + infections] += p * q
        going, t = later, t + 1
    return [recorders.run(*history) for history in ended], np.array(list(ended.values()))


def names_of(state):
    return tuple(name for name, _ in state.people)


class Process:
    def __init__(self, model):
        assert not getattr(model.network, "varies", False)
        self.model, self.given, self.network = model, model.network, Network(model)
        self.network.begin(Draws(0))
        self.stages, self.rules = Stages(model), rules_of(model)
        self.n, self.people = self.given.n, range(self.given.n)
        self.speakers = [
            self.network.speakers(getattr(rule, "information", None)) for rule in self.rules
        ]
        self.remembers = any(
            rule.kind in (ew.ContactAwareness, ew.FadingAwareness) or hasattr(rule, "function")
            for rule in self.rules
        )
        self.activations = functools.cache(self.activations)
        self.lists = functools.cache(self.lists)

    def lists(self, rows):
        return incoming(self.n, rows, self.network.directed)

    def starts(self):
        """The distribution of the first state and the index cases."""
        adopters = jointly(
            jointly(results(draw_adopters, rule, share, self.network) for share in shares(rule))
            for rule in self.rules
        )
        known = {frozenset(): 1.0}
        for _ in range(getattr(self.given, "warmup", 0)):
            usual = ((1, getattr(self.given.communities, "within", 1)),) * self.n
            known = then(known, lambda k, usual=usual: union([{k: 1}, self.activations(usual, k)]))
        seeding = results(Seeding(self.model).draw, self.network, self.stages)
        past, memory = ((),) * self.n, reactions.Memory()
        return {
            (State(at, sets, tuple((name, 0) for name in names), past, met, memory), cases): p
            for ((at, cases, names), sets, met), p in jointly([seeding, adopters, known]).items()
        }

    def is_over(self, state, t, steps):
        names = names_of(state)
        return self.network.ends(state.at + t) or (
            steps is None
            and self.stages.are_final(names)
            and not reactions.is_pending(state.memory, self.rules, t, self.stages.visible(names))
        )

    def step(self, state, t, last):
        """The distribution of the next state and the step's transmissions."""
        names = names_of(state)
        visible = self.stages.visible(names)
        memory = reactions.read_triggers(state.memory, self.rules, len(visible) / self.n)
        now = InForce(self.rules, state.adopters, self.speakers, t, names, visible, memory)
        decided = results(reactions.detect_and_respond, memory, now, state.at, self.stages)
        moves, fates, offered = defaultdict(float), {}, self.contacts(state, now)
        for memory, p in decided.items():
            absent = reactions.absent(memory, t)
            taking_place = total(
                (frozenset(row for row in rows if absent.isdisjoint(row[:2])), q)
                for rows, q in offered.items()
            )
            for rows, q in taking_place.items():
                for move, r in self.moves(state, now, memory, rows, fates, last):
                    moves[move] += p * q * r
        return moves

    def moves(self, state, now, memory, rows, fates, last):
        """What can follow from a step's contacts. `fates` is a cache for the step."""
        lists, t = self.lists(rows), now.t
        keys = [(person, *met.items()) for person, met in enumerate(lists)]
        for person, key in enumerate(keys):
            if key not in fates:
                fates[key] = self.fate(state, now, person, lists[person])
        if last:  # only what the recorders read is kept, so that more states coincide
            state = state._replace(adopters=None, past=None, known=None)
        if self.remembers and not last:
            past = zip(state.past, lists, strict=True)
            state = state._replace(past=tuple((*x, (t, *now.count(met))) for x, met in past))
        if getattr(self.given, "memory", False) and not last:
            state = state._replace(known=state.known | rows)
        talks = results(reactions.spread_awareness, memory, now, lists)
        for fate, p in jointly(fates[key] for key in keys).items():
            people = tuple(person for person, _ in fate)
            infections = tuple((t, by, i) for i, (_, by) in enumerate(fate) if by != NOBODY)
            for memory, q in talks.items():
                if not last:
                    memory = reactions.end_step(memory, now, rows, ever_infected(infections))
                yield (State(*state[:2], people, *state[3:5], memory), infections), p * q

    def fate(self, state, now, person, met):
        """The distribution of one person's next stage, and of who infects them."""
        stages, (name, spent) = self.stages, state.people[person]
        sources, duration = stages.sources(met, now.names), stages[name].duration
        force = sum(map(math.prod, sources.values()))

        def given(ends):
            factor = stages.susceptibility(name, ends) if sources else 0
            risk = factor and stages.risk(
                factor * now.factor(person, met, state.past[person]), sources
            )
            uninfected = {(name, spent + isinstance(duration, ew.Duration)): 1}
            if ends:
                uninfected = {(following, 0): p for following, p in stages[name].then.items()}
            return total(
                [((after, NOBODY), (1 - risk) * p) for after, p in uninfected.items()]
                + [
                    (((stages.first, 0), source), risk * math.prod(each) / force)
                    for source, each in sources.items()
                ]
            )

        return then(coin(hazard(duration, spent), True, False), given)

    def contacts(self, state, now):
        """The distribution of the step's set of (first, second, weight), if nobody is absent."""
        remaining = now.remaining_activity()
        if isinstance(self.given, ew.ActivityDriven):
            usual = getattr(self.given.communities, "within", 1)
            within = [now.within(person, usual) for person in self.people]
            return self.activations(tuple(zip(remaining, within, strict=True)), state.known)
        return union(
            coin((remaining[row[0]] + remaining[row[1]]) / 2, frozenset([row]), frozenset())
            for row in self.network.rows.get((state.at + now.t) % self.network.period, [])
        )

    def activations(self, behavior, known):
        def made_by(person, remaining, within):
            one = {
                frozenset([(min(person, other), max(person, other), 1)]): p
                for other, p in self.partners(person, within, known).items()
            }
            made = {True: union([one] * self.given.links), False: {frozenset(): 1}}
            return then(coin(self.network.activity[person] * remaining, True, False), made.get)

        return union(made_by(person, *behavior[person]) for person in self.people)

    def partners(self, person, within, known):
        met = tuple(self.lists(known)[person])
        strangers = [other for other in self.people if other != person and other not in met]
        home = self.network.community
        inside = tuple(other for other in strangers if home[other] == home[person])
        outside = tuple(other for other in strangers if other not in inside)
        new = 1 / (len(met) + 1)
        pools = [
            (met, 1 - new),
            (inside or outside or met, new * within),
            (outside or inside or met, new * (1 - within)),
        ]
        return then(total(pools), uniform)
