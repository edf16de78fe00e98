"""The modules of all behaviors, the row that they share, and dispatch on a row's kind.

A module is named after its class. It has `FIELDS`, the fields of the row that it uses; those named
like a setting get its value, in steps if it is a duration. It may also define:

- `REACTS = True`, if it needs the state of reactions.
- `configure(behavior, setup)`, which gives the values of other fields. Any numeric setting may be
  an array (see `program/patches.py`), and what it asks of `setup` must serve all its values.
- `complete(behavior, row, rows, setup)`, for what depends on all rows being configured.
- `constants(behavior, row, setup)`, a list of numbers that then begins at `row.constants`.
  They may be arrays too.
- Any of the handlers below, as compiled helpers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from epiwary.engine.core.behaviors import (
    activity_reduction,
    closure,
    contact_awareness,
    contact_tracing,
    fading_awareness,
    group_closure,
    importation,
    isolation,
    own_behavior,
    precaution,
    rewiring,
    risk_perception,
    screening,
    social_bubbles,
    spreading_awareness,
    symptom_testing,
    transmission_change,
    uniform_precaution,
    vaccination,
)
from epiwary.engine.core.state import integers
from epiwary.jit.compiling import helper

MODULES: tuple[Any, ...] = (
    uniform_precaution, contact_awareness, risk_perception, fading_awareness, precaution,
    activity_reduction, social_bubbles, spreading_awareness, symptom_testing, screening, isolation,
    contact_tracing, group_closure, transmission_change, closure, own_behavior, importation,
    vaccination, rewiring,
)  # fmt: skip

_SHARED = [
    *integers("kind number start stop"),
    ("on", "i8"),  # 0 while its trigger is off
    ("adopters", "i8"),  # its selection, or -1 if everyone adopts
    ("layers", "i8"),  # a bit for each in which it acts; all bits if it names none
    ("has_factors", "i8"),  # whether it has the handlers for factors, at the end of this file
    ("closes", "i8"),  # whether it has `stays_away`
    ("switches", "i8"),  # whether those change as it comes into force or ends
    ("in_force", "i8"),  # in this step; kept only if it `switches`
    ("protects", "i8"),  # whether it changes susceptibility
    ("changes_contacts", "i8"),
    ("sees_present", "i8"),  # whether it needs this step's contacts in `Seen`
    ("sees_past", "i8"),  # whether it needs those of its `window`
    ("counts_always", "i8"),  # whether it does also if none of them was with someone visibly ill
    ("keeps_counts", "i8"),  # whether those are kept in the contact history
    ("forgotten", "i8"),  # the entries of the log that have left the window
    ("column", "i8"),  # the first of its columns for each person
    ("constants", "i8"),
    *[(name, "f8") for name in ("delay_scale", "delay_shape")],  # where `delay` is -1, and drawn
    # Its trigger: the numbers of visibly ill that turn it on and off, and its state without delay.
    *integers("above below trigger_delay triggered"),
]
ROW = np.dtype([*{**dict(_SHARED), **{k: v for m in MODULES for k, v in m.FIELDS.items()}}.items()])


def _dispatcher(name: str, arguments: str, default: str = "None") -> Callable[..., Any]:
    """A helper that calls the handler `name` of the row's module, or else gives `default`."""
    handlers = {
        kind: getattr(each, name) for kind, each in enumerate(MODULES) if hasattr(each, name)
    }
    lines = [f"def {name}({arguments}):"]
    lines += [f"    if row.kind == {kind}: return handler{kind}({arguments})" for kind in handlers]
    scope = {"__name__": __name__, **{f"handler{kind}": each for kind, each in handlers.items()}}
    exec("\n".join([*lines, f"    return {default}"]), scope)
    return helper(scope[name])


# A factor on a person's susceptibility, as a factor and minus the logarithm of another.
susceptibility = _dispatcher("susceptibility", "state, row, person, seen", "1.0, 0.0")
# A person has had contacts of that weight with the visibly ill in this step.
remember = _dispatcher("remember", "state, row, person, visible")
# The share of a person's activity that remains, and their `within` or -1, after this behavior.
change_contacts = _dispatcher(
    "change_contacts", "row, visible, activity, within", "activity, within"
)

# The rest are compiled only for models with reactions. In the order of a run:
on_start = _dispatcher("on_start", "state, row")
on_event = _dispatcher("on_event", "state, row, event")  # one that it has scheduled is due
before_tests = _dispatcher("before_tests", "state, row")
on_tests = _dispatcher("on_tests", "state, row")
on_detection = _dispatcher("on_detection", "state, row, person")
on_detections = _dispatcher("on_detections", "state, row")  # after all of this step
on_contact = _dispatcher("on_contact", "state, row, speaker, listener, weight")
on_contacts = _dispatcher("on_contacts", "state, row, contacts, low, high")  # a step's, at once
reacting_factor = _dispatcher("reacting_factor", "state, row, person", "1.0")  # on susceptibility
on_transition = _dispatcher("on_transition", "state, row, person, before")
on_prevalence = _dispatcher("on_prevalence", "state, row")  # the visibly ill have changed in number
is_aware = _dispatcher("is_aware", "memory, row, person, step", "False")

# Only for the layered sampler. The others of these must not change, but where the behavior
# `switches`, or `after_detections` gives True.
after_detections = _dispatcher("after_detections", "state, row", "False")
stays_away = _dispatcher("stays_away", "state, row, person", "False")
source_factor = _dispatcher("source_factor", "state, row, person", "1.0")  # on infectiousness
target_factor = _dispatcher("target_factor", "state, row, person", "1.0")  # on susceptibility
largest_target_factor = _dispatcher("largest_target_factor", "state, row", "1.0")
activity_factor = _dispatcher("activity_factor", "state, row, person", "1.0")
