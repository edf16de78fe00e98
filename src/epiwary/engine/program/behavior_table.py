"""A model's behaviors as rows of numbers that the kernels read."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from epiwary.common import durations
from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.behaviors.reaction_state import SHARED_COLUMNS
from epiwary.engine.core.behaviors.registry import MODULES, ROW
from epiwary.engine.core.state import NEVER
from epiwary.engine.program.patches import RUNS, Number, Patch, fill, is_array
from epiwary.engine.program.stage_table import scale_and_shape
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.reactions import Response
from epiwary.model.diseases.durations import Duration
from epiwary.model.model import Model

_KINDS = {module.__name__.rpartition(".")[2]: kind for kind, module in enumerate(MODULES)}


class BehaviorTable(NamedTuple):
    """The rows, but for their adopters and constants, and what they ask of the engine."""

    rows: np.ndarray
    setup: Setup
    counts_contacts: bool  # whether contacts with people who are not ill matter
    counts_visible: bool  # whether every contact with the visibly ill does
    patches: list[Patch]

    def past_absences(self) -> int:
        """The most separate absences of one person that tracing or counting has to know."""
        window = max(self.setup.traced_steps, self.setup.counted_steps)
        lasting = [steps for steps in self.setup.absences if steps]
        return window // (min(lasting) + 1) + 2 if window and lasting else 0


def fewest_people(share: Number, n: int) -> Number:
    """The fewest of `n` people whose share, as a float, reaches this one."""
    near = np.ceil(share * n).astype(np.int64) if is_array(share) else math.ceil(share * n)
    return near + 1 - (near / n >= share) - ((near - 1) / n >= share)


def _kind(behavior: Behavior) -> int:
    """A behavior's module is named after its class, or after the base of a user's subclass."""
    classes = behavior.__class__.__mro__
    names = (re.sub(r"\B([A-Z])", r"_\1", each.__name__).lower() for each in classes)
    return next(_KINDS[name] for name in names if name in _KINDS)


def _fields(behavior: Behavior, setup: Setup) -> dict[str, Any]:
    kind, clock = _kind(behavior), setup.model.step_seconds
    module = MODULES[kind]
    fields: dict[str, Any] = {"window": NEVER}
    for name in module.FIELDS.keys() & behavior.__dataclass_fields__.keys():
        value = getattr(behavior, name)
        if isinstance(value, Duration):
            value, (fields["delay_scale"], fields["delay_shape"]) = (
                -1,
                scale_and_shape(value, clock),
            )
        elif name in behavior._durations:
            value = behavior._steps(name, clock)
        fields[name] = NEVER if value is None else value
    start, stop = behavior._steps("start", clock), behavior._steps("stop", clock)
    fields |= {
        "kind": kind,
        "start": start,
        "stop": NEVER if stop is None else stop,
        "on": True,
        "layers": -1 if behavior.layers is None else setup.model._layer_mask(behavior.layers),
        "protects": hasattr(module, "susceptibility") or hasattr(module, "reacting_factor"),
        "changes_contacts": hasattr(module, "change_contacts"),
    }
    if (trigger := behavior.when) is not None:
        n, below = setup.model.network.n, trigger.above if trigger.below is None else trigger.below
        fields |= {"above": fewest_people(trigger.above, n), "below": fewest_people(below, n)}
        delay = trigger.delay
        fields["trigger_delay"] = (
            delay if is_array(delay) else durations.whole_steps("", delay, clock)
        )
    setup.reacts |= trigger is not None or getattr(module, "REACTS", False)
    if isinstance(behavior, Response):
        steps = fields["duration"]
        setup.absences += (
            [max(int(steps.min()), 1), int(steps.max())] if is_array(steps) else [steps]
        )
    fields |= module.configure(behavior, setup) if hasattr(module, "configure") else {}
    if fields.get("sees_present") or fields.get("sees_past"):
        past = int(np.max(fields["window"])) if fields.get("sees_past") else 0
        setup.counted_steps = max(setup.counted_steps, past + 1)
    return fields


def behavior_table(model: Model, *, looks_back: bool = False) -> BehaviorTable:
    """A sampler that `looks_back` counts contacts on demand, so no counts have to be kept."""
    rows, patches = np.zeros(len(model._rules), ROW), []
    setup = Setup(model, RUNS, memory_columns=SHARED_COLUMNS)
    for number, (row, behavior) in enumerate(zip(rows, model._rules, strict=True)):
        patches += fill(rows, number, {"number": number, **_fields(behavior, setup)})
        if row["sees_past"] and not looks_back:
            row["keeps_counts"] = True
            row["column"] = setup.add_history(2 if row["window"] == NEVER else 4)
    for row, behavior in zip(rows, model._rules, strict=True):
        if hasattr(module := MODULES[row["kind"]], "complete"):
            module.complete(behavior, row, rows, setup)
    counts = bool((rows["sees_present"] | rows["sees_past"]).any()) and not looks_back
    return BehaviorTable(rows, setup, counts, counts or setup.history_columns > 0, patches)
