import copy
import dataclasses
import pickle

import pytest

import epiwary as ew

PARTS = [
    ew.SI(0.1),
    ew.SIS(0.1, 0.2, immediate_reinfection=True),
    ew.SEIRS(0.1, ew.Duration("2h", shape=3), 0.2, ew.Duration(5)),
    ew.Initial(people=["a", 3], immune=0.1, at=4),
    ew.ContactAwareness(2, window="1h", adoption=ew.Adoption(susceptible=0.5), start=1, stop=9),
    ew.RiskPerception(2, information=ew.MixedLayer(ew.Ring(9, 2), 0.5, seed=1)),
    ew.FadingAwareness(0.1, 0.5),
    ew.UniformPrecaution(0.3),
    ew.ActivityReduction(0.8, 0.1),
    ew.SocialBubbles(0.8, 0.9),
    ew.ActivityDriven(3, [0.1, 0.2, 0.3], communities=ew.Communities(2, 0.5), memory=True),
    ew.ActivityDriven(100, ew.PowerLaw(2, 0.01), links=2, seed=3),
    ew.SmallWorld(20, 2, 0.1),
    ew.ScaleFree(100, 2.4, 2, 30, mean_degree=3, seed=1),
    ew.Model(ew.ErdosRenyi(10, 3), ew.SIR(0.1, 0.2), behaviors=[ew.UniformPrecaution(0.5)]),
]
each_part = pytest.mark.parametrize("part", PARTS, ids=lambda part: type(part).__name__)


@each_part
def test_parts_are_frozen(part):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(part, dataclasses.fields(part)[0].name, 1)


@each_part
def test_copies_are_equal(part):
    for twin in pickle.loads(pickle.dumps(part)), copy.deepcopy(part), part._with({}):
        assert twin == part
        assert hash(twin) == hash(part)


@each_part
def test_a_repr_makes_the_part_again(part):
    class Names(dict):
        def __missing__(self, name):
            return getattr(ew, name)

    assert eval(repr(part), {}, Names()) == part


def test_a_repr_is_short():
    assert repr(ew.ContactAwareness(2)) == "ContactAwareness(strength=2.0)"
    assert len(repr(ew.ActivityDriven(10_000, [0.5] * 10_000))) < 100


def test_parts_of_different_kinds_differ():
    assert ew.SIS(0.1, 0.2) != ew.SIR(0.1, 0.2)
    assert ew.ActivityReduction(0.5, 0.5) != ew.SocialBubbles(0.5, 0.5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: ew.SIR(0.1, recover=0.2),
            "SIR has no argument 'recover'; did you mean 'recovery'",
        ),
        (lambda: ew.SIR(0.1), "SIR: missing a required argument: 'recovery'"),
        (lambda: ew.ContactAwareness(2, 100), "too many positional arguments; give .*window"),
        (lambda: ew.SI(0.1, infection=0.2), "multiple values for argument 'infection'"),
    ],
)
def test_a_wrong_call_is_bad_input_and_a_type_error(make, message):
    with pytest.raises(ew.InputError, match=message) as caught:
        make()
    assert isinstance(caught.value, TypeError)
