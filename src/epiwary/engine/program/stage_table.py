"""A disease's stages as rows of numbers that the kernels read."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from epiwary.engine.core import state
from epiwary.engine.core.rates import hazard_of, spacing_of
from epiwary.engine.program.patches import Number, Patch, fill, is_array, largest
from epiwary.engine.recording import series_columns, stage_columns
from epiwary.model.diseases.durations import Duration, mean_steps
from epiwary.model.diseases.stage_graph import Node, StageGraph
from epiwary.model.model import Model


class StageTable(NamedTuple):
    rows: np.ndarray  # as `State.courses`
    constants: list[Number]  # for blocks each level's probability and hazard, and then the branches
    levels: int
    infection: Number  # the largest probability with which a contact can infect
    patches: list[Patch]


_ALMOST_ONE = math.nextafter(1, 0)


def _mean_steps(duration: Duration, clock: float | None) -> Number:
    return duration.mean if is_array(duration.mean) else mean_steps("", duration, clock)


def leaving_probability(duration: Number | Duration | None, step_seconds: float | None) -> Number:
    """The probability per step that a stage ends; 0 for a gamma or fixed duration."""
    if isinstance(duration, Duration):
        return 1 / _mean_steps(duration, step_seconds) if duration.shape is None else 0.0
    return 0.0 if duration is None else duration


def scale_and_shape(duration: Number | Duration | None, clock: float | None) -> tuple[Number, ...]:
    if not isinstance(duration, Duration) or duration.shape is None:
        return spacing_of(leaving_probability(duration, clock)), 0.0
    mean, shape = _mean_steps(duration, clock), duration.shape
    return mean if not is_array(shape) and shape == math.inf else mean / shape, shape


def _flags(node: Node) -> int:
    """The status of someone in this stage. All but the first susceptible have been infected."""
    return (
        state.INFECTIOUS * (node.infectiousness > 0)
        | state.VISIBLE * node.visible
        | state.NOT_SUSCEPTIBLE * (node.susceptibility == 0)
        | state.EVER_INFECTED
        | state.NEEDS_RESET
    )


def _levels(numbers: Model, infectious: list[str]) -> tuple[list[Number], dict[str, int]]:
    """The different values of infectiousness, and each infectious stage's place among them."""
    values = {name: numbers.disease.graph.nodes[name].infectiousness for name in infectious}
    levels: list[Number] = sorted({each for each in values.values() if not is_array(each)})
    places = {name: levels.index(each) for name, each in values.items() if not is_array(each)}
    for name in infectious:
        if name not in places:
            places[name] = len(levels)
            levels.append(values[name])
    return levels, places


def _below_one(probability: Number) -> Number:
    """One sampling mode serves all runs, and attempts cannot be sampled at an infinite hazard."""
    return np.minimum(probability, _ALMOST_ONE) if is_array(probability) else min(probability, 1.0)


def _course(
    node: Node, own: Node, places: dict[str, int], clock: float | None, constants: list[Number]
) -> dict[str, Number]:
    """The fields on how a stage ends. Its branches are added to the constants."""
    following, branches = [places[each] for each in node.successors], -1
    if len(following) > 1:
        branches = len(constants)
        shares = list(itertools.accumulate(own.then[each] for each in node.successors))
        for share, place in zip(shares, following, strict=True):
            constants += [share / shares[-1], place]
    scale, shape = scale_and_shape(own.duration, clock)
    following = following if len(following) == 1 else [-1]
    return {"next": following[0], "scale": scale, "shape": shape, "branches": branches}


def _strata(model: Model, numbers: Model) -> list[tuple[StageGraph, StageGraph]]:
    """Each stratum's graph, and the same with arrays."""
    if not (by_path := model.disease._by_person()):
        return [(model.disease.graph, numbers.disease.graph)]
    return [
        (model.disease._graph_for(chosen), numbers.disease._graph_for(chosen))
        for chosen in model._people.strata(by_path)[1]
    ]


def stage_table(model: Model, numbers: Model, *, limited: bool = True) -> StageTable:
    """`model` says which stages lead where, and `numbers` is the same with its arrays.

    A run that is not `limited` by `steps` does not wait for people who change stages for ever.
    """
    graph, columns, series = model.disease.graph, stage_columns(model), series_columns(model)
    nodes, places = numbers.disease.graph.nodes, {name: at for at, name in enumerate(graph.nodes)}
    susceptibility = largest(node.susceptibility for node in nodes.values())
    levels, level_of = _levels(numbers, graph.infectious)
    infections = [_below_one(numbers.disease.infection * each * susceptibility) for each in levels]
    constants = [value for each in infections for value in (each, hazard_of(each))]

    strata, count = _strata(model, numbers), len(nodes) + 1
    rows, patches = np.zeros(count * len(strata), state.STAGE), []
    rows["next"], rows["branches"], rows["scale"], rows["level"] = -1, -1, math.inf, -1
    rows["flags"], rows["spacing"] = _flags(Node()), math.inf
    rows["column"] = columns.index(graph.immune) if graph.immune in columns else 0
    for index, (name, node) in enumerate(graph.nodes.items()):
        infection = infections[level_of[name]] if name in level_of else 0.0
        settles = all(own.nodes[name].ends and own.settles(name) for own, _ in strata)
        fields = {
            "flags": _flags(node),
            "infection": infection,
            "hazard": hazard_of(infection),
            "spacing": spacing_of(infection),
            "level": level_of.get(name, -1),
            "susceptibility": nodes[name].susceptibility / susceptibility,
            "active": name in graph.active,
            "transient": node.ends and (limited or settles),
            "column": columns.index(name),
            "flow_column": series.index(f"new_{name}") if node.counted else 0,
        }
        patches += fill(rows, index, fields)
        for number, (own, with_arrays) in enumerate(strata):
            course = _course(
                own.nodes[name], with_arrays.nodes[name], places, model.step_seconds, constants
            )
            patches += fill(rows, number * count + index, {**course, "flags": _flags(node)})
    return StageTable(rows, constants, len(levels), largest(infections), patches)
