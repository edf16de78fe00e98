"""Each model of examples/behaviors.py shows what it is known for."""

import inspect
import runpy
import types

import pytest
from scipy.signal import find_peaks
from support.manual import ROOT, pictures

FILE = ROOT / "examples" / "behaviors.py"
gallery = types.SimpleNamespace(**runpy.run_path(str(FILE)))


def test_each_model_is_short_and_cites_its_source():
    found = [each for each in vars(gallery).values() if isinstance(each, type(gallery.news))]
    assert len(found) == len(pictures(ROOT / "docs" / "gallery.md")) == 6
    for each in found:
        assert len(inspect.getsourcelines(each.function)[0]) < 20
        assert each.function.__doc__.splitlines()[0].endswith(").")


def test_good_local_news_stops_an_outbreak():
    local, distant = gallery.local_news([0, 0.95], people=1000, runs=20).values()
    assert local["low"][0] > 0.3
    assert local["high"][0.95] < 0.03
    assert distant["low"][0.95] > local["high"][0.95]


def test_mass_media_remove_the_point_at_which_awareness_begins():
    """Everyone has about 8 neighbors, so without media it is near a spread of 0.5 ÷ 8."""
    without, media = gallery.mass_media([0, 0.03, 0.15], people=1000, runs=5).values()
    assert without["mean"][0.03] < 1e-4 < 0.3 < without["low"][0.15]
    assert media["mean"][0] == pytest.approx(0.05 / (1 - 0.5 * 0.95), rel=0.03)
    assert media["low"][0.03] > media["high"][0]


def test_imitation_makes_several_waves():
    series = gallery.waves().series.groupby("scenario", observed=True)["infectious"]
    waves = {name: len(find_peaks(each, prominence=200)[0]) for name, each in series}
    assert waves["no care"] == 1
    assert waves["imitation"] >= 3


def test_fear_of_death_makes_a_plateau_and_with_a_delay_oscillations():
    models, result = gallery.plateau()
    late = result.series.query("step > 60").groupby("scenario", observed=True, sort=False)
    (_, prompt), (_, delayed) = late
    people = next(iter(models.values())).network.n
    r0 = 3 * prompt["susceptible"].mean() / people
    assert prompt["new_dead"].mean() == pytest.approx(people * 5e-5 * (r0 - 1) ** 0.5, rel=0.15)
    weekly = [each["new_dead"].rolling(7).mean().std() for each in (prompt, delayed)]
    assert weekly[1] > 3 * weekly[0]


def test_peer_pressure_has_a_tipping_point():
    masks, infected = gallery.tipping([0.05, 0.12, 0.3], people=1000, runs=10).values()
    assert masks["high"][0.05] < masks["high"][0.12] < 0.2
    assert masks["low"][0.3] > 0.95
    assert infected["high"][0.3] < 0.1 < infected["low"][0.12]


def test_protection_can_backfire():
    steady, bold = gallery.backfire([0, 0.4]).values()
    assert steady["high"][0.4] < steady["low"][0]
    assert bold["low"][0.4] > bold["high"][0]


@pytest.mark.validate
def test_the_file_draws_the_pictures_of_the_page(scratch_folder):
    runpy.run_path(str(FILE), run_name="__main__")
    shown = {each.name for each in pictures(ROOT / "docs" / "gallery.md")}
    assert {each.name for each in scratch_folder.glob("*.png")} == shown
