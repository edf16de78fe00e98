"""Layers, counted stages and series by group in tables, plots and the report."""

import html
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.saved_studies import models_of_format_3, study_of_format_3

import epiwary as ew
from epiwary.presentation import naming
from epiwary.reporting import exports

USUAL = models_of_format_3()["usual"]


@pytest.fixture(scope="module")
def result():
    return study_of_format_3()


def drawn(result, **options):
    return result.plot(Figure().add_subplot(), **options)


def test_the_report_shows_layers_burden_and_groups_with_their_names_as_text(result, tmp_path):
    page = result.report(tmp_path / "r.html").read_text("utf-8")
    assert "<ward>" not in page
    titles = map(html.unescape, re.findall(r'<img src="[^"]*" alt="([^"]*)"', page))
    assert set(titles) >= {
        *("Where infections happen", "Where days are missed", "The absent"),
        *('The stage "<ward>"', "Prevalence by role", 'The stage "<ward>" by role'),
    }
    for text in (
        'entries into "<ward>"',
        "2.00 (67%)",
        "4 people in 2 groups by household",
        "then <ward> at age 65+; otherwise well",
        'It acts only in the layer "=school". It starts on 2024-10-02',
    ):
        assert text in html.unescape(page)


def test_a_layers_name_is_no_formula_in_a_spreadsheet(result, tmp_path):
    exports.write_csv(result.transmissions, tmp_path / "t.csv")
    assert ",'=school" in (tmp_path / "t.csv").read_text("utf-8")


def test_the_bars_are_the_means_of_each_layer(result):
    ax = drawn(result, kind="layers")
    assert [each.get_text() for each in ax.get_yticklabels()] == ["at_home", "=school", "town"]
    assert [each.datavalues.tolist() for each in ax.containers] == [[2, 1, 0], [1, 0, 0]]
    days = drawn(result, kind="layers", outcome="days_missed").containers[1]
    assert days.datavalues.tolist() == [0, 1, 0]


def test_a_group_is_drawn_as_a_share_of_itself_and_a_counted_stage_in_people(result):
    older, younger = drawn(result, kind="series_by", outcome="well").lines
    assert (older.get_ydata()[-1], younger.get_ydata()[1]) == (1, 0.5)
    for outcome in ("<ward>", "new_<ward>"):
        ax = drawn(result, outcome=outcome)
        assert max(np.nanmax(line.get_ydata()) for line in ax.lines) == 1


@pytest.mark.parametrize(("kind", "message"), [("layers", "Layers"), ("series_by", "series_by=")])
def test_a_plot_says_what_it_needs(kind, message):
    with pytest.raises(ew.InputError, match=message):
        drawn(ew.simulate(ew.Model(ew.Mixing(1, n=5), ew.SIR(1, 1)), runs=1), kind=kind)


def test_what_a_scenario_could_not_count_is_missing_and_not_zero(tmp_path):
    models = {
        "all": USUAL,
        "no school": USUAL.replace({"network.layers.=school": None}),
        "flat": USUAL.replace(
            {"network": ew.Groups("household"), "disease.stages.<ward>.counted": False}
        ),
    }
    ew.compare(models, runs=1, transmissions=1).save(tmp_path)
    loaded = ew.load(tmp_path)
    found = loaded.outcomes[["infections_=school", "total_<ward>"]].fillna(-1)
    assert found.values.tolist() == [[1, 1], [0, 0], [-1, -1]]
    assert loaded.transmissions.query("scenario == 'flat'")["layer"].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"series_by": "role"}, "every="), ({"series_by": "rol", "every": 1}, "did you mean 'role'")],
)
def test_a_mistake_in_series_by_is_named(options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.simulate(USUAL, **options)


def test_a_swept_path_may_not_share_a_column_with_a_stage():
    stages = {"infectiousness": ew.Stage(1, then="well", infectiousness=1), "well": ew.Stage()}
    model = ew.Model(ew.Ring(5, 1), ew.Disease(0.1, stages))
    with pytest.raises(ew.InputError, match="would share a column"):
        ew.sweep(model, {"infectiousness": [1, 2]})


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("network.layers.at_home.transmission", 'transmission in the layer "at_home"'),
        ("susceptibility.values.0+", "personal susceptibility at age 0+"),
        ("disease.stages.ill.then.default", 'successor of the stage "ill" for all others'),
    ],
)
def test_paths_have_names(path, name):
    assert naming.quantity(path, USUAL).name == name
