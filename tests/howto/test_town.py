import pytest
from support.manual import assert_bold_means, by_scenario, run_howto

import epiwary as ew


def summary_of(names):
    return names["result"].summary().set_index(["outcome", "scenario"])


def test_closing_schools_leaves_pupils_with_their_families(scratch_folder):
    summary = summary_of(run_howto("town", {"50_000": "3000", "runs=200": "runs=40"}))
    share = summary["mean"].xs("close schools", level=1) / summary["mean"].xs("as usual", level=1)
    assert share["infections_school"] < 0.5 < share["infections_home"]
    assert summary["difference_high"]["peak_hospital", "stay home"] < 0
    assert summary["mean"]["days_missed_home"].tolist() == [0, 0, 0]


@pytest.mark.validate
def test_the_bold_numbers_and_the_example(scratch_folder):
    names = run_howto("town", {})
    beds, days = (by_scenario(names["result"], each) for each in ("peak_hospital", "days_missed"))
    rows = [each[name] for name in ("close schools", "stay home") for each in (beds, days)]
    assert_bold_means("town", [beds["as usual"], *rows])
    assert ew.read_scenario("examples/town.toml").compared == names["models"]
