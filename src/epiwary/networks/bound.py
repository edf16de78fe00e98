"""Networks whose people come from a model: `Groups`, `Mixing` and `Layers`.

A model keeps a bound copy of such a network, which has the model's people and what follows from
their attributes. The copy has the same settings as the original, and is equal to it.
"""

from typing import Any, Self

import pandas as pd

from epiwary.common.errors import InputError
from epiwary.networks.base import Network


class BoundNetwork(Network):
    _labels: pd.Index | None = None

    @property
    def _takes_every_row(self) -> bool:
        """Whether every row of the model's attributes is one of its people."""
        return True

    @property
    def labels(self) -> pd.Index:
        """Everyone's label, as a `pandas.Index` in the order in which people are numbered.

        Example:
            >>> import epiwary as ew
            >>> ew.Model(ew.Mixing(2, n=3), ew.SI(0.1)).network.labels.tolist()
            [0, 1, 2]
        """
        if self._labels is None:
            raise InputError(
                f"{self!r} gets its people from a model's attributes; use "
                "Model(network, disease, attributes=…).network"
            )
        return self._labels

    def _bound(self, labels: pd.Index, **derived: Any) -> Self:
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **derived, _labels=labels, n=len(labels))
        return copy

    def __reduce__(self) -> tuple[Any, ...]:
        # The model binds it again.
        return _restore, (type(self), self._settings())


def _restore(cls: type[BoundNetwork], settings: dict[str, Any]) -> BoundNetwork:
    return cls(**settings)
