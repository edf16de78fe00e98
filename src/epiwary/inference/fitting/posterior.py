"""The fit that `fit` and `load` return."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from epiwary.common.components import checked_call, with_help_of
from epiwary.common.console import printable
from epiwary.common.durations import Length
from epiwary.common.errors import counted
from epiwary.common.waiting import waiting
from epiwary.inference.fitting import diagnostics, what_if
from epiwary.inference.fitting.forecast import Forecast
from epiwary.model.model import Model
from epiwary.presentation import fit_tables
from epiwary.results.fits import UNFINISHED, FitData, Generation
from epiwary.studies.result import Result
from epiwary.studies.simulation import simulate as simulate_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Changes = Mapping[str, Any]
Directory = str | os.PathLike[str]


class Fit:
    """The posterior of a model's parameters, given observed counts. `fit` and `load` make one.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
        >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
        >>> fit
        <Fit: 200 samples from ... runs, seed 1
          infection probability per contact: ...>
    """

    def __init__(self, data: FitData) -> None:
        self._data = data

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. With it, the same call gives the same fit.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.seed
            1
        """
        return self._data.study.seed

    @property
    def model(self) -> Model:
        """The model as it was given, before any values were fitted.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.model.disease
            SIR(infection=0.5, recovery=1.0)
        """
        return self._data.model

    @property
    def partial(self) -> bool:
        """Whether the fit was stopped, by Ctrl-C or a crash, and this is its last generation.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.partial
            False
        """
        return self._data.ending == UNFINISHED

    @functools.cached_property
    def notes(self) -> tuple[str, ...]:
        """The warnings about the fit, and how the data and the model's files were read.

        A fit warns in these cases:

        - The data lie outside what the model gives: they are more unusual than 99.5% of the
          accepted runs or of new runs, a running total is 4.5 standard deviations off, or the
          accepted runs miss them on one side. A weekly pattern in 14 or more daily counts is
          allowed for.
        - A posterior presses on its prior's edge: its 95% interval ends within 5% of its width of
          an edge that could be moved, or its median is in a distribution's outer 1%.
        - The data say little about a parameter: its 95% interval holds over 80% of its prior.
        - Two parameters trade off: their rank correlation is beyond ±0.8.
        - The effective sample is under 100.
        - The budget ran out before the posterior had settled.
        - The closest runs all have one distance from the data, and no run came closer.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> [note for note in fit.notes if "outside" in note]
            []
        """
        return diagnostics.notes_of(self._data)

    @functools.cached_property
    def samples(self) -> pd.DataFrame:
        """A row for each sample: its value at each fitted path, and its `weight`.

        The weights add up to 1. Durations are in steps.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> list(fit.samples), len(fit.samples)
            (['disease.infection', 'weight'], 200)
        """
        return self._data.samples()

    @functools.cached_property
    def generations(self) -> pd.DataFrame:
        """A row for each generation: its `tolerance`, `runs` and `effective_size`.

        The tolerance is the largest distance from the data at which a run was accepted.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.generations["tolerance"].is_monotonic_decreasing
            True
        """
        return pd.DataFrame(self._data.generations, columns=list(Generation._fields))

    def summary(self) -> pd.DataFrame:
        """Each parameter's estimate. Durations are in steps.

        Returns:
            A row for each `parameter`, with its `median`, and the `low` and `high` of its 95%
            interval.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> list(fit.summary())
            ['parameter', 'median', 'low', 'high']
        """
        return self._data.summary()

    @checked_call
    @with_help_of(simulate_model)
    def forecast(
        self,
        horizon: Length,
        *,
        changes: Changes | None = None,
        runs: float = 1000,
        seed: int | None = None,
        workers: int | None = None,
        executor: Any = None,
        store: Directory | None = None,
        progress: bool | None = None,
    ) -> Forecast:
        """Forecast what will be counted next, given what was counted.

        Each run continues one that matched the data, with its fitted values, its people's stages
        and the state of its behaviors.

        Args:
            horizon: How far to look beyond the last count: a duration such as "4w", or a number of
                steps. It must be a multiple of the counts' interval.
            changes: Paths and new values, as for `Model.replace`, which act from the end of the
                data. They may change the disease's numbers, and add, remove or change behaviors.
                Some take about half the fit's time, since runs must be matched to the data again.
            runs: The number of runs.
            seed: A whole number; by default the fit's.
            store: A directory that keeps finished runs, other than the fit's own.

        Returns:
            The forecast, for each series of the data.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> masks = {"behaviors": [ew.UniformPrecaution(1)]}
            >>> int(fit.forecast(3, changes=masks).samples["count"].max())
            0
        """
        from epiwary.inference.fitting.continuations import forecast

        how = {"workers": workers, "executor": executor, "store": store, "progress": progress}
        return Forecast(forecast(self._data, horizon, changes, runs, seed, how))

    @checked_call
    @with_help_of(simulate_model)
    def simulate(
        self,
        changes: Changes | None = None,
        *,
        runs: float = 1000,
        steps: Length | None = None,
        seed: int | None = None,
        every: Length | None = None,
        by: str | None = None,
        series_by: str | None = None,
        individuals: bool = False,
        snapshots: float = 0,
        reproduction: bool = False,
        curves: float = 20,
        transmissions: float = 0,
        max_attack_rate: float | None = None,
        runs_per_network: float = 1,
        workers: int | None = None,
        executor: Any = None,
        store: Directory | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Simulate the fitted model, with values drawn from the posterior for each run.

        This replays the outbreak from its start, and is no forecast: a run keeps the fitted values
        but not the counts so far, and may end below them; see `forecast`. The result counts all
        cases, however they were observed. The other arguments are those of `epiwary.simulate`.

        Args:
            changes: Paths and new values, as for `Model.replace`. A fitted path that they set or
                remove is no longer drawn. A behavior that is listed again unchanged stays fitted.
            runs: The number of runs.
            steps: The most steps of a run, or a duration. None runs to extinction, or for as long
                as the data where a run might never end.
            seed: A whole number; by default the fit's.
            every: The interval of `Result.series`; by default that of the data.
            store: A directory that keeps finished runs, other than the fit's own.

        Returns:
            The runs, whose spread holds both chance and the uncertainty of the fit.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> result = fit.simulate({"initial.count": 1}, runs=100)
            >>> len(result.outcomes)
            100
        """
        options = {
            name: value for name, value in locals().items() if name not in ("self", "changes")
        }
        return what_if.run(self._data, {"": what_if.changed(self.model, changes)}, options)

    @checked_call
    @with_help_of(simulate)
    def compare(
        self,
        scenarios: Mapping[str, Changes | None],
        *,
        runs: float = 1000,
        steps: Length | None = None,
        seed: int | None = None,
        every: Length | None = None,
        by: str | None = None,
        series_by: str | None = None,
        individuals: bool = False,
        snapshots: float = 0,
        reproduction: bool = False,
        curves: float = 20,
        transmissions: float = 0,
        max_attack_rate: float | None = None,
        runs_per_network: float = 1,
        workers: int | None = None,
        executor: Any = None,
        store: Directory | None = None,
        progress: bool | None = None,
    ) -> Result:
        """Compare changes to the fitted model. Run k of each has the same draw from the posterior.

        Like `simulate`, this replays the outbreak from its start. In `summary()`, `difference_q025`
        to `difference_q975` holds the mean difference at 95% of the draws: how uncertain the effect
        is. The other arguments are those of `Fit.simulate`.

        Args:
            scenarios: Two or more names, each with its `changes` as for `simulate`; `{}` for the
                model as fitted. `summary()` gives the differences from the first.

        Returns:
            The runs of all scenarios, as from `compare`.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> masks = {"behaviors": [ew.UniformPrecaution(1)]}
            >>> result = fit.compare({"as fitted": {}, "masks": masks}, runs=100)
            >>> int(result.outcomes.query("scenario == 'masks'")["infections"].max())
            0
        """
        options = {
            name: value for name, value in locals().items() if name not in ("self", "scenarios")
        }
        return what_if.run(self._data, what_if.compared(self.model, scenarios), options)

    def plot(
        self, ax: "Axes | None" = None, *, parameter: str | None = None, series: str | None = None
    ) -> "Axes":
        """Plot the data over the fitted band, and the posteriors over the priors.

        Args:
            ax: The matplotlib axes on which to draw the data, or the one `parameter`. None makes a
                new figure, which has all the plots unless a `parameter` is named.
            parameter: A fitted path, whose posterior is drawn in place of the data.
            series: The name of the one series of the data to draw. On `ax`, by default the first.

        Returns:
            The axes of the data, or of that parameter.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.plot().figure.savefig("fit.png")
        """
        from epiwary.plots.fits import plot

        return plot(self._data, ax, parameter, series)

    def report(self, path: Directory) -> Path:
        """Write a report: one HTML page that needs no other file.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.report("fit.html").name
            'fit.html'
        """
        from epiwary.reporting.fit_page import write_fit_report

        return write_fit_report(self._data, self.notes, path)

    def save(self, directory: Directory) -> None:
        """Write `samples.parquet` and `manifest.json`, which `load` opens.

        Args:
            directory: Where to write. An earlier saved result there is replaced, but no other file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(60, 2), ew.SIR(0.5, 1), initial=ew.Initial(count=5))
            >>> fit = ew.fit(model, [9, 7], {"disease.infection": (0, 1)}, samples=200, seed=1)
            >>> fit.save("saved")
            >>> ew.load("saved").samples.equals(fit.samples)
            True
        """
        from epiwary.storage.fits import save

        with waiting("Saving the fit"):
            save(self._data, directory)

    def __repr__(self) -> str:
        size = (
            f"{counted(len(self._data.weights), 'sample')} from {counted(self._data.runs, 'run')}"
        )
        estimates = fit_tables.estimates(self._data)
        lines = "".join(f"\n  {each.name}: {each.format()}" for each in estimates)
        return printable(f"<Fit: {'partial, ' * self.partial}{size}, seed {self.seed}{lines}>")
