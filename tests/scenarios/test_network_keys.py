"""`repeat`, `as_week` and `shuffled` in a scenario's `[network]`, and in a report's recipe."""

from pathlib import Path

import pytest

import epiwary as ew
from epiwary.model.serialization.toml_format import TomlFormat
from epiwary.reporting import rerun
from epiwary.scenarios import edits

FILE = Path(__file__).parents[2] / "examples" / "contacts.csv"
KEYS = {
    'repeat = "7d"': lambda _: ew.read_contacts(FILE, repeat="7d"),
    "as_week = true": lambda plain: plain.as_week(),
    "as_week = false": lambda plain: plain,
    'as_week = { days = 6, day_start = "4h" }': lambda plain: plain.as_week(6, day_start="4h"),
    'shuffled = "links"': lambda plain: plain.shuffled("links", 0),
    'shuffled = { method = "steps", seed = 2 }\nas_week = true': (
        lambda plain: plain.as_week().shuffled("steps", 2)
    ),
}


def network_of(text, folder):
    (folder / "scenario.toml").write_text(text)
    return ew.read_scenario(folder / "scenario.toml").model.network


@pytest.mark.parametrize("keys", KEYS)
def test_a_key_gives_the_network_and_the_recipe_repeats_it(keys, tmp_path):
    expected = KEYS[keys](ew.read_contacts(FILE))
    disease = '[disease]\nkind = "SIR"\ninfection = 0.1\nrecovery = 0.1'
    text = f"[network]\nkind = 'ContactNetwork'\npath = '{FILE}'\n{keys}\n{disease}"
    assert network_of(text, tmp_path) == expected
    recipe = rerun.for_models("", {"scenario.toml": ew.Model(expected, ew.SIR(0.1, 0.1))}, {})
    assert recipe.complete
    assert network_of(recipe.listings[0].text, tmp_path) == expected


def test_a_setting_reaches_into_a_short_form():
    document = {"network": {"as_week": True, "shuffled": "times"}}
    edits.apply(document, [("network.as_week.days", 3)])
    edits.apply(document, [("network.shuffled.seed", 2)])
    assert document["network"] == {
        "as_week": {"days": 3},
        "shuffled": {"method": "times", "seed": 2},
    }


def test_an_order_that_no_scenario_gives_is_not_written_as_one():
    shuffled = ew.read_contacts(FILE).shuffled("steps", 1)
    for network in (shuffled.as_week(), shuffled.shuffled("links", 1)):
        toml = TomlFormat()
        toml.write(network)
        assert not toml.complete
