import math
import re

import pytest

import epiwary as ew
from epiwary.scenarios.scenario import run_together

PLAIN = """
runs = 20
seed = 3

[network]
kind = "ErdosRenyi"
n = 50
mean_degree = 4
seed = 1

[disease]
kind = "SIR"
infection = 0.3
recovery = 0.2

[[behaviors]]
kind = "ContactAwareness"
strength = 5
window = 3
"""
MODEL = ew.Model(
    ew.ErdosRenyi(50, 4, seed=1), ew.SIR(0.3, 0.2), behaviors=[ew.ContactAwareness(5, window=3)]
)
ON_FILE = re.sub(
    r'kind = "Erd.*?seed = 1', 'kind = "ContactNetwork"\npath = "c.csv"', PLAIN, flags=re.S
)


def test_a_scenario_runs_as_the_same_python_would(read):
    scenario = read(PLAIN)
    assert scenario.model == MODEL
    assert scenario.run().outcomes.equals(ew.simulate(MODEL, runs=20, seed=3).outcomes)


def test_nested_components_mirror_python(read):
    scenario = read("""
        network = { kind = "ActivityDriven", n = 1e3, links = 2, memory = true, warmup = 5, activity = { exponent = 2.1, low = 1e-3 }, communities = { size = { kind = "PowerLaw", exponent = 1.5, low = 5, high = 50 }, within = 0.6 } }
        initial = { people = [1, 2], immune = 0.1 }
        [disease]
        kind = "SEIRS"
        infection = 0.5
        onset = { mean = 3, shape = inf }
        recovery = 0.1
        waning.mean = 40
        [[behaviors]]
        kind = "SocialBubbles"
        susceptible = 0.7
        infectious = 0.9
        adoption = { infectious = 0.5, order = "most_active" }
        [[behaviors]]
        kind = "RiskPerception"
        strength = inf
        information = { kind = "Ring", n = 1000, links = 2 }
    """)  # noqa: E501
    communities = ew.Communities(ew.PowerLaw(1.5, 5, high=50), 0.6)
    assert scenario.model == ew.Model(
        ew.ActivityDriven(
            1000, ew.PowerLaw(2.1, 1e-3), links=2, memory=True, warmup=5, communities=communities
        ),
        ew.SEIRS(0.5, ew.Duration(3, shape=math.inf), 0.1, ew.Duration(40)),
        behaviors=[
            ew.SocialBubbles(0.7, 0.9, adoption=ew.Adoption(infectious=0.5, order="most_active")),
            ew.RiskPerception(math.inf, information=ew.Ring(1000, 2)),
        ],
        initial=ew.Initial(people=[1, 2], immune=0.1),
    )


def test_files_are_relative_to_the_scenario_but_on_the_command_line_to_the_user(
    read, tmp_path, monkeypatch
):
    (tmp_path / "c.csv").write_text("t,i,j\n0,1,2\n20,2,3\n")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "c.csv").write_text("t,i,j\n0,1,2\n20,3,4\n")
    monkeypatch.chdir(tmp_path / "elsewhere")
    assert read(ON_FILE).model.network.n == 3
    assert read(ON_FILE, "network.path=c.csv").model.network.n == 4
    swept = read(ON_FILE + '[sweep]\n"network.path" = ["c.csv", "elsewhere/c.csv"]')
    assert [ew.read_contacts(path).n for path in swept.sweep["network.path"]] == [3, 4]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(PLAIN, encoding=encoding, newline="\r\n")
    assert ew.read_scenario(tmp_path / "s.toml").model == MODEL


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("runs", "rnus", "unknown key 'rnus' in the scenario; did you mean 'runs'"),
        ("[[behaviors]]", "[[behaviours]]", "did you mean 'behaviors'"),
        ("[[behaviors]]", "[behaviors]", "in two brackets"),
        ("strength", "strenght", r"behaviors.0 \(ContactAwareness\); did you mean 'strength'"),
        ("mean_degree", "degree", "did you mean 'mean_degree'"),
        ('"SIR"', '"sir"', "disease.kind='sir' is unknown; did you mean 'SIR'"),
        ('"SIR"', '"Ring"', "disease.kind='Ring' is unknown"),
        ('"SIR"', "[1]", "disease.kind=.1. is unknown"),
        ('"SIR"', '"SEIR"', r"disease \(SEIR\) needs onset"),
        ('kind = "SIR"', "", "disease needs a kind; the choices are SI, SIS"),
        ('"ContactAwareness"', '"precaution"', "holds no code"),
        ("0.3", "1.4", "disease.infection=1.4 is not a probability"),
        ("0.3", "nan", "disease.infection=nan is not a probability"),
        ("0.3", "{ a = 1 }", "is a table, where a plain value belongs"),
        ("0.3", "0,3", "line 13.*infection = 0,3"),
        ("0.2", '"2h"', 'disease.recovery=.2h. is not.*{ kind = "Duration", mean = "2h" }'),
        ("0.2", "{ mean = 0 }", "disease.recovery.mean=0"),
        ("window = 3", "window = 2h", 'TOML writes "text" and "2h" in quotes'),
        ("window = 3", "window = None", "leave the key out"),
        ("window = 3", r'window = "C:\Users"', "write a path with /"),
        ("window = 3", "adoption = 0.5", "adoption=0.5 is not a table"),
        ("window = 3", "steps = 5", r"steps stands under \[behaviors\]; put it at the top"),
        ("runs = 20", "runs = 0", "runs=0 is not a whole number of at least 1"),
        ("runs = 20", "runs = true", "runs=True"),
        ("runs = 20", "sweep = 3", r"is not a \[sweep\] table"),
        ("window = 3", '[sweep]\n"disease.infection" = 0.1', "is not a list"),
        ("window = 3", '[sweep]\n"network.n" = [9]\nnetwork.n = [8]', "network.n twice"),
    ],
)
def test_a_mistake_is_named_with_its_file(read, old, new, message):
    with pytest.raises(ew.InputError, match=f"s.toml.*{message}"):
        read(PLAIN.replace(old, new))


def test_what_is_no_scenario_is_refused(tmp_path):
    for name, content in {"a.csv": b"t,i,j\n", "b.gz": b"\x1f\x8b\x08", "c.toml": b""}.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(ew.InputError, match="epiwary new"):
            ew.read_scenario(tmp_path / name)
    for path in (tmp_path, tmp_path / "absent.toml", "~$draft.toml", 3):
        with pytest.raises(ew.InputError, match="scenario"):
            ew.read_scenario(path)


def test_sweeps_take_dotted_keys_components_none_and_points(read):
    grid = read(
        PLAIN
        + """[sweep]
        behaviors.0.window = [1, "none"]
        "disease.recovery" = [0.5, { mean = 4 }]
    """
    )
    assert grid.sweep == {
        "behaviors.0.window": [1, None],
        "disease.recovery": [0.5, ew.Duration(4)],
    }
    assert grid.run().outcomes.equals(ew.sweep(MODEL, grid.sweep, runs=20, seed=3).outcomes)
    points = read(PLAIN + "[[sweep]]\nnetwork.n = 9\n[[sweep]]\n'disease.recovery' = { mean = 2 }")
    assert points.sweep == [{"network.n": 9}, {"disease.recovery": ew.Duration(2)}]


@pytest.mark.parametrize(
    ("settings", "changes"),
    [
        (["disease.infection=.5"], {"disease.infection": 0.5}),
        (["disease.kind=SI", "disease.recovery=none"], {"disease": ew.SI(0.3)}),
        (["behaviors.0.window=None"], {"behaviors.0.window": None}),
        (["behaviors.0.stop=none", "initial.count=none"], {}),
        (["behaviors.0=none"], {"behaviors": []}),
        (["behaviors.0.adoption.order=most_active"], {"behaviors.0.adoption.order": "most_active"}),
        (["initial.people=[3, 4]"], {"initial.people": [3, 4]}),
        (["disease.recovery={ mean = 5 }"], {"disease.recovery": ew.Duration(5)}),
        (
            ["behaviors.1.kind=UniformPrecaution", "behaviors.1.reduction=0.5"],
            {"behaviors": [*MODEL.behaviors, ew.UniformPrecaution(0.5)]},
        ),
    ],
)
def test_settings_change_the_model(read, settings, changes):
    assert read(PLAIN, *settings).model == MODEL.replace(changes)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("runs", "is not PATH=VALUE"),
        ("runs=", "is not PATH=VALUE"),
        ("disease.infecton=0.1", "did you mean 'infection'"),
        ("behaviors.0.windw=none", "did you mean 'window'"),
        ("intial.count=none", "did you mean 'initial'"),
        ("behaviors.5.strength=1", "a list of 1, numbered from 0"),
        ("behaviors.1=none", "a list of 1, numbered from 0"),
        ("behaviors.strength=1", "a list of 1, numbered from 0"),
        ("infection=0.1", "did you mean 'disease.infection'"),
        ("imune=0.1", "did you mean 'initial.immune'"),
        ("adoption.order=random", "did you mean 'behaviors.0.adoption.order'"),
        ("sweep.recovery=[{ mean = 3 }]", "did you mean 'disease.recovery'"),
        ("runs.more=1", "runs is 20, which has no settings"),
        ("initial.people=[a", "is not a TOML value"),
        ("network.n=7", "would change nothing, since network.n is swept"),
        ("sweep.network.m=none", "did you mean 'network.n'"),
    ],
)
def test_a_wrong_setting_is_never_ignored(read, setting, message):
    with pytest.raises(ew.InputError, match=message):
        read(PLAIN + "[sweep]\nnetwork.n = [10, 20]", setting)


def test_settings_add_and_remove_swept_paths(read):
    swept = PLAIN + "[sweep]\nnetwork.n = [10, 20]"
    assert read(swept, "sweep=none").sweep is None
    assert read(swept, "sweep.network.n=none", "network.n=7").sweep is None
    assert read(swept, "sweep.network.seed=[4]").sweep == {
        "network.n": [10, 20],
        "network.seed": [4],
    }


@pytest.mark.parametrize(
    "sweep",
    [
        "[sweep]\nbehaviors.0.strength = [1, 9]\ndisease.infection = [0.2, 0.4]",
        "".join(
            f"[[sweep]]\nbehaviors.0.strength = {strength}\ndisease.infection = {infection}\n"
            for strength in (1, 9)
            for infection in (0.2, 0.4)
        ),
    ],
)
def test_a_baseline_is_swept_over_what_it_still_has(read, sweep):
    outcomes = read(PLAIN + sweep).run(baseline=True).outcomes
    bare = ew.sweep(
        MODEL.replace({"behaviors": []}), {"disease.infection": [0.2, 0.4]}, runs=20, seed=3
    )
    assert outcomes["scenario"].tolist() == ["without behaviors"] * 40 + ["with behaviors"] * 80
    assert outcomes["attack_rate"][:40].tolist() == bare.outcomes["attack_rate"].tolist()


def test_compared_scenarios_must_agree_on_their_options(read):
    for setting in ("runs=5", "seed=4", "steps=9"):
        with pytest.raises(ew.InputError, match=f"must agree on {setting.partition('=')[0]}"):
            run_together({"a": read(PLAIN), "b": read(PLAIN, setting)})
    assert run_together({"a": read(PLAIN, "seed=none"), "b": read(PLAIN)}).seed == 3


@pytest.mark.parametrize("value", ["none", "-1", "~x", "[]", "[[1]]", "[{}]", "{}", "2024-01-01"])
def test_any_value_anywhere_gives_a_scenario_or_an_input_error(read, value):
    paths = (
        "steps network network.kind network.path disease.recovery disease.recovery.mean behaviors "
        "behaviors.0 behaviors.1 behaviors.0.adoption initial initial.people sweep sweep.behaviors "
        "sweep.network.path"
    )
    for path in paths.split():
        try:
            assert isinstance(read(PLAIN, f"{path}={value}").model, ew.Model)
        except ew.InputError as error:
            assert "s.toml" in str(error)  # noqa: PT017
