"""The reproduction number over time, and the offspring distribution with its dispersion.

Both count only the intervals whose cases have all but finished infecting others.
"""

import functools
import math

import numpy as np
import pandas as pd

from epiwary.model.diseases.durations import Duration, mean_steps
from epiwary.model.diseases.stage_graph import StageGraph
from epiwary.model.model import Model
from epiwary.results import intervals
from epiwary.results.points import PointResult

_MOST_UNFINISHED = 0.01  # the share of an interval's cases who may still be infectious at the end
_COURSES = 5000  # drawn, to tell that share to about a seventh of itself
_FEWEST_CASES = 10  # in an interval, for its mean to serve in estimating the dispersion
_JACKKNIFE_GROUPS = 20


def _active_steps(graph: StageGraph, clock: float | None, count: int, limit: int) -> np.ndarray:
    """For so many infections, the steps until they can no longer be passed on, up to a limit."""
    random, names = np.random.default_rng(0), list(graph.nodes)
    stages, steps = np.full(count, names.index(graph.first)), np.zeros(count)
    active = [place for place, name in enumerate(names) if name in graph.active]
    while (going := np.isin(stages, active) & (steps <= limit)).any():
        for place in np.unique(stages[going]):
            node, here = graph.nodes[names[place]], np.flatnonzero(going & (stages == place))
            if not node.ends:
                steps[here] = math.inf
                continue
            mean = mean_steps(names[place], node.duration, clock)
            shape = node.duration.shape if isinstance(node.duration, Duration) else None
            if shape is None:
                steps[here] += random.geometric(1 / mean, len(here))
            else:
                exact = mean if shape == math.inf else random.gamma(shape, mean / shape, len(here))
                steps[here] += np.maximum(np.floor(exact + random.random(len(here))), 1)
            later = [names.index(name) for name in node.then]
            stages[here] = random.choice(later, len(here), p=list(node.then.values()))
    return steps


def _still_active(model: Model, ages: np.ndarray) -> np.ndarray:
    """The chance that someone is still infectious, or yet to be, so long after their infection."""
    strata, graphs = model._courses
    shares = [1.0] if strata is None else np.bincount(strata, minlength=len(graphs)) / len(strata)
    drawn = [
        _active_steps(graph, model.step_seconds, math.ceil(_COURSES * share), ages.max(initial=0))
        for graph, share in zip(graphs, shares, strict=True)
    ]
    steps = np.sort(np.concatenate(drawn))
    return 1 - np.searchsorted(steps, ages, side="right") / len(steps)


def _ratios(
    keys: np.ndarray, samples: np.ndarray, tops: np.ndarray, bottoms: np.ndarray
) -> pd.DataFrame:
    """By key, Σ tops ÷ Σ bottoms, with Student's interval over the independent `samples`."""
    from scipy.special import stdtrit

    sums = pd.DataFrame({"top": tops, "bottom": bottoms}).groupby([keys, samples]).sum()
    totals, count = sums.groupby(level=0).sum(), sums.groupby(level=0).size()
    ratio = totals["top"] / totals["bottom"]
    squares = np.square(sums["top"] - sums["bottom"].mul(ratio, level=0)).groupby(level=0).sum()
    free = (count - 1).where(count > 1)
    margin = stdtrit(free, 0.975) * np.sqrt(squares * count / free) / totals["bottom"]
    low = (ratio - margin).clip(lower=0)
    return pd.DataFrame({"mean": ratio, "low": low, "high": ratio + margin})


def _inverse_dispersion(table: pd.DataFrame) -> float:
    """1/k of the likeliest negative binomials that have each interval's own mean, and share k."""
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln

    table = table.groupby(["step", "offspring"], as_index=False)["cases"].sum()
    sums = table.assign(total=table["offspring"] * table["cases"]).groupby("step").transform("sum")
    used = (sums["cases"] >= _FEWEST_CASES) & (sums["total"] > 0)
    if not used.any():
        return math.nan
    count, cases = table.loc[used, ["offspring", "cases"]].to_numpy().T
    mean = (sums["total"] / sums["cases"])[used].to_numpy()
    if cases @ (np.square(count - mean) - mean) <= 0:  # no more varied than Poisson's distribution
        return 0.0

    def surprise(log_k: float) -> float:
        k = math.exp(log_k)
        own = gammaln(count + k) - gammaln(k) - count * np.log(k + mean) - k * np.log1p(mean / k)
        return -float(cases @ own)

    return math.exp(-minimize_scalar(surprise, bounds=(-9, 12), method="bounded").x)


class Reproduction:
    """The tables of one point, from its recorder `offspring`."""

    def __init__(self, point: PointResult) -> None:
        assert point.series is not None
        self._point, self._steps = point, point.series.steps
        run, step, offspring, cases = point.runs.arrays["offspring"].T
        self._rows = pd.DataFrame(
            {
                "run": run,
                "sample": run // point.request.dependent_runs,
                "step": np.minimum(step, self._steps[-1]),
                "offspring": offspring,
                "cases": cases,
            }
        )

    @functools.cached_property
    def _finished(self) -> pd.DataFrame:
        """The rows of the intervals with few enough cases who were cut off with their run."""
        point, rows = self._point, self._rows
        ends = point.outcomes[np.searchsorted(point.runs.number_array(), rows["run"])]
        ages = np.maximum(ends["duration"] - rows["step"].to_numpy(), 0)
        if ends["extinct"].all():
            return rows
        unfinished = rows["cases"] * _still_active(point.model, ages) * ~ends["extinct"]
        sums = rows.assign(unfinished=unfinished).groupby("step").transform("sum")
        return rows[sums["unfinished"] <= _MOST_UNFINISHED * sums["cases"]]

    @functools.cached_property
    def by_step(self) -> pd.DataFrame:
        step, sample, offspring, cases = self._finished.iloc[:, [2, 1, 3, 4]].to_numpy().T
        table = _ratios(step, sample, offspring * cases, cases).reindex(self._steps)
        cases = self._rows.groupby("step")["cases"].sum().reindex(self._steps, fill_value=0)
        table.insert(0, "cases", cases)
        return table.rename_axis("step").reset_index()

    @functools.cached_property
    def dispersion(self) -> intervals.Interval:
        """k, with a jackknife interval. It is infinite if cases differ no more than by chance."""
        rows = self._finished
        inverse, ranks = (
            _inverse_dispersion(rows),
            np.unique(rows["sample"], return_inverse=True)[1],
        )
        groups, ends = min(_JACKKNIFE_GROUPS, ranks.max(initial=0) + 1), (math.nan, math.nan)
        if groups > 1:
            by_group = rows.groupby([ranks % groups, "step", "offspring"])["cases"].sum()
            repeats = [_inverse_dispersion(by_group.drop(at).reset_index()) for at in range(groups)]
            error = math.sqrt((groups - 1) * np.var(repeats))
            ends = intervals.student_interval(inverse, error, groups)[:0:-1]
        with np.errstate(divide="ignore"):
            return tuple((1 / np.maximum([inverse, *ends], 0)).tolist())

    @functools.cached_property
    def distribution(self) -> pd.DataFrame:
        rows = self._finished
        cases = rows.groupby("offspring")["cases"].sum()
        cases = cases.reindex(range(rows["offspring"].to_numpy().max(initial=-1) + 1), fill_value=0)
        table = pd.DataFrame({"cases": cases, "share": cases / cases.sum()})
        table[["dispersion", "dispersion_low", "dispersion_high"]] = self.dispersion
        return table.rename_axis("offspring").reset_index()
