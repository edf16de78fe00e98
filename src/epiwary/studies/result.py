"""What `simulate`, `sweep` and `compare` give."""

import functools
import html
import math
import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from epiwary.model.model import Model
from epiwary.results import summary, tables
from epiwary.results.groups import groups_of, main_outcome
from epiwary.results.study import SCENARIO, Runs, Study

_MOST_SHOWN = 8


class Result:
    """The runs of one model, a sweep or a comparison. Its tables are built when first read."""

    def __init__(self, study: Study, runs: Sequence[Runs], *, unfinished: bool = False) -> None:
        self._study, self._runs, self._unfinished = study, runs, unfinished

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. With it, the same call gives the same runs."""
        return self._study.seed

    @property
    def model(self) -> Model:
        """The model: before any swept values, or that of the first scenario."""
        return next(iter(self._study.models.values()))

    @property
    def models(self) -> dict[str, Model]:
        """The compared models by scenario. A lone model has the name ""."""
        return dict(self._study.models)

    @property
    def partial(self) -> bool:
        """Whether this comes from a store whose work is not finished."""
        return self._unfinished or self._finished() < self._asked()

    @property
    def notes(self) -> tuple[str, ...]:
        """How the networks were read, what lengths with units came to, and what is missing."""
        models = [*self._study.models.values(), *(point.model for point in self._study.points)]
        notes = [note for model in models for note in model.notes]
        steps = self._study.settings.get("steps")
        if isinstance(steps, str):
            notes += [
                f"steps={steps!r} counts {point.request.steps:,} steps that remain after "
                "skip_gaps, so it may span more time on the clock."
                for point in self._study.points
                if getattr(point.model.network, "skipped_steps", 0)
            ]
        if self.partial:
            notes.insert(0, self._what_is_missing())
        return tuple(dict.fromkeys(notes))

    @functools.cached_property
    def outcomes(self) -> pd.DataFrame:
        """One row per run."""
        return tables.outcomes(self._groups, self._runs)

    @functools.cached_property
    def curves(self) -> pd.DataFrame:
        """The counts in each state at every step of the first `curves` runs."""
        return tables.curves(self._groups, self._runs)

    @functools.cached_property
    def transmissions(self) -> pd.DataFrame:
        """Who infected whom in the first `transmissions` runs. Index cases have no source."""
        return tables.transmissions(self._study, self._groups, self._runs)

    def summary(self) -> pd.DataFrame:
        """For each group and outcome: the mean with its 95% interval, and quantiles of the runs.

        A comparison also has the differences from its first scenario, paired by run.
        """
        return summary.summarize(self._study, self._groups, self._runs)

    def plot(self, ax: Any = None) -> Any:
        """The picture that fits: curves, a line or heat map of a sweep, or compared outcomes."""
        from epiwary.plotting.plots.choosing import plot

        return plot(self, ax)

    def report(self, path: str | os.PathLike[str]) -> Any:
        """Write one HTML page that needs no other file."""
        from epiwary.plotting.report.writing import write_report

        return write_report(self, path)

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Write Parquet tables and `manifest.json`, which `epiwary.load` opens.

        An earlier saved result there is replaced; nobody else's files are.
        """
        from epiwary.storage.saving import save

        save(self, directory)

    @functools.cached_property
    def _groups(self) -> pd.DataFrame:
        return self._study.groups()

    def _finished(self) -> int:
        return sum(len(each.outcomes) for each in self._runs)

    def _asked(self) -> int:
        return sum(point.runs for point in self._study.points)

    def _what_is_missing(self) -> str:
        so_far = " asked for so far" * self._unfinished
        return (
            f"This result is partial: {self._finished():,} of {self._asked():,} runs{so_far} are "
            "finished. The same call with the same store does the rest."
        )

    def _headline(self) -> str:
        study, runs = self._study, self._finished()
        if self.partial:
            size = f"partial, {runs:,} of {self._asked():,} runs"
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
        groups = groups_of(self)
        name, rows = main_outcome(groups), []
        for index, group in enumerate(groups[:_MOST_SHOWN]):
            mean, low, high = group.interval(name)
            text = "missing" if math.isnan(mean) else f"{100 * mean:.3g}%"
            if not math.isnan(low):
                text += f" ({100 * low:.3g}–{100 * high:.3g}%)"
            cells = (str(self._groups[column].iloc[index]) for column in self._groups)
            rows.append((", ".join(cells), text))
        if more := len(groups) - len(rows):
            rows.append((f"and {more:,} more", "see summary()"))
        return name.replace("_", " "), rows

    def __repr__(self) -> str:
        name, rows = self._glance()
        if not self._study.columns:
            return f"<Result: {self._headline()}; {name} {rows[0][1]}>"
        lines = "".join(f"\n  {group}: {text}" for group, text in rows)
        return f"<Result: {self._headline()}; {name}{lines}>"

    def _repr_html_(self) -> str:
        name, rows = self._glance()
        table = [(", ".join(self._study.columns), f"{name}: mean (95% interval)"), *rows]
        lines = (
            "".join(
                f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row[not self._study.columns :]
            )
            for tag, row in zip(["th", *["td"] * len(rows)], table, strict=True)
        )
        # The classes keep a notebook from reading "$" in a name as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>Result</b>: {html.escape(self._headline())}</p>"
            f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table></div>"
        )
