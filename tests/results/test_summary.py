import math

import numpy as np
import pytest
from scipy import stats
from support.sample_studies import model

import epiwary as ew
from epiwary.common import memory
from epiwary.engine.recording import OUTCOME
from epiwary.engine.request import Request
from epiwary.results import summary
from epiwary.results.data import ResultData
from epiwary.results.study import Point, Runs, Study


def made_up(curves=(), **columns):
    """A result with these outcomes."""
    outcomes = np.zeros(len(next(iter(columns.values()))), OUTCOME)
    for name, values in columns.items():
        outcomes[name] = values
    point = Point({}, model(), Request(1, curves=len(outcomes)), len(outcomes))
    study = Study("simulate", {"": model()}, 1, [], {}, [point])
    changes = np.array(curves, np.int64).reshape(-1, 6)
    arrays = {"outcomes": outcomes, "curves": changes, "transmissions": np.empty((0, 4), int)}
    return ew.Result(ResultData(study, [Runs(range(len(outcomes)), arrays)]))


def row(result, outcome):
    return result.summary().set_index("outcome").loc[outcome].tolist()


def test_the_statistics_are_student_s_interval_and_the_quantiles():
    values = [30, 10, 25, 70, 45]
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert row(made_up(duration=values), "duration") == pytest.approx(
        [36, *interval, 30, 11.5, 67.5]
    )


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_extinction_has_wilson_s_interval(hits):
    interval = stats.binomtest(hits, 20).proportion_ci(method="wilson")
    figures = row(made_up(extinct=np.arange(20) < hits), "extinct")
    assert figures[:3] == pytest.approx([hits / 20, *interval])


def test_an_interval_keeps_to_what_is_possible():
    assert row(made_up(attack_rate=[0.1, 0.9]), "attack_rate")[:3] == [0.5, 0, 1]


def test_one_run_has_no_interval_and_missing_values_are_left_out():
    result = made_up(steady_prevalence=[math.nan, 0.25])
    expected = [0.25, math.nan, math.nan, 0.25, 0.25, 0.25]
    assert row(result, "steady_prevalence") == pytest.approx(expected, nan_ok=True)
    assert np.isnan(row(made_up(steady_prevalence=[math.nan]), "steady_prevalence")).all()


def test_curves_have_every_step():
    changes = [
        [0, 0, 9, 0, 1, 0],
        [0, 3, 9, 0, 0, 1],
        [1, 0, 8, 0, 2, 0],
        [2, 0, 7, 0, 3, 0],
        [2, 1, 7, 0, 3, 0],
    ]
    curves = made_up(changes, duration=[3, 0, 1]).curves
    assert curves.run.tolist() == [0, 0, 0, 0, 1, 2, 2]
    assert curves.step.tolist() == [0, 1, 2, 3, 0, 0, 1]
    assert curves.infectious.tolist() == [1, 1, 1, 0, 2, 3, 3]


def test_curves_too_long_for_memory_are_refused_but_can_be_saved(tmp_path):
    last = int(memory.installed())
    result = made_up([[0, 0, 9, 0, 1, 0], [0, last, 9, 0, 0, 1]], duration=[last])
    with pytest.raises(ew.InputError, match="fewer curves"):
        _ = result.curves
    result.save(tmp_path)
    assert ew.load(tmp_path)._data.points[0].curves[-1, 1] == last


def test_the_repr_is_a_line_with_the_answer():
    assert repr(made_up(attack_rate=[0.24, 0.25, 0.26])) == (
        "<Result: 3 runs of SIR among 40 people, seed 1; attack rate 25% (22.5–27.5%)>"
    )


@pytest.mark.filterwarnings("ignore:The 100 points")
def test_the_repr_of_a_large_sweep_is_short():
    result = ew.sweep(model(), {"disease.infection": np.arange(100) / 100}, runs=2)
    assert "100 points of disease.infection" in repr(result)
    assert repr(result).count("\n") == result._repr_html_().count("<tr>") - 1 == 21


def test_names_stay_text_in_a_notebook():
    page = ew.compare({"<script>": model(), "a & b": model()}, runs=2)._repr_html_()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert "a &amp; b" in page


def test_a_baseline_is_found_without_comparing_all_pairs_of_points():
    class Value(float):
        comparisons = 0
        __hash__ = float.__hash__

        def __eq__(self, other):
            Value.comparisons += 1
            return float(self) == float(other)

    points = [
        Point({"scenario": name, "x": Value(x)}, model(), Request(1), 1)
        for name, values in (("a", range(100)), ("b", range(100, -1, -1)))
        for x in values
    ]
    study = Study("compare", {}, 1, ["scenario", "x"], {}, points)
    assert summary.baselines(study) == [*range(100), None, *range(99, -1, -1)]
    assert Value.comparisons <= len(points)
