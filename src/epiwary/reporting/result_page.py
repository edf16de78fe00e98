"""The report of a result: one HTML page that works offline, and can be mailed."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.plots.selection import Pictures, available
from epiwary.presentation import outcomes, overview, uncertainty
from epiwary.presentation.labeling import LabeledPoint, labeled
from epiwary.reporting import exports, page, rerun
from epiwary.results.data import ResultData
from epiwary.storage.folder import replacing

_MOST_OF_A_KIND = 4  # pictures, where each shows one point
_SECTIONS = {
    "Outbreaks": ("sweep", "distribution", "chance"),
    "Burden": (),
    "Layers": ("layers",),
    "Uncertain values": ("ranking", "sensitivity"),
    "Over time": ("curves", "incidence", "cumulative", "stages", "absent", "aware"),
    "Variables of behaviors": (),
    "Transmission": ("reproduction", "offspring"),
    "Who is infected": ("groups", "risk"),
}


def write_report(result: ResultData, path: str | os.PathLike[str]) -> Path:
    return write_page(lambda: page_of(result), path)


def write_page(make: Callable[[], page.Page], path: str | os.PathLike[str]) -> Path:
    """Write a page, whole or not at all, and give its path."""
    file = exports.file_at(path, "report.html")
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"path={show(str(path))} does not end in .html; a report is an HTML page")
    with waiting("Drawing the report"):
        content = make()
    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file) as unfinished:
        content.write(unfinished)
    return file


def page_of(result: ResultData) -> page.Page:
    points = labeled(result)
    models = [point.model for point in points]
    (table, caption), *others = overview.tables(points) + overview.groups(points)
    return page.Page(
        headline=overview.headline(points),
        subject=page.subject(models, result.study.seed),
        table=table,
        table_caption=caption,
        further_tables=others,
        pictures=_pictures([point for point in points if len(point)]),
        model=page.model_sections(result.study.models, swept=_varied(points)),
        networks=page.networks(models),
        notes=result.notes,
        instructions=_instructions(result),
        downloads={"summary.csv": exports.csv_url(result.summary())},
        versions=result.study.versions,
    )


def _instructions(result: ResultData) -> rerun.Instructions:
    """No scenario file holds the posterior from which runs may have drawn their values."""
    found = rerun.for_study(result.study)
    is_fitted = any(point.request.posterior for point in result.study.points)
    return found._replace(complete=found.complete and not is_fitted)


def _varied(points: Sequence[LabeledPoint]) -> list[str]:
    names = (each.quantity.name for point in points for each in point.settings.values())
    drawn = (name for name, _ in uncertainty.parameters(points).values())
    return list(dict.fromkeys([*names, *drawn]))


def _blank_kinds(points: Sequence[LabeledPoint]) -> set[str]:
    """The kinds of picture that would show nothing, since it never happened."""
    blank: set[str] = set()
    if not any(point.has("absence") and point.statistics("absence").mean for point in points):
        blank |= {"absent"}
    if not any(point.statistics("infections").mean for point in points):
        blank |= {"incidence", "cumulative", "risk", "layers"}
    if not any(point.statistics("peak_prevalence").mean for point in points):
        blank |= {"curves"}
    return blank


def _pictures(points: Sequence[LabeledPoint]) -> dict[str, list[page.Picture]]:
    if not points:
        return {}
    pictures, blank = Pictures(points), _blank_kinds(points)
    plots = {
        heading: [available(pictures, kind) for kind in kinds if kind not in blank]
        for heading, kinds in _SECTIONS.items()
    }
    if (cost := outcomes.cost(points)) and "absent" not in blank:
        plots["Outbreaks"].insert(1, available(pictures, "sweep", cost))
    spent = [name for name in outcomes.costs(points) if any(p.interval(name)[0] for p in points)]
    plots["Outbreaks"][:0] = [available(pictures, "benefit", None, name) for name in spent]
    if points[0].scenario is not None:
        plots["Who is infected"].insert(1, available(pictures, "groups", "secondary_attack_rate"))
    for stage in outcomes.counted(points):
        plots["Burden"] += [
            *(available(pictures, "benefit", stage, name) for name in spent[:1]),
            available(pictures, "sweep", f"peak_{stage}"),
            available(pictures, "curves", stage),
            available(pictures, "distribution", f"peak_{stage}"),
        ]
    for name in outcomes.variables(points):
        is_steady = any(len(point.values(f"steady_{name}")) for point in points)
        outcome = f"{'steady' if is_steady else 'final'}_{name}"
        plots["Variables of behaviors"] += [
            available(pictures, "variable", name),
            available(pictures, "sweep", outcome) or available(pictures, "distribution", outcome),
        ]
    if "absent" not in blank and outcomes.by_layer(points, "days_missed"):
        plots["Layers"].append(available(pictures, "layers", "days_missed"))
    if points[0].runs.request.series_by is not None:
        plots["Who is infected"] += [
            pictures.series_by(None, each) for each in points[:_MOST_OF_A_KIND]
        ]
        plots["Burden"] += [pictures.series_by(each) for each in outcomes.counted(points[:1])]
    if points[0].runs.request.every and any(point.has("doses") for point in points):
        plots["Over time"].append(pictures.incidence("doses"))
    with_trees = [point for point in points if (point.runs.transmissions[:, 2] >= 0).any()]
    plots["Who infected whom"] = [
        pictures.tree(None, each) for each in with_trees[:_MOST_OF_A_KIND]
    ]
    places = range(min(len(points), _MOST_OF_A_KIND))
    plots["On the network"] = [
        available(pictures, "network", None, None, None, at) for at in places
    ]
    return {
        heading: [page.picture(*plot) for plot in found if plot] for heading, found in plots.items()
    }
