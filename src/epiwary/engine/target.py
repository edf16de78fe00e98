"""The observed counts with which the runs of a fit are compared."""

import dataclasses
import math

import numpy as np

from epiwary.engine.recording import FLOWS


@dataclasses.dataclass(frozen=True, eq=False)
class Target:
    """The observed `counts` of a column of the series, by interval. NaN is a missing count."""

    measure: str
    counts: np.ndarray
    reporting: float = 1.0
    tolerance: float = math.inf  # of the squared distance; a run stops once it is beyond

    @property
    def is_flow(self) -> bool:
        return self.measure in FLOWS

    def compared(self) -> np.ndarray:
        """The counts as `core/distance.py` compares them."""
        if not self.is_flow:
            return np.sqrt(self.counts)
        return np.where(np.isnan(self.counts), np.nan, np.nancumsum(self.counts))
