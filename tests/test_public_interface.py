"""What users' programs may rely on. Lines may be added to the pinned file, and never removed."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import epiwary as ew

HERE = Path(__file__).parent
PINNED = (HERE / "public_interface.txt").read_text("utf-8").splitlines()


def spelled(path):
    """A name with its signature, less the annotations."""
    value = ew
    for name in path.split("."):
        value = getattr(value, name)
    if not callable(value) or path == "InputError":
        return path
    parameters = inspect.signature(value).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return f"{path}{inspect.Signature(plain)}"


def exported(module, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        yield from (
            exported(value, f"{prefix}{name}.") if inspect.ismodule(value) else [prefix + name]
        )


def test_pinned_names_keep_their_signatures():
    with_signature = [line for line in PINNED if "(" in line]
    assert [spelled(line.partition("(")[0]) for line in with_signature] == with_signature


def test_reproduce_keeps_its_arguments():
    from epiwary.papers import reproduce

    arguments = ["paper", "figure", "scale", "out", "workers", "executor", "progress"]
    assert list(inspect.signature(reproduce).parameters) == arguments


def test_all_that_is_exported_is_pinned():
    pinned = {line.partition("(")[0] for line in PINNED}
    assert set(exported(ew)) - pinned == set()
    assert {name.split(".")[0] for name in pinned} == set(ew.__all__)


def test_pinned_attributes_exist():
    contacts = ew.ActivityDriven(10, 0.5).record(5, seed=1)
    model = ew.Model(contacts, ew.SIR(0.5, 0.5))
    examples = {
        "ContactNetwork": contacts,
        "StaticNetwork": contacts.aggregate(),
        "Model": model,
        "Result": ew.simulate(model, runs=2, seed=1),
    }
    attributes = [line.split(".") for line in PINNED if "(" not in line and "." in line]
    missing = [
        (owner, name)
        for owner, name in attributes
        if not (hasattr(examples[owner], name) if owner in examples else name in fields(owner))
    ]
    assert attributes
    assert missing == []


def fields(owner):
    return {*dir(getattr(ew, owner)), *getattr(ew, owner).__dataclass_fields__}


@pytest.mark.parametrize("name", sorted(set(ew.__all__)))
def test_the_reference_page_has_every_name(name):
    assert re.search(rf"`@?{name}\b", (HERE.parent / "docs" / "python.md").read_text("utf-8"))


def test_the_reference_page_spells_signatures_as_they_are():
    page = (HERE.parent / "docs" / "python.md").read_text("utf-8").replace('"', "'")
    shown = re.findall(r"^\| `([\w.]+\(.*?\))` ", page, re.MULTILINE)
    whole = [line for line in shown if "…" not in line]
    assert len(whole) > 30
    assert [line for line in whole if line not in PINNED] == []


def test_importing_loads_nothing_slow():
    code = "import sys, epiwary; print(*sorted({'numba', 'pandas', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"\n"
