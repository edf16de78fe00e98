import errno
import os
from pathlib import Path

import pytest

from epiwary.engine.bit_parallel import choice
from epiwary.engine.program import sampler_choice
from epiwary.engine.simulator import Simulator
from epiwary.execution import precompiling
from epiwary.jit import kernel_cache

COMMON = {"event_driven", "dense", "activity_event_driven", "activity_general", *choice.SAMPLERS}
COMMON |= {"active_links", "layered", "reaction_part", "sampler_part"}


@pytest.fixture
def samplers(monkeypatch):
    """Those that the command would run, and so compile. Nothing is run."""
    noted = set()

    def note(self, first, count):
        single = count if self.block_sampler is None else self.blocks.single_runs
        if first < single:
            noted.update([self.sampler, *self._program.parts])
        if first + count > single:
            noted.add(self.block_sampler)

    monkeypatch.setattr(Simulator, "run", note)
    monkeypatch.setattr(Simulator, "missing_kernels", lambda self, runs: [])
    monkeypatch.setattr(precompiling, "_percolate", lambda: noted.add("percolation"))
    monkeypatch.setattr(kernel_cache, "write_errors", [])
    return noted


def test_the_common_kernels_are_those_of_each_tuned_sampler(epiwary, samplers):
    printed = epiwary("compile")
    assert (printed.status, printed.out) == (0, "The kernels are ready.\n")
    assert samplers == COMMON


def test_all_kernels_are_those_of_every_sampler(epiwary, samplers):
    assert epiwary("compile", "--all").status == 0
    assert samplers >= {*sampler_choice.SAMPLERS}
    assert samplers == {*COMMON, "general", "rewiring", "percolation", "import_part"}


def test_a_full_disk_is_an_error(epiwary, samplers, monkeypatch, tmp_path):
    def full(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def run(self, first, count):
        with monkeypatch.context() as patch:
            patch.setattr(kernel_cache, "_folders", lambda: [tmp_path / "kernels"])
            patch.setattr(Path, "write_bytes", full)
            kernel_cache.write("kernel", b"code")

    monkeypatch.setattr(Simulator, "run", run)
    printed = epiwary("compile")
    assert (printed.status, printed.out) == (1, "")
    assert printed.err.startswith(f"Error: {tmp_path / 'kernels'}: the compiled kernels cannot be")
    assert "No space left" in printed.err
    assert "NUMBA_CACHE_DIR" in printed.err
    assert not any((tmp_path / "kernels").iterdir())
