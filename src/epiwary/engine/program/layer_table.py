"""A model's layers as rows of numbers, but for what depends on the contacts that a run draws."""

import math
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.errors import InputError
from epiwary.engine import recording
from epiwary.engine.layered.lists import ACTIVITY, BANDS, GROUPS, LAYER, LINKS, RECORD
from epiwary.engine.program.behavior_table import BehaviorTable
from epiwary.engine.program.patches import Number
from epiwary.model.layers import ModelLayer
from epiwary.model.model import Model
from epiwary.model.people.personal import FACTORS
from epiwary.networks.calendar import DAY

_KINDS = {"Static": LINKS, "Recorded": RECORD, "ActivityDriven": ACTIVITY, "Groups": GROUPS}
_MOST_PAIRS = 10**7  # that a layer without a list of pairs may have to visit in each step


class LayerTable(NamedTuple):
    rows: np.ndarray
    first_transmission: int  # the place of their factors among the constants
    has_full_pass: bool
    drawn: int  # the number of activity-driven layers


def transmissions(model: Model, numbers: Model) -> list[Number]:
    """Each layer's factor, times the personal factors that are the same for everyone."""
    fixed = (model._personal(name)[0] for name in FACTORS)
    shared = math.prod(each for each in fixed if isinstance(each, float))
    network: Any = numbers.network
    if not recording.layer_names(model):
        return [shared]
    return [shared * each.transmission for each in network.layers.values()]


def _weights(layer: ModelLayer) -> dict[str, Any]:
    """Mixing without bands is one group."""
    network: Any = layer.network
    kind = _KINDS.get(network._layout, GROUPS if getattr(network, "by", None) is None else BANDS)
    contacts = network.contacts if kind == GROUPS else None
    return {
        "kind": kind,
        "weight": layer.weight_factor * (1.0 if contacts is None else contacts),
        "shares_weight": contacts is not None,
    }


def _week(model: Model, layer: ModelLayer) -> dict[str, Any]:
    if layer.days is None or model.step_seconds is None:
        return {}
    record, clock = model.network._record, model.step_seconds
    steps, shift = round(DAY / clock), int(((record and record.time_of_day) or 0) // clock)
    if (weekday := model._first_weekday) is not None:
        shift += (weekday - (shift + (model.first_step() or 0)) // steps) % 7 * steps
    return {"days": sum(1 << day for day in layer.days), "day_steps": steps, "week_shift": shift}


def _days_per_step(model: Model, layer: ModelLayer) -> float:
    if (clock := model.step_seconds) is None or not recording.has_days_missed(model):
        return 0.0
    record = layer.network._record
    return clock / DAY if record is None else 1 / (record._steps_per_active_day(clock) or math.inf)


def _require_few_pairs(layer: ModelLayer, logged: bool) -> None:
    assert layer.groups is not None
    sizes = np.bincount(layer.groups[layer.groups >= 0]).astype(float)
    pairs = sizes @ sizes if layer.pair_weights is None else sizes.sum() ** 2
    if pairs / 2 > _MOST_PAIRS:
        ways = ["leave this layer out of the `layers` of what reduces activity"]
        ways += ["out of ContactTracing's `through`"] * logged
        ways = ways if layer.name else ["use fewer people"]
        raise InputError(
            f"with reduced activity, to {'trace' if logged else 'count'} contacts would take a "
            f"look at each of the {pairs / 2:,.0f} pairs of {layer.path} in every step; "
            f"{', or '.join(ways)}"
        )


def layer_table(model: Model, behaviors: BehaviorTable, first_transmission: int) -> LayerTable:
    rows, setup = np.zeros(len(model._layers), LAYER), behaviors.setup
    for number, (row, layer) in enumerate(zip(rows, model._layers, strict=True)):
        fields = {**_weights(layer), **_week(model, layer)}
        reduced = setup.reduced_layers >> number & 1
        traced = setup.traced_steps > 0 and setup.traced_layers >> number & 1
        logged = traced and (reduced or fields["kind"] == ACTIVITY)
        if reduced and layer.groups is not None and (logged or behaviors.counts_visible):
            _require_few_pairs(layer, bool(logged))
        fields |= {
            "number": number,
            "mutual": not getattr(layer.network, "directed", False),
            "period": layer.network._period,
            "repeats": layer.network._repeats,
            "days_per_step": _days_per_step(model, layer),
            "reduced": reduced,
            "logged": logged,
            "looked_up": traced and not logged,
        }
        for name, value in fields.items():
            row[name] = value
    drawn = np.count_nonzero(rows["kind"] == ACTIVITY)
    visits = drawn or behaviors.counts_visible or setup.needs_contacts or rows["logged"].any()
    return LayerTable(rows, first_transmission, bool(visits), int(drawn))
