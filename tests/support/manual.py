"""The manual's pages, and their blocks of code."""

import contextlib
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HOWTOS = [page for page in PAGES if page.name.startswith("howto-")]


def blocks(page, language):
    """A page's blocks in a language, but for those marked <!-- not run -->."""
    pattern = rf"(?<!<!-- not run -->\n)^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pictures(page):
    """The files of the pictures that a page shows."""
    links = re.findall(r"!\[[^]]+\]\(([^)]+)\)", page.read_text("utf-8"))
    return [page.parent / link for link in links]


def run_python(page, replacements=None):
    """Run a page's Python as a reader would paste it, and give the names that it defines."""
    text, names = page.read_text("utf-8"), {"__name__": "example"}
    code, replacements = blocks(page, "python"), replacements or {}
    assert [old for old in replacements if old not in "".join(code)] == [], "not on the page"
    for block in code:
        lines_before = "\n" * text.count("\n", 0, text.index(block))
        for old, new in replacements.items():
            block = block.replace(old, new)
        exec(compile(lines_before + block, page.name, "exec"), names)
    return names


def run_howto(name, replacements):
    """Run docs/howto-NAME.md on other data, at another size, and give the names that it defines.

    `replacements` maps pieces of its code to what stands in for them. The working directory gets
    the picture, which must be the one that the page shows.
    """
    page = ROOT / "docs" / f"howto-{name}.md"
    names = run_python(page, replacements)
    (picture,) = pictures(page)
    assert Path(picture.name).stat().st_size, f"the code does not draw {picture.name}"
    return names


def _bold(name):
    return (ROOT / "docs" / f"howto-{name}.md").read_text("utf-8").split("**")[1::2]


def assert_bold_means(name, rows):
    """The numbers that a how-to has in bold are these means, within four standard errors.

    Each row has a `mean`, and the `low` and `high` of its 95% interval. None skips a number.
    """
    shown = re.findall(r"(\d+(?:\.(\d+))?)(%?)", " ".join(_bold(name)))
    for (number, decimals, percent), row in zip(shown, rows, strict=True):
        if row is not None:
            mean, low, high = (
                (100 if percent else 1) * row[key] for key in ("mean", "low", "high")
            )
            assert abs(mean - float(number)) < 10 ** -len(decimals) / 2 + high - low, (number, mean)


def by_scenario(result, outcome):
    rows = result.summary().query("outcome == @outcome").to_dict("records")
    return {row["scenario"]: row for row in rows}


def assert_bold_estimates(name, place, estimates):
    """A how-to's bold sentence has a median, low and high for each of these.

    200 samples repeat a median to about a 30th of its interval, and an end to a tenth.
    """
    found = re.findall(r"(\d+)%?[^(\d]*\(([\d.]+)%? to ([\d.]+)%?\)", _bold(name)[place])
    for shown, (middle, low, high) in zip(found, estimates, strict=True):
        for number, value, share in zip(shown, (middle, low, high), (0.15, 0.4, 0.4), strict=True):
            assert abs(float(number) - value) < 0.5 + share * (high - low), (
                shown,
                middle,
                low,
                high,
            )


if __name__ == "__main__":
    # `python tests/support/manual.py school` redraws that how-to's picture, at full size.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT.parent / "shared" / "data", folder, dirs_exist_ok=True)
        os.environ["EPIWARY_DATA"] = folder
        run_howto(sys.argv[1], {})
        (picture,) = pictures(ROOT / "docs" / f"howto-{sys.argv[1]}.md")
        shutil.copyfile(picture.name, picture)
