"""Where a search for the critical `disease.infection` begins."""

import contextlib
import math
from collections.abc import Iterator

from epiwary.common.errors import InputError
from epiwary.common.warnings import only_as_notes
from epiwary.model.diseases.classic import SIR, SIS
from epiwary.model.model import Model
from epiwary.model.people.initial import Initial


def _infectious_steps(model: Model) -> float:
    """The mean steps of one infection, each weighted by its stage's infectiousness."""
    graph = model.disease.graph
    return sum(
        steps * graph.nodes[name].infectiousness
        for name, steps in graph.steps_in_stages(model.step_seconds).items()
        if name in graph.infectious
    )


def _simplified(model: Model) -> Iterator[Model]:
    """The model, and then simpler ones for which there may be a theory."""
    yield model
    yield (plain := model.replace({"behaviors": ()}))
    if steps := _infectious_steps(model):  # one geometric stage that infects as many
        disease = (SIS if model.disease.reinfects else SIR)(0.0, min(1 / steps, 1.0))
        yield plain.replace(
            {"disease": disease, "initial": Initial(), "susceptibility": 1, "infectiousness": 1}
        )


def _if_well_mixed(model: Model) -> float:
    """Where a case with the mean contacts of all layers infects one other."""
    contacts = sum(
        layer.network._mean_contacts() * layer.network.n * layer.transmission * layer.weight_factor
        for layer in model._layers
    )
    expected = contacts / model.network.n * _infectious_steps(model)
    return 1 / expected if expected else math.nan


def theory_threshold(model: Model) -> float:
    """A rough threshold from the first theory that applies; NaN if none does."""
    from epiwary import theory

    with only_as_notes(), contextlib.suppress(InputError):
        for variant in _simplified(model):
            for method in (None, "spectral"):
                with contextlib.suppress(InputError):
                    return theory.threshold(variant, method)
    return _if_well_mixed(model) if model._layers[0].name else math.nan
