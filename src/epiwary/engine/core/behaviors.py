"""Each behavior's formula, written once for all paths."""

import math
from typing import Any

import numpy as np

from epiwary.engine.core.contact_history import alarm
from epiwary.engine.core.state import INFECTIOUS, Care, Setting, World, is_infectious
from epiwary.engine.program.behavior_table import (
    AWARENESS,
    BUBBLES,
    CONTACTS,
    COUNTS,
    FADING,
    INFECTIOUS_CONTACTS,
    INFORMATION,
    PERCEPTION,
    PRECAUTION,
    REDUCTION,
    UNIFORM,
)
from epiwary.jit.compiling import Record, helper
from epiwary.jit.intrinsics import call_precaution


@helper
def _in_force(care: Care, rule: Record, step: int, person: int, infectious: bool) -> bool:
    if not rule.start <= step < rule.stop:
        return False
    return rule.adopters < 0 or care.adopts[rule.adopters, person] & (1 + infectious) != 0


@helper
def _caution(strength: float, infectious: float, contacts: float) -> float:
    """Minus the logarithm of exp(-strength·s/k); seeing nobody ill alarms nobody."""
    return strength * infectious / max(contacts, infectious) if infectious > 0 else 0.0


@helper
def _heard(setting: Setting, status: np.ndarray, row: int) -> tuple[float, float]:
    infectious = everyone = 0.0
    for index in range(setting.heard_start[row], setting.heard_start[row + 1]):
        weight = setting.heard_weight[index] if len(setting.heard_weight) else 1.0
        everyone += weight
        infectious += weight * is_infectious(status, setting.heard[index])
    return infectious, everyone


@helper
def _ask_precaution(care: Care, run: Record, number: int) -> float:
    """A user's factor for `care.situation`. A wrong one ends the batch, for Python to explain."""
    rule = care.rules[number]
    factor = call_precaution(rule.function, care.situation, care.numbers[rule.numbers :])
    if 0 <= factor <= 1:
        return factor
    run.failed_rule = number + 1
    return 0.0


@helper
def protection(world: World, path: Any, meeting: Record) -> float:
    """The product of a person's factors in this step."""
    care, run, person, step = world.care, world.run, meeting.person, world.run.step
    factor, caution, looks_back = 1.0, 0.0, world.plan.looks_back
    for number in range(len(care.rules)):
        rule = care.rules[number]
        if run.failed_rule or not _in_force(care, rule, step, person, False):
            continue
        contacts = infectious = past_contacts = past_infectious = 0.0
        if rule.sees_present:
            contacts, infectious = path.look_back(world, person, step, step + 1)
            if not looks_back:
                contacts, infectious = contacts + meeting.contacts, meeting.infectious
        if rule.memory == COUNTS:
            past_contacts = care.memory[person, rule.column + CONTACTS]
            past_infectious = care.memory[person, rule.column + INFECTIOUS_CONTACTS]
        if rule.sees_past and (looks_back or past_infectious > 0 or rule.kind == PRECAUTION):
            more, more_infectious = path.look_back(world, person, max(step - rule.window, 0), step)
            past_contacts, past_infectious = past_contacts + more, past_infectious + more_infectious

        if rule.kind == UNIFORM:
            factor *= rule.value
        elif rule.kind == AWARENESS:
            caution += _caution(rule.value, past_infectious, past_contacts)
        elif rule.kind == PERCEPTION:
            caution += _caution(rule.value, infectious, contacts)
        elif rule.kind == INFORMATION:
            ill, everyone = _heard(world.setting, world.status, rule.layer + person)
            caution += _caution(rule.value, ill, everyone)
        elif rule.kind == FADING:
            caution += alarm(care, rule, person, step)
        elif rule.kind == PRECAUTION:
            # Sums taken in different orders may differ in the last digit; s never exceeds k.
            seen = care.situation
            seen[0], seen[1], seen[2] = step, person, run.count[INFECTIOUS] / world.plan.n
            seen[3], seen[4] = max(contacts, infectious), infectious
            seen[5], seen[6] = max(past_contacts, past_infectious), past_infectious
            factor *= _ask_precaution(care, run, number)
    return factor * math.exp(-caution) if caution > 0 else factor


@helper
def habits(care: Care, step: int, person: int, infectious: bool) -> tuple[float, float]:
    """The share of a person's activity that remains, and their bubble's `within`, or else -1."""
    remaining, within = 1.0, -1.0
    for number in range(len(care.rules)):
        rule = care.rules[number]
        if rule.kind >= REDUCTION and _in_force(care, rule, step, person, infectious):
            value = rule.second if infectious else rule.value
            if rule.kind == BUBBLES:
                within = max(within, value)
            else:
                remaining *= value
    return remaining, within


@helper
def survival(care: Care, status: np.ndarray, step: int, first: int, second: int) -> float:
    """The chance that a recorded or static contact takes place in spite of reduced activity."""
    first_share = habits(care, step, first, is_infectious(status, first))[0]
    return (first_share + habits(care, step, second, is_infectious(status, second))[0]) / 2
