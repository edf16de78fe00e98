"""How much memory the runs of a model need, worked out before anything is allocated."""

import math

from epiwary.common import memory
from epiwary.engine.bit_parallel.choice import block_bytes
from epiwary.engine.core.behaviors.reaction_state import CONTACT_ENTRY
from epiwary.engine.core.state import LOG_ENTRY, NEVER
from epiwary.engine.program.behavior_table import behavior_table
from epiwary.model.model import Model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.information import MixedLayer
from epiwary.networks.static import StaticGenerator

_PER_PERSON = 80  # if a run reaches everyone
_PER_REACTING_PERSON = 60  # likewise, for their events
_PER_DRAWN_LINK = 80  # while a random network's links are sorted


def _contacts_per_step(model: Model) -> float:
    network = model.network
    if isinstance(network, ActivityDriven):
        return network.n * network.mean_activity * network.links
    if isinstance(network, StaticGenerator):
        return network.expected_links()
    return 0.0  # those of a given network are in memory already


def _network_bytes(model: Model, steps: int | None) -> float:
    network, contacts = model.network, _contacts_per_step(model)
    if not isinstance(network, ActivityDriven):
        return _PER_DRAWN_LINK * contacts
    size = 30 * network.n + 20 * contacts
    if network.memory:
        # Someone who has made c contacts has met about √(2c) strangers.
        made = contacts / network.n * (network.warmup + (steps or 0))
        size += network.n * (30 + 24 * min(math.sqrt(2 * made), network.n))
    return size


def bytes_per_worker(model: Model, steps: int | None, runs_per_network: int = 1) -> float:
    (rows, setup, *_), n, contacts = (
        behavior_table(model),
        model.network.n,
        _contacts_per_step(model),
    )
    size = n * (_PER_PERSON + 8.0 * setup.history_columns + len(rows)) + _network_bytes(
        model, steps
    )
    for layer, _ in setup.information:
        layer = layer.virtual if isinstance(layer, MixedLayer) else layer
        if isinstance(layer, StaticGenerator):
            size += _PER_DRAWN_LINK * layer.expected_links()
    windows = [each for each in rows["window"][rows["keeps_counts"] != 0].tolist() if each != NEVER]
    if windows and steps:
        size += LOG_ENTRY.itemsize * min(2 * contacts, n) * min(max(windows), steps)
    if setup.reacts:
        size += n * (_PER_REACTING_PERSON + 8.0 * setup.memory_columns)
    if isinstance(model.network, ActivityDriven) and steps:
        size += CONTACT_ENTRY.itemsize * 4 * contacts * min(setup.traced_steps, steps)
    return size + block_bytes(model, runs_per_network)


def require_memory(model: Model, steps: int | None, runs_per_network: int = 1) -> None:
    fading = any(getattr(behavior, "decay", 1) < 0.01 for behavior in model.behaviors)
    memory.require(
        bytes_per_worker(model, steps, runs_per_network),
        f"A run on {model.network.n:,} people",
        "use fewer people or steps"
        + ", or a FadingAwareness that is weaker or decays faster" * fading,
    )
