"""Null models of a temporal network, after Gauvin et al., SIAM Review 64, 763 (2022)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epiwary.common import checks
from epiwary.common.components import FrozenDict
from epiwary.common.errors import InputError, suggest

KEEPS = {
    "steps": "each step's set of contacts, and which steps are empty",
    "times": "each pair's and each step's number of contacts",
    "timelines": "which pairs met, and each timeline",
    "links": "each timeline",
}
UNSHUFFLED = FrozenDict({"method": None, "seed": 0})


def check_shuffle(value: Any, current: Mapping[str, Any] = UNSHUFFLED) -> FrozenDict:
    """The arguments of `shuffled`, from a dict, or from a method that keeps the `current` seed."""
    given = {**UNSHUFFLED, **value} if isinstance(value, Mapping) else {**current, "method": value}
    for key in given.keys() - UNSHUFFLED.keys():
        raise InputError(f"shuffled has no argument {key!r}; {suggest(key, UNSHUFFLED)}")
    method = given["method"]
    is_none = method is None or method is False or (isinstance(method, str) and method == "none")
    return FrozenDict(
        {
            "method": None if is_none else checks.choice("method", method, list(KEEPS)),
            "seed": checks.seed("seed", given["seed"]) or 0,
        }
    )


def _random_pairs(n: int, count: int, directed: bool, random: np.random.Generator) -> np.ndarray:
    """Distinct pairs in random order, each as first * n + second."""
    # Pairs are numbered around a circle: first all at distance 1, then at distance 2, …
    drawn = random.choice(n * (n - 1) // (1 if directed else 2), count, replace=False)
    offset, first = np.divmod(drawn, n)
    second = (first + offset + 1) % n
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return first * n + second


def shuffle(
    contacts: tuple[Any, ...], n: int, directed: bool, method: str, seed: int
) -> tuple[Any, ...]:
    """The columns of `Contacts`, shuffled. A contact keeps its weight."""
    step, first, second, weight = contacts
    if len(step) == 0:
        return contacts
    random = np.random.default_rng(seed)
    is_new_step = np.diff(step, prepend=-1) > 0
    busy, step_index = step[is_new_step], np.cumsum(is_new_step) - 1
    pairs, pair_index = np.unique(first.astype(np.int64) * n + second, return_inverse=True)
    if method == "steps":
        step_index = random.permutation(len(busy))[step_index]
    elif method == "times":
        from epiwary.jit.swaps import swap_steps

        step_index = swap_steps(step_index, pair_index, random)
    else:
        pair_index = random.permutation(len(pairs))[pair_index]
        if method == "links":
            pairs = np.sort(_random_pairs(n, len(pairs), directed, random))
    order = np.argsort(step_index * len(pairs) + pair_index)
    first, second = np.divmod(pairs[pair_index[order]], n)
    return busy[step_index[order]], first, second, None if weight is None else weight[order]
