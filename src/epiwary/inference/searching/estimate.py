"""`Estimate`: the result of a search."""

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from epiwary.common.console import printable
from epiwary.inference.searching import outcomes, plots
from epiwary.inference.searching.fitted import FittedValue
from epiwary.presentation.units import NO_UNIT, ScaledQuantity, WrittenUnit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNNAMED = ScaledQuantity("value")


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """The value that `threshold`, `solve` or `extrapolate_threshold` found, with its interval.

    Attributes:
        value: The estimate, in the parameter's own unit, which for a duration is steps. It is
            whole where the parameter has to be. Percolation may give `math.inf`.
        low: The lower end of the 95% interval. NaN for percolation with fewer than 6 runs.
        high: The upper end of that interval.
        method: "variability", "lifetime", "percolation" or "solve".
        parameter: The path of the parameter that was varied.
        steps: The most steps of a run, or None for no limit. For percolation, the steps that the
            disease has to survive.
        seed: The seed that repeats this search.
        scan: A row for each `value` tried, with its `runs`, and the `measure` with a 95% interval
            from `low` to `high`. The measure is the variability, the lifetime in steps (without
            an interval where too few runs die out), the share of percolation's runs that survive,
            or the mean outcome of `solve`. After `extrapolate_threshold`, `value` is the size and
            `measure` the threshold at that size.
        history: With `history=True`, each person's critical value in percolation's first run: a
            row for each step, and a column for each person.
        by_size: After `extrapolate_threshold`, the estimate at each size.
        notes: Cautions about the value. They are also printed with the estimate.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.ErdosRenyi(500, 6, seed=1), ew.SIR(0.3, 1))
        >>> found = ew.threshold(model, runs=1000, seed=1)
        >>> found.low <= found.value <= found.high
        True
        >>> list(found.scan.columns)
        ['value', 'runs', 'measure', 'low', 'high']
    """

    value: float
    low: float
    high: float
    method: str
    parameter: str
    steps: int | None
    seed: int
    scan: pd.DataFrame
    history: Any = None  # a DataFrame or None; as a union, users would have to narrow it
    by_size: Mapping[int, "Estimate"] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()
    _curve: tuple[np.ndarray, np.ndarray] | None = None
    _target: tuple[str, float] | None = None  # solve's outcome, and its target
    _unit: WrittenUnit = NO_UNIT
    _quantity: ScaledQuantity = _UNNAMED  # how to show the parameter
    _measure: ScaledQuantity = _UNNAMED
    _theory: float | None = None  # to draw beside it

    @property
    def setting(self) -> float | str:
        """`value` as it is written in a model: with a unit, such as "3d", if `between` had one.

        Example:
            >>> import epiwary as ew
            >>> tests = [ew.SymptomTesting(), ew.Isolation("1d")]
            >>> model = ew.Model(ew.Ring(10, 1), ew.SIR(0, 1), behaviors=tests, step="1h")
            >>> found = ew.solve(
            ...     model, parameter="behaviors.1.duration", between=("1d", "14d"),
            ...     outcome="absence", target=8, runs=10,
            ... )
            >>> found.setting, found.value
            ('3d', 72)
        """
        return self._unit.setting(self.value)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the scan, the fitted curve, and the estimate with its 95% interval.

        Times are drawn in the unit on their axis, and percentages as shares from 0 to 1.

        Args:
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import epiwary as ew
            >>> model = ew.Model(ew.ErdosRenyi(500, 6, seed=1), ew.SIR(0.3, 1))
            >>> ax = ew.threshold(model, runs=1000, seed=1).plot()
            >>> ax.figure.savefig("threshold.png")
        """
        shown = ax, self.scan, self._fitted, self._quantity
        if self.by_size:
            return plots.plot_limit(*shown)
        if self.method == "percolation":
            return plots.plot_survival(*shown, self._measure, self._theory)
        target = self._target[1] if self._target else None
        return plots.plot_scan(*shown, self._measure, self._theory, target)

    @property
    def _fitted(self) -> FittedValue:
        return FittedValue(self.value, self.low, self.high, self._curve, self.notes)

    def _answer(self) -> str:
        """A sentence, without its capital and its period."""
        name, value = self._quantity.name, self._fitted.format(self._quantity)
        if self._target:
            outcome, target = self._target
            wanted = self._measure.format(target)
            if isinstance(self.value, int):
                wanted += " or more" if outcomes.meeting_sign(outcome) > 0 else " or less"
            return f"the {self._measure.name} is {wanted} with the {name} at {value}"
        how = f"by the {self.method} method"
        if self.method == "percolation":
            how += f", for surviving {self.steps:,} steps"
        if self.by_size:
            how += ", as n → ∞"
        if math.isinf(self.value) and self.parameter.startswith("behaviors."):
            return f"no {name} stops the disease, {how}"
        return f"the threshold of the {name} is {value}, {how}"

    def __repr__(self) -> str:
        return printable("\n".join([f"<Estimate: {self._answer()}>", *self.notes]))
