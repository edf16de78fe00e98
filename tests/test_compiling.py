"""Kernels are kept on disk, and never outlive the source that they were made from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import epiwary

PROGRAM = """
from epiwary import compiling
from epiwary.kernel import answer

with compiling.announce(lambda: print("compiling")):
    print(answer(1))
"""
KERNEL = """
from epiwary.compiling import Kernel
from epiwary.middle import middle

@Kernel
def answer(value):
    return middle(value)
"""
MIDDLE = """
from epiwary.compiling import helper
from epiwary.constants import FACTOR

@helper
def middle(value):
    return FACTOR * value
"""


def test_a_kernel_is_compiled_again_only_when_something_that_it_uses_changes(tmp_path):
    package = tmp_path / "epiwary"
    package.mkdir()
    shutil.copy(Path(epiwary.__file__).with_name("compiling.py"), package)
    files = {"__init__": "", "kernel": KERNEL, "middle": MIDDLE, "constants": "FACTOR = 2"}
    for name, text in files.items():
        (package / f"{name}.py").write_text(text)

    def printed():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert printed() == ["compiling", "2"]
    (package / "unrelated.py").write_text("FACTOR = 5")
    assert printed() == ["2"]
    (package / "constants.py").write_text("FACTOR = 3")
    assert printed() == ["compiling", "3"]
