"""A hook for mkdocs that fills python.md with every public name, for mkdocstrings to describe.

The names are those that `epiwary` exports. Of a class, the page shows the methods and properties
whose docstrings have an example.
"""

import inspect
from collections.abc import Iterator
from typing import Any

import epiwary

MARKER = "<!-- reference -->"
# Headings by the start of a name's module. The first that matches wins.
SECTIONS = {
    "Networks": ("readers", "networks", "datasets"),
    "Models": ("model",),
    "Running": ("studies", "scenarios", "inference.loading"),
    "Estimates": ("inference",),
    "Theory": ("theory",),
    "Errors and the rest": ("",),
}


def exported(module: Any = epiwary, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each public class and function, with its name below `epiwary`."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value, f"{prefix}{name}.")
        elif callable(value):
            yield prefix + name, value


def _signature(value: Any) -> str:
    """The arguments as a user types them. Their types are in the description of each."""
    if not callable(value) or (inspect.isclass(value) and "Args:" not in (value.__doc__ or "")):
        return ""
    parameters = inspect.signature(value).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def _entry(name: str, source: str, value: Any, level: int) -> str:
    text = f"{'#' * level} `{name}` {{#{name}}}\n\n"
    if signature := _signature(value):
        text += f"```python\n{name}{signature}\n```\n\n"
    return f"{text}::: {source}\n"


def _entries(name: str, value: Any, shown: dict[str, str]) -> Iterator[str]:
    """A name and its members. `shown` has the members on the page, so that each appears once."""
    yield _entry(name, f"{value.__module__}.{value.__qualname__}", value, 3)
    links = []
    for member in dir(value) if inspect.isclass(value) else ():
        found = getattr(value, member)
        owner = next((cls for cls in value.__mro__ if member in vars(cls)), None)
        documented = callable(found) or inspect.isdatadescriptor(found) or hasattr(found, "func")
        if owner and documented and member[0] != "_" and "Example:" in (found.__doc__ or ""):
            source = f"{owner.__module__}.{owner.__qualname__}.{member}"
            links.append((source, f"{name}.{member}", found))
    if others := [shown[source] for source, _, _ in links if source in shown]:
        yield "See also " + ", ".join(f"[`{each}`](#{each})" for each in others) + ".\n"
    for source, title, found in links:
        if shown.setdefault(source, title) == title:
            yield _entry(title, source, found, 4)


def reference() -> str:
    sections: dict[str, list[str]] = {heading: [] for heading in SECTIONS}
    shown: dict[str, str] = {}
    for name, value in sorted(exported(), key=lambda item: (item[0].count("."), item[0].lower())):
        module = value.__module__.removeprefix("epiwary.")
        heading = next(each for each, starts in SECTIONS.items() if module.startswith(starts))
        sections[heading] += _entries(name, value, shown)
    return "\n".join(f"## {heading}\n\n" + "\n".join(each) for heading, each in sections.items())


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace(MARKER, reference()) if MARKER in markdown else markdown
