"""What theory says of a model. The equations are picked from its network and disease."""

import itertools
import math

import numpy as np
import pandas as pd

from epiwary.common import checks, durations, memory
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.model.behaviors import RiskPerception
from epiwary.model.model import Model, check_model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.contacts import ContactNetwork
from epiwary.networks.static import Static
from epiwary.theory import scope
from epiwary.theory.activity_field import ActivityField
from epiwary.theory.degree_field import DegreeField, LinkField
from epiwary.theory.field import Field, returns
from epiwary.theory.numerics import crossing
from epiwary.theory.spectral import Spectrum


def _mean_field(model: Model) -> Field:
    network = check_model(model).network
    if isinstance(network, ActivityDriven):
        return ActivityField(model, network)
    if isinstance(network, Static):
        return (DegreeField if returns(model) else LinkField)(model, network)
    raise scope.no_theory(
        "recorded contacts in the mean field", 'ask for the threshold or r0 with method="spectral"'
    )


def _linear(model: Model, method: str | None) -> Field | Spectrum:
    network = check_model(model).network
    if method is None:
        method = "spectral" if isinstance(network, ContactNetwork) else "mean_field"
    checks.choice("method", method, ("mean_field", "spectral"))
    scope.require_constant(scope.acting(model), network.step_seconds)
    return Spectrum(model) if method == "spectral" else _mean_field(model)


@checked_call
def threshold(model: Model, method: str | None = None) -> float:
    """The critical `disease.infection`. A value above 1, or `math.inf`, means that none is enough.

    `method` is "mean_field" or "spectral". `None` takes the second for recorded contacts, where
    it is a lower bound, and the first for all other networks.
    """
    return _linear(model, method).threshold()


@checked_call
def r0(model: Model, method: str | None = None) -> float:
    """The reproduction number of the theory that `threshold` uses: 1 at that threshold."""
    return _linear(model, method).r0()


@checked_call
def prevalence(model: Model) -> float:
    """The infectious share in the mean field's steady state; 0 for a disease that dies out."""
    return _mean_field(model).prevalence()


@checked_call
def attack_rate(model: Model) -> float:
    """The share ever infected in the mean field, index cases included, in SI, SIR and SEIR.

    It is the size of an outbreak that takes off. With few index cases, many runs do not.
    """
    return _mean_field(model).attack_rate()


@checked_call
def curve(model: Model, steps: int) -> pd.DataFrame:
    """The mean field's `susceptible`, `exposed`, `infectious` and `recovered` shares by `step`.

    Step 0 is the start, so there are `steps` + 1 rows.
    """
    field = _mean_field(model)
    steps = durations.whole_steps("steps", steps, model.network.step_seconds)
    memory.require(80.0 * steps, f"steps={steps:,}", "ask for fewer steps")
    shares = np.fromiter(itertools.islice(field.states(), steps + 1), (float, 4), steps + 1)
    table = pd.DataFrame(shares, columns=["susceptible", "exposed", "infectious", "recovered"])
    table.insert(0, "step", np.arange(steps + 1))
    return table


@checked_call
def critical_perception(model: Model, method: str | None = None) -> float:
    """The strength of `RiskPerception` at which `r0` is 1: J_c in Massaro and Bagnoli.

    It is that of the model's own `RiskPerception`, with its adoption and information, or of one
    that everyone adopts. It is 0 if the disease dies out anyway, and `math.inf` if none stops it.
    """
    behaviors = list(check_model(model).behaviors)
    places = [at for at, each in enumerate(behaviors) if isinstance(each, RiskPerception)]
    if len(places) > 1:
        raise InputError(
            f"behaviors has {len(places)} of RiskPerception; critical_perception finds the "
            "strength of one"
        )
    if not places:
        places, model = [0], model.replace({"behaviors": [RiskPerception(1), *behaviors]})

    def margin(strength: float) -> float:
        return 1 - r0(model.replace({f"behaviors.{places[0]}.strength": strength}), method)

    at_most = margin(math.inf)
    if margin(0) >= 0:
        return 0.0
    if at_most <= 0:
        return math.inf
    if model.disease.stages().get("recovery", 0) == 0:  # any chance is enough, given forever
        return math.inf
    return crossing(margin, 4.0, 1e15)
