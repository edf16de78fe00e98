"""A model in words: its disease, its people, what they do, and its calendar."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any

from epiwary.common import dates
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.vaccination import Vaccination
from epiwary.model.diseases.durations import Duration
from epiwary.model.importation import Importation
from epiwary.model.model import Model
from epiwary.model.people.initial import DRAWN_STARTS
from epiwary.model.people.personal import FACTORS
from epiwary.networks.calendar import busy_steps
from epiwary.networks.contacts import ContactNetwork
from epiwary.presentation import naming
from epiwary.presentation.units import format_count, format_length, format_seconds, format_share

# Each field is a setting of the behavior, in words. `delay` brings its own words, or is empty.
_BEHAVIORS = {
    "ContactAwareness": "People take care by the visibly ill share of their contacts {window}, "
    "with a strength of {strength}.",
    "RiskPerception": "People take care by the visibly ill share of {informants}, with a strength "
    "of {strength}.",
    "FadingAwareness": "Each contact with someone visibly ill lowers susceptibility by "
    "{intensity}, which fades at a rate of {decay} per step.",
    "UniformPrecaution": "People lower their susceptibility by {reduction}.",
    "TransmissionChange": "People's susceptibility is multiplied by {susceptibility}, and their "
    "infectiousness by {infectiousness}.",
    "Closure": "People stay away.",
    "ActivityReduction": "People keep {susceptible} of their activity, and {infectious} while "
    "visibly ill.",
    "SocialBubbles": "People keep {susceptible} of their contacts inside their community, and "
    "{infectious} while visibly ill.",
    "Rewiring": "In each step, people move {probability} of their links with the visibly ill to "
    "random strangers who are not.",
    "SpreadingAwareness": "The aware lower their susceptibility by {reduction}. They pass the news "
    "on with a probability of {spread} per contact, and forget it with {forgetting} per step.",
    "SymptomTesting": "Of those who fall visibly ill, {probability} are detected{delay}.",
    "Screening": "Tests at intervals of {every} detect {sensitivity}{delay}.{specificity}",
    "Isolation": "Whoever is detected stays away for {duration}.",
    "ContactTracing": "Of those with {min_contacts} or more contacts{through} {window} with "
    "someone who is detected, {probability} are traced{delay} and stay away for {duration}.{depth}",
    "GroupClosure": "Everyone with the same {by} stays away for {duration}, once {cases} of them "
    "are detected within {within}.",
}
_COMMON = ("who", "adoption", "start", "stop", "when", "layers")
_ORDERS = {
    "random": "at random",
    "least_active": "the least active first",
    "most_active": "the most active first",
    "highest_degree": "those with most partners first",
}


def _time(given: Any, steps: int, clock: float | None) -> str:
    return f"on {given}" if dates.is_date(given) else f"after {format_length(steps, clock)}"


def _limits(behavior: Behavior, clock: float | None) -> Iterator[str]:
    """Who adopts a behavior and when, where that is not everyone and always."""
    adoption, when = behavior.adoption, behavior.when
    people = "people" if behavior.who is None else naming.format_people(behavior.who)
    if adoption.susceptible < 1 or adoption.infectious < 1:
        ill = "" if behavior._one_share else f" ({format_share(adoption.infectious)} while ill)"
        share = format_share(adoption.susceptible)
        yield f"It is adopted by {share} of {people}{ill}, {_ORDERS[adoption.order]}."
    elif behavior.who is not None:
        yield f"It is adopted by {people}."
    if behavior.layers is not None:
        yield f"It acts only in {naming.format_layers(behavior.layers)}."
    start, stop = behavior.period(clock)
    times = [f"starts {_time(behavior.start, start, clock)}"] * bool(start)
    if stop is not None:
        times.append(f"ends {_time(behavior.stop, stop, clock)}")
    if times:
        yield f"It {' and '.join(times)}."
    if when is not None:
        until = "" if when.below is None else f", until under {format_share(when.below)} are"
        late = f", with a delay of {format_length(when.delay, clock)}" * bool(when.delay)
        yield f"It is in force once {format_share(when.above)} are visibly ill{until}{late}."


def _own_behavior(behavior: OwnBehavior, texts: Mapping[str, str], clock: float | None) -> str:
    given = [f"{name} {texts[name]}" for name, _ in behavior.keywords]
    interval = format_length(behavior._steps("every", clock), clock).removeprefix("1 ")
    text = f"A function written in Python, which each person runs every {interval}"
    text += f", with {naming.joined(given)}." if given else "."
    if behavior.state:
        text += f" Each person keeps {naming.joined(behavior.state)}."
    if behavior._layers_heard:
        text += f" They see only their contacts in {naming.format_layers(behavior._layers_heard)}."
    elif behavior.information is not None:
        text += " They see their neighbors in an information layer."
    return text


def _detected(sensitivity: float | Mapping[str, float]) -> str:
    if not isinstance(sensitivity, Mapping):
        return f"{format_share(sensitivity)} of the infectious"
    return naming.joined(
        f'{format_share(p)} of those in "{name}"' for name, p in sensitivity.items()
    )


def _vaccination(behavior: Vaccination, texts: Mapping[str, str]) -> str:
    doses: Any = behavior.doses
    every = texts["every"].removeprefix("1 ")
    if isinstance(doses, tuple):
        text = f"Rounds take place every {every}, with {format_count(sum(doses), 'dose')} in "
        text += format_count(len(doses), "round")
    else:
        text = f"Every {every} there is a round of {format_count(doses, 'dose')}"
    text += f", {_ORDERS.get(behavior.order) or f'the highest {behavior.order} first'}. A dose "
    effect = "lowers susceptibility by {}" if behavior.leaky else "fully protects {} of people"
    effects = [effect.format(texts["efficacy"])] + [
        f'prevents {format_share(share)} of entries into "{name}"'
        for name, share in (behavior.prevents or {}).items()
    ]
    text += naming.joined(effects) + f", after {texts['delay']}" * bool(behavior.delay)
    return text + f", for {texts['duration']}" * (behavior.duration is not None) + "."


def _importation(importation: Importation, clock: float | None) -> str:
    every = format_length(importation.every, clock)
    who = "" if importation.who is None else f" among {naming.format_people(importation.who)}"
    if importation.count is None:
        risk = format_share(importation.risk or 0)
        text = f"Everyone{who} has a risk of {risk} in {every} of being infected from outside."
    else:
        cases = format_count(importation.count, "infection")
        text = f"From outside come {cases}{who} every {every.removeprefix('1 ')}."
    return " ".join([text, *_limits(dataclasses.replace(importation, who=None), clock)])


def _behavior(model: Model, index: int) -> str:
    behavior = model.behaviors[index]
    own = {key: each for key, each in behavior._settings().items() if key not in _COMMON}
    texts = {
        key: naming.format_value(f"behaviors.{index}.{key}", each, model)
        for key, each in own.items()
    }
    if isinstance(behavior, OwnBehavior):
        sentence = _own_behavior(behavior, texts, model.step_seconds)
    elif isinstance(behavior, Vaccination):
        sentence = _vaccination(behavior, texts)
    elif (template := _BEHAVIORS.get(type(behavior).__name__)) is None:
        given = [f"{key} {text}" for key, text in texts.items() if own[key] is not None]
        sentence = f"A precaution written in Python{', with ' * bool(given)}{', '.join(given)}."
    else:
        wrong = format_share(1 - own.get("specificity", 1))
        texts |= {
            "delay": f" after {texts['delay']}" if own.get("delay") else "",
            "window": f"in the last {texts['window']}" if own.get("window") else "so far",
            "through": f" in {naming.format_layers(own['through'])}" if own.get("through") else "",
            "sensitivity": _detected(own.get("sensitivity", 1)),
            "specificity": f" Of the other tests, {wrong} are false positives." * (wrong != "0%"),
            "depth": " Their own contacts are traced too." * (own.get("depth", 1) > 1),
            "informants": "those they hear from" if own.get("information") else "their neighbors",
        }
        sentence = template.format(**texts)
    return " ".join([sentence, *_limits(behavior, model.step_seconds)])


def behaviors(model: Model) -> dict[str, str]:
    """What each behavior does, by its name."""
    names = naming.numbered([naming.kind_name(each) for each in model.behaviors])
    return {name: _behavior(model, index) for index, name in enumerate(names)}


def _lasts(duration: Any, clock: float | None) -> str:
    if not isinstance(duration, Duration):
        return f"{format_length(1 / duration, clock)} on average" if duration else "for ever"
    mean = format_length(duration.mean, clock)
    if duration.shape == math.inf:
        return f"exactly {mean}"
    shape = "" if duration.shape is None else f" (gamma, shape {duration.shape:g})"
    return f"{mean} on average{shape}"


def _later(then: str | Mapping[str, float]) -> str:
    shares = {then: 1.0} if isinstance(then, str) else {k: p for k, p in then.items() if p}
    later = (name + f" ({format_share(p)})" * (len(shares) > 1) for name, p in shares.items())
    return naming.joined(later, "or")


def _stage(model: Model, name: str) -> str:
    node, clock, traits = model.disease.graph.nodes[name], model.step_seconds, []
    if node.infectiousness:
        factor = f" at {format_share(node.infectiousness)}" * (node.infectiousness != 1)
        traits.append(f"infectious{factor}")
    if node.infectiousness or node.visible:
        traits.append("visibly ill" if node.visible else "not visibly ill")
    if node.susceptibility:
        traits.append(f"susceptible at {format_share(node.susceptibility)}")
    opening = f"{naming.capitalized(naming.joined(traits))}. " if traits else ""
    if not node.ends:
        return f"{opening}Lasts for ever."
    by_path, path = model.disease._by_person(), f"disease.stages.{name}"
    duration, then = by_path.get(f"{path}.duration"), by_path.get(f"{path}.then")
    lasts = _lasts(node.duration, clock)
    if duration is not None and duration.values is None:
        lasts = f"until it ends, with each person's {duration.attribute} as the chance per step"
    elif duration is not None:
        lasts = naming.format_by(duration, lambda each: _lasts(each, clock))
    later = _later(node.then) if then is None else naming.format_by(then, _later)
    return f"{opening}Lasts {lasts}{', then' if duration is None else '. Then'} {later}."


def disease(model: Model) -> list[tuple[str, str]]:
    """How infection happens, and each stage that people can enter."""
    graph = model.disease.graph
    infection = (
        f"A contact with someone infectious infects with a probability of "
        f"{format_share(model.disease.infection)}, and leads to {graph.first}."
    )
    stages = [name for name in list(graph.nodes)[1:] if name in graph.entered]
    return [
        ("infection", infection),
        *((name, _stage(model, name)) for name in stages),
    ]


def people(model: Model) -> dict[str, str]:
    """Who there is, and how a run starts."""
    initial = model.initial
    found = {"people": f"{model.network.n:,}"}
    if (table := model._table) is not None:
        found["attributes"] = ", ".join(
            f"{name} ({format_count(column.nunique(), 'value')})"
            for name, column in table.matched(model.network.labels).frame.items()
        )
    for name in FACTORS:
        if (factors := getattr(model, name)) != 1:
            found[name] = naming.format_value(name, factors, model)
    if initial.people is not None:
        found["index cases"] = naming.format_people(initial.people)
    elif not model._seeding.cases:
        found["index cases"] = "none"
    else:
        among = "" if initial.who is None else f" from {naming.format_people(initial.who)}"
        found["index cases"] = f"{model._seeding.cases:,}, drawn{among} in each run"
    if importations := model._importations.values():
        found["importation"] = " ".join(
            _importation(each, model.step_seconds) for each in importations
        )
    if isinstance(initial.immune, float) and initial.immune:
        found["immune"] = f"{format_share(initial.immune)}, {_ORDERS[initial.immune_order]}"
    elif initial.immune:
        found["immune"] = naming.format_people(initial.immune)
    if model.network._record is not None:
        found["start"] = _start(model)
    if model.start_date is not None:
        found["first day"] = model.start_date
    return found


def _start(model: Model) -> str:
    at = model.initial.at
    if at not in DRAWN_STARTS:
        late = f"{format_length(at, model.step_seconds)} into the record"
        return late if model.first_step() else "at the beginning of the record"
    if at == "uniform":
        return "at any time of the record, with equal chance"
    single = model.initial.people is None and model._seeding.cases == 1
    favors = ", which favors index cases with many contacts" * single
    return f"at a random time that has contacts{favors}"


def calendar(network: ContactNetwork) -> dict[str, str]:
    """A record's span, its days and how it repeats."""
    clock, found = network.step_seconds, {}
    if clock is not None:
        found["step"] = format_seconds(clock)
    found["span"] = format_length(network._unpadded_steps or network.steps, clock)
    found["span"] += " without the skipped gaps" * bool(network.skipped_steps)
    if clock is not None and clock <= 86_400 and (per_day := network.steps_per_active_day):
        busy = len(busy_steps(network.contacts.step))
        found["days with contacts"] = f"{round(busy / per_day):,}"
        found["time with contacts on such a day"] = format_length(per_day, clock)
    if network.period is not None:
        found["repeats"] = f"every {format_length(network.period, clock)}"
    else:
        found["repeats"] = "at once, without a pause" if network.repeat else "no"
    return found
