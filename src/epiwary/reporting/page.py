"""What a report holds, and how it becomes one HTML page."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from epiwary.common.components import Component
from epiwary.common.warnings import WarningNote
from epiwary.model.model import Model
from epiwary.networks.base import DataNetwork, Network
from epiwary.networks.layers import Layers
from epiwary.presentation import descriptions, naming
from epiwary.presentation.formatting import TextTable, format_number
from epiwary.presentation.units import format_length
from epiwary.reporting import exports
from epiwary.reporting.rerun import Instructions, components_in
from epiwary.results.study import present_versions

WIDTH, HEIGHT = 4.8, 3.8  # inches: at a phone's width the letters can still be read
_MOST_NETWORKS = _MOST_SCENARIOS = 8
_STATISTICS = {
    "people_per_step": "people in contact per step",
    "mean_degree": "mean number of partners",
    "mean_strength": "mean contacts per person",
}

Sections = Mapping[str, Sequence[tuple[str, str]]]  # by title: terms, and what is said of each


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
    further_tables: Sequence[tuple[TextTable, str]] = ()  # each with its caption
    model: Sections = dataclasses.field(default_factory=dict)
    networks: Sections = dataclasses.field(default_factory=dict)
    notes: Sequence[str] = ()  # those that are warnings stand at the top
    downloads: Mapping[str, str] = dataclasses.field(default_factory=dict)  # URLs by file name
    versions: Mapping[str, str] = dataclasses.field(default_factory=present_versions)

    def write(self, path: Path) -> None:
        import jinja2

        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("epiwary.reporting"),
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
    diseases, sizes = zip(
        *((naming.kind_name(m.disease), m.network.n) for m in models), strict=True
    )
    people = f"{min(sizes):,}" + f" to {max(sizes):,}" * (len(set(sizes)) > 1)
    names = naming.capitalized(naming.joined(dict.fromkeys(diseases)))
    return f"{names} among {people} people, with seed {seed}."


def model_sections(models: Mapping[str, Model], swept: Sequence[str] = ()) -> Sections:
    """The disease, people and behaviors of models by scenario. What they share stands once."""
    parts = {
        "Disease": descriptions.disease,
        "People": lambda model: descriptions.people(model).items(),
        "Behaviors": lambda model: descriptions.behaviors(model).items(),
    }
    sections = {}
    for title, describe in parts.items():
        scenarios: dict[tuple[tuple[str, str], ...], list[str]] = {}
        for name, model in models.items():
            scenarios.setdefault(tuple(describe(model)), []).append(f'"{name}"')
        for terms, names in list(scenarios.items())[:_MOST_SCENARIOS]:
            if terms:
                sections[title + f" in {naming.joined(names)}" * (len(scenarios) > 1)] = terms
    if swept:
        sections["Varied"] = tuple((name, "see the table, not the values here") for name in swept)
    return sections


def networks(models: Iterable[Model]) -> Sections:
    """The statistics of each network and information layer, by title."""
    found: dict[Network, str] = {}
    for model in models:
        found.setdefault(model.network, "Contacts")
        for layer in model._layers:
            if isinstance(layer.network, DataNetwork):
                found.setdefault(layer.network, f'The layer "{layer.name}"')
        for component in components_in(model.behaviors):
            if isinstance(component, Network):
                found.setdefault(component, "Information")
    names = dict(zip(found, naming.network_names(list(found)), strict=True))
    distinct: dict[object, Network] = {}  # one shuffle stands for those with other seeds
    for network, name in names.items():
        shared = naming.without_seed(name)
        distinct.setdefault(network if shared == name else shared, network)
    shown = list(distinct.values())[:_MOST_NETWORKS]
    titles = naming.numbered([f"{found[each]}: {names[each]}" for each in shown])
    return {
        title: list(_statistics(each).items()) for title, each in zip(titles, shown, strict=True)
    }


def _statistics(network: Network) -> dict[str, str]:
    if isinstance(network, Layers):
        return network._in_words()
    summary = network._summary()
    statistics = {
        _STATISTICS.get(name) or name.replace("_", " "): _format_setting(value)
        for name, value in summary.items()
    }
    if "mean_contact_duration" in summary:
        length = format_length(summary["mean_contact_duration"], network.step_seconds)
        statistics |= {"mean contact duration": length, **descriptions.calendar(network._record)}
    if isinstance(network, DataNetwork) and network.source:
        statistics["file's SHA-256"] = network.source.sha256
    return statistics


def _format_setting(value: object) -> str:
    if isinstance(value, tuple):
        return f"one value each, with a mean of {format_number(sum(value) / len(value))}"
    if isinstance(value, Component):
        settings = (f"{name} {_format_setting(each)}" for name, each in value._settings().items())
        return f"{naming.kind_name(value)} with {naming.joined(settings)}"
    return format_number(value) if type(value) in (int, float) else str(value)
