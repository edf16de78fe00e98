import pytest

from epiwary.scenarios.reading import read_with


@pytest.fixture
def read(tmp_path):
    """Read a scenario from its text, after any settings of the form "PATH=VALUE"."""

    def from_text(text, *settings):
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return read_with(tmp_path / "s.toml", settings)

    return from_text
