"""What a result shows at a prompt and in a notebook."""

import html
import math

import numpy as np

from epiwary.common.console import printable
from epiwary.results.data import ResultData
from epiwary.results.points import main_outcome
from epiwary.results.study import SCENARIO

_MOST_SHOWN = 20


def _headline(data: ResultData) -> str:
    study, runs = data.study, data.finished_runs
    if data.partial:
        size = f"partial, {runs:,} of {data.requested_runs:,} runs"
    else:
        size = f"{runs:,} run{'s' * (runs != 1)}"
    if swept := [name for name in study.columns if name != SCENARIO]:
        size += f" at {len(study.points):,} point{'s' * (len(study.points) != 1)}"
        size += f" of {', '.join(swept)}"
    if SCENARIO in study.columns:
        size += f" in {len(study.models)} scenarios"
    elif not swept:
        model = next(iter(study.models.values()))
        size += f" of {type(model.disease).__name__} among {model.network.n:,} people"
    return f"{size}, seed {study.seed}"


def _draws_values(data: ResultData) -> bool:
    """Then the runs' range is shown, since the mean's interval hides the values' uncertainty."""
    return any(point.request.draws_values for point in data.points)


def _main_rows(data: ResultData) -> tuple[str, list[tuple[str, str]]]:
    """The main outcome, and its mean and interval at the first points."""
    points = data.points
    name, rows = main_outcome(points), []
    for index, point in enumerate(points[:_MOST_SHOWN]):
        mean, low, high = point.interval(name)
        text = "missing" if math.isnan(mean) else f"{100 * mean:.3g}%"
        if not math.isnan(low) and _draws_values(data):
            low, high = np.quantile(point.outcomes[name], [0.025, 0.975])
            text += f" ({100 * low:.3g}–{100 * high:.3g}% in 95% of runs)"
        elif not math.isnan(low):
            text += f" ({100 * low:.3g}–{100 * high:.3g}%)"
        cells = (str(data.labels[column].iloc[index]) for column in data.labels)
        rows.append((", ".join(cells), text))
    if more := len(points) - len(rows):
        rows.append((f"and {more:,} more", "see summary()"))
    return name.replace("_", " "), rows


def as_text(data: ResultData) -> str:
    name, rows = _main_rows(data)
    if not data.study.columns:
        return printable(f"<Result: {_headline(data)}; {name} {rows[0][1]}>")
    lines = "".join(f"\n  {point}: {text}" for point, text in rows)
    return printable(f"<Result: {_headline(data)}; {name}{lines}>")


def as_html(data: ResultData) -> str:
    name, rows = _main_rows(data)
    table = [
        (
            ", ".join(data.study.columns),
            f"{name}: mean{' (95% interval)' * (not _draws_values(data))}",
        ),
        *rows,
    ]
    lines = (
        "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row[not data.study.columns :])
        for tag, row in zip(["th", *["td"] * len(rows)], table, strict=True)
    )
    # The classes keep a notebook from reading "$" in a name as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>Result</b>: {html.escape(_headline(data))}</p>"
        f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></div>"
    )
