"""A study's result as the command line gives it: in tables and a sentence, as JSON, as files."""

import functools
import math
import textwrap
from collections.abc import Callable, Collection
from pathlib import Path

from epiwary.cli import running, terminal
from epiwary.common.waiting import waiting
from epiwary.engine.recording import MOST_DRAWN
from epiwary.plots.selection import pictures_of
from epiwary.presentation import overview
from epiwary.presentation.labeling import labeled
from epiwary.reporting import animation, exports
from epiwary.results.points import main_outcome
from epiwary.storage import saving
from epiwary.storage.folder import Folder
from epiwary.studies.result import Result

_TABLES = {  # each with its option
    "series": "every",
    "groups": "by",
    "individuals": "individuals",
    "snapshots": "snapshots",
    "reproduction": "reproduction",
    "offspring": "reproduction",
}
_ANIMATION = "run.gif"
_UNCERTAIN = ("sensitivity", "ranking")  # the second needs several points
_MOST_UNASKED_ROWS = 100_000  # of series.csv, which then has about 5 MB
_CAPTION_WIDTH = 100


def require_free(out: Path | None, options: Collection[str]) -> None:
    tables = [f"{name}.csv" for name, option in _TABLES.items() if option in options]
    tables += [f"{name}.csv" for name in _UNCERTAIN if "uncertain" in options]
    running.require_free(
        out, running.PLOT, *saving.TABLES, *tables, *[_ANIMATION] * ("snapshots" in options)
    )


def show(result: Result, as_json: bool) -> None:
    """Print the tables, and last the answer, where a terminal leaves it in view."""
    with waiting("Summarizing the runs"):
        rows = result.summary().to_dict("records")
        points = [] if as_json else labeled(result._data)
    if as_json:
        terminal.write_json(rows)
        return
    groups = overview.groups(points)
    if points[0].runs.request.by is not None and not groups:
        terminal.write("The groups are too many to print; --out DIR has them in groups.csv.\n")
    for table, caption in overview.tables(points) + groups:
        terminal.table(*table)
        terminal.write(f"{textwrap.fill(caption, _CAPTION_WIDTH)}\n")
    terminal.write(overview.headline(points))


def save(result: Result, out: Path, quiet: bool, *, series_was_asked: bool) -> None:
    result.save(out)
    points, folder = result._data.points, Folder(out)
    tables = [name for name, option in _TABLES.items() if getattr(points[0].request, option)]
    if "series" in tables and not series_was_asked:
        rows = sum(math.prod(each.shape) for point in points if (each := point.listed_series))
        is_taken = (folder.path / "series.csv").exists() and not folder.is_ours("series.csv")
        if rows > _MOST_UNASKED_ROWS or is_taken:
            tables.remove("series")
            why = "that file is not ours" if is_taken else f"it would have {rows:,} rows"
            note = f"series.csv is left out, since {why}; ew.load({str(out)!r}).series has it"
            terminal.notes([note + ", and --every writes it" * (not is_taken) + "."], quiet)
    tables += _UNCERTAIN[: len(points)] * bool(points[0].request.uncertain)
    folder.remove(*(f"{name}.csv" for name in [*_TABLES, *_UNCERTAIN] if name not in tables))

    def write_table(name: str, path: Path) -> None:
        found = getattr(result, name)
        exports.write_csv(found(main_outcome(points)) if name in _UNCERTAIN else found, path)

    writers: dict[str, Callable[[Path], object]] = {
        running.SUMMARY: lambda path: exports.write_csv(result.summary(), path),
        running.PLOT: lambda path: exports.write_png(result.plot, path),
        running.REPORT: result.report,
        **{f"{name}.csv": functools.partial(write_table, name) for name in tables},
    }
    if "snapshots" in tables and (n := points[0].model.network.n) > MOST_DRAWN:
        note = f"{_ANIMATION} is left out, since {n:,} people are more than its {MOST_DRAWN:,}."
        terminal.notes([note], quiet)
    elif "snapshots" in tables:
        picture = pictures_of(result._data).network_picture(None)
        writers[_ANIMATION] = functools.partial(animation.write_gif, picture)
    folder.remove(*{_ANIMATION} - writers.keys())
    running.write_files(out, writers, quiet)
