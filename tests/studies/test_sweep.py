import itertools

import numpy as np
import pandas as pd
import pytest
from support.sample_studies import TABLES, assert_same, contact_table, counting_runs, model

import epiwary as ew
from epiwary.common import memory

GRID = {"disease.infection": [0.2, 0.6], "behaviors.0.adoption.susceptible": [0, 0.5, 1]}


def test_each_point_has_the_runs_of_simulate():
    options = {"runs": 30, "seed": 1, "curves": 2, "transmissions": 3}
    result = ew.sweep(model(), GRID, **options)
    points = result.outcomes[list(GRID)].drop_duplicates().to_dict("records")
    assert [tuple(each.values()) for each in points] == [
        (infection, share) for infection in (0.2, 0.6) for share in (0, 0.5, 1)
    ]
    for point in points:
        alone = ew.simulate(model().replace(point), **options)
        for name in TABLES:
            table = getattr(result, name)
            rows = table[(table[list(GRID)] == pd.Series(point)).all(axis=1)]
            rows = rows.drop(columns=list(GRID)).reset_index(drop=True)
            pd.testing.assert_frame_equal(rows, getattr(alone, name))
    assert_same(result, ew.sweep(model(), points, **options))
    assert_same(result, ew.sweep(model(), pd.DataFrame(points), **options))


def test_a_sweep_keeps_no_curves_unless_asked():
    with pytest.warns(ew.InputWarning, match="curves=True"):
        assert ew.sweep(model(), GRID, runs=2).curves.empty


@pytest.mark.parametrize(
    "values", [np.arange(1, 4), range(1, 4), pd.Series([1, 2, 3]), iter([1.0, 2.0, 3.0])]
)
def test_values_may_be_any_list_and_stand_as_the_model_keeps_them(values):
    column = ew.sweep(model(), {"behaviors.0.window": values}, runs=1).outcomes.iloc[:, 0]
    assert column.tolist() == [1, 2, 3]
    assert column.dtype == np.int64


def test_none_lengths_and_components_are_values_too():
    grid = {"behaviors.0.window": [5, None, "1min"], "disease.recovery": [0.1, ew.Duration(4)]}
    summary = ew.sweep(model(), grid, runs=3).summary().query("outcome == 'attack_rate'")
    assert summary["behaviors.0.window"].tolist() == [5, 5, None, None, "1min", "1min"]
    assert summary["disease.recovery"].tolist() == [0.1, "Duration(mean=4.0)"] * 3


def test_networks_that_print_alike_get_different_names():
    network = model().network
    result = ew.sweep(model(), {"network": [network, network._with({"repeat": False})]}, runs=1)
    assert result.outcomes.network.tolist() == [repr(network), f"{network!r} #2"]


def test_precautions_with_one_source_and_other_values_stay_apart(tmp_path):
    def careful(factor):
        @ew.precaution
        def fixed(seen):
            return factor

        return fixed

    result = ew.sweep(model(), {"behaviors.0": [careful(0.0), careful(1.0)]}, store=tmp_path)
    spread = result.outcomes.groupby("behaviors.0").infections.any()
    assert spread.to_dict() == {"fixed()": False, "fixed() #2": True}
    assert_same(ew.load(tmp_path), result)

    ew.simulate(model().replace({"behaviors.0": careful(0.0)}), store=tmp_path / "one")
    with pytest.raises(ew.InputError, match=r"behaviors\.0 uses other code or values"):
        ew.simulate(model().replace({"behaviors.0": careful(1.0)}), store=tmp_path / "one")


def test_a_point_that_leaves_out_a_path_has_the_model_s_value():
    points = [{"disease.infection": 0.1}, {"behaviors": []}, {"behaviors.0.strength": 9}]
    outcomes = ew.sweep(model(), points, runs=1).outcomes
    assert outcomes["disease.infection"].tolist() == [0.1, 0.3, 0.3]
    assert outcomes["behaviors.0.strength"].tolist() == [2, None, 9]


def test_the_size_of_a_network_can_be_swept():
    ring = ew.Model(ew.Ring(10, 1), ew.SIR(1, 1))
    outcomes = ew.sweep(ring, {"network.n": [1e1, 1e2]}, runs=1).outcomes
    assert outcomes["network.n"].tolist() == [10, 100]
    assert outcomes.infections.tolist() == [9, 99]


def test_a_file_is_read_once_for_each_way_to_read_it(tmp_path):
    contact_table().to_csv(tmp_path / "contacts.csv", index=False)
    base = model().replace({"network": ew.read_contacts(tmp_path / "contacts.csv")})
    grid = {"disease.infection": [0.1, 0.2, 0.3], "network.step": ["20s", "1min"]}
    result = ew.sweep(base, grid, runs=1)
    networks = [point.model.network for point in result._data.study.points]
    assert [each.step_seconds for each in networks] == [20, 60] * 3
    assert len(set(map(id, networks))) == 2
    assert result.outcomes["network.step"].tolist() == ["20s", "1min"] * 3


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"disease.infection": [0.1, 1.4]}, r"disease.infection=1.4 is not a probability"),
        ({"disease.infectoin": [0.1]}, "did you mean 'infection'"),
        ({"behaviors.1.strength": [1]}, "no 'behaviors.1'"),
        ({"disease.infection": 0.1}, "not a list of values"),
        ({"behaviors.0.window": "1min"}, "not a list of values"),
        ({"disease.infection": {0.1, 0.2}}, "not a list of values"),
        ({"disease.infection": []}, "no values"),
        ({"disease.infection": [0.1, 0.2, 0.1]}, "infection=0.1 twice"),
        ({"disease.recovery": [0.1, 0]}, r"never end.*disease.recovery=0"),
        ({"initial.count": [1, 41]}, r"41 index cases.*initial.count=41"),
        ({"behaviors.0.window": range(1, 10**14)}, "memory"),
        ({3: [1]}, "not a path"),
        ([{"disease.infection": 0.1}, 0.2], "point 1"),
        ([{"disease.infection": [0.1, 0.2]}], "not a probability"),
        ({}, "grid="),
        ([], "grid="),
        ([{}], "grid="),
        ("disease.infection", "grid="),
    ],
)
def test_every_point_is_checked_before_any_run(grid, message, tmp_path):
    with counting_runs() as done, pytest.raises(ew.InputError, match=message):
        ew.sweep(model(), grid, store=tmp_path / "store")
    assert not done
    assert not (tmp_path / "store").exists()


class Unlistable:
    def __init__(self, length):
        self.length = length

    def __len__(self):
        return self.length

    def __iter__(self):
        pytest.fail("the values were listed")


@pytest.mark.parametrize(
    ("grid", "runs"),
    [
        ({"disease.infection": Unlistable(1000), "disease.recovery": Unlistable(1000)}, 1),
        ({"disease.infection": Unlistable(1000)}, 10_000),
        (Unlistable(10**6), 1),
        ({"behaviors.0.window": range(10**400)}, 1),
        ({"behaviors.0.window": itertools.count(1)}, 1),
        ({"behaviors.0.window": iter(range(1, 999)), "behaviors.0.start": iter(range(999))}, 1),
        (({"behaviors.0.window": window} for window in itertools.count(1)), 1),
        ({"initial.people": [range(10**12)]}, 1),
        ([{"initial.people": range(10**12)}], 1),
        ([{"initial.people": itertools.count()}], 1),
    ],
)
def test_a_huge_grid_is_refused_before_it_is_listed(grid, runs, monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 2e7)
    with pytest.raises(ew.InputError, match=r"memory.*sweep fewer"):
        ew.sweep(model(), grid, runs=runs)
