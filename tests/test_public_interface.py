"""What users' programs may rely on, which public_interface.txt pins.

A line may be added there, or gain an optional argument. Nothing is ever removed.
"""

import functools
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import epiwary as ew

HERE = Path(__file__).parent
PINNED = (HERE / "public_interface.txt").read_text("utf-8").splitlines()


def resolve(path):
    value = ew
    for name in path.split("."):
        value = getattr(value, name)
    return value


def parameters(function):
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def breaks(pinned, function):
    """The arguments by which a call that fits the pinned signature could fail or change."""
    names = {name: getattr(ew, name) for name in ew.__all__}
    old = {each.name: each for each in parameters(eval(f"lambda {pinned}: 0", names))}
    new = {each.name: each for each in parameters(function)}
    for place, (name, before) in enumerate(old.items()):
        now = new.get(name)
        if (
            now is None
            or (before.default is not before.empty and now.default != before.default)
            or now.kind not in (before.kind, now.POSITIONAL_OR_KEYWORD)
            or (before.kind <= before.POSITIONAL_OR_KEYWORD and list(new).index(name) != place)
        ):
            yield name
    for name, now in new.items():
        variable = now.kind in (now.VAR_POSITIONAL, now.VAR_KEYWORD)
        if name not in old and now.default is now.empty and not variable:
            yield name


def exported(module, prefix=""):
    for name in module.__all__:
        value = getattr(module, name)
        yield from (
            exported(value, f"{prefix}{name}.") if inspect.ismodule(value) else [prefix + name]
        )


def test_old_arguments_keep_their_names_places_and_defaults():
    signatures = [line.removesuffix(")").split("(", 1) for line in PINNED if "(" in line]
    broken = {path: list(breaks(pinned, resolve(path))) for path, pinned in signatures}
    assert {path: names for path, names in broken.items() if names} == {}


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda a, b=1, new=0, *, other=0, c=2: 0, []),
        (lambda a=0, b=1, c=2: 0, []),
        (lambda a, new=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, /, b=1, *, c=2: 0, ["a"]),
        (lambda a, b=1, *, c=3: 0, ["c"]),
        (lambda a, b=1, *, d=2: 0, ["c"]),
        (lambda a, b=1, *, c=2, new: 0, ["new"]),
    ],
)
def test_what_counts_as_a_break(now, broken):
    assert list(breaks("a, b=1, *, c=2", now)) == broken


def test_reproduce_keeps_its_arguments():
    from epiwary.papers import reproduce

    arguments = ["paper", "figure", "scale", "out", "workers", "executor", "progress"]
    assert list(inspect.signature(reproduce).parameters)[: len(arguments)] == arguments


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
        "Result": ew.simulate(model, runs=2, seed=1, every=1, snapshots=1, reproduction=True),
        "Fit": ew.Fit,
        "Forecast": ew.Forecast,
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


def test_the_reference_page_has_every_name_and_method():
    page = runpy.run_path(str(HERE.parent / "docs" / "hooks.py"))["reference"]()
    shown = set(re.findall(r"^#+ `([\w.]+)`", page, re.MULTILINE))
    assert set(exported(ew)) - shown == {"__version__"}
    assert {"Result.save", "Estimate.plot"} <= shown


def test_importing_loads_nothing_slow():
    code = "import sys, epiwary; print(*sorted({'numba', 'pandas', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"\n"


def documented_names():
    """The pinned names that have a docstring of their own: all but plain attributes."""
    for path in (line.partition("(")[0] for line in PINNED):
        owner, _, name = path.rpartition(".")
        value = inspect.getattr_static(resolve(owner), name, None) if owner else resolve(name)
        if callable(value) or isinstance(value, property | functools.cached_property):
            yield path, value


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", f"{docstring}\n", re.MULTILINE)
    return found[1] if found else ""


def gaps_in_help(path, value):
    docstring = inspect.cleandoc(value.__doc__ or "")
    if callable(value) and any(line.startswith(f"{path}(") for line in PINNED):
        described = re.findall(r"^    \**(\w+): \S", section(docstring, "Args"), re.MULTILINE)
        yield from set(described) ^ {each.name for each in parameters(value)}
        returns = not inspect.isclass(value) and inspect.signature(value).return_annotation
        if returns and not section(docstring, "Returns"):
            yield "Returns"
    if ">>> " not in section(docstring, "Example"):
        yield "Example"


def test_help_has_each_argument_the_result_and_an_example():
    gaps = {path: sorted(gaps_in_help(path, value)) for path, value in documented_names()}
    assert {"SIR", "Result.save", "Model.notes", "theory.cao.prevalence"} <= set(gaps)
    lines = [f"{path} lacks {', '.join(names)}" for path, names in gaps.items() if names]
    assert not lines, "\n".join(lines)


def test_help_of_a_model_component_shows_only_what_is_promised():
    pinned = {line.partition("(")[0] for line in PINNED}
    classes = [resolve(name) for name in ew.__all__]
    classes = [
        each for each in classes if getattr(each, "__module__", "").startswith("epiwary.model")
    ]
    shown = {
        f"{cls.__name__}.{name}"
        for cls in filter(inspect.isclass, classes)
        for name, *_ in inspect.classify_class_attrs(cls)  # as help() finds them
        if not name.startswith("_") and name not in cls.__dataclass_fields__
    }
    assert "Model.replace" in shown
    assert shown - pinned == set()
