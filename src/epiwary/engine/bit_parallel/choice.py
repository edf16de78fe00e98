"""Which bit-parallel sampler can run a model, and whether it is then quicker than single runs.

The answers depend on the model and the limits of a run alone, and never on the machine.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.bit_parallel import awareness, support, transitions
from epiwary.engine.bit_parallel.blocks import LANES, WORD_LANES, Blocks
from epiwary.engine.program import contact_layouts
from epiwary.engine.program.sampler_choice import LARGE_NETWORK
from epiwary.engine.request import Request
from epiwary.jit.activity_driven import most_active
from epiwary.model.behaviors.protective import ContactAwareness
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import STATIC, StaticNetwork

MOST_BYTES = 1 << 29  # for one block; a network that would need more gets single runs
# Costs are in nanoseconds, roughly. Only their ratios matter.
_BLOCK_COST = 500_000  # outside the kernels
_LEAST_RUN_COST = 50_000  # below which blocks would hardly repay the time for compiling
_LEAST_GAIN = 2
_FEW_SINGLE_RUNS = 16
_PLAIN = Request(0)

_switches: list[None] = []


@contextlib.contextmanager
def switched_off() -> Iterator[None]:
    """Make only single runs, on all threads of this process, in order to measure them."""
    _switches.append(None)
    try:
        yield
    finally:
        _switches.pop()


def is_switched_off() -> bool:
    return bool(_switches)


class Trial(NamedTuple):
    """What a few single runs of a model came to."""

    infections: float  # their mean, with the index cases
    steps: float  # of the longest
    reproduction: float  # by the mean field


class BlockSampler(NamedTuple):
    supports: Callable[[Model, Request], bool]
    size: Callable[[Model], int]  # of a block, in bytes
    # Of a single run and of a block; None if blocks are always quicker.
    costs: Callable[[Model, Any, Trial], tuple[float, float]] | None


def _static_costs(model: Model, network: StaticNetwork, trial: Trial) -> tuple[float, float]:
    graph, links = model.disease.graph, len(network.outgoing.other)
    # With reinfection single runs are dense, and on a large network they list active links.
    factor = 1 if graph.reinfects else 2 if network.n >= LARGE_NETWORK else 3
    per_infection = factor * (15 + 3 * links / network.n)
    per_step = 40 * (network.n + LANES // 4) + 4 * links
    return trial.infections * per_infection, trial.steps * per_step


def _recorded_costs(model: Model, network: ContactNetwork, trial: Trial) -> tuple[float, float]:
    graph, contacts = model.disease.graph, contact_layouts.by_step(network)
    # The walk lasts from the block's first start to the end of its last run.
    laps = trial.steps / network.steps + (model.first_step() is None)
    per_lap = 3 * len(contacts.first) + 15 * len(contacts.busy)
    walk = per_lap * (laps if network.repeat else min(laps, 1))
    stages = len(graph.entered)
    shapes = [getattr(graph.nodes[name].duration, "shape", None) for name in graph.entered]
    gammas = sum(shape not in (None, np.inf) for shape in shapes)
    per_infection = 200 * stages + 100 * gammas + 10 * min(trial.reproduction, 100)
    return trial.infections * per_infection, walk + LANES * trial.infections * 40 * stages


def awareness_of(model: Model) -> tuple[float, int]:
    """The strength of its `ContactAwareness`, and the window in steps, or 0 for none."""
    aware = [each for each in model.behaviors if isinstance(each, ContactAwareness)]
    windows = [each.window_steps(model.step_seconds) or 0 for each in aware]
    return sum(each.strength for each in aware), max(windows, default=0)


def _activity_size(model: Model) -> int:
    network, (strength, window) = model.network, awareness_of(model)
    assert isinstance(network, ActivityDriven)
    log = 2 * most_active(network) * network.links * max(window, 1) * awareness.ENTRY.itemsize
    counts = network.n * awareness.BYTES_PER_PERSON + log if strength else 0
    return network.n * WORD_LANES * transitions.BYTES + counts


def _static_size(model: Model) -> int:
    masks = len(model.disease.graph.entered | {SUSCEPTIBLE}) + 2
    return model.network.n * masks * LANES // 8


SAMPLERS = {
    "bit_parallel_static": BlockSampler(support.static, _static_size, _static_costs),
    "bit_parallel_recorded": BlockSampler(
        support.recorded,
        lambda model: model.network.n * LANES * transitions.BYTES,
        _recorded_costs,
    ),
    # Single runs that share their contacts would each draw them all again.
    "bit_parallel_activity": BlockSampler(support.activity, _activity_size, None),
}


def supporting(model: Model, request: Request = _PLAIN) -> str | None:
    """The sampler that can run a model within `MOST_BYTES`, if there is one."""
    for name, sampler in SAMPLERS.items():
        if sampler.supports(model, request):
            return name if sampler.size(model) <= MOST_BYTES else None
    return None


def block_bytes(model: Model, runs_per_network: int) -> int:
    name = supporting(model, Request(0, runs_per_network=runs_per_network))
    return 0 if name is None else SAMPLERS[name].size(model)


def numbering(model: Model, runs_per_network: int) -> Blocks:
    """The blocks that a model has, if it is run in blocks at all."""
    network = model.network
    if runs_per_network > 1:
        lanes = WORD_LANES if network._draws_contacts else LANES
        return Blocks(0, min(lanes, runs_per_network), runs_per_network)
    # A block costs as much as about 50 single runs with reinfection, and 150 or more without.
    if network._layout == STATIC and network.n >= LARGE_NETWORK and model.disease.graph.reinfects:
        return Blocks(_FEW_SINGLE_RUNS)
    return Blocks()


def _reproduction_number(model: Model, network: Any) -> float:
    """By the mean field, and without any behavior."""
    graph = model.disease.graph
    steps = graph.steps_in_stages(model.step_seconds)
    ill = sum(steps.get(name, 0) * graph.nodes[name].infectiousness for name in graph.infectious)
    return model.disease.infection * ill * network._mean_contacts()


def pays(
    name: str,
    model: Model,
    network: Any,
    steps: int | None,
    lanes: int,
    run: Callable[[int, int], np.ndarray],
) -> bool:
    """Whether blocks are clearly quicker. `run(first, count)` gives outcomes for a fixed seed.

    A block costs the same however few are ill. No formula tells the size of outbreaks on every
    network, so where they can be large, a few single runs do.
    """
    graph, clock, costs = model.disease.graph, model.step_seconds, SAMPLERS[name].costs
    if costs is None:
        return True
    reproduction = _reproduction_number(model, network)
    largest = Trial(np.inf if graph.reinfects else network.n, 0, reproduction)
    if not reproduction > 1 or costs(model, network, largest)[0] < _LEAST_RUN_COST:
        return False
    outcomes = run(0, 2)
    if outcomes["infections"].sum() < 100_000:
        outcomes = np.append(outcomes, run(2, 22))
    # A long stage may be too rare for the trial, and yet hold up most blocks.
    durations = (graph.nodes[each].duration for each in graph.active & graph.entered)
    longest = max(mean_steps("", each, clock) for each in durations)
    trial = Trial(
        float(outcomes["infections"].mean()) + model._seeding.cases,
        max(int(outcomes["duration"].max()), min(longest, steps or np.inf)),
        reproduction,
    )
    single, block = costs(model, network, trial)
    return single >= _LEAST_RUN_COST and _LEAST_GAIN * (block + _BLOCK_COST) <= lanes * single
