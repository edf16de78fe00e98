"""Layers and people who differ, in scenario files."""

import pandas as pd
import pytest

import epiwary as ew
from epiwary import By, Duration, Stage
from epiwary.reporting import rerun

TEXT = """
step = "1d"
start_date = 2024-10-01
attributes = "people.csv"
infectiousness = { shape = 0.5 }
susceptibility = [0.9, { kind = "By", attribute = "age", values = { 8 = 0.5 }, default = 1 }]

[network]
kind = "Layers"

[network.layers.home]
kind = "Groups"
by = "household"
transmission = 3

[network.layers."St. Mary's"]
network = { kind = "StaticNetwork", path = "links.csv" }
days = [0, 1, 2, 3, 4]

[network.layers.town]
kind = "Mixing"
by = "age"
contacts = { "0-17" = { "0-17" = 1, "18+" = 1 }, "18+" = { "0-17" = 1, "18+" = 2 } }

[disease]
kind = "Disease"
infection = 0.02

[disease.stages.ill]
infectiousness = 1
duration = { kind = "By", attribute = "age", values = { "0-17" = 0.5, "18+" = { mean = "4d" } } }

[disease.stages.ill.then]
kind = "By"
attribute = "age"
values = { "0-64" = "recovered", "65+" = { hospital = 0.25, recovered = 0.75 } }

[disease.stages.hospital]
duration = 0.1
then = "recovered"
counted = true

[disease.stages.recovered]

[[behaviors]]
kind = "Closure"
layers = ["St. Mary's"]
start = 2024-10-08
"""
BANDS = ["0-17", "18+"]
SEVERE = By("age", {"0-64": "recovered", "65+": {"hospital": 0.25, "recovered": 0.75}})


@pytest.fixture
def model(tmp_path):
    (tmp_path / "people.csv").write_text("id,age,household\n0,8,1\n1,40,1\n2,9,2\n3,70,2\n")
    (tmp_path / "links.csv").write_text("source,target\n0,2\n1,2\n")
    matrix = pd.DataFrame([[1, 1], [1, 2]], index=BANDS, columns=BANDS)
    layers = {
        "home": ew.Layer(ew.Groups("household"), transmission=3),
        "St. Mary's": ew.Layer(ew.read_edges(tmp_path / "links.csv"), days=range(5)),
        "town": ew.Mixing(matrix, by="age"),
    }
    length = By("age", {"0-17": 0.5, "18+": Duration("4d")})
    stages = {
        "ill": Stage(length, then=SEVERE, infectiousness=1),
        "hospital": Stage(0.1, then="recovered", counted=True),
        "recovered": Stage(),
    }
    return ew.Model(
        ew.Layers(layers),
        ew.Disease(0.02, stages),
        behaviors=[ew.Closure(layers=["St. Mary's"], start="2024-10-08")],
        attributes=tmp_path / "people.csv",
        step="1d",
        start_date="2024-10-01",
        infectiousness=ew.Gamma(0.5),
        susceptibility=[0.9, By("age", {"8": 0.5}, default=1)],
    )


def test_a_file_gives_the_model_that_python_gives(read, model):
    assert read(TEXT).model == model


CHANGES = [
    ("network.layers.home.transmission", "2", 2),
    ("network.layers.town.transmission", "0.5", 0.5),
    ("network.layers.home.network.contacts", "4", 4),
    ("network.layers.St. Mary's.days", "[5, 6]", [5, 6]),
    ("network.layers.St. Mary's.network.directed", "true", True),
    ("network.layers.town.network.contacts.18+.18+", "3", 3),
    ("network.layers.town", '{ kind = "Mixing", contacts = 2 }', ew.Mixing(2)),
    ("disease.stages.ill.then.values.65+.hospital", "0.5", 0.5),
    ("disease.stages.ill.then", '"hospital"', "hospital"),
    ("disease.stages.ill.duration.values.18+.mean", '"2d"', "2d"),
    ("disease.stages.ill.duration.values.0-17", "{ mean = 3 }", Duration(3)),
    ("infectiousness.shape", "2", 2),
    ("susceptibility.1.values.8", "0.1", 0.1),
    ("susceptibility", '{ kind = "By", attribute = "household" }', By("household")),
    ("disease.stages.hospital.then",
     '{ kind = "By", attribute = "age", values = { "0+" = "ill" } }',
     By("age", {"0+": "ill"})),
    ("behaviors.0.layers", '["home", "town"]', ["home", "town"]),
    ("start_date", "2024-09-30", "2024-09-30"),
]  # fmt: skip


@pytest.mark.filterwarnings("ignore:No `then` leads")
@pytest.mark.parametrize(("path", "text", "value"), CHANGES)
def test_set_compare_and_sweep_do_what_replace_does(read, model, path, text, value):
    wanted = model.replace({path: value})
    assert wanted != model
    assert read(TEXT, f"{path}={text}").model == wanted
    scenario = read(f'{TEXT}[compare.a]\n"{path}" = {text}\n[sweep]\n"{path}" = [{text}]')
    assert scenario.compared["a"] == wanted
    assert model.replace({path: scenario.sweep[path][0]}) == wanted


def test_set_takes_the_short_form_too_and_removes_a_layer(read, model):
    changed = read(TEXT, "network.layers.home.contacts=4", "network.layers.town=none").model
    assert list(changed.network.layers) == ["home", "St. Mary's"]
    assert changed.network.layers["home"].network == ew.Groups("household", contacts=4)
    without = TEXT.replace("infectiousness = { shape = 0.5 }", "")
    assert read(without, "infectiousness.shape=0.5").model == model


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("network.layers.home.transmision=2", "did you mean 'transmission'"),
        ("network.layers.home.contact=2", "did you mean 'contacts'"),
        ("network.layers.home.kind=Group", "did you mean 'Groups'"),
        ("sweep.network.layers.home.transmision=[2]", "did you mean 'transmission'"),
        ("sweep.network.layers.home.contacts=[2]", "mean 'network.layers.home.network.contacts'"),
        ("network.layers.pub.by=age", "network.layers.pub.network needs a kind"),
        ("network.layers.home.transmission=-1", r"network.layers.home.transmission=-1 is not"),
        ('behaviors.0.layers=["hom"]', "did you mean 'home'"),
        ("disease.stages.ill.duration.values.0-17=3d", 'write { kind = "Duration", mean = "3d"'),
        ("disease.start_date=2024-10-01", "start_date stands under"),
        ("susceptibility.1.values.8=-1", "susceptibility.1.values.8=-1 is not"),
    ],
)
def test_mistakes_are_named(read, model, setting, message):
    with pytest.raises(ew.InputError, match=message):
        read(TEXT, setting).run()


def test_a_recipe_gives_the_same_models(read, model):
    numbered = model.replace({"susceptibility.1.values": {8: 0.5}})
    other = model.replace({"susceptibility": By("age", {"0+": 2})})
    written = rerun.for_models("", {"s": numbered}, {}, None, {"a": numbered, "b": other})
    assert written.complete
    assert read(written.listings[0].text).compared == {"a": model, "b": other}
