"""The `>>>` examples in the source's docstrings run, and print what they show.

Each docstring is a test named after its module and its owner, so that `-k` selects some:

    pytest tests/test_docstrings.py -k "readers or Result.save"

An example runs in an empty folder with a copy of examples/, and `ew` is imported. In its output,
`...` stands for any text, and all runs of white space are alike.
"""

import ast
import doctest
from pathlib import Path

import pytest

import epiwary as ew

SOURCE = Path(ew.__file__).parent


def examples(node, name, file):
    """The doctests in a node of the syntax tree, which also has the docstrings of attributes."""
    for child in getattr(node, "body", ()):
        if isinstance(child, ast.ClassDef | ast.FunctionDef):
            yield from examples(child, f"{name}.{child.name}", file)
        elif isinstance(child, ast.Expr) and ">>>" in str(
            text := getattr(child.value, "value", "")
        ):
            yield doctest.DocTestParser().get_doctest(text, {}, name, str(file), child.lineno - 1)


EXAMPLES = [
    example
    for file in sorted(SOURCE.rglob("*.py"))
    if ">>>" in (text := file.read_text("utf-8"))
    for example in examples(
        ast.parse(text), ".".join(file.relative_to(SOURCE).with_suffix("").parts), file
    )
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example, scratch_folder):
    example.globs = {"__name__": "example", "ew": ew}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    if runner.run(example, out=report.append).failed:
        pytest.fail("".join(report), pytrace=False)
