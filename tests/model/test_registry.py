import datetime
import decimal
import enum
import fractions
import json
import math
import uuid
import zoneinfo

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import epiwary as ew
from epiwary.common.components import Component
from epiwary.model.serialization import kinds, registry, values

ADOPTION = ew.Adoption(susceptible=0.5, infectious=0.25, order="least_active")
MODELS = [
    ew.Model(
        ew.ActivityDriven(
            50,
            ew.PowerLaw(2.1, 0.01),
            memory=True,
            warmup=3,
            communities=ew.Communities(ew.PowerLaw(2, 2, high=9), 0.5),
            seed=2**100,
        ),
        ew.SEIRS(0.5, ew.Duration(3, shape=math.inf), ew.Duration(2.5, shape=2), 0.1),
        behaviors=[ew.SocialBubbles(0.6, 0.9, adoption=ADOPTION), ew.ActivityReduction(1, 0.1)],
        initial=ew.Initial(fraction=0.1, immune=0.2),
    ),
    ew.Model(ew.ActivityDriven(2000, np.linspace(0, 1, 2000)), ew.SI(0.1)),
    ew.Model(ew.ActivityDriven(2, [0.5, 1]), ew.SIRS(0.1, 0.2, 0.3)),
    ew.Model(
        nx.grid_2d_graph(2, 3),
        ew.SIS(0.1, 1, immediate_reinfection=True),
        behaviors=[
            ew.RiskPerception(math.inf, information=ew.MixedLayer(nx.grid_2d_graph(3, 2), 0.5))
        ],
        initial=ew.Initial(people=[(0, 1)]),
    ),
    ew.Model(
        ew.Ring(10, 1),
        ew.SEIR(0.1, 0.2, 0.3),
        behaviors=[
            ew.FadingAwareness(0.1, 0.2, start=3, stop=9),
            ew.UniformPrecaution(0.5),
            ew.ContactAwareness(1, window=4),
        ],
    ),
    ew.Model(
        ew.Ring(4, 1),
        ew.Disease(0.1, {"z": ew.Stage(0.5, then={"a": 1}, infectiousness=1), "a": ew.Stage()}),
        behaviors=[ew.SymptomTesting(who={"class": [1]}), ew.Screening(2, when=ew.Trigger(0.1))],
        attributes=pd.DataFrame({"class": [1, 1, 2, 2]}),
    ),
    ew.Model(
        nx.karate_club_graph(),
        ew.SIR(0.1, 0.2),
        behaviors=[
            *(ew.SymptomTesting(), ew.Isolation(3), ew.ContactTracing(2, 3)),
            ew.GroupClosure("club", cases=2, within="3d", duration="1d"),
        ],
        step="1d",
    ),
    ew.Model(ew.Ring(4, 1), ew.SIR(0.1, 0.2), behaviors=[ew.SpreadingAwareness(0.5, 0.5, 0.5)]),
    ew.Model(
        ew.Layers(
            {
                "home": ew.Layer(ew.Groups("home"), transmission=3, days=[0], per="2d"),
                "town": ew.Mixing({"0+": {"0+": 2}}, by="age"),
            }
        ),
        ew.SIR(0.1, 0.2),
        behaviors=[ew.Closure(start="2024-10-03"), ew.TransmissionChange(layers=["home"])],
        attributes=pd.DataFrame({"home": [1, 1, 2, 2], "age": [3, 30, 4, 40]}),
        step="1d",
        susceptibility=[ew.By("age", {3: 0.5}, default=1), ew.Gamma(2)],
        start_date="2024-10-01",
    ),
    ew.Model(
        ew.Ring(9, 1),
        ew.SIS(0.1, 0.2),
        behaviors=[ew.Rewiring(0.1), ew.Vaccination([1, 2], every=3, leaky=False, duration=9)],
        importation=[ew.Importation(0.1, who=[1]), ew.Importation(count=2, every=3, stop=7)],
    ),
    *(
        ew.Model(network, ew.SIR(0.1, 0.2))
        for network in [
            ew.RandomLinks(10, 2),
            ew.ErdosRenyi(10, 2, seed=1),
            ew.SmallWorld(10, 2, 0.1),
            ew.BarabasiAlbert(10, 2),
            ew.ScaleFree(10, 2.5, 2, 5, mean_degree=2),
        ]
    ),
]


def through_json(data):
    return json.loads(json.dumps(data, allow_nan=False))


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model.network).__name__)
def test_a_model_comes_back_from_strict_json(model):
    attached = registry.Attachments()
    data = through_json(registry.to_spec(model, attached))
    assert registry.from_spec(data, attached) == model
    assert len(json.dumps(data)) < 2000


def test_every_public_component_is_a_kind_and_is_tried_here():
    exported = {name: getattr(ew, name) for name in ew.__all__}
    assert kinds.classes() == {
        name: value
        for name, value in exported.items()
        if isinstance(value, type) and issubclass(value, Component)
        if value is not ew.Observation  # part of a fit, and of no model
    }
    text = json.dumps([registry.to_spec(model, registry.Attachments()) for model in MODELS])
    assert [kind for kind in kinds.classes() if f'"{kind}"' not in text] == ["ContactNetwork"]


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("initial", {"Initial"}),
        ("disease.recovery", {"Duration"}),
        ("network.communities.size", {"PowerLaw"}),
        ("behaviors.3.adoption", {"Adoption"}),
        ("behaviors.0.adoption.order", set()),
        ("initial.activity", set()),
    ],
)
def test_annotations_say_which_kinds_a_path_takes(path, expected):
    assert set(kinds.Expected.of(ew.Model).at(path).kinds) == expected


def test_a_network_is_identified_by_its_data_and_described_with_its_file(tmp_path):
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text("0 1 2\n20 2 3\n")
    one, other = (ew.read_contacts(tmp_path / name) for name in ("a.txt", "b.txt"))
    assert registry.to_spec(one, registry.Attachments()) == registry.to_spec(
        other, registry.Attachments()
    )
    described = through_json(registry.describe(one))
    assert described["source"]["path"].endswith("a.txt")
    assert described["source"]["sha256"] == one.source.sha256


PARIS = zoneinfo.ZoneInfo("Europe/Paris")
# A set of several would print in an order that changes with the hash seed: see the next test.
LABELS = [
    *[None, True, 1, 1.0, -(2**80), "1", "", "\udc80", math.inf, 1 + 2j, b"\x00\xff"],
    *[(1, ("a", 2.5)), frozenset({(3,)}), decimal.Decimal("1.10"), fractions.Fraction(1, 3)],
    *[uuid.UUID(int=7), datetime.date(2020, 2, 29), datetime.time(1, 2), datetime.timedelta(1, 2)],
    *[datetime.datetime(2020, 1, 1, 5), datetime.datetime(2020, 1, 1, tzinfo=PARIS)],
    *[pd.Timestamp("2020-01-01 00:00:00.000000001"), pd.Timestamp("2020-06-01", tz=PARIS)],
    *[pd.Timedelta(5, "ns"), np.datetime64("2020-01", "M"), np.timedelta64(3, "D")],
]


@pytest.mark.parametrize("label", LABELS, ids=ascii)
def test_a_label_keeps_its_type(label):
    back = values.decode(through_json(values.Encoder().encode(label)))
    assert (back, type(back), repr(back)) == (label, type(label), repr(label))


@given(
    st.recursive(
        st.none() | st.integers() | st.text() | st.floats(allow_nan=False) | st.binary(),
        lambda inner: st.lists(inner, max_size=3).map(tuple) | st.frozensets(inner, max_size=3),
        max_leaves=8,
    )
)
def test_nested_labels_come_back(label):
    assert values.decode(through_json(values.Encoder().encode(label))) == label


def test_an_enumeration_s_member_comes_back_as_the_value_that_it_equals():
    member = enum.IntEnum("Ward", "north south").south
    assert repr(values.Encoder().encode(member)) == "2"


def test_foreign_objects_that_print_alike_stay_apart():
    class Person:
        def __repr__(self):
            return "someone"

    one, other, encoder = Person(), Person(), values.Encoder()
    back = [values.decode(through_json(encoder.encode(each))) for each in (one, other, one)]
    assert back[0] == back[2] != back[1]
    assert repr(back) == "[someone, someone, someone]"
