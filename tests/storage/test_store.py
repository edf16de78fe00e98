import json
import random
import shutil

import pandas as pd
import pytest
from support.sample_studies import (
    assert_same,
    batches_of,
    contact_table,
    counting_runs,
    model,
    snapshot,
)

import epiwary as ew
from epiwary.common.warnings import WarningNote
from epiwary.storage import checkpoints, locking

GRID = {"disease.infection": [0.2, 0.4]}
OPTIONS = {"runs": 40, "seed": 1, "curves": 3, "transmissions": 2}


def sweep(store, base=None, grid=GRID, **options):
    return ew.sweep(base or model(), grid, store=store, **OPTIONS | options)


@pytest.fixture
def small_batches():
    with batches_of(0):
        yield


def test_the_same_call_again_does_and_writes_nothing(tmp_path):
    first, files = sweep(tmp_path), snapshot(tmp_path)
    with counting_runs() as done:
        assert_same(sweep(tmp_path), first)
    assert not done
    assert snapshot(tmp_path) == files
    assert_same(first, sweep(None))
    loaded = ew.load(tmp_path)
    assert_same(loaded, first)
    assert (loaded.model, loaded.seed, loaded.partial) == (model(), 1, False)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"runs": 50}, {0.2: range(40, 50), 0.4: range(40, 50)}),
        ({"grid": {"disease.infection": [0.4, 0.1, 0.2]}}, {0.1: range(40)}),
        ({"curves": 5}, {0.2: [3, 4], 0.4: [3, 4]}),
        ({"transmissions": 3, "runs": 41}, {0.2: [2, 40], 0.4: [2, 40]}),
        ({"runs": 7, "curves": 1, "transmissions": 0}, {}),
        ({"base": model().replace({"disease.infection": 0.9})}, {}),
    ],
)
def test_another_call_does_only_what_is_missing(tmp_path, more, expected):
    sweep(tmp_path)
    with counting_runs() as done:
        result = sweep(tmp_path, **more)
    assert sorted((each.disease.infection, run) for each, run in done) == [
        (value, run) for value, runs in expected.items() for run in runs
    ]
    assert_same(result, sweep(None, **more))
    assert_same(ew.load(tmp_path), result)


def test_any_order_of_calls_gives_the_tables_of_a_fresh_call(tmp_path):
    draw = random.Random(0).randrange
    for _ in range(12):
        options = {"runs": draw(1, 30), "curves": draw(30), "transmissions": draw(30)}
        assert_same(sweep(tmp_path, **options), sweep(None, **options))


def test_a_comparison_resumes_a_simulation(tmp_path):
    ew.simulate(model(), store=tmp_path, **OPTIONS)
    models = {"usual": model().replace({"behaviors": []}), "careful": model(), "same": model()}
    with counting_runs() as done:
        result = ew.compare(models, store=tmp_path, **OPTIONS)
    assert {each for each, _ in done} == {models["usual"]}
    assert_same(ew.load(tmp_path), result)
    with pytest.raises(ew.InputError, match=r"in 'usual', behaviors is \[\] there"):
        ew.compare(models | {"usual": model()}, store=tmp_path, **OPTIONS)


def test_without_a_seed_the_store_s_is_taken(tmp_path):
    first = sweep(tmp_path, seed=None)
    assert sweep(tmp_path, seed=None).seed == first.seed


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"seed": 2}, "seed=1, not seed=2"),
        ({"steps": 50}, "steps is None there and 50 here"),
        ({"max_attack_rate": 0.5}, "max_attack_rate"),
        ({"base": model().replace({"disease.recovery": 0.1})}, "recovery is 0.05 there and 0.1"),
        ({"base": model().replace({"behaviors.0.window": None})}, "behaviors.0.window is 10"),
        ({"base": model().replace({"disease": ew.SEIR(0.3, 1, 0.05)})}, "SIR there and SEIR"),
        ({"base": model(seed=1)}, "network has other data"),
    ],
)
def test_a_store_of_other_work_is_refused_and_left_intact(tmp_path, other, message):
    sweep(tmp_path)
    files = snapshot(tmp_path)
    with pytest.raises(ew.InputError, match=message):
        sweep(tmp_path, **other)
    assert snapshot(tmp_path) == files
    sweep(tmp_path)  # and is not left locked


def test_a_store_of_another_version_is_refused_but_opens(tmp_path):
    result = sweep(tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["versions"]["epiwary"] = "0.0.1"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ew.InputError, match=r"version 0\.0\.1"):
        sweep(tmp_path)
    assert_same(ew.load(tmp_path), result)


def test_an_input_file_may_move_but_not_change(tmp_path):
    def on(name, table):
        table.to_csv(tmp_path / name, index=False)
        return model().replace({"network": ew.read_contacts(tmp_path / name)})

    sweep(tmp_path / "store", on("a.csv", contact_table()))
    shutil.move(tmp_path / "store", tmp_path / "moved")
    with counting_runs() as done:
        sweep(tmp_path / "moved", on("b.csv", contact_table()))
    assert not done
    with pytest.raises(ew.InputError, match="other data"):
        sweep(tmp_path / "moved", on("a.csv", contact_table()[1:]))


@pytest.mark.parametrize("content", ['{"name": "my app"}', "", "[1]", "\x00\x01"])
def test_someone_else_s_manifest_is_left_alone(tmp_path, content):
    (tmp_path / "manifest.json").write_text(content)
    with pytest.raises(ew.InputError, match="not from epiwary"):
        sweep(tmp_path)
    assert snapshot(tmp_path) == {"manifest.json": content.encode()}


def test_other_files_in_the_directory_are_left_alone(tmp_path):
    (tmp_path / "batches").mkdir()
    for name in ("notes.txt", "outcomes.parquet", "batches/batch-1.npz"):
        (tmp_path / name).write_text("mine")
    files = snapshot(tmp_path)
    sweep(tmp_path)
    sweep(tmp_path, runs=50)
    assert files.items() <= snapshot(tmp_path).items()


def test_a_saved_result_is_not_a_store(tmp_path):
    sweep(None).save(tmp_path)
    files = snapshot(tmp_path)
    with pytest.raises(ew.InputError, match="saved result"):
        sweep(tmp_path)
    assert snapshot(tmp_path) == files


def test_tables_saved_into_a_store_never_outlast_their_call(tmp_path):
    result = sweep(tmp_path)
    result.save(tmp_path)
    assert len(pd.read_parquet(tmp_path / "outcomes.parquet")) == 80
    sweep(tmp_path, runs=41)
    assert not (tmp_path / "outcomes.parquet").exists()
    with pytest.raises(ew.InputError, match="store of other work"):
        result.save(tmp_path)


def test_a_store_in_use_by_this_process_is_refused(tmp_path):
    with locking.locked(tmp_path), pytest.raises(ew.InputError, match="being written"):
        sweep(tmp_path)


def test_a_partial_store_says_so_and_is_then_completed(tmp_path, small_batches):
    whole = sweep(tmp_path)
    for path in sorted(tmp_path.glob("batches/*"))[:30]:
        path.unlink()
    with pytest.warns(UserWarning, match="partial: 50 of 80 runs"):
        partial = ew.load(tmp_path)
    assert partial.partial
    assert "partial" in repr(partial)
    assert "partial" in partial.notes[0]
    assert isinstance(partial.notes[0], WarningNote)
    assert len(partial.outcomes.merge(whole.outcomes)) == 50
    partial.save(tmp_path / "copy")
    with pytest.warns(UserWarning, match="partial"):
        assert_same(ew.load(tmp_path / "copy"), partial)
    partial.save(tmp_path)
    with counting_runs() as done:
        assert_same(sweep(tmp_path), whole)
    assert len(done) == 30
    assert not (tmp_path / "outcomes.parquet").exists()


def test_a_store_without_any_run_opens(tmp_path):
    whole = sweep(tmp_path)
    shutil.rmtree(tmp_path / "batches")
    with pytest.warns(UserWarning, match="0 of 80"):
        empty = ew.load(tmp_path)
    assert list(empty.outcomes) == list(whole.outcomes)
    assert len(empty.outcomes) == len(empty.curves) == len(empty.transmissions) == 0
    assert empty.summary()["mean"].isna().all()
    assert "missing" in repr(empty)


def test_a_damaged_batch_is_done_again_and_no_other(tmp_path, small_batches):
    whole = sweep(tmp_path, runs=5)
    paths = sorted(tmp_path.glob("batches/*"))
    paths[0].write_bytes(paths[0].read_bytes()[:-40])
    paths[1].write_bytes(b"")
    paths[2].write_bytes(bytes(paths[2].stat().st_size))
    with counting_runs() as done:
        assert_same(sweep(tmp_path, runs=5), whole)
    assert len(done) == 3


def test_no_changed_byte_of_a_batch_is_misread(tmp_path):
    def read():
        return [
            (key, each.chunk[:2], each.kept, repr(each.chunk.arrays["outcomes"].tolist()))
            for key, stored in checkpoints.read_all(tmp_path).items()
            for each in stored
        ]

    ew.simulate(model(), runs=1, seed=1, curves=0, store=tmp_path)
    (path,) = tmp_path.glob("batches/*")
    content, intact = path.read_bytes(), read()
    assert len(intact) == 1
    for at in range(len(content)):
        path.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        assert read() in ([], intact)


def test_a_damaged_copy_of_the_network_is_written_again(tmp_path):
    whole = sweep(tmp_path)
    (path,) = tmp_path.glob("inputs/*-contacts.parquet")
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(ew.InputError, match="damaged"):
        ew.load(tmp_path)
    sweep(tmp_path)
    assert_same(ew.load(tmp_path), whole)


def test_another_python_is_named_as_the_cause(tmp_path):
    @ew.precaution
    def wary(seen):
        return 0.5

    careful = model().replace({"behaviors": [wary]})
    sweep(tmp_path, careful)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["versions"]["python"] = "3.9.1"
    manifest["models"][""]["behaviors"][0]["fingerprint"] = "of other bytecode"
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(ew.InputError, match=r"made under Python 3\.9, .* bytecode"):
        sweep(tmp_path, careful)
    with pytest.raises(ew.InputError, match="another model: disease"):
        sweep(tmp_path, careful.replace({"disease.recovery": 1}))
