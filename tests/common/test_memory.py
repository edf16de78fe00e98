import pytest

from epiwary import InputError
from epiwary.common import memory


def test_work_is_refused_with_its_size_and_a_way_out(monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 8e9)
    memory.require(8e9, "this", "do less")
    with pytest.raises(InputError, match=r"this would need about 12.5 GB.* has 8.0 GB; do less"):
        memory.require(12.5e9, "this", "do less")


@pytest.mark.parametrize(("limit", "is_kept"), [("5000000\n", True), ("max\n", False)])
def test_the_limit_of_a_container_counts(monkeypatch, tmp_path, limit, is_kept):
    (tmp_path / "limit").write_text(limit)
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", (tmp_path / "limit", tmp_path / "absent"))
    size = memory.installed.__wrapped__()
    assert size == 5e6 if is_kept else size > 1e8
