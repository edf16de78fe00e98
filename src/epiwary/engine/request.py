"""What the engine is asked for. Its options are those of `simulate` and of a scenario file."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from epiwary.common import checks, durations

WEIGHT = "weight"

_length = functools.partial(durations.check, low=1)
_count = functools.partial(checks.whole, low=1)


def _option(default: Any, check: Callable[[str, Any], Any], *, only_records: bool = False) -> Any:
    """`check` needs no model. An option that `only_records` changes no run."""
    return dataclasses.field(default=default, metadata={"check": check, "records": only_records})


@dataclasses.dataclass(frozen=True)
class Request:
    """How to run a model, and what to record. Durations are in steps."""

    seed: int
    steps: int | None = _option(None, _length)
    max_attack_rate: float | None = _option(None, checks.share)
    # The runs numbered below this keep their curves, their transmissions, or everyone's state.
    curves: int = _option(0, checks.whole_or_flag, only_records=True)
    transmissions: int = _option(0, checks.whole_or_flag, only_records=True)
    snapshots: int = _option(0, checks.whole_or_flag, only_records=True)
    every: int | None = _option(None, _length, only_records=True)  # between rows of the series
    by: str | None = _option(None, checks.attribute_name, only_records=True)
    series_by: str | None = _option(None, checks.attribute_name, only_records=True)
    individuals: bool = _option(False, checks.flag, only_records=True)
    reproduction: bool = _option(False, checks.flag, only_records=True)
    runs_per_network: int = _option(1, _count)  # run k has realization k // runs_per_network
    # Weighted samples, from which each run draws one: their values by path, and their `WEIGHT`.
    posterior: Mapping[str, tuple[float, ...]] | None = None
    # By path, the fields of a `Prior`, or None if only other models of the study have that path.
    uncertain: Mapping[str, Mapping[str, Any] | None] | None = None
    runs_per_draw: int = _option(20, _count)  # run k has draw k // runs_per_draw of those values

    @property
    def dependent_runs(self) -> int:
        """How many consecutive runs share something, so that intervals count them as one sample."""
        return self.runs_per_draw if self.uncertain else self.runs_per_network

    @property
    def draws_values(self) -> bool:
        return bool(self.posterior or self.uncertain)


_OPTIONS = [field for field in dataclasses.fields(Request) if field.metadata]
CHECKS = {field.name: field.metadata["check"] for field in _OPTIONS}
DEFAULTS = {field.name: field.default for field in _OPTIONS}
RECORDING = tuple(field.name for field in _OPTIONS if field.metadata["records"])
# These say how many of the first runs keep some detail. Users may give True for all.
KEPT_RUNS = tuple(name for name, check in CHECKS.items() if check is checks.whole_or_flag)
GROUPING = tuple(name for name, check in CHECKS.items() if check is checks.attribute_name)


def checked(options: Mapping[str, Any]) -> dict[str, Any]:
    """Users' options as plain values, of which durations may still have a unit."""
    return {
        name: value if value is DEFAULTS[name] else CHECKS[name](name, value)
        for name, value in options.items()
    }


def uniform_rows(seed: int, stream: int, first: int, count: int, width: int) -> np.ndarray:
    """For each of these runs, `width` uniform numbers that depend on no other run."""
    source = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream,)))
    return np.random.Generator(source.advance(first * width)).random((count, width))
