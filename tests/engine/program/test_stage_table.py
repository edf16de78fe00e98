import math

import numpy as np
import pytest
from engine.cases import diseases, stage_graphs
from reference.stages import Stages

import epiwary as ew
from epiwary.engine.core import state
from epiwary.engine.program.stage_table import stage_table

DISEASES = diseases(0.4) | stage_graphs(0.4)
pytestmark = pytest.mark.filterwarnings("ignore::epiwary.InputWarning")


def successors(row, constants):
    """{row: probability}. Branches are pairs of a cumulative probability and a row."""
    found, at = {}, row["branches"]
    while at >= 0 and sum(found.values()) < 1 - 1e-12:
        found[int(constants[at + 1])] = constants[at] - sum(found.values())
        at += 2
    return {row["next"]: 1} if row["next"] >= 0 else found


def mean_length(row):
    if row["shape"] == 0:
        return (
            -1 / np.expm1(-1 / row["scale"]) if 0 < row["scale"] < math.inf else row["scale"] or 1
        )
    return row["scale"] * (1 if row["shape"] == math.inf else row["shape"])


@pytest.mark.parametrize("disease", DISEASES.values(), ids=DISEASES)
def test_the_rows_say_what_the_references_stages_do(disease):
    model = ew.Model(ew.Ring(3, 1), disease)
    table, stages, names = (
        stage_table(model, model),
        Stages(model),
        [*disease.graph.nodes, "immune"],
    )
    rows = dict(zip(names, table.rows, strict=True))
    for name, row in rows.items():
        stage, flags = stages[name], row["flags"]
        assert bool(flags & state.INFECTIOUS) == (stage.infectiousness > 0)
        assert bool(flags & state.VISIBLE) == stage.visible
        assert bool(flags & state.NOT_SUSCEPTIBLE) == (stage.susceptibility == 0)
        assert row["active"] == (name in stages.active)
        found = {names[k]: p for k, p in successors(row, table.constants).items()}
        assert not stage.duration or found == pytest.approx(stages.then[name][0])
        mean = getattr(stage.duration, "mean", None) or (stage.duration and 1 / stage.duration)
        assert mean_length(row) == pytest.approx(mean or math.inf)
        assert -np.expm1(-row["hazard"]) == pytest.approx(row["infection"])
        for target, other in rows.items():
            expected = disease.infection * stage.infectiousness * stages[target].susceptibility
            assert row["infection"] * other["susceptibility"] == pytest.approx(expected)
    assert table.infection == table.rows["infection"].max()
