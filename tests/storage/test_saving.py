import datetime
import errno
import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.sample_studies import RECORDERS, assert_same, contact_table, model, snapshot

import epiwary as ew
from epiwary.common.warnings import WarningNote
from epiwary.storage import attachments, manifest, saving

DETAIL = {"runs": 6, "seed": 1, "curves": 3, "transmissions": 4}


def again(result, directory):
    result.save(directory)
    loaded = ew.load(directory)
    assert_same(loaded, result)
    pd.testing.assert_frame_equal(loaded.summary(), result.summary())
    assert (loaded.seed, loaded.notes, repr(loaded)) == (result.seed, result.notes, repr(result))
    return loaded


def test_a_result_opens_whole_without_its_input_file(tmp_path):
    contact_table().to_csv(tmp_path / "contacts.csv", index=False)
    network = ew.read_contacts(tmp_path / "contacts.csv", step="1min", skip_gaps="1h")
    result = ew.simulate(model().replace({"network": network}), steps="1h", **DETAIL)
    coarse = again(result, tmp_path / "saved").model.replace({"network.step": "2min"})
    assert coarse.network.step_seconds == 120
    (tmp_path / "contacts.csv").unlink()
    loaded = ew.load(tmp_path / "saved")
    assert loaded.model == result.model
    assert loaded.model.network.source.sha256 == network.source.sha256
    assert_same(ew.simulate(loaded.model, steps="1h", **DETAIL), result)


def test_a_sweep_keeps_the_types_of_its_values(tmp_path):
    grid = {
        "behaviors.0.window": [5, None, "1min"],
        "behaviors.0.strength": [1, np.inf],
        "disease.recovery": [0.1, ew.Duration(4)],
        "network.repeat": [True, False],
        "initial.people": [[100], [101, 102]],
    }
    result = ew.sweep(model(), grid, **DETAIL)
    assert again(result, tmp_path)._data.study.points == result._data.study.points


def test_a_comparison_keeps_its_names_and_networks(tmp_path):
    weighted = nx.DiGraph([(0, 1, {"weight": 2.5}), (1, 2, {"weight": 1})])
    models = {
        "=1+1": model(),
        "a/b\n\udc80": ew.Model(weighted, ew.SIR(0.5, 0.5)),
        "crowd": ew.Model(ew.ActivityDriven(1500, np.linspace(0, 1, 1500)), ew.SIR(0.1, 0.9)),
    }
    assert again(ew.compare(models, **DETAIL), tmp_path).models == models


@pytest.mark.parametrize(
    "labels",
    [
        ["007", "7", "NA", ""],
        [2**63 - 1, 2**63 - 2, -5],
        [2**70, 1, "1", 1.5, (1, "a"), b"1", frozenset("abc")],
        [datetime.date(2020, 1, 1), pd.Timestamp("2020-01-02"), "line\nbreak"],
        [(0, 0), (0, 1), (1, 0)],
    ],
    ids=["text", "large", "mixed", "dates", "pairs"],
)
def test_people_keep_their_labels(tmp_path, labels):
    sure = ew.Model(nx.path_graph(labels), ew.SIR(1, 1), initial=ew.Initial(people=labels[:1]))
    loaded = again(ew.simulate(sure, runs=1, transmissions=1), tmp_path)
    assert loaded.model == sure
    rows = loaded.transmissions
    typed = [(type(label), label) for label in labels]
    assert [(type(label), label) for label in rows.target.tolist()] == typed
    assert rows.source[1:].tolist() == labels[:-1]
    assert pd.isna(rows.source[0])


def test_objects_of_a_user_s_class_come_back_as_stand_ins(tmp_path):
    class Cow:
        def __repr__(self):
            return "a cow"

    herd = [Cow() for _ in range(3)]
    sure = ew.Model(nx.path_graph(herd), ew.SIR(1, 1), initial=ew.Initial(people=herd[2:]))
    ew.simulate(sure, runs=1, transmissions=1).save(tmp_path)
    loaded = ew.load(tmp_path)
    assert repr(set(loaded.transmissions.target)) == "{a cow, a cow, a cow}"
    assert loaded.model._seeding.named_cases.tolist() == sure._seeding.named_cases.tolist()


def test_other_programs_can_read_the_outcomes(tmp_path):
    result = ew.sweep(model(), {"disease.infection": [0.1, 0.2]}, **DETAIL)
    expected = result.outcomes.copy()
    result.outcomes["attack_rate"] *= 100  # a user's own edit is not saved
    result.save(tmp_path)
    table = pd.read_parquet(tmp_path / "outcomes.parquet")
    pd.testing.assert_frame_equal(table.drop(columns="point"), expected)
    json.loads((tmp_path / "manifest.json").read_text(), parse_constant=pytest.fail)


def test_a_precaution_is_kept_as_text_that_is_never_run(tmp_path):
    @ew.precaution(window=3)
    def wary(seen, care=0.5):
        return care

    result = ew.sweep(
        model().replace({"behaviors": [wary]}), {"behaviors.0.care": [0, 1]}, **DETAIL
    )
    (loaded,) = again(result, tmp_path).model.behaviors
    assert (loaded.name, loaded.source, loaded.window) == ("wary", wary.source, 3)

    path, mark = tmp_path / "manifest.json", tmp_path / "mark"
    planted = json.dumps(f"open({str(mark)!r}, 'w')")
    edited = json.loads(path.read_text().replace(json.dumps(wary.source), planted))
    path.write_text(json.dumps(edited | {"checksum": manifest.checksum(edited)}))
    with pytest.raises(ew.InputError, match="wary"):
        ew.simulate(ew.load(tmp_path).model)
    assert not mark.exists()


def test_an_earlier_result_is_replaced_with_all_its_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    again(ew.simulate(model(), **DETAIL), tmp_path)
    names = set(snapshot(tmp_path))
    again(ew.simulate(model(seed=1), runs=3), tmp_path)
    assert len(snapshot(tmp_path)) == len(names)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["manifest.json", *saving.TABLES])
def test_someone_else_s_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    others = {"series_by": "class", "snapshots": 1, "reproduction": True}
    people = pd.DataFrame({"class": ["a", "b"] * 20})
    everything = ew.Model(ew.ErdosRenyi(40, 4), ew.SIR(0.5, 0.5), attributes=people)
    with pytest.raises(ew.InputError, match=name):
        ew.simulate(everything, runs=1, **RECORDERS, **others).save(tmp_path)
    assert snapshot(tmp_path) == {name: b"mine"}


def test_a_full_disk_leaves_the_earlier_result(tmp_path, monkeypatch):
    earlier = again(ew.simulate(model(), **DETAIL), tmp_path)
    write = attachments.write_table

    def fill(columns, path):
        write(columns, path)
        if "target" in columns:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(attachments, "write_table", fill)
    with pytest.raises(OSError, match=r"No space.*transmissions\.parquet"):
        ew.simulate(model(), runs=3).save(tmp_path)
    assert_same(ew.load(tmp_path), earlier)


def test_a_missing_or_changed_file_is_named(tmp_path):
    ew.simulate(model(), **DETAIL).save(tmp_path)
    for path in tmp_path.rglob("*.parquet"):
        content = path.read_bytes()
        path.write_bytes(content[:50] + bytes([content[50] ^ 1]) + content[51:])
        with pytest.raises(ew.InputError, match=f"{path.name} is damaged"):
            ew.load(tmp_path)
        path.unlink()
        with pytest.raises(ew.InputError, match=f"{path.name} is missing"):
            ew.load(tmp_path)
        path.write_bytes(content)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 4}, "format 4.*upgrade"),
        ({"points": None}, "damaged"),
        ({"models": {"": {"kind": "os.system"}}}, "damaged"),
        ({"numbers": ["../../elsewhere"]}, "damaged"),
        ({"holds": "cake"}, "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_read_is_refused(tmp_path, change, message):
    ew.simulate(model(), runs=1).save(tmp_path)
    path = tmp_path / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ew.InputError, match=message):
        ew.load(tmp_path)


def test_a_place_without_a_result_is_named(tmp_path):
    with pytest.raises(ew.InputError, match="has no manifest"):
        ew.load(tmp_path)
    with pytest.raises(ew.InputError, match="does not exist"):
        ew.load(tmp_path / "absent")


def test_warnings_stay_warnings(tmp_path):
    network = model().network.with_notes("A remark.", WarningNote("A doubt."))
    result = ew.simulate(model().replace({"network": network}), runs=1, store=tmp_path / "store")
    for each in (result, ew.load(tmp_path / "store"), again(result, tmp_path / "saved")):
        assert [note for note in each.notes if isinstance(note, WarningNote)] == ["A doubt."]
        assert "A remark." in each.notes


def test_an_information_layer_s_warning_stays_one():
    layer = ew.StaticNetwork(nx.path_graph(3)).with_notes(WarningNote("A doubt."))
    wary = ew.RiskPerception(1, information=layer)
    (note,) = ew.Model(nx.path_graph(3), ew.SIR(1, 1), behaviors=[wary]).notes
    assert isinstance(note, WarningNote)
