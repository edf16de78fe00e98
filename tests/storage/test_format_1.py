"""Directories that version 0.1.0 wrote. They must open for ever, so never write them anew."""

import datetime
import json
import math
import shutil
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from support.sample_studies import assert_same, snapshot

import epiwary as ew
from epiwary.model.serialization import registry
from epiwary.storage import migration

SAMPLES = Path(__file__).parent / "format_1"
PEOPLE = [7, "7", (1, 2.5), datetime.date(2020, 2, 29)]


def test_a_saved_result_has_its_tables():
    result = ew.load(SAMPLES / "result")
    assert (result.seed, result.partial) == (1, False)
    assert result.outcomes.scenario.tolist() == ["record"] * 2 + ["graph"] * 2 + ["crowd"] * 2
    assert result.outcomes.iloc[3].tolist()[1:-1] == [1, 1.0, 3, 7, True, 0.25, 0]
    assert result.outcomes.steady_prevalence.isna().all()
    curves = result.curves.set_index("scenario")
    assert curves.infectious["record"].tolist() == [1, 2, 3, 3, 4, 4, 3, 2, 1, 1, 0]
    transmissions = result.transmissions.set_index("scenario")
    assert transmissions.source["record"].tolist() == [None, "Ana", "Bo", "Cy"]
    assert transmissions.target["graph"].tolist() == PEOPLE
    assert result.summary().query("outcome == 'duration'").difference.tolist() == [0, -3, -9]


@pytest.mark.filterwarnings("ignore:The record spans")
def test_a_saved_result_has_its_models():
    record, graph, crowd = ew.load(SAMPLES / "result").models.values()
    rows = {"t": [0, 20, 20, 60], "i": ["Ana", "Bo", "Ana", "Cy"], "j": ["Bo", "Cy", "Bo", "Dée"]}
    assert record == ew.Model(
        ew.read_contacts(pd.DataFrame(rows)),
        ew.SIR(1, ew.Duration("2min", shape=math.inf)),
        behaviors=[ew.ContactAwareness(0, window="1min")],
        initial=ew.Initial(people=["Ana"], at=0),
    )
    assert record.network.source.path == "contacts.csv"

    chain = nx.DiGraph()
    nx.add_path(chain, PEOPLE, weight=2)
    assert graph.network == ew.StaticNetwork(chain)
    precaution, perception = graph.behaviors
    assert repr(precaution) == "wary(care=0.0, window=2)"
    assert "return 1 - care * seen.prevalence" in precaution.source
    assert perception == ew.RiskPerception(0, information=ew.MixedLayer(ew.Ring(8, 1), 0.5))

    assert crowd.network.activity == (0.5, *[0.0] * 1000)
    assert crowd.network.communities == ew.Communities(ew.PowerLaw(2, 2, high=9), 0.5)


def test_a_store_opens_and_is_left_as_it_is():
    files = snapshot(SAMPLES)
    result = ew.load(SAMPLES / "store")
    assert snapshot(SAMPLES) == files
    assert (result.seed, result.partial) == (2, False)
    assert result.model == ew.Model(nx.path_graph(3), ew.SIR(1, 1), initial=ew.Initial(people=[0]))
    assert result.outcomes["disease.infection"].tolist() == [0, 0, 1, 1]
    assert result.outcomes.duration.tolist() == [1, 1, 3, 3]
    assert result.curves.recovered.tolist() == [0, 1, 0, 1, 2, 3]
    assert result.transmissions.target.tolist() == [0, 0, 1, 2]


def test_a_model_s_warnings_are_kept_as_notes_and_not_issued_again():
    with warnings.catch_warnings(action="error"):
        notes = ew.load(SAMPLES / "result").notes
    assert any('repeat="7d"' in note for note in notes)


def test_a_result_is_saved_again_in_the_present_format(tmp_path):
    copy = shutil.copytree(SAMPLES / "result", tmp_path / "result")
    result = ew.load(copy)
    result.save(copy)
    assert json.loads((copy / "manifest.json").read_text())["format"] == 3
    assert_same(ew.load(copy), result)
    assert ew.load(copy).models == result.models


def test_a_precaution_s_own_parameter_stays_in_its_key():
    @ew.precaution
    def late(seen, delay=0):
        return 1.0

    @ew.precaution
    def plain(seen):
        return 1.0

    def settings(precaution):
        spec = registry.to_spec(precaution, registry.Attachments())
        return list(migration.model_as_in_format_1(spec)["settings"])

    first = ["window", "adoption", "start", "stop"]
    assert settings(plain) == first
    assert settings(late) == ["delay", *first]
    assert settings(plain(delay=2)) == [*first, "delay"]
