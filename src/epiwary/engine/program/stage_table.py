"""A disease's stages as rows of numbers that the kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from epiwary.engine.core import state
from epiwary.engine.core.rates import hazard_of, spacing_of
from epiwary.engine.recording import stage_columns
from epiwary.model.durations import Duration, mean_steps
from epiwary.model.model import Model
from epiwary.model.stage_graph import Node


class StageTable(NamedTuple):
    rows: np.ndarray
    constants: list[float]  # each level's probability and hazard, and then the branches
    levels: int
    infection: float  # the largest probability with which a contact can infect


def leaving_probability(duration: float | Duration | None, step_seconds: float | None) -> float:
    """The probability per step that a stage ends; 0 for a gamma or fixed duration."""
    if isinstance(duration, Duration):
        return 0.0 if duration.shape else 1 / mean_steps("", duration, step_seconds)
    return duration or 0.0


def _scale_and_shape(duration: float | Duration | None, clock: float | None) -> tuple[float, float]:
    if not isinstance(duration, Duration) or duration.shape is None:
        return spacing_of(leaving_probability(duration, clock)), 0.0
    mean = mean_steps("", duration, clock)
    return mean if duration.shape == math.inf else mean / duration.shape, duration.shape


def _flags(node: Node) -> int:
    """The status of someone in this stage. All but the first susceptible have been infected."""
    return (
        state.INFECTIOUS * (node.infectiousness > 0)
        | state.VISIBLE * node.visible
        | state.NOT_SUSCEPTIBLE * (node.susceptibility == 0)
        | state.EVER_INFECTED
        | state.NEEDS_RESET
    )


def stage_table(model: Model) -> StageTable:
    graph, columns = model.disease.graph, stage_columns(model)
    numbers = {name: number for number, name in enumerate(graph.nodes)}
    susceptibility = max(node.susceptibility for node in graph.nodes.values())
    levels = sorted({graph.nodes[name].infectiousness for name in graph.infectious})
    infections = [min(model.disease.infection * each * susceptibility, 1.0) for each in levels]
    constants = [value for each in infections for value in (each, hazard_of(each))]

    rows: list[tuple[Any, ...]] = []
    for name, node in [*graph.nodes.items(), (graph.immune, Node())]:
        level = levels.index(node.infectiousness) if node.infectiousness > 0 else -1
        following, branches = [numbers[each] for each in node.successors], -1
        if len(following) > 1:
            branches = len(constants)
            shares = np.cumsum([node.then[each] for each in node.successors])
            constants += np.column_stack([shares / shares[-1], following]).ravel().tolist()
        scale, shape = _scale_and_shape(node.duration, model.step_seconds)
        fields = {
            "count": 0,
            "flags": _flags(node),
            "next": following[0] if len(following) == 1 else -1,
            "scale": scale,
            "shape": shape,
            "spacing": spacing_of(infections[level]) if level >= 0 else math.inf,
            "level": level,
            "susceptibility": node.susceptibility / susceptibility,
            "active": len(rows) < len(numbers) and name in graph.active,
            "branches": branches,
            "column": columns.index(name) if name in columns else 0,
        }
        rows.append(tuple(fields[each] for each in state.STAGE.names or ()))
    return StageTable(
        np.array(rows, state.STAGE), constants, len(levels), max(infections, default=0.0)
    )
