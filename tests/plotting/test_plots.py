import io
import math

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from sample_studies import model

import epiwary as ew
from epiwary.plotting.plots import trees
from epiwary.studies.simulation import compare_sweeps

STRENGTH, INFECTION = "behaviors.0.strength", "disease.infection"


def drawn(result):
    return result.plot(Figure().add_subplot())


def attack_rates(result):
    summary = result.summary()
    return summary[summary["outcome"] == "attack_rate"]


def thick_lines(ax):
    return [line for line in ax.lines if line.get_linewidth() > 1]


def test_curves_are_the_mean_of_the_table_with_ended_runs_carried_on():
    result = ew.simulate(model(), runs=30, seed=1)
    ax = drawn(result)
    for line, state in zip(thick_lines(ax), ["infectious", "recovered"], strict=True):
        mean = result.curves.pivot(index="step", columns="run", values=state).ffill().mean(axis=1)
        assert line.get_ydata() == pytest.approx(mean[line.get_xdata()].to_numpy() / 40)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Step (20s each)", "Share of people")
    assert len(ax.collections) == 2  # the bands


def test_the_mean_curve_ends_with_the_first_run_that_was_cut_off():
    result = ew.simulate(model(), runs=20, seed=1, max_attack_rate=0.3)
    cut = result.outcomes.loc[~result.outcomes["extinct"], "duration"].min()
    steps, mean = thick_lines(drawn(result))[0].get_data()
    assert steps[~np.isnan(mean)].max() == cut < steps.max()


def test_without_curves_the_outcomes_are_drawn():
    result = ew.simulate(model(), runs=50, seed=1, curves=0)
    shares, edges, _ = drawn(result).patches[0].get_data()
    expected = np.histogram(result.outcomes["attack_rate"], edges)[0] / 50
    assert shares == pytest.approx(expected)
    assert shares.sum() == pytest.approx(1)


def test_one_path_is_a_line_in_order_with_the_summarys_band():
    result = ew.sweep(model(), {INFECTION: [0.4, 0.1, 0.2]}, runs=20, seed=1)
    ax, rows = drawn(result), attack_rates(result).sort_values(INFECTION)
    assert ax.lines[0].get_xydata() == pytest.approx(rows[[INFECTION, "mean"]].to_numpy())
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == {*rows["low"], *rows["high"]}
    assert ax.get_xlabel() == "disease.infection (probability per contact)"


def test_an_endemic_disease_shows_its_steady_prevalence():
    endemic = model().replace({"disease": ew.SIS(0.3, 0.05)})
    result = ew.sweep(endemic, {INFECTION: [0.2, 0.4]}, runs=5, steps=50, seed=1)
    means = result.outcomes.groupby(INFECTION)["steady_prevalence"].mean()
    assert drawn(result).lines[0].get_ydata() == pytest.approx(means.to_numpy())


def test_two_paths_are_a_heat_map():
    grid = {INFECTION: [0.4, 0.1, 0.2], STRENGTH: [0, math.inf]}
    result = ew.sweep(model(), grid, runs=10, seed=1)
    ax = drawn(result)
    table = attack_rates(result).pivot(index=STRENGTH, columns=INFECTION, values="mean")
    assert np.array_equal(ax.images[0].get_array(), table.to_numpy())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0", "inf"]


def test_three_paths_are_lines_and_nothing_is_averaged_away():
    grid = {STRENGTH: [0, 5], INFECTION: [0.1, 0.2, 0.4], "disease.recovery": [0.05, 0.1]}
    result = ew.sweep(model(), grid, runs=5, seed=1)
    lines = drawn(result).lines
    assert len(lines) == 4
    assert sorted(y for line in lines for y in line.get_ydata()) == sorted(
        attack_rates(result)["mean"]
    )


def test_a_baseline_is_a_level_across_a_sweep_of_the_behavior():
    bare = model().replace({"behaviors": []})
    result = compare_sweeps({"a": (bare, None), "b": (model(), {STRENGTH: [1, 9]})}, runs=9, seed=1)
    level, line = drawn(result).lines
    assert [level.get_ydata()[0], *line.get_ydata()] == attack_rates(result)["mean"].tolist()


@pytest.mark.parametrize(
    "grid",
    [
        {"behaviors.0.window": [1, "2min", None]},
        {"disease.recovery": [0.1, ew.Duration(5, shape=2)]},
        {INFECTION: [0]},
        {INFECTION: [0.1], STRENGTH: [1]},
        {STRENGTH: [0.1, 1, 10, 100]},
        [{INFECTION: 0.1, STRENGTH: 1}, {INFECTION: 0.2, STRENGTH: 2}],
    ],
)
@pytest.mark.filterwarnings("error")
def test_every_point_of_an_odd_sweep_is_drawn_even_from_one_run(grid):
    result = ew.sweep(model(), grid, runs=1, seed=1)
    ax = drawn(result)
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert attack_rates(result)["mean"].tolist() in np.array(ax.lines[0].get_data()).tolist()


def test_compared_names_stay_text():
    names = ["$x^", "$a$ and $b$", "_hidden", r"\$\alpha$"]
    ax = drawn(ew.compare(dict.fromkeys(names, model()), runs=5, seed=1))
    page = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(page, format="svg")
    assert all(f">{name}</text>" in page.getvalue() for name in names)
    assert len(ax.patches) == 4


def test_what_is_not_axes_is_refused():
    with pytest.raises(ew.InputError, match=r"ax='plot\.png' is not one matplotlib Axes"):
        ew.simulate(model(), runs=1).plot("plot.png")


def test_the_parent_of_a_case_is_the_infection_that_its_source_had_then():
    # Person 0 is reinfected in step 3, in which they also infect person 2.
    rows = np.array([[0, 0, -1, 0], [0, 0, 0, 1], [0, 3, 1, 0], [0, 3, 0, 2], [0, 4, 0, 3]])
    assert trees.parents(rows) == [-1, 0, 1, 0, 2]


@pytest.mark.parametrize("index_cases", [1, 30])
def test_a_long_outbreak_is_cut_to_a_tree_that_is_connected(index_cases):
    endemic = model().replace({"disease": ew.SIS(0.9, 0.05), "initial.count": index_cases})
    (point,) = ew.simulate(endemic, runs=1, steps=2000, seed=2, transmissions=1)._data.points
    rows = trees.early_cases(point.transmissions)
    assert len(point.transmissions) > 150 >= len(rows) > 2 * (rows[:, 2] < 0).sum()
    assert [above < 0 for above in trees.parents(rows)] == (rows[:, 2] < 0).tolist()
    assert 1 <= (rows[:, 2] < 0).sum() <= 10
