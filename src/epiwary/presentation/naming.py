"""Dotted paths, their values and model components, in words. All of it is plain text."""

import enum
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from epiwary.common import checks
from epiwary.common.components import Component
from epiwary.model import paths
from epiwary.model.behaviors.adoption import Adoption
from epiwary.model.behaviors.base import Behavior
from epiwary.model.behaviors.own import OwnBehavior
from epiwary.model.behaviors.protective import Closure
from epiwary.model.behaviors.reactions import GroupClosure
from epiwary.model.diseases.classic import BaseDisease
from epiwary.model.diseases.durations import Duration
from epiwary.model.diseases.stages import Disease
from epiwary.model.model import Model
from epiwary.model.people import personal
from epiwary.model.people.personal import By, Gamma
from epiwary.networks.base import DataNetwork, Network
from epiwary.networks.contacts import AGGREGATE_NOTE, ContactNetwork
from epiwary.networks.distributions import PowerLaw
from epiwary.networks.groups import Groups
from epiwary.networks.layers import Layer, Layers
from epiwary.networks.mixing import Mixing
from epiwary.presentation.units import ScaledQuantity, format_count, format_length, format_share


class Unit(enum.Enum):
    PLAIN = enum.auto()
    SHARE = enum.auto()  # shown as a percentage
    LENGTH = enum.auto()  # steps or a duration, shown as a time where there is a clock


class Quantity(NamedTuple):
    """What a path stands for. The name begins with a word of ours, so it may be capitalized."""

    name: str
    unit: Unit = Unit.PLAIN


_KINDS = {
    "ContactAwareness": "awareness",
    "ActivityReduction": "reduced activity",
    "ActivityDriven": "activity-driven network",
    "BarabasiAlbert": "Barabási–Albert network",
    "ContactNetwork": "recorded contacts",
    "ErdosRenyi": "Erdős–Rényi network",
    "RandomLinks": "random links",
    "ScaleFree": "scale-free network",
    "SmallWorld": "small-world network",
    "Initial": "start",
    "TransmissionChange": "changed transmission",
}
# By the last word of a path. "{}" is what the setting belongs to.
_SHARES = {
    **dict.fromkeys(("probability", "sensitivity", "specificity", "efficacy", "intensity"), ""),
    "risk": "risk of {} for each person",
    "reduction": "reduction of risk by {}",
    "spread": "probability per contact of passing on awareness",
    "forgetting": "probability per step of forgetting",
    "susceptible": "{} while not ill",
    "infectious": "{} while ill",
    "adoption.susceptible": "adoption of {}",
    "adoption.infectious": "adoption of {} while ill",
    "when.above": "prevalence that starts {}",
    "when.below": "prevalence that ends {}",
}
_LENGTHS = {
    **dict.fromkeys(("window", "duration", "delay", "start"), ""),
    "stop": "end of {}",
    "every": "interval of {}",
    "first": "first round of {}",
    "within": "window of {}",
    "when.delay": "delay of the trigger of {}",
}
_OTHERS = {
    "who": "people who may adopt {}",
    "when": "trigger of {}",
    "adoption.order": "first to adopt {}",
    "cases": "detections that lead to {}",
    "min_contacts": "fewest contacts for {}",
    "by": "groups that close",
    "count": "cases in each round of {}",
    "doses": "doses in each round of {}",
    "order": "first in line for {}",
    "leaky": "leakiness of {}",
    "susceptibility": "factor on susceptibility in {}",
    "infectiousness": "factor on infectiousness in {}",
    "through": "layers searched by {}",
    "information": "information layer of {}",
}
_WHOLE_PATHS = {
    "disease.infection": Quantity("infection probability per contact", Unit.SHARE),
    "initial": Quantity("start of a run"),
    "initial.count": Quantity("number of index cases"),
    "initial.fraction": Quantity("share of index cases", Unit.SHARE),
    "initial.people": Quantity("index cases"),
    "initial.who": Quantity("possible index cases"),
    "initial.immune": Quantity("immune at the start", Unit.SHARE),
    "initial.immune_order": Quantity("first to be immune"),
    "initial.at": Quantity("start in the record", Unit.LENGTH),
    "network.n": Quantity("number of people"),
    "network.links": Quantity("links that each person makes"),
    "network.path": Quantity("contact file"),
    "network.step": Quantity("duration of a step"),
    "network.skip_gaps": Quantity("longest gap that is kept"),
    "network.repeat": Quantity("repetition of the record"),
    "network.as_week": Quantity("record as a week"),
    "network.as_week.days": Quantity("days with contacts in a week"),
    "network.shuffled": Quantity("shuffle"),
    "network.shuffled.method": Quantity("shuffle"),
    "network.shuffled.seed": Quantity("seed of the shuffle"),
    "network.communities.within": Quantity("share of contacts within communities", Unit.SHARE),
    "step": Quantity("duration of a step"),
    "start_date": Quantity("first day"),
}
_OF_LAYERS = {
    "": "{}",
    "network": "network of {}",
    "transmission": "transmission in {}",
    "days": "days of {}",
    "per": "time in which {} counts contacts",
    "network.contacts": "contacts per person in {}",
    "network.by": "attribute that divides {}",
}
_CLASSIC = {
    "onset": ("latent period", "onset probability per step"),
    "recovery": ("infectious period", "recovery probability per step"),
    "waning": ("duration of immunity", "probability per step of losing immunity"),
}
_FOR_NONE = {
    **dict.fromkeys(("layers", "through", "days"), "all"),
    "window": "the whole run",
    "stop": "never",
    "who": "everyone",
}
_ORDERS = ("least_active", "most_active", "highest_degree")
_DURATION = re.compile(r"[0-9.]+ ?(ms|s|min|h|d|w)")
_SEED = re.compile(r", seed \d+$")
_MOST_LISTED, _MOST_KEYS = 4, 12


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(items: Iterable[str], last: str = "and") -> str:
    *others, final = items
    return f"{', '.join(others)} {last} {final}" if others else final


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that stands more than once."""
    total, seen = Counter(names), Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        result.append(f"{name} ({seen[name]})" if total[name] > 1 else name)
    return result


def kind_name(part: Component) -> str:
    """What a component is. A precaution has its function's name, and data their file's."""
    kind = type(part).__name__
    if isinstance(part, GroupClosure):
        return f"closure by {part.by}"
    if isinstance(part, Closure) and part.layers:
        return f"closure of {joined(part.layers)}"
    if isinstance(part, Layers):
        return format_count(len(part.layers), "layer")
    if isinstance(part, Groups | Mixing) and part.by is not None:
        return f"{kind.lower()} by {part.by}"
    if isinstance(part, Behavior) and part.name != kind:
        return part.name
    if isinstance(part, Disease):
        return f"a disease with {len(part.stages)} stage{'s' * (len(part.stages) > 1)}"
    if isinstance(part, BaseDisease):
        return kind
    if isinstance(part, DataNetwork) and _is_aggregate(part):
        return "aggregated contacts"
    if isinstance(part, DataNetwork) and part.source:
        return Path(part.source.path).name
    return _KINDS.get(kind) or re.sub(r"(?<=.)(?=[A-Z])", " ", kind).lower()


def _is_aggregate(network: DataNetwork) -> bool:
    return any(note.startswith(AGGREGATE_NOTE) for note in network.notes)


def _record(network: ContactNetwork) -> tuple[Any, ...]:
    """What tells records apart, and is the same for all shuffles of one."""
    file = network.source and network.source.sha256
    return file, network.n, network.steps, network.step_seconds, len(network.contacts.step)


def _is_one_record(networks: Sequence[Any]) -> bool:
    """Whether these are a record's null models or aggregates, with or without the record."""
    records = [each for each in networks if isinstance(each, ContactNetwork)]
    others = [each for each in networks if not isinstance(each, ContactNetwork)]
    kept = set(map(_record, records))
    are_aggregates = all(isinstance(each, DataNetwork) and _is_aggregate(each) for each in others)
    return len(kept) == 1 and are_aggregates and bool(others or any(map(_shuffle, records)))


def _shuffle(network: Any) -> str | None:
    shuffle = network._transforms.get("shuffled") if isinstance(network, ContactNetwork) else None
    return shuffle and "shuffled {method}, seed {seed}".format(**shuffle)


def network_names(networks: Sequence[Any]) -> list[str]:
    """What each network is, and how it was shuffled. A file that all share is not named."""
    if _is_one_record(networks):
        return [
            _shuffle(each) or _KINDS.get(type(each).__name__) or kind_name(each)
            for each in networks
        ]
    records = {_record(each): kind_name(each) for each in networks if _shuffle(each)}
    names = dict(zip(records, numbered(list(records.values())), strict=True))
    return [
        f"{names[_record(each)]}, {_shuffle(each)}" if _shuffle(each) else kind_name(each)
        for each in networks
    ]


def without_seed(name: str) -> str:
    """The name that the shuffles of one record by one method share."""
    return _SEED.sub("", name)


def behavior_names(behaviors: Iterable[Behavior]) -> str:
    return joined(dict.fromkeys(map(kind_name, behaviors)) or ["none"])


def _plain(path: str) -> str:
    """A path's keys as words, the last first: "activity.low" is "low of activity"."""
    return " of ".join(key.replace("_", " ") for key in reversed(path.split(".")))


def _of_behavior(setting: str, owner: str) -> Quantity:
    for names, unit in ((_SHARES, Unit.SHARE), (_LENGTHS, Unit.LENGTH), (_OTHERS, Unit.PLAIN)):
        if setting in names:
            return Quantity((names[setting] or f"{setting} of {{}}").format(owner), unit)
    if setting.startswith("state."):
        return Quantity(f"first value of {_plain(setting.removeprefix('state.'))} in {owner}")
    group, _, stage = setting.partition(".")
    if stage and group == "sensitivity":
        return Quantity(f'sensitivity of {owner} in the stage "{stage}"', Unit.SHARE)
    if stage and group == "prevents":
        return Quantity(f'entries into "{stage}" that {owner} prevents', Unit.SHARE)
    if setting == "delay.mean":
        return Quantity(f"mean delay of {owner}", Unit.LENGTH)
    if setting.startswith("who."):
        return Quantity(f"value of {setting[4:]} for {owner}")
    return Quantity(f"{_plain(setting)} of {owner}")


def _of_duration(rest: str, value: Any, period: str, probability: str) -> Quantity:
    if rest == "mean":
        return Quantity(f"mean {period}", Unit.LENGTH)
    if rest == "shape":
        return Quantity(f"gamma shape of the {period}")
    if isinstance(value, Duration):
        return Quantity(period, Unit.LENGTH)
    return Quantity(probability, Unit.SHARE)


def _split(keys: Iterable[Any], path: str) -> tuple[Any, str]:
    """A path's first key, which may hold dots if it is one of `keys`, and its rest."""
    key, rest = paths.split_key([path.partition(".")[0], *keys], path)
    return key, rest or ""


def _of_layer(path: str, model: Model | None) -> Quantity:
    layer, rest = _split(getattr(model and model.network, "layers", ()), path)
    where = format_layers([layer])
    if rest in _OF_LAYERS:
        return Quantity(_OF_LAYERS[rest].format(where))
    name, unit = quantity(rest)
    return Quantity(f"{name} in {where}", unit)


def _of_some_people(path: str, value: Any, model: Model) -> Quantity | None:
    """For a path to one of a `By`'s values: as without the `By`, and whose it is."""
    for above, by in model._by_person().items():
        if f"{path}.".startswith(f"{above}.default."):
            whose, rest = "for all others", path.removeprefix(f"{above}.default")[1:]
        elif path.startswith(f"{above}.values."):
            key, rest = _split(by.values or (), path.removeprefix(f"{above}.values."))
            whose = f"at {by.attribute} {key}"
        elif path.rpartition(".")[0] == above:
            return Quantity(f"{path.rpartition('.')[2]} for the {quantity(above, model).name}")
        else:
            continue
        name, unit = _quantity(f"{above}.{rest}".rstrip("."), value, model)
        return Quantity(f"{name} {whose}", unit)
    return None


def _of_stage(path: str, value: Any, model: Model | None) -> Quantity:
    stage, rest = _split(getattr(model and model.disease, "stages", ()), path)
    setting, _, rest = rest.partition(".")
    where = f'the stage "{stage}"'
    if setting == "duration":
        leaving = f"probability per step of leaving {where}"
        return _of_duration(rest, value, f"duration of {where}", leaving)
    if setting == "then" and rest:
        return Quantity(f'share who go from "{stage}" to "{rest}"', Unit.SHARE)
    name = {"then": "successor", "visible": "visibility", "": "settings"}.get(setting, setting)
    return Quantity(f"{name} of {where}")


def quantity(path: str, model: Model | None = None) -> Quantity:
    """What a path stands for. Without the model, a behavior is known only by its position."""
    if path in _WHOLE_PATHS:
        return _WHOLE_PATHS[path]
    value = paths.get(model, path) if model and paths.has(model, path) else None
    return (model and _of_some_people(path, value, model)) or _quantity(path, value, model)


def _quantity(path: str, value: Any, model: Model | None) -> Quantity:
    part, key, rest = [*path.split(".", 2), "", ""][:3]
    if (part, key) == ("network", "layers") and rest:
        return _of_layer(rest, model)
    if (part, key) == ("network", "contacts") and rest:
        return Quantity(f"contacts of {rest.replace('.', ' with ', 1)}")
    if part in personal.FACTORS:
        setting = _plain(rest if key.isdigit() else path.partition(".")[2])
        return Quantity(f"{setting} of " * bool(setting) + f"personal {part}")
    if part == "behaviors" and key.isdigit():
        owner = f"behavior {int(key) + 1}"
        if model and rest and int(key) < len(model.behaviors):
            owner = numbered([kind_name(each) for each in model.behaviors])[int(key)]
            if isinstance(own := model.behaviors[int(key)], OwnBehavior) and rest in dict(
                own.keywords
            ):
                return Quantity(f"{_plain(rest)} of {owner}")  # its name tells nothing of its unit
        return _of_behavior(rest, owner) if rest else Quantity(owner)
    if part == "importation" and key:
        setting = rest if key.isdigit() else path.partition(".")[2]
        owner = f"importation {int(key) + 1}" if key.isdigit() else part
        return _of_behavior(setting, owner) if setting else Quantity(owner)
    if part == "disease" and key in _CLASSIC:
        return _of_duration(rest, value, *_CLASSIC[key])
    if (part, key) == ("disease", "stages") and rest:
        return _of_stage(rest, value, model)
    return Quantity(_plain(path.partition(".")[2] or path))


def scaled(path: str, model: Model, typical: float, *, is_time: bool = False) -> ScaledQuantity:
    """`model` must have a number at the path, since a `Duration` there has another name."""
    name, unit = quantity(path, model)
    if is_time or unit is Unit.LENGTH:
        return ScaledQuantity.of_time(name, model, typical)
    return ScaledQuantity(name, is_share=unit is Unit.SHARE)


def format_people(who: Any) -> str:
    """A list of labels, or a dict of attributes and their values."""
    if isinstance(who, Mapping):
        values = {key: each if isinstance(each, tuple) else [each] for key, each in who.items()}
        return "those with " + joined(
            f"{key} {joined(map(str, each), 'or')}" for key, each in values.items()
        )
    if len(who) > _MOST_LISTED:
        return f"{len(who):,} named people"
    return joined(map(str, who or ["nobody"]))


def format_layers(names: Sequence[str]) -> str:
    quoted = joined(f'"{name}"' for name in names)
    return f"the layer{'s' * (len(names) > 1)} {quoted}"


def format_by(by: By, as_text: Callable[[Any], str]) -> str:
    """A `By`, given the words for one of its values."""
    own = [f"each person's {by.attribute}"] * (by.values is None)
    own += [f"{as_text(each)} at {by.attribute} {key}" for key, each in (by.values or {}).items()]
    if len(own) > _MOST_KEYS:
        own[_MOST_KEYS - 1 :] = [f"{len(own) - _MOST_KEYS + 1:,} more"]
    return "; ".join(own if by.default is None else [*own, f"otherwise {as_text(by.default)}"])


def format_stage_duration(duration: Duration, step_seconds: float | None, digits: int = 3) -> str:
    mean = format_length(duration.mean, step_seconds, digits)
    if duration.shape is None:
        return mean
    return f"exactly {mean}" if duration.shape > 1e12 else f"{mean} (shape {duration.shape:g})"


def _format_number(value: float, unit: Unit, step_seconds: float | None, digits: int) -> str:
    if unit is Unit.LENGTH:
        return format_length(value, step_seconds, digits)
    if unit is Unit.SHARE:
        return format_share(value, digits + 1)
    whole = float(value).is_integer() and abs(value) < 1e15
    return f"{value:,.0f}" if whole else f"{value:.{digits + 3}g}".replace("inf", "∞")


def format_value(path: str, value: Any, model: Model, digits: int = 3) -> str:
    """The value at a path, briefly. A time has that many `digits`, and other numbers a few more."""
    unit, key = quantity(path, model).unit, path.rpartition(".")[2]
    if value is None or isinstance(value, bool):
        nothing = _FOR_NONE.get(key, "none")
        return {None: nothing, True: "yes", False: "no"}[value]
    if checks.is_number(value):
        return _format_number(value, unit, model.step_seconds, digits)
    if isinstance(value, str):
        if ".who." not in path and _DURATION.fullmatch(value):
            return format_length(value, None, digits)
        if path == "initial.at":
            return "any time" if value == "uniform" else "a time with contacts"
        if key == "path":
            return Path(value).name
        return value.replace("_", " ") if value in _ORDERS else value
    if isinstance(value, Duration):
        return format_stage_duration(value, model.step_seconds, digits)
    if isinstance(value, By):
        return format_by(value, lambda each: format_value(path, each, model, digits))
    if isinstance(value, Gamma):
        return f"gamma with shape {value.shape:g}" + f" and mean {value.mean:g}" * (value.mean != 1)
    if path in personal.FACTORS:
        return " × ".join(f"({format_value(path, each, model, digits)})" for each in value) or "1"
    if isinstance(value, Layer):
        return ", ".join([kind_name(value.network), *value._remarks()])
    if isinstance(value, Behavior | BaseDisease | Network):
        return kind_name(value)
    if path == "network.shuffled":
        return value["method"] or "none"
    if isinstance(value, Adoption) and value == Adoption(susceptible=value.susceptible):
        return format_share(value.susceptible)
    if path == "behaviors":
        return behavior_names(value)
    if path == "importation":
        return format_count(len(value), "importation")
    if key in ("who", "people", "immune"):
        return format_people(value)
    if isinstance(value, tuple | list):
        few = 0 < len(value) <= _MOST_LISTED or key == "days"
        return joined(map(str, value)) if few else f"{len(value):,} values"
    return _format_settings(path, value, model)


def _format_settings(path: str, value: Any, model: Model) -> str:
    """A small component or a dict, by the settings that it was given."""
    fields = getattr(value, "__dataclass_fields__", {})
    given = [
        f"{key if isinstance(value, Mapping) else _plain(key)} "
        + format_value(f"{path}.{key}", each, model)
        for key, each in paths.children(value).items()
        if each is not None and (key not in fields or each != fields[key].default)
    ]
    if given:
        return "power law with " * isinstance(value, PowerLaw) + ", ".join(given)
    return "the default" if isinstance(value, Component) else f"given {_plain(path)}"


def _leaves(path: str, value: Any, model: Model) -> dict[str, str]:
    """The settings below a path that are no components themselves, in words."""
    found = {}
    for below in paths.all_paths(value):
        each = paths.get(value, below)
        is_leaf = isinstance(each, Duration) or not isinstance(each, Component | Mapping)
        if is_leaf and below.rpartition(".")[2] != "mean":  # which its Duration has said
            found[f"{path}.{below}"] = format_value(f"{path}.{below}", each, model)
    return found


def _telling_apart(leaves: Sequence[Mapping[str, str]]) -> list[str]:
    """A few paths, each of which tells apart more of these values than those before it."""
    keys: list[str] = []

    def kinds(keys: Sequence[str]) -> int:
        return len({tuple(map(each.get, keys)) for each in leaves})

    for key in dict.fromkeys(key for each in leaves for key in each):
        keys += [key] * (len(keys) < _MOST_LISTED and kinds([*keys, key]) > kinds(keys))
    return keys


def format_values(path: str, values: Sequence[tuple[Any, Model]]) -> list[str]:
    """Distinct values of a path, each with its model. No two get the same words."""
    names = [format_value(path, *each) for each in values]
    if path == "network":
        names = network_names([value for value, _ in values])
    if path == "network.shuffled" and len(set(names)) < len(names):
        seeds = (model.network._settings()["shuffled"]["seed"] for _, model in values)
        names = [
            name + f", seed {seed}" * (name != "none")
            for name, seed in zip(names, seeds, strict=True)
        ]
    for name in [name for name, times in Counter(names).items() if times > 1]:
        alike = [at for at, each in enumerate(names) if each == name]
        for at, text in zip(
            alike, _told_apart(path, name, [values[at] for at in alike]), strict=True
        ):
            names[at] = text
    return numbered(names)


def _told_apart(path: str, name: str, values: Sequence[tuple[Any, Model]]) -> list[str]:
    """Values with one name: with more digits, or else with the settings in which they differ."""
    for digits in range(4, 15):
        if len(set(names := [format_value(path, *each, digits) for each in values])) == len(values):
            return names
    leaves = [_leaves(path, *each) for each in values]
    keys, names = _telling_apart(leaves), []
    for own, (_, model) in zip(leaves, values, strict=True):
        differing = ", ".join(
            f"{quantity(key, model).name.removesuffix(f' of {name}')} {own[key]}"
            for key in keys
            if key in own
        )
        names.append(f"{name} ({differing})" if differing else name)
    return names
