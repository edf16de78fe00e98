"""What `simulate`, `sweep` and `compare` give."""

import functools
import html
import math
import os
from typing import Any

import pandas as pd

from epiwary.model.model import Model
from epiwary.results import tables
from epiwary.results.data import ResultData
from epiwary.results.points import main_outcome
from epiwary.results.study import SCENARIO

_MOST_SHOWN = 8


class Result:
    """The runs of one model, a sweep or a comparison. Its tables are built when first read."""

    def __init__(self, data: ResultData) -> None:
        self._data = data

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. With it, the same call gives the same runs."""
        return self._data.study.seed

    @property
    def model(self) -> Model:
        """The model: before any swept values, or that of the first scenario."""
        return next(iter(self._data.study.models.values()))

    @property
    def models(self) -> dict[str, Model]:
        """The compared models by scenario. A lone model has the name ""."""
        return dict(self._data.study.models)

    @property
    def partial(self) -> bool:
        """Whether this comes from a store whose work is not finished."""
        return self._data.partial

    @property
    def notes(self) -> tuple[str, ...]:
        """How the networks were read, what lengths with units came to, and what is missing."""
        return self._data.notes

    @functools.cached_property
    def outcomes(self) -> pd.DataFrame:
        """One row per run."""
        return tables.outcomes(self._data.labels, self._data.runs)

    @functools.cached_property
    def curves(self) -> pd.DataFrame:
        """The counts in each state at every step of the first `curves` runs."""
        return tables.curves(self._data.labels, self._data.runs)

    @functools.cached_property
    def transmissions(self) -> pd.DataFrame:
        """Who infected whom in the first `transmissions` runs. Index cases have no source."""
        return tables.transmissions(self._data.study, self._data.labels, self._data.runs)

    def summary(self) -> pd.DataFrame:
        """For each point and outcome: the mean with its 95% interval, and quantiles of the runs.

        A comparison also has the differences from its first scenario, paired by run.
        """
        return self._data.summary()

    def plot(self, ax: Any = None) -> Any:
        """The picture that fits: curves, a line or heat map of a sweep, or compared outcomes."""
        from epiwary.plotting.plots.choosing import plot

        return plot(self._data, ax)

    def report(self, path: str | os.PathLike[str]) -> Any:
        """Write one HTML page that needs no other file."""
        from epiwary.plotting.report.writing import write_report

        return write_report(self._data, path)

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Write Parquet tables and `manifest.json`, which `epiwary.load` opens.

        An earlier saved result there is replaced; nobody else's files are.
        """
        from epiwary.storage.saving import save

        save(self._data, directory)

    def _headline(self) -> str:
        study, runs = self._data.study, self._data.finished_runs
        if self.partial:
            size = f"partial, {runs:,} of {self._data.requested_runs:,} runs"
        else:
            size = f"{runs:,} run{'s' * (runs != 1)}"
        if swept := [name for name in study.columns if name != SCENARIO]:
            size += f" at {len(study.points):,} point{'s' * (len(study.points) != 1)}"
            size += f" of {', '.join(swept)}"
        if SCENARIO in study.columns:
            size += f" in {len(study.models)} scenarios"
        elif not swept:
            size += f" of {type(self.model.disease).__name__} among {self.model.network.n:,} people"
        return f"{size}, seed {self.seed}"

    def _glance(self) -> tuple[str, list[tuple[str, str]]]:
        """The outcome that matters most, and its mean and interval at the first points."""
        points = self._data.points
        name, rows = main_outcome(points), []
        for index, point in enumerate(points[:_MOST_SHOWN]):
            mean, low, high = point.interval(name)
            text = "missing" if math.isnan(mean) else f"{100 * mean:.3g}%"
            if not math.isnan(low):
                text += f" ({100 * low:.3g}–{100 * high:.3g}%)"
            cells = (str(self._data.labels[column].iloc[index]) for column in self._data.labels)
            rows.append((", ".join(cells), text))
        if more := len(points) - len(rows):
            rows.append((f"and {more:,} more", "see summary()"))
        return name.replace("_", " "), rows

    def __repr__(self) -> str:
        name, rows = self._glance()
        if not self._data.study.columns:
            return f"<Result: {self._headline()}; {name} {rows[0][1]}>"
        lines = "".join(f"\n  {point}: {text}" for point, text in rows)
        return f"<Result: {self._headline()}; {name}{lines}>"

    def _repr_html_(self) -> str:
        name, rows = self._glance()
        table = [(", ".join(self._data.study.columns), f"{name}: mean (95% interval)"), *rows]
        lines = (
            "".join(
                f"<{tag}>{html.escape(cell)}</{tag}>"
                for cell in row[not self._data.study.columns :]
            )
            for tag, row in zip(["th", *["td"] * len(rows)], table, strict=True)
        )
        # The classes keep a notebook from reading "$" in a name as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>Result</b>: {html.escape(self._headline())}</p>"
            f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></div>"
        )
