"""A model's public settings as plain data: lengths in steps, people and layers as positions."""

import dataclasses
import datetime
import itertools
import math
import re
import sys
from collections import namedtuple
from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np
import pandas as pd

import epiwary as ew
from epiwary.common import durations

DAY = 86_400
LENGTHS = ("start", "stop", "window", "delay", "every", "first", "duration", "within")
INDEX_CASE, OUTSIDE = -1, -2  # in place of a source
NO_LAYER = -1  # that of an infection from outside
date_of = datetime.date.fromisoformat

# The argument of a user's own precaution.
Seen = namedtuple(
    "Seen",
    "step person prevalence contacts infectious_contacts past_contacts past_infectious_contacts "
    "past_prevalence stage attributes",
)


def labels_of(model):
    return list(model.network.labels if model.attributes is None else model.attributes.index)


def in_steps(length, model):
    if length is None or isinstance(length, int | ew.Duration):
        return length
    if re.fullmatch(r"\d+-\d+-\d+", length):
        day_of, at = calendar_of(model), first_step(model)
        days = (date_of(length) - date_of(model.start_date)).days
        return next(t for t in itertools.count() if day_of(at + t) - day_of(at) >= days)
    return durations.whole_steps("length", length, model.step_seconds)


def first_step(model):
    """The step of the timeline at which runs start, where that is not drawn."""
    return 0 if model.initial.at in ("random", "uniform") else in_steps(model.initial.at, model)


def calendar_of(model):
    """A function that gives the day of a step of the timeline. Weeks begin on days 0, 7, …"""
    layers = model.network.layers.values() if isinstance(model.network, ew.Layers) else [model]
    records = [each.network for each in layers if isinstance(each.network, ew.ContactNetwork)]
    time_of_day = records[0].time_of_day or 0 if records else 0

    def day_of(step):
        return int((time_of_day + step * model.step_seconds) // DAY)

    if model.start_date is None:
        return day_of
    shift = date_of(model.start_date).weekday() - day_of(first_step(model))
    return lambda step: day_of(step) + shift


def values_of(model, attribute):
    """Each person's value, or None."""
    return [None if pd.isna(value) else value for value in model.attributes[attribute].tolist()]


def is_meant(key, value):
    """Whether a key is an attribute's value, its text, or a band that holds it."""
    if isinstance(key, str) and isinstance(value, int | float):
        if band := re.fullmatch(r"(\d+)-(\d+)", key):
            return int(band[1]) <= value < int(band[2]) + 1
        if band := re.fullmatch(r"\[([\d.]+), ?([\d.]+)\)|([\d.]+)\+", key):
            return float(band[1] or band[3]) <= value < float(band[2] or math.inf)
    return value is not None and (key == value or str(key) == str(value))


def matching(model, who):
    labels = labels_of(model)
    if who is None:
        return list(range(len(labels)))
    if not isinstance(who, Mapping):
        return sorted(map(labels.index, who))
    people = range(len(labels))
    for attribute, wanted in who.items():
        values, wanted = values_of(model, attribute), wanted if type(wanted) is tuple else [wanted]
        people = [i for i in people if any(is_meant(key, values[i]) for key in wanted)]
    return people


def for_each_person(model, setting):
    """The values of a setting that may be a `By`."""
    if not isinstance(setting, ew.By):
        return [setting] * len(labels_of(model))

    def looked_up(value):
        if setting.values is None:
            return setting.default if value is None else value
        found = (each for key, each in setting.values.items() if is_meant(key, value))
        return next(found, setting.default)

    return list(map(looked_up, values_of(model, setting.attribute)))


def people_of(mixing, model):
    """Those who mix."""
    n, labels = mixing._settings()["n"], labels_of(model)
    return [person for person, label in enumerate(labels) if n is None or label in range(n)]


def each_of(setting):
    """The parts of a setting that may be a list."""
    return list(setting) if isinstance(setting, list | tuple) else [setting]


def layers_of(model):
    """Each layer's settings. A network that is not `Layers` is one layer without a name."""
    if not isinstance(model.network, ew.Layers):
        return [
            SimpleNamespace(name=None, network=model.network, transmission=1, days=None, scale=1)
        ]
    return [
        SimpleNamespace(
            name=name,
            network=layer.network,
            transmission=layer.transmission,
            days=layer.days,
            scale=1 if layer.per is None else per_step(layer.per, model),
        )
        for name, layer in model.network.layers.items()
    ]


def per_step(per, model):
    return 1 / durations.in_steps("per", per, model.step_seconds)


def settings_of(part, model):
    settings = {each.name: getattr(part, each.name) for each in dataclasses.fields(part)}
    settings |= {name: in_steps(settings[name], model) for name in LENGTHS if name in settings}
    return SimpleNamespace(**settings | {"who": matching(model, part.who)})


def importations_of(model):
    """Each importation's settings, with the steps in which it acts as `rounds`."""
    found = [settings_of(each, model) for each in each_of(model.importation or [])]
    for each in found:
        stop = sys.maxsize if each.stop is None else each.stop
        each.rounds = range(each.start, stop, 1 if each.count is None else each.every)
    return found


def rules_of(model):
    """Each behavior's settings."""
    rules, names = [], [layer.name for layer in layers_of(model)]
    for index, behavior in enumerate(model.behaviors):
        rule = settings_of(behavior, model)
        rule.index, rule.kind = index, type(behavior)
        rule.through = set(map(names.index, getattr(rule, "through", None) or names))
        layers = getattr(rule, "layers", None)
        rule.layers = set(map(names.index, layers) if layers else [*range(len(names)), NO_LAYER])
        if rule.kind is ew.Vaccination and rule.order in getattr(model.attributes, "columns", []):
            rule.order = [-math.inf if x is None else x for x in values_of(model, rule.order)]
        if rule.kind is ew.GroupClosure:
            rule.group = values_of(model, behavior.by)
        if rule.when:
            rule.trigger_delay = in_steps(rule.when.delay, model)
        if hasattr(behavior, "function"):
            rule.attributes = numeric_attributes(model)
        if hasattr(behavior, "state"):
            values = {name: for_each_person(model, first) for name, first in rule.state.items()}
            people = range(len(rule.attributes))
            rule.first_values = [{name: values[name][i] for name in values} for i in people]
            rule.stages = [*model.disease.graph.nodes, "immune"]
            rule.heard = range(len(names))
            if isinstance(rule.information, tuple):
                rule.heard, rule.information = list(map(names.index, rule.information)), None
        rules.append(rule)
    return rules


def numeric_attributes(model):
    if model.attributes is None:
        return [()] * len(labels_of(model))
    return list(model.attributes.select_dtypes("number").astype(float).itertuples(index=False))


def rows_of(network):
    """{step: [(first, second, weight), …]} of a record, or of a static network as one step."""
    if isinstance(network, ew.ContactNetwork):
        step, first, second, weight = network.contacts
    else:
        first, second, weight = network.links()
        step = np.zeros(len(first), int)
    weight = np.ones(len(first)) if weight is None else weight
    rows = {}
    for t, *row in zip(*(c.tolist() for c in (step, first, second, weight)), strict=True):
        rows.setdefault(t, []).append(tuple(row))
    return rows
