"""Attributes, stages, reactions and [compare] in scenario files, and the way back to one."""

import networkx as nx
import pytest

import epiwary as ew
from epiwary.reporting import rerun

TOP = 'step = "1d"\nattributes = "people.csv"\n'
TABLES = """
[network]
kind = "Ring"
n = 4
links = 1
[disease]
kind = "Disease"
infection = 0.5
[disease.stages]
exposed = { duration = { mean = "2d" }, then = { ill = 0.5, "very ill" = 0.3, over = 0.2 } }
ill = { duration = 0.2, then = "over", infectiousness = 1, visible = false }
"very ill" = { duration = 0.1, then = "over", infectiousness = 1 }
over = {}
[initial]
who = { class = "a" }
immune = [3]
[[behaviors]]
kind = "Screening"
every = "7d"
when = { above = 0.1, delay = "2d" }
[[behaviors]]
kind = "GroupClosure"
by = "class"
cases = 2
within = 3
duration = "6d"
who = { age = [9, 10] }
[[behaviors]]
kind = "ContactTracing"
window = 2
duration = 5
who = [0, 1]
"""
TEXT = TOP + TABLES
COMPARE = """
[compare."as usual"]
behaviors = []
[compare.daily]
"behaviors.0.every" = "1d"
disease.infection = 0.25
"""
THEN = "disease.stages.exposed.then"


@pytest.fixture
def read(read, tmp_path):
    """The same, with tables of people beside the scenario."""
    rows = "0,a,9\n1,a,10\n2,b,9\n3,b,11\n"
    (tmp_path / "people.csv").write_text(f"id,class,age\n{rows}")
    (tmp_path / "bare.csv").write_text(rows)
    return read


def test_a_file_gives_the_model_that_python_gives(read, tmp_path):
    stages = {
        "exposed": ew.Stage(ew.Duration("2d"), then={"ill": 0.5, "very ill": 0.3, "over": 0.2}),
        "ill": ew.Stage(0.2, then="over", infectiousness=1, visible=False),
        "very ill": ew.Stage(0.1, then="over", infectiousness=1),
        "over": ew.Stage(),
    }
    model = ew.Model(
        ew.Ring(4, 1),
        ew.Disease(0.5, stages),
        behaviors=[
            ew.Screening("7d", when=ew.Trigger(0.1, delay="2d")),
            ew.GroupClosure("class", cases=2, within=3, duration="6d", who={"age": [9, 10]}),
            ew.ContactTracing(2, 5, who=[0, 1]),
        ],
        initial=ew.Initial(who={"class": "a"}, immune=[3]),
        attributes=tmp_path / "people.csv",
        step="1d",
    )
    named = 'step = "1d"\n[attributes]\npath = "bare.csv"\nnames = ["class", "age"]\n'
    bare = [f"attributes.path={tmp_path / 'bare.csv'}", 'attributes.names=["class", "age"]']
    assert model == read(TEXT).model == read(named + TABLES).model == read(TEXT, *bare).model
    assert read(TEXT).options == {}


@pytest.mark.parametrize(
    "changes",
    [
        {f"{THEN}.ill": 0.75},
        {f"{THEN}.ill": 0.8, f"{THEN}.very ill": 0.05},
        {"disease.stages.very ill.infectiousness": 0.5},
        {"behaviors.1.who.age": 11, "initial.who.class": "b"},
        {"behaviors.0.every": "3d", "behaviors.1.by": "age", "behaviors.0.when.below": 0.05},
        {"step": "12h"},
    ],
)
def test_set_does_what_replace_does(read, changes):
    settings = [f"{path}={value}" for path, value in changes.items()]
    assert read(TEXT, *settings).model == read(TEXT).model.replace(changes) != read(TEXT).model


@pytest.mark.parametrize(
    ("text", "setting", "message"),
    [
        (TEXT, "attributes=3", "attributes needs a file's name in quotes"),
        (TEXT, "attributes.name=x", "did you mean 'names'"),
        (TEXT, "attributes=absent.csv", "absent.csv"),
        (TEXT.replace("people.csv", "bare.csv"), "runs=1", "no header"),
        (TABLES + TOP, "runs=1", r"step stands under \[behaviors\]; put it at the top"),
        (TEXT, "step=none", "no clock"),
        (TEXT, f"{THEN}.ill=2", f"{THEN}.ill=2 is not a probability"),
        (TEXT, f"{THEN}.il=0.1", "did you mean 'ill'"),
        (TEXT, "disease.stages.ill.duration=3d", 'kind = "Duration", mean = "3d"'),
        (TEXT, "disease.stages.ill.infectious=1", "did you mean 'infectiousness'"),
        (TEXT, "behaviors.0.when=0.1", "is not a table, such as"),
        (TEXT, "behaviors.0.when.below=0.5", "behaviors.0.when.below=0.5 is over above"),
        (TEXT, "behaviors.1.by=clas", "did you mean 'class'"),
        (TEXT, "compare=3", r"not a table \[compare.NAME\]"),
        (TEXT, "compare.x=3", "compare.x=3 is not a table of changes"),
        (TEXT + COMPARE, "compare.daily.runs=3", "put it at the top"),
        (TEXT + COMPARE, "compare.dayly=none", "did you mean 'daily'"),
        (TEXT + COMPARE, "compare.daily.infection=1", "compare.daily: .* 'disease.infection'"),
        (TEXT + COMPARE, "behaviors.0.every=2", "would change nothing"),
    ],
    ids=lambda each: each[-25:],
)
def test_mistakes_are_named(read, text, setting, message):
    with pytest.raises(ew.InputError, match=message):
        read(text, setting)


def test_compare_tables_change_the_files_model(read):
    scenario = read(TEXT + COMPARE, "compare.daily.behaviors.0.every=2", "initial.count=2")
    assert scenario.model.initial.count == 2
    assert scenario.compared == {
        "as usual": scenario.model.replace({"behaviors": []}),
        "daily": scenario.model.replace({"behaviors.0.every": 2, "disease.infection": 0.25}),
    }


def recipe(model, compared=None):
    written = rerun.for_models("", {"s": model}, {}, None, compared)
    return written.listings[0].text, written.complete


def test_a_recipe_gives_the_same_models(read):
    scenario = read(TEXT + COMPARE)
    text, complete = recipe(scenario.model, scenario.compared)
    assert (complete, read(text)) == (True, scenario)


def test_a_recipe_names_a_tables_file_only_while_the_table_is_unchanged(read, tmp_path):
    model = read(TEXT).model
    table = ew.read_attributes(tmp_path / "bare.csv", names=["class", "age"])
    text, complete = recipe(model.replace({"attributes": table.copy()}))
    assert (complete, "bare.csv" in text, read(text).model) == (True, True, model)
    edited = table.copy()
    edited.loc[3, "age"] = 12
    for changed in (edited, table[:3], table.assign(x=1), table.set_axis([1, 0, 2, 3])):
        text, complete = recipe(model.replace({"attributes": changed}))
        assert (complete, "bare.csv" in text, "given in Python" in text) == (False, False, True)


@pytest.mark.parametrize("file", [None, "people.csv"])
def test_a_recipe_leaves_a_graphs_attributes_to_its_file(read, tmp_path, file):
    graph = nx.path_graph(5)
    graph.nodes[1]["ward"] = "north"
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    model = ew.Model(
        ew.read_edges(tmp_path / "graph.graphml"),
        ew.SI(0.1),
        initial=ew.Initial(who={"ward": "north"}),
        attributes=file and tmp_path / file,
    )
    text, complete = recipe(model)
    assert (complete, read(text).model) == (True, model)
