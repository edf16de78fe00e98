"""The sets of people that each run draws: adopters, and the immune if they are chosen first."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from epiwary.common.errors import InputError
from epiwary.engine.core.state import SELECTION
from epiwary.engine.program.patches import RUNS, Number, Patch, is_array, rounded
from epiwary.model.behaviors.base import Behavior
from epiwary.model.importation import Importation
from epiwary.model.model import Model
from epiwary.model.people.choosing import ORDERS


class Selection(NamedTuple):
    """Two sets of these sizes, taken in an order from the `members`, or from everyone for None."""

    sizes: tuple[Number, Number]
    order: str
    members: np.ndarray | None


def adopters(model: Model, behavior: Behavior) -> Selection | None:
    """None if everyone adopts."""
    if isinstance(behavior, Importation):  # which lists its people
        return None
    members = None if behavior.who is None else model._chosen("who", behavior.who)
    pool, adoption = model.network.n if members is None else int(members.sum()), behavior.adoption
    sizes = rounded(adoption.susceptible * pool), rounded(adoption.infectious * pool)
    is_everyone = all(not is_array(size) and size == model.network.n for size in sizes)
    return None if is_everyone else Selection(sizes, adoption.order, members)


def immune(model: Model) -> Selection | None:
    """None unless the immune are chosen before the index cases."""
    seeding, order = model._seeding, model.initial.immune_order
    members = seeding.named_immune
    if seeding.immune == 0 or (members is None and order == "random"):
        return None
    if members is None and len(seeding.named_cases):
        members = np.ones(model.network.n, bool)
        members[seeding.named_cases] = False
    return Selection((seeding.immune, 0), order, members)


def rank(
    selections: Sequence[Selection], n: int, measure: Callable[[str], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the selections, and people's priorities, on one realization of the network.

    `measure(order)` gives what people are ordered by. Ties are left to each run.
    """
    rows = np.zeros(len(selections), SELECTION)
    priorities: list[np.ndarray] = []
    for row, (given, order, members) in zip(rows, selections, strict=True):
        sizes = [size[0] if is_array(size) else size for size in given]
        row["priority"], row["tied"], row["wanted"], row["chosen"] = -1, n, sizes, sizes
        if order == "random" and members is None:
            continue
        values = np.zeros(n) if order == "random" else measure(order).astype(float)
        values = values if order == "least_active" else -values
        if members is not None:
            values[~members] = np.inf
        last = np.maximum(np.array(sizes) - 1, 0)
        row["priority"], row["cutoff"] = len(priorities), np.partition(values, last)[last]
        for which, cutoff in enumerate(row["cutoff"]):
            row["tied"][which] = np.count_nonzero(values == cutoff)
            row["wanted"][which] = sizes[which] - np.count_nonzero(values < cutoff)
        priorities.append(values)
    return rows, np.array(priorities).reshape(len(priorities), n)


def _order(values: np.ndarray) -> np.ndarray:
    """The highest first, and missing values last."""
    values = np.nan_to_num(-values, nan=np.inf, posinf=np.inf, neginf=-np.inf)
    people = np.argsort(values, kind="stable")
    ordered = values[people]
    return np.stack([people, ordered.searchsorted(ordered, "right")]).astype(np.int32)


def orders(model: Model, names: Sequence[str], measure: Callable[[str], np.ndarray]) -> np.ndarray:
    """`RunInputs.orders`, for orders of adoption and numeric attributes."""

    def of(name: str) -> np.ndarray:
        if name in ORDERS:
            return _order(measure(name) * (-1.0 if name == "least_active" else 1.0))
        column = model._attribute("order", name)
        return model._people.derived(
            ("order", name), lambda: _order(column.to_numpy(float, na_value=np.nan))
        )

    return np.array([*map(of, names)], np.int32).reshape(len(names), 2, model.network.n)


def patches(
    selections: Sequence[Selection], rows: np.ndarray, priorities: np.ndarray, runs: slice
) -> list[Patch]:
    """What `rank` would give for each of these runs of a batch, where their sizes differ."""
    found = []
    for index, (selection, row) in enumerate(zip(selections, rows, strict=True)):
        for which, size in enumerate(selection.sizes):
            if not is_array(size):
                continue
            fields = {"wanted": (size := size[RUNS][runs])}
            if row["priority"] >= 0:
                ordered = np.sort(priorities[row["priority"]])
                cutoff = ordered[np.maximum(size - 1, 0)]
                before, through = (ordered.searchsorted(cutoff, at) for at in ("left", "right"))
                fields = {"cutoff": cutoff, "tied": through - before, "wanted": size - before}
            for name, values in {**fields, "chosen": size}.items():
                offset = index * SELECTION.itemsize + SELECTION.fields[name][1]  # type: ignore[index]
                found.append(Patch(offset // 8 + which, values.view(np.int64)))
    return found


def require_not_all_immune(
    row: np.void, priority: np.ndarray, people: np.ndarray, cases: int
) -> None:
    """Whichever way ties fall, `cases` of these people must be left to be index cases."""
    values, cutoff = priority[row["priority"], people], row["cutoff"][0]
    tied = np.count_nonzero(values == cutoff)
    if (left := np.count_nonzero(values > cutoff) + max(tied - row["wanted"][0], 0)) < cases:
        raise InputError(
            f"the immune may leave only {left:,} of those who can start a run, which is too few "
            f"for {cases:,} index case{'s' * (cases > 1)}; lower initial.immune or widen who"
        )
