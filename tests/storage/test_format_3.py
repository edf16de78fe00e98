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
