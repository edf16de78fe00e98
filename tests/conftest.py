import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Finds a file of outside data, as in shared("data/SFHH_tij.dat.gz"), or skips the test."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent: outside data is not part of the project")
        return SHARED / name

    return find


@pytest.fixture
def scratch_folder(tmp_path, monkeypatch):
    """Work in an empty folder that has a copy of examples/, and draw plots without a window."""
    shutil.copytree(Path(__file__).parents[1] / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    if "matplotlib" in sys.modules:
        sys.modules["matplotlib"].use("agg")
    yield tmp_path
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def real_data(shared, scratch_folder, monkeypatch):
    """`ew.datasets` finds its files, in a copy of ../shared/data."""
    shutil.copytree(shared("data"), scratch_folder / "data")
    monkeypatch.setenv("EPIWARY_DATA", str(scratch_folder / "data"))
