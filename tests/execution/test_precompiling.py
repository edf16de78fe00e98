"""A call finds out beforehand which kernels it lacks."""

import pytest

import epiwary as ew
from epiwary.execution import precompiling
from epiwary.jit import side_by_side
from epiwary.jit.compiling import Variant

RECORD = ew.ActivityDriven(10, 0.5).record(20, seed=0)
OPTIONS = {"plain": [], "aware": [ew.ContactAwareness(1)], "tested": [ew.SymptomTesting()]}


class Asked(Exception):
    pass


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        (10, ["loop", "loop", "reactions"]),
        (1000, ["lanes", "loop", "loop", "reactions", "recorded"]),
    ],
)
def test_a_comparison_asks_for_all_its_kernels_at_once(monkeypatch, runs, expected):
    def ask(variants, processes):
        raise Asked(processes, {each.name: each.kernel.__module__ for each in variants})

    monkeypatch.setattr(precompiling, "_kinds_seen", set())
    monkeypatch.setattr(precompiling, "cores", lambda: 8)
    monkeypatch.setattr(Variant, "load", lambda self: False)
    monkeypatch.setattr(side_by_side, "compile_all", ask)
    models = {
        name: ew.Model(RECORD, ew.SIR(0.3, 0.1), behaviors=behaviors)
        for name, behaviors in OPTIONS.items()
    }
    with pytest.raises(Asked) as asked:
        ew.compare(models, runs=runs, workers=2)
    processes, modules = asked.value.args
    assert processes == 2
    assert sorted(each.rpartition(".")[2] for each in modules.values()) == expected
