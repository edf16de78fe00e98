import pytest
from support.manual import assert_bold_means, by_scenario, run_howto

SYNTHETIC = {
    'ew.datasets.load("thiers-2013")': 'ew.read_contacts("examples/school_contacts.csv")',
    'ew.datasets.attributes("thiers-2013")': '"examples/school_pupils.csv"',
    "0.008": "0.03",
    "strength=5": "strength=20",
    "runs=4000": "runs=400",
}


def test_tests_avert_more_than_staying_home_and_cost_less_than_closing(scratch_folder):
    summary = run_howto("school", SYNTHETIC)["result"].summary().set_index(["outcome", "scenario"])
    infections, days = summary.loc["infections"], summary.loc["days_missed"]
    assert (infections["difference_high"].drop("as usual") < 0).all()
    for option in ("weekly tests", "close the class"):
        assert infections["high"][option] < infections["low"]["stay home"]
    assert days["mean"]["as usual"] == days["mean"]["caution"] == 0 < days["low"]["stay home"]
    assert days["low"]["close the class"] > days["high"].drop("close the class").max()


@pytest.mark.validate
def test_the_bold_numbers(real_data):
    names, options = run_howto("school", {}), ["as usual", "weekly tests", "close the class"]
    rates, days = (by_scenario(names["result"], name) for name in ("attack_rate", "days_missed"))
    closed = by_scenario(names["closed"], "attack_rate")
    rows = [*map(rates.get, options), *map(days.get, options[:0:-1]), *map(closed.get, options[:2])]
    assert_bold_means("school", rows)
