"""How a paper's module declares a figure, and what its code is given to run with."""

import dataclasses
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from epiwary.papers.claims import Claim

Value = TypeVar("Value")


class Context:
    """The run options and the cached results that one paper's figures share, at one scale."""

    def __init__(self, stores: Path | None = None, **how: Any) -> None:
        self._stores, self._how = stores, how
        self._cache: dict[tuple[Any, str], Any] = {}

    def options(self, *name: object) -> dict[str, Any]:
        """The seed, store and workers for a call of `ew.sweep`, `ew.threshold` and the like.

        Each call within a paper needs a name of its own, from which its seed and its store follow.
        """
        text = "-".join(map(str, name))
        store = None if self._stores is None else self._stores / text.replace("/", "_")
        return {"seed": zlib.crc32(text.encode()), "store": store, **self._how}

    def cached(self, function: Callable[..., Value], *arguments: Any, **settings: Any) -> Value:
        """`function(self, ...)`, computed once for all figures that pass the same arguments."""
        key = function, repr((arguments, sorted(settings.items())))
        if key not in self._cache:
            self._cache[key] = function(self, *arguments, **settings)
        return self._cache[key]


@dataclasses.dataclass(frozen=True)
class Figure:
    """One figure of a paper.

    Attributes:
        number: As printed; 0 stands for a paper's one table.
        measure: `measure(context, **settings)` gives the figure's data as one table.
        draw: `draw(table, canvas)` draws that table on a matplotlib figure.
        paper: The settings at the printed sizes and run counts.
        quick: Those that differ at the reduced scale.
        tiny: Those that differ from `quick` in the tests.
        seconds: The processor time at the printed sizes, as measured or scaled from a measurement.
        data: The names in `ew.datasets` that it needs.
    """

    number: int
    title: str
    measure: Callable[..., pd.DataFrame]
    draw: Callable[[pd.DataFrame, Any], None] | None
    claims: Sequence[Claim] = ()
    _: dataclasses.KW_ONLY
    paper: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    quick: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    tiny: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    seconds: float = 1.0
    data: Sequence[str] = ()

    @property
    def label(self) -> int | str:
        return self.number or "Table I"

    @property
    def name(self) -> str:
        return f"Figure {self.number}" if self.number else "Table I"

    @property
    def files(self) -> list[str]:
        stem = f"figure-{self.number}" if self.number else "table-1"
        return [f"{stem}.csv", f"{stem}.png"] if self.draw else [f"{stem}.csv"]

    def settings(self, scale: str) -> dict[str, Any]:
        quick = {**self.paper, **self.quick}
        return {"paper": dict(self.paper), "quick": quick, "tiny": {**quick, **self.tiny}}[scale]

    def score(self, table: pd.DataFrame) -> list[dict[str, Any]]:
        return [claim.score(table, self.label) for claim in self.claims]
