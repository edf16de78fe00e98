"""A store that another version made gives all that it has, and never takes this version's runs."""

import shutil
from pathlib import Path

import pytest
from support import saved_studies
from support.sample_studies import assert_same, counting_runs, snapshot

import epiwary as ew
from epiwary.results.study import present_versions

SAMPLES = Path(__file__).parent
STUDIES = {
    "format_1/every_class": saved_studies.every_class_of_format_1,
    "format_2/store": saved_studies.study_of_format_2,
}
REFUSAL = r"version 0\.1\.0.* another directory, or resume it with epiwary 0\.1\.0"


@pytest.fixture
def store(request, tmp_path):
    return shutil.copytree(SAMPLES / request.node.callspec.params["sample"], tmp_path / "store")


def read_again(call, store, **options):
    """What a call gives from a store, which it must neither add to nor change."""
    before = snapshot(store)
    with counting_runs() as done, pytest.warns(ew.InputWarning) as warnings:
        answer = call(store=store, **options)
    assert any("which epiwary 0.1.0 made" in str(each.message) for each in warnings)
    assert not done
    assert snapshot(store) == before
    return answer


@pytest.mark.parametrize("sample", STUDIES)
def test_the_same_call_gives_the_stored_runs_under_their_own_version(sample, store, tmp_path):
    result = read_again(STUDIES[sample], store)
    assert_same(result, ew.load(SAMPLES / sample))
    result.save(tmp_path / "saved")
    assert '"epiwary": "0.1.0"' in (tmp_path / "saved" / "manifest.json").read_text()
    result.save(store)
    assert (store / "outcomes.parquet").exists()


@pytest.mark.parametrize("sample", ["format_1/percolation"])
def test_a_search_that_load_cannot_show_gives_its_answer_again(sample, store):
    found = read_again(saved_studies.percolation_of_format_1, store)
    assert [found.low, found.value, found.high] == pytest.approx(
        [0.1085777, 0.1497566, 0.1624486], abs=1e-7
    )
    assert found.history.shape == (21, 60)


@pytest.mark.filterwarnings("ignore:The effective sample is small")
def test_a_fit_is_given_again(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setitem(present_versions(), "epiwary", "0.1.0")
        for module in ("storage.store", "results.study"):
            earlier.setattr(f"epiwary.{module}.__version__", "0.1.0")
        first = saved_studies.fit_of_format_2(store=tmp_path)
    assert read_again(saved_studies.fit_of_format_2, tmp_path).samples.equals(first.samples)


@pytest.mark.parametrize("sample", ["format_1/store"])
def test_a_part_of_the_runs_is_given_and_the_rest_stays(sample, store):
    grid = {"disease.infection": [1]}
    part = read_again(ew.sweep, store, model=ew.load(store).model, grid=grid, runs=1, steps=4)
    assert part.outcomes.duration.tolist() == [3]


@pytest.mark.parametrize("sample", ["format_1/every_class"])
@pytest.mark.parametrize("change", [{"runs": 3}, {"curves": 2}, {"every": 1}, {"seed": 4}])
def test_a_call_that_needs_new_runs_is_refused(sample, store, change):
    with counting_runs() as done, pytest.raises(ew.InputError, match=REFUSAL):
        STUDIES[sample](store=store, **change)
    assert not done
    assert snapshot(store) == snapshot(SAMPLES / sample)


@pytest.mark.parametrize("sample", ["format_1/store"])
def test_a_partial_store_names_the_version_that_can_finish_it(sample, store):
    min((store / "batches").iterdir()).unlink()
    with pytest.warns(ew.InputWarning, match=r"does the rest, but only under epiwary 0\.1\.0"):
        assert ew.load(store).partial


@pytest.mark.filterwarnings("ignore::epiwary.InputWarning")
@pytest.mark.parametrize(
    ("sample", "call"),
    [
        ("format_2/store", saved_studies.study_of_format_2),
        ("format_2/fit_store", saved_studies.fit_of_format_2),
    ],
)
def test_new_runs_of_the_same_call_are_not_saved_into_it(sample, store, call):
    with pytest.raises(ew.InputError, match=r"version 0\.1\.0.* another directory"):
        call().save(store)
    assert snapshot(store) == snapshot(SAMPLES / sample)
