"""A model's attributes, and choosing people by them."""

import datetime
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiwary as ew

RING, SIR = ew.Ring(4, 1), ew.SIR(0.1, 0.2)
TABLE = pd.DataFrame({"class": ["1A", "1B", "1A", None], "age": [9, 10, 11, 9]})
DAYS = pd.to_datetime(["2020-01-01", "2020-01-02", None, "2020-01-01"])


def model(who=None, attributes=TABLE, network=RING, **others):
    care = ew.UniformPrecaution(0.5, who=who)
    return ew.Model(network, SIR, **{"behaviors": [care], "attributes": attributes, **others})


def chosen(made):
    return made.network.labels[made._chosen("who", made.behaviors[0].who)].tolist()


@pytest.mark.parametrize(
    ("who", "people"),
    [
        ([3, 1], [1, 3]),
        (TABLE.index[TABLE["age"] > 9], [1, 2]),
        ({2}, [2]),
        ({"class": "1A"}, [0, 2]),
        ({"class": ["1A", "1B"], "age": 9}, [0]),
        ({"age": np.float32(9)}, [0, 3]),
        ({"age": range(10, 100)}, [1, 2]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_who_means_these_people(who, people):
    assert chosen(model(who)) == people


@pytest.mark.parametrize(
    ("column", "value"),
    [
        (pd.Categorical(["a", "b", None, "a"], ["z", "b", "a"], ordered=True), "a"),
        (pd.array([1, 2, None, 1], "Int8"), 1),
        (pd.array([True, False, None, True], "boolean"), True),
        (np.array([True, False, False, True]), True),
        (pd.array(["a", "b", None, "a"], "string[pyarrow]"), "a"),
        (pd.array([1, 2, None, 1], "int64[pyarrow]"), 1),
        (pd.arrays.SparseArray([1, 0, 0, 1]), 1),
        ([0.5, 1.5, np.nan, 0.5], 0.5),
        (np.array([2**63 + 1, 2**63, 0, 2**63 + 1], np.uint64), 2**63 + 1),
        (["a", 1, None, "a"], "a"),
        ([(1, "a"), (1, "b"), None, (1, "a")], [(1, "a")]),
        (DAYS, "2020-01-01"),
        (DAYS, datetime.date(2020, 1, 1)),
        (DAYS, np.datetime64("2020-01-01")),
        (DAYS.date, pd.Timestamp("2020-01-01")),
        (DAYS.tz_localize("UTC"), pd.Timestamp("2020-01-01", tz="UTC")),
        (DAYS - DAYS[0], datetime.timedelta(0)),
        (DAYS.to_period("D"), pd.Period("2020-01-01")),
        (pd.cut([1, 7, 99, 2], [0, 5, 10]), pd.Interval(0, 5)),
    ],
    ids=lambda each: str(getattr(each, "dtype", type(each).__name__)),
)
@pytest.mark.parametrize("network", [RING, ew.Ring(5, 1)], ids=["all", "one without a row"])
def test_columns_of_any_type(column, value, network):
    made = model({"x": value}, pd.DataFrame({"x": column}), network)
    assert chosen(made) == [0, 3]
    assert made.attributes["x"].iloc[4:].isna().all()
    again = pickle.loads(pickle.dumps(made))
    assert (again, hash(again), chosen(again)) == (made, hash(made), [0, 3])


@pytest.mark.parametrize(
    ("labels", "index"),
    [
        ([(0, "a"), (1, "b")], pd.MultiIndex.from_tuples([(1, "b"), (0, "a")])),
        ([(0, "a"), (1, "b")], pd.Index([(1, "b"), (0, "a")], tupleize_cols=False)),
        ([7, 8], pd.Index(["8", "7"])),
        (["7", "8"], pd.Index([8, 7])),
        ([7, 8], pd.Index([8.0, 7.0])),
        ([7, 8], pd.Index([8, 7], "Int64")),
        (["a", "b"], pd.CategoricalIndex(["b", "a"])),
        ([1, "b"], pd.Index(["b", 1])),
    ],
)
def test_rows_are_matched_by_label(labels, index):
    made = model(None, pd.DataFrame({"x": [2, 1]}, index), nx.Graph([labels]))
    assert made.attributes["x"].to_dict() == dict(zip(labels, [1, 2], strict=True))


def test_row_numbers_may_be_the_labels():
    reverse = [3, 2, 1, 0]
    for table in (
        TABLE.assign(rank=reverse),
        TABLE.assign(id=range(4)),
        TABLE.assign(id=reverse).rename_axis("person"),
    ):
        assert chosen(model({"class": "1B"}, table)) == [1]


def test_strangers_and_people_without_a_row_get_a_note():
    made = model(attributes=TABLE.set_axis([0, 1, 2, 9]))
    assert made.attributes["age"].tolist() == [9, 10, 11, pd.NA]
    assert made.notes == (
        "Left out 1 row of the attributes, for people not in the network.",
        "The attributes have no row for 1 person, whose values are missing.",
    )


def test_labels_that_lost_their_zeros_match_with_a_warning():
    with pytest.warns(ew.InputWarning, match="Matched 3 people .* as 0 to '000'"):
        made = model(attributes=TABLE.set_axis(["000", "001", 2, "003"]))
    assert made.attributes["age"].tolist() == TABLE["age"].tolist()
    unclear = model(attributes=pd.DataFrame({"age": 9}, [0, "01", "001", 2, 3]))
    assert unclear.attributes["age"].isna().tolist() == [False, True, False, False]


def test_many_labels_that_match_nobody_are_a_warning():
    with pytest.warns(ew.InputWarning, match="2 such as 2 have no attributes.* 'P2' are nobody's"):
        model(attributes=TABLE.set_axis([0, 1, "P2", "P3"]))


def closure(by):
    return [ew.SymptomTesting(), ew.GroupClosure(by, cases=1, within=1, duration=1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"who": {"clas": "1A"}}, "behaviors.0.who names 'clas', .* did you mean 'class'"),
        ({"who": {"class": "1A"}, "attributes": None}, "give the model a table with attributes="),
        ({"who": {"class": "1a"}}, r"did you mean '1A'\? class has the values '1A', '1B'$"),
        ({"who": {"age": "9"}}, r"matches nobody; did you mean 9\?"),
        ({"who": {"age": 12}}, "matches nobody; age has the values 9, 10, 11$"),
        ({"who": {"class": "1B", "age": 9}}, "matches nobody, .* age has the values 9, 10, 11"),
        ({"who": {"class": None}}, "who.class has a missing value"),
        ({"who": {"class": [pd.NA]}}, "who.class has a missing value"),
        ({"who": {"class": []}}, "who.class=.* is not a value"),
        ({"who": {"age": {"above": 9}}}, "who.age=.* is not a value"),
        ({"who": {"age": lambda age: age > 9}}, "who.age=.* is not a value"),
        ({"who": "1A"}, r"write \['1A'\], or"),
        ({"who": []}, "matches nobody"),
        ({"who": [9]}, "who has 9, who is not in the network"),
        ({"who": [1, 1]}, "who has 1 more than once"),
        ({"who": [[1]]}, "not a label"),
        ({"who": TABLE["age"] > 9}, r"who is a mask .* table.index\[mask\]"),
        ({"who": TABLE}, "give table.index"),
        ({"attributes": TABLE.set_axis([0, 1, 1, 2])}, "has the label 1 twice"),
        ({"attributes": TABLE.set_axis(["a", "a"], axis=1)}, "has the column 'a' twice"),
        ({"attributes": TABLE.set_axis([*"abcd"])}, "nobody of the network: .*'a'.* 0, 1, 2"),
        ({"attributes": TABLE.iloc[:0]}, "nobody of the network"),
        ({"attributes": TABLE.assign(x=[[1]] * 4)}, "in 'x'; a cell holds one value"),
        ({"attributes": {"class": ["1A"]}}, "is not a DataFrame"),
        ({"attributes": "absent.csv"}, "absent.csv"),
        (
            {"attributes": pd.DataFrame({"id": [2, 1]}), "network": nx.Graph([(1, 2)])},
            r"set_index\('id'\)",
        ),
        ({"attributes": TABLE.assign(ID=[3, 2, 1, 0])}, r"set_index\('ID'\)"),
        ({"attributes": TABLE.assign(pupil=[3, 2, 1, 0])[1:].set_axis([2, 3, 7])}, "set_index"),
        ({"behaviors": [closure("class")]}, "behaviors.0 is itself a list; unpack it"),
        ({"behaviors": closure("klass")}, "behaviors.1.by names 'klass', .* did you mean 'class'"),
        ({"behaviors": closure("x"), "attributes": TABLE.assign(x=None)}, "gives no group"),
        ({"initial": ew.Initial(who={"class": "1B"}, count=2)}, "leaves 1 person to draw from"),
        ({"initial": ew.Initial(who=[1], immune={"class": "1B"})}, "leaves 0 people"),
        ({"initial": ew.Initial(people=[1], immune=[1])}, "who is also immune"),
        ({"initial": ew.Initial(immune={"klass": 1})}, "initial.immune names 'klass'"),
        (
            {
                "initial": ew.Initial(immune=0.5, immune_order="highest_degree"),
                "network": ew.ActivityDriven(4, 0.5),
            },
            'use "most_active"',
        ),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ew.InputError, match=message):
        model(**arguments)


def test_a_value_that_nobody_has_gives_a_warning():
    with pytest.warns(ew.InputWarning, match="class='1b', which matches nobody; did you mean '1B'"):
        assert chosen(model({"class": ["1A", "1b"]})) == [0, 2]


def test_a_fraction_is_of_who_and_the_immune_of_everyone():
    table = pd.DataFrame({"x": np.arange(100) < 20})
    initial = ew.Initial(who={"x": True}, fraction=0.5, immune=0.5)
    assert model(None, table, ew.Ring(100, 1), initial=initial)._seeding[:2] == (10, 50)


def test_a_path_enters_who():
    made = model({"class": "1A"})
    assert chosen(made.replace({"behaviors.0.who.class": ["1A", "1B"]})) == [0, 1, 2]
    with pytest.raises(ew.InputError, match=r"did you mean .*class"):
        made.replace({"behaviors.0.who.clas": "1B"})


def test_models_are_equal_by_the_tables_content():
    for same in (TABLE[::-1], TABLE.convert_dtypes(), TABLE.astype("category")):
        assert (model(attributes=same), hash(model(attributes=same))) == (model(), hash(model()))
    for other in (None, TABLE.replace(11, 12), TABLE.set_axis([1, 0, 2, 3]), TABLE[["age"]]):
        assert model(attributes=other) != model()
    assert repr(model()).endswith("attributes=<attributes of 4 people: class, age>)")


def test_changing_a_table_changes_no_model():
    table = TABLE.copy()
    made = model({"age": 9}, table)
    for frame in (table, made.attributes):
        frame.loc[1, "age"] = 9
    assert made.attributes["age"].tolist() == TABLE["age"].tolist()


def test_the_points_of_a_sweep_share_the_matched_table():
    made = model({"age": 9})
    point = made.replace({"disease.infection": 0.3})
    assert point._frame() is made._frame()
    assert point._groups("age") is made._groups("age")


def test_a_files_warnings_are_in_the_models_notes(tmp_path):
    (tmp_path / "a.csv").write_text("id,age\n0,9\n1,9\n2,9\n3,9\nTotal,36\n")
    with pytest.warns(ew.InputWarning, match="totals"):
        made = model(attributes=tmp_path / "a.csv")
    assert any("Attributes: Left out the last row" in note for note in made.notes)
