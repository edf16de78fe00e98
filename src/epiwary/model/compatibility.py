"""Checks that the components of a model fit each other."""

import datetime
import math
from typing import Any

from epiwary.common import durations
from epiwary.common.errors import InputError, show
from epiwary.model import paths
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.precautions import Precaution
from epiwary.model.behaviors.protective import SocialBubbles
from epiwary.model.behaviors.reactions import GroupClosure, Response, Testing
from epiwary.model.people.initial import DRAWN_STARTS
from epiwary.networks import information
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork


def check_step(name: str, value: Any, network: Network) -> str:
    if not isinstance(value, str | datetime.timedelta):
        raise InputError(f'{name}={show(value)} has no unit; write a duration such as "1d"')
    seconds, own = durations.seconds(name, value), network.step_seconds
    if seconds == 0:
        raise InputError(f"{name}={value!r} is not a duration above 0")
    if own is not None and not math.isclose(seconds, own, rel_tol=1e-12):
        raise InputError(
            f"{name}={value!r} differs from the network's own steps of "
            f"{durations.format_duration(own)}; leave it out, or give step= where the network "
            "is read or aggregated"
        )
    return durations.normalize(value)


def first_step(at: durations.Length, network: Network, step_seconds: float | None) -> int | None:
    """The step of a record that `Initial.at` names; None if it is drawn for each run."""
    if not isinstance(network, ContactNetwork):
        if at not in (*DRAWN_STARTS, 0):
            raise InputError(f"initial.at={at!r} needs recorded contacts; leave it out")
        return 0
    if at == "random" and len(network.contacts.step) == 0:
        raise InputError('initial.at="random" needs a record with contacts; use at=0')
    if at in DRAWN_STARTS:
        return None
    step = durations.whole_steps("initial.at", at, step_seconds)
    if step >= network.steps:
        raise InputError(f"initial.at={at!r} is past the record's {network.steps:,} steps")
    return step


def check_order(path: str, order: str, network: Network) -> None:
    if order == "highest_degree" and isinstance(network, ActivityDriven):
        raise InputError(
            f'{path}="highest_degree" needs fixed partners, which an activity-driven network '
            'does not have; use "most_active"'
        )


def check_behavior(path: str, behavior: Behavior, model: Any) -> None:
    network, clock = model.network, model.step_seconds
    with paths.locating_errors(path, behavior._fewest_steps()):
        behavior.period(clock)
        for name in behavior._durations:
            behavior._steps(name, clock)
    if behavior.when is not None:
        durations.whole_steps(f"{path}.when.delay", behavior.when.delay, clock)
    if behavior.who is not None:
        model._chosen(f"{path}.who", behavior.who)
    check_order(f"{path}.adoption.order", behavior.adoption.order, network)
    if isinstance(behavior, SocialBubbles) and not getattr(network, "communities", None):
        raise InputError(
            "SocialBubbles needs communities to keep to: "
            "ActivityDriven(…, communities=Communities(size, within))"
        )
    if (layer := getattr(behavior, "information", None)) is not None:
        information.match(layer, network)
    if isinstance(behavior, Response) and not model._has(Testing):
        raise InputError(
            f"{behavior.name} acts on detections, but nothing detects anyone; add "
            "SymptomTesting(…) or Screening(…) to the behaviors"
        )
    if isinstance(behavior, GroupClosure) and not model._groups(behavior.by, f"{path}.by")[1]:
        raise InputError(f"{path}.by={behavior.by!r} gives no group: nobody has a value of it")
    if isinstance(behavior, Precaution):
        behavior._check_stages_named(model.disease.graph.nodes)
        behavior._attributes_read(model._frame())
