import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from epiwary.cli import main
from epiwary.common import waiting

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


class Printed(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        def refuse(word):
            raise AssertionError(f"{word} is not JSON")

        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def epiwary(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that holds a copy of the examples."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(waiting, "PATIENCE", 3600)  # so that a slow machine prints the same

    def run(line, *more):
        with pytest.raises(SystemExit) as exit:
            main([*line.split(), *map(str, more)])
        return Printed(exit.value.code, *capsys.readouterr())

    return run
