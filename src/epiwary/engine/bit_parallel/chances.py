"""The chances with which people on a static network move on in a step, as a table."""

from typing import NamedTuple

import numpy as np

from epiwary.engine.bit_parallel.intrinsics import CHANCE_DIGITS, MOST_COUNTED, digit_rows
from epiwary.jit.compiling import frozen


class Chances(NamedTuple):
    """Chances of moving on: first each stage's, and then by degree and infectious neighbors."""

    row_of_degree: np.ndarray  # where its chances begin, with that for no infectious neighbor
    whole: np.ndarray
    leading: np.ndarray  # digits, as `digit_rows`
    rest: np.ndarray  # what they leave, in units of the last


def _infection_chances(
    infection: float, strength: float, degrees: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each degree's chances begin, and those chances, with the least degrees first."""
    present = np.unique(degrees) if strength else degrees.max(keepdims=True)
    begins = np.cumsum(present + 1) - (present + 1)
    degree = np.repeat(present, present + 1)
    count = np.arange(len(degree)) - np.repeat(begins, present + 1)
    chance, some = np.zeros(len(count)), count > 0
    factor = np.exp(-strength * (count[some] / degree[some]))
    with np.errstate(divide="ignore"):  # for a certain infection
        chance[some] = -np.expm1(count[some] * np.log1p(-infection * factor))
    row_of_degree = np.zeros(degrees.max() + 1, np.int64)
    row_of_degree[present] = begins
    return row_of_degree, chance


def chances_of(
    leaving: np.ndarray, infection: float, strength: float, degrees: np.ndarray
) -> Chances:
    """`leaving` has each stage's probability, and `strength` is that of risk perception."""
    row_of_degree, infected = _infection_chances(infection, strength, degrees)
    row_of_degree, whole = row_of_degree + len(leaving), np.append(leaving, infected)
    scale = 2**CHANCE_DIGITS
    leading = np.minimum(np.floor(whole * scale), scale - 1)
    without_hubs = row_of_degree[: MOST_COUNTED + 1].max() + MOST_COUNTED + 1
    return Chances(
        frozen(row_of_degree, np.int64),
        frozen(whole, float),
        frozen(digit_rows(leading[:without_hubs], CHANCE_DIGITS), np.int64),
        frozen(whole * scale - leading, float),
    )
