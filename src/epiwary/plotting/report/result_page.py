"""The report of a result: one HTML page that works offline, and can be mailed."""

import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.plotting import exports, formatting
from epiwary.plotting.formatting import format_interval, format_point
from epiwary.plotting.plots import runs, sweeps, trees
from epiwary.plotting.report import rerun
from epiwary.plotting.report.page import Page, Picture, networks, picture, subject
from epiwary.results.data import ResultData
from epiwary.results.points import PointResult, is_sweep, main_outcome
from epiwary.storage.folder import replacing

_MOST_POINTS, _MOST_TREES = 7, 4


def write_report(result: ResultData, path: str | os.PathLike[str]) -> Path:
    """Write the page, whole or not at all, and give its path."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f'path={show(path)} is not the name of a file, such as "report.html"')
    file = Path(os.path.expanduser(path))
    if file.is_dir():
        raise InputError(f"path={show(str(path))} is a directory; name a file, such as report.html")
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"path={show(str(path))} does not end in .html; a report is an HTML page")
    with waiting("Drawing the report"):
        page = _page(result)
    file.parent.mkdir(parents=True, exist_ok=True)
    with replacing(file) as unfinished:
        page.write(unfinished)
    return file


def _page(result: ResultData) -> Page:
    points = result.points
    models = [point.model for point in points]
    with_trees = [point for point in points if len(point.transmissions)]
    return Page(
        headline=formatting.headline(result),
        subject=subject(models, result.study.seed),
        table=formatting.overview(result),
        table_caption=formatting.table_caption(result),
        pictures={
            "Outbreaks": list(_pictures([point for point in points if len(point.outcomes)])),
            "Who infected whom": [_tree(point) for point in with_trees[:_MOST_TREES]],
        },
        networks=networks(models),
        notes=result.notes,
        instructions=rerun.for_study(result.study),
        summary=exports.csv_url(result.summary()),
        versions=result.study.versions,
    )


def _pictures(points: Sequence[PointResult]) -> Iterator[Picture]:
    if not points:
        return
    outcome, shown, which = main_outcome(points), points, ""
    if len(points) > _MOST_POINTS:
        ranked = sorted(points, key=lambda point: point.interval(outcome)[0])
        shown = [ranked[-1], ranked[len(ranked) // 2], ranked[0]]
        which = f" Of {len(points):,} points, these are the worst, the middle and the best."
    if is_sweep(points):
        caption = "Each value is the mean of its runs."
        draw = functools.partial(sweeps.sweep, points, outcome)
        yield picture("The sweep", caption, draw)
    if with_curves := [point for point in shown if len(point.curves)]:
        caption = "Thin lines are single runs. Runs that died out count in the mean."
        yield picture("Curves", caption + which, functools.partial(runs.curves, with_curves))
    title = "Outbreak sizes" if outcome == "attack_rate" else "Steady prevalence"
    draw = functools.partial(runs.distributions, shown, outcome)
    yield picture(title, "How the runs are spread." + which, draw, 0.75 * len(shown) + 0.8)
    large = formatting.LARGE
    chances = (
        f"{format_interval(point.chance_of(large))} {format_point(point)}".strip()
        for point in shown
    )
    caption = f"The chance of reaching {large:.0%} of people is {'; '.join(chances)}."
    draw = functools.partial(runs.chances, shown)
    yield picture("The chance of a large outbreak", caption + which, draw)


def _tree(point: PointResult) -> Picture:
    numbers, sizes = np.unique(point.transmissions[:, 0], return_counts=True)
    run = numbers[np.argmax(sizes)]
    rows = point.transmissions[point.transmissions[:, 0] == run]
    rows, cases = trees.early_cases(rows), len(rows)
    caption = f"Run {run}"
    if len(numbers) > 1:
        caption += f", the largest of the {len(numbers):,} that were kept"
    caption += f": {f'{len(rows)} early ones of ' * (len(rows) < cases)}{cases:,} case"
    title = "Transmission tree" + f", {point.name}" * bool(point.name)
    draw = functools.partial(trees.tree, point, rows)
    return picture(title, caption + "s" * (cases > 1) + ".", draw, 0.125 * min(len(rows), 40) + 0.8)
