"""How much memory the runs of a model need, worked out before anything is allocated."""

from epiwary.common import memory
from epiwary.engine.bit_parallel.choice import block_bytes
from epiwary.engine.core.behaviors.reaction_state import CONTACT_ENTRY
from epiwary.engine.core.state import LOG_ENTRY, NEVER
from epiwary.engine.program.behavior_table import behavior_table
from epiwary.model.behaviors.rewiring import Rewiring
from epiwary.model.model import Model
from epiwary.networks.information import MixedLayer

_PER_PERSON = 80  # if a run reaches everyone
_PER_REACTING_PERSON = 60  # likewise, for their events
_PER_REWIRING_PERSON, _PER_END_OF_A_LINK = 110, 50  # if that sampler fills all its arrays


def bytes_per_worker(model: Model, steps: int | None, runs_per_network: int = 1) -> float:
    (rows, setup, *_), network, n = behavior_table(model), model.network, model.network.n
    size = n * (_PER_PERSON + 8.0 * setup.history_columns + len(rows)) + network._bytes(steps)
    for layer, _ in setup.information:
        size += (layer.virtual if isinstance(layer, MixedLayer) else layer)._bytes(steps)
    # In a step. Those of a given network are in memory already.
    contacts = n * network._mean_contacts() / 2 if network._bytes(steps) else 0.0
    windows = [each for each in rows["window"][rows["keeps_counts"] != 0].tolist() if each != NEVER]
    if windows and steps:
        size += LOG_ENTRY.itemsize * min(2 * contacts, n) * min(max(windows), steps)
    if setup.reacts:
        size += n * (_PER_REACTING_PERSON + 8.0 * setup.memory_columns)
    if model._has(Rewiring):
        size += n * (_PER_REWIRING_PERSON + _PER_END_OF_A_LINK * network._mean_contacts())
    if network._draws_contacts and steps:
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
