"""Reactions on layers: absence by layer, closures, and factors that change during a run."""

import numpy as np

from epiwary.engine.core.behaviors import own_behavior, registry
from epiwary.engine.core.behaviors.base import is_on
from epiwary.engine.core.behaviors.reaction_state import ABSENT_UNTIL, note_absence_end
from epiwary.engine.core.behaviors.reactions import Reactions
from epiwary.engine.core.state import NEVER, State
from epiwary.engine.layered import absence, tracing
from epiwary.engine.layered.absence import CLOSED, change_absence
from epiwary.jit.compiling import Index, Record, helper, int64, rare_helper
from epiwary.jit.intrinsics import prefetch


class LayeredReactions(Reactions):
    """`pairs` is the sampler's `ContactLists`."""

    def begin_rounds(self, state: State) -> None:
        for row in state.behaviors.rows:
            if row.own_round:
                own_behavior.begin_rounds(state, row)

    def write_means(self, state: State, row: np.ndarray) -> None:
        for behavior in state.behaviors.rows:
            if behavior.own_round:
                own_behavior.write_means(state, behavior, row)

    def end_rounds(self, state: State) -> None:
        for row in state.behaviors.rows:
            if row.own_round:
                own_behavior.end_rounds(state, row)

    def before_tests(self, state: State) -> None:
        for row in state.behaviors.rows:
            if row.switches and row.in_force != is_on(row, state.run.step):
                row.in_force ^= 1
                _apply(state, row)

    def after_detections(self, state: State) -> None:
        for row in state.behaviors.rows:
            if registry.after_detections(state, row):
                _apply(state, row)

    def source_factor(self, state: State, person: Index, layer: int) -> float:
        product = 1.0
        for row in state.behaviors.rows:
            if row.has_factors and row.layers >> layer & 1:
                product *= registry.source_factor(state, row, person)
        return product

    def target_factor(self, state: State, person: Index, layer: int) -> float:
        product = 1.0
        for row in state.behaviors.rows:
            if row.has_factors and row.layers >> layer & 1:
                product *= registry.target_factor(state, row, person)
        return product

    def largest_target_factor(self, state: State, layer: int) -> float:
        product = 1.0
        for row in state.behaviors.rows:
            if row.has_factors and row.layers >> layer & 1:
                product *= registry.largest_target_factor(state, row)
        return product

    def activity_factor(self, state: State, person: Index, layer: int) -> float:
        product = 1.0
        for row in state.behaviors.rows:
            if row.has_factors and row.layers >> layer & 1:
                product *= registry.activity_factor(state, row, person)
        return product

    def is_absent(self, person: int, step: int) -> bool:
        closed = self.memory[person, self.totals.absence_column + CLOSED] != 0
        return closed or step < self.memory[person, ABSENT_UNTIL]

    def prefetch_effects(self, state: State, person: Index, is_source: bool) -> None:
        for row in state.behaviors.rows:
            if row.own_round:
                own_behavior.prefetch_factor(row, person, is_source)
            elif row.vaccinates and not is_source:
                prefetch(self.memory, int64(person) * self.memory.shape[1] + row.column)
        if self.totals.absent_layers:
            first = int64(person) * self.memory.shape[1] + self.totals.absence_column
            prefetch(self.memory, first)
            prefetch(self.memory, first + absence.UNTIL + len(self.pairs.layers) - 1)

    def is_absent_from(self, state: State, person: Index, layer: int) -> bool:
        absences = self.totals.absent_layers >> layer & 1
        return absences != 0 and state.run.step < absence.absent_until(state, person, layer)

    def begin_absence(self, state: State, row: Record, person: int, duration: int) -> None:
        layers, step = row.layers & int64(self.pairs.belongs[person]), state.run.step
        if layers and duration:
            closed = self.memory[person, self.totals.absence_column + CLOSED]
            self.totals.absent_layers |= layers
            change_absence(state, int64(person), step, closed, layers, step + duration)
            note_absence_end(state, step + duration)

    def end_absences(self, state: State) -> None:
        run, totals = state.run, self.totals
        if totals.closes:
            # Without `steps`, a run goes on for one step more only if it has a series.
            ended = run.extinction <= run.step < run.end == NEVER
            step = max(totals.steps_made, totals.absence_end) if ended else run.step
            _close(state, 0, step)

    def add_contacts(
        self, state: State, row: Record, person: int, weights: np.ndarray, found: np.ndarray
    ) -> int:
        return tracing.add_contacts(state, row, person, weights, found)


@helper
def _apply(state: State, row: Record) -> None:
    """A behavior's factors, or those whom it keeps away, have changed."""
    state.run.factors_changed |= row.has_factors
    if row.closes:
        state.reactions.totals.closes |= row.layers
        state.reactions.totals.absent_layers |= row.layers
        _close(state, -1, state.run.step)


@rare_helper
def _close(state: State, kept: int, step: int) -> None:
    """Find anew who is absent until further notice, from those layers that are `kept`."""
    reactions, belongs = state.reactions, state.reactions.pairs.belongs
    column, layers = reactions.totals.absence_column + CLOSED, reactions.totals.closes
    for person in range(len(belongs)):
        if belongs[person] & layers:
            closed = 0
            for row in state.behaviors.rows:
                if row.closes and registry.stays_away(state, row, person):
                    closed |= row.layers & int64(belongs[person]) & kept
            if closed != reactions.memory[person, column]:
                change_absence(state, person, step, closed, 0, step)
    state.run.effort += len(belongs) >> 2
