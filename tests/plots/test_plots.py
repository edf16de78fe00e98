import html
import io
import math
import re

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from support.sample_school import STAGES, compared, school
from support.sample_studies import model

import epiwary as ew
from epiwary.plots import selection, trees
from epiwary.studies.simulation import compare_sweeps

STRENGTH, INFECTION = "behaviors.0.strength", "disease.infection"


def drawn(result, **choice):
    return result.plot(Figure().add_subplot(), **choice)


def texts(ax):
    page = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(page, format="svg")
    return [html.unescape(each) for each in re.findall(r">([^<]*)</text>", page.getvalue())]


def attack_rates(result):
    summary = result.summary()
    return summary[summary["outcome"] == "attack_rate"]


def thick_lines(ax):
    return [line for line in ax.lines if line.get_linewidth() > 1]


def by_time(result, scenario, columns):
    """The series' sum of columns as shares, with a row for each time and a column for each run."""
    series = result.series.query("scenario == @scenario")
    # All runs have died out by the last time, so its counts hold at the end of that day too.
    return series.set_index([np.ceil(series["time"]), "run"])[columns].sum(axis=1).unstack() / 40


def test_prevalence_is_the_mean_of_all_runs_with_bands_of_half_and_95_percent():
    ax = drawn(compared(), kind="curves")
    table = by_time(compared(), "as usual", STAGES[1:3])
    times, mean = thick_lines(ax)[0].get_data()
    assert mean == pytest.approx(table.mean(axis=1)[times].to_numpy())
    assert mean.max() > 0.05
    assert ax.get_xlabel() == "Time (days)"
    for band, quantiles in zip(ax.collections, [(0.025, 0.975), (0.25, 0.75)], strict=False):
        corners = band.get_paths()[0].vertices
        edges = sorted(set(corners[corners[:, 0] == 8, 1]))
        assert edges == pytest.approx(table.loc[8].quantile(quantiles).tolist())
    assert ax.get_ylim()[1] < 1.1 * table.quantile(0.975, axis=1).max()


@pytest.mark.parametrize(
    ("choice", "column"),
    [
        ({"kind": "incidence"}, "infections"),
        ({"kind": "incidence", "outcome": "detections"}, "detections"),
        ({"kind": "curves", "outcome": "=1+1"}, "=1+1"),
        ({"outcome": "_x"}, "_x"),
    ],
)
def test_a_column_of_the_series_is_drawn_as_its_mean(choice, column):
    times, mean = thick_lines(drawn(compared(), **choice))[1].get_data()
    expected = by_time(compared(), "stay home", [column]).mean(axis=1)
    assert mean[1:] == pytest.approx(expected[times[1:]].to_numpy())
    assert mean[1:].max() > 0


def test_infections_so_far_end_near_the_attack_rate_and_begin_with_the_index_cases():
    _, mean = thick_lines(drawn(compared(), kind="cumulative"))[0].get_data()
    assert mean[0] == pytest.approx(2 / 40)
    assert mean[-1] == pytest.approx(attack_rates(compared())["mean"].iloc[0], rel=0.01)


def test_the_absent_are_counted_until_the_last_is_back():
    times, mean = thick_lines(drawn(compared(), kind="absent"))[1].get_data()
    table = by_time(compared(), "stay home", ["absent"])
    assert mean == pytest.approx(table.mean(axis=1)[times].to_numpy())
    assert mean[-1] < 0.01 * mean.max()


def test_more_than_two_scenarios_are_means_without_bands():
    models = {str(each): model().replace({STRENGTH: each}) for each in (0, 5, 50)}
    ax = drawn(ew.compare(models, runs=5, seed=1, every=5), kind="incidence")
    assert (len(ax.lines), len(ax.collections)) == (3, 0)


def test_the_aware_are_drawn_from_the_series():
    talking = school().replace({"behaviors": [ew.SpreadingAwareness(0.5, 0.3, 0.01)]})
    result = ew.simulate(talking, runs=10, seed=1, every="1d")
    times, mean = thick_lines(drawn(result, kind="aware"))[0].get_data()
    expected = result.series.groupby("time")["aware"].mean() / 40
    assert mean[:-1] == pytest.approx(expected[times[:-1]].to_numpy())


def test_stages_leave_out_the_recovered_and_stay_text():
    ax = drawn(compared(), kind="stages")
    assert [text for text in texts(ax) if text in STAGES] == STAGES[:3]


def test_without_a_series_kept_curves_are_single_lines_without_a_mean():
    result = ew.simulate(model(), runs=30, seed=1, curves=5)
    ax = drawn(result)
    table = result.curves.pivot(index="step", columns="run", values="infectious").fillna(0) / 40
    assert (len(ax.lines), len(ax.collections), ax.get_xlabel()) == (5, 0, "Time (hours)")
    for run, line in enumerate(ax.lines):
        steps = np.round(line.get_xdata() * 180).astype(int)
        assert line.get_ydata() == pytest.approx(table[run][steps].to_numpy())


def test_the_mean_ends_with_the_first_run_that_was_cut_off():
    result = ew.simulate(model(), runs=20, seed=1, max_attack_rate=0.3, every=2)
    cut = result.outcomes.loc[~result.outcomes["extinct"], "duration"].min()
    minutes, mean = thick_lines(drawn(result))[0].get_data()
    assert 3 * minutes[~np.isnan(mean)].max() == pytest.approx(cut - cut % 2)


def test_benefit_against_cost_has_the_summarys_differences():
    ax = drawn(compared())
    rows = compared().summary().query("scenario == 'stay home'").set_index("outcome")
    cost, gain = rows.loc["days_missed"], rows.loc["infections"]
    assert ax.lines[1].get_xydata().tolist() == [[cost.difference, -gain.difference]]
    across, upward = (bars.get_segments()[0] for bars in ax.collections[2:4])
    assert across[:, 0].tolist() == [cost.difference_low, cost.difference_high]
    assert upward[:, 1].tolist() == [-gain.difference_high, -gain.difference_low]
    assert {"Days missed per person", "as usual", "stay home"} <= set(texts(ax))


def test_any_outcome_is_the_benefit_or_the_cost():
    rows = compared().summary().query("scenario == 'stay home'").set_index("outcome").difference
    for choice, cost, benefit in (
        ({"kind": "benefit", "outcome": "detections"}, "detections", "infections"),
        ({"kind": "benefit", "outcome": "peak_prevalence"}, "days_missed", "peak_prevalence"),
        ({"cost": "infections", "outcome": "days_missed"}, "infections", "days_missed"),
    ):
        ax = drawn(compared(), **choice)
        assert ax.lines[1].get_xydata().tolist() == [[rows[cost], -rows[benefit]]]
    assert ax.get_ylabel() == "Reduction in days missed per person"
    with pytest.raises(ew.InputError, match="no outcome 'doses'; it needs Vaccination"):
        drawn(compared(), cost="doses")


def test_a_counted_stage_is_a_benefit():
    stages = {
        "ill": ew.Stage(0.5, then={"hospital": 0.3, "well": 0.7}, infectiousness=1),
        "hospital": ew.Stage(0.5, then="well", counted=True),
        "well": ew.Stage(),
    }
    plain = ew.Model(ew.Ring(30, 2), ew.Disease(0.4, stages))
    home = plain.replace({"behaviors": [ew.SymptomTesting(), ew.Isolation(3)]})
    result = ew.compare({"a": plain, "b": home}, runs=10, seed=1)
    usual, careful = result.outcomes.groupby("scenario").total_hospital.mean()
    for name in ("hospital", "total_hospital"):
        ax = drawn(result, kind="benefit", outcome=name)
        assert ax.lines[1].get_ydata() == pytest.approx([usual - careful])


def test_without_days_the_cost_is_absence():
    plain = ew.Model(ew.Ring(30, 2), ew.SIR(0.4, 0.2))
    home = plain.replace({"behaviors": [ew.SymptomTesting(), ew.Isolation(3)]})
    ax = drawn(ew.compare({"a": plain, "b": home}, runs=10, seed=1), kind="benefit")
    assert ax.get_xlabel() == "Absence per person (steps)"


def test_groups_are_drawn_with_their_values_as_text():
    ax, table = drawn(compared(), kind="groups"), compared().groups
    assert [x for line in ax.lines for x in line.get_xdata()] == table["attack_rate"].tolist()
    assert {f"{name} (10)" for name in table["class"]} <= set(texts(ax))


def test_each_persons_risk_stands_above_their_number_of_contacts():
    contacts = school().network.to_frame()[["source", "target"]].stack().value_counts()
    people = compared().individuals.query("scenario == 'as usual'")
    dots = drawn(compared(), kind="risk").collections[0].get_offsets().tolist()
    expected = zip(contacts[people["person"]], people["risk"], strict=True)
    assert sorted(map(tuple, dots)) == sorted(expected)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"kind": "incidense"}, "did you mean 'incidence'"),
        ({"kind": ["curves"]}, "choices are benefit, sweep"),
        ({"outcome": "peak_prevalance"}, "did you mean 'peak_prevalence'"),
        ({"outcome": 3}, "is not a name"),
        ({"outcome": "days_missed"}, "SymptomTesting or Screening"),
        ({"outcome": "generation_time"}, "individuals=True"),
        ({"outcome": "steady_prevalence"}, "steps="),
        ({"kind": "curves", "outcome": "ill"}, "the choices are susceptible"),
        ({"kind": "incidence"}, "every="),
        ({"kind": "groups"}, "by="),
        ({"kind": "risk"}, "individuals=True"),
        ({"kind": "tree"}, "transmissions="),
        ({"kind": "sweep"}, "use sweep"),
        ({"kind": "benefit"}, "use compare"),
        ({"kind": "absent"}, "add SymptomTesting"),
        ({"kind": "aware"}, "add SpreadingAwareness"),
    ],
)
def test_what_cannot_be_drawn_says_what_to_do(choice, message):
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(model(), runs=3, seed=1).plot(**choice)


def test_risk_needs_the_same_contacts_in_every_run():
    result = ew.simulate(ew.Model(ew.ErdosRenyi(30, 4), ew.SIR(0.3, 0.3)), runs=2, individuals=True)
    with pytest.raises(ew.InputError, match=r"build\(seed\)"):
        result.plot(kind="risk")


def test_help_names_every_kind():
    assert [kind for kind in selection.KINDS if f'"{kind}"' not in ew.Result.plot.__doc__] == []


def test_swept_durations_lie_on_an_axis_of_days():
    home = compared().models["stay home"]
    result = ew.sweep(home, {"behaviors.1.duration": ["4d", "12h", 48]}, runs=5, seed=1)
    ax = drawn(result, outcome="days_missed")
    assert ax.lines[0].get_xdata().tolist() == [0.5, 2, 4]
    assert ax.get_xlabel() == "Duration of isolation (days)"
    means = result.outcomes.groupby("behaviors.1.duration", sort=False)["days_missed"].mean()
    assert ax.lines[0].get_ydata() == pytest.approx(means[["12h", 48, "4d"]].to_numpy())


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
    assert ax.get_xlabel() == "Infection probability per contact"
    assert {"10%", "40%"} <= set(texts(ax))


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
    assert np.array_equal(ax.collections[0].get_array(), table.to_numpy())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["0", "∞"]


def test_what_is_drawn_on_a_heat_map_at_some_values_lands_in_their_cell():
    grid = {INFECTION: [0.001, 0.1, 0.4], "behaviors.0.window": ["2min", "3min", "20min"]}
    ax = drawn(ew.sweep(model(), grid, runs=2, seed=1))
    assert ax.get_ylabel() == "Window of awareness (minutes)"
    places = (ax.transData - ax.transAxes).transform([(0.001, 20), (0.1, 2), (0.4, 3)])
    assert 6 * places == pytest.approx(np.array([(1, 5), (3, 1), (5, 3)]))


def test_a_plot_that_leaves_out_points_says_so():
    result = ew.sweep(model(), {INFECTION: np.arange(1, 10) / 10}, runs=3, seed=1, every=5)
    for kind in ("curves", "distribution", "chance"):
        assert "Of 9 points, these are the worst" in " ".join(texts(drawn(result, kind=kind)))
    assert 'Only one of 2: "as usual".' in texts(drawn(compared(), kind="stages"))


@pytest.mark.parametrize("choice", [{"kind": "stages"}, {"outcome": "hospital"}])
def test_plots_follow_the_ill_into_hospital_after_the_last_infection(choice):
    def stage(steps, then, **more):
        return ew.Stage(ew.Duration(steps, shape=math.inf), then=then, **more)

    stages = {
        "ill": stage(3, "waiting", infectiousness=1),
        "waiting": stage(5, "hospital"),
        "hospital": stage(10, "recovered"),
        "recovered": ew.Stage(),
    }
    result = ew.simulate(ew.Model(ew.Ring(30, 3), ew.Disease(1, stages)), runs=2, every=1)
    ax = drawn(result, **choice)
    steps, beds = thick_lines(ax)[-1].get_data()
    assert (beds.max(), beds[-1]) == (1, 0)
    assert ax.get_xlim()[1] == steps[-1] > result.outcomes["duration"].max() + 10


def test_a_few_named_values_are_lines_along_the_other_path():
    grid = {"initial.immune_order": ["random", "most_active"], "initial.immune": [0, 0.1, 0.2]}
    result = ew.sweep(model(), grid, runs=10, seed=1)
    ax = drawn(result)
    assert [y for line in ax.lines for y in line.get_ydata()] == list(attack_rates(result)["mean"])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["random", "most active"]


@pytest.mark.parametrize(
    "grid",
    [
        {"network.shuffled.method": [None, "steps", "links"], "network.shuffled.seed": [1, 2]},
        {
            "network.shuffled": [
                None,
                *({"method": each, "seed": seed} for each in ("steps", "links") for seed in (1, 2)),
            ]
        },
    ],
)
def test_the_shuffles_of_one_method_share_a_row(grid):
    result = ew.sweep(model(), grid, runs=10, seed=1)
    ax = drawn(result)
    means, rows = ax.lines[0].get_data()
    assert means.tolist() == attack_rates(result)["mean"].tolist()
    assert np.round(rows).tolist() == [0, 1, 1, 2, 2]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["none", "steps", "links"]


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
    assert set(names) <= set(texts(ax))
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
