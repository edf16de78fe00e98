"""Series, groups and individuals."""

import numpy as np
import pandas as pd
import pytest
from engine.cases import some, stage_graphs
from engine.reacting import model_of
from reference.recorders import Recorders, ever_infected
from reference.stages import Stages
from support.agreement import from_engine, samplers, simulator

import epiwary as ew
from epiwary.engine.recording import series_columns

N, STEPS, RUNS = 30, 41, 24
CONTACTS = ew.ActivityDriven(N, 0.05).record(23, 1).contacts
RECORD = ew.ContactNetwork(pd.RangeIndex(N), CONTACTS, steps=23, step_seconds=43_200)
REACTIONS = [
    ew.SymptomTesting(0.5, delay=2),
    ew.Screening(7, sensitivity=0.5),
    ew.Isolation(3, adoption=some(0.7)),
    ew.GroupClosure("group", cases=2, within=9, duration=4),
    ew.SpreadingAwareness(0.3, 0.2, 0.3, information=ew.Ring(N, 1)),
]
TRACING = ew.ContactTracing(5, 3, probability=0.5, delay=1)
GRAPHS = stage_graphs(0.38)
MODELS = {
    "recorded": (RECORD, ew.SIR(0.9, 0.05), []),
    "recorded, reactions": (RECORD, ew.SIRS(0.9, 0.05, 0.3), [*REACTIONS, TRACING]),
    "two levels of infectiousness": (ew.ErdosRenyi(N, 5, seed=1), GRAPHS["carriers"], []),
    "drawn for each run": (ew.ErdosRenyi(N, 6), GRAPHS["branches"], [*REACTIONS, TRACING]),
    "reinfection": (ew.RandomLinks(N, 2, seed=1), GRAPHS["infected while infectious"], REACTIONS),
    "dense": (ew.RandomLinks(N, 2, seed=1), ew.SIS(0.4, 0.6, immediate_reinfection=True), []),
    "activity": (ew.ActivityDriven(N, 0.8, links=2), GRAPHS["partly immune"], REACTIONS),
}
RECORDING = {"every": 4, "by": "group", "individuals": True, "curves": RUNS, "transmissions": RUNS}


@pytest.fixture(params=MODELS)
def model(request):
    network, disease, behaviors = MODELS[request.param]
    return model_of(network, disease, *behaviors, initial=ew.Initial(count=2, immune=0.1))


def text(array):
    """In which NaN equals NaN."""
    return repr(array.tolist())


def test_a_recorder_changes_no_outcome_and_no_other_recorder(model):
    for sampler in samplers(model, steps=STEPS):
        full = simulator(model, sampler, steps=STEPS, **RECORDING).run(0, RUNS)
        assert full.outcomes["infections"].mean() > 3
        for options in {}, *({name: value} for name, value in RECORDING.items()):
            batch = simulator(model, sampler, steps=STEPS, **options).run(0, RUNS)
            assert text(batch.outcomes) == text(full.outcomes[list(batch.outcomes.dtype.names)])
            for name in options:
                name = {"every": "series", "by": "groups"}.get(name, name)
                assert text(getattr(batch, name)) == text(getattr(full, name))


def test_recorders_do_not_depend_on_batches(model):
    for sampler in samplers(model, steps=STEPS):
        made = simulator(model, sampler, steps=STEPS, **RECORDING)
        whole = made.run(0, RUNS)
        parts = [made.run(first, count) for first, count in [(9, 15), (1, 8), (1, 0), (0, 1)]][::-1]
        for name in "outcomes", "curves", "transmissions", "series", "groups":
            joined = np.concatenate([getattr(part, name) for part in parts])
            assert text(joined) == text(getattr(whole, name))
        assert np.array_equal(sum(part.individuals for part in parts), whole.individuals)


@pytest.mark.parametrize("every", [1, 4, STEPS, 1000])
def test_a_series_has_the_sums_within_each_interval_and_the_counts_at_its_end(model, every):
    runs, recorders = from_engine(model, None, RUNS, steps=STEPS), Recorders(model, Stages(model))
    expected = []
    for run, curve in enumerate(map(runs.curve, range(RUNS))):
        if model.behaviors:  # tests go on, and the aware may yet forget
            quiet = curve[-1] * [name not in recorders.flows for name in recorders.columns]
            curve = np.vstack([curve, *[quiet] * (STEPS + 1 - len(curve))])
        last = len(curve) - 1
        own = runs.transmissions[
            (runs.transmissions[:, 0] == run) & (runs.transmissions[:, 2] >= 0)
        ]
        counts = dict(zip(recorders.columns, curve.T, strict=True))
        counts["infections"] = np.bincount(own[:, 1] + 1, minlength=last + 1)
        ends = sorted({*range(0, last, every), last})
        columns = {"run": [run] * len(ends), "step": ends}
        for name, values in counts.items():
            summed = name in ("infections", "detections")
            columns[name] = np.diff(values.cumsum()[ends], prepend=0) if summed else values[ends]
        expected.append(np.column_stack([columns[name] for name in series_columns(model)]))
    series = simulator(model, steps=STEPS, every=every).run(0, RUNS).series
    np.testing.assert_array_equal(series, np.vstack(expected))


def test_groups_and_individuals_follow_from_the_transmissions(model):
    options = {"steps": STEPS, "by": "group", "individuals": True}
    recorders = Recorders(model, Stages(model), **options)
    for sampler in samplers(model, steps=STEPS):
        runs, people = from_engine(model, sampler, RUNS, **options), np.zeros((N, 4), int)
        for run, outcome in enumerate(runs.outcomes):
            rows = runs.transmissions[runs.transmissions[:, 0] == run, 1:].tolist()
            expected = recorders.run(runs.curve(run).tolist(), rows).outcome
            found = [outcome[runs.names.index(name)] for name in expected]
            assert found == pytest.approx([*map(float, expected.values())], nan_ok=True)
            cases = {target for _, source, target in rows if source < 0}
            people[list(cases), 0] += 1
            people[list(ever_infected(rows) - cases), 1] += 1
            for _, source, target in rows:
                people[target, 2] += 1
                people[source, 3] += source >= 0
        individuals = simulator(model, sampler, **options).run(0, RUNS).individuals
        np.testing.assert_array_equal(individuals, people)
