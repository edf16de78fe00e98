"""What a report holds, and how it becomes one HTML page."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from epiwary.common.warnings import WarningNote
from epiwary.model.model import Model
from epiwary.networks.base import DataNetwork, Network
from epiwary.plotting import exports
from epiwary.plotting.formatting import TextTable, format_number
from epiwary.plotting.report.rerun import Instructions, components_in
from epiwary.results.study import present_versions

WIDTH, HEIGHT = 5.2, 3.6  # inches: at a phone's width the letters can still be read
_MOST_NETWORKS = 8


class Picture(NamedTuple):
    title: str
    caption: str
    url: str
    large: bool = False


def picture(title: str, caption: str, draw: exports.DrawFunction, height: float = 0) -> Picture:
    return Picture(title, caption, exports.svg_url(draw, (WIDTH, max(height, HEIGHT))))


@dataclasses.dataclass(frozen=True)
class Page:
    """A report from top to bottom. All of it is plain text, which the template escapes."""

    headline: str
    subject: str
    table: TextTable
    table_caption: str
    pictures: Mapping[str, Sequence[Picture]]  # by heading
    instructions: Instructions
    networks: Mapping[str, Mapping[str, str]] = dataclasses.field(default_factory=dict)
    notes: Sequence[str] = ()  # those that are warnings stand at the top
    summary: str = ""  # the URL of a table to download
    versions: Mapping[str, str] = dataclasses.field(default_factory=present_versions)

    def write(self, path: Path) -> None:
        import jinja2

        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("epiwary.plotting.report"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        text = environment.get_template("report.html").render(
            page=self,
            warnings=[note for note in self.notes if isinstance(note, WarningNote)],
            notes=[note for note in self.notes if not isinstance(note, WarningNote)],
        )
        path.write_text(text, encoding="utf-8", errors="backslashreplace")


def subject(models: Iterable[Model], seed: int) -> str:
    """The diseases, the numbers of people and the seed."""
    diseases, sizes = zip(*((type(m.disease).__name__, m.network.n) for m in models), strict=True)
    people = f"{min(sizes):,}" + f" to {max(sizes):,}" * (len(set(sizes)) > 1)
    return f"{' and '.join(dict.fromkeys(diseases))} among {people} people, with seed {seed}."


def networks(models: Iterable[Model]) -> dict[str, dict[str, str]]:
    """The statistics of each network and information layer, by title."""
    found: dict[Network, str] = {}
    for model in models:
        found.setdefault(model.network, "Contacts")
        for component in components_in(model.behaviors):
            if isinstance(component, Network):
                found.setdefault(component, "Information")
    sections: dict[str, dict[str, str]] = {}
    for network, role in list(found.items())[:_MOST_NETWORKS]:
        source = getattr(network, "source", None)
        title = f"{role}: {Path(source.path).name if source else type(network).__name__}"
        sections[f"{title} ({len(sections) + 1})" if title in sections else title] = _statistics(
            network
        )
    return sections


def _statistics(network: Network) -> dict[str, str]:
    """A generated network is described by its settings, since drawing one may take long."""
    if not isinstance(network, DataNetwork):
        settings = network._settings()
        return {
            "people" if name == "n" else name.replace("_", " "): _format_setting(value)
            for name, value in settings.items()
            if value is not None
        }
    described = network.describe()  # type: ignore[attr-defined]
    statistics = {name.replace("_", " "): format_number(value) for name, value in described.items()}
    return statistics | ({"file's SHA-256": network.source.sha256} if network.source else {})


def _format_setting(value: object) -> str:
    if isinstance(value, tuple):
        return f"one value each, with a mean of {format_number(sum(value) / len(value))}"
    return format_number(value) if type(value) in (int, float) else str(value)
