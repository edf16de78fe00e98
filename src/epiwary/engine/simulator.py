"""Making runs of one model: the entry to the engine."""

import functools
import itertools
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epiwary.common.errors import InputError
from epiwary.engine import allocation, realization, recording
from epiwary.engine.batch import Batch, ProgressCallback
from epiwary.engine.bit_parallel import choice
from epiwary.engine.bit_parallel.runner import BlockRunner
from epiwary.engine.core.behaviors.reactions import reaction_part
from epiwary.engine.core.loop import make_runs
from epiwary.engine.core.outside import import_part
from epiwary.engine.core.state import State
from epiwary.engine.layered.part import sampler_part
from epiwary.engine.offspring import OffspringCounter
from epiwary.engine.program.program import Program
from epiwary.engine.realization import Realization
from epiwary.engine.recording import WATCHED, Layout, Recorder
from epiwary.engine.request import Request
from epiwary.engine.snapshots import Snapshots
from epiwary.engine.target import Target
from epiwary.jit import randomness
from epiwary.jit.compiling import Variant
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.model import Model

# The kernels of a sampler and whether it reacts, or of a bit-parallel sampler, once they are known.
_kernels: dict[tuple[Any, ...] | str | None, list[Variant]] = {}
_KERNELS = {
    "runs": make_runs,
    **{each.function.__name__: each for each in (reaction_part, sampler_part, import_part)},
}


class Simulator:
    """A model made ready to run. Threads may share it: each call has its own working memory.

    `sampler` names the way in which contacts are found; `general=True` forgoes the tuned ones.
    With `arrays`, as `program/patches.py` describes them, it serves the one batch that they are of.
    With a `target`, a batch has no series, but each run's `distance` and `counts`.
    `block_sampler` makes the runs of `blocks`, if that is quicker than single runs.
    `bit_parallel=False` forgoes blocks, and True uses them for any model that they support.
    """

    def __init__(
        self,
        model: Model,
        request: Request,
        *,
        general: bool | str = False,
        arrays: Mapping[str, np.ndarray] | None = None,
        target: Target | None = None,
        bit_parallel: bool | None = None,
    ) -> None:
        self._program = Program(model, request, general=general, arrays=arrays, target=target)
        self._recorders = recording.recorders(model, request)
        self._key = randomness.key_of(request.seed)
        self.sampler = self._program.sampler
        off = general or arrays or target or bit_parallel is False or choice.is_switched_off()
        self.block_sampler = None if off else choice.supporting(model, request)
        self.blocks = choice.numbering(model, request.runs_per_network)
        self._uses_blocks = self.block_sampler is not None and bit_parallel  # None until known
        self._lock = threading.Lock()

    def _realize(
        self, run: int, runs: int, state: State | None, stride: int = 1
    ) -> tuple[State, Realization]:
        """The state and the realization for a run. Without a state, it begins a batch of `runs`."""
        program, request = self._program, self._program.request
        generators = functools.partial(
            randomness.numpy_generator, request.seed, run // request.runs_per_network
        )
        drawn = realization.realize(program, self._key, generators)
        state = state or allocation.empty_state(program, self._recorders, drawn, run, runs)
        start = run - int(state.run["first"])
        served = slice(start, start + stride)
        return allocation.on_realization(state, program, drawn, served), drawn

    @functools.cached_property
    def _own_kernels(self) -> dict[str, Variant]:
        """That of single runs, and then the parts that it may call."""
        program = self._program
        keys = {name: (name, *program.kernel_kind) for name in ["runs", *program.parts]}
        if missing := [name for name, key in keys.items() if key not in _kernels]:
            state, drawn = self._realize(0, 0, None)
            for name in missing:
                arguments = (state,) if name == "reaction_part" else (state, drawn.sampler)
                _kernels[keys[name]] = [_KERNELS[name].variant(*arguments)]
        return {name: _kernels[key][0] for name, key in keys.items()}

    def _block_kernels(self) -> list[Variant]:
        if self.block_sampler not in _kernels:
            _kernels[self.block_sampler] = self._block_runner.kernels(*self._realize(0, 0, None))
        return _kernels[self.block_sampler]

    def missing_kernels(self, runs: int) -> list[Variant]:
        """Those that so many runs may need, and that must be compiled first."""
        if self.blocks.single_runs == 0 and self.block_sampler:
            needed = self._block_kernels()
        elif all(each.load() for each in self._own_kernels.values()) and not self._uses_blocks:
            needed = []
        else:
            # Trial runs will tell whether blocks pay. Compiling them meanwhile costs no wait.
            may_use_blocks = self.block_sampler and runs > self.blocks.single_runs
            needed = [
                *self._own_kernels.values(),
                *(self._block_kernels() if may_use_blocks else ()),
            ]
        return [each for each in needed if not each.load()]

    def compile(self) -> None:
        """Load or compile the kernel now, and not within the first batch."""
        _ = self._program.linked
        if self.blocks.single_runs or not self.uses_blocks():
            for kernel in self._own_kernels.values():
                kernel.compiled()

    def uses_blocks(self, progress: Callable[[], None] = lambda: None) -> bool:
        """Whether a batch had better not divide a block. Finding out may take a few single runs."""
        with self._lock:
            if self._uses_blocks is None:
                self._uses_blocks = self._blocks_pay(progress)
            for kernel in self._block_kernels() if self._uses_blocks else ():
                kernel.compiled()
            return self._uses_blocks

    def _blocks_pay(self, progress: Callable[[], None]) -> bool:
        model, asked = self._program.model, self._program.request
        request = Request(
            0, asked.steps, asked.max_attack_rate, runs_per_network=asked.runs_per_network
        )
        trial = functools.cache(lambda: Simulator(model, request, bit_parallel=False))
        generators = functools.partial(randomness.numpy_generator, request.seed, 0)
        return self.block_sampler is not None and choice.pays(
            self.block_sampler,
            model,
            realization.network_of(model.network, generators),
            request.steps,
            self.blocks.lanes,
            lambda first, count: trial().run(first, count, lambda _: progress()).outcomes,
        )

    @functools.cached_property
    def _block_runner(self) -> BlockRunner:
        recorders = {name: each for name, each in self._recorders.items() if name not in WATCHED}
        return BlockRunner(self._program, recorders)

    def run(self, first: int, count: int, progress: ProgressCallback | None = None) -> Batch:
        """Runs `first` to `first + count - 1`, which are the same however they are batched."""
        done, stop = max(first, self.blocks.single_runs), first + count

        def report(finished: int) -> None:
            if progress is not None:
                progress(done - first + finished)

        if stop <= done or not self.uses_blocks(lambda: report(first - done)):
            return Batch(first=first, **self._single_runs(first, count, progress))
        if (single := self.blocks.single_runs) < self._program.request.snapshots:
            hint = f"keep at most snapshots={single}" if single else "leave out runs_per_network"
            raise InputError(
                f"from number {single} on, these runs are made many at once, and such runs have no "
                f"snapshots; {hint}"
            )
        parts = [self._single_runs(first, done - first, progress)]
        state = None
        while done < stop:
            # A realization's sampler keeps ties, so each block of a random network draws its own.
            if state is None or self._program.request.runs_per_network > 1:
                state, drawn = self._realize(done, 0, None)
            block = self.blocks.around(done)
            wanted = range(done, min(block.stop, stop))
            parts.append(self._block_runner.run(block, wanted, state, drawn, report))
            if counter := self._offspring_counter():
                counter.add(parts[-1]["transmissions"])
                parts[-1] |= counter.arrays()
            done = wanted.stop
        arrays = {
            name: sum(each) if recorder.layout is Layout.SUMS else np.concatenate(each)
            for name, recorder in self._recorders.items()
            for each in [[part[name] for part in parts if name in part]]
        }
        return Batch(first=first, **arrays)

    def _offspring_counter(self) -> OffspringCounter | None:
        request, people = self._program.request, self._program.model.network.n
        return OffspringCounter(request, people) if request.reproduction else None

    def _single_runs(
        self, first: int, count: int, progress: ProgressCallback | None
    ) -> dict[str, np.ndarray]:
        state, end, memories = None, first + count, dict[int, Any]()
        snapshots = Snapshots(self._program, self._recorders)
        counter = self._offspring_counter()
        differs = realization.differs_by_run(self._program.behaviors.setup)
        shared = self._program.request.runs_per_network if differs else max(end, 1)
        changes = range(first - first % shared + shared, end, shared)
        for number, last in itertools.pairwise([first, *changes, end] if count else []):
            state, drawn = self._realize(number, count, state, last - number)
            run, sampler = state.run, drawn.sampler
            self._prepare_own(state, drawn, memories)
            run["number"], run["last"] = number, last
            while run["number"] < run["last"]:
                state, sampler = self._go_on(state, sampler, memories)
                snapshots.take(state, drawn, memories)
                if counter:
                    written = state.output.transmissions, int(run["transmissions"])
                    run["transmissions"] = counter.take_finished(*written, int(run["number"]))
                if progress is not None:
                    progress(int(run["number"]) - first)
            del sampler, drawn  # before the next are drawn, since they may be large
        arrays = snapshots.arrays() | (counter.arrays() if counter else {})
        arrays |= {
            name: recorder.empty() if state is None else self._recorded(state, name, recorder)
            for name, recorder in self._recorders.items()
            if name not in arrays
        }
        if self._program.target and state:
            arrays["distance"] = state.output.outcomes["distance"]
            arrays["counts"] = state.comparison.counts
        return arrays

    def _prepare_own(self, state: State, drawn: Realization, memories: dict[int, Any]) -> None:
        """Keep the `Memory` of each own behavior under its number, ready for this realization."""
        for number, behavior in enumerate(self._program.model.behaviors):
            if isinstance(behavior, OwnBehavior):
                from epiwary.engine.own.memory import Memory

                memories[number] = memories.get(number) or Memory(self._program, state, number)
                memories[number].realize(drawn)

    def _go_on(
        self, state: State, sampler: Any, memories: dict[int, Any], kernel: Any = make_runs
    ) -> tuple[State, Any]:
        state = allocation.with_room(state, self._program)
        if hasattr(sampler, "with_room"):
            sampler = sampler.with_room()
        for name in self._program.parts:
            state.run[name] = self._own_kernels[name].address
        kernel(state, sampler)
        if failed := state.run["failed"]:
            from epiwary.engine.program.precautions import explain

            model = self._program.model
            if failed - 1 in memories:
                raise memories[failed - 1].error()
            raise explain(model.behaviors[failed - 1], model, state.behaviors.situation)
        return state, sampler

    def _recorded(self, state: State, name: str, recorder: Recorder) -> np.ndarray:
        """What the kernels wrote for a recorder, with the columns that it declares."""
        written = getattr(state.output, name)
        if name == "group_series":
            width = len(recorder.columns)
            return written.rows[: state.run["series"], :, :width].reshape(-1, width).copy()
        if recorder.layout is Layout.ROWS:
            return written[: state.run[name]].copy()
        if recorder.layout is Layout.SUMS:
            return np.column_stack([written[column] for column in recorder.columns])
        if name == "groups":
            return recording.group_means(written, state.output.group_of, recorder.dtype)
        array, model = np.zeros(written.shape, recorder.dtype), self._program.model
        parts = recording.outcomes_by_part(model)
        for column in recorder.columns:
            if (part := parts.get(column)) is None:
                array[column] = written[column]
            else:
                sums = getattr(state.output, part.array)[part.field][:, part.place]
                array[column] = sums / model.network.n if part.is_per_person else sums
        return array
