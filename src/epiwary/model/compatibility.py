"""Checks that the components of a model fit each other."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from epiwary.common import durations
from epiwary.common.errors import InputError, show, suggest
from epiwary.model import layers, paths
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.own import OwnBehavior, check_names
from epiwary.model.behaviors.protective import SocialBubbles
from epiwary.model.behaviors.reactions import GroupClosure, Response, Screening, Testing
from epiwary.model.behaviors.rewiring import DISCORDANT_LINKS, Rewiring
from epiwary.model.behaviors.user_function import UserFunction
from epiwary.model.behaviors.vaccination import Vaccination
from epiwary.model.diseases.durations import mean_steps
from epiwary.model.diseases.stage_graph import SUSCEPTIBLE, StageGraph
from epiwary.model.people.choosing import ORDERS
from epiwary.model.people.initial import DRAWN_STARTS
from epiwary.model.people.personal import By
from epiwary.model.people.population import Population
from epiwary.networks import information
from epiwary.networks.base import Network
from epiwary.networks.calendar import DAY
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


def first_step(
    at: durations.Length, network: ContactNetwork | None, step_seconds: float | None
) -> int | None:
    """The step of a record that `Initial.at` names; None if it is drawn for each run."""
    if network is None:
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


def start_time(model: Any) -> datetime.datetime | None:
    """When step 0 of a run begins: on `start_date`, at midnight or at a record's time of day."""
    if model.start_date is None:
        return None
    layers.require_calendar("start_date", model.network, model.step_seconds)
    if (step := model.first_step()) is None:
        raise InputError(
            f"start_date={model.start_date!r} needs a fixed start in the record, but "
            f"initial.at={model.initial.at!r} draws one for each run; give Initial(at=0)"
        )
    record = model.network._record
    seconds = (((record and record.time_of_day) or 0) + step * model.step_seconds) % DAY
    return datetime.datetime.fromisoformat(model.start_date) + datetime.timedelta(seconds=seconds)


def check_values(path: str, by: By, people: Population) -> None:
    """Everyone needs a value, and their own numbers must suit the setting."""
    found, _ = people.split(path, by)
    is_probability = path.endswith(".duration")
    for own in found.keys[:1] + found.keys[-1:] if by.values is None else ():  # they are sorted
        if not (0 < own <= 1 if is_probability else 0 <= own < math.inf):
            wanted = "a finite number of at least 0"
            if is_probability:
                wanted = "a probability per step, above 0 and at most 1"
            raise InputError(
                f"{path} takes each person's own number, but someone has {by.attribute}={own:g}, "
                f"which is not {wanted}"
            )


def check_columns(model: Any) -> None:
    """A stage may be named like a column that only other models have."""
    graph = model.disease.graph
    added = {f"new_{name}": f"counted=True in the stage {name!r}" for name in graph.counted}
    added |= {"date": "start_date"} if model.start_date else {}
    added |= {"imported": "importation"} if model.importation else {}
    added |= {"doses": "Vaccination"} if model._has(Vaccination) else {}
    added |= {DISCORDANT_LINKS: "Rewiring"} if model._has(Rewiring) else {}
    for name in added.keys() & graph.nodes.keys():
        raise InputError(
            f"the stage {name!r} is named like the column that {added[name]} adds to the series; "
            "give the stage another name"
        )
    if "prevalence" in graph.counted:
        raise InputError(
            "the counted stage 'prevalence' would add the outcome peak_prevalence, which every "
            "model has; give the stage another name"
        )


def check_layer_names(path: str, names: Sequence[str] | None, known: Sequence[str]) -> None:
    for name in names or ():
        if not any(known):
            raise InputError(
                f"{path} names {name!r}, but the network has no layers; leave it out, or give a "
                f"network such as Layers({{{name!r}: …}})"
            )
        if name not in known:
            raise InputError(f"{path} names {name!r}, which is not a layer; {suggest(name, known)}")


def check_order(path: str, order: str, network: Network) -> None:
    if order == "highest_degree" and network._draws_contacts:
        raise InputError(
            f'{path}="highest_degree" needs fixed partners, which an activity-driven network '
            'does not have; use "most_active"'
        )


def _check_stages(path: str, names: Iterable[str], graph: StageGraph) -> None:
    stages = [name for name in graph.nodes if name != SUSCEPTIBLE]
    for name in (each for each in names if each not in stages):
        raise InputError(
            f"{path} names {name!r}, which is not a stage of an infection; {suggest(name, stages)}"
        )


def _check_sensitivity(path: str, given: Mapping[str, float], graph: StageGraph) -> None:
    _check_stages(path, given, graph)
    for name in (each for each in graph.infectious if each not in given):
        raise InputError(
            f"{path} leaves out the infectious stage {name!r}; give it a probability, or 0 if the "
            "test never finds it"
        )


def _check_vaccination(path: str, vaccination: Vaccination, model: Any) -> None:
    if (order := vaccination.order) in ORDERS:
        check_order(f"{path}.order", order, model.network)
    else:
        frame = model._frame()
        numeric = [] if frame is None else list(frame.select_dtypes(["number", "bool"]))
        if order not in numeric:
            raise InputError(
                f"{path}.order={order!r} is neither an order nor a numeric attribute; "
                f"{suggest(order, [*ORDERS, *numeric])}"
            )
    if not vaccination.prevents:
        return
    _check_stages(f"{path}.prevents", vaccination.prevents, model.disease.graph)
    vaccines = (each for each in model.behaviors if isinstance(each, Vaccination))
    named = {name for each in vaccines for name in each.prevents or ()}
    nodes = [each for graph in model._courses[1] for each in graph.nodes.items()]
    for name in vaccination.prevents:
        before = [(own, node) for own, node in nodes if name in node.successors]
        if name == model.disease.graph.first and not before:
            raise InputError(
                f"{path}.prevents names {name!r}, with which every infection begins; to prevent "
                "infection, use efficacy=…"
            )
        for own, _ in (each for each in before if named.issuperset(each[1].successors)):
            raise InputError(
                f"{path}.prevents names {name!r}, but the stage {own!r} has no other stage to "
                f"lead to; give it one, as in then={{{name!r}: 0.9, 'recovered': 0.1}}"
            )


def check_behavior(path: str, behavior: Behavior, model: Any) -> None:
    network, clock = model.network, model.step_seconds
    with paths.locating_errors(path, behavior._fewest_steps()):
        behavior.period(clock)
        for name in behavior._durations.keys() & behavior._fewest_steps().keys():
            behavior._steps(name, clock)
    for name in behavior._durations.keys() - behavior._fewest_steps().keys():
        mean_steps(f"{path}.{name}", getattr(behavior, name), clock)
    if behavior.when is not None:
        durations.whole_steps(f"{path}.when.delay", behavior.when.delay, clock)
    if behavior.who is not None:
        model._chosen(f"{path}.who", behavior.who)
    check_order(f"{path}.adoption.order", behavior.adoption.order, network)
    known = [layer.name for layer in model._layers]
    for name in behavior._layer_settings:
        check_layer_names(f"{path}.{name}", getattr(behavior, name), known)
    places = [each.network for each in model._layers if each.name in (behavior.layers or known)]
    if isinstance(behavior, SocialBubbles) and not any(
        getattr(each, "communities", None) for each in places
    ):
        raise InputError(
            "SocialBubbles needs communities to keep to: "
            "ActivityDriven(…, communities=Communities(size, within))"
        )
    if (layer := behavior._information_layer) is not None:
        information.match(layer, network)
    if isinstance(behavior, Response) and not model._has(Testing):
        raise InputError(
            f"{behavior.name} acts on detections, but nothing detects anyone; add "
            "SymptomTesting(…) or Screening(…) to the behaviors"
        )
    if isinstance(behavior, GroupClosure) and not model._groups(behavior.by, f"{path}.by")[1]:
        raise InputError(f"{path}.by={behavior.by!r} gives no group: nobody has a value of it")
    if isinstance(behavior, Screening) and isinstance(behavior.sensitivity, Mapping):
        _check_sensitivity(f"{path}.sensitivity", behavior.sensitivity, model.disease.graph)
    if isinstance(behavior, Rewiring):
        behavior._check_network(network)
    if isinstance(behavior, Vaccination):
        _check_vaccination(path, behavior, model)
    if isinstance(behavior, UserFunction):
        graph = model.disease.graph
        behavior._check_stages_named([*dict.fromkeys([*graph.nodes, graph.immune])])
        behavior._attributes_read(model._frame())
    if isinstance(behavior, OwnBehavior):
        check_layer_names(f"{path}.information", behavior._layers_heard, known)
        check_names(path, behavior, model)
        for name, first in behavior.state.items():
            if isinstance(first, By):
                model._values(f"{path}.state.{name}", first)
