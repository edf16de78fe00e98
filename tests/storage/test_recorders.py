"""Resuming a store with other recorders, and with sums over runs, which cannot be cut."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from support.sample_studies import RECORDERS, assert_same, batches_of, counting_runs, school

import epiwary as ew
from epiwary.results.chunks import Chunk, most_runs_without_overlap
from epiwary.storage import checkpoints

CALL = {"runs": 30, "seed": 1, "curves": 3, **RECORDERS}


def resumed(store, model=None, **changes):
    """The runs that a call does. Its tables, and then the store's, must be those of a new call."""
    model, options = model or school(), CALL | changes
    with counting_runs() as done:
        result = ew.simulate(model, store=store, **options)
    with batches_of(10):
        assert_same(result, ew.simulate(model, workers=1, **options))
    assert_same(ew.load(store), result)
    return sorted(number for _, number in done)


def test_only_runs_that_lack_a_recorder_are_done_again(tmp_path):
    with batches_of(0):
        everything = list(range(30))
        assert resumed(tmp_path) == everything
        assert resumed(tmp_path, runs=35) == [30, 31, 32, 33, 34]
        assert resumed(tmp_path, runs=11) == []
        assert resumed(tmp_path, curves=5, transmissions=1) == [0, 3, 4]
        assert resumed(tmp_path, every=None, by=None, individuals=False) == []
        assert resumed(tmp_path, every="140s") == []
        assert resumed(tmp_path, every=3) == everything
        assert resumed(tmp_path, by="age") == everything
        assert resumed(tmp_path) == []


def test_a_chunk_with_sums_serves_only_as_a_whole(tmp_path):
    with batches_of(10):
        ew.simulate(school(), store=tmp_path, workers=1, **CALL)
        (stored,) = checkpoints.read_all(tmp_path).values()
        (last,) = (each.chunk for each in stored if each.chunk.stop == 30)
        assert last.first < 10
        assert resumed(tmp_path, runs=20, individuals=False) == []
        assert resumed(tmp_path, runs=20) == list(range(last.first, 20))
        assert resumed(tmp_path, runs=20) == resumed(tmp_path) == []
        assert resumed(tmp_path, runs=40) == list(range(30, 40))
        assert resumed(tmp_path, runs=25) == list(range(20, 25))


def test_whole_chunks_are_chosen_to_cover_the_most_runs():
    spans = [(0, 50), (0, 40), (40, 100), (50, 60), (100, 101), (90, 105)]
    chunks = [Chunk(first, stop - first, {}) for first, stop in spans]
    assert most_runs_without_overlap(chunks) == [1, 2, 4]


def test_a_store_minds_only_the_attributes_that_are_used(tmp_path):
    def changed(**columns):
        return school().replace({"attributes": school().attributes.assign(**columns)})

    resumed(tmp_path, by="age")
    assert resumed(tmp_path, changed(height=1), by="age") == []
    assert resumed(tmp_path, changed(age=np.arange(40) % 2), by="age") == list(range(30))
    with pytest.raises(ew.InputError, match="attributes has other data"):
        resumed(tmp_path, changed(**{"class": "a"}))


def test_a_partial_store_has_the_tables_of_its_finished_runs(tmp_path):
    with batches_of(0):
        ew.simulate(school(), store=tmp_path / "store", **CALL | {"transmissions": True})
    for path in sorted((tmp_path / "store" / "batches").iterdir())[:10]:
        path.write_bytes(path.read_bytes()[:-30])
    with pytest.warns(ew.InputWarning, match="20 of 30"):
        partial = ew.load(tmp_path / "store")
    assert partial.series.run.unique().tolist() == partial.outcomes.run.tolist()
    events = partial.transmissions.query("target == 100")
    started = events.source.isna().sum()
    assert partial.individuals.risk[0] == (len(events) - started) / (20 - started)
    partial.save(tmp_path / "saved")
    with pytest.warns(ew.InputWarning, match="20 of 30"):
        assert_same(ew.load(tmp_path / "saved"), partial)
    assert len(resumed(tmp_path / "store")) == 10


def test_a_store_without_any_run_has_empty_tables(tmp_path):
    ew.simulate(school(), store=tmp_path, **CALL)
    for path in (tmp_path / "batches").iterdir():
        path.unlink()
    with pytest.warns(ew.InputWarning, match="0 of 30"):
        empty = ew.load(tmp_path)
    assert empty.series.empty
    assert empty.groups.attack_rate.isna().tolist() == [True, True]
    assert empty.individuals.risk.isna().all()


def test_sums_take_the_same_memory_however_many_chunks_there_are(tmp_path):
    people, runs = 20_000, 60
    model = ew.Model(ew.Ring(people, 1), ew.SIR(0.1, 1))
    ew.simulate(model, runs=1, individuals=True)
    for _ in ("running", "resuming"):
        tracemalloc.start()
        with batches_of(0):
            ew.simulate(model, runs=runs, seed=1, individuals=True, workers=1, store=tmp_path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 32 * people * runs / 3
    files = list((tmp_path / "batches").iterdir())
    assert len(files) == runs
    assert max(path.stat().st_size for path in files) < people


def test_saving_again_removes_the_tables_that_the_new_result_lacks(tmp_path):
    ew.simulate(school(), **CALL).save(tmp_path)
    assert pd.read_parquet(tmp_path / "individual_counts.parquet").started.sum() == 30
    ew.simulate(ew.Model(ew.Ring(5, 1), ew.SIR(1, 1))).save(tmp_path)
    files = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.parquet")}
    assert files == json.loads((tmp_path / "manifest.json").read_text())["files"].keys()
    assert len(files) == 3
