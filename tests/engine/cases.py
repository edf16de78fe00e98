"""Models that are small enough to enumerate, chosen so that each rule matters in some of them."""

import itertools
import math
from typing import NamedTuple

import pytest
from support.agreement import general_sampler
from support.tiny import FOUR_STEPS, PERSON_0, record, static

import epiwary as ew
from epiwary import Stage


class Case(NamedTuple):
    model: ew.Model
    sampler: str  # the tuned sampler that it takes, or the general one if it has none
    options: dict

    @property
    def samplers(self):
        return list(dict.fromkeys([self.sampler, general_sampler(self.model), "layered"]))


CASES = {}


def case(name, sampler, network, disease, *behaviors, initial=PERSON_0, **options):
    assert name not in CASES
    model = ew.Model(network, disease, behaviors=behaviors, initial=initial)
    CASES[name] = Case(model, sampler, options)


def fixed(mean):
    return ew.Duration(mean, shape=math.inf)


def sampled(every, *axes):
    """Each combination as a test's parameters. One in `every` is in the default run."""
    return [
        pytest.param(*values, marks=[pytest.mark.validate] * bool(number % every))
        for number, values in enumerate(itertools.product(*axes))
    ]


def seeds(quick, slow):
    """So many seeds for the default run, and so many in all."""
    return [
        pytest.param(seed, marks=[pytest.mark.validate] * (seed >= quick)) for seed in range(slow)
    ]


def some(susceptible, infectious=1.0, order="random"):
    return ew.Adoption(susceptible=susceptible, infectious=infectious, order=order)


def two_courses(infection, steps):
    stages = {
        "exposed": ew.Stage(1 / steps, then={"ill": 0.4, "silent": 0.5, "susceptible": 0.1}),
        "ill": ew.Stage(ew.Duration(5 * steps, shape=4), then="recovered", infectiousness=1),
        "silent": ew.Stage(fixed(7 * steps), then="recovered", infectiousness=0.3),
        "recovered": ew.Stage(ew.Duration(9 * steps, shape=1.5), then="susceptible"),
    }
    return ew.Disease(infection, stages)


def diseases(infection):
    gamma = ew.Duration(2.2, shape=2)
    return {
        "SI": ew.SI(infection),
        "SIS": ew.SIS(infection, 0.4),
        "SIS at once": ew.SIS(infection, 0.4, immediate_reinfection=True),
        "SIS of one step": ew.SIS(infection, 1, immediate_reinfection=True),
        "SIS fixed": ew.SIS(infection, fixed(1.7), immediate_reinfection=True),
        "SIS gamma": ew.SIS(infection, gamma),
        "SIR": ew.SIR(infection, 0.3),
        "SIR gamma": ew.SIR(infection, ew.Duration(1.5, shape=0.6)),
        "SIRS": ew.SIRS(infection, 0.45, 0.7),
        "SIRS fixed": ew.SIRS(infection, fixed(2), fixed(1.3)),
        "SEIR": ew.SEIR(infection, 0.6, ew.Duration(3)),
        "SEIRS": ew.SEIRS(infection, 0.8, 0.45, 0.7),
        "SEIRS gamma": ew.SEIRS(infection, fixed(1.25), gamma, 1),
    }


def stage_graphs(infection):
    """Each kind of disease of one's own. No contact is likelier to infect than `infection`."""

    def ill(duration, then, infectiousness=1, **others):
        return Stage(duration, then=then, infectiousness=infectiousness, **others)

    graphs = {
        "branches": {
            "exposed": Stage(0.8, then={"ill": 0.6, "silent": 0.4}),
            "ill": ill(0.3, "over"),
            "silent": ill(fixed(2), "over", 0.4, visible=False),
            "over": Stage(),
        },
        "hidden at first": {
            "early": ill(fixed(1), "ill", 2, visible=False),
            "ill": ill(0.3, "over", 0.7),
            "over": Stage(),
        },
        "visible but not infectious": {
            "unwell": Stage(fixed(1), then="ill", visible=True),
            "ill": ill(0.4, "weak", visible=False),
            "weak": Stage(0.5, then="susceptible", visible=True),
        },
        "partly immune": {"ill": ill(0.5, "over"), "over": Stage(susceptibility=0.5)},
        "more susceptible for a while": {
            "ill": ill(0.6, "weak"),
            "weak": Stage(fixed(2), then="over", susceptibility=1.6, visible=True),
            "over": Stage(),
        },
        "infected while infectious": {
            "early": ill(fixed(1), "late", 0.5, visible=False),
            "late": ill(0.4, "over", susceptibility=0.8),
            "over": Stage(),
        },
        "infected in the first stage": {"ill": ill(fixed(2), "susceptible", susceptibility=0.7)},
        "relapse": {
            "ill": ill(0.7, {"latent": 0.7, "over": 0.3}),
            "latent": Stage(fixed(1), then="ill"),
            "over": Stage(),
        },
        "carriers": {
            "exposed": Stage(1, then={"ill": 0.7, "susceptible": 0.1, "over": 0.2}),
            "ill": ill(0.6, {"carrier": 0.8, "ill": 0.2, "over": 0}),
            "carrier": Stage(infectiousness=0.3, visible=False),
            "over": Stage(),
        },
    }
    return {name: disease_of(infection, stages) for name, stages in graphs.items()}


def disease_of(infection, stages):
    infectiousness = max(stage.infectiousness for stage in stages.values())
    susceptibility = max(1, *(stage.susceptibility for stage in stages.values()))
    return ew.Disease(infection / infectiousness / susceptibility, stages)


LAYER = static("01 20*2 12 02*0.5", directed=True)
# These need the contacts of people who are not infectious.
COUNTING = {
    "awareness": [ew.ContactAwareness(1.5)],
    "window 1": [ew.ContactAwareness(1.5, window=1)],
    "window 2": [ew.ContactAwareness(1.5, window=2)],
    "infinite awareness": [ew.ContactAwareness(math.inf, window=1)],
    "late awareness": [ew.ContactAwareness(2, start=2, stop=3)],
    "two windows": [ew.ContactAwareness(1, window=1), ew.ContactAwareness(1, window=2)],
    "perception": [ew.RiskPerception(1)],
    "perception by some": [ew.RiskPerception(2, adoption=some(0.6))],
    "fading": [ew.FadingAwareness(0.9, 0.4)],
    "no fading": [ew.FadingAwareness(1, 0)],
    "hardly fading": [ew.FadingAwareness(0.99, 1e-6)],
    "two fadings": [ew.FadingAwareness(0.3, 0.1), ew.FadingAwareness(1, 1, start=2)],
    "fading and perception": [ew.FadingAwareness(0.6, 0.2), ew.RiskPerception(0.7, stop=2)],
}
NOT_COUNTING = {
    "information": [ew.RiskPerception(1.5, information=LAYER)],
    "uniform": [ew.UniformPrecaution(0.4)],
    "uniform in step 1": [ew.UniformPrecaution(0.8, start=1, stop=2)],
    "uniform in no step": [ew.UniformPrecaution(1, start=1, stop=1)],
    "uniform by some": [ew.UniformPrecaution(0.9, adoption=some(0.3))],
    "uniform by the least active": [
        ew.UniformPrecaution(0.9, adoption=some(0.6, 1, "least_active"))
    ],
    "uniform by the most active": [ew.UniformPrecaution(0.9, adoption=some(0.3, 1, "most_active"))],
    "reduction": [ew.ActivityReduction(0.8, 0.2)],
    "reduction by some": [ew.ActivityReduction(0.1, 0.3, adoption=some(0.6, 0.3), start=1)],
    "reduction by the most active": [
        ew.ActivityReduction(0.2, 0, adoption=some(0.3, 0.6, "most_active"), stop=2)
    ],
    "two reductions": [ew.ActivityReduction(0.3, 0.9), ew.ActivityReduction(0.9, 0.4, start=1)],
}
REDUCED_AND_COUNTING = {
    "reduction and awareness": [ew.ActivityReduction(0.9, 0.3), ew.ContactAwareness(2, window=1)],
    "reduction and perception": [ew.ActivityReduction(0.4, 0.9), ew.RiskPerception(1)],
    "reduction and fading": [ew.ActivityReduction(0.6, 0.3), ew.FadingAwareness(0.9, 0.2)],
}
TWO_AND_IMMUNE = ew.Initial(count=2, immune=0.25)


def everything_on(title, network, disease, steps, *, plain, reduced, counting=None):
    """Each behavior with one disease; the keywords name the samplers that they take."""
    counting = counting or plain
    for group, sampler in (NOT_COUNTING, plain), (COUNTING, counting):
        for name, behaviors in group.items():
            taken = "event_driven" if sampler == "dense" and "reduction" in name else sampler
            case(f"{title}, {name}", taken, network, disease, *behaviors, steps=steps)
    for name, behaviors in REDUCED_AND_COUNTING.items():
        case(f"{title}, {name}", reduced, network, disease, *behaviors, steps=steps - 1)


def every_disease_on(title, network, infection, steps, sampler, reinfecting=None):
    for name, disease in diseases(infection).items():
        taken = reinfecting if reinfecting and disease.reinfects else sampler
        branching = getattr(disease, "immediate_reinfection", False)
        case(f"{title}, {name}", taken, network, disease, steps=steps - branching)


# Recorded contacts. The event-driven sampler draws attempts at a low infection, and visits each
# contact at a high infection, so both modes occur here and among the static networks.
SHORT = record("01 12 | 01 02 12")
WEIGHTED = record("01*2.5 21 02*0.5 | 10 12*3 02 01*0.3", directed=True)
GAPS = record("| 01 | | | 12 02*2 | 23 | ", n=5)
SIS, SIR = ew.SIS(0.6, 0.4), ew.SIR(0.6, 0.3)

every_disease_on("recorded", SHORT, 0.6, 5, "event_driven")
every_disease_on("weighted record", WEIGHTED, 0.28, 4, "event_driven")
everything_on("recorded", SHORT, SIS, 4, plain="event_driven", reduced="general")
everything_on(
    "weighted record", WEIGHTED, ew.SIS(0.28, 0.4), 3, plain="event_driven", reduced="general"
)
for name, network in {"four steps": FOUR_STEPS, "gaps": GAPS, "weights": WEIGHTED}.items():
    case(f"random start, {name}", "event_driven", network, SIR, initial=ew.Initial(), steps=4)
case("random start of two", "event_driven", GAPS, SIR, initial=TWO_AND_IMMUNE, steps=4)
case("random start of person 3", "event_driven", GAPS, SIR, initial=ew.Initial(people=[3]), steps=8)
case("start in an empty step", "event_driven", GAPS, SIR, initial=ew.Initial(at=2), steps=7)
case(
    "immune do not wane",
    "event_driven",
    FOUR_STEPS,
    ew.SIRS(0.7, 0.5, 1),
    initial=TWO_AND_IMMUNE,
    steps=3,
)
for window in (2, 3, 5, 100):
    case(
        f"window {window} over repeats",
        "event_driven",
        record("01 | 12*2"),
        ew.SIS(0.8, fixed(3)),
        ew.ContactAwareness(1.5, window=window),
        initial=ew.Initial(),
        steps=12,
    )
case(
    "fading over repeats",
    "event_driven",
    record("01 | | 01 12"),
    ew.SIS(0.9, fixed(4)),
    ew.FadingAwareness(0.5, 0.1),
    initial=ew.Initial(),
    steps=14,
)
case(
    "window over gaps", "event_driven", GAPS, ew.SI(0.6), ew.ContactAwareness(2, window=7), steps=20
)
case(
    "reinfection and awareness",
    "event_driven",
    SHORT,
    diseases(0.8)["SIS at once"],
    ew.ContactAwareness(1, window=2),
    steps=4,
)
case(
    "exposure and awareness",
    "event_driven",
    SHORT,
    ew.SEIRS(0.8, 0.7, 0.3, 1),
    ew.ContactAwareness(1),
    steps=5,
)
case(
    "exposure and reduction",
    "event_driven",
    SHORT,
    ew.SEIR(0.8, 0.7, 0.3),
    ew.ActivityReduction(0.2, 0.9),
    steps=4,
)
case(
    "skipping over repeats",
    "event_driven",
    GAPS,
    ew.SIR(0.2, fixed(17.5)),
    initial=ew.Initial(),
    steps=20,
)
case(
    "skipping with reduction",
    "event_driven",
    FOUR_STEPS,
    ew.SIS(0.38, 0.2),
    ew.ActivityReduction(0.7, 0.2),
    steps=3,
)
case("weights at a high infection", "event_driven", WEIGHTED, ew.SIS(0.7, 0.4), steps=4)
case(
    "certain infection",
    "event_driven",
    WEIGHTED,
    ew.SIS(1, 0.5),
    ew.UniformPrecaution(0.3, start=1),
    steps=4,
)
# Where nobody is infectious twice, a short window can be counted by looking back along the record.
for title, network, disease in [
    ("SIR", record("01 | 12 | 01 12 | 01"), ew.SIR(0.38, 0.2)),
    ("SEIR", SHORT, ew.SEIR(0.38, fixed(1.5), fixed(2.5))),
    ("weighted SIR", WEIGHTED, ew.SIR(0.28, fixed(2.5))),
    ("SI with gaps", GAPS, ew.SI(0.3)),
]:
    for name, behaviors in {
        "window 1": [ew.ContactAwareness(2, window=1)],
        "window 3": [ew.ContactAwareness(2, window=3)],
        "perception": [ew.RiskPerception(1)],
        "both": [ew.RiskPerception(0.5, start=2), ew.ContactAwareness(math.inf, window=2)],
    }.items():
        steps = 15 if network is GAPS else 6
        case(
            f"looking back, {title}, {name}",
            "event_driven",
            network,
            disease,
            *behaviors,
            initial=ew.Initial(),
            steps=steps,
        )
ONCE = record("01 | 12 | | 02 12 | |", repeat=False)
for steps in (None, 3, 6, 9):
    case(f"no repeat, steps={steps}", "event_driven", ONCE, SIS, initial=ew.Initial(), steps=steps)
case("to extinction, recorded", "event_driven", GAPS, ew.SEIR(0.6, fixed(1.5), fixed(7.5)))

# Static networks
KITE = static("01 02 12 23")
TRIANGLE = static("01 02 12")
ARROWS = static("01*2.5 10 21*0.5 02*0.7 12*3", directed=True)

every_disease_on("weighted links", ARROWS, 0.27, 4, "event_driven")
everything_on("static", KITE, ew.SIR(0.38, fixed(2.5)), 3, plain="event_driven", reduced="general")
everything_on(
    "weighted links", ARROWS, ew.SIS(0.4, 0.4), 3, plain="event_driven", reduced="general"
)
case("static, below threshold", "event_driven", KITE, ew.SIS(0.15, 0.6), steps=4)
case(
    "static, random start",
    "event_driven",
    static("01 02 12", n=4),
    SIR,
    initial=TWO_AND_IMMUNE,
    steps=3,
)
case(
    "static, long window",
    "event_driven",
    static("01*2"),
    ew.SIS(0.6, fixed(3)),
    ew.ContactAwareness(1, window=4),
    steps=12,
)
case("to extinction, static", "event_driven", KITE, ew.SEIR(0.4, fixed(1.5), fixed(2.5)))

DENSE_SIS = ew.SIS(0.8, 0.3)
every_disease_on("triangle", TRIANGLE, 0.9, 4, "event_driven", reinfecting="dense")
everything_on("triangle", TRIANGLE, DENSE_SIS, 3, plain="dense", reduced="general")
case(
    "dense, one way",
    "dense",
    static("01 12 20 02 10", directed=True),
    DENSE_SIS,
    ew.RiskPerception(1),
    steps=4,
)
case("dense, kite", "dense", KITE, DENSE_SIS, steps=3)
case("dense, random start", "dense", KITE, ew.SIRS(0.8, 0.3, 0.9), initial=TWO_AND_IMMUNE, steps=2)

# Activity-driven networks, so dense that pairs often choose each other or are chosen twice
THREE = ew.ActivityDriven(3, [0.5, 0.95, 0.2], links=2)
REMEMBERING = ew.ActivityDriven(3, [0.5, 0.9, 0.2], memory=True)

every_disease_on("activity", THREE, 0.6, 3, "activity_event_driven")
everything_on(
    "activity",
    THREE,
    ew.SIS(0.7, fixed(2.5)),
    3,
    plain="activity_event_driven",
    counting="activity_general",
    reduced="activity_general",
)
for name, disease in {"SI": ew.SI(0.5), "SIS": SIS, "SEIR": ew.SEIR(0.7, 0.8, 0.2)}.items():
    case(f"memory, {name}", "activity_general", REMEMBERING, disease, steps=3)
case(
    "memory, two links",
    "activity_general",
    ew.ActivityDriven(4, [0.9, 0, 0.5, 0], links=2, memory=True),
    ew.SI(0.4),
    steps=3,
)
case(
    "memory, warm-up",
    "activity_general",
    ew.ActivityDriven(4, [0.7, 0, 0.4, 0], memory=True, warmup=2),
    ew.SI(0.7),
    steps=2,
)
case(
    "memory, awareness",
    "activity_general",
    REMEMBERING,
    ew.SI(0.6),
    ew.ContactAwareness(2),
    steps=3,
)
case(
    "memory, reduction",
    "activity_general",
    REMEMBERING,
    ew.SI(0.6),
    ew.ActivityReduction(0.8, 0.2),
    steps=3,
)
case("always active", "activity_event_driven", ew.ActivityDriven(4, 1, links=2), SIS, steps=2)
case(
    "three links",
    "activity_event_driven",
    ew.ActivityDriven(4, 0.9, links=3),
    SIR,
    initial=TWO_AND_IMMUNE,
    steps=2,
)
case(
    "five people",
    "activity_event_driven",
    ew.ActivityDriven(5, 0.95, links=2),
    ew.SI(0.5),
    initial=ew.Initial(people=[0, 3]),
    steps=1,
)
case("nobody active", "activity_event_driven", ew.ActivityDriven(3, 0), SIR, steps=4)
case(
    "two people",
    "activity_event_driven",
    ew.ActivityDriven(2, [0.1, 0.3]),
    ew.SIS(0.8, fixed(6)),
    steps=14,
)
case(
    "shared activities",
    "activity_event_driven",
    ew.ActivityDriven(3, ew.PowerLaw(1.5, 0.1), seed=4),
    SIS,
    steps=3,
)
case(
    "ties in activity",
    "activity_event_driven",
    ew.ActivityDriven(4, [0.9, 0.5, 0.5, 0.5]),
    ew.SI(0.9),
    ew.UniformPrecaution(1, adoption=some(0.5, 1, "most_active")),
    steps=2,
)
case(
    "to extinction, activity", "activity_event_driven", THREE, ew.SEIR(0.5, fixed(1.5), fixed(1.5))
)


def grouped(size, within, activity=(0.9, 0.3, 0.7, 0.5), **options):
    communities = ew.Communities(size, within)
    return ew.ActivityDriven(len(activity), activity, communities=communities, **options)


BUBBLES = {
    "communities": [],
    "bubbles": [ew.SocialBubbles(0.1, 0.95)],
    "bubbles by the least active": [
        ew.SocialBubbles(1, 0, adoption=some(0.5, 0.75, "least_active"), start=1)
    ],
    "two bubbles": [ew.SocialBubbles(0.1, 0.9), ew.SocialBubbles(0.4, 0.2, stop=1)],
    "bubbles and reduction": [ew.SocialBubbles(0.9, 0.1), ew.ActivityReduction(0.9, 0.4)],
}
for name, behaviors in BUBBLES.items():
    case(
        f"pairs, {name}",
        "activity_event_driven",
        grouped(2, 0.6, links=2),
        ew.SI(0.7),
        *behaviors,
        steps=2,
    )
    case(
        f"three and one, {name}",
        "activity_event_driven",
        grouped(3, 0.6),
        ew.SI(0.7),
        *behaviors,
        steps=2,
    )
    remembering = grouped(2, 0.6, (0.9, 0, 0.6, 0), memory=True, warmup=1)
    case(f"memory, {name}", "activity_general", remembering, ew.SI(0.7), *behaviors, steps=2)
for size, within in (1, 0.9), (4, 0.2), (9, 0), (2, 0), (2, 1), (3, 1):
    case(
        f"communities of {size}, within {within}",
        "activity_event_driven",
        grouped(size, within),
        ew.SI(0.7),
        initial=ew.Initial(),
        steps=2,
    )
case(
    "bubbles by some",
    "activity_event_driven",
    grouped(2, 0.2, (0.9, 0.4, 0.7)),
    ew.SI(0.8),
    ew.SocialBubbles(1, 0.9, adoption=some(0.3, 0.6)),
    steps=2,
)
case(
    "bubbles and perception",
    "activity_general",
    grouped(2, 0.3),
    ew.SI(0.9),
    ew.SocialBubbles(0.9, 0.6),
    ew.RiskPerception(1),
    steps=2,
)

# Stopping early
for sampler, network, disease in [
    ("event_driven", FOUR_STEPS, SIS),
    ("event_driven", KITE, ew.SEIR(0.6, 0.7, 0.3)),
    ("dense", TRIANGLE, DENSE_SIS),
    ("activity_event_driven", THREE, SIS),
]:
    for limit in (0.1, 0.5, 1):
        case(
            f"{sampler}, {disease}, stop at {limit}",
            sampler,
            network,
            disease,
            steps=3,
            max_attack_rate=limit,
        )
    case(
        f"{sampler}, {disease}, everyone first",
        sampler,
        network,
        disease,
        initial=ew.Initial(fraction=1),
        steps=2,
    )
