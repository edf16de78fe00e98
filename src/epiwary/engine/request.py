"""What the engine is asked for."""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Request:
    """How to run a model, and what to record. Durations are in steps."""

    seed: int
    steps: int | None = None
    max_attack_rate: float | None = None
    curves: int = 0  # the runs numbered below this keep their curves
    transmissions: int = 0  # likewise
    every: int | None = None  # the steps between two rows of the series
    by: str | None = None  # the attribute whose values are the groups
    individuals: bool = False
    runs_per_network: int = 1  # run k has realization k // runs_per_network
