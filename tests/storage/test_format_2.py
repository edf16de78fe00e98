"""Directories in format 2. They must open for ever, so never write them anew."""

from pathlib import Path

import pytest
from support.saved_studies import models_of_format_2

import epiwary as ew

SAMPLES = Path(__file__).parent / "format_2"


@pytest.mark.parametrize("name", ["result", "store"])
def test_a_sample_has_its_models_and_tables(name):
    result = ew.load(SAMPLES / name)
    assert (result.seed, result.partial, result.models) == (4, False, models_of_format_2())
    outcomes = result.outcomes[["attack_rate", "index_offspring", "detections", "closures"]]
    assert outcomes.values.tolist() == [[1, 1, 0, 0]] * 2 + [[0.5, 1, 1, 1]] * 2
    assert result.curves["007"].tolist() == [0, 1, 2, 3, 4, 0, 1, 2]
    assert result.transmissions.target.tolist() == ["Ana", "Bo", "Cy", "Dée", "Ana", "Bo"]
    series = result.series.query("run == 1")
    assert series.time.tolist() == [0, 3, 4] * 2
    assert series.infections.tolist() == [0, 3, 0, 0, 1, 0]
    assert series["=ill"].tolist() == [1, 1, 0, 1, 0, 0]
    assert result.groups[["class", "attack_rate", "absence"]].values.tolist() == [
        ["01", 1, 0], ["02", 1, 0], ["01", 1, 2], ["02", 0, 0]
    ]  # fmt: skip
    people = result.individuals.query("scenario == 'closing'").fillna(-1)
    assert people[["age", "risk", "offspring"]].values.tolist() == [
        [30, -1, 1], [7, 1, 0], [8, 0, -1], [9, 0, -1]
    ]  # fmt: skip


def test_names_that_later_features_use_stay_the_users_own(tmp_path):
    """Version 0.2.0 saved it, with `Screening`, before such models counted their tests."""
    ew.load(SAMPLES / "screening").save(tmp_path)
    for result in map(ew.load, (SAMPLES / "screening", tmp_path)):
        stages = ["date", "imported", "doses", "new_doses"]
        assert result.series[stages].sum().tolist() == [88, 141, 302, 485]
        assert result.outcomes["detections"].tolist() == [0] * 6 + [1, 1, 1, 2, 2, 1]
        precaution = result.models["b"].behaviors[-1]
        assert (precaution.keywords, precaution.layers) == ((("layers", 2.0),), None)
