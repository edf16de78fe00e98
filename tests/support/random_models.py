"""Models put together at random, for the combinations that nobody thought of."""

import itertools
import math
import warnings
from random import Random

import numpy as np
import pandas as pd
import reference

import epiwary as ew
from epiwary import By, Stage
from epiwary.networks.contacts import Contacts

HOUR = 3600
BANDS = ["0-17", "[18,65)", "65+"]


@ew.precaution(window=2, delay=1)
def watchful(seen):
    """It reads every count, and is 0 or 1, so that it leaves nothing to chance."""
    now = seen.infectious_contacts > 0.61 * seen.contacts
    before = seen.past_infectious_contacts > 0.43 * seen.past_contacts
    return 1.0 - (now != before) * (seen.past_prevalence < 0.45)


@ew.behavior(state={"mood": 0}, every=2)
def moody(me, others, world, rng):
    me.mood += 1 + me.detected + 2 * me.vaccinated + (world.entered["susceptible"] > 0)
    for other in others:
        me.mood += other.ill + 2 * other.vaccinated + (other.weight > 1.1)
    me.mood %= 7
    me.absent = me.mood == 0
    me.susceptibility, me.infectiousness = 2.0 * (me.mood != 2), 3.0 * (me.mood != 4)


def random_model(seed, n, steps, *, burns_out=False, **options):
    """A model of up to `n` people, in which the disease spreads within so many `steps`.

    A `small` model can be enumerated. A `certain` one leaves nothing to chance but the source and
    the layer of an infection. One that `burns_out` needs no `steps`. `kinds` names the methods
    of `Maker` that may make its layers.
    """
    for attempt in itertools.count():
        model = Maker(f"{seed} {attempt}", n, steps, **options).model()
        lasts = model.disease.graph.reinfects or isinstance(model.disease, ew.SI)
        lasts |= any(each.stop is None for each in model.importation or ())
        lasts |= any(getattr(each, "specificity", 1) < 1 for each in model.behaviors)
        if burns_out and (lasts or any(hasattr(each, "state") for each in model.behaviors)):
            continue
        runs = reference.simulate(model, 1 if n > 10 else 4, seed=seed, steps=steps)
        if np.mean([run.outcome["infections"] for run in runs]) >= n / 4:
            return model


class Maker(Random):
    def __init__(self, seed, n, steps, *, small=False, certain=False, kinds=None):
        super().__init__(seed)
        self.n, self.steps, self.small, self.certain = n, steps, small, certain
        self.hours = self.pick(24, 24, 12, 8)  # in a step
        self.kinds, self.has_adopters = kinds, False

    def pick(self, *values):
        return self.choice(values)

    def sometimes(self, probability, **settings):
        return settings if self.random() < probability else {}

    def some(self, values):
        return self.sample(list(values), self.randint(1, len(values)))

    def chance(self):
        return 1 if self.certain else self.pick(0.3, 0.7, 1)

    def length(self, least=1):
        return self.randint(least, max(2, self.steps // 3))

    def factor(self):
        return self.pick(0, 1, 1, 1, 3) if self.certain else self.pick(0, 0.3, 0.5, 1, 1.5, 4)

    def by(self, value):
        """A `By` of what that function gives."""
        if self.random() < 0.5:
            return By("age", {band: value() for band in BANDS})
        return By("group", {"a": value()}, default=value())

    def model(self):
        with warnings.catch_warnings(action="ignore", category=ew.InputWarning):
            people, network = self.attributes(), self.network()
            plain = ew.Model(network, ew.SI(0), attributes=people, step=f"{self.hours}h")
            self.people = plain.network.labels.tolist()
            self.groups = plain.attributes["group"].dropna().tolist()
            self.imports = self.random() < 0.35
            self.initial = self.start()
            self.date = None
            if isinstance(self.initial.at, int) and self.random() < 0.4:
                self.date = pd.Timestamp("2024-10-01") + pd.Timedelta(days=self.randrange(7))
            self.illness = self.disease()
            return plain.replace(
                {
                    "disease": self.illness,
                    "behaviors": self.behaviors(),
                    "initial": self.initial,
                    "susceptibility": self.personal(),
                    "infectiousness": self.personal(),
                    "importation": [
                        self.importation() for _ in range(self.imports * self.pick(1, 1, 2))
                    ],
                    "start_date": self.date and self.date.date(),
                }
            )

    # People

    def attributes(self):
        def labels(*values):
            return [values[0], *self.choices(values, k=self.n - 1)]

        columns = {
            "age": self.choices([5, 17.5, 18, 40, 64.5, 65], k=self.n),
            "group": labels("a", "a", "b", "b", None),
            "home": labels(*range(max(self.n // 3, 1)), *[None] * (self.n > 3)),
            "frailty": [self.factor() for _ in range(self.n)],
            "number": range(self.n),
        }
        return pd.DataFrame(columns).iloc[self.sample(range(self.n), self.n)]

    def personal(self):
        factors = [self.pick(1, 2), self.by(lambda: self.factor() or 1), By("frailty")]
        if not self.small and not self.certain:
            factors += [ew.Gamma(self.pick(0.2, 1, 5), mean=self.pick(1, 2))] * 2
        return self.pick(1, 1, self.choice(factors), self.sample(factors, 2))

    def start(self):
        record = next((x for x in self.parts.values() if isinstance(x, ew.ContactNetwork)), None)
        at = self.randrange(record.steps) if record else 0
        if self.certain:
            return ew.Initial(people=self.sample(self.people, 2), at=at)
        cases = self.pick({"people": [0]}, {"people": [0]}, {"count": 1}, {"count": 2})
        cases = self.sometimes(0.4 * self.imports, count=0) or cases
        immune = self.sometimes(0.15 * (len(self.people) > 2), immune=1 / len(self.people))
        return ew.Initial(**cases, **immune, at=self.pick(at, at, "random", "uniform"))

    # Networks

    def network(self):
        kinds = [self.static, self.record, self.record, self.groups_of_people, self.mixing]
        if not self.certain:
            kinds += [self.activity, *[self.generated] * (not self.small)]
        kinds = [getattr(self, name) for name in self.kinds] if self.kinds else kinds
        count = self.pick(0, 1, 2, 2, 2, 3) if self.small else self.pick(0, 1, 2, 3, 3, 4)
        chosen = self.sample(kinds, count) if self.small else self.choices(kinds, k=count)
        if not self.kinds:  # each number of activity-driven layers has a kernel of its own
            chosen = [x for k, x in enumerate(chosen) if x != self.activity or x not in chosen[:k]]
        self.parts = {f"layer{k}": make() for k, make in enumerate(chosen)}
        self.layers = list(self.parts)
        if not chosen:
            self.parts = {None: self.choice(kinds)()}
            return self.parts[None]
        return ew.Layers({name: self.layer(part) for name, part in self.parts.items()})

    def layer(self, network):
        return ew.Layer(
            network,
            **self.sometimes(0.6, transmission=self.factor()),
            **self.sometimes(0.4, days=self.sample(range(7), self.randint(3, 6))),
            **self.sometimes(0.3, per=self.pick("1d", "4h", 2)),
        )

    def members(self):
        """Labels in any order. Person 0 is in every layer, so that all have someone in common."""
        others = self.sample(range(1, self.n), self.randint(max(self.n // 2, 1), self.n - 1))
        return pd.Index(self.sample([0, *others], len(others) + 1))

    def size(self):
        return self.randint(max(self.n - 2, 3), self.n)

    def rows(self, people, most, directed, weights):
        pairs = (itertools.permutations if directed else itertools.combinations)(range(people), 2)
        pairs = list(pairs)
        chosen = sorted(self.sample(pairs, self.randint(1, min(len(pairs), most))))
        return [(*pair, self.choice(weights)) for pair in chosen]

    def directed_and_weights(self):
        return self.random() < 0.3, self.pick([1.0], [0.25, 1.0, 2.0, 3.5])

    def static(self, kind=None):
        labels, (directed, weights) = self.members(), kind or self.directed_and_weights()
        rows = self.rows(len(labels), self.n + 3 * (not self.small), directed, weights)
        columns = map(np.array, zip(*rows, strict=True))
        return ew.StaticNetwork.from_links(labels, *columns, directed=directed)

    def record(self, kind=None):
        labels, (directed, weights) = self.members(), kind or self.directed_and_weights()
        steps = self.randint(2, self.steps)
        rows = [
            (step, *row)
            for step in sorted(self.sample(range(steps), self.randint(steps // 2, steps)))
            for row in self.rows(len(labels), self.n // 2 + 1, directed, weights)
        ]
        clock = {"step_seconds": self.hours * HOUR}
        clock |= self.sometimes(0.5, time_of_day=self.pick(0, 8, 12, 21) * HOUR)
        return ew.ContactNetwork(
            labels,
            Contacts(*map(np.array, zip(*rows, strict=True))),
            steps=steps,
            directed=directed,
            repeat=self.random() < 0.9,
            **self.sometimes(0.8, **clock),
        )

    def groups_of_people(self):
        return ew.Groups(self.pick("home", "group"), contacts=self.pick(None, None, 0.5, 3))

    def mixing(self):
        everyone = self.sometimes(0.2, n=self.size())
        if self.random() < 0.4:
            return ew.Mixing(self.pick(0.5, 2, 9), **everyone)
        matrix = [self.choices([0, 0, 0.5, 1, 4], k=3) for _ in BANDS]
        return ew.Mixing(pd.DataFrame(matrix, BANDS, BANDS), by="age", **everyone)

    def generated(self):
        n = self.size()
        seed = self.pick(None, None, 1)
        return self.pick(
            ew.ErdosRenyi(n, 2, seed=seed), ew.RandomLinks(n, 1, seed=seed), ew.Ring(n, 1)
        )

    def activity(self):
        n, memory = self.size(), self.random() < 0.3
        activity = self.choices([0, 0.5, 1] if self.small else [0, 0.1, 0.5, 0.9, 1], k=n)
        return ew.ActivityDriven(
            n,
            self.pick(activity, activity if self.small else ew.PowerLaw(1.2, 0.2)),
            links=self.pick(1, 1, 2),
            memory=memory,
            warmup=memory * self.pick(0, 1),
            **self.sometimes(0.5, communities=ew.Communities(self.pick(2, 3), self.pick(0.2, 1))),
        )

    # Diseases

    def duration(self):
        fixed = ew.Duration(self.length(), shape=math.inf)
        if self.certain:
            return fixed
        return self.pick(
            fixed, 1, 0.3, 0.6, ew.Duration(1.5, shape=math.inf), ew.Duration(3, shape=2)
        )

    def disease(self):
        infection = 1 if self.certain else self.pick(0.08, 0.2, 0.45, 0.9)
        if self.random() < 0.35:
            kind, stages = self.pick(
                (ew.SI, 0), (ew.SIS, 1), (ew.SIR, 1), (ew.SEIR, 2), (ew.SEIRS, 3)
            )
            at_once = self.sometimes(0.5 * (kind is ew.SIS), immediate_reinfection=True)
            return kind(infection, *(self.duration() for _ in range(stages)), **at_once)
        names = [*["exposed"] * self.pick(0, 0, 1), "early", "ill", "hospital", "over"]
        stages = {name: self.stage(name, names[k + 1 :]) for k, name in enumerate(names)}
        return ew.Disease(infection, stages)

    def stage(self, name, later):
        def then():
            if self.certain or not later:
                return self.choice([*later, "susceptible"])
            return {later[0]: 0.6, self.choice([*later[1:], "susceptible"]): 0.4}

        settings = {
            "counted": self.random() < 0.3,
            "visible": self.pick(None, None, name != "early"),
            **self.sometimes(0.5 if name == "over" else 0.05, susceptibility=self.chance()),
            **self.sometimes(name in ("early", "ill"), infectiousness=self.chance()),
        }
        if not later and self.random() < 0.6:
            return Stage(**settings)
        # The old may go on to the next stage, so that each is reached.
        old = (later or ["susceptible"])[0]
        by_age = By("age", {"0-17": then(), "18-64": then(), "65+": old})
        following = by_age if self.random() < 0.4 else old if self.certain else then()
        length = self.by(self.duration) if self.random() < 0.3 else self.duration()
        return Stage(length, then=following, **settings)

    # Behaviors

    def behaviors(self):
        protective = [
            *[self.transmission_change, self.closure] * 2,
            self.awareness,
            self.perception,
            self.fading,
            self.uniform,
            self.reduction,
            self.spreading,
            self.precaution,
            *[self.vaccination] * 3,
        ]
        if any(getattr(part, "communities", None) for part in self.parts.values()):
            protective += [self.bubbles] * 3
        makers = self.choices(protective, k=self.randint(0, 2 if self.small else 3))
        makers += [self.own_behavior] * (self.random() < 0.2 and not self.small)
        if self.random() < 0.55:
            responses = [self.isolation, self.isolation, self.tracing, self.group_closure]
            makers += self.some([self.symptom_testing, self.screening])
            makers += self.choices(responses, k=self.randint(1, 2 if self.small else 3))
        return [make() for make in self.sample(makers, len(makers))]

    def common(self, *, layers=True, sets=1):
        """The settings that all behaviors have."""
        start, who = self.length(0), self.pick(self.some(self.people), {"group": self.groups[0]})
        trigger = ew.Trigger(self.pick(0.2, 0.4), below=self.pick(None, 0.1), delay=self.pick(0, 1))
        found = self.sometimes(0.3, start=start) | self.sometimes(0.3, stop=start + self.length())
        if self.date and self.random() < 0.5:
            days = {name: pd.Timedelta(days=-(-t * self.hours // 24)) for name, t in found.items()}
            found = {name: (self.date + later).date() for name, later in days.items()}
        found |= self.sometimes(0.25, who=who) | self.sometimes(0.25, when=trigger)
        if layers and self.layers:
            found |= self.sometimes(0.6, layers=self.some(self.layers))
        # Each set of adopters multiplies the runs to enumerate.
        if not self.certain and not (self.small and self.has_adopters) and self.random() < 0.25:
            self.has_adopters, shares = True, self.choices([0.4, 0.7], k=sets)
            found["adoption"] = ew.Adoption(
                **dict(zip(["susceptible", "infectious"], shares, strict=False))
            )
        return found

    def strength(self):
        return math.inf if self.certain else self.pick(1, 3, math.inf)

    def information(self):
        labels = pd.Index(self.people)
        columns = map(
            np.array, zip(*self.rows(len(labels), self.n, False, [1.0, 2.0]), strict=True)
        )
        return self.sometimes(0.3, information=ew.StaticNetwork.from_links(labels, *columns))

    def transmission_change(self):
        return ew.TransmissionChange(
            susceptibility=self.pick(1, self.factor()),
            infectiousness=self.factor(),
            **self.common(),
        )

    def closure(self):
        return ew.Closure(**self.common())

    def awareness(self):
        return ew.ContactAwareness(
            self.strength(), window=self.pick(None, self.length()), **self.common()
        )

    def perception(self):
        return ew.RiskPerception(self.strength(), **self.information(), **self.common())

    def fading(self):
        decay = 0 if self.certain else self.pick(0.01, 0.5)
        return ew.FadingAwareness(self.chance(), decay, **self.common())

    def uniform(self):
        return ew.UniformPrecaution(self.chance(), **self.common())

    def precaution(self):
        return watchful(**self.common())

    def own_behavior(self):
        return moody(**self.common())

    def reduction(self):
        if self.certain:
            return ew.ActivityReduction(0, 0, **self.common() | {"who": None})
        return ew.ActivityReduction(self.chance(), self.pick(0, 0.3), **self.common(sets=2))

    def bubbles(self):
        common = self.common(sets=2)
        if "layers" in common:
            common["layers"] += [
                x for x in self.layers if getattr(self.parts[x], "communities", 0)
            ][:1]
        return ew.SocialBubbles(self.pick(0, 0.9), self.pick(0.1, 1), **common)

    def spreading(self):
        forgetting = self.pick(0, self.chance())
        return ew.SpreadingAwareness(
            self.chance(), self.chance(), forgetting, **self.information(), **self.common()
        )

    def importation(self):
        common = self.common(layers=False)
        common = {name: common[name] for name in common.keys() & {"who", "start", "stop"}}
        if self.certain:
            common["who"] = self.sample(self.people, 2)
            how = {"count": 2}  # even with a risk of 1, a contact may be the source
        else:
            how = self.pick({"risk": self.pick(0.05, 0.4, 1)}, {"count": self.pick(1, 1, 2)})
        return ew.Importation(**how, every=self.length(), **common)

    def vaccination(self):
        """It prevents only a stage that nobody is bound to enter."""
        stages = getattr(self.illness, "stages", {}).values()
        given = [each.then for each in stages]
        thens = [
            x for one in given for x in (one.values.values() if isinstance(one, ew.By) else [one])
        ]
        can_prevent = len(stages) and all(x != "hospital" and x != {"hospital": 1} for x in thens)
        return ew.Vaccination(
            self.pick(1, 1, 2, [self.randint(0, 3) for _ in range(self.length())]),
            every=self.length(),
            order="number" if self.certain else self.pick("random", "age", "home"),
            efficacy=self.chance(),
            leaky=self.pick(True, False),
            prevents={"hospital": self.chance()} if can_prevent else None,
            delay=self.length(0),
            duration=self.pick(None, self.length()),
            **self.common(layers=False),
        )

    def delay(self):
        drawn = ew.Duration(self.length() + 0.5 * (not self.certain), shape=math.inf)
        return self.pick(
            0, 0, self.length(0), drawn if self.certain else self.pick(drawn, ew.Duration(2))
        )

    def symptom_testing(self):
        return ew.SymptomTesting(self.chance(), delay=self.delay(), **self.common(layers=False))

    def screening(self):
        graph = self.illness.graph
        named = [*graph.infectious, self.choice(list(graph.nodes)[1:])]
        return ew.Screening(
            self.length(),
            sensitivity=self.pick(self.chance(), {name: self.chance() for name in named}),
            specificity=self.pick(1, 1, 1, 0) if self.certain else self.pick(1, 0.9, 0.5),
            delay=self.delay(),
            first=self.length(0),
            **self.common(layers=False),
        )

    def isolation(self):
        return ew.Isolation(self.length(), **self.common())

    def tracing(self):
        through = self.sometimes(0.5, through=self.some(self.layers)) if self.layers else {}
        return ew.ContactTracing(
            self.length(),
            self.length(),
            probability=self.chance(),
            delay=self.delay(),
            min_contacts=self.pick(1, 1, 2),
            depth=self.pick(1, 2),
            **through,
            **self.common(),
        )

    def group_closure(self):
        lengths = {"within": self.length(), "duration": self.length()}
        return ew.GroupClosure("group", cases=self.pick(1, 2), **lengths, **self.common())
