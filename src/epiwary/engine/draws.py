"""The values that runs draw: from a fit's posterior, or from the priors of uncertain paths."""

import functools
from collections.abc import Mapping

import numpy as np

from epiwary.common.priors import Prior
from epiwary.engine.request import WEIGHT, Request, uniform_rows

_BITS = 30  # of a Sobol coordinate
_SHIFT_STREAM = 7


class Draws:
    """Each run draws one of the samples of `Request.posterior`, whichever of its paths are kept."""

    def __init__(self, posterior: Mapping[str, tuple[float, ...]]) -> None:
        self._columns = {path: np.array(values) for path, values in posterior.items()}
        self._cumulative = np.cumsum(self._columns.pop(WEIGHT))

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return {path: (values.min(), values.max()) for path, values in self._columns.items()}

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        draws = uniform_rows(seed, 0, first, count, 1)[:, 0] * self._cumulative[-1]
        rows = np.searchsorted(self._cumulative, draws)
        return {path: values[rows] for path, values in self._columns.items()}


@functools.lru_cache(maxsize=2)
def _sobol(dimensions: int, power: int) -> np.ndarray:
    """The first 2**power points, as integers."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, scramble=False, bits=_BITS).random_base2(power)
    return (points * 2**_BITS).astype(np.int64)


class PriorDraws:
    """Draw k is point k of a Sobol sequence, which covers the priors more evenly than chance.

    A digital shift by the seed makes each point uniform. SciPy's own scrambling may differ between
    its versions, and a saved result must find its values again.
    """

    def __init__(self, request: Request) -> None:
        given = request.uncertain or {}
        self._paths, self._runs = list(given), request.runs_per_draw
        self._priors = {path: Prior(**each) for path, each in given.items() if each}

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return {path: prior.ends for path, prior in self._priors.items()}

    def of_runs(self, seed: int, first: int, count: int) -> Mapping[str, np.ndarray]:
        from scipy.special import ndtri

        draws, width = np.arange(first, first + count) // self._runs, len(self._paths)
        points = _sobol(width, max(int(draws.max(initial=0)).bit_length(), 8))[draws]
        shift = (uniform_rows(seed, _SHIFT_STREAM, 0, 1, width) * 2**_BITS).astype(np.int64)
        scores = dict(zip(self._paths, ndtri(((points ^ shift) + 0.5) / 2**_BITS).T, strict=True))
        return {path: prior.values(scores[path]) for path, prior in self._priors.items()}


def draws_for(request: Request) -> Draws | PriorDraws | None:
    """None if all runs have the model's own values."""
    if request.uncertain:
        return PriorDraws(request)
    return Draws(request.posterior) if request.posterior else None
