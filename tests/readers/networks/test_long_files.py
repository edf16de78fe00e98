"""Long files are parsed by compiled code, which must change nothing."""

import numpy as np
import pytest

import epiwary as ew
from epiwary.tables import delimited


@pytest.mark.parametrize("odd", ["", "40 007 7\n", "40 4000000000 7\n", "# a remark\n"])
def test_a_long_file_gives_the_network_of_a_short_one(odd, tmp_path, monkeypatch):
    rows = np.random.default_rng(1).integers(30, size=(3000, 3)) * [20, 1, 1]
    lines = [f"{t} {i} {j}\n" for t, i, j in rows]
    (path := tmp_path / "contacts.txt").write_text("".join([*lines[:2000], odd, *lines[2000:]]))
    short = ew.read_contacts(path)
    monkeypatch.setattr(delimited, "PIECE_BYTES", 1000)
    monkeypatch.setattr(delimited, "LONG_BYTES", 0)
    long = ew.read_contacts(path)
    assert (long, long.notes) == (short, short.notes)
    assert long.n == 30 + odd.startswith("40")
