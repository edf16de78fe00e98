"""`phase_diagram`: the threshold of one swept parameter at each value of another."""

import dataclasses
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from epiwary.common import checks, durations
from epiwary.common.components import checked_call, with_help_of
from epiwary.common.durations import Length
from epiwary.common.errors import InputError, show
from epiwary.common.warnings import only_as_notes, warn
from epiwary.execution.manager import RunManager
from epiwary.inference.searching.fitted import NoEstimate
from epiwary.inference.searching.parameters import INFECTION
from epiwary.inference.searching.scan import preparing
from epiwary.inference.thresholds import threshold_search
from epiwary.inference.thresholds.function import threshold
from epiwary.model.model import Model
from epiwary.plots import phases, style
from epiwary.plots.selection import Pictures
from epiwary.presentation import naming
from epiwary.presentation.formatting import TextTable
from epiwary.presentation.labeling import LabeledPoint, labeled
from epiwary.results.data import ResultData
from epiwary.results.study import SCENARIO
from epiwary.studies.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NONE = (math.nan, math.nan, math.nan)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PhaseDiagram:
    """The thresholds that `phase_diagram` found for a sweep.

    Attributes:
        thresholds: A row for each `source`, "theory" or "simulation", and each value of the other
            swept path. `threshold` is in the parameter's own unit, which for a duration is steps,
            and is missing where none was found. `low` and `high` bound a simulation's 95% interval.
        parameter: The path whose threshold was sought.
        notes: Why thresholds are missing, and cautions about the others.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(100, 2), ew.SIS(0.1, 0.2))
        >>> grid = {"disease.infection": [0.02, 0.1, 0.2], "disease.recovery": [0.2, 0.4]}
        >>> result = ew.sweep(model, grid, steps=50, runs=10)
        >>> ew.phase_diagram(result, simulation=False).thresholds.iloc[:, :3]
           disease.recovery  source  threshold
        0               0.2  theory       0.05
        1               0.4  theory       0.10
    """

    thresholds: pd.DataFrame
    parameter: str
    notes: tuple[str, ...]
    _points: Sequence[LabeledPoint]
    _rows: Sequence[LabeledPoint]  # one for each value of the other path
    _data: ResultData

    def plot(self, ax: "Axes | None" = None, *, outcome: str | None = None) -> "Axes":
        """Draw the thresholds on the sweep's heat map, with the parameter upward.

        Args:
            ax: The matplotlib axes to draw on. None makes a new figure.
            outcome: The outcome whose mean gives the color; by default the main one.

        Returns:
            The axes.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(100, 2), ew.SIS(0.1, 0.2))
            >>> grid = {"disease.infection": [0.02, 0.1, 0.2], "disease.recovery": [0.2, 0.4]}
            >>> result = ew.sweep(model, grid, steps=50, runs=10)
            >>> ew.phase_diagram(result, simulation=False).plot().figure.savefig("phases.png")
        """
        outcome = Pictures(self._points).outcome_of_runs("sweep", outcome)
        paths, ax = (self.parameter, self.thresholds.columns[0]), style.axes(ax)
        phases.phase_diagram(self._points, self._rows, *paths, self.thresholds, outcome, ax)
        return ax

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the sweep's report, with this picture and the table of thresholds.

        Args:
            path: The file to write.

        Returns:
            The path of the file.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.Ring(100, 2), ew.SIS(0.1, 0.2))
            >>> grid = {"disease.infection": [0.02, 0.1, 0.2], "disease.recovery": [0.2, 0.4]}
            >>> result = ew.sweep(model, grid, steps=50, runs=10)
            >>> ew.phase_diagram(result, simulation=False).report("phases.html").name
            'phases.html'
        """
        from epiwary.reporting import page, result_page

        def make() -> page.Page:
            found, (table, caption) = result_page.page_of(self._data), self._table()
            picture = page.picture("Phase diagram", caption, self.plot, 4.4)
            return dataclasses.replace(
                found,
                pictures={"Thresholds": [picture], **found.pictures},
                further_tables=[(table, caption), *found.further_tables],
                notes=[*found.notes, *self.notes],
            )

        return result_page.write_page(make, path)

    def _table(self) -> tuple[TextTable, str]:
        """The thresholds in words, and a caption."""
        other, first = self.thresholds.columns[0], self._rows[0]
        typical = self.thresholds["threshold"].replace(math.inf, 0).max()
        quantity = naming.scaled(self.parameter, first.model, typical)

        def text(value: float, low: float, high: float) -> str:
            if not math.isfinite(value):
                return "-" if math.isnan(value) else "none"
            ends = (quantity.format(end, 3) for end in (low, high))
            return quantity.format(value, 3) + f" ({' to '.join(ends)})" * math.isfinite(high)

        columns = {
            first.settings[other].quantity.name: [r.settings[other].text for r in self._rows]
        }
        for source, table in self.thresholds.groupby("source", sort=False):
            columns[str(source)] = [text(*row) for row in table.iloc[:, 2:].to_numpy()]
        rows = list(zip(*columns.values(), strict=True))
        return TextTable(list(columns), rows), f"The threshold of the {quantity.name}."

    def __repr__(self) -> str:
        table = self.thresholds.to_string(index=False)
        return "\n".join([f"<PhaseDiagram of {self.parameter}:\n{table}>", *self.notes])


def _from_theory(model: Model, parameter: str, between: Sequence[Length]) -> float:
    from scipy.optimize import brentq

    from epiwary import theory

    if parameter == INFECTION:
        return theory.threshold(model)

    def excess(value: float) -> float:
        with only_as_notes():
            return min(theory.r0(model.replace({parameter: value})), 2) - 1

    low, high = (_number(parameter, end, model) for end in between)
    if excess(low) * excess(high) > 0:
        raise InputError(f"r0 does not cross 1 between the swept values of {parameter}")
    return brentq(excess, low, high, xtol=1e-6 * (high - low))


def _number(path: str, value: Any, model: Model) -> float:
    return durations.in_steps(path, value, model.step_seconds)


def _swept_paths(result: Any) -> list[str]:
    if not isinstance(result, Result):
        raise InputError(f"result={show(result)} is not the result of sweep(model, grid)")
    data = result._data
    paths = [path for path, cells in data.labels.items() if cells.nunique(dropna=False) > 1]
    if len(paths) != 2 or SCENARIO in data.study.columns or data.points[0].request.draws_values:
        raise InputError(
            "a phase diagram needs a sweep of one model over two paths, without uncertain values; "
            f"this result varies {', '.join(paths) or 'nothing'}"
        )
    return paths


@checked_call
@with_help_of(threshold)
def phase_diagram(
    result: Result,
    *,
    parameter: str | None = None,
    theory: bool = True,
    simulation: bool = True,
    method: str | None = None,
    runs: float | None = None,
    steps: float | str | None = None,
    seed: int | None = None,
    runs_per_network: float = 1,
    workers: int | None = None,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> PhaseDiagram:
    """Find the threshold of one swept parameter at each value of another, to draw on the heat map.

    The other arguments are those of `threshold`, and apply to each search by simulation.

    Args:
        result: A sweep over two paths.
        parameter: The swept path whose threshold is sought. By default "disease.infection", or
            else the first path. Any but the former is sought between its swept values.
        theory: Whether to ask the equations. Where none covers the model, there is a warning.
        simulation: Whether to search with `threshold`, once for each value of the other path.
        seed: The same seed gives the same thresholds; by default the sweep's.
        store: A directory for checkpoints, other than the sweep's own.

    Returns:
        The table of `thresholds`, with `plot()` and `report(path)`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(500, 6, seed=1), ew.SIR(0.3, 1))
        >>> grid = {"disease.infection": [0.05, 0.1, 0.2, 0.3], "disease.recovery": [0.5, 1]}
        >>> diagram = ew.phase_diagram(ew.sweep(model, grid, seed=1), runs=1000)
        >>> diagram.thresholds["source"].tolist()
        ['theory', 'theory', 'simulation', 'simulation']
        >>> ax = diagram.plot()
    """
    paths, data = _swept_paths(result), result._data
    if parameter is None:
        parameter = INFECTION if INFECTION in paths else paths[0]
    (other,) = set(paths) - {checks.choice("parameter", parameter, paths)}
    if not checks.flag("theory", theory) | checks.flag("simulation", simulation):
        raise InputError("theory=False and simulation=False leave nothing to find")
    points = labeled(data)
    rows = list({point.settings[other].text: point for point in points}.values())
    values = [point.values[parameter] for point in data.study.points]
    between = [
        pick(values, key=lambda v: _number(parameter, v, rows[0].model)) for pick in (min, max)
    ]
    found: list[tuple[Any, ...]] = []
    failures: dict[tuple[str, str], list[str]] = {}  # by source and reason, the other path's values
    notes: list[str] = []

    def add(source: str, row: LabeledPoint, search: Any, *arguments: Any) -> None:
        declined = InputError if source == "theory" else NoEstimate
        try:
            interval = search(*arguments)
        except declined as error:
            interval = _NONE
            failures.setdefault((source, str(error)), []).append(row.settings[other].text)
        found.append((row.runs.values[other], source, *interval))

    def simulated(plan: Any, labels: dict[str, Any]) -> tuple[float, float, float]:
        estimate = plan.run(manager, manager.seed, labels)
        notes.extend(estimate.notes)
        return estimate.value, estimate.low, estimate.high

    with preparing(progress):
        plans = [
            threshold_search.plan(
                row.model, method=method, parameter=parameter, values=None, history=False,
                between=None if parameter == INFECTION else between, runs=runs, steps=steps,
                coverage=threshold_search.COVERAGE, runs_per_network=runs_per_network,
            )
            for row in rows * simulation
        ]  # fmt: skip
    for row in rows * theory:
        add("theory", row, lambda m: (_from_theory(m, parameter, between), *_NONE[1:]), row.model)
    if simulation:
        with RunManager(
            "phase_diagram", {"": result.model}, seed=result.seed if seed is None else seed,
            varied=data.study.columns, settings=plans[0].settings, workers=workers,
            executor=executor, store=store, progress=progress,
        ) as manager:  # fmt: skip
            for row, plan in zip(rows, plans, strict=True):
                add("simulation", row, simulated, plan, {other: row.settings[other].value})
    texts = [
        f"No threshold from {source} with {other} at {naming.joined(places)}: {reason}"
        for (source, reason), places in failures.items()
    ]
    if sum(map(len, failures.values())) == len(found):
        raise InputError(texts[0])
    table = pd.DataFrame(found, columns=[other, "source", "threshold", "low", "high"])
    all_notes = (*map(warn, texts), *dict.fromkeys(notes))
    return PhaseDiagram(table, parameter, all_notes, points, rows, data)
