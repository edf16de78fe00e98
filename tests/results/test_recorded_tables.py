"""The series, groups and individuals, against the curves and transmissions of the same runs."""

import datetime
import inspect

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.sample_studies import RECORDERS, assert_same, batches_of, counting_runs, model, school

import epiwary as ew
from epiwary.common import memory
from epiwary.engine import allocation

STAGES = ["susceptible", "exposed", "ill", "silent", "recovered"]
RING = ew.Model(ew.Ring(9, 1), ew.SIR(1, 1), initial=ew.Initial(people=[0]))


@pytest.fixture(scope="module")
def result():
    with batches_of(0):
        return ew.simulate(school(), runs=60, seed=1, curves=True, transmissions=True, **RECORDERS)


@pytest.fixture(scope="module")
def mixed():
    usual = model().replace({"attributes": school().attributes})
    return ew.compare({"usual": usual, "testing": school()}, runs=30, seed=1, **RECORDERS)


def test_recorders_change_no_outcome(result):
    plain = ew.simulate(school(), runs=60, seed=1).outcomes
    pd.testing.assert_frame_equal(result.outcomes[plain.columns], plain, check_exact=True)
    added = [name for name in result.outcomes if name not in plain]
    assert added == ["start_step", "index_offspring", "generation_time"]


def test_a_series_is_the_curves_carried_forward_on_one_grid(result):
    series, last = result.series, result.outcomes.duration.max()
    assert list(series) == ["run", "step", "time", "infections", "detections", *STAGES, "absent"]
    grid = [*range(0, last, 7), last]
    assert result.outcomes.duration.min() < last - 7
    for stage in STAGES:
        curves = result.curves.pivot(index="step", columns="run", values=stage).ffill()
        found = series.pivot(index="step", columns="run", values=stage)
        assert found.index.tolist() == grid
        np.testing.assert_array_equal(found, curves.loc[grid])
    np.testing.assert_allclose(series.time, series.step * 20 / 86_400)


def test_events_are_counted_once_in_the_interval_where_they_happen(result):
    series, events = result.series, result.transmissions.dropna()
    assert series.groupby("run").detections.sum().tolist() == result.outcomes.detections.tolist()
    found = series.pivot(index="run", columns="step", values="infections").to_numpy()
    expected = np.zeros_like(found)
    np.add.at(expected, (events.run, events.step // 7 + 1), 1)
    np.testing.assert_array_equal(found, expected)


def test_points_share_a_grid_only_if_they_share_a_clock():
    longer = RING.replace({"network.n": 15})
    models = {"short": RING, "long": longer, "daily": RING.replace({"step": "12h"})}
    series = ew.compare(models, runs=1, every=3).series.set_index("scenario")
    assert series.step["short"].tolist() == series.step["long"].tolist() == [0, 3, 6, 8]
    assert series.infections["short"].tolist() == [0, 6, 2, 0]
    assert series.recovered["short"].tolist() == [0, 5, 9, 9]
    assert series.time["daily"].tolist() == [0, 1.5, 2.5]
    assert series.time["short"].isna().all()
    assert "time" not in ew.simulate(RING, runs=1, every=3).series


def test_lengths_may_be_timedeltas(tmp_path):
    minutes = {"steps": datetime.timedelta(minutes=10), "every": pd.Timedelta("2min")}
    result = ew.simulate(model(), runs=5, seed=1, **minutes, store=tmp_path)
    assert_same(result, ew.simulate(model(), runs=5, seed=1, steps=30, every=6))
    assert_same(ew.load(tmp_path), result)


def test_groups_have_the_mean_and_interval_of_their_attack_rates(result):
    classes = school().attributes["class"]
    infected = pd.crosstab(result.transmissions.run, result.transmissions.target.map(classes))
    groups = result.groups.set_index("class")
    assert list(groups) == [
        *("people", "attack_rate", "low", "high", "absence", "days_missed"),
        *("secondary_attack_rate", "secondary_low", "secondary_high"),
    ]
    assert groups.people.to_dict() == {"a": 15, "b": 24}
    for name, row in groups.iterrows():
        rates = infected[name].reindex(range(60), fill_value=0) / row.people
        interval = stats.ttest_1samp(rates, 0).confidence_interval()
        assert [row.attack_rate, row.low, row.high] == pytest.approx([rates.mean(), *interval])
    assert groups.absence["b"] == 0
    assert groups.absence["a"] * 15 == pytest.approx(result.outcomes.absence.mean() * 40)


def test_groups_of_a_categorical_attribute_come_in_its_order():
    bands = pd.DataFrame({"age": pd.cut([70, 6, 6, 12, 12, 12, 70, 70, 70], [0, 5, 10, 18, 99])})
    groups = ew.simulate(RING.replace({"attributes": bands}), runs=1, by="age").groups
    assert [band.left for band in groups.age] == [5, 10, 18]
    assert groups.people.tolist() == [2, 3, 4]


def test_individuals_have_their_risk_and_offspring(result):
    people, events = result.individuals.set_index("person"), result.transmissions
    assert list(people) == ["class", "age", "risk", "low", "high", "offspring"]
    assert people.age.to_dict() == {100 + age: age for age in range(40)}
    for person, row in people.iterrows():
        own = events[events.target == person]
        started = int(own.source.isna().sum())
        test = stats.binomtest(len(own) - started, 60 - started)
        expected = [test.statistic, *test.proportion_ci(method="wilson")]
        assert [row.risk, row.low, row.high] == pytest.approx(expected)
        assert row.offspring == pytest.approx((events.source == person).sum() / len(own))


def test_attributes_do_not_overwrite_our_columns():
    names = ["risk", "person", "people", "scenario", "attributes.risk"]
    table = pd.DataFrame({name: [name] * 9 for name in names})
    clashing = RING.replace({"attributes": table})
    result = ew.compare({"a": clashing, "b": clashing}, runs=2, by="people", individuals=True)
    assert result.groups.iloc[0, :3].to_dict() == {
        "scenario": "a", "attributes.people": "people", "people": 9
    }  # fmt: skip
    assert result.individuals.iloc[1, :8].to_dict() == {
        "scenario": "a",
        "person": 1,
        "attributes.attributes.risk": "risk",
        "attributes.person": "person",
        "people": "people",
        "attributes.scenario": "scenario",
        "attributes.risk": "attributes.risk",
        "risk": 1.0,
    }


def test_by_may_name_a_node_attribute_of_a_graph(tmp_path):
    club = ew.Model(nx.karate_club_graph(), ew.SIR(0.1, 0.5))
    ew.simulate(club, runs=5, seed=1, store=tmp_path)
    result = ew.simulate(club, runs=5, seed=1, by="club", store=tmp_path)
    assert result.groups[["club", "people"]].values.tolist() == [["Mr. Hi", 17], ["Officer", 17]]
    assert_same(ew.load(tmp_path), result)
    graphs = [nx.karate_club_graph(), nx.karate_club_graph().subgraph(range(20))]
    swept = ew.sweep(RING.replace({"initial": ew.Initial()}), {"network": graphs}, by="club")
    assert swept.groups.people.tolist() == [17, 17, 16, 4]


def test_what_a_scenario_lacks_is_zero(mixed):
    reactions = ["detections", "absence", "days_missed"]
    lacking = {
        "outcomes": reactions,
        "curves": ["ill", "silent"],
        "series": ["detections", "ill", "silent", "absent"],
        "groups": ["absence", "days_missed"],
    }
    for name, columns in lacking.items():
        table = getattr(mixed, name).set_index("scenario")
        assert not table.loc["usual", columns].any(axis=None)
        assert table.loc["testing", columns].any().all()
    assert (mixed.series[[*STAGES, "infectious"]].sum(axis=1) == 40).all()
    rows = mixed.summary().set_index(["scenario", "outcome"])
    for name in reactions:
        assert not rows.loc["usual", name].any()
        assert rows.difference["testing", name] == rows["mean"]["testing", name] > 0
    averaged = rows.loc["usual"].index.tolist()
    assert averaged[7:] == ["index_offspring", "generation_time", *reactions]


def test_days_missed_are_unknown_where_people_are_absent_without_a_calendar():
    ring = school().replace(
        {"network": ew.Ring(40, 2), "attributes": None, "behaviors.1.who": None}
    )
    outcomes = ew.compare({"record": school(), "ring": ring}, runs=3).outcomes
    assert outcomes.days_missed.isna().tolist() == [False] * 3 + [True] * 3


def test_large_outbreaks_are_an_outcome_on_request(mixed):
    assert "large_outbreak" not in mixed.summary().outcome.tolist()
    row = mixed.summary(large=0.5).iloc[-1]
    usual, testing = (mixed.outcomes.attack_rate >= 0.5).to_numpy().reshape(2, 30)
    interval = stats.binomtest(testing.sum(), 30).proportion_ci(method="wilson")
    assert row.outcome == "large_outbreak"
    assert [row["mean"], row.low, row.high] == pytest.approx([testing.mean(), *interval])
    assert row.difference == pytest.approx(testing.mean() - usual.mean())
    with pytest.raises(ew.InputError, match="large=10 is not a number from 0 to 1"):
        mixed.summary(large=10)
    with pytest.raises(ew.InputError, match=r"above max_attack_rate=0\.2"):
        ew.simulate(RING, max_attack_rate=0.2).summary(large=0.5)


@pytest.mark.parametrize(
    ("table", "option"), [("series", "every="), ("groups", "by="), ("individuals", "individuals=")]
)
def test_a_table_that_was_not_recorded_says_how_to_get_it(table, option):
    result = ew.simulate(RING, runs=1, transmissions=1)
    with pytest.raises(ew.InputError, match=f"run again with {option}"):
        getattr(result, table)
    assert table not in dict(inspect.getmembers(result))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "clas"}, "did you mean 'class'"),
        ({"by": ["class"]}, "not the name of one attribute"),
        ({"every": 0}, "every=0"),
        ({"every": 1.5}, "every=1.5"),
        ({"every": True}, "every=True"),
        ({"individuals": "yes"}, "individuals='yes'"),
        ({"runs_per_network": 0}, "runs_per_network=0"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(options, message, tmp_path):
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(school(), store=tmp_path / "store", **options)
    assert not (tmp_path / "store").exists()


def test_a_series_too_large_for_memory_names_the_way_out(monkeypatch, tmp_path):
    lasting = RING.replace({"disease.recovery": 0.001})
    result = ew.simulate(lasting, runs=20, seed=1, every=1)
    monkeypatch.setattr(memory, "installed", lambda: 4e6)
    with pytest.raises(ew.InputError, match=r"a series with [\d,]+ rows.*longer `every`"):
        _ = result.series
    with pytest.raises(ew.InputError, match=r"series.*longer `every`"):
        ew.simulate(lasting, runs=1000, every=1, workers=1, store=tmp_path)
    error = pytest.raises(ew.InputError, match=r"series.*longer `every`")
    with batches_of(0), counting_runs() as done, error:
        ew.simulate(lasting, runs=10_000, steps=100, every=1, workers=1)
    assert len(done) < 50  # 350 would fit
    assert len(ew.simulate(lasting, runs=1000, every=1000, store=tmp_path).outcomes) == 1000


def test_the_rows_of_all_threads_count_together(monkeypatch):
    def grown():
        return allocation.with_rows(np.empty((0, 5)), 0, 10**6, "The series", "keep fewer")

    monkeypatch.setattr(memory, "installed", lambda: 1.2e8)
    held = grown()
    with pytest.raises(ew.InputError, match="The series"):
        grown()
    del held
    assert len(grown()) > 10**6


def test_swept_values_have_readable_labels():
    def labels(path, values):
        return ew.sweep(school(), {path: values}, runs=1).outcomes[path].tolist()

    who = [{"class": "a"}, {"class": ["a", "b"], "age": 7}, [100, 101]]
    assert labels("behaviors.1.who", who) == ["class=a", "class=a or b, age=7", "[100, 101]"]
    stage = ew.Stage(0.5, then="recovered", infectiousness=1)
    assert labels("disease.stages.ill", [stage]) == [repr(stage)]
    assert labels("behaviors", [[], [ew.Screening(5)]]) == ["[]", "[Screening(every=5)]"]
    path = "disease.stages.silent.infectiousness"
    assert labels("disease", [school().replace({path: each}).disease for each in (0.1, 0.2)]) == [
        f"Disease(stages={{silent=Stage(infectiousness={each}, …), …}}, …)" for each in (0.1, 0.2)
    ]
