"""Files that a scenario names, with the arguments of their readers."""

import pandas as pd
import pytest

import epiwary as ew
from epiwary.reporting import rerun

SCENARIO = """
attributes = { path = "people.csv", label = "who", missing = ["X"] }
network = { kind = "Mixing", by = "age", contacts = "matrix.csv" }
disease = { kind = "SI", infection = 0.1 }
"""
BANDS = ["0 to 17", "18+"]
MATRIX = pd.DataFrame([[8, 4], [2, 9]], BANDS, BANDS)


@pytest.fixture
def read(read, tmp_path):
    (tmp_path / "people.csv").write_text("age,who,job\n9,Ann,X\n30,Bob,7\n41,Cy,7\n")
    MATRIX.to_csv(tmp_path / "matrix.csv")
    MATRIX.T.to_csv(tmp_path / "bare.csv", header=False, index=False)
    return read


def test_a_path_stands_for_a_matrix(read):
    assert read(SCENARIO).model.network == ew.Mixing(MATRIX, by="age")
    table = '{ path = "bare.csv", bands = ["0 to 17", "18+"], transpose = true }'
    assert read(SCENARIO.replace('"matrix.csv"', table)).model == read(SCENARIO).model
    with pytest.warns(ew.InputWarning, match="transpose = true"):
        read(SCENARIO.replace('"matrix.csv"', table.replace("true", "false")))
    with pytest.raises(ew.InputError, match=r"network\.contacts.*no labels"):
        read(SCENARIO.replace("matrix.csv", "bare.csv"))


def test_label_and_missing_are_kept_in_a_recipe(read):
    model = read(SCENARIO).model
    assert model.attributes["job"].to_dict() == {"Ann": None, "Bob": 7, "Cy": 7}
    written = rerun.for_models("", {"s": model}, {}, None, None)
    assert read(written.listings[0].text).model == model
