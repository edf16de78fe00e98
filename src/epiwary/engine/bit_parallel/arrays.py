"""A finished block as the arrays that `recording.recorders` declares."""

import numpy as np

from epiwary.common import memory
from epiwary.engine.bit_parallel.lanes import Block
from epiwary.engine.core.state import NEVER
from epiwary.engine.recording import Recorder, group_means


def _outcomes(block: Block, dtype: np.dtype) -> np.ndarray:
    parameters, lanes = block.parameters, block.lanes[block.lanes["wanted"] != 0]
    n, steps, half = parameters["n"], parameters["steps"], parameters["half"]
    steady = lanes["steady"] + lanes["infectious"] * (lanes["step"] > half)
    has_steady = (steps < NEVER) & ((lanes["extinct"] != 0) | (lanes["step"] == steps))
    columns = {
        "attack_rate": lanes["ever_infected"] / n,
        "infections": lanes["infections"],
        "duration": lanes["duration"],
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


def _curves(block: Block, snapshots: np.ndarray) -> np.ndarray:
    parameters = block.parameters
    rows = np.delete(snapshots[: np.searchsorted(snapshots[:, 0], parameters["curves"])], 2, axis=1)
    step, duration = rows[:, 1], block.lanes["duration"][rows[:, 0] - block.totals["first"]]
    changed = (rows[:, 2:] != np.roll(rows[:, 2:], 1, axis=0)).any(axis=1)
    changed &= (step < duration) | bool(parameters["follows_curves"])
    return rows[changed | (step == 0) | (step == duration)]


def _series(snapshots: np.ndarray, every: int) -> np.ndarray:
    """A snapshot holds for the multiples of `every` from its own step until the next one's."""
    last, interval = np.diff(snapshots[:, 0], append=-1) != 0, -(-snapshots[:, 1] // every)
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
        "curves": _curves(block, snapshots),
        "transmissions": _by_run(transmissions, transmissions[:, 0] - block.totals["first"]),
    }
    if "series" in recorders:
        arrays["series"] = _series(snapshots, parameters["every"])
    if "groups" in recorders:
        sums = details.groups[block.lanes["wanted"] != 0]
        arrays["groups"] = group_means(sums, details.group_of, recorders["groups"].dtype)
    if "individuals" in recorders:
        columns = recorders["individuals"].columns
        arrays["individuals"] = np.column_stack([details.individuals[each] for each in columns])
    return arrays
