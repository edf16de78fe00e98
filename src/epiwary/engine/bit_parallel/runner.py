"""Making the runs of one block: its working memory, and the calls of its kernels."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from epiwary.common import memory
from epiwary.engine.allocation import with_rows
from epiwary.engine.bit_parallel import activity, choice, recorded, static
from epiwary.engine.bit_parallel.arrays import arrays_of
from epiwary.engine.bit_parallel.blocks import WORD_LANES
from epiwary.engine.bit_parallel.chances import Chances, chances_of
from epiwary.engine.bit_parallel.intrinsics import empty_masks
from epiwary.engine.bit_parallel.lanes import LANE, TOTALS, Block, Details, seed_lanes
from epiwary.engine.core.recorders import GROUP_SUMS, PERSON_SUMS
from epiwary.engine.core.state import SUSCEPTIBLE, State
from epiwary.engine.program import contact_layouts
from epiwary.engine.program.program import Program
from epiwary.engine.program.stage_table import leaving_probability, stage_table
from epiwary.engine.realization import Realization
from epiwary.engine.recording import Recorder
from epiwary.engine.samplers.contact_index import ContactIndex
from epiwary.jit import randomness
from epiwary.jit.compiling import Kernel, Variant, frozen, record
from epiwary.jit.randomness import GENERATOR
from epiwary.model.behaviors.protective import RiskPerception, UniformPrecaution
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import StaticNetwork

_STREAM = 1 << 16  # of a block's first run; the low ones draw networks and layers
_NO_CONTACTS = ContactIndex(
    *(frozen(None, kind) for kind in (np.int64, np.int32, np.uint32, np.uint32, float, float))
)


class BlockRunner:
    """Makes the blocks of a model. Threads may share it."""

    def __init__(self, program: Program, recorders: dict[str, Recorder]) -> None:
        self._program, self._recorders = program, recorders
        self._stages = stage_table(program.model, program.numbers)
        behaviors = program.model.behaviors
        factor = math.prod(
            1 - each.reduction for each in behaviors if isinstance(each, UniformPrecaution)
        )
        levels = self._stages.constants[: 2 * self._stages.levels : 2]
        self._infections = [infection * factor for infection in levels]

    def kernels(self, state: State, drawn: Realization) -> list[Variant]:
        block, kernel, make_sampler = self._prepare(range(1), range(1), state, drawn)
        return [kernel.variant(block, make_sampler()), seed_lanes.variant(block, state)]

    def run(
        self,
        runs: range,
        wanted: range,
        state: State,
        drawn: Realization,
        progress: Callable[[int], None],
    ) -> dict[str, np.ndarray]:
        """The arrays of those `wanted` among a block's `runs`. `state` serves to draw starts."""
        block, kernel, make_sampler = self._prepare(runs, wanted, state, drawn)

        def call(kernel: Kernel, argument: Any, infections: int) -> Block:
            roomy = _with_room(block, infections)
            roomy.totals["effort"] = 0
            kernel(roomy, argument)
            progress(len(wanted) - int(roomy.totals["unfinished"]))
            return roomy

        while block.totals["seeded"] < len(runs):
            block = call(seed_lanes, state, int(block.parameters["cases"]))
        sampler = make_sampler()
        while block.totals["unfinished"]:
            if isinstance(sampler, activity.Activity):
                sampler = sampler.with_room()
            block = call(kernel, sampler, sampler.most_infections)
        return arrays_of(block, self._recorders)

    def _prepare(
        self, runs: range, wanted: range, state: State, drawn: Realization
    ) -> tuple[Block, Kernel, Callable[[], Any]]:
        """An empty block, its kernel, and what makes its sampler once it is seeded."""
        model, network, infections = self._program.model, drawn.network, self._infections
        random = randomness.numpy_generator(self._program.request.seed, runs.start, _STREAM)
        empty_block = functools.partial(self._empty_block, runs, wanted, state, network, random)
        if isinstance(network, ActivityDriven):
            block = empty_block(*np.zeros((3, network.n, 1), np.uint64))
            shared = drawn.sampler, drawn.inputs.key, infections, *choice.awareness_of(model)
            return block, activity.advance, lambda: activity.activity_sampler(block, *shared)
        if isinstance(network, ContactNetwork):
            block = empty_block(*empty_masks(3, network.n))
            given = block, contact_layouts.by_step(network), infections, random
            return block, recorded.advance, lambda: recorded.recorded_sampler(*given)
        graph = model.disease.graph
        members = empty_masks(len(graph.nodes), network.n)
        infectious = members[list(graph.nodes).index(graph.infectious[0])]
        block = empty_block(members[SUSCEPTIBLE], infectious, empty_masks(network.n))
        chances = self._chances(network)
        return block, static.advance, lambda: static.static_sampler(block, members, chances, random)

    def _chances(self, network: StaticNetwork) -> Chances:
        model = self._program.model
        nodes, clock = model.disease.graph.nodes.values(), model.step_seconds
        return chances_of(
            np.array([*(leaving_probability(node.duration, clock) for node in nodes), 0.0]),
            self._infections[0],
            sum(each.strength for each in model.behaviors if isinstance(each, RiskPerception)),
            np.diff(network.incoming.start),
        )

    def _empty_block(
        self,
        runs: range,
        asked: range,
        state: State,
        network: Any,
        random: np.random.Generator,
        susceptible: np.ndarray,
        infectious: np.ndarray,
        ever_infected: np.ndarray,
    ) -> Block:
        parameters, stages = self._program.parameters, self._stages
        n, numbers = parameters["n"], np.arange(runs.start, runs.stop)
        lanes = np.zeros(len(runs), LANE)
        lanes["wanted"] = wanted = (asked.start <= numbers) & (numbers < asked.stop)
        has_curve, has_series = numbers < parameters["curves"], parameters["every"] > 0
        lanes["takes_snapshots"] = wanted & (has_series | has_curve)
        follows_curve = has_curve & bool(parameters["follows_curves"])
        lanes["follows_stages"] = wanted & (has_series | follows_curve)
        lanes["ever_infected"] = parameters["cases"]
        lanes["snapshot_until"] = lanes["duration"] = -1
        counts = np.zeros((len(runs), len(stages.rows)), np.int64)
        counts[:, SUSCEPTIBLE], counts[:, -1] = n - parameters["immune"], parameters["immune"]
        in_use = np.arange(WORD_LANES * susceptible.shape[1]) < len(runs)
        running = np.packbits(in_use, bitorder="little").view(np.uint64)[None]
        susceptible[:] = running
        one_by_one = parameters["records_people"] or asked.start < parameters["transmissions"]
        words = random.integers(2**64, size=4, dtype=np.uint64)
        totals = record(TOTALS, first=runs.start, records_infections=one_by_one)
        totals["unfinished"], totals["spreading"] = len(asked), len(runs)
        return Block(
            parameters,
            totals,
            record(GENERATOR, **dict(zip("abcd", words, strict=True))),
            stages.rows,
            frozen(stages.constants, float),
            lanes,
            counts,
            running,
            susceptible,
            infectious,
            ever_infected,
            np.zeros((n * (stages.levels > 1), len(runs)), np.uint8),
            self._empty_details(state, network, len(runs)),
        )

    def _empty_details(self, state: State, network: Any, lanes: int) -> Details:
        people = network.n * self._program.request.individuals
        hint = "leave out individuals=True, or use fewer people"
        memory.require(8.0 * people * lanes, "The steps of everyone's infections", hint)
        return Details(
            np.empty((0, 3 + len(self._stages.rows)), np.int64),
            self._recorders["transmissions"].empty(),
            np.zeros((lanes, state.output.groups.shape[1]), GROUP_SUMS),
            state.output.group_of,
            np.zeros(people, PERSON_SUMS),
            np.empty((people, lanes), np.int64),
            np.zeros(lanes, GENERATOR),
            _NO_CONTACTS
            if isinstance(network, ActivityDriven)
            else contact_layouts.incoming(network),
        )


def _with_room(block: Block, infections: int) -> Block:
    """The same block, with room for the snapshots of a step and for so many transmissions."""
    totals, details = block.totals, block.details
    needed = infections * int(totals["first"] < block.parameters["transmissions"])
    used, hint = int(totals["snapshots"]), "keep fewer curves, or use a longer `every`"
    snapshots = with_rows(details.snapshots, used, len(block.lanes), "The curves and series", hint)
    used, hint = int(totals["transmissions"]), "keep fewer of them"
    transmissions = with_rows(details.transmissions, used, needed, "The transmissions", hint)
    return block._replace(
        details=details._replace(snapshots=snapshots, transmissions=transmissions)
    )
