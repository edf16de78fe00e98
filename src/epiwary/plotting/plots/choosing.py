"""The picture that fits a result."""

from typing import Any

from epiwary.common.errors import InputError, show
from epiwary.plotting.plots import runs, style, sweeps
from epiwary.results.groups import groups_of, is_sweep, main_outcome
from epiwary.studies.result import Result


def plot(result: Result, ax: Any = None) -> Any:
    """Draw on `ax`, or on a new pyplot figure, and give the axes.

    One model gives its curves, or without any its outcomes' distribution. A sweep gives lines with
    bands, or over two paths a heat map. A comparison gives distributions side by side.
    """
    if ax is not None and not hasattr(ax, "fill_between"):
        raise InputError(f"ax={show(ax)} is not one matplotlib Axes")
    groups = [group for group in groups_of(result) if len(group.outcomes)]
    if not groups:
        raise InputError("no run of this result is finished yet, so there is nothing to plot")
    ax = style.axes(ax)
    if is_sweep(groups):
        sweeps.sweep(groups, main_outcome(groups), ax)
    elif not groups[0].values and len(groups[0].curves):
        runs.curves(groups, ax)
    else:
        runs.distributions(groups, main_outcome(groups), ax)
    return ax
