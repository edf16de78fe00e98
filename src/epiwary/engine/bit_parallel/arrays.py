"""A finished block as the arrays that `recording.recorders` declares."""

import numpy as np

from epiwary.common import memory
from epiwary.engine.bit_parallel.lanes import Block
from epiwary.engine.core.state import NEVER
from epiwary.engine.recording import Recorder


def _outcomes(block: Block, dtype: np.dtype) -> np.ndarray:
    parameters, lanes = block.parameters, block.lanes[block.lanes["wanted"] != 0]
    n, steps, half = parameters["n"], parameters["steps"], parameters["half"]
    steady = lanes["steady"] + lanes["infectious"] * (lanes["step"] > half)
    has_steady = (steps < NEVER) & ((lanes["extinct"] != 0) | (lanes["step"] == steps))
    columns = {
        "attack_rate": lanes["ever_infected"] / n,
        "infections": lanes["infections"],
        "duration": lanes["step"],
        "extinct": lanes["extinct"],
        "peak_prevalence": lanes["peak"] / n,
        "peak_step": lanes["peak_step"],
        "steady_prevalence": np.where(has_steady, steady / (steps - half) / n, np.nan),
        "start_step": lanes["start"],
        "index_offspring": lanes["index_offspring"] / parameters["cases"],
        "generation_time": lanes["generation_steps"]
        / np.where(lanes["generations"], lanes["generations"], np.nan),
    }
    outcomes = np.zeros(len(lanes), dtype)
    for name in dtype.names or ():
        outcomes[name] = columns[name]
    return outcomes


def _by_run(rows: np.ndarray, lanes: np.ndarray) -> np.ndarray:
    return rows[np.argsort(lanes.astype(np.uint16), kind="stable")]


def _snapshots(block: Block, stage_columns: int) -> np.ndarray:
    """Rows of run, step, infections so far, and the counts as in curves, in the order of runs."""
    written = block.details.snapshots[: block.totals["snapshots"]]
    written = _by_run(written, written[:, 0])
    rows = np.zeros((len(written), 3 + stage_columns), np.int64)
    rows[:, :3] = written[:, :3]
    rows[:, 0] += block.totals["first"]
    for stage, column in enumerate(block.stages["column"]):
        rows[:, 3 + column] += written[:, 3 + stage]
    return rows


def _is_last(rows: np.ndarray) -> np.ndarray:
    return np.diff(rows[:, 0], append=-1) != 0


def _curves(snapshots: np.ndarray, runs: int) -> np.ndarray:
    rows = np.delete(snapshots[: np.searchsorted(snapshots[:, 0], runs)], 2, axis=1)
    changed = (rows[:, 2:] != np.roll(rows[:, 2:], 1, axis=0)).any(axis=1)
    return rows[changed | (rows[:, 1] == 0) | _is_last(rows)]


def _series(snapshots: np.ndarray, every: int) -> np.ndarray:
    """A snapshot holds for the multiples of `every` from its own step until the next one's."""
    last, interval = _is_last(snapshots), -(-snapshots[:, 1] // every)
    repeats = np.where(last, 1, np.diff(interval, append=0))
    size = 2.0 * repeats.sum(dtype=float) * snapshots[0].nbytes
    memory.require(size, "The series", "use a longer `every`, or fewer runs or steps")
    rows = np.repeat(snapshots, repeats, axis=0)
    ends = np.cumsum(repeats)
    rows[:, 1] = (np.arange(len(rows)) + np.repeat(interval - ends + repeats, repeats)) * every
    rows[ends[last] - 1, 1] = snapshots[last, 1]
    rows[:, 2] = np.where(rows[:, 1] == 0, 0, np.diff(rows[:, 2], prepend=0))
    return rows


def arrays_of(block: Block, recorders: dict[str, Recorder]) -> dict[str, np.ndarray]:
    """Those of the wanted runs."""
    parameters, details = block.parameters, block.details
    snapshots = _snapshots(block, len(recorders["curves"].columns) - 2)
    transmissions = details.transmissions[: block.totals["transmissions"]]
    arrays = {
        "outcomes": _outcomes(block, recorders["outcomes"].dtype),
        "curves": _curves(snapshots, parameters["curves"]),
        "transmissions": _by_run(transmissions, transmissions[:, 0] - block.totals["first"]),
    }
    if "series" in recorders:
        arrays["series"] = _series(snapshots, parameters["every"])
    if "groups" in recorders:
        sizes = np.bincount(details.group_of[details.group_of >= 0])
        infected = details.groups[block.lanes["wanted"] != 0]
        arrays["groups"] = np.zeros(infected.shape, recorders["groups"].dtype)
        arrays["groups"]["attack_rate"] = infected / sizes
    if "individuals" in recorders:
        columns = recorders["individuals"].columns
        arrays["individuals"] = np.column_stack([details.individuals[each] for each in columns])
    return arrays
