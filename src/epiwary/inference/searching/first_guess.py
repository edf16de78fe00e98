"""Where a search for the critical `disease.infection` begins."""

import contextlib
import math
from collections.abc import Iterator

from epiwary.common.errors import InputError
from epiwary.common.warnings import only_as_notes
from epiwary.model.diseases.classic import SIR, SIS
from epiwary.model.model import Model


def _simplified(model: Model) -> Iterator[Model]:
    """The model, and then simpler ones for which there may be a theory."""
    yield model
    yield model.replace({"behaviors": ()})
    graph = model.disease.graph
    # One geometric stage, from which an infection is passed on as often.
    infectious_steps = sum(
        steps * graph.nodes[name].infectiousness
        for name, steps in graph.steps_in_stages(model.step_seconds).items()
        if name in graph.infectious
    )
    if infectious_steps > 0:
        disease = (SIS if graph.reinfects else SIR)(0.0, min(1 / infectious_steps, 1.0))
        yield Model(model.network, disease)


def theory_threshold(model: Model) -> float:
    """A rough threshold from the first theory that applies; NaN if none does."""
    from epiwary import theory

    with only_as_notes():
        for variant in _simplified(model):
            for method in (None, "spectral"):
                with contextlib.suppress(InputError):
                    return theory.threshold(variant, method)
    return math.nan
