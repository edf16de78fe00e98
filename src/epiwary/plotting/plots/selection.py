"""Choosing the plot that suits a result."""

from typing import Any

from epiwary.common.errors import InputError, show
from epiwary.plotting.plots import runs, style, sweeps
from epiwary.results.data import ResultData
from epiwary.results.points import is_sweep, main_outcome


def plot(result: ResultData, ax: Any = None) -> Any:
    """Draw on `ax`, or on a new pyplot figure, and give the axes.

    One model gives its curves, or without any its outcomes' distribution. A sweep gives lines with
    bands, or over two paths a heat map. A comparison gives distributions side by side.
    """
    if ax is not None and not hasattr(ax, "fill_between"):
        raise InputError(f"ax={show(ax)} is not one matplotlib Axes")
    points = [point for point in result.points if len(point.outcomes)]
    if not points:
        raise InputError("no run of this result is finished yet, so there is nothing to plot")
    ax = style.axes(ax)
    if is_sweep(points):
        sweeps.sweep(points, main_outcome(points), ax)
    elif not points[0].values and len(points[0].curves):
        runs.curves(points, ax)
    else:
        runs.distributions(points, main_outcome(points), ax)
    return ax
