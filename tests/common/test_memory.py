import pytest

from epiwary import InputError
from epiwary.common import memory


def test_work_is_refused_with_its_size_and_a_way_out(monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 8e9)
    memory.require(8e9, "this", "do less")
    with pytest.raises(InputError, match=r"this would need about 12.5 GB.* has 8.0 GB; do less"):
        memory.require(12.5e9, "this", "do less")
