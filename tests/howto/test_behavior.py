import pytest
from support.manual import assert_bold_means, by_scenario, run_howto


def test_masks_help_less_if_people_tire_of_them(scratch_folder):
    result = run_howto("behavior", {"10_000": "1000", "runs=50": "runs=15"})["result"]
    none, masks, tiring = by_scenario(result, "attack_rate").values()
    assert masks["high"] < tiring["low"] < tiring["high"] < none["low"]


@pytest.mark.validate
def test_the_bold_numbers(scratch_folder):
    rates = by_scenario(run_howto("behavior", {})["result"], "attack_rate")
    assert_bold_means("behavior", [None, *rates.values()])
