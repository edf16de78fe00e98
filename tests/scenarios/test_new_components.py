"""A component that the registry has never seen, with dicts for settings, needs only a name."""

import json
import os
from collections.abc import Mapping
from typing import Any

import pytest

import epiwary as ew
from epiwary.common.components import Component, FrozenDict, component
from epiwary.model import paths
from epiwary.model.behaviors.base import Behavior
from epiwary.model.serialization import kinds, registry
from epiwary.reporting import rerun


def frozen(name, value):
    if isinstance(value, list):
        return tuple(value)
    if isinstance(value, dict):
        return FrozenDict({key: frozen(name, item) for key, item in value.items()})
    return value


@component
class Phase(Component):
    recovery: float | ew.Duration = 0.5
    then: str | Mapping[str, Any] | None = None

    def __post_init__(self):
        self._check("then", frozen)


@component
class Plan(Behavior):
    phases: Mapping[str, Phase]
    runs: int = 1  # also the name of an option
    path: str = ""  # not a file, though it is one for a reader
    table: str | os.PathLike[str] = ""

    def __post_init__(self):
        super().__post_init__()
        self._check("phases", frozen)


@pytest.fixture(autouse=True)
def exported(monkeypatch):
    for cls in (Phase, Plan):
        monkeypatch.setitem(kinds.classes(), cls.__name__, cls)
        monkeypatch.setattr(ew, cls.__name__, cls, raising=False)
    kinds.arguments.cache_clear()
    yield
    kinds.arguments.cache_clear()


PHASES = {
    "z": Phase(ew.Duration(3), then={"kind": "Phase", "a": [1, "b"]}),
    "kind": Phase(then="z"),
    "very ill": Phase(),
    "v1": Phase(),
    "v1.2": Phase(then={"0.5": 1}),
}
TEXT = """
network = { kind = "Ring", n = 9, links = 1 }
disease = { kind = "SI", infection = 0.1 }
[[behaviors]]
kind = "Plan"
[behaviors.phases]
z = { recovery = { mean = 3 }, then = { kind = "Phase", a = [1, "b"] } }
kind = { then = "z" }
"very ill" = {}
v1 = { kind = "Phase" }
"v1.2" = { then = { "0.5" = 1 } }
"""
AT = "behaviors.0.phases"


def model(phases=PHASES):
    return ew.Model(ew.Ring(9, 1), ew.SI(0.1), behaviors=[Plan(phases)])


def test_dicts_come_back_from_json_in_order_with_any_keys():
    given = model({**PHASES, 3: Phase(), ("a", 1): Phase()})
    text = json.dumps(registry.to_spec(given, registry.Attachments()), sort_keys=True)
    back = registry.from_spec(json.loads(text), registry.Attachments())
    assert back == given != model(dict([*given.behaviors[0].phases.items()][::-1]))


def test_dicts_are_read_from_toml_and_written_to_it(read):
    assert read(TEXT).model == model()
    sweep = {f"{AT}.v1.2.recovery": [0.1, ew.Duration(2)], f"{AT}.z.then": ["v1", {"kind": 1}]}
    written = rerun.for_models("", {"s": model()}, {}, {"s": sweep})
    again = read(written.listings[0].text)
    assert (written.complete, again.model, again.sweep) == (True, model(), sweep)


@pytest.mark.parametrize(
    "path", ["kind.recovery", "very ill.recovery", "v1.recovery", "v1.2.recovery", "v1.2.then.0.5"]
)
def test_a_path_and_set_enter_a_dict(read, path):
    changed = model().replace({f"{AT}.{path}": 0.25})
    assert paths.get(changed, f"{AT}.{path}") == 0.25
    assert changed.replace({f"{AT}.{path}": paths.get(model(), f"{AT}.{path}")}) == model()
    assert read(TEXT, f"{AT}.{path}=0.25").model == changed


def test_set_adds_and_removes_keys(read):
    phases = {name: each for name, each in PHASES.items() if name != "v1"} | {"x.y=": Phase(0.1)}
    assert read(TEXT, f"{AT}.v1=none", f'{AT}."x.y=".recovery=0.1').model == model(phases)
    with pytest.raises(ew.InputError, match="did you mean 'very ill'"):
        read(TEXT, f"{AT}.very il=none")
    with pytest.raises(ew.InputError, match="did you mean 'very ill'"):
        model().replace({f"{AT}.very il.recovery": 0.1})


def test_a_point_with_nested_keys_changes_only_what_it_names(read):
    text = f'{TEXT}[[sweep]]\n{AT}."v1.2".recovery = 0.1\n{AT}.z.then.kind = "x"'
    assert read(text).sweep == [{f"{AT}.v1.2.recovery": 0.1, f"{AT}.z.then.kind": "x"}]


def test_keys_are_typed_by_their_class(read, tmp_path):
    text = TEXT.replace('"Plan"', '"Plan"\nruns = 4\npath = "a"\ntable = "b"')
    (plan,) = read(text).model.behaviors
    assert (plan.runs, plan.path, plan.table) == (4, "a", str(tmp_path / "b"))
