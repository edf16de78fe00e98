"""The content of a result, which storage and plots work on. Users hold it as a `Result`."""

import dataclasses
import functools
from collections.abc import Sequence

import pandas as pd

from epiwary.common.warnings import WarningNote
from epiwary.engine.recording import Layout
from epiwary.results import chunks, columns, notes, series, summary
from epiwary.results.points import PointResult
from epiwary.results.reproduction import Reproduction
from epiwary.results.study import SCENARIO, Runs, Study


@dataclasses.dataclass(frozen=True, eq=False)
class ResultData:
    """A study, and the finished runs of each of its points.

    It is `unfinished` if it comes from a store whose search might have asked for more runs.
    """

    study: Study
    runs: Sequence[Runs]
    unfinished: bool = False

    @functools.cached_property
    def labels(self) -> pd.DataFrame:
        """A row for each point, with its values as the tables show them."""
        return self.study.labels()

    def _with_common_columns(self) -> list[Runs]:
        arrays = [dict(each.arrays) for each in self.runs]
        for name in chunks.named(self.study.points[0].recorders, Layout.PER_RUN):
            having = [each for each in arrays if name in each]
            dtype = columns.common_dtype(each[name].dtype for each in having)
            for each in having:
                each[name] = columns.as_records(each[name], dtype)
        return [Runs(runs.numbers, each) for runs, each in zip(self.runs, arrays, strict=True)]

    @functools.cached_property
    def points(self) -> list[PointResult]:
        cells = {name: column.tolist() for name, column in self.labels.items()}
        points, runs = self.study.points, self._with_common_columns()
        return [
            PointResult(
                {name: cells[name][index] for name in cells if name in point.values},
                point.model,
                point.request,
                runs[index],
                on_grid,
            )
            for index, (point, on_grid) in enumerate(
                zip(points, series.on_grids(points, runs), strict=True)
            )
        ]

    @property
    def finished_runs(self) -> int:
        return sum(len(each.outcomes) for each in self.runs)

    @property
    def requested_runs(self) -> int:
        return sum(point.runs for point in self.study.points)

    @property
    def partial(self) -> bool:
        return self.unfinished or self.finished_runs < self.requested_runs

    @functools.cached_property
    def groups(self) -> list[pd.DataFrame]:
        """Each point's groups, in a comparison with their differences from the first scenario."""
        found = [point.groups for point in self.points if point.groups is not None]
        if not found or SCENARIO not in self.study.columns:
            return found
        baselines = [
            None if at is None else self.points[at] for at in summary.baselines(self.study)
        ]
        return [
            pd.concat([table, point.group_differences(baseline)], axis=1)
            for table, point, baseline in zip(found, self.points, baselines, strict=True)
        ]

    @functools.cached_property
    def reproduction(self) -> list[Reproduction]:
        """Each point's; none unless it was recorded."""
        return [Reproduction(point) for point in self.points if point.request.reproduction]

    @property
    def warnings(self) -> list[str]:
        """Doubts about the call's own options."""
        return list(dict.fromkeys(notes.doubts(self.study, self.runs)))

    @property
    def notes(self) -> tuple[str, ...]:
        """The models' notes, each once. A partial result's first note says that it is partial."""
        study = self.study
        models = [*study.models.values(), *(point.model for point in study.points)]
        found = [
            *map(WarningNote, self.warnings),
            *(note for model in models for note in model.notes),
            *notes.remarks(study, self.runs),
        ]
        if self.partial:
            text = (
                f"This result is partial: {self.finished_runs:,} of {self.requested_runs:,} runs"
                f"{' asked for so far' * self.unfinished} are finished. " + study.format_resuming()
            )
            found.insert(0, WarningNote(text))
        return tuple(dict.fromkeys(found))

    @functools.cached_property
    def _summary(self) -> pd.DataFrame:
        return summary.summarize(self.study, self.labels, self.points)

    def summary(self, large: float | None = None) -> pd.DataFrame:
        if large is None:
            return self._summary.copy()
        return summary.summarize(self.study, self.labels, self.points, large)
