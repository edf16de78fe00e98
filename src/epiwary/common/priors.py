"""A parameter's prior as plain data, and the scale on which every prior is a standard normal."""

import dataclasses
from typing import Any

import numpy as np

SCORES = np.linspace(-5, 5, 1025)  # at which a distribution's quantiles are kept


def share_below(scores: Any) -> np.ndarray:
    """The share of any prior that lies below these normal scores."""
    from scipy.special import ndtr

    return ndtr(scores)


@dataclasses.dataclass(frozen=True)
class Prior:
    """`quantiles` are the two ends of a uniform range, or a distribution's values at `SCORES`."""

    quantiles: tuple[float, ...]
    distribution: str = ""  # as in "lognorm(s=0.5, scale=2)"; empty for a range
    is_whole: bool = False
    is_duration: bool = False  # in steps
    at_limits: tuple[bool, bool] = (False, False)  # whether the parameter itself ends at each end

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.quantiles[0], self.quantiles[-1]
        return (int(low), int(high)) if self.is_whole else (low, high)

    def values(self, scores: Any) -> np.ndarray:
        low, high = self.ends
        if not self.distribution:
            values = low + share_below(scores) * (high - low + self.is_whole)
        elif self.is_whole:
            nearest = np.rint(np.interp(scores, SCORES, np.arange(len(SCORES)))).astype(int)
            values = np.array(self.quantiles)[nearest]
        else:
            values = np.interp(scores, SCORES, self.quantiles)
        values = np.clip(values, low, high)
        return np.floor(values).astype(np.int64) if self.is_whole else values

    def cumulative(self, values: np.ndarray) -> np.ndarray:
        """The share of the prior at or below each value."""
        low, high = self.ends
        if self.is_whole and self.distribution:
            edges = np.concatenate([[-np.inf], (SCORES[1:] + SCORES[:-1]) / 2, [np.inf]])
            return share_below(edges[np.searchsorted(self.quantiles, values, side="right")])
        if self.is_whole:
            return np.clip((np.floor(values) - low + 1) / (high - low + 1), 0, 1)
        shares = share_below(SCORES) if self.distribution else (0, 1)
        return np.interp(values, self.quantiles, shares)
