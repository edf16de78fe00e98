import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import epiwary as ew
from epiwary.common import waiting
from epiwary.engine.simulator import Simulator
from epiwary.execution import progress
from epiwary.papers import reproduce
from epiwary.papers.claims import Claim, above, mean, measurement
from epiwary.papers.figures import Context, Figure
from epiwary.papers.reproduction import PAPERS, figures_of, run


def attack_rate(context, runs):
    model = ew.Model(ew.Ring(20, 1), ew.SIR(0.5, 0.5))
    outcomes = ew.simulate(model, runs=runs, **context.options("ring")).outcomes
    return pd.DataFrame([{"runs": runs, **mean(outcomes["attack_rate"])._asdict()}])


FIRST = Figure(
    1, "A ring", attack_rate, None, [Claim("It spreads", measurement, above(0.05))],
    paper={"runs": 60}, quick={"runs": 30}, seconds=1200,
)  # fmt: skip
SECOND = dataclasses.replace(FIRST, number=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paper": "cao"}, "cao-2014"),
        ({"figure": 9}, "figure=9 is not in cao-2014; the choices are 1, 2, 3"),
        ({"figure": True}, "figure=True"),
        ({"figure": "6"}, "figure='6'"),
        ({"scale": "tiny"}, "quick, paper"),
        ({"figure": 6, "workers": 0}, "workers=0"),
        ({"figure": 6, "executor": "cluster"}, "executor='cluster'"),
        ({"figure": 6, "progress": "no"}, "progress='no'"),
        ({"figure": 6, "out": 3}, "out=3"),
    ],
)
def test_wrong_arguments_are_refused(arguments, message):
    with pytest.raises(ew.InputError, match=message):
        reproduce(**{"paper": "cao-2014", **arguments})


@pytest.mark.parametrize("paper", PAPERS)
def test_figures_are_numbered_in_order_and_scale_only_their_own_settings(paper):
    numbers = [figure.number for figure in figures_of(paper)]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    for figure in figures_of(paper):
        assert figure.settings("tiny").keys() == figure.settings("paper").keys()


def test_the_same_call_does_no_run_twice(tmp_path, monkeypatch):
    claims = run("a", [FIRST], "quick", tmp_path)
    with ThreadPoolExecutor(2) as executor:
        assert run("a", [FIRST], "quick", executor=executor) == claims
    monkeypatch.delattr(Simulator, "run")
    assert run("a", [FIRST], "quick", tmp_path) == claims
    with pytest.raises(AttributeError):
        run("a", [FIRST], "paper", tmp_path)


def test_the_scorecard_covers_the_figures_in_the_directory(tmp_path):
    run("a", [FIRST, SECOND], "quick", tmp_path)
    (again,) = run("a", [FIRST], "paper", tmp_path)
    scorecard = json.loads((tmp_path / "scorecard.json").read_bytes())
    assert [row["figure"] for row in scorecard] == [1, 2]
    assert scorecard[0] == again
    record = json.loads((tmp_path / "reproduction.json").read_bytes())["figures"]
    assert [(each["scale"], each["settings"]["runs"]) for each in record] == [
        ("paper", 60),
        ("quick", 30),
    ]


@pytest.mark.parametrize("name", ["figure-2.csv", "scorecard.json", "reproduction.json", "runs"])
def test_another_s_file_stops_the_work_before_it_starts(name, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ew.InputError, match=name):
        run("a", [FIRST, SECOND], "quick", tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_one_paper_does_not_replace_another(tmp_path):
    run("a", [FIRST], "quick", tmp_path)
    with pytest.raises(ew.InputError, match="holds the figures of a"):
        run("b", [FIRST], "quick", tmp_path)


def test_paper_scale_tells_the_time_first(capsys):
    run("a", [FIRST, SECOND], "paper", workers=1)
    first, *_ = capsys.readouterr().err.splitlines()
    assert first.startswith("Expected time: about 40 min on one core (Figure 1: 20 min, ")
    assert "no figure or run is kept" in first
    run("a", [FIRST], "paper", progress=False)
    assert capsys.readouterr().err == ""


def test_each_figure_has_one_progress_line(capsys, monkeypatch):
    def twice(context, runs):
        ew.simulate(ew.Model(ew.Ring(20, 1), ew.SIR(0.5, 0.5)), runs=5, **context.options("more"))
        with waiting.waiting("Drawing a network"):
            waiting._say("Drawing a network")  # as its timer does after two seconds
        return attack_rate(context, runs)

    run("a", [FIRST], "quick", progress=False)  # compiles
    monkeypatch.setitem(progress._FIRST_DELAY, "log", 3600)
    run("a", [dataclasses.replace(FIRST, measure=twice), SECOND], "quick", progress=True)
    lines = [line.partition(" in ")[0] for line in capsys.readouterr().err.splitlines()]
    assert lines == ["Figure 1: 35 runs, done", "Figure 2: 30 runs, done"]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_printed_number_is_never_counted_as_a_direction(paper):
    for claim in (claim for figure in figures_of(paper) for claim in figure.claims):
        assert claim.kind != ("number" if claim.paper is None else "direction")


def test_a_figure_without_its_data_is_skipped_and_the_rest_go_on(monkeypatch, capsys):
    def absent(name):
        raise ew.InputError(f"{name} could not be downloaded")

    monkeypatch.setattr(ew.datasets, "path", absent)
    claims = run("a", [dataclasses.replace(FIRST, data=["sfhh"]), SECOND], "quick")
    assert [row["figure"] for row in claims] == [2]
    assert "Figure 1 is skipped: sfhh could not be downloaded." in capsys.readouterr().err


def test_figures_share_work_only_where_the_settings_are_the_same():
    context = Context()
    assert context.cached(attack_rate, runs=5) is context.cached(attack_rate, runs=5)
    assert context.cached(attack_rate, runs=6)["runs"].item() == 6
    assert context.options("a", 1)["seed"] != context.options("a", 2)["seed"]
