"""Making the runs of one block: its working memory, and the calls of its kernels."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from epiwary.common import memory
from epiwary.engine.allocation import with_rows
from epiwary.engine.bit_parallel import recorded, static
from epiwary.engine.bit_parallel.arrays import arrays_of
from epiwary.engine.bit_parallel.blocks import LANES, SINGLE_RUNS, block_start
from epiwary.engine.bit_parallel.chances import Chances, chances_of
from epiwary.engine.bit_parallel.intrinsics import empty_masks
from epiwary.engine.bit_parallel.lanes import LANE, TOTALS, Block, Details, seed_lanes
from epiwary.engine.core.recorders import PERSON_SUMS
from epiwary.engine.core.state import SUSCEPTIBLE, State
from epiwary.engine.program import contact_layouts
from epiwary.engine.program.program import Program
from epiwary.engine.program.stage_table import leaving_probability, stage_table
from epiwary.engine.recording import Recorder
from epiwary.jit import randomness
from epiwary.jit.compiling import Kernel, frozen, record
from epiwary.jit.randomness import GENERATOR
from epiwary.model.behaviors import RiskPerception, UniformPrecaution
from epiwary.networks.contacts import ContactNetwork

_STREAM = 1 << 16  # of a block's first run; the low ones draw networks and layers


class BlockRunner:
    """The blocks of a model on a network that all runs share. Threads may share it."""

    def __init__(self, program: Program, recorders: dict[str, Recorder], network: Any) -> None:
        self._program, self._recorders, self._network = program, recorders, network
        self._stages = stage_table(program.model, program.numbers)
        behaviors = program.model.behaviors
        factor = math.prod(
            1 - each.reduction for each in behaviors if isinstance(each, UniformPrecaution)
        )
        levels = self._stages.constants[: 2 * self._stages.levels : 2]
        self._infections = [infection * factor for infection in levels]

    def compile(self, state: State) -> None:
        """Load or compile the kernels now, and not within the first block."""
        block, kernel, make_sampler = self._prepare(SINGLE_RUNS, SINGLE_RUNS + 1, state)
        seed_lanes.compiled(block, state)
        kernel.compiled(block, make_sampler())

    def run(
        self, first: int, stop: int, state: State, progress: Callable[[int], None]
    ) -> dict[str, np.ndarray]:
        """The arrays of these runs of one block. `state` is a single run's, for drawing starts."""
        block, kernel, make_sampler = self._prepare(first, stop, state)

        def call(kernel: Kernel, argument: Any, infections: int) -> Block:
            roomy = _with_room(block, infections)
            roomy.totals["effort"] = 0
            kernel(roomy, argument)
            progress(stop - first - int(roomy.totals["unfinished"]))
            return roomy

        while block.totals["seeded"] < LANES:
            block = call(seed_lanes, state, int(block.parameters["cases"]))
        sampler = make_sampler()
        while block.totals["unfinished"]:
            block = call(kernel, sampler, sampler.most_infections)
        return arrays_of(block, self._recorders)

    def _prepare(
        self, first: int, stop: int, state: State
    ) -> tuple[Block, Kernel, Callable[[], Any]]:
        """An empty block, its kernel, and what makes its sampler once it is seeded."""
        graph, network = self._program.model.disease.graph, self._network
        random = randomness.numpy_generator(self._program.request.seed, block_start(first), _STREAM)
        if isinstance(network, ContactNetwork):
            susceptible, infectious = empty_masks(2, network.n)
            block = self._empty_block(first, stop, state, susceptible, infectious, random)
            given = block, contact_layouts.by_step(network), self._infections, random
            return block, recorded.advance, lambda: recorded.recorded_sampler(*given)
        members = empty_masks(len(graph.nodes), network.n)
        infectious = members[list(graph.nodes).index(graph.infectious[0])]
        block = self._empty_block(first, stop, state, members[SUSCEPTIBLE], infectious, random)
        return (
            block,
            static.advance,
            lambda: static.static_sampler(block, members, self._chances, random),
        )

    @functools.cached_property
    def _chances(self) -> Chances:
        model = self._program.model
        nodes, clock = model.disease.graph.nodes.values(), model.step_seconds
        return chances_of(
            np.array([*(leaving_probability(node.duration, clock) for node in nodes), 0.0]),
            self._infections[0],
            sum(each.strength for each in model.behaviors if isinstance(each, RiskPerception)),
            np.diff(self._network.incoming.start),
        )

    def _empty_block(
        self,
        first: int,
        stop: int,
        state: State,
        susceptible: np.ndarray,
        infectious: np.ndarray,
        random: np.random.Generator,
    ) -> Block:
        parameters, start, stages = self._program.parameters, block_start(first), self._stages
        n, numbers = parameters["n"], start + np.arange(LANES)
        lanes = np.zeros(LANES, LANE)
        lanes["wanted"] = wanted = (first <= numbers) & (numbers < stop)
        lanes["takes_snapshots"] = wanted & (
            (numbers < parameters["curves"]) | (parameters["every"] > 0)
        )
        lanes["ever_infected"], lanes["snapshot_until"] = parameters["cases"], -1
        counts = np.zeros((LANES, len(stages.rows)), np.int64)
        counts[:, SUSCEPTIBLE], counts[:, -1] = n - parameters["immune"], parameters["immune"]
        running = empty_masks(1)
        running[:] = susceptible[:] = ~np.uint64(0)
        one_by_one = parameters["records_people"] or first < parameters["transmissions"]
        words = random.integers(2**64, size=4, dtype=np.uint64)
        return Block(
            parameters,
            record(TOTALS, first=start, unfinished=stop - first, records_infections=one_by_one),
            record(GENERATOR, **dict(zip("abcd", words, strict=True))),
            stages.rows,
            frozen(stages.constants, float),
            lanes,
            counts,
            running,
            susceptible,
            infectious,
            empty_masks(n),
            np.zeros((n * (stages.levels > 1), LANES), np.uint8),
            self._empty_details(state),
        )

    def _empty_details(self, state: State) -> Details:
        people = self._network.n * self._program.request.individuals
        hint = "leave out individuals=True, or use fewer people"
        memory.require(8.0 * people * LANES, "The steps of everyone's infections", hint)
        return Details(
            np.empty((0, 3 + len(self._stages.rows)), np.int64),
            self._recorders["transmissions"].empty(),
            np.zeros((LANES, state.output.groups.shape[1]), np.int64),
            state.output.group_of,
            np.zeros(people, PERSON_SUMS),
            np.empty((people, LANES), np.int64),
            np.zeros(LANES, GENERATOR),
            contact_layouts.incoming(self._network),
        )


def _with_room(block: Block, infections: int) -> Block:
    """The same block, with room for the snapshots of a step and for so many transmissions."""
    totals, details = block.totals, block.details
    needed = infections * int(totals["first"] < block.parameters["transmissions"])
    used, hint = int(totals["snapshots"]), "keep fewer curves, or use a longer `every`"
    snapshots = with_rows(details.snapshots, used, LANES, "The curves and series", hint)
    used, hint = int(totals["transmissions"]), "keep fewer of them"
    transmissions = with_rows(details.transmissions, used, needed, "The transmissions", hint)
    return block._replace(
        details=details._replace(snapshots=snapshots, transmissions=transmissions)
    )
