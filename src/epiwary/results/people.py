"""What the runs of one point did to each group and to each person."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiwary.model.model import Model
from epiwary.results import intervals

# The shares of a group that have intervals, each with the prefix of its further columns.
RATES = {"attack_rate": "", "secondary_attack_rate": "secondary_"}


def interval_columns(rate: str) -> list[str]:
    return [rate, f"{RATES[rate]}low", f"{RATES[rate]}high"]


def difference_columns(rate: str) -> list[str]:
    return [f"{RATES[rate]}difference{end}" for end in ("", "_low", "_high")]


def sizes(model: Model, by: str) -> pd.Series:
    """The people who have each value of an attribute, indexed by it."""
    group_of, values = model._groups(by)
    return pd.Series(np.bincount(group_of[group_of >= 0]), _as_index(values, by))


def groups(model: Model, by: str, means: np.ndarray, draws: np.ndarray | None) -> pd.DataFrame:
    """A row for each value of an attribute, indexed by it, from `means` by run and group."""
    people = sizes(model, by)
    columns = {"people": people.to_numpy()}
    for name in means.dtype.names or ():
        if name in RATES:
            found = [intervals.mean_interval(column, draws) for column in means[name].T]
            columns.update(zip(interval_columns(name), np.clip(found, 0, 1).T, strict=True))
        else:
            columns[name] = means[name].mean(axis=0) if len(means) else np.full(len(people), np.nan)
    return pd.DataFrame(columns, index=people.index)


def _as_index(values: list[Any], name: str) -> pd.Index:
    """Without dtype=object, pandas would convert mixed values, such as 1 and 2.5, to one type."""
    alike = set(map(type, values)) in ({bool}, {int}, {float}, {str})
    return pd.Index(values, dtype=None if alike else object, name=name, tupleize_cols=False)


def individuals(
    model: Model, sums: Mapping[str, np.ndarray], runs: int, draws: np.ndarray | None
) -> pd.DataFrame:
    """A row for each person, indexed by label.

    Sums do not tell how alike the runs on one realization are. So intervals count each realization
    as one sample, which can only make them too wide.
    """
    not_started = runs - sums["started"]
    with np.errstate(invalid="ignore"):
        risk, offspring = sums["infected"] / not_started, sums["offspring"] / sums["infections"]
    samples = not_started if draws is None else not_started * len(np.unique(draws)) / max(runs, 1)
    low, high = intervals.wilson_bounds(risk, samples)
    columns = {"risk": risk, "low": low, "high": high, "offspring": offspring}
    return pd.DataFrame(columns, index=model.network.labels, copy=False)
