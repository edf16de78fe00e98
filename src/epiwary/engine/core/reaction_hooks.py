"""Where the step loop calls on reactions, and what it gets from a model that has none.

The hooks are chosen when compiling, so such a model's kernel holds no code for reactions.
"""

from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core.state import State
from epiwary.jit.compiling import Index, Record, hooks

START, REACT, WRITE_SERIES, FINISH = range(4)  # the tasks of `reactions.reaction_part`


@hooks
class NoReactions(NamedTuple):
    unused: int = 0  # Numba takes no empty named tuple

    def perform(self, state: State, task: int, step: int) -> None:
        """Call the part that is compiled on its own, which calls `start_reactions`, `react`,
        `write_series` or `write_outcomes`."""
        return None

    def redirect(self, state: State, course: Record, person: int, stage: int) -> int:
        """The stage to which someone goes, for whom this one was drawn among several."""
        return stage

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
        """At the start of a step: triggers, doses, tests and detections."""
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

    def prefetch_effects(self, state: State, person: Index, is_source: bool) -> None:
        """Begin to load their absence, and their factors as a source or else as a target."""
        return None

    def is_absent_from(self, state: State, person: Index, layer: int) -> bool:
        """In this step."""
        return False

    def log_contact(self, state: State, first: int, second: int, layer: int, weight: float) -> None:
        """For tracing: a contact takes place."""
        return None

    def note_contacts(self, state: State, contacts: Any, low: int, high: int) -> None:
        """In place of that, the event-driven sampler names this step's part of `ContactsByStep`."""
        return None

    def talk(self, state: State, speaker: int, listener: int, weight: float) -> None:
        """One way of a contact that takes place."""
        return None

    def source_factor(self, state: State, person: Index, layer: int) -> float:
        """The product of the factors on a person's infectiousness, of rows with `has_factors`."""
        return 1.0

    def target_factor(self, state: State, person: Index, layer: int) -> float:
        """Likewise on their susceptibility."""
        return 1.0

    def largest_target_factor(self, state: State, layer: int) -> float:
        return 1.0

    def activity_factor(self, state: State, person: Index, layer: int) -> float:
        return 1.0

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

    # Reactions call the rest on themselves, and layers change them.

    def begin_rounds(self, state: State) -> None:
        """Of the users' own behaviors, as a run begins."""
        return None

    def write_means(self, state: State, row: np.ndarray) -> None:
        """Those of their variables, in a row of the series."""
        return None

    def end_rounds(self, state: State) -> None:
        return None

    def before_tests(self, state: State) -> None:
        return None

    def after_detections(self, state: State) -> None:
        return None

    def begin_absence(self, state: State, row: Record, person: int, duration: int) -> None:
        """From this step on, from the layers of this behavior."""
        return None

    def end_absences(self, state: State) -> None:
        """Count those that last until further notice, at the end of a run."""
        return None

    def add_contacts(
        self, state: State, row: Record, person: int, weights: np.ndarray, found: np.ndarray
    ) -> int:
        """For tracing: list a person's partners in the window, and count them. Each one's weight
        of contacts goes into `weights`, which is all zero."""
        return 0
