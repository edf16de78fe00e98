"""The manual's pages, and their blocks of code."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    """A page's blocks in a language, but for those marked <!-- not run -->."""
    pattern = rf"(?<!<!-- not run -->\n)^```{language}\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run_python(page):
    """Run a page's Python as a reader would paste it, and give the names that it defines."""
    text, names = page.read_text("utf-8"), {"__name__": "example"}
    for block in blocks(page, "python"):
        lines_before = "\n" * text.count("\n", 0, text.index(block))
        exec(compile(lines_before + block, page.name, "exec"), names)
    return names
