"""Compiling kernels ahead of their first use: those of a call, or those of all common models."""

import itertools
from collections.abc import Mapping, Sequence

from epiwary.common import memory
from epiwary.common.components import Component
from epiwary.engine import batch
from epiwary.engine.bit_parallel.blocks import SINGLE_RUNS, WORD_LANES
from epiwary.engine.percolation.runs import Percolation, Percolator
from epiwary.engine.program.sampler_choice import LARGE_NETWORK
from epiwary.engine.simulator import Simulator
from epiwary.execution.tasks import Task
from epiwary.execution.workers import cores
from epiwary.jit import kernel_cache, side_by_side
from epiwary.jit.compiling import Variant
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.protective import RiskPerception
from epiwary.model.behaviors.reactions import SymptomTesting
from epiwary.model.behaviors.rewiring import Rewiring
from epiwary.model.diseases.classic import SIR, SIS, BaseDisease
from epiwary.model.importation import Importation
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.generators import BarabasiAlbert, Ring
from epiwary.networks.layers import Layers
from epiwary.networks.mixing import Mixing

_BYTES_PER_PROCESS = 1 << 30  # twice what the largest kernel takes to compile
_PAST_SINGLE_RUNS = SINGLE_RUNS + 1
_kinds_seen: set[object] = set()


def _compile(variants: list[Variant], workers: int) -> None:
    if variants:
        processes = min(workers, cores(), memory.installed() / _BYTES_PER_PROCESS - 1)
        side_by_side.compile_all(variants, int(processes))


def _kind(task: Task) -> object:
    """Models of one kind mostly share their kernels. Any other is compiled when it is called."""
    model = task.model
    is_large = model.network.n >= LARGE_NETWORK
    return type(model.network), is_large, type(model.disease), *map(type, model._rules)


def compile_for(runs: Mapping[Task, int], workers: int) -> None:
    """Compile side by side the kernels that so many runs of each task will need."""
    new = {_kind(task): task for task in runs if task.runner is None}
    missing = []
    for kind in new.keys() - _kinds_seen if workers > 1 else ():
        task = new[kind]
        missing += Simulator(task.model, task.request).missing_kernels(runs[task])
    _compile(missing, workers)
    _kinds_seen.update(new)


def _simulator(
    network: Component,
    disease: BaseDisease,
    *,
    behaviors: Sequence[Behavior] = (),
    imports: bool = False,
    general: bool = False,
    runs_per_network: int = 1,
) -> Simulator:
    importation = [Importation(0.1)] * imports
    model = Model(network, disease, behaviors=behaviors, importation=importation)
    # To record individuals, the layered sampler needs one more part.
    request = batch.request(
        model, seed=0, steps=2, individuals=True, runs_per_network=runs_per_network
    )
    return Simulator(model, request, general=general, bit_parallel=True)


def _percolate() -> None:
    model = Model(
        Ring(10, 1), SIS(0.5, 1, immediate_reinfection=True), behaviors=[RiskPerception(1)]
    )
    for perception in (False, True):
        Percolator(model, Percolation(0, 2, perception)).run(0, 1)


def simulators(*, everything: bool) -> list[Simulator]:
    """One for each of the common kinds of model, or for each of all."""
    sir, sis, activity = SIR(0.3, 0.1), SIS(0.3, 0.1), ActivityDriven(10, 0.5)
    record, ring = activity.record(20, seed=0), Ring(100, 3)
    weighted, hubs = record.aggregate(), BarabasiAlbert(300, 256, seed=0)
    # Each with whether it needs every contact, and is common without reactions and with them.
    kinds = [
        (record, sir, False, True, True),
        (ring, sir, False, True, True),
        (Ring(LARGE_NETWORK, 1), sir, False, True, False),
        (weighted, sir, False, True, False),
        (ring, sis, False, True, False),
        (hubs, sis, False, False, False),
        (record, sir, True, False, False),
        (activity, sir, False, True, False),
        (activity, sir, True, True, False),
        (Mixing(2, n=10), sir, False, True, True),
        (Layers({"drawn": activity}), sir, False, False, False),
    ]
    found = [_simulator(activity, sir, runs_per_network=WORD_LANES)]
    for reacts, imports in itertools.product((False, True), {False, everything}):
        tests = [SymptomTesting()] * reacts
        found += [
            _simulator(network, disease, behaviors=tests, imports=imports, general=general)
            for network, disease, general, *is_common in kinds
            if everything or is_common[reacts]
        ]
        if everything:
            found.append(_simulator(ring, sis, behaviors=[*tests, Rewiring(0.1)], imports=imports))
    return found


def _require_kept() -> None:
    for error in kernel_cache.write_errors:
        raise OSError(
            error.errno,
            f"the compiled kernels cannot be kept ({error.strerror}); make room or allow writing "
            "there, or set NUMBA_CACHE_DIR to another folder",
            error.filename,
        )


def compile_ahead(*, everything: bool) -> None:
    """Put the common kernels on disk, or all. Raises OSError if they cannot be kept."""
    ready = simulators(everything=everything)
    _require_kept()  # those models took a few small kernels, so a failure shows before the wait
    _compile([each for one in ready for each in one.missing_kernels(_PAST_SINGLE_RUNS)], cores())
    for simulator in ready:
        simulator.run(0, _PAST_SINGLE_RUNS)
    if everything:
        _percolate()
    _require_kept()
