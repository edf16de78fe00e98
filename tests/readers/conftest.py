from pathlib import Path

import pytest


def pytest_collection_modifyitems(items):
    """In this folder a warning that a test does not expect is a failure."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            strict = pytest.mark.filterwarnings("error::epiwary.InputWarning")
            item.add_marker(strict, append=False)  # first, so that a test's own filters win
