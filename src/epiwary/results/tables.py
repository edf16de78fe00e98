"""The tables of a result, built from the engine's arrays."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiwary.common import memory
from epiwary.engine.batch import CURVE_COLUMNS, OUTCOME, TRANSMISSION_COLUMNS
from epiwary.results.study import Runs, Study

OUTCOMES: tuple[str, ...] = OUTCOME.names or ()


def with_labels(
    labels: pd.DataFrame, rows: Sequence[int], columns: dict[str, object]
) -> pd.DataFrame:
    """A table of `columns`, with each point's labels in front, repeated for its `rows`."""
    leading = {name: labels[name].repeat(rows).reset_index(drop=True) for name in labels}
    return pd.DataFrame({**leading, **columns}, copy=False)


def run_numbers(runs: Runs) -> np.ndarray:
    numbers = runs.numbers
    return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers


def outcomes(labels: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    columns: dict[str, object] = {"run": np.concatenate([run_numbers(each) for each in runs])}
    for name in OUTCOMES:
        columns[name] = np.concatenate([each.outcomes[name] for each in runs])
    return with_labels(labels, [len(each.outcomes) for each in runs], columns)


def _spans(changes: np.ndarray) -> np.ndarray:
    """The number of steps until the next row of the same run. A run's last row is its last step."""
    spans = np.ones(len(changes), np.int64)
    same_run = changes[1:, 0] == changes[:-1, 0]
    spans[:-1][same_run] = np.diff(changes[:, 1])[same_run]
    return spans


def curves(labels: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    """The counts at every step, from those at the steps where they change."""
    spans_by_point = [_spans(each.curves) for each in runs]
    total = sum(spans.sum(dtype=float) for spans in spans_by_point)
    memory.require(
        8 * total * (len(CURVE_COLUMNS) + labels.shape[1] + 2),
        f"a table of curves with {total:,.0f} rows",
        "ask for fewer curves or steps; plot() and save() work without this table",
    )
    spans = np.concatenate(spans_by_point)
    changes = np.concatenate([each.curves for each in runs])
    changes[:, 1] -= np.cumsum(spans) - spans  # so that adding a row's position gives its step
    columns = {name: np.repeat(changes[:, at], spans) for at, name in enumerate(CURVE_COLUMNS)}
    columns["step"] += np.arange(len(columns["step"]))
    return with_labels(labels, [int(each.sum()) for each in spans_by_point], dict(columns))


def transmissions(study: Study, labels: pd.DataFrame, runs: Sequence[Runs]) -> pd.DataFrame:
    total = sum(len(each.transmissions) for each in runs)
    memory.require(
        8 * total * (3 * len(TRANSMISSION_COLUMNS) + labels.shape[1]),
        f"a table of transmissions with {total:,} rows",
        "ask for fewer transmissions; report() and save() work without this table",
    )
    rows = np.concatenate([each.transmissions for each in runs])
    names = [point.model.network.labels for point in study.points]
    numbered = all(each.dtype == np.int64 for each in names)

    def people(column: int) -> np.ndarray:
        return np.concatenate(
            [
                each.take(kept.transmissions[:, column]).to_numpy(None if numbered else object)
                for each, kept in zip(names, runs, strict=True)
            ]
        )

    source, target, index_case = people(2), people(3), rows[:, 2] < 0
    columns: dict[str, object] = {"run": rows[:, 0], "step": rows[:, 1]}
    if numbered:
        columns |= {"source": pd.arrays.IntegerArray(source, index_case), "target": target}
    else:
        source[index_case] = None
        # Without dtype=object, pandas would convert labels to dates or floats.
        columns |= {
            "source": pd.Series(source, dtype=object),
            "target": pd.Series(target, dtype=object),
        }
    return with_labels(labels, [len(each.transmissions) for each in runs], columns)
