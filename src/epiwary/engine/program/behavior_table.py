"""Behaviors as rows of numbers that the kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.state import NEVER
from epiwary.model import behaviors
from epiwary.model.behaviors import Behavior
from epiwary.model.model import Model
from epiwary.model.precautions import Precaution
from epiwary.networks.layers import Layer

UNIFORM, AWARENESS, PERCEPTION, INFORMATION, FADING, PRECAUTION, REDUCTION, BUBBLES = range(8)
NO_MEMORY, COUNTS, ALARMS = range(3)

# The columns of a memory of counts. Only a window needs the last two: numbers of log entries,
# by which a sum returns to exactly zero.
CONTACTS, INFECTIOUS_CONTACTS, ENTRIES, INFECTIOUS_ENTRIES = range(4)

_CHOICE: list[tuple[Any, ...]] = [
    ("count", "i8", 2),  # of those who adopt, while not infectious and while infectious
    ("sign", "f8"),  # those with the least sign·liveliness come first; 0 at random
    ("cutoff", "f8", 2),  # the last adopter's sign·liveliness
    ("tied", "i8", 2),  # the people with that value
    ("wanted", "i8", 2),  # how many of them adopt
]
RULE = np.dtype(
    [
        ("kind", "i8"),
        ("start", "i8"),
        ("stop", "i8"),
        ("value", "f8"),  # the strength, the factor, the decay, or the value for the susceptible
        ("second", "f8"),  # the value for the infectious, or what is left of an alarm after a step
        ("sees_present", "i8"),
        ("sees_past", "i8"),
        ("memory", "i8"),
        ("column", "i8"),  # the first of its columns in people's memories
        ("window", "i8"),
        ("forgotten", "i8"),  # the entries of the log that have left the window
        ("numbers", "i8"),  # where its constants begin
        ("modes", "i8"),
        ("layer", "i8"),  # where its information layer begins
        ("function", "i8"),  # the address of a precaution's code
        ("adopters", "i8"),  # its row of `Care.adopts`, or -1 if everyone adopts
        *_CHOICE,
    ]
)
_TAIL = 1e-12


class Rulebook(NamedTuple):
    """A model's behaviors, and what they ask of the engine."""

    rules: np.ndarray
    columns: int  # of each person's memory
    layers: list[Layer]
    counts_contacts: bool  # whether contacts with people who are not infectious matter
    counts_infectious: bool  # whether every infectious contact matters, not only one that infects
    looks_back: bool

    def has(self, *kinds: int) -> bool:
        return any(kind in kinds for kind in self.rules["kind"].tolist())


def _mode_count(behavior: behaviors.FadingAwareness) -> int:
    """ln(1 - x) is -Σ x^m/m: how many terms leave less than `_TAIL` for the freshest alarm."""
    if behavior.decay == 0 or behavior.intensity == 0:
        return 1
    log_freshest = math.log(behavior.intensity) - behavior.decay
    return max(1, math.ceil(min(math.log(-_TAIL * math.expm1(log_freshest)) / log_freshest, 1e15)))


def _mode_weights(behavior: behaviors.FadingAwareness) -> np.ndarray:
    if behavior.decay == 0:
        with np.errstate(divide="ignore"):
            return -np.log1p([-behavior.intensity])
    order = np.arange(1, _mode_count(behavior) + 1)
    return behavior.intensity**order / order


def _fields(behavior: Behavior) -> dict[str, float]:
    match behavior:
        case behaviors.UniformPrecaution():
            return {"kind": UNIFORM, "value": 1 - behavior.reduction}
        case behaviors.ContactAwareness():
            return {"kind": AWARENESS, "value": behavior.strength, "sees_past": True}
        case behaviors.RiskPerception(information=None):
            return {"kind": PERCEPTION, "value": behavior.strength, "sees_present": True}
        case behaviors.RiskPerception():
            return {"kind": INFORMATION, "value": behavior.strength}
        case behaviors.FadingAwareness():
            return {
                "kind": FADING,
                "value": behavior.decay,
                "second": math.exp(-behavior.decay),
                "memory": ALARMS,
                "modes": _mode_count(behavior),
            }
        case behaviors.ContactChange():
            kind = BUBBLES if isinstance(behavior, behaviors.SocialBubbles) else REDUCTION
            return {"kind": kind, "value": behavior.susceptible, "second": behavior.infectious}
    assert isinstance(behavior, Precaution)
    reads = behavior.fields_read()
    return {
        "kind": PRECAUTION,
        "sees_present": bool(reads & {"contacts", "infectious_contacts"}),
        "sees_past": bool(reads & {"past_contacts", "past_infectious_contacts"}),
    }


def rulebook(model: Model, *, looks_back: bool = False) -> Rulebook:
    """Everything but the constants and the precautions' code, which `equip` adds.

    A path that `looks_back` counts contacts on demand, so no counts have to be remembered.
    """
    n, clock = model.network.n, model.network.step_seconds
    rules = np.zeros(len(model.behaviors), RULE)
    layers: list[Layer] = []
    columns = partial = 0
    for rule, behavior in zip(rules, model.behaviors, strict=True):
        for name, value in _fields(behavior).items():
            rule[name] = value
        start, stop = behavior.period(clock)
        rule["start"], rule["stop"] = start, NEVER if stop is None else stop
        if rule["sees_past"] and not looks_back:
            rule["memory"] = COUNTS
        rule["window"] = (rule["sees_past"] and behavior.window_steps(clock)) or NEVER
        rule["column"] = columns
        if rule["memory"] == ALARMS:
            columns += 1 + int(rule["modes"])
        elif rule["memory"] == COUNTS:
            columns += 2 if rule["window"] == NEVER else 4
        if (layer := getattr(behavior, "information", None)) is not None:
            rule["layer"] = len(layers) * (n + 1)
            layers.append(layer)
        adoption = behavior.adoption
        rule["count"] = round(adoption.susceptible * n), round(adoption.infectious * n)
        rule["sign"] = {"random": 0, "least_active": 1, "most_active": -1}[adoption.order]
        rule["tied"], rule["wanted"] = n, rule["count"]
        rule["adopters"] = -1 if rule["count"].min() == n else partial
        partial += rule["adopters"] >= 0
    counts = bool((rules["sees_present"] | rules["sees_past"]).any()) and not looks_back
    return Rulebook(rules, columns, layers, counts, counts or columns > 0, looks_back)


def equip(book: Rulebook, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The rules with their precautions compiled, and the constants that they point to."""
    rules = book.rules.copy()
    numbers: list[float] = []
    for rule, behavior in zip(rules, model.behaviors, strict=True):
        rule["numbers"] = len(numbers)
        if isinstance(behavior, behaviors.FadingAwareness):
            numbers += _mode_weights(behavior).tolist()
        elif isinstance(behavior, Precaution):
            from epiwary.engine.program.precautions import compiled

            rule["function"], settings = compiled(behavior)
            numbers += settings
    return rules, np.array(numbers, float)


def is_ordered(rules: np.ndarray) -> np.ndarray:
    """For each rule, whether its adopters are chosen by how active they are."""
    return (rules["adopters"] >= 0) & (rules["sign"] != 0)


def rank_adopters(rules: np.ndarray, liveliness: np.ndarray) -> None:
    """Find where each ordered adoption ends among the people. Ties are left to each run."""
    for number in np.flatnonzero(is_ordered(rules)):
        rule = rules[number]
        values = rule["sign"] * liveliness
        last = np.maximum(rule["count"] - 1, 0)
        rule["cutoff"] = np.partition(values, last)[last]
        for group, cutoff in enumerate(rule["cutoff"]):
            rule["tied"][group] = np.count_nonzero(values == cutoff)
            rule["wanted"][group] = rule["count"][group] - np.count_nonzero(values < cutoff)
