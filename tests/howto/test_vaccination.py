import numpy as np
import pandas as pd
import pytest
from support.manual import assert_bold_means, run_howto

SYNTHETIC = {
    'ew.datasets.load("workplace", ': 'ew.read_contacts("office.csv", ',
    'ew.datasets.attributes("workplace")': '"staff.csv"',
    "0.05": "0.15",
    "runs=5000": "runs=400",
}


def write_office():
    """Two weeks among 60 people. The first ten, in sales, are eight times as sociable."""
    random, sociability = np.random.default_rng(0), np.repeat([8, 1], [10, 50])
    first, second = random.choice(60, (2, 1200), p=sociability / sociability.sum())
    hours = 24 * random.choice([0, 1, 2, 3, 4, 7, 8, 9, 10, 11], 1200)
    hours += random.integers(9, 17, 1200)
    contacts = pd.DataFrame({"t": 3600 * hours, "i": first, "j": second}).query("i != j")
    contacts.drop_duplicates().to_csv("office.csv", index=False)
    departments = np.repeat(["sales", "other"], [10, 50])
    pd.DataFrame({"id": range(60), "department": departments}).to_csv("staff.csv", index=False)


def test_the_sociable_are_most_at_risk_and_best_vaccinated_first(scratch_folder):
    write_office()
    names = run_howto("vaccination", SYNTHETIC)
    rates = names["vaccination"].summary().query("outcome == 'attack_rate'")
    rates = rates.set_index(["initial.immune", "initial.immune_order"])
    for order in ("most_active", "highest_degree"):
        assert rates["high"][0.2, order] < rates["low"][0.4, "random"]
    assert rates["high"][0.4, "random"] < rates["low"][0, "random"]
    assert set(names["usual"].individuals.nlargest(10, "risk")["person"]) == set(range(10))
    groups = names["usual"].groups.set_index("department")
    assert groups["low"]["sales"] > groups["high"]["other"]


@pytest.mark.validate
def test_the_bold_numbers(real_data):
    names = run_howto("vaccination", {})
    rates = names["vaccination"].summary().query("outcome == 'attack_rate'")
    rates = rates.set_index(["initial.immune", "initial.immune_order"])
    rows = [rates.loc[at] for at in [(0, "random"), (0.1, "highest_degree"), (0.3, "random")]]
    most = names["usual"].individuals.nlargest(1, "risk").rename(columns={"risk": "mean"})
    assert_bold_means("vaccination", [*rows, most.iloc[0]])
