import ctypes
import math
import os
import types

import pytest

from epiwary import InputError
from epiwary.common import memory


def test_work_is_refused_with_its_size_and_a_way_out(monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 8e9)
    memory.require(8e9, "this", "do less")
    with pytest.raises(InputError, match=r"this would need about 12.5 GB.* has 8.0 GB; do less"):
        memory.require(12.5e9, "this", "do less")


@pytest.mark.skipif(not memory._MEMINFO.exists(), reason="needs Linux")
def test_the_memory_is_known_without_sysconf(monkeypatch):
    size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    monkeypatch.delattr(os, "sysconf")
    monkeypatch.setattr(memory.cgroups, "memory_limit", lambda: math.inf)
    assert memory.installed.__wrapped__() == pytest.approx(size, rel=0.01)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def status(pointer):
        words = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_uint64))
        words[1] = 3 << 30 if words[0] == 64 else 0  # the structure must state its own size

    kernel32 = types.SimpleNamespace(GlobalMemoryStatusEx=status)
    monkeypatch.setattr(ctypes, "windll", types.SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(memory.cgroups, "memory_limit", lambda: math.inf)
    assert memory.installed.__wrapped__() == 3 << 30
