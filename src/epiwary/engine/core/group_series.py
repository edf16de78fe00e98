"""The series of each group, whose counts are kept up to date person by person."""

from typing import NamedTuple

import numpy as np

from epiwary.jit.compiling import Index, helper, rare_helper


class GroupSeries(NamedTuple):
    """Its arrays are empty without `series_by`."""

    rows: np.ndarray  # by row of the series, group and column
    group_of: np.ndarray  # each person's, or -1
    sizes: np.ndarray
    counts: np.ndarray  # by group and column of the series
    is_stock: np.ndarray  # by column: whether it counts the people in a stage


@helper
def add(series: GroupSeries, person: Index, column: int, amount: int) -> None:
    """Column 0 stands for none."""
    if len(series.group_of) and column and series.group_of[person] >= 0:
        series.counts[series.group_of[person], column] += amount


@rare_helper
def begin(series: GroupSeries, stage: np.ndarray, susceptible: int, immune: int) -> None:
    """These are the columns of those stages; `immune` is 0 if nobody is."""
    series.counts[:] = 0
    for group in range(len(series.sizes)):
        series.counts[group, susceptible] = series.sizes[group]
    for person in range(len(series.group_of) if immune else 0):
        if stage[person]:
            add(series, person, susceptible, -1)
            add(series, person, immune, 1)


@rare_helper
def write(series: GroupSeries, index: int, run: int, step: int) -> None:
    for group in range(len(series.sizes)):
        row, counts = series.rows[index, group], series.counts[group]
        row[0], row[1], row[2] = run, step, group
        for column in range(2, len(counts)):
            row[column + 1] = counts[column]
            counts[column] *= series.is_stock[column]
