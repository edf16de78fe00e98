"""A whole study. tests/execution/test_executors.py runs it in other processes."""

import pytest
from support import school_study
from support.sample_studies import assert_same, batches_of, counting_runs
from support.school_study import OPTIONS

import epiwary as ew
from epiwary.scenarios.reading import read_with

pytestmark = pytest.mark.filterwarnings("error::epiwary.InputWarning")


@pytest.mark.parametrize("options", [2, 4])
def test_python_and_a_scenario_file_resume_each_other_s_store(options, tmp_path):
    school_study.write_files(tmp_path, options)
    models, store = school_study.models(tmp_path, options), tmp_path / "store"
    result = ew.compare(models, **OPTIONS)
    rates = result.summary().query("outcome == 'attack_rate'")
    assert (rates.difference_high[1:] < 0).all()
    assert len(result.groups) == 3 * options
    assert ("closures" in result.outcomes) == (options == 4)

    with batches_of(0.001):
        ew.compare(models, **OPTIONS | {"runs": 25}, curves=20, store=store)
    with counting_runs() as done:
        assert_same(ew.read_scenario(tmp_path / "school.toml").run(store=store), result)
    assert len(done) == 15 * options

    result.save(tmp_path / "saved")
    for name in ("contacts.csv", "pupils.csv"):
        (tmp_path / name).unlink()
    for directory in (store, tmp_path / "saved"):
        loaded = ew.load(directory)
        assert_same(loaded, result)
        assert (loaded.models, loaded.notes) == (models, result.notes)
        assert loaded.model._table.source == result.model._table.source is not None
    assert_same(ew.compare(loaded.models, **OPTIONS), result)


def test_an_option_is_told_from_a_behavior_s_argument_of_that_name(tmp_path):
    school_study.write_files(tmp_path, 0)
    path = tmp_path / "school.toml"
    text = path.read_text() + '[[behaviors]]\nkind = "Screening"\nevery = "2d"\n'
    path.write_text(text)
    scenario = read_with(path, ["every=12h", "individuals=none", "runs_per_network=4"])
    assert scenario.model.behaviors[0].every == "2d"
    assert scenario.options == {
        "runs": 40, "seed": 1, "every": "12h", "by": "class", "runs_per_network": 4
    }  # fmt: skip
    path.write_text(text + 'by = "class"\n')
    with pytest.raises(ew.InputError, match=r"by stands under \[behaviors\]"):
        ew.read_scenario(path)
