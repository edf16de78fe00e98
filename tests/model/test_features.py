"""Back ends cover only the features that they list, and every setting is a feature."""

import dataclasses

import pytest

import epiwary as ew
from epiwary.common.components import Component, component
from epiwary.engine.bit_parallel import choice, support
from epiwary.engine.program import sampler_choice
from epiwary.engine.request import Request
from epiwary.inference.thresholds import percolation_runs
from epiwary.model import features
from epiwary.model.behaviors.base import Behavior
from epiwary.model.serialization import kinds
from epiwary.networks.base import Network
from epiwary.theory import scope

SIMULATED = set().union(*(each.covers for each in sampler_choice.SAMPLERS.values()))
LISTED = SIMULATED.union(
    percolation_runs.COVERED,
    *(each for module in (support, scope) for each in vars(module).values() if type(each) is set),
)
RING = ew.Model(ew.Ring(20, 2), ew.SIS(0.3, 0.2, immediate_reinfection=True))


def all_classes():
    """The package's components that a model can hold, and the request."""
    exported, found, left = kinds.classes().values(), [Request], [Component]
    while left:
        cls = left.pop()
        left += (
            below := [each for each in cls.__subclasses__() if features._own_class(each) is each]
        )
        is_other = cls.__name__.startswith("Future") or cls.__module__.startswith("epiwary.results")
        if cls in exported or not (below or is_other):
            found.append(cls)
    return found


def name_of(cls):
    return object.__new__(cls)._layout if issubclass(cls, Network) else cls.__name__


def unclassified(classes):
    """Their names and optional fields that no back end lists."""
    known = {part for feature in LISTED for part in feature.split("=")} | features.NEUTRAL
    names = {name_of(cls) for cls in classes} - {"Model", "Request"}
    for cls in classes:
        fields = features.fields_of(cls).items()
        names |= {name for name, field in fields if not features.is_required(field)}
    return names - known - {"Model.behaviors"}  # whose items go by their classes


def test_every_class_and_field_is_classified():
    """If this fails, list the feature for each back end that reads it; see model/features.py."""
    assert {ew.Ring, ew.Model, ew.Trigger, Request, *kinds.classes().values()} <= {*all_classes()}
    assert unclassified(all_classes()) == set()


def test_a_new_class_and_its_field_are_unclassified():
    assert unclassified([FUTURE_INITIAL]) == {"FutureInitial", "FutureInitial.season"}


def test_all_that_is_listed_exists():
    real = {name for cls in all_classes() for name in (name_of(cls), *features.fields_of(cls))}
    assert {part for each in LISTED | features.NEUTRAL for part in each.split("=")} - real == set()


def test_features_are_classes_and_settings_away_from_their_defaults():
    layer = ew.MixedLayer(ew.Ring(20, 1), 0.5)
    behavior = ew.RiskPerception(1, information=layer, start=0, stop=9)
    model = ew.Model(ew.Ring(20, 2, seed=1), ew.SIR(0.1, ew.Duration(3)), behaviors=[behavior])
    assert {name: path for name, (path, _) in features.of(model).items()} == {
        "Static": "network",
        "SIR": "disease",
        "SIR.recovery=Duration": "disease.recovery",
        "RiskPerception": "behaviors.0",
        "Behavior.stop": "behaviors.0.stop",
        "RiskPerception.information=MixedLayer": "behaviors.0.information",
        "MixedLayer.virtual=Static": "behaviors.0.information.virtual",
    }


def test_a_users_subclass_counts_as_its_base():
    @component
    class Mine(ew.UniformPrecaution):
        label: str = ""

    models = [
        RING.replace({"behaviors": [each]}) for each in (Mine(0.5, "a"), ew.UniformPrecaution(0.5))
    ]
    assert features.of(models[0]).keys() == features.of(models[1]).keys()


def future(name, base, **defaults):
    """A class as a later version of the package might add it."""
    members = {"__module__": "epiwary.future", "__annotations__": dict.fromkeys(defaults, object)}
    return component(type(f"Future{name}", (base,), {**members, **defaults}))


FUTURE_INITIAL = future("Initial", ew.Initial, season=0)


@pytest.mark.parametrize(
    ("change", "setting"),
    [
        ({"behaviors": [future("Behavior", Behavior)()]}, "FutureBehavior"),
        ({"initial": FUTURE_INITIAL(season=2)}, "initial=FutureInitial"),
        ({"network": future("Network", Network, n=20)()}, "FutureNetwork"),
    ],
)
def test_a_new_class_is_declined_by_every_back_end(change, setting):
    model = RING.replace(change)
    for ask in (
        lambda: ew.simulate(model, steps=5),
        lambda: ew.threshold(model, method="percolation"),
        lambda: ew.theory.threshold(model, "mean_field"),
        lambda: ew.theory.threshold(model, "spectral"),
    ):
        with pytest.raises(ew.InputError, match=setting):
            ask()
    assert choice.supporting(model.replace({"disease.immediate_reinfection": False})) is None


def test_a_new_option_is_declined_only_away_from_its_default():
    cls = dataclasses.make_dataclass(
        "FutureRequest", [("films", int, 0)], bases=(Request,), frozen=True
    )
    cls.__module__ = "epiwary.future"
    model = RING.replace({"disease.immediate_reinfection": False})
    sampler_choice.require_sampler(model, cls(1))
    assert choice.supporting(model, cls(1)) == "bit_parallel_static"
    with pytest.raises(ew.InputError, match=r"films=2 cannot be simulated on Ring"):
        sampler_choice.require_sampler(model, cls(1, films=2))
    assert choice.supporting(model, cls(1, films=2)) is None
