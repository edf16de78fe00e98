"""`Vaccination`.

People get doses in the order of `RunInputs.orders`. Each run shuffles those who are tied as it
comes to them (Fisher and Yates), and keeps only the places that it has changed.

The constants hold, for each stage, the share of entries that it prevents, or -1; and then the doses
of each round.
"""

from typing import Any

from epiwary.engine.core import group_series
from epiwary.engine.core.behaviors.base import Setup, adopts, is_on
from epiwary.engine.core.behaviors.reaction_state import OWN, is_over, schedule
from epiwary.engine.core.state import State, integers, mark_for_reset
from epiwary.jit.compiling import Index, Record, helper, int64
from epiwary.jit.randomness import below, uniform

FIELDS = {
    **dict(integers("every delay duration leaky round")),
    "efficacy": "f8",
    "rounds": "i8",  # that have doses of their own; 0 if all have the same number
    "ranking": "i8",  # its place in `RunInputs.orders`, or -1 if everyone is tied
    "place": "i8",  # the next in that order
    "prevents_stages": "i8",
    "vaccinates": "i8",
}
REACTS = True
# A person's columns: 1 + the first step of their protection, negative if the vaccine has failed;
# and 1 + the place in the order that has been moved to theirs.
_PROTECTED_FROM, _MOVED = range(2)


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    setup.makes_all_steps = True
    setup.orders += [behavior.order] * (behavior.order != "random")
    return {
        "column": setup.add_memory(2),
        "rounds": len(behavior.doses) if isinstance(behavior.doses, tuple) else 0,
        "ranking": -1 if behavior.order == "random" else len(setup.orders) - 1,
        "prevents_stages": bool(behavior.prevents),
        "vaccinates": True,
    }


def constants(behavior: Any, row: Record, setup: Setup) -> list[Any]:
    given, doses = behavior.prevents or {}, behavior.doses
    prevented = (given.get(name, -1.0) for name in setup.model.disease.graph.nodes)
    return [*prevented, -1.0, *(doses if isinstance(doses, tuple) else [doses])]


@helper
def on_start(state: State, row: Record) -> None:
    row.round, row.place = row.start, 0
    schedule(state.reactions, row, OWN, 0, row.round, 0, 0.0)


@helper
def _next_person(state: State, row: Record) -> int:
    memory, orders, place = state.reactions.memory, state.inputs.orders, row.place
    end = orders[row.ranking, 1, place] if row.ranking >= 0 else state.parameters.n
    other, column = place + below(state.random, end - place), row.column + _MOVED
    drawn = (memory[other, column] or other + 1) - 1
    mark_for_reset(state.status, state.to_reset, state.run, other)
    memory[other, column] = memory[place, column] or place + 1
    row.place += 1
    return int64(orders[row.ranking, 0, drawn]) if row.ranking >= 0 else drawn


@helper
def before_tests(state: State, row: Record) -> None:
    reactions, run, n = state.reactions, state.run, state.parameters.n
    if run.step != row.round or is_over(state):
        return
    number, first = (run.step - row.start) // row.every, row.place
    doses = state.constants[row.constants + len(state.stages) + number * (row.rounds > 0)]
    while doses >= 1 and row.place < n and is_on(row, run.step):
        person = _next_person(state, row)
        if adopts(state.behaviors, row, person, False):
            fails = not row.leaky and uniform(state.random) >= row.efficacy
            protected = run.step + row.delay + 1
            mark_for_reset(state.status, state.to_reset, run, person)
            reactions.memory[person, row.column + _PROTECTED_FROM] = (
                -protected if fails else protected
            )
            group_series.add(state.output.group_series, person, state.parameters.doses_column, 1)
            reactions.totals.doses += 1
            doses -= 1
    run.effort += row.place - first
    if row.place < n and number + 1 != row.rounds and run.step + row.every < row.stop:
        row.round += row.every
        schedule(reactions, row, OWN, 0, row.round, 0, 0.0)


@helper
def has_dose(state: State, row: Record, person: Index) -> bool:
    return state.reactions.memory[person, row.column + _PROTECTED_FROM] != 0


@helper
def _is_protected(state: State, row: Record, person: Index) -> bool:
    first = abs(state.reactions.memory[person, row.column + _PROTECTED_FROM]) - 1
    return first >= 0 and 0 <= state.run.step - first < row.duration


@helper
def reacting_factor(state: State, row: Record, person: Index) -> float:
    if not _is_protected(state, row, person):
        return 1.0
    if row.leaky:
        return 1 - row.efficacy
    return 1.0 if state.reactions.memory[person, row.column + _PROTECTED_FROM] < 0 else 0.0


@helper
def _kept_share(state: State, person: int, stage: int) -> tuple[float, bool]:
    """Of a person's probability to enter a stage; and whether any protection names the stage."""
    share, is_named = 1.0, False
    for row in state.behaviors.rows:
        prevented = state.constants[row.constants + stage] if row.prevents_stages else -1.0
        if prevented >= 0 and _is_protected(state, row, person):
            share, is_named = share * (1 - prevented), True
    return share, is_named


@helper
def redirect(state: State, course: Record, person: int, stage: int) -> int:
    """Someone in whom a stage is prevented draws again among the successors that are not named."""
    share, is_named = _kept_share(state, person, stage)
    if not is_named or uniform(state.random) < share:
        return stage
    index, reached, total = course.branches, 0.0, 0.0
    while reached < 1:
        probability, other = state.constants[index] - reached, int(state.constants[index + 1])
        if not _kept_share(state, person, other)[1]:
            total += probability
            stage = other if uniform(state.random) * total < probability else stage
        reached, index = state.constants[index], index + 2
    return stage
