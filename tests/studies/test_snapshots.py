"""`snapshots`, and the pictures and animations that are made of them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image
from support.tiny import FOUR_STEPS, attributes

import epiwary as ew

RING = ew.Model(ew.Ring(7, 1), ew.SIR(1, 1), initial=ew.Initial(people=[0]), step="1d")
REACTING = [ew.SymptomTesting(0.7), ew.Isolation(4), ew.SpreadingAwareness(0.5, 0.3, 0.2)]


@ew.behavior(state={"fear": 0.0, "seen": 0, "masked": False})
def wary(me, others, world, rng):
    me.fear += world.prevalence * rng.random()
    me.seen += me.ill
    me.masked = me.fear > 0.2


TOWN = ew.Model(
    ew.Layers({"home": ew.Groups("group"), "work": ew.RandomLinks(21, 1), "out": ew.Mixing(0.2)}),
    ew.SEIR(0.3, 0.5, 0.2),
    behaviors=[*REACTING, wary(), ew.Closure(who=[3, 4], start=2)],
    attributes=attributes(21),
)
MODELS = {
    "static": ew.Model(ew.ErdosRenyi(30, 3), ew.SIRS(0.1, 0.05, 0.05)),
    "dense": ew.Model(ew.Ring(30, 3), ew.SIS(0.4, 0.2), initial=ew.Initial(immune=0.2)),
    "recorded": ew.Model(FOUR_STEPS, ew.SIR(0.5, 0.1), behaviors=REACTING),
    "activity": ew.Model(ew.ActivityDriven(30, 0.2), ew.SIR(0.5, 0.1)),
    "town": TOWN,
}


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", MODELS)
def test_they_list_what_the_series_counts_and_change_no_run(name):
    options = {"runs": 5, "steps": 40, "every": 3, "seed": 1, "transmissions": True}
    result = ew.simulate(MODELS[name], snapshots=3, **options)
    plain = ew.simulate(MODELS[name], **options)
    for table in ("outcomes", "series", "transmissions"):
        pd.testing.assert_frame_equal(getattr(result, table), getattr(plain, table))
    found, series = result.snapshots, result.series.query("run < 3").set_index(["run", "step"])
    rows = found.join(pd.get_dummies(found["stage"])).groupby(["run", "step"])
    assert rows.size().index.equals(series.index)
    for column in {*found["stage"], "absent", "aware"} & {*series}:
        assert rows[column].sum().tolist() == series[column].tolist(), column
    for column in {"fear", "seen", "masked"} & {*series}:
        np.testing.assert_allclose(rows[column].mean(), series[column], atol=1e-12)
    assert result.plot(axes(), kind="network").collections


def test_each_person_has_their_label_and_each_variable_its_type():
    contacts = ew.read_contacts("examples/contacts.csv")
    model = ew.Model(contacts, ew.SIR(0, 0), behaviors=[wary()], initial=ew.Initial(people=["Ari"]))
    found = ew.simulate(model, runs=1, steps=2, every=1, snapshots=True).snapshots
    assert list(found) == [
        "run", "step", "time", "person", "stage", "absent", "aware", "fear", "seen", "masked",
    ]  # fmt: skip
    assert found.dtypes.iloc[5:].tolist() == [bool, bool, float, int, bool]
    assert found.query("person == 'Ari'")["seen"].tolist() == [0, 1, 2]
    assert set(found.query("stage == 'infectious'")["person"]) == {"Ari"}


def test_they_are_saved_and_resumed(tmp_path):
    models = {"town": TOWN, "ring": MODELS["static"]}
    options = {"steps": 9, "every": 2, "seed": 1}
    whole = ew.compare(models, runs=4, snapshots=3, **options)
    ew.compare(models, runs=2, store=tmp_path / "store", **options)
    ew.compare(models, runs=2, snapshots=1, store=tmp_path / "store", **options)
    resumed = ew.compare(models, runs=4, snapshots=3, store=tmp_path / "store", **options)
    whole.save(tmp_path / "saved")
    lines = whole.plot(axes(), scenario="ring", run=2).collections[-1].get_segments()
    for other in resumed, ew.load(tmp_path / "saved"), ew.load(tmp_path / "store"):
        pd.testing.assert_frame_equal(other.snapshots, whole.snapshots)
        again = other.plot(axes(), scenario="ring", run=2).collections[-1].get_segments()
        np.testing.assert_array_equal(again, lines)


def test_the_picture_shows_the_state_at_its_step_on_the_links_of_its_run():
    model = ew.Model(ew.ErdosRenyi(30, 3), ew.SI(1), step="1d")
    result = ew.simulate(model, runs=2, steps=2, every=1, snapshots=2, transmissions=2, seed=1)
    ax = result.plot(axes(), kind="network", step="1d", run=1, outcome="infectious")
    dots, _, lines = ax.collections
    stages = result.snapshots.query("run == 1 and step == 1")["stage"]
    assert dots.get_array().tolist() == (stages == "infectious").tolist()
    assert ax.get_xlabel() == "Run 1, day 1"
    drawn, places = (
        {frozenset(map(tuple, each)) for each in lines.get_segments()},
        dots.get_offsets(),
    )
    pairs = result.transmissions.query("run == 1").dropna()[["source", "target"]].to_numpy(int)
    assert len(pairs) > 3
    assert {frozenset(map(tuple, places[pair].tolist())) for pair in pairs} <= drawn


def test_an_animation_has_a_frame_for_each_snapshot(tmp_path):
    result = ew.simulate(RING, every=1, snapshots=1)
    with Image.open(result.animate(tmp_path / "new" / "run.gif")) as animation:
        assert (animation.format, animation.n_frames) == ("GIF", 5)
    assert "One run on its network" in result.report(tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda _: ew.simulate(RING, snapshots=1), "record one with every"),
        (lambda _: ew.simulate(RING, every=1).snapshots, "run again with snapshots=1"),
        (lambda _: ew.simulate(RING, every=1).animate("run.gif"), "needs snapshots"),
        (lambda result: result.animate("run.mp4"), "does not end in .gif"),
        (lambda result: result.animate("run.gif", outcome="aware"), "'aware' is not one that"),
        (lambda result: result.plot(kind="network", step=1), "one every 2 steps.*last at step 4"),
        (lambda result: result.plot(kind="network", run=1), "run again with snapshots=2"),
        (lambda result: result.plot(kind="network", scenario="a"), "not one of this result"),
        (lambda result: result.plot(kind="curves", step=2), 'step=2 is for kind="network"'),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(ew.InputError, match=message):
        ask(ew.simulate(RING, runs=2, every=2, snapshots=1))


def test_too_many_people_have_snapshots_but_no_picture():
    result = ew.simulate(RING.replace({"network.n": 5001}), runs=1, steps=1, every=1, snapshots=1)
    assert len(result.snapshots) == 2 * 5001
    with pytest.raises(ew.InputError, match="up to 5,000 people, and this model has 5,001"):
        result.plot(kind="network")


def test_runs_in_blocks_are_not_changed_and_have_none():
    model = ew.Model(ew.ErdosRenyi(3000, 8, seed=1), ew.SIS(0.2, 0.2), initial=ew.Initial(count=9))
    options = {"runs": 110, "steps": 30, "every": 30, "seed": 1}
    result = ew.simulate(model, snapshots=1, **options)
    pd.testing.assert_frame_equal(result.outcomes, ew.simulate(model, **options).outcomes)
    with pytest.raises(ew.InputError, match="keep at most snapshots=100"):
        ew.simulate(model, snapshots=True, **options)
