"""`reproduce`: simulate, score and save a paper's figures."""

import importlib
import os
import warnings
from collections.abc import Sequence
from typing import Any

import epiwary as ew
from epiwary.common import checks
from epiwary.common.errors import InputError, show
from epiwary.execution.manager import RunManager
from epiwary.execution.progress import Progress, format_seconds, one_line
from epiwary.execution.workers import cores
from epiwary.papers.figures import Context, Figure
from epiwary.papers.output import FigureFiles

PAPERS = ("moinet-2018", "massaro-2014", "cao-2014", "gozzi-2021")
SCALES = ("quick", "paper")


def reproduce(
    paper: str,
    *,
    figure: int | None = None,
    scale: str = "quick",
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> list[dict[str, Any]]:
    """Redraw a paper's figures, and score its claims against the new numbers.

    Seeds are fixed, so the numbers do not depend on the workers. A figure whose recorded contacts
    cannot be downloaded is skipped with a message.

    Args:
        paper: "moinet-2018", "massaro-2014", "cao-2014" or "gozzi-2021".
        figure: The number of one figure, where 0 is Moinet's Table I; by default all.
        scale: "quick" for reduced sizes, which take minutes, or "paper" for the printed ones,
            which take up to hours.
        out: A directory for `figure-N.png`, `figure-N.csv` and `scorecard.json`. It also holds the
            finished runs, so the same call resumes. By default nothing is saved.
        workers: The number of threads; by default one for each core.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to do the runs.
        progress: Whether to show progress; by default only when the work takes long.

    Returns:
        A dict for each claim: its text in `claim`, the `figure`, the printed number or range in
        `paper`, the `measured` value with its 95% interval from `low` to `high` (None if missing
        or infinite), and the `verdict`, which is "agrees", "differs" or "inconclusive". Its
        `kind` is "number", "equation", "direction", or "construction" if it cannot fail, and
        `post_hoc` says whether its settings or its rule were chosen after seeing results.

    Example:
        >>> from epiwary.papers import reproduce
        >>> claims = reproduce("cao-2014", figure=5, progress=False)  # equations only
        >>> [claim["verdict"] for claim in claims]
        ['agrees', 'differs']
    """
    figures = figures_of(checks.choice("paper", paper, PAPERS))
    checks.choice("scale", scale, SCALES)
    if figure is not None:
        numbers = [each.number for each in figures]
        if not checks.is_number(figure) or figure not in numbers:
            listed = ", ".join(str(number or "0 (Table I)") for number in numbers)
            raise InputError(f"figure={show(figure)} is not in {paper}; the choices are {listed}")
        figures = [figures[numbers.index(figure)]]
    return run(paper, figures, scale, out, workers=workers, executor=executor, progress=progress)


def figures_of(paper: str) -> Sequence[Figure]:
    return importlib.import_module(f"epiwary.papers.{paper.partition('-')[0]}").FIGURES


def run(
    paper: str,
    figures: Sequence[Figure],
    scale: str,
    out: str | os.PathLike[str] | None = None,
    **how: Any,
) -> list[dict[str, Any]]:
    RunManager("reproduce", {}, **how)  # refuses wrong options even where a figure needs no runs
    shows = how.get("progress") in (None, True)
    say = Progress("reproduce", shows).say
    output = None if out is None else FigureFiles(out, paper, figures)
    context = Context(None if output is None else output.stores(scale), **how)
    figures, skipped = _with_data(figures)
    for message in skipped:
        say(message)
    if scale == "paper" and figures:
        say(_expected_time(figures, how, resumable=output is not None))
    scorecard = []
    for figure in figures:
        with one_line(figure.name, None if shows else False), warnings.catch_warnings():
            # The figures take their intervals over runs, and never over a sweep's points.
            warnings.filterwarnings("ignore", r"The \S+ points share their random numbers")
            table = figure.measure(context, **figure.settings(scale))
        claims = figure.score(table)
        if output is not None:
            output.add(figure, scale, table, claims)
        scorecard += claims
    return scorecard


def _with_data(figures: Sequence[Figure]) -> tuple[list[Figure], list[str]]:
    """The figures whose data is at hand, and a message for each of the others."""
    errors = {}
    for name in dict.fromkeys(name for figure in figures for name in figure.data):
        try:
            ew.datasets.path(name)
        except InputError as error:
            errors[name] = error
    kept, messages = [], []
    for figure in figures:
        if missing := [str(errors[name]) for name in figure.data if name in errors]:
            messages.append(f"{figure.name} is skipped: {'; '.join(missing)}.")
        else:
            kept.append(figure)
    return kept, messages


def _expected_time(figures: Sequence[Figure], how: dict[str, Any], resumable: bool) -> str:
    total = sum(figure.seconds for figure in figures)
    text = f"Expected time: about {format_seconds(total)} on one core"
    if how.get("executor") is not None:
        text += ", to be shared among the workers"
    elif (count := min(how.get("workers") or cores(), cores())) > 1:
        text += f", or {format_seconds(total / count)} on these {count:g}"
    if len(figures) > 1:
        text += (
            f" ({', '.join(f'{each.name}: {format_seconds(each.seconds)}' for each in figures)})"
        )
    if resumable:
        return f"{text}. Runs that are already in the directory are not done again."
    return f"{text}. Without a directory to write to (--out), no figure or run is kept."
