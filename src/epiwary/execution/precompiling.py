"""Compiling kernels ahead of their first use, by making a few runs of small models."""

import functools
from collections.abc import Callable

from epiwary.common.components import Component
from epiwary.engine import batch
from epiwary.engine.bit_parallel.blocks import WORD_LANES
from epiwary.engine.percolation.runs import Percolation, Percolator
from epiwary.engine.simulator import Simulator
from epiwary.model.behaviors.protective import RiskPerception
from epiwary.model.behaviors.reactions import SymptomTesting
from epiwary.model.diseases.classic import SIR, SIS, BaseDisease
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.generators import BarabasiAlbert, Ring


def _simulate(
    network: Component,
    disease: BaseDisease,
    *,
    reacts: bool = False,
    general: bool = False,
    runs_per_network: int = 1,
) -> None:
    model = Model(network, disease, behaviors=[SymptomTesting()] * reacts)
    request = batch.request(model, seed=0, steps=2, runs_per_network=runs_per_network)
    simulator = Simulator(model, request, general=general, bit_parallel=True)
    simulator.run(0, simulator.blocks.single_runs + 1)


def _percolate() -> None:
    model = Model(
        Ring(10, 1), SIS(0.5, 1, immediate_reinfection=True), behaviors=[RiskPerception(1)]
    )
    for perception in (False, True):
        Percolator(model, Percolation(0, 2, perception)).run(0, 1)


def preparations(*, everything: bool) -> dict[str, Callable[[], None]]:
    """For the common kinds of model, or for all, a function that compiles or loads the kernels."""
    sir, sis, activity = SIR(0.3, 0.1), SIS(0.3, 0.1), ActivityDriven(10, 0.5)
    record, ring = activity.record(20, seed=0), Ring(100, 3)
    # Each with whether it is common without reactions, and with them.
    kinds = {
        "recorded contacts": (record, sir, False, True, True),
        "static networks": (ring, sir, False, True, True),
        "weighted networks": (record.aggregate(), sir, False, True, False),
        "reinfection on static networks": (ring, sis, False, True, False),
        "reinfection among hubs": (BarabasiAlbert(300, 256, seed=0), sis, False, False, False),
        "behaviors that need every contact": (record, sir, True, False, False),
        "activity-driven networks": (activity, sir, False, True, False),
        "activity-driven networks with memory or awareness": (activity, sir, True, True, False),
    }
    found: dict[str, Callable[[], None]] = {}
    for name, (network, disease, general, *is_common) in kinds.items():
        for reacts in (False, True):
            if everything or is_common[reacts]:
                found[name + ", with reactions" * reacts] = functools.partial(
                    _simulate, network, disease, reacts=reacts, general=general
                )
    found["activity-driven networks that runs share"] = functools.partial(
        _simulate, activity, sir, runs_per_network=WORD_LANES
    )
    return found | ({"percolation": _percolate} if everything else {})
