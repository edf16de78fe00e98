"""Saved attributes keep their values and types."""

import datetime
import hashlib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.sample_studies import assert_same

import epiwary as ew
from epiwary.model.people import table_digests
from epiwary.model.people.attributes import AttributeTable

COLUMNS = {
    "text": ["007", "=1+1", None, "NA"],
    "odd text": pd.Series(["a\n", "\udc80", "", None], dtype=object),
    "whole": np.array([1, 2, 3, 4], np.int8),
    "nullable": pd.array([2**62 + 1, None, 3, 3], "Int64"),
    "real": np.array([0.1, np.nan, np.inf, 2], np.float32),
    "flag": [True, False, True, True],
    "mixed": [7, "7", 2.5, (1, "a")],
    "ordered": pd.Categorical(["low", "high", None, "low"], ["low", "mid", "high"], ordered=True),
    "ages": pd.cut([3, 15, 40, 41], [0, 10, 18, 99]),
    "born": pd.to_datetime(["2020-02-29", None, "2021-01-01", "2021-01-01"]).tz_localize("UTC"),
    "day": [datetime.date(2020, 2, 29)] * 4,
    "unsigned": np.array([2**64 - 1, 0, 1, 1], np.uint64),
    "maybe": pd.array([True, None, False, True], "boolean"),
    "coded": pd.Categorical([3, 1, None, 3]),
    "empty": [None] * 4,
}
LABELS = pd.Index(["d", 7, (1, 2), "stranger"], dtype=object, name="id", tupleize_cols=False)


def plain_digests(table):
    """As stores of format 2 were keyed."""
    frame = table.frame
    columns = [frame.index.tolist(), *(table_digests.cells(each) for _, each in frame.items())]
    rows = sorted(map(ascii, zip(*columns, strict=True)))
    content = hashlib.sha256("\n".join([ascii(list(frame)), *rows]).encode()).hexdigest()
    return content, hashlib.sha256(f"a {columns[0]!a} b".encode()).hexdigest()


@pytest.mark.parametrize("names", [list(COLUMNS), []])
@pytest.mark.parametrize("index", [LABELS, [10, -2, 1, 9], [1.5, 1, 0.1, 1e20], list("ébBa")])
def test_digests_are_those_of_the_rows_as_text(index, names, monkeypatch):
    monkeypatch.setattr(table_digests, "_CHUNK", 3)
    table = AttributeTable(pd.DataFrame(COLUMNS).set_axis(index)[names])
    found = table.digest, table_digests.of_order("a", table.frame.index, "b")
    assert found == plain_digests(table)


@pytest.mark.parametrize("by", ["text", "mixed", "ages", "born"])
def test_values_types_and_notes_come_back(by, tmp_path):
    table = pd.DataFrame(COLUMNS).set_axis(LABELS)
    graph = nx.path_graph([7, "d", (1, 2), "no row"])
    model = ew.Model(graph, ew.SIR(0.5, 0.5), attributes=table)
    result = ew.simulate(model, runs=5, by=by, individuals=True)
    result.save(tmp_path)
    loaded = ew.load(tmp_path)
    assert loaded.model == model
    pd.testing.assert_frame_equal(loaded.model.attributes, model.attributes, check_exact=True)
    assert loaded.notes == result.notes
    assert len(result.notes) == 2
    assert_same(loaded, result)


def test_only_the_named_attributes_of_a_graph_are_saved(tmp_path):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, "private", "name")
    model = ew.Model(graph, ew.SIR(0.5, 0.5), initial=ew.Initial(who={"club": "Officer"}))
    result = ew.simulate(model, runs=5)
    result.save(tmp_path)
    loaded = ew.load(tmp_path)
    assert list(loaded.model.attributes) == ["club"]
    assert_same(ew.simulate(loaded.model, runs=5, seed=result.seed), result)
    # They are known as the graph's, and so give way to those of another.
    nx.set_node_attributes(graph, "Officer", "club")
    assert set(loaded.model.replace({"network": graph}).attributes.club) == {"Officer"}


def test_a_changed_file_of_attributes_is_refused(tmp_path):
    model = ew.Model(ew.Ring(3, 1), ew.SIR(1, 1), attributes=pd.DataFrame({"a": [1, 2, 3]}))
    ew.simulate(model, runs=1).save(tmp_path)
    (path,) = tmp_path.glob("inputs/*-attributes.parquet")
    pd.DataFrame({"0": [3, 2, 1]}).to_parquet(path)
    with pytest.raises(ew.InputError, match="was changed after it was saved"):
        ew.load(tmp_path)
