"""The content of a result, which storage and plotting work on. Users hold it as a `Result`."""

import dataclasses
import functools
from collections.abc import Sequence

import pandas as pd

from epiwary.common.warnings import WarningNote
from epiwary.results import summary
from epiwary.results.points import PointResult
from epiwary.results.study import Runs, Study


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

    @functools.cached_property
    def points(self) -> list[PointResult]:
        cells = {name: column.tolist() for name, column in self.labels.items()}
        return [
            PointResult(
                {name: cells[name][index] for name in cells if name in point.values},
                point.model,
                point.request,
                runs.outcomes,
                runs.curves,
                runs.transmissions,
            )
            for index, (point, runs) in enumerate(zip(self.study.points, self.runs, strict=True))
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

    @property
    def notes(self) -> tuple[str, ...]:
        """The models' notes, each once. A partial result's first note says that it is partial."""
        study = self.study
        models = [*study.models.values(), *(point.model for point in study.points)]
        notes = [note for model in models for note in model.notes]
        if isinstance(steps := study.settings.get("steps"), str):
            notes += [
                f"steps={steps!r} counts {point.request.steps:,} steps that remain after "
                "skip_gaps, so it may span more time on the clock."
                for point in study.points
                if getattr(point.model.network, "skipped_steps", 0)
            ]
        if self.partial:
            text = (
                f"This result is partial: {self.finished_runs:,} of {self.requested_runs:,} runs"
                f"{' asked for so far' * self.unfinished} are finished. The same call with the "
                "same store does the rest."
            )
            notes.insert(0, WarningNote(text))
        return tuple(dict.fromkeys(notes))

    @functools.cached_property
    def _summary(self) -> pd.DataFrame:
        return summary.summarize(self.study, self.labels, self.runs)

    def summary(self) -> pd.DataFrame:
        return self._summary.copy()
