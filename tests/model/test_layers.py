"""A model's layers: their people, groups and weights, and the mistakes that are refused."""

import pickle
import tracemalloc
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew

SIR = ew.SIR(0.1, 0.2)
PEOPLE = pd.DataFrame(
    {"age": [8, 10, 40, 9, 38, 70], "home": ["a", "a", "a", "b", "b", None]},
    index=[15, 14, 13, 12, 11, 10],
)
BANDS = ["0-17", "18+"]
MATRIX = pd.DataFrame([[1, 0.5], [0.6, 1.5]], index=BANDS, columns=BANDS)


def record(step="1h", **options):
    rows = pd.DataFrame({"time": [0, 3600 * 167], "i": [12, 14], "j": [14, 15]})
    return ew.read_contacts(rows, step=step, **{"repeat": "7d", **options})


def model(layers, disease=SIR, **settings):
    network = ew.Layers(layers) if isinstance(layers, dict) else layers
    return ew.Model(network, disease, **{"attributes": PEOPLE, **settings})


def test_people_are_those_of_any_layer_and_with_groups_every_row():
    listed = {"work": nx.Graph([(11, 13)]), "club": nx.Graph([(13, 99)])}
    assert model(listed).network.labels.tolist() == [11, 13, 99]
    town = model({**listed, "home": ew.Groups("home")})
    work, club, home = town._layers
    assert town.network.labels.tolist() == [10, 11, 12, 13, 14, 15, 99]
    assert (work.positions.tolist(), club.positions.tolist()) == ([1, 3], [3, 6])
    assert home.groups.tolist() == [-1, 0, 0, 1, 1, 1, -1]
    assert town.attributes["age"].tolist()[:2] == [70, 38]
    assert [town._layer_mask(each) for each in (None, ["home", "work"])] == [0b111, 0b101]


def test_a_matrix_gives_mutual_weights_whatever_the_order_of_its_columns():
    (layer,) = model(ew.Mixing(MATRIX[BANDS[::-1]], by="age"))._layers
    between = (0.5 / 3 + 0.6 / 3) / 2
    np.testing.assert_allclose(layer.pair_weights, [[1 / 2, between], [between, 1.5 / 2]])
    assert layer.groups.tolist() == [1, 1, 0, 1, 0, 0]


def test_someone_alone_in_a_band_has_no_contacts_in_it():
    matrix = pd.DataFrame(1.0, index=["0-64", "65-99", "100+"], columns=["0-64", "65-99", "100+"])
    (layer,) = model(ew.Mixing(matrix, by="age"))._layers
    np.testing.assert_allclose(layer.pair_weights, [[0.25, 0.6, 0], [0.6, 0, 0], [0, 0, 0]])


def test_a_layer_takes_the_clock_of_a_record_and_per_scales_its_weights():
    town = model({"school": record(), "home": ew.Layer(ew.Groups("home"), per="1d")})
    assert town.step_seconds == 3600
    assert [each.weight_factor for each in town._layers] == [1, 1 / 24]


def test_a_network_is_bound_anew_to_other_people():
    town = model({"home": ew.Groups("home"), "town": ew.Mixing(2)})
    fewer = town.replace({"attributes": PEOPLE[:4]})
    assert (town.network.n, fewer.network.n) == (6, 4)
    assert fewer._layers[1].pair_weights.tolist() == [[2 / 3]]
    assert model(town.network, attributes=PEOPLE[:3]).network.n == 3
    assert pickle.loads(pickle.dumps(fewer))._layers[0].groups.tolist() == [0, 1, 1, 1]


def test_none_leaves_a_layer_out():
    town = model({"home": ew.Groups("home"), "town": ew.Mixing(2)})
    assert town.replace({"network.layers.town": None}) == model({"home": ew.Groups("home")})


def test_models_of_a_sweep_share_what_takes_a_pass_over_everyone():
    town = model({"home": ew.Groups("home"), "town": ew.Mixing(MATRIX, by="age")})
    assert town.replace({"disease.infection": 0.2}).network is town.network
    other = town.replace({"network.layers.home.transmission": 2})
    assert all(a.groups is b.groups for a, b in zip(town._layers, other._layers, strict=True))


def test_a_model_keeps_few_bytes_for_each_person():
    people = ew.synthetic_population(50_000, seed=1)
    layers = {name: ew.Groups(name) for name in ("household", "class", "workplace")}
    tracemalloc.start()
    town = model({**layers, "town": ew.Mixing(MATRIX, by="age")}, attributes=people)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    # Four bytes in each layer, one for the band, and eight for each group's size.
    assert (kept - people.memory_usage().sum()) / town.network.n < 25


def test_print_says_what_each_layer_holds():
    layers = {
        "home": ew.Layer(ew.Groups("home"), transmission=3),
        "town": ew.Layer(ew.Mixing(MATRIX, by="age"), days=[5, 6]),
    }
    assert str(model(layers, step="1d")).splitlines()[1:] == [
        "on 2 layers of 6 people",
        "  home: 5 people in 2 groups by home, of 2.5 on average and 3 at most, with 1.6 contacts "
        "each; transmission 3",
        "  town: 6 people who mix by 2 bands of age, with 1.8 contacts each; on days 5, 6",
    ]


def test_dates_become_steps():
    closure = ew.Closure(start="2024-10-03", stop="2024-10-10")
    town = model(ew.Mixing(2), behaviors=[closure], step="12h", start_date="2024-10-01")
    assert (town.behaviors[0].period(town.step_seconds), town._first_weekday) == ((4, 18), 1)
    later = town.replace({"start_date": "2024-10-02"})
    assert later.behaviors[0].period(town.step_seconds) == (2, 16)


HOME = {"home": ew.Groups("home")}
DATED = {"step": "1d", "start_date": "2024-10-01"}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model(HOME, behaviors=[ew.Closure(layers=["hom"])]), "did you mean 'home'"),
        (lambda: model(ew.Mixing(2), behaviors=[ew.Closure(layers="home")]), "has no layers"),
        (lambda: ew.Closure(layers=[]), "is empty"),
        (lambda: ew.SymptomTesting(layers=["home"]), "no argument 'layers'"),
        (
            lambda: model(
                HOME, behaviors=[ew.SymptomTesting(), ew.ContactTracing(1, 1, through=["hone"])]
            ),
            "behaviors.1.through names 'hone'.*'home'",
        ),
        (lambda: ew.Layers({"a": record(), "b": record("2h")}), "'a' has steps of 1h.*'b' of 2h"),
        (lambda: model({"a": nx.path_graph([10, 11]), "b": nx.path_graph("xy")}), "no people in"),
        (lambda: model({"a": nx.path_graph("xy"), **HOME}), "nobody of the network"),
        (lambda: ew.Layers({str(each): ew.Mixing(1) for each in range(17)}), "the most is 16"),
        (lambda: ew.Layers({"a": ew.Layers(HOME)}), "itself Layers"),
        (lambda: ew.Layers({1: ew.Mixing(1)}), "a layer's name is text"),
        (lambda: ew.Model(HOME, SIR), r"as in Layers\("),
        (lambda: ew.Layer(ew.Mixing(1), transmission=-1), "transmission=-1"),
        (lambda: ew.Layer(ew.Mixing(1), days=[1, 7]), "from 0 to 6"),
        (lambda: ew.Layer(ew.Mixing(1), days=5), r"\[0, 1, 2, 3, 4\]"),
        (lambda: model({"a": ew.Layer(ew.Mixing(1), days=[0])}), "days needs a clock"),
        (lambda: model({"a": ew.Layer(ew.Mixing(1), days=[0])}, step="5h"), "divides a day"),
        (lambda: model({"a": ew.Layer(ew.Mixing(1), per="1d")}), "no clock"),
        (lambda: model(ew.Groups("hom")), "network.by names 'hom'.*did you mean 'home'"),
        (lambda: model(ew.Groups("home"), attributes=None), "attributes="),
        (lambda: ew.Groups("home", contacts=-1), "contacts=-1"),
        (lambda: ew.Mixing(MATRIX[:1], by="age"), "not square"),
        (lambda: ew.Mixing(MATRIX.set_axis(["0-17", "19+"], axis=1), by="age"), "no column"),
        (lambda: ew.Mixing(-MATRIX, by="age"), "contacts.0-17.0-17=-1"),
        (lambda: ew.Mixing(MATRIX.to_numpy(), by="age"), "index=bands"),
        (lambda: ew.Mixing(MATRIX), 'by="age"'),
        (lambda: ew.Mixing(3, by="age"), r"Groups\('age', contacts=3\)"),
        (lambda: model(ew.Mixing({"0-64": {"0-64": 1}}, by="age")), "10, who has age=70"),
        (lambda: model(HOME, start_date="2024-10-01"), "start_date needs a clock"),
        (lambda: model(HOME, step="1d", start_date="1/10/2024"), "year, month and day"),
        (lambda: model(record(), start_date="2024-10-01"), r"Initial\(at=0\)"),
        (lambda: model(HOME, behaviors=[ew.Closure(start="2024-10-03")]), "start_date="),
        (lambda: model(HOME, behaviors=[ew.Closure(stop="2024-09-03")], **DATED), "is before"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()


def doubts(make):
    with warnings.catch_warnings(record=True, action="always") as found:
        make()
    return " ".join(str(each.message) for each in found)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([0] * 80 + [1] * 25 + [2] * 25, "one group of 80 people, 0, and the next has 25"),
        (["no school"] * 130 + ["A"] * 25, "130 people, 'no school'"),
        (["A"] * 80 + ["B"] * 25, ""),
        ([None] * 130 + ["A"] * 25, ""),
        (range(30), "a group of their own"),
    ],
)
def test_a_placeholder_for_no_group_gets_a_warning(groups, message):
    found = doubts(lambda: model(ew.Groups("class"), attributes=pd.DataFrame({"class": groups})))
    assert message in found
    assert bool(found) == bool(message)


def test_a_transposed_matrix_gets_a_warning():
    people = pd.DataFrame({"age": [5] * 20 + [40] * 80})
    matrix = pd.DataFrame([[8, 4], [1, 9]], index=BANDS, columns=BANDS)
    assert doubts(lambda: model(ew.Mixing(matrix, by="age"), attributes=people)) == ""
    assert "transposed" in doubts(lambda: model(ew.Mixing(matrix.T, by="age"), attributes=people))


@pytest.mark.parametrize(
    ("transmission", "infectiousness", "lost"),
    [
        (10.5, 1, None),
        (20, 1, "50%"),
        (1, ew.Gamma(1), None),
        (10, ew.Gamma(1), "3"),  # an exponential with mean 1 loses 1/e above 1
        (10, ew.By("age", {"0-17": 0.5, "18+": 1.5}), "25%"),
    ],
)
def test_the_cap_at_one_gets_a_warning_if_it_takes_much(transmission, infectiousness, lost):
    layers = {"home": ew.Layer(ew.Groups("home"), transmission=transmission)}
    found = doubts(lambda: model(layers, infectiousness=infectiousness))
    assert f"layer 'home' is capped at 1, which takes {lost}" in found if lost else not found
