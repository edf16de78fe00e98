"""Predictions for a model. Its network and disease decide which equations apply."""

import itertools
import math

import numpy as np
import pandas as pd

from epiwary.common import checks, durations, memory
from epiwary.common.components import checked_call
from epiwary.common.errors import InputError
from epiwary.common.waiting import waiting
from epiwary.model import features
from epiwary.model.behaviors.protective import RiskPerception
from epiwary.model.behaviors.reactions import SpreadingAwareness
from epiwary.model.importation import refuse_for_threshold
from epiwary.model.model import Model, check_model
from epiwary.networks.activity import ActivityDriven
from epiwary.networks.static import STATIC, Static
from epiwary.theory import scope
from epiwary.theory.activity_mean_field import ActivityMeanField
from epiwary.theory.degree_mean_field import DegreeMeanField, EdgeBasedMeanField
from epiwary.theory.mean_field import MeanField
from epiwary.theory.numerics import increasing_root
from epiwary.theory.spectral import SpectralTheory
from epiwary.theory.stages import FOREVER, stage_durations


def _mean_field(model: Model) -> MeanField:
    network = check_model(model).network
    if isinstance(network, ActivityDriven):
        return ActivityMeanField(model, network)
    if isinstance(network, Static):
        return (DegreeMeanField if model.disease.reinfects else EdgeBasedMeanField)(model, network)
    what = "recorded contacts" if network._layout == "Recorded" else network._layout
    raise scope.no_theory(
        f"{what} in the mean field", 'ask for the threshold or r0 with method="spectral"'
    )


def default_method(model: Model) -> str:
    layout = model.network._layout
    if layout not in (STATIC, "ActivityDriven") or model._has(SpreadingAwareness):
        return "spectral"
    if features.covers(scope.DEGREE_CLASSES, model):
        return "mean_field"
    return "spectral" if features.covers(scope.SPECTRAL_STATIC, model) else "mean_field"


def _threshold_theory(model: Model, method: str | None) -> MeanField | SpectralTheory:
    refuse_for_threshold(check_model(model))
    method = default_method(model) if method is None else method
    checks.choice("method", method, ("mean_field", "spectral"))
    scope.require_constant(scope.active_behaviors(model), model.step_seconds)
    return SpectralTheory(model) if method == "spectral" else _mean_field(model)


@checked_call
@waiting("Computing the threshold from theory")
def threshold(model: Model, method: str | None = None) -> float:
    """The epidemic threshold, from equations. The spectral method gives a lower bound.

    That bound is loose where people meet the same few others again and again, as in households.
    With `SpreadingAwareness` it is an estimate, for awareness that has reached its steady state.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.
        method: "mean_field" or "spectral". `None` takes "spectral" for recorded contacts,
            layers, groups, people who differ and `SpreadingAwareness`, and else "mean_field".

    Returns:
        The critical `disease.infection`, a probability per contact. A value above 1, or
        `math.inf`, means that no probability is enough.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIS(0.08, 0.2))
        >>> round(ew.theory.threshold(model), 4)
        0.02
    """
    return _threshold_theory(model, method).threshold()


@checked_call
@waiting("Computing r0 from theory")
def r0(model: Model, method: str | None = None) -> float:
    """How far the model is above the threshold of `ew.theory.threshold`, as a ratio.

    It is `infection` ÷ that threshold; for SI, SIR and SEIR in the mean field of a static network,
    it is the transmissibility ÷ its critical value. It is not the number of people whom an index
    case infects, which can be several times smaller where people meet the same few others again
    and again. For that number, take `index_offspring` from the outcomes of
    `ew.simulate(model, individuals=True)`.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.
        method: "mean_field" or "spectral". `None` takes "spectral" for recorded contacts,
            layers, groups, people who differ and `SpreadingAwareness`, and else "mean_field".

    Returns:
        A number that is 1 at the threshold.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIS(0.08, 0.2))
        >>> round(ew.theory.r0(model), 4)
        4.0
    """
    return _threshold_theory(model, method).r0()


@checked_call
@waiting("Computing the prevalence from theory")
def prevalence(model: Model) -> float:
    """The prevalence in the steady state of the mean field.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.

    Returns:
        The infectious share of all people; 0 for a disease that dies out.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIS(0.08, 0.2))
        >>> round(ew.theory.prevalence(model), 4)
        0.6851
    """
    return _mean_field(model).prevalence()


@checked_call
@waiting("Computing the attack rate from theory")
def attack_rate(model: Model) -> float:
    """The final size of an outbreak in the mean field, where nobody is infected twice.

    It is the size of an outbreak that takes off. With few index cases, many runs do not.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.

    Returns:
        The share of all people who are ever infected, index cases included.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIR(0.08, 0.2))
        >>> round(ew.theory.attack_rate(model), 2)
        0.97
    """
    return _mean_field(model).attack_rate()


@checked_call
@waiting("Computing the curve from theory")
def curve(model: Model, steps: durations.Length) -> pd.DataFrame:
    """The course of an outbreak in the mean field.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.
        steps: A number of steps or, on a network with a clock, a duration such as "30d".

    Returns:
        A table of `step`, from 0 to `steps`, and the shares `susceptible`, `exposed`,
        `infectious` and `recovered`.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIR(0.08, 0.2))
        >>> int(ew.theory.curve(model, 100).infectious.idxmax())
        19
    """
    equations = _mean_field(model)
    count = durations.whole_steps("steps", steps, model.step_seconds)
    memory.require(80.0 * count, f"steps={count:,}", "ask for fewer steps")
    shares = np.fromiter(itertools.islice(equations.states(), count + 1), (float, 4), count + 1)
    table = pd.DataFrame(shares, columns=["susceptible", "exposed", "infectious", "recovered"])
    table.insert(0, "step", np.arange(count + 1))
    return table


@checked_call
@waiting("Computing the critical perception from theory")
def critical_perception(model: Model, method: str | None = None) -> float:
    """The strength of `RiskPerception` at which `r0` is 1: J_c in Massaro and Bagnoli.

    The model's own `RiskPerception` keeps its adoption and information layer. If the model has
    none, one is added that everyone adopts.

    Args:
        model: The model. One that the equations do not cover raises an `InputError`.
        method: "mean_field" or "spectral". `None` takes "spectral" for recorded contacts,
            layers, groups, people who differ and `SpreadingAwareness`, and else "mean_field".

    Returns:
        The strength: 0 if the disease dies out anyway, and `math.inf` if none stops it.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(1000, 5), ew.SIS(0.08, 0.2))
        >>> round(ew.theory.critical_perception(model), 2)
        13.86
    """
    behaviors = list(check_model(model).behaviors)
    positions = [at for at, each in enumerate(behaviors) if isinstance(each, RiskPerception)]
    if len(positions) > 1:
        raise InputError(
            f"behaviors has {len(positions)} of RiskPerception; critical_perception finds the "
            "strength of one"
        )
    if not positions:
        positions, model = [0], model.replace({"behaviors": [RiskPerception(1), *behaviors]})

    def margin(strength: float) -> float:
        return 1 - r0(model.replace({f"behaviors.{positions[0]}.strength": strength}), method)

    best_margin = margin(math.inf)
    if margin(0) >= 0:
        return 0.0
    if best_margin <= 0:
        return math.inf
    if stage_durations(model).get("recovery", FOREVER).mean == math.inf:  # any risk spreads
        return math.inf
    return increasing_root(margin, 4.0, 1e15)
