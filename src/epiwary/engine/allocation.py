"""A model and a request as the records and working memory of `state.World`."""

import math

import numpy as np

from epiwary.common import memory
from epiwary.engine.batch import CURVE_COLUMNS, OUTCOME, TRANSMISSION_COLUMNS, Request
from epiwary.engine.core import state
from epiwary.engine.core.event_queue import empty_calendar
from epiwary.engine.core.state import NEVER, Care, Output, Setting, World
from epiwary.engine.program import behavior_table
from epiwary.engine.program.behavior_table import Rulebook
from epiwary.engine.samplers.dense import padded, recovery_in_the_pass
from epiwary.jit.compiling import Record, record
from epiwary.jit.randomness import GENERATOR
from epiwary.model.diseases import Duration, hazard_of, mean_steps
from epiwary.model.model import Model

_SPARE_ROWS = 1 << 12


def _inverse(rate: float) -> float:
    return 1 / rate if rate else math.inf


def stage_table(model: Model, path: str) -> np.ndarray:
    """For each stage, how long it lasts and which comes next."""
    disease, step_seconds = model.disease, model.network.step_seconds
    given = disease.stages()
    table = np.zeros(4, state.STAGES)
    table["scale"] = math.inf
    immunity = "waning" in given or not disease.reinfects
    table["next"] = (
        state.EXPOSED if "onset" in given else state.INFECTIOUS,
        state.INFECTIOUS,
        state.RECOVERED if immunity else state.SUSCEPTIBLE,
        state.SUSCEPTIBLE,
    )
    numbers = {"onset": state.EXPOSED, "recovery": state.INFECTIOUS, "waning": state.RECOVERED}
    for name, stage in given.items():
        row, mean = table[numbers[name]], mean_steps(name, stage, step_seconds)
        if isinstance(stage, Duration) and stage.shape is not None:
            row["shape"] = stage.shape
            row["scale"] = mean if stage.shape == math.inf else mean / stage.shape
        else:
            row["scale"] = _inverse(hazard_of(1 / mean if isinstance(stage, Duration) else stage))
    if path == "dense" and recovery_in_the_pass(disease):
        table["scale"][state.INFECTIOUS] = math.inf
    return table


def _most_infected(rate: float | None, n: int) -> int:
    """The fewest people whose share, as the outcomes give it, reaches the rate."""
    if rate is None:
        return n + 1
    near = math.ceil(rate * n)
    return next(count for count in (near - 1, near, near + 1) if count / n >= rate)


def plan_of(model: Model, request: Request, book: Rulebook, gathering: int) -> Record:
    network, disease = model.network, model.disease
    cases, immune = model.initial.counts(network.n)
    first_step, steps = model.first_step(), request.steps or NEVER
    # Memories matter only in those who can be infected later.
    closed_matter = disease.reinfects and book.columns > 0
    protects = (book.rules["kind"] < behavior_table.REDUCTION).any()
    doomed = state.MET if gathering == state.POINTS and not protects else 0
    return record(
        state.PLAN,
        n=network.n,
        infection=disease.infection,
        hazard=hazard_of(disease.infection),
        spacing=_inverse(hazard_of(disease.infection)),
        gathering=gathering,
        ignored=0 if closed_matter else state.CLOSED,
        lost=0 if disease.reinfects else state.CLOSED | doomed,
        counts_contacts=book.counts_contacts,
        protects=protects,
        remembers=book.columns > 0,
        looks_back=book.looks_back,
        logs=(book.rules["window"] != NEVER).any() and not book.looks_back,
        reduces=book.has(behavior_table.REDUCTION),
        immediate_reinfection=getattr(disease, "immediate_reinfection", False),
        cases=cases,
        immune=immune,
        steps=steps,
        half=steps // 2,
        most_infected=_most_infected(request.max_attack_rate, network.n),
        period=getattr(network, "steps", 1),
        repeats=getattr(network, "repeat", True),
        first_step=-1 if first_step is None else first_step,
        curves=request.curves,
        transmissions=request.transmissions,
    )


def empty_world(
    plan: Record, stages: np.ndarray, book: Rulebook, numbers: np.ndarray, setting: Setting
) -> World:
    """Working memory for one thread. Pages that no run touches take no room."""
    n = int(plan["n"])
    partial = int((book.rules["adopters"] >= 0).sum())
    return World(
        plan,
        record(state.RUN, step=-1),
        record(GENERATOR),
        record(GENERATOR),
        stages,
        status=np.zeros(padded(n), np.uint8),
        calendar=empty_calendar(n),
        moving=np.empty(n + 1, np.int32),
        calling=np.empty(n, state.APPOINTMENT),
        met=np.empty(n, state.MEETING),
        slot=np.empty(n, np.int32),
        touched=np.empty(n // 8 + 1, np.int32),
        care=Care(
            book.rules.copy(),
            numbers,
            adopts=np.empty((partial, n), np.uint8),
            memory=np.zeros((n, book.columns)),
            log=np.empty(n + _SPARE_ROWS if plan["logs"] else 0, state.ENTRY),
            situation=np.zeros(8),
        ),
        setting=setting,
    )


def empty_output(count: int) -> Output:
    return Output(
        np.zeros(count, OUTCOME),
        np.empty((0, len(CURVE_COLUMNS)), np.int64),
        np.empty((0, len(TRANSMISSION_COLUMNS)), np.int64),
    )


def _grown(rows: np.ndarray, used: int, needed: int, what: str, hint: str) -> np.ndarray:
    if used + needed <= len(rows):
        return rows
    shape = (2 * used + needed + _SPARE_ROWS, *rows.shape[1:])
    memory.require(rows.nbytes + math.prod(shape) * rows.itemsize, what, hint)
    larger = np.empty(shape, rows.dtype)
    larger[:used] = rows[:used]
    return larger


def with_room(world: World, output: Output) -> tuple[World, Output]:
    """The same, with room for what the next step may write."""
    plan, run, care, n = world.plan, world.run, world.care, int(world.plan["n"])
    if run["number"] < plan["curves"]:
        rows = _grown(output.curves, int(run["curves"]), 1, "The curves", "keep fewer of them")
        output = output._replace(curves=rows)
    if run["number"] < plan["transmissions"]:
        used = int(run["transmissions"])
        rows = _grown(output.transmissions, used, n, "The transmissions", "keep fewer of them")
        output = output._replace(transmissions=rows)
    if plan["logs"] and run["log"] + n > len(care.log):
        windowed = care.rules["window"] != NEVER
        gone = care.rules["forgotten"][windowed].min()
        care.rules["forgotten"][windowed] -= gone
        run["log"] -= gone
        used = int(run["log"])
        care.log[:used] = care.log[gone : gone + used]
        log = _grown(care.log, used, n + used, "People's memories", "use a shorter window")
        world = world._replace(care=care._replace(log=log))
    return world, output
