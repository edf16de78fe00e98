"""From the distribution of one step to that of whole runs."""

import functools
import math
from collections import Counter, defaultdict, namedtuple

import numpy as np
from reference.recorders import Recorders
from reference.settings import (
    INDEX_CASE,
    NO_LAYER,
    OUTSIDE,
    each_of,
    for_each_person,
    importations_of,
    labels_of,
    rules_of,
)
from reference.stages import Stages
from support.exact import open_population, reactions, starts
from support.exact.behaviors import Moment, is_own, steps_remembered
from support.exact.contacts import Contacts, listed
from support.exact.distributions import coin, hazard, jointly, then, total

import epiwary as ew

Person = namedtuple("Person", "stage spent")  # steps, where the stage's hazard depends on them
# All that a run's future depends on. What no behavior reads stays empty, so that states coincide.
State = namedtuple(
    "State",
    [
        "at",  # the step of the timeline at which the run started
        "adopters",  # two sets for each rule
        "people",
        "known",  # the contacts that activity-driven layers remember
        "shares",  # of the visibly ill, in each step so far
        "counts",  # for the last steps, each person's contacts and those with the visibly ill
        "met",  # the contacts of the last steps
        "aware",  # (rule, person)
        "old_symptoms",  # those who were visible in the last step, and not infected in it
        "doses",
        "log",
    ],
    defaults=((), (), (), frozenset(), frozenset(), frozenset(), reactions.EMPTY),
)


class TooManyRuns(Exception):
    pass


def enumerate_runs(model, *, max_attack_rate=None, most=math.inf, **recording):
    """A list of the reference's `Run`s, and the probability of each.

    It gives up after following `most` runs by a step.
    """
    process = Process(model, **recording)
    recorders, n = process.recorders, process.contacts.n
    going = defaultdict(dict)  # state: {(curve, transmissions): probability}
    for (state, cases), p in process.starts().items():
        curve = (process.row(state, 0, [f"new_{state.people[case].stage}" for case in cases]),)
        going[state][curve, tuple((0, INDEX_CASE, case, NO_LAYER) for case in cases)] = p
    ended, t = defaultdict(float), 0
    enough = math.inf if max_attack_rate is None else max_attack_rate
    while going:
        later = defaultdict(lambda: defaultdict(float))
        for state, histories in going.items():
            over = process.is_over(state, t)
            if over or max_attack_rate is not None:
                at_the_end = process.at_the_end(state.at, state.log, t)
                for curve, rows in list(histories):
                    if over or len({row[2] for row in rows}) / n >= enough:
                        p = histories.pop((curve, rows))
                        ended[process.trimmed(curve), rows, at_the_end] += p
            moves = process.step(state, t) if histories else {}
            if (most := most - len(moves) * len(histories)) < 0:
                raise TooManyRuns
            for (after, infections, events), q in moves.items():
                there, row = later[after], process.row(after, t + 1, events)
                for (curve, transmissions), p in histories.items():
                    there[(*curve, row), transmissions + infections] += p * q
        going, t = later, t + 1
    return [recorders.run(*history) for history in ended], np.array(list(ended.values()))


def personal(model, setting):
    factors = [for_each_person(model, factor) for factor in each_of(setting)]
    return np.prod(np.array(factors, float), axis=0).tolist()  # a Gamma cannot be enumerated


def speakers(model, information):
    """For each person, the (other, weight, None) from whom they hear."""
    labels = labels_of(model)
    rows, directed = listed(information, labels)
    arrows = [*rows.get(0, []), *((j, i, w) for i, j, w in rows.get(0, []) if not directed)]
    return [[(i, w, None) for i, j, w in arrows if j == person] for person in range(len(labels))]


def last(steps, count):
    return steps[max(len(steps) - count, 0) :] if count < math.inf else steps


class Process:
    def __init__(self, model, **recording):
        self.model, self.stages, self.contacts = model, Stages(model), Contacts(model)
        self.recorders, self.rules = Recorders(model, self.stages, **recording), rules_of(model)
        self.kinds, self.importations = {rule.kind for rule in self.rules}, importations_of(model)
        self.susceptibility = personal(model, model.susceptibility)
        self.infectiousness = personal(model, model.infectiousness)
        self.speakers = [
            speakers(model, rule.information) if getattr(rule, "information", None) else None
            for rule in self.rules
        ]
        self.reads_shares = any(rule.when or is_own(rule) for rule in self.rules)
        self.steps_counted = max(map(steps_remembered, self.rules), default=0)
        tracing = [rule.window for rule in self.rules if rule.kind is ew.ContactTracing]
        self.steps_traced = max(tracing, default=0)
        self.steps_of = functools.cache(functools.partial(reactions.steps_of, self))
        self.absent = functools.cache(functools.partial(reactions.absent, self))
        self.at_the_end = functools.cache(self.at_the_end)
        self.trimmed = functools.cache(self.recorders.trimmed)

    def starts(self):
        """The distribution of the first state and the index cases."""
        drawn = [
            starts.seedings(self.model, self.stages, self.contacts),
            jointly(starts.adopters(rule, self.contacts) for rule in self.rules),
            self.contacts.known_at_first(),
        ]
        return {
            (State(at, adopters, tuple(Person(name, 0) for name in names), known), cases): p
            for ((at, cases, names), adopters, known), p in jointly(drawn).items()
        }

    def is_over(self, state, t):
        if t == self.recorders.steps or self.contacts.has_ended(state.at + t):
            return True
        return self.recorders.steps is None and not (
            t <= self.recorders.last_import
            or any(
                self.stages[name].infectiousness or self.stages.duration[name][person]
                for person, (name, _) in enumerate(state.people)
            )
            or reactions.is_pending(Moment(self, state, t))
        )

    def row(self, state, t, events):
        """The counts at the start of step t, and the events and absences of the step before."""
        stages, log = self.stages, state.log
        counts = Counter(stages.immune_column if x == "immune" else x for x, _ in state.people)
        counts.update(events)
        if self.recorders.absences:
            counts["detections"] = sum(step == t - 1 for step, _ in log.detections)
            counts["absent"] = len({person for person, _ in self.absent(log.orders, t - 1)})
        if ew.SpreadingAwareness in self.kinds:
            ill = {person for person, each in enumerate(state.people) if stages[each.stage].visible}
            counts["aware"] = len(ill | {person for _, person in state.aware})
        return tuple(counts[name] for name in self.recorders.columns)

    def at_the_end(self, at, log, t):
        start = {"start_step": at} if self.recorders.individuals else {}
        return tuple((start | reactions.outcomes(self, at, log, t)).items())

    def step(self, state, t):
        """The distribution of the next state, the transmissions, and a column for each event."""
        now = Moment(self, state, t)
        drawn = jointly([open_population.doses(now), open_population.imported(now)])
        if len(drawn) == 1:
            return self.step_with(state, t, *next(iter(drawn)))
        return then(drawn, lambda each: self.step_with(state, t, *each))

    def step_with(self, state, t, doses, imported):
        now = Moment(self, state._replace(doses=state.doses | doses), t)
        moves, fates, events = defaultdict(float), {}, ("doses",) * len(doses)
        behavior = tuple(now.behavior(layer.index) for layer in self.contacts.layers)
        offered = self.contacts.offered(state.at + t, behavior, state.known)
        for log, p in reactions.decided(now).items():
            absent = self.absent(log.orders, t)
            taking_place = total(
                (frozenset(x for x in rows if absent.isdisjoint([(x[0], x[3]), (x[1], x[3])])), q)
                for rows, q in offered.items()
            )
            for contacts, q in taking_place.items():
                for (*move, more), r in self.moves(now, log, contacts, imported, fates):
                    moves[*move, events + more] += p * q * r
        return moves

    def moves(self, now, log, contacts, imported, fates):
        """What can follow from a step's contacts. `fates` is a cache for the step."""
        incoming, t = self.contacts.incoming(contacts), now.t
        for key in enumerate(incoming):
            if key not in fates:
                fates[key] = self.fate(now, *key, key[0] in imported)
        is_last = t + 1 == self.recorders.steps  # only what the recorders read is then kept
        state = (
            State(now.state.at, None, None, None) if is_last else self.remembering(now, contacts)
        )
        talks = now.aware_next(incoming)
        for fate, p in jointly(fates[key] for key in enumerate(incoming)).items():
            people = tuple(person for person, _, _ in fate)
            infections = tuple((t, hit[0], i, hit[1]) for i, (_, hit, _) in enumerate(fate) if hit)
            events = tuple(f"new_{person.stage}" for person, _, counts in fate if counts)
            events += ("imported",) * sum(row[1] == OUTSIDE for row in infections)
            after = state._replace(people=people, log=log)
            if self.recorders.tests:
                infected = {row[2] for row in infections}
                found, old = (
                    frozenset(() if is_last else x - infected) for x in (log.found, now.ill)
                )
                after = after._replace(old_symptoms=old, log=log._replace(found=found))
            for aware, q in talks.items():
                yield (after._replace(aware=aware) if aware else after, infections, events), p * q

    def remembering(self, now, contacts):
        state, counts = now.state, tuple(map(now.counts, self.contacts.incoming(contacts)))
        return state._replace(
            known=state.known | self.contacts.remembered(contacts),
            shares=now.shares if self.reads_shares else (),
            counts=last((*state.counts, counts), self.steps_counted),
            met=last((*state.met, contacts), self.steps_traced),
            aware=frozenset(),
        )

    def fate(self, now, person, met, is_imported):
        """The distribution of a person's next stage, of the source and layer of their infection
        or None, and of whether they enter a counted stage."""
        stages, people = self.stages, now.state.people
        (name, spent), duration = people[person], stages.duration[people[person].stage][person]

        def entering(name, hit):
            return Person(name, 0), hit, stages[name].counted

        if is_imported:
            return {entering(stages.first, (OUTSIDE, NO_LAYER)): 1.0}
        protection, kept = open_population.protection(now, person)

        def given(ends):
            own = 1 if ends and stages.immediate_reinfection else stages[name].susceptibility
            own *= self.susceptibility[person] * protection
            escape, forces = 1.0, Counter()
            for risk in open_population.outside_risks(now, person):
                p = min(risk * own * now.factors(None, person, NO_LAYER, met), 1)
                escape *= 1 - p
                forces[OUTSIDE, NO_LAYER] += p
            for other, weight, layer in met if own else ():
                if (
                    source := stages[people[other].stage].infectiousness
                    * self.infectiousness[other]
                ):
                    p = (
                        stages.infection
                        * self.contacts.layers[layer].settings.transmission
                        * source
                    )
                    p *= own * now.factors(other, person, layer, met)
                    escape *= max(1 - p, 0) ** weight
                    forces[other, layer] = weight * min(p, 1)
            spared = {(Person(name, spent + isinstance(duration, ew.Duration)), None, False): 1}
            if ends:
                following = open_population.successors(stages.then[name][person], kept)
                spared = {entering(x, None): p for x, p in following.items()}
            force = sum(forces.values())
            return total(
                [(after, escape * p) for after, p in spared.items()]
                + [
                    (entering(stages.first, hit), (1 - escape) * f / force)
                    for hit, f in forces.items()
                    if f
                ]
            )

        return then(coin(hazard(duration, spent), True, False), given)
