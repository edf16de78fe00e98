import pytest

from epiwary.engine.bit_parallel import choice
from epiwary.engine.simulator import Simulator
from epiwary.execution import precompiling
from epiwary.jit.compiling import Kernel

COMMON = {"event_driven", "dense", "activity_event_driven", "activity_general", *choice.SAMPLERS}


@pytest.fixture
def samplers(monkeypatch):
    """Those that the command would run, and so compile. Nothing is run."""
    noted = set()

    def note(self, first, count):
        single = count if self.block_sampler is None else self.blocks.single_runs
        if first < single:
            noted.add(self.sampler)
        if first + count > single:
            noted.add(self.block_sampler)

    monkeypatch.setattr(Simulator, "run", note)
    monkeypatch.setattr(precompiling, "_percolate", lambda: noted.add("percolation"))
    return noted


def test_the_common_kernels_are_those_of_each_tuned_sampler(epiwary, samplers):
    printed = epiwary("compile")
    assert (printed.status, printed.out) == (0, "The kernels are ready.\n")
    assert "1 of 9: recorded contacts" in printed.err
    assert samplers == COMMON


def test_all_kernels_are_those_of_every_sampler(epiwary, samplers):
    assert epiwary("compile", "--all").status == 0
    assert samplers == {*COMMON, "general", "percolation"}


@pytest.mark.parametrize("kind", ["recorded contacts", "activity-driven networks that runs share"])
def test_a_preparation_reaches_its_block_kernel(kind, monkeypatch):
    modules, compiled = set(), Kernel.compiled

    def noting(self, *arguments):
        modules.add(self._function.__module__.rpartition(".")[2])
        return compiled(self, *arguments)

    monkeypatch.setattr(Kernel, "compiled", noting)
    precompiling.preparations(everything=False)[kind]()
    assert modules >= ({"loop", "recorded"} if kind == "recorded contacts" else {"activity"})
