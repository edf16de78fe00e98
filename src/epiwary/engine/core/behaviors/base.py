"""What the modules of all behaviors use: the setup of their rows, and when they are in force."""

import dataclasses
from typing import Any, NamedTuple

from epiwary.engine.core.state import BehaviorState
from epiwary.jit.compiling import Index, Record, helper


@dataclasses.dataclass
class Setup:
    """What a model's behaviors ask of the engine. Each one's `configure` adds to it."""

    model: Any
    runs: Any = ...  # where a setting is an array, the slice of it that belongs to runs
    history_columns: int = 0  # of `BehaviorState.history`
    memory_columns: int = 0  # of `Reactions.memory`, after those that all reactions share
    information: list[tuple[Any, bool]] = dataclasses.field(default_factory=list)
    reacts: bool = False  # whether any needs the code of reactions
    needs_contacts: bool = False  # whether any needs every contact that takes place
    absences: list[int] = dataclasses.field(default_factory=list)  # their durations
    traced_steps: int = 0  # the longest window of tracing
    traced_layers: int = 0  # a bit for each through which any traces
    reduced_layers: int = 0  # and for each in which any reduces activity
    raises_activity: bool = False  # whether any can multiply it by more than 1
    makes_all_steps: bool = False  # whether any goes on changing outcomes after extinction
    imports_until: Any = 0  # the step after the last with importation
    orders: list[str] = dataclasses.field(default_factory=list)  # of `RunInputs.orders`
    counted_steps: int = 0  # the longest in which any counts contacts, the present step included

    @property
    def reduces(self) -> bool:
        return self.reduced_layers != 0

    def add_history(self, columns: int) -> int:
        """Reserve columns of floats for each person, and give the first."""
        self.history_columns += columns
        return self.history_columns - columns

    def add_memory(self, columns: int) -> int:
        """Likewise for integers, which only reactions have."""
        self.memory_columns += columns
        return self.memory_columns - columns

    def add_information(self, layer: Any, *, by_speaker: bool = False) -> int:
        """Reserve an information layer, and give its first row of `RunInputs.information_start`.

        A row lists whom a person hears from; or `by_speaker`, their listeners, with cumulative
        weights.
        """
        self.information.append((layer, by_speaker))
        return (len(self.information) - 1) * (self.model.network.n + 1)


class Seen(NamedTuple):
    """A person's contacts by weight, if the row has `sees_present` or `sees_past`."""

    contacts: float
    visible: float  # those with someone visibly ill
    past_contacts: float
    past_visible: float


@helper
def adopts(behaviors: BehaviorState, row: Record, person: Index, visible: bool) -> bool:
    return row.adopters < 0 or behaviors.selected[row.adopters, person] & (1 + visible) != 0


@helper
def is_on(row: Record, step: int) -> bool:
    return row.start <= step < row.stop and row.on != 0


@helper
def in_force(behaviors: BehaviorState, row: Record, step: int, person: Index) -> bool:
    """For a behavior with one set of adopters."""
    return is_on(row, step) and adopts(behaviors, row, person, False)


@helper
def caution(strength: float, visible: float, contacts: float) -> float:
    """Minus the logarithm of exp(-strength·s/k). It is 0 for s = 0, also at infinite strength."""
    return strength * visible / max(contacts, visible) if visible > 0 else 0.0
