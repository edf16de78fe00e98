import tomllib
from pathlib import Path

import pytest

import epiwary as ew


def test_describe_prints_figures_and_prints_notes(epiwary):
    network = ew.read_contacts("contacts.csv", step="5min", skip_gaps="2h", directed=True)
    line = "describe contacts.csv --step 5min --skip-gaps 2h --directed"
    printed = epiwary(f"{line} --json")
    assert printed.json() == network.describe()
    assert printed.err.splitlines() == list(network.notes)
    table = epiwary(f"{line} --quiet")
    assert table.out.splitlines()[2].split() == ["people", "40"]
    assert table.err == ""


def test_describe_shows_the_calendar(epiwary):
    hours = [9, 10, 33, 81.5]
    Path("c.csv").write_text("t,i,j\n" + "".join(f"{hour * 3600:.0f},1,2\n" for hour in hours))
    lines = [" ".join(line.split()) for line in epiwary("describe c.csv").out.splitlines()]
    days = ["1 2 09:00 10:00", "2 1 09:00 09:00", "3 0", "4 1 09:30 09:30"]
    assert {*days, "days with contacts 3", "repeats at once, without a pause"} <= set(lines)
    assert lines[-2].endswith("proposes as_week = { days = 5 }")
    assert "every 7 days" in epiwary("describe c.csv --repeat 7d").out


@pytest.mark.parametrize(
    ("days", "hours", "step", "proposed"),
    [
        (range(2), range(9, 16), 600, {"as_week": {"days": 5}}),
        (range(3), range(20, 28), 600, {"as_week": {"days": 5, "day_start": "10h"}}),
        (range(5), range(9, 16), 600, {"repeat": "7d"}),
        ([0, 1, 2, 3, 4, 7, 8], range(9, 16), 600, {"as_week": {"days": 5}}),
        ([0, 1, 2, 3, 4, 7, 8, 9, 10, 11], range(9, 16), 600, {"repeat": "14d"}),
        (range(10), range(24), 600, {"repeat": "10d"}),
        (range(4), range(24), 600, {"repeat": "4d"}),
        (range(3), range(5, 30), 600, {"repeat": True}),
        (range(2), range(9, 16), 1100, {"repeat": 550}),
        (range(1), range(9, 10), 600, {}),
    ],
)
def test_new_proposes_a_calendar_that_runs_without_warnings(epiwary, days, hours, step, proposed):
    times = [
        time // step * step
        for day in days
        for time in range(86400 * day + 3600 * hours.start, 86400 * day + 3600 * hours.stop, 600)
    ]
    rows = (f"{time},{at % 7},{7 + at % 5}\n" for at, time in enumerate(times))
    Path("c.csv").write_text("t,i,j\n" + "".join(rows))
    Path("s.toml").write_text(text := epiwary("new c.csv").out)
    scenario = tomllib.loads(text)
    assert {k: v for k, v in scenario["network"].items() if k not in ("kind", "path")} == proposed
    assert (scenario["disease"]["recovery"] == {"mean": "4d", "shape": 4}) == bool(proposed)
    printed = epiwary("run s.toml --baseline --runs 5 --quiet")
    assert (printed.status, printed.err) == (0, "")


def test_describe_attributes(epiwary):
    Path("people.csv").write_text("school,who\n500,Ann\nX,Bob\n500,Cy\n")
    line = "describe people.csv --attributes --label who --missing X"
    assert [list(row.values()) for row in epiwary(f"{line} --json").json()] == [
        ["who (the labels)", 3, 0, ["Ann", "Bob", "Cy"]],
        ["school", 1, 1, ["500"]],
    ]
    assert "Ann, Bob, Cy" in epiwary(line).out
    assert "--step does not go with" in epiwary(f"{line} --step 2").err


def test_columns_are_names_or_positions(epiwary):
    Path("odd.csv").write_text("a,b,w,from_hour,to_hour\n1,2,3,0,2\n2,3,1,1,2\n")
    flags = "--time from_hour --end 4 --pair a 1 --weight w --time-unit 1h"
    figures = epiwary(f"describe odd.csv {flags} --json").json()
    assert (figures["contacts"], figures["step_seconds"]) == (3, 3600)
    assert epiwary("describe odd.csv --static --pair a b --json").json()["links"] == 2


def test_two_columns_can_make_the_time_and_an_end_can_be_ignored(epiwary):
    Path("days.csv").write_text("day,time,i,j\n1,20,1,2\n1,40,1,2\n2,20,2,3\n2,40,1,3\n")
    assert "--time A --time B" in epiwary("describe days.csv").err
    figures = epiwary("describe days.csv --time day --time time --json").json()
    assert (figures["contacts"], figures["steps"]) == (4, 86400 // 20 + 2)

    Path("spells.csv").write_text("start,end,i,j\n0,60,1,2\n20,60,2,3\n")
    assert epiwary("describe spells.csv --json").json()["contacts"] == 5
    Path("s.toml").write_text(epiwary("new spells.csv --end none").out)
    assert ew.read_scenario("s.toml").model.network.describe()["contacts"] == 2


def test_an_ambiguous_file_is_settled_by_the_flag_that_the_message_names(epiwary):
    Path("d.csv").write_text("date,i,j\n01/02/2024,1,2\n01/03/2024,2,3\n")
    refused = epiwary("new d.csv")
    assert (refused.status, refused.out) == (2, "")
    assert "--date-format" in refused.err
    Path("s.toml").write_text(epiwary("new d.csv --date-format %m/%d/%Y").out)
    assert ew.read_scenario("s.toml").model.step_seconds == 86400


@pytest.mark.parametrize("line", ["new", "new contacts.csv", "new links.txt --static"])
def test_a_new_scenario_shows_an_outbreak_that_caution_shrinks(epiwary, line):
    first, second, _ = ew.ErdosRenyi(200, 8).build(1).links()
    Path("links.txt").write_text("".join(f"{a} {b}\n" for a, b in zip(first, second, strict=True)))
    Path("away").mkdir()
    Path("away/s.toml").write_text(epiwary(line).out)
    rows = epiwary("run away/s.toml --baseline --json --set runs=200").json()
    without, careful = (row for row in rows if row["outcome"] == "attack_rate")
    assert without["mean"] > 0.2
    assert careful["difference_high"] < -0.05


def test_the_commented_lines_of_a_new_scenario_work(epiwary):
    text = epiwary("new contacts.csv").out
    reactions = ("[[behaviors]]", "kind", "probability", "duration")
    for start in ("steps", "immune", "adoption", "[sweep]", '"behaviors', *reactions):
        assert f"\n# {start}" in text
        text = text.replace(f"\n# {start}", f"\n{start}")
    Path("s.toml").write_text(text)
    assert len(epiwary("run s.toml --json --set runs=2").json()) == 3 * 10


def test_any_name_of_a_file_survives_new(epiwary):
    file = Path("contacts.csv").rename('Zoë\'s "{0}" \\ 😀\n.csv')
    text = epiwary("new --", file).out
    assert text.isascii()
    assert tomllib.loads(text)["network"]["path"] == str(file.resolve())


def test_new_suggests_the_published_settings_for_the_conference(epiwary, shared):
    scenario = tomllib.loads(epiwary("new --skip-gaps 2h", shared("data/SFHH_tij.dat.gz")).out)
    assert scenario["network"]["skip_gaps"] == "2h"
    assert scenario["disease"] == {"kind": "SIR", "infection": 0.2, "recovery": 0.005}
    assert scenario["behaviors"] == [{"kind": "ContactAwareness", "strength": 200, "window": 100}]


def test_missing_and_a_pair_of_several_columns(epiwary, tmp_path):
    rows = "t,h1,m1,h2,m2\n0,A,1,A,2\n20,A,1,B,1\n40,C,1,B,-1\n60,C,2,,\n"
    (tmp_path / "homes.csv").write_text(rows)
    assert "--pair h1+m1 h2+m2" in epiwary("describe homes.csv").err
    assert "--missing" in epiwary("describe homes.csv --pair h1+m1 h2+m2").err
    flags = "homes.csv --pair h1+m1 h2+m2 --missing -1 --missing", ""
    figures = epiwary(f"describe --json {flags[0]}", flags[1]).json()
    assert (figures["people"], figures["contacts"]) == (5, 2)
    assert epiwary(f"describe --json --static {flags[0]}", flags[1]).json()["links"] == 2
    (tmp_path / "homes.toml").write_text(epiwary(f"new {flags[0]}", flags[1]).out)
    assert epiwary("run homes.toml --set runs=2 --out saved").status == 0
    assert ew.load(tmp_path / "saved").model.network.labels[-1] == ("C", 2)
