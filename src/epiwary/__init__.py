"""Epidemics on contact networks among people who react to them."""

import importlib
from typing import TYPE_CHECKING, Any

from epiwary.errors import InputError
from epiwary.version import __version__

if TYPE_CHECKING:
    from epiwary import theory
    from epiwary.analysis.estimate import Estimate
    from epiwary.analysis.finite_size import extrapolate_threshold
    from epiwary.analysis.solving import solve
    from epiwary.analysis.thresholds import threshold
    from epiwary.model.behaviors import (
        ActivityReduction,
        Adoption,
        ContactAwareness,
        FadingAwareness,
        RiskPerception,
        SocialBubbles,
        UniformPrecaution,
    )
    from epiwary.model.diseases import SEIR, SEIRS, SI, SIR, SIRS, SIS, Duration
    from epiwary.model.initial import Initial
    from epiwary.model.model import Model
    from epiwary.model.precautions import precaution
    from epiwary.networks import datasets
    from epiwary.networks.activity import ActivityDriven, Communities
    from epiwary.networks.contacts import ContactNetwork
    from epiwary.networks.distributions import PowerLaw
    from epiwary.networks.generators import (
        BarabasiAlbert,
        ErdosRenyi,
        RandomLinks,
        Ring,
        ScaleFree,
        SmallWorld,
    )
    from epiwary.networks.layers import MixedLayer
    from epiwary.networks.reading import read_contacts, read_edges
    from epiwary.networks.static import StaticNetwork
    from epiwary.results.result import Result
    from epiwary.running.loading import load
    from epiwary.running.scenarios.reading import read_scenario
    from epiwary.running.studies import compare, simulate, sweep

# Names load on first use, so that `epiwary --help` waits for neither Numba nor pandas.
_HOMES = {
    name: module
    for module, names in {
        "analysis.estimate": "Estimate",
        "analysis.finite_size": "extrapolate_threshold",
        "analysis.solving": "solve",
        "analysis.thresholds": "threshold",
        "model.behaviors": "ActivityReduction Adoption ContactAwareness FadingAwareness "
        "RiskPerception SocialBubbles UniformPrecaution",
        "model.diseases": "SEIR SEIRS SI SIR SIRS SIS Duration",
        "model.initial": "Initial",
        "model.model": "Model",
        "model.precautions": "precaution",
        "networks.activity": "ActivityDriven Communities",
        "networks.contacts": "ContactNetwork",
        "networks.distributions": "PowerLaw",
        "networks.generators": "BarabasiAlbert ErdosRenyi RandomLinks Ring ScaleFree SmallWorld",
        "networks.layers": "MixedLayer",
        "networks.reading": "read_contacts read_edges",
        "networks.static": "StaticNetwork",
        "results.result": "Result",
        "running.loading": "load",
        "running.scenarios.reading": "read_scenario",
        "running.studies": "compare simulate sweep",
    }.items()
    for name in names.split()
}
_MODULES = {"datasets": "networks.datasets", "theory": "theory"}

__all__ = [
    "SEIR", "SEIRS", "SI", "SIR", "SIRS", "SIS", "ActivityDriven", "ActivityReduction", "Adoption",
    "BarabasiAlbert", "Communities", "ContactAwareness", "ContactNetwork", "Duration",
    "ErdosRenyi", "Estimate", "FadingAwareness", "Initial", "InputError", "MixedLayer", "Model",
    "PowerLaw", "RandomLinks", "Result", "Ring", "RiskPerception", "ScaleFree", "SmallWorld",
    "SocialBubbles", "StaticNetwork", "UniformPrecaution", "__version__", "compare", "datasets",
    "extrapolate_threshold", "load", "precaution", "read_contacts", "read_edges", "read_scenario",
    "simulate", "solve", "sweep", "theory", "threshold",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        value = importlib.import_module(f"epiwary.{_MODULES[name]}")
    elif name in _HOMES:
        value = getattr(importlib.import_module(f"epiwary.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'epiwary' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
