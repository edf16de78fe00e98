"""An edited manifest never relabels runs, whether or not it has a checksum."""

import json
import shutil
from pathlib import Path

import pytest
from support.sample_studies import assert_same, model

import epiwary as ew
from epiwary.studies.simulation import compare_sweeps

SAMPLES = Path(__file__).parent / "format_1"
GRID = {"disease.infection": [0.1, 0.9], "disease.recovery": [ew.Duration(4), ew.Duration(9)]}
OPTIONS = {"runs": 3, "seed": 1, "steps": 50, "curves": 1}


def edit(directory, change):
    path = directory / "manifest.json"
    manifest = json.loads(path.read_text())
    change(manifest)
    path.write_text(json.dumps(manifest))


def swap(manifest, *names, other=-1):
    first, last = manifest["points"][0], manifest["points"][other]
    for name in names or list(first.keys() - {"key"}):
        first[name], last[name] = last[name], first[name]


def relabel(manifest):
    point = manifest["points"][0]
    point["values"]["disease.infection"] = point["model"]["disease"]["infection"] = 0.5


EDITS = {
    "points swapped": swap,
    "points swapped that differ in a component": lambda m: swap(m, other=1),
    "values swapped": lambda m: swap(m, "values"),
    "models swapped": lambda m: swap(m, "model"),
    "a value and its model": relabel,
    "a value removed": lambda m: m["points"][0]["values"].pop("disease.infection"),
    "a point's model": lambda m: m["points"][0]["model"]["initial"].update(immune=0.5),
    "the model": lambda m: next(iter(m["models"].values()))["initial"].update(immune=0.5),
    "a point's runs": lambda m: m["points"][0].update(runs=1),
    "a point's seed": lambda m: m["points"][0].update(seed=7),
    "the seed": lambda m: m.update(seed=7),
    "the steps": lambda m: m["settings"].update(steps=7),
    "the columns": lambda m: m["columns"].pop(),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    directory = tmp_path_factory.mktemp("saved")
    ew.sweep(model(), GRID, store=directory / "store", **OPTIONS).save(directory / "result")
    return directory


@pytest.mark.parametrize("name", EDITS)
@pytest.mark.parametrize("kind", ["result", "store"])
@pytest.mark.parametrize("has_checksum", [True, False])
def test_an_edit_is_refused(saved, tmp_path, kind, name, has_checksum):
    copy = shutil.copytree(saved / kind, tmp_path / kind)
    edit(copy, lambda manifest: has_checksum or manifest.pop("checksum"))
    assert len(ew.load(copy).outcomes) == 12
    edit(copy, EDITS[name])
    with pytest.raises(ew.InputError, match=r"manifest\.json .*was edited"):
        ew.load(copy)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        *[
            (kind, EDITS[name])
            for kind in ("result", "store")
            for name in ("the seed", "the model")
        ],
        ("result", lambda m: m["points"].reverse()),
        ("result", lambda m: (m["points"].pop(), m["models"].popitem())),
        ("result", lambda m: [point.update(runs=1) for point in m["points"]]),
        ("store", swap),
        ("store", relabel),
        ("store", lambda m: swap(m, "values")),
    ],
)
def test_an_edit_of_what_the_first_release_saved_is_refused(tmp_path, kind, change):
    edit(copy := shutil.copytree(SAMPLES / kind, tmp_path / kind), change)
    with pytest.raises(ew.InputError, match="was edited"):
        ew.load(copy)


def test_the_checksum_covers_what_the_tables_cannot_show(saved, tmp_path):
    copy = shutil.copytree(saved / "result", tmp_path / "copy")
    edit(copy, lambda m: next(iter(m["networks"].values())).update(step_seconds=60))
    with pytest.raises(ew.InputError, match="checksum"):
        ew.load(copy)


def test_the_same_call_repairs_a_store(saved, tmp_path):
    edit(copy := shutil.copytree(saved / "store", tmp_path / "copy"), swap)
    ew.sweep(model(), GRID, store=copy, **OPTIONS)
    assert_same(ew.load(copy), ew.load(saved / "result"))


def test_varied_points_without_a_checksum_still_open(tmp_path):
    points = [
        {"behaviors": []},
        {"behaviors.0.window": "1min", "network.repeat": False},
        {"behaviors.0.strength": float("inf"), "initial.people": [100, 101]},
        {"disease": ew.SEIR(0.5, 0.5, 0.5), "disease.infection": 1},
    ]
    scenarios = {"plain": (model(), None), "swept": (model(), points)}
    result = compare_sweeps(scenarios, store=tmp_path / "store", runs=2, steps="10min")
    result.save(tmp_path / "result")
    for kind in ("result", "store"):
        edit(tmp_path / kind, lambda manifest: manifest.pop("checksum"))
        assert_same(ew.load(tmp_path / kind), result)
