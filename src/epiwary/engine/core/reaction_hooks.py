"""Where the step loop calls on reactions, and what it gets from a model that has none.

The hooks are chosen when compiling, so such a model's kernel holds no code for reactions.
"""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.state import State
from epiwary.jit.compiling import Record, hooks


@hooks
class NoReactions(NamedTuple):
    unused: int = 0  # Numba takes no empty named tuple

    def reset_reactions(self, state: State) -> None:
        """Before a run, while `to_reset` still lists the people of the last."""
        return None

    def start_reactions(self, state: State) -> None:
        """Once the run's first step is drawn."""
        return None

    def reactions_fit(self, state: State) -> bool:
        """Whether all that one step could add would fit."""
        return True

    def next_reaction(self, state: State, limit: int) -> int:
        """A step, at most `limit`, before which no reaction is due."""
        return limit

    def last_change(self, state: State) -> int:
        """After extinction, the last step at whose start a count of reactions may change."""
        return 0

    def react(self, state: State) -> None:
        """At the start of a step: triggers, tests and detections."""
        return None

    def absent_until(self, person: int) -> int:
        """The step after the end of the absences that have begun."""
        return 0

    def is_absent(self, person: int, step: int) -> bool:
        """In this step or a later one, by the absences that have begun."""
        return False

    def keeps_absences(self) -> bool:
        """Whether `was_absent` can be true."""
        return False

    def was_absent(self, person: int, step: int) -> bool:
        """In a step of a window in which contacts are counted by looking back."""
        return False

    def note_contact(
        self, state: State, first: int, second: int, weight: float, mutual: bool
    ) -> None:
        """A contact takes place. Only the general samplers report all of them."""
        return None

    def note_contacts(self, state: State, contacts: Any, low: int, high: int) -> None:
        """In place of that, the event-driven sampler names this step's part of `ContactsByStep`."""
        return None

    def reacting_susceptibility(self, state: State, row: Record, person: int) -> float:
        """A reaction's factor on a person's susceptibility."""
        return 1.0

    def note_transition(self, state: State, person: int, before: int) -> None:
        """Someone has entered a stage at the end of this step. `before` is their old status."""
        return None

    def note_prevalence(self, state: State) -> None:
        """A step has ended, and `run.step` is the next."""
        return None

    def write_series(self, state: State, row: np.ndarray, step: int) -> None:
        return None

    def write_outcomes(self, state: State, outcome: Record) -> None:
        return None
