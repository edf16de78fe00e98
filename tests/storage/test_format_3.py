"""Directories in format 3. They must open for ever, so never write them anew."""

from pathlib import Path

import pytest
from support.saved_studies import models_of_format_3, study_of_format_3

import epiwary as ew

SAMPLES = Path(__file__).parent / "format_3"


@pytest.mark.parametrize("name", ["result", "store", "made now"])
def test_a_sample_has_its_models_and_tables(name):
    result = study_of_format_3() if name == "made now" else ew.load(SAMPLES / name)
    assert (result.seed, result.partial, result.models) == (5, False, models_of_format_3())
    names = ["infections_at_home", "infections_=school", "total_<ward>", "peak_<ward>"]
    outcomes = result.outcomes[[*names, "days_missed_=school"]]
    assert outcomes.values.tolist() == [[2, 1, 1, 1, 0]] * 2 + [[1, 0, 0, 0, 1]] * 2
    layers = result.transmissions["layer"].fillna("").tolist()
    assert layers == ["", "at_home", "=school", "at_home", "", "at_home"]
    series = result.series.query("run == 1 and step <= 6 and scenario == 'usual'")
    columns = ["role", "step", "infections", "<ward>", "new_<ward>", "well"]
    assert series[columns].values.tolist() == [
        ["a", 0, 0, 0, 0, 0], ["a", 2, 0, 0, 0, 0], ["a", 4, 1, 1, 1, 0], ["a", 6, 0, 0, 0, 1],
        ["b", 0, 0, 0, 0, 0], ["b", 2, 2, 0, 0, 1], ["b", 4, 0, 0, 0, 2], ["b", 6, 0, 0, 0, 2],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"disease.stages.<ward>.duration.mean": 3}, "stages.<ward>.duration.mean is 2.* and 3"),
        ({"network.layers.town": None}, "keys at_home, =school, town there, and at_home, =school"),
        ({"infectiousness": 0.5}, "infectiousness is at its default there and 0.5 here"),
    ],
)
def test_a_store_names_the_path_at_which_a_model_differs(change, message, tmp_path):
    model = models_of_format_3()["usual"]
    ew.simulate(model, runs=1, store=tmp_path)
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(model.replace(change), runs=1, store=tmp_path)


def test_a_store_resumes_whatever_the_model_has_at_a_swept_path(tmp_path):
    model, path = models_of_format_3()["usual"], "network.layers.at_home.transmission"
    first = ew.sweep(model, {path: [0, 1]}, runs=1, store=tmp_path)
    again = ew.sweep(model.replace({path: 0.5}), {path: [0, 1]}, runs=1, store=tmp_path)
    assert first.outcomes["infections"].tolist() == again.outcomes["infections"].tolist() == [0, 3]
