"""A village of eight people in three layers, and its values from two separate simulators."""

import math

import pandas as pd
from support.tiny import static

import epiwary as ew
from epiwary import By, Stage

STEPS = 28
OUT = ["work", "town"]
TESTING = ew.SymptomTesting(0.8, delay=1)

_BANDS = ["0-17", "18+"]
_MATRIX = pd.DataFrame([[1, 0.5], [0.6, 1.5]], index=_BANDS, columns=_BANDS)
_SYMPTOMS = {"0-17": {"early": 0.4, "silent": 0.6}, "18+": {"early": 0.8, "silent": 0.2}}
_SEVERITY = {"0-64": "recovered", "65+": {"hospital": 0.6, "recovered": 0.4}}

VILLAGE = ew.Model(
    ew.Layers(
        {
            "home": ew.Layer(ew.Groups("household"), transmission=1.5),
            "work": ew.Layer(static("03 13 24 46"), days=range(5)),
            "town": ew.Layer(ew.Mixing(_MATRIX, by="age"), transmission=0.3),
        }
    ),
    ew.Disease(
        0.2,
        {
            "exposed": Stage(0.5, then=By("age", _SYMPTOMS)),
            "early": Stage(
                ew.Duration(2, shape=math.inf), then="ill", infectiousness=1, visible=False
            ),
            "ill": Stage(0.25, then=By("age", _SEVERITY), infectiousness=1),
            "silent": Stage(0.25, then="recovered", infectiousness=0.5, visible=False),
            "hospital": Stage(ew.Duration(6, shape=math.inf), then="recovered", counted=True),
            "recovered": Stage(),
        },
    ),
    attributes=pd.DataFrame(
        {"age": [8, 10, 40, 9, 38, 70, 35, 75], "household": [0, 0, 0, 1, 1, 1, 2, 2]}
    ),
    initial=ew.Initial(people=[0]),
    step="1d",
)

# name: (the changes to the model, {outcome: its mean})
ROWS = {}


def row(name, changes, attack_rate, infections_home, total_hospital, **others):
    first = {"infections_home": infections_home, "total_hospital": total_hospital}
    ROWS[name] = changes, {"attack_rate": attack_rate, **first, **others}


def error_of(outcome, mean):
    """The most that a mean's standard error is."""
    return 0.0005 if outcome.startswith(("attack_rate", "final_")) else 0.003 * mean


row("none", {}, 0.6845, 2.551, 0.477, infections_work=1.033, peak_hospital=0.439)
row(
    "people who differ",
    {"infectiousness": ew.Gamma(0.3), "susceptibility": By("age", {"0-17": 0.5, "18+": 1.5})},
    *(0.3604, 0.971, 0.192),
)
row(
    "isolation",
    {"behaviors": [TESTING, ew.Isolation(5, layers=OUT)]},
    *(0.6427, 2.495, 0.419),
    detections=2.474,
    absence=1.547,
    days_missed_work=0.840,
)
row(
    "closure",
    {
        "behaviors": [
            ew.Closure(layers=["work"], start=2, stop=16),
            ew.TransmissionChange(infectiousness=1.5, layers=["home"], start=2, stop=16),
        ]
    },
    *(0.6046, 2.571, 0.377),
    infections_work=0.318,
    absence=10.5,
    days_missed_work=7.5,
)


@ew.behavior(state={"mask": False}, every=2)
def masks(me, others, world, rng):
    worn = ill = 0
    for other in others:
        worn += other.mask
        ill += other.ill
    me.mask = (ill > 0 or 2 * worn > len(others)) and rng.random() < 0.8
    if me.mask:
        me.susceptibility, me.infectiousness = 0.7, 0.3


@ew.behavior(state={"fear": 0.0})
def fear(me, others, world, rng):
    me.fear = 0.8 * me.fear + 4 * world.entered["ill"]
    me.absent = rng.random() < me.fear


row("masks", {"behaviors": [masks]}, 0.5913, 2.194, 0.341, final_mask=0.1028)
row(
    "fear",
    {"behaviors": [fear(layers=OUT)]},
    *(0.5610, 2.351, 0.302),
    final_fear=0.0714,
    absence=6.105,
)
row("risk", {"importation": ew.Importation(0.1, every=7)}, 0.8919, 2.940, 0.702, imported=1.106)
row(
    "count",
    {"importation": ew.Importation(count=1, every=7, start=3), "initial": ew.Initial(count=0)},
    *(0.9786, 2.858, 0.789),
    imported=3.025,
    peak_hospital=0.708,
)
_VACCINE = {"delay": 1, "duration": 14, "efficacy": 0.6, "prevents": {"hospital": 0.8}}
row(
    "vaccination",
    {"behaviors": [ew.Vaccination(1, every=2, order="age", **_VACCINE)]},
    *(0.5760, 2.106, 0.185),
)
_SENSITIVITY = {"early": 0.5, "ill": 0.9, "silent": 0.4}
row(
    "screening",
    {"behaviors": [ew.Screening(3, sensitivity=_SENSITIVITY, specificity=0.95), ew.Isolation(4)]},
    *(0.4097, 1.350, 0.179),
    tests=74.69,
    detections=5.712,
    absence=2.856,
)
_TRACING = {"probability": 0.7, "depth": 2, "through": ["home", "work"], "layers": OUT}
row(
    "tracing",
    {"behaviors": [TESTING, ew.ContactTracing(3, 4, **_TRACING)]},
    *(0.6187, 2.481, 0.383),
    detections=2.355,
    absence=3.416,
)
