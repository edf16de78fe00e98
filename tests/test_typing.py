"""mypy, on a user's program, accepts the manual's examples and flags mistakes."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from support.manual import PAGES, ROOT, blocks

import epiwary as ew

RIGHT = """
import networkx as nx
import epiwary as ew

network = ew.ActivityDriven(1e5, ew.PowerLaw(2.1, 1e-3), warmup=1e2)
model = ew.Model(network, ew.SIR(0.1, ew.Duration("2d")), initial=ew.Initial(count=1e2))
ew.Model(nx.path_graph(3), ew.SI(0.1), initial=ew.Initial(people=[0]))
ew.Model(ew.ErdosRenyi(1e5, 8), ew.SI(0.1), behaviors=[ew.ContactAwareness(5, window=1e2)])
ew.simulate(model, runs=1e5, steps=1e3, curves=1e2)
ew.sweep(model, {"network.n": [1e3, 1e4]}, runs=1e3)
ew.threshold(model, runs=1e3, steps=1e4)
"""
MISTAKES = {
    "ew.Modle": "attr-defined",
    "ew.theory.treshold": "attr-defined",
    "ew.SIR(0.1)": "call-arg",
    "ew.SIR('high', 0.1)": "arg-type",
    "ew.ContactAwareness(5, windw=3)": "call-arg",
    "ew.simulate(ew.SI(0.1))": "arg-type",
    "ew.load('results').sumary()": "union-attr",
}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """mypy's errors by program. The package is in site-packages, where py.typed is needed."""
    folder = tmp_path_factory.mktemp("typing")
    venv.create(folder / "env")
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    shutil.copytree(
        Path(ew.__file__).parent,
        Path(paths["purelib"], "epiwary"),
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    programs = {
        "right": RIGHT,
        "mistakes": "\n".join(["import epiwary as ew", *MISTAKES]),
        "example": (ROOT / "examples" / "prevalence.py").read_text("utf-8"),
        **{f"page_{page.stem}": "\n".join(blocks(page, "python")) for page in PAGES},
    }
    for name, text in programs.items():
        (folder / f"{name}.py").write_text(text, "utf-8")
    python = shutil.which("python", path=paths["scripts"])
    # Other libraries are absent from that environment, which keeps this quick.
    flags = ["--python-executable", python, "--ignore-missing-imports", "--config-file="]
    command = [sys.executable, "-m", "mypy", *flags, *(f"{name}.py" for name in programs)]
    printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, env={}).stdout
    return re.findall(r"^(\w+)\.py:(\d+): error: (.*)  \[([\w-]+)\]$", printed, re.MULTILINE)


def test_mistakes_are_flagged(errors):
    found = [(int(line), code) for name, line, _, code in errors if name == "mistakes"]
    assert found == list(enumerate(MISTAKES.values(), 2))


def test_the_manuals_examples_are_accepted(errors):
    wrong = [": ".join(error) for error in errors if error[0] != "mistakes"]
    assert not wrong, "\n".join(wrong)
