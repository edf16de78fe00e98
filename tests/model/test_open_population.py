"""Importation, vaccination and tests: bad input, doses from files, and scenarios."""

import pandas as pd
import pytest

import epiwary as ew
from epiwary.scenarios.reading import read_with

STAGES = {
    "early": ew.Stage(0.5, then="ill", infectiousness=1),
    "ill": ew.Stage(0.5, then={"hospital": 0.1, "over": 0.9}, infectiousness=1),
    "hospital": ew.Stage(0.5, then="over"),
    "over": ew.Stage(),
}
PEOPLE = pd.DataFrame({"age": range(50), "class": "a"})
MODEL = ew.Model(ew.Ring(50, 1), ew.Disease(0.1, STAGES), attributes=PEOPLE, step="1d")
TOTALS = "date,vaccinated\n2025-01-08,2\n2025-01-15,5\n2025-01-22,9\n2025-01-29,10\n"
SCENARIO = """
step = "1d"
start_date = 2025-01-06
steps = 30
every = 1
runs = 3
network = { kind = "Ring", n = 50, links = 1 }
disease = { kind = "SIR", infection = 0, recovery = 0.5 }
initial = { count = 0 }

[importation]
count = 2
every = "7d"

[[behaviors]]
kind = "Vaccination"
doses = { path = "doses.csv", cumulative = true }
"""


def run_with(*behaviors, **changes):
    return ew.simulate(MODEL.replace({"behaviors": behaviors, **changes}), runs=1)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: ew.Importation(), "takes one of risk and count"),
        (lambda: ew.Importation(0.1, count=1), "takes only one of risk and count"),
        (lambda: ew.Importation(5), r"use Importation\(count=5\)"),
        (lambda: run_with(importation=5), "not an Importation; write"),
        (lambda: run_with(importation=ew.Importation(0.1)), "steps.*stop|stop.*steps"),
        (lambda: run_with(ew.Importation(0.1)), "importation="),
        (lambda: run_with(initial=ew.Initial(count=0)), "importation"),
        (lambda: run_with(ew.Vaccination(1, order="class")), "neither an order nor a numeric"),
        (lambda: run_with(ew.Vaccination(1, order="ages")), "did you mean 'age'"),
        (lambda: run_with(ew.Vaccination(1, prevents={"hospitl": 1})), "did you mean 'hospital'"),
        (lambda: run_with(ew.Vaccination(1, prevents={"ill": 1})), "'early' has no other stage"),
        (lambda: run_with(ew.Vaccination(1, prevents={"early": 1})), "use efficacy="),
        (lambda: ew.Vaccination([1, None]), r"no number for 1; .*fillna\(0\)"),
        (lambda: ew.Vaccination(1, layers=["home"]), "layers"),
        (lambda: run_with(ew.Screening(7, sensitivity={"ill": 1})), "leaves out .* 'early'"),
        (lambda: run_with(ew.Screening(7, specificity=0.9)), "steps.*stop|stop.*steps"),
    ],
)
def test_an_error_names_the_way_out(ask, words):
    with pytest.raises(ew.InputError, match=words):
        ask()


def test_published_totals_become_doses_on_their_dates(tmp_path):
    (tmp_path / "doses.csv").write_text(TOTALS)
    (file := tmp_path / "open.toml").write_text(SCENARIO)
    scenario = ew.read_scenario(file)
    doses = ew.read_counts(tmp_path / "doses.csv", cumulative=True)
    assert scenario.model.behaviors == (ew.Vaccination(doses),)
    result = scenario.run()
    given = result.series.query("run == 0 and doses > 0")
    assert (given["date"] - pd.Timedelta("1D")).tolist() == doses.index.tolist()
    assert given["doses"].tolist() == [2, 3, 4, 1]
    assert result.outcomes["imported"].tolist() == [10] * 3
    result.save(tmp_path / "saved")
    assert ew.load(tmp_path / "saved").model == scenario.model
    assert read_with(file, ["importation.count=3"]).model.importation.count == 3
    with pytest.raises(ew.InputError, match="did you mean 'cumulative'"):
        read_with(file, ["behaviors.0.doses.cumulativ=true"])


def test_dated_doses_need_a_start_date(tmp_path):
    (tmp_path / "doses.csv").write_text(TOTALS)
    with pytest.raises(ew.InputError, match="start_date"):
        run_with(ew.Vaccination(ew.read_counts(tmp_path / "doses.csv", cumulative=True)))
