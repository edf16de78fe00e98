"""The manual's examples run, page by page."""

import json
import re
import shlex

import pandas as pd
import pytest
from support.manual import HOWTOS, PAGES, ROOT, blocks, pictures, run_python

import epiwary as ew
from epiwary.cli import main

TUTORIAL = ROOT / "docs" / "tutorial.md"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page not in (TUTORIAL, *HOWTOS)],
    ids=lambda page: page.name,
)
def test_a_pages_examples_run(page, scratch_folder):
    assert set(run_python(page)) > {"__name__", "__builtins__"}


def test_the_tutorials_commands_give_what_its_python_gives(scratch_folder, capsys):
    python = run_python(TUTORIAL)
    (scenario,), (commands,) = blocks(TUTORIAL, "toml"), blocks(TUTORIAL, "sh")
    assert (ROOT / "examples" / "tutorial.toml").read_text("utf-8").endswith(scenario)
    assert ew.read_scenario("examples/tutorial.toml").model == python["careful"]
    printed = {}
    for line in commands.splitlines():
        _, *words = shlex.split(line)
        capsys.readouterr()
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--json"])
        printed[words[0]] = json.loads(capsys.readouterr().out)
    assert printed["describe"] == python["contacts"].describe()
    pd.testing.assert_frame_equal(
        pd.DataFrame(printed["run"]).drop(columns="scenario"),
        python["both"].summary().drop(columns="scenario"),
    )
    assert printed["threshold"]["value"] == python["critical"].value
    assert printed["solve"]["value"] == python["enough"].value


@pytest.mark.parametrize("page", HOWTOS, ids=lambda page: page.name)
def test_a_howto_has_short_code_one_picture_and_a_test(page):
    text = page.read_text("utf-8")
    assert "<!-- not run -->" not in text
    assert 0 < len("".join(blocks(page, "python")).splitlines()) <= 40
    (picture,) = pictures(page)
    assert picture.stat().st_size < 150_000
    tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests" / "howto").glob("*.py"))
    assert re.search(rf'run_howto\(\s*"{page.stem.removeprefix("howto-")}"', tests)


def test_the_contents_list_every_page():
    contents = (ROOT / "docs" / "index.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in contents] == ["index.md"]


def test_the_citation_has_the_version():
    assert f"\nversion: {ew.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
