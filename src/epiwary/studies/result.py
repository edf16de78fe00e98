"""The result that `simulate`, `sweep`, `compare` and `load` return."""

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiwary.common import checks
from epiwary.common.components import checked_call
from epiwary.common.durations import Length
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.common.warnings import warn
from epiwary.model.model import Model
from epiwary.results import snapshots, tables, uncertainty
from epiwary.results.data import ResultData
from epiwary.results.uncertainty import Outcome
from epiwary.studies import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _NotRecorded(InputError, AttributeError):
    """Also an AttributeError, so that `hasattr` and `inspect.getmembers` work on any result."""


class Result:
    """The runs of one model, a sweep or a comparison.

    `simulate`, `sweep`, `compare` and `load` make one. Its tables are pandas DataFrames, built
    when first read. They begin with a column for each swept path, or with `scenario`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
        >>> result = ew.simulate(model, runs=2, seed=1)
        >>> result
        <Result: 2 runs of SIR among 5 people, seed 1; attack rate 100% (100–100%)>
    """

    def __init__(self, data: ResultData) -> None:
        self._data = data

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. With it, the same call gives the same runs.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model, seed=7).seed
            7
        """
        return self._data.study.seed

    @property
    def model(self) -> Model:
        """The model before any values were swept, or that of the first scenario.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.sweep(model, {"disease.infection": [0.1, 0.2]}).model == model
            True
        """
        return next(iter(self._data.study.models.values()))

    @property
    def models(self) -> dict[str, Model]:
        """The compared models by scenario. A single model has the name "".

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> list(ew.compare({"a": model, "b": model}).models)
            ['a', 'b']
        """
        return dict(self._data.study.models)

    @property
    def partial(self) -> bool:
        """Whether this was loaded from a store whose work is not finished.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model).partial
            False
        """
        return self._data.partial

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings, how the networks were read, and how durations were converted to steps.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model).notes
            ()
        """
        return self._data.notes

    @functools.cached_property
    def outcomes(self) -> pd.DataFrame:
        """A row for each run: its number in `run`, and its outcomes.

        `attack_rate`, `peak_prevalence` and `steady_prevalence` are shares of people, `duration`
        and `peak_step` are in steps, `infections` is a count, and `extinct` is true or false.
        Testing adds `detections`, `absence` (steps per person) and, on a record with a clock,
        `days_missed`; `GroupClosure` adds `closures`. `individuals=True` adds `start_step`,
        `index_offspring` and `generation_time` (steps), and `runs_per_network` adds `draw`.
        `uncertain` adds `parameter_draw`, and a column for each path, with durations in steps.

        `Layers` add `infections_NAME` for each layer, and `days_missed_NAME` where people can be
        absent. A counted stage adds `total_NAME` and `peak_NAME`, in people.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, runs=2)
            >>> result.outcomes[["run", "attack_rate", "duration"]]
               run  attack_rate  duration
            0    0          1.0         3
            1    1          1.0         3
        """
        return tables.outcomes(self._data.labels, self._data.points)

    @functools.cached_property
    def curves(self) -> pd.DataFrame:
        """A row for each `run` and `step` of the first `curves` runs.

        It counts the people who are `susceptible`, and those in each stage of a `Disease`, or else
        those who are `exposed`, `infectious` and `recovered`.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, curves=1)
            >>> result.curves["infectious"].tolist()
            [1, 2, 2, 0]
        """
        self._warn_if_not_kept("curves")
        return tables.curves(self._data.labels, self._data.points)

    @functools.cached_property
    def transmissions(self) -> pd.DataFrame:
        """Who infected whom in the first `transmissions` runs: `run`, `step`, `source`, `target`.

        `step` is that of the contact. Index cases have step 0 and no source. With `Layers`, `layer`
        names the layer of the contact.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, transmissions=1)
            >>> result.transmissions["step"].tolist()
            [0, 0, 0, 1, 1]
        """
        self._warn_if_not_kept("transmissions")
        return tables.transmissions(self._data.labels, self._data.points)

    @functools.cached_property
    def series(self) -> pd.DataFrame:
        """With `every`: a row for each `run`, at `step` 0 and at the end of each interval.

        `time` is in days, if there is a clock. `infections` and `detections` are those within the
        interval. The counts in each stage, `aware` and `absent` are those at its end. A run that
        has ended keeps its last counts until the longest run ends. `new_NAME` counts the entries
        into a counted stage within the interval. With a `start_date`, `date` is when the row's step
        begins, so the row of 2 October has the infections of 1 October.

        `Rewiring` adds `discordant_links`, between the visibly ill and the others, unless the
        series is by group.

        With `series_by`, there are these rows for each value of that attribute, which stands in
        the last column. They count the people who have that value, and leave out any who have none.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model, runs=1, every=2).series[["step", "infections", "recovered"]]
               step  infections  recovered
            0     0           0          0
            1     2           4          3
            2     3           0          5
        """
        self._require("series", 'every="1d", or every=10 for each tenth step')
        return tables.series(self._data.labels, self._data.points)

    @functools.cached_property
    def snapshots(self) -> pd.DataFrame:
        """With `snapshots`: for each `run` that keeps them, a row for each `step` and `person`.

        The steps are those of `series`, which counts what this table lists: each person's `stage`,
        whether they are `absent` and `aware`, and the variables of any `@behavior`. Stages and
        awareness are those at the start of the step. Absence and variables are as the step before
        left them.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(1, 1), initial=ew.Initial(people=[0]))
            >>> result = ew.simulate(model, every=1, snapshots=1)
            >>> result.snapshots.query("step == 1")["stage"].tolist()
            ['recovered', 'infectious', 'susceptible', 'susceptible', 'infectious']
        """
        self._require("snapshots", 'snapshots=1 and every="1d", or every=1 for each step')
        return snapshots.table(self._data.labels, self._data.points)

    @functools.cached_property
    def groups(self) -> pd.DataFrame:
        """With `by`: a row for each value of that attribute, and the number of its `people`.

        `attack_rate` is the mean share of them who were infected, with its 95% interval from `low`
        to `high`. With testing, `absence` and `days_missed` are means per person.
        `secondary_attack_rate`, `secondary_low` and `secondary_high` leave out the index cases.

        A comparison adds each rate's difference from the first scenario, with runs paired by
        number: `difference`, `difference_low` and `difference_high`, and the same three after
        `secondary_`.

        Example:
            >>> import epiwary as ew
            >>> import pandas as pd
            >>> teams = pd.DataFrame({"team": ["a", "a", "b", "b", "b"]})
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(1, 1), attributes=teams)
            >>> ew.simulate(model, by="team").groups.loc[:, :"high"]
              team  people  attack_rate  low  high
            0    a       2          1.0  1.0   1.0
            1    b       3          1.0  1.0   1.0
        """
        self._require("groups", 'by="class", or the name of another of the attributes')
        return tables.groups(self._data.labels, self._data.groups)

    @functools.cached_property
    def individuals(self) -> pd.DataFrame:
        """With `individuals=True`: a row for each `person`, with their attributes.

        `risk` is the share of the runs that they did not start in which they were infected, with
        its 95% interval from `low` to `high`. `offspring` is the mean number of people whom they
        infected, per infection of theirs.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(1, 1), initial=ew.Initial(people=[0]))
            >>> ew.simulate(model, individuals=True).individuals[["risk", "offspring"]].head(2)
               risk  offspring
            0   NaN        2.0
            1   1.0        1.0
        """
        self._require("individuals", "individuals=True")
        return tables.individuals(self._data.labels, self._data.points)

    @functools.cached_property
    def reproduction(self) -> pd.DataFrame:
        """With `reproduction=True`: the reproduction number at each `step` of the series.

        `cases` counts, over all runs, those who were infected in the interval that ends at `step`,
        the imported included. At step 0 they are the index cases. `mean` is the number of people
        whom such a case went on to infect, with its 95% interval from `low` to `high`. It is
        missing where over 1% of the cases are likely still infectious when their runs stop.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model, runs=10, every=1, reproduction=True).reproduction.head(3)
               step  cases  mean  low  high
            0     0     10   2.0  2.0   2.0
            1     1     20   1.0  1.0   1.0
            2     2     20   0.0  0.0   0.0
        """
        self._require("offspring", 'reproduction=True and every="1d"', "reproduction")
        return tables.stacked(self._data.labels, [each.by_step for each in self._data.reproduction])

    @functools.cached_property
    def offspring(self) -> pd.DataFrame:
        """With `reproduction=True`: how many `cases`, and what `share`, had each `offspring`.

        That is the number of people whom a case infected. Only the steps that have a `mean` in
        `reproduction` count. `dispersion` is the k of a negative binomial, with its 95% interval
        from `dispersion_low` to `dispersion_high`, and is the same in all of a point's rows. It is
        fitted around each step's own mean, and is infinite if cases differ no more than by chance.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model, runs=10, every=1, reproduction=True).offspring.iloc[:, :4]
               offspring  cases  share  dispersion
            0          0     20    0.4         inf
            1          1     20    0.4         inf
            2          2     10    0.2         inf
        """
        self._require("offspring", 'reproduction=True and every="1d"')
        found = [each.distribution for each in self._data.reproduction]
        return tables.stacked(self._data.labels, found)

    @checked_call
    def summary(self, large: float | None = None) -> pd.DataFrame:
        """The mean of each outcome with its 95% interval, and quantiles of the runs.

        Args:
            large: An attack rate, from 0 to 1. It adds the outcome `large_outbreak`, whose mean
                is the chance of reaching it.

        Returns:
            A row for each point and `outcome`, with `mean`, `low`, `high`, `median`, `q025` and
            `q975`. A comparison also has `difference`, `difference_low` and `difference_high`:
            the difference from the first scenario, with runs paired by number. With `uncertain`,
            `difference_q025` to `difference_q975` holds the mean difference at 95% of the draws.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, runs=2)
            >>> float(result.summary().set_index("outcome").loc["attack_rate", "mean"])
            1.0
        """
        if large is not None:
            large = checks.share("large", large)
            for point in self._data.study.points:
                if large > (limit := point.request.max_attack_rate or 1):
                    raise InputError(
                        f"large={large:g} is above max_attack_rate={limit:g}, at which runs were "
                        "stopped; give at most that, or run again with a higher limit"
                    )
        return self._data.summary(large)

    @checked_call
    def sensitivity(self, outcome: Outcome = "attack_rate") -> pd.DataFrame:
        """With `uncertain`: how much of the uncertainty in an outcome each parameter explains.

        `share` is the part of the variance of the mean outcome that would go if the parameter were
        known: its first-order Sobol index. What the shares lack of 1 is due to parameters acting
        together. Chance between runs is left out of the variance, unless a draw has only one run.
        All shares are 0 if the draws differ no more than chance makes them.

        Args:
            outcome: A column of `outcomes`. Or a function, such as a cost, that takes `outcomes`
                and gives a number for each row.

        Returns:
            A row for each point and `parameter`, with its `share` and a 95% interval from `low` to
            `high`. In a comparison, `difference_share`, `difference_low` and `difference_high` are
            the same for the difference from the first scenario.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(50, 2), ew.SIR(0.3, 0.5))
            >>> priors = {"disease.infection": (0.05, 0.6), "disease.recovery": (0.49, 0.51)}
            >>> result = ew.simulate(model, uncertain=priors, runs=2000, seed=1)
            >>> result.sensitivity("attack_rate")[["parameter", "share"]].round(1)
                       parameter  share
            0  disease.infection    1.0
            1   disease.recovery    0.0
        """
        values = self._by_point("sensitivity", outcome)
        return uncertainty.sensitivity_table(self._data, values, outcome)

    @checked_call
    def ranking(self, outcome: Outcome = "attack_rate") -> pd.DataFrame:
        """With `uncertain`: each scenario's chance of having the lowest mean outcome.

        That is the share of the draws at which its mean is lowest. Scenarios that tie share a
        draw. Where they differ by less than chance makes a draw's mean vary, their chances come
        out too alike; a higher `runs_per_draw` then tells them apart.

        Args:
            outcome: A column of `outcomes`. Or a function, such as a cost, that takes `outcomes`
                and gives a number for each row.

        Returns:
            A row for each scenario or point, with its `chance` and a 95% interval from `low` to
            `high`.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(50, 2), ew.SIR(0.3, 0.5))
            >>> masks = model.replace({"behaviors": [ew.UniformPrecaution(0.9)]})
            >>> priors = {"disease.infection": (0.2, 0.6)}
            >>> result = ew.compare({"as usual": model, "masks": masks}, uncertain=priors, runs=400)
            >>> result.ranking("infections")[["scenario", "chance"]]
               scenario  chance
            0  as usual     0.0
            1     masks     1.0
        """
        values = self._by_point("ranking", outcome)
        if len(values) < 2:
            raise InputError("ranking needs two or more scenarios; use compare")
        return uncertainty.ranking_table(self._data, values)

    def _by_point(self, method: str, outcome: Outcome) -> list[np.ndarray]:
        """An outcome's value in each run, for a question about uncertain values."""
        if not self._data.points[0].request.uncertain:
            raise InputError(
                f"{method} needs uncertain values; run again with, for example, "
                'uncertain={"disease.infection": (0.01, 0.05)}'
            )
        table = tables.outcomes(self._data.labels, self._data.points)
        return uncertainty.values_by_point(self._data, table, outcome)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        outcome: str | None = None,
        cost: str | None = None,
        step: Length | None = None,
        run: int | None = None,
        scenario: str | int | None = None,
    ) -> "Axes":
        """Draw one of the report's pictures.

        The kinds, with what each needs:

        - "distribution": how the runs are spread in an outcome.
        - "chance": the chance of reaching each size. A large outbreak reaches 10% of people, index
          cases included.
        - "sweep": a sweep's means, as lines, dots or a heat map. Networks that differ only in their
          seed, such as shuffles, share a row of dots.
        - "benefit": in a comparison, the infections averted against what that costs: days missed,
          or else absence, tests or doses.
        - "curves": the infectious share over time. Without `every`, the kept curves are single
          lines.
        - "incidence", "cumulative", "stages" (of the first scenario), "absent" and "aware": these
          over time. They need `every`.
        - "layers": the infections in each of the `Layers`.
        - "series_by": the infectious share of each group over time, in the first scenario. It
          needs `series_by`.
        - "variable": the mean of a `@behavior`'s variable over time. It needs `every`.
        - "groups": the attack rate of up to 20 groups. It needs `by`.
        - "risk": each person's risk against their number of contacts. It needs `individuals`, and
          a fixed network.
        - "tree": who infected whom in the largest run of `transmissions`, up to 150 cases. Up to
          40 cases show people's labels.
        - "network": one run on its network at one step, for up to 5,000 people. It needs
          `snapshots`. Rings mark the absent, or with an `outcome` the infectious.
        - "reproduction" and "offspring": those tables. They need `reproduction=True`.
        - "ranking" and "sensitivity": those tables as bars. They need `uncertain`.

        Over time, the line is the mean of all runs, which ends where the first run was cut off by a
        limit. One or two lines have bands that hold half and 95% of the runs. Of more than seven
        points, the worst, the middle and the best are shown, or else one seed of each network.

        Args:
            ax: The matplotlib axes to draw on. None makes a new figure.
            kind: One of the above. None takes the first that the result has of "sweep", "benefit",
                "curves" (for a comparison, only with `every`) and "distribution".
            outcome: What to show in place of the main one. Any outcome of `summary()` for
                "distribution", "sweep", "ranking" and "sensitivity". A stage for "curves" and
                "series_by". For "incidence", "detections", "imported", "doses" or `new_NAME`.
                "days_missed" for "layers" and "groups", which also takes "absence" and
                "secondary_attack_rate". "offspring" for "risk". For "benefit", any outcome, such as
                `total_NAME` of a counted stage; one such as "tests" or "doses" is the cost. For
                "network", what colors the people: a stage, "absent", "aware" or a variable.
            cost: For "benefit": any outcome to show as the cost.
            step: For "network": a step of the series, a duration such as "10d", or a date. None
                takes the one with the most infectious people.
            run: For "network": the number of a run that kept snapshots; by default the first.
            scenario: For "network": a scenario's name, or a point's number in a sweep, from 0.

        Returns:
            The axes.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1), step="1d")
            >>> result = ew.simulate(model, runs=2, every="1d")
            >>> ax = result.plot(kind="incidence")
            >>> ax.get_xlabel()
            'Time (days)'
            >>> ax.figure.savefig("incidence.png")
        """
        from epiwary.plots.selection import plot

        view = {"step": step, "run": run, "scenario": scenario}
        return plot(self._data, ax, kind, outcome, cost, view)

    @checked_call
    def animate(
        self,
        path: str | os.PathLike[str],
        *,
        outcome: str | None = None,
        run: int | None = None,
        scenario: str | int | None = None,
    ) -> Path:
        """Write a GIF of one run on its network, for up to 5,000 people. It needs `snapshots`.

        It has a frame for each snapshot, or for 200 of them at equal intervals.

        Args:
            path: The file to write, which ends in ".gif".
            outcome: What colors the people: a stage, "absent", "aware", or a variable of a
                `@behavior`. Rings then mark the infectious. None shows all stages.
            run: The number of a run that kept snapshots; by default the first.
            scenario: A scenario's name, or a point's number in a sweep, from 0.

        Returns:
            The path of the file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> ew.simulate(model, every=1, snapshots=1).animate("ring.gif").name
            'ring.gif'
        """
        from epiwary.reporting.animation import animate

        return animate(self._data, path, outcome, run, scenario)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write a report: one HTML page that needs no other file.

        It has the answer in a sentence, any warnings, tables, the pictures of `plot` for which
        data was recorded, the model in words, and the scenario files that repeat the runs.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, runs=2)
            >>> result.report("ring.html").name
            'ring.html'
        """
        from epiwary.reporting.result_page import write_report

        return write_report(self._data, path)

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Write Parquet tables and `manifest.json`, which `load` opens.

        The networks, the attributes and the input files' paths are saved too, so share the
        directory only with those who may see them.

        Args:
            directory: Where to write. An earlier saved result there is replaced, once all new files
                are written. Any other file, or a table that was edited since, is never overwritten.
                In the result's own store, the tables stay until the store changes.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(5, 1), ew.SIR(infection=1, recovery=1))
            >>> result = ew.simulate(model, runs=2)
            >>> result.save("saved")
            >>> ew.load("saved").model == model
            True
        """
        from epiwary.storage.saving import save

        with waiting("Saving the result"):
            save(self._data, directory)

    def _require(self, recorder: str, option: str, table: str = "") -> None:
        if not all(recorder in runs.arrays for runs in self._data.runs):
            raise _NotRecorded(
                f"result.{table or recorder} was not recorded; run again with {option}"
            )

    def _warn_if_not_kept(self, table: str) -> None:
        if not any(getattr(point.request, table) for point in self._data.study.points):
            warn(
                f"result.{table} is empty, because no run kept its {table}. Run again with "
                f"{table}=True to keep those of all runs, or {table}=10 for the first 10"
            )

    def __repr__(self) -> str:
        return display.as_text(self._data)

    def _repr_html_(self) -> str:
        return display.as_html(self._data)
