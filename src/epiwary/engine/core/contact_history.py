"""What people remember of their contacts.

FadingAwareness multiplies 1 - ε·exp(-ξh) over all past alarms. The logarithm of that product
is -Σₘ (εᵐ/m)·Σ exp(-mξh), and each inner sum, a mode, decays by a constant factor in a step.
So a few numbers stand for any history, and they are brought up to date only when used.
"""

import math

import numpy as np

from epiwary.engine.core.state import NEVER, Care, World, touch
from epiwary.engine.program.behavior_table import (
    ALARMS,
    CONTACTS,
    COUNTS,
    ENTRIES,
    INFECTIOUS_CONTACTS,
    INFECTIOUS_ENTRIES,
)
from epiwary.jit.compiling import Record, helper


@helper
def _faded(rule: Record, memory: np.ndarray, person: int, step: int) -> float:
    """What is left of the first mode since this person's last alarm."""
    elapsed = step - memory[person, rule.column]
    return rule.second if elapsed == 1 else math.exp(-rule.value * elapsed)


@helper
def alarm(care: Care, rule: Record, person: int, step: int) -> float:
    """Minus the logarithm of a person's factor from fading awareness."""
    if care.memory[person, rule.column + 1] == 0:
        return 0.0
    faded, left, total = _faded(rule, care.memory, person, step), 1.0, 0.0
    for mode in range(rule.modes):
        left *= faded
        total += (
            care.numbers[rule.numbers + mode] * left * care.memory[person, rule.column + 1 + mode]
        )
    return total


@helper
def memorize(world: World, person: int, contacts: float, infectious: float) -> None:
    """Let one person's contacts of this step enter their memory."""
    care, run, memory = world.care, world.run, world.care.memory
    touch(world.status, world.touched, run, person)
    for number in range(len(care.rules)):
        rule = care.rules[number]
        column = rule.column
        if rule.memory == COUNTS:
            memory[person, column + CONTACTS] += contacts
            memory[person, column + INFECTIOUS_CONTACTS] += infectious
            if rule.window != NEVER:
                memory[person, column + ENTRIES] += 1
                memory[person, column + INFECTIOUS_ENTRIES] += infectious > 0
        elif rule.memory == ALARMS and infectious > 0:
            faded, left = _faded(rule, memory, person, run.step), 1.0
            memory[person, column] = run.step
            for mode in range(column + 1, column + 1 + rule.modes):
                left *= faded
                memory[person, mode] = memory[person, mode] * left + infectious
            run.effort += rule.modes >> 3
    if world.plan.logs:
        entry = care.log[run.log]
        entry.step, entry.person = run.step, person
        entry.contacts, entry.infectious = contacts, infectious
        run.log += 1


@helper
def forget(care: Care, run: Record) -> None:
    """Take out of each window the contacts that are too old for this step."""
    for number in range(len(care.rules)):
        rule = care.rules[number]
        column, index, oldest = rule.column, rule.forgotten, run.step - rule.window
        while index < run.log and care.log[index].step < oldest:
            entry = care.log[index]
            sums = care.memory[entry.person, column:]
            sums[ENTRIES] -= 1
            sums[INFECTIOUS_ENTRIES] -= entry.infectious > 0
            sums[CONTACTS] = (sums[CONTACTS] - entry.contacts) * (sums[ENTRIES] > 0)
            left = sums[INFECTIOUS_CONTACTS] - entry.infectious
            sums[INFECTIOUS_CONTACTS] = left * (sums[INFECTIOUS_ENTRIES] > 0)
            index += 1
        rule.forgotten = index
