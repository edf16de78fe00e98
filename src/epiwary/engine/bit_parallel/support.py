"""Which models each bit-parallel sampler can run."""

from epiwary.engine.program.stage_table import leaving_probability
from epiwary.engine.request import Request
from epiwary.engine.samplers.contact_index import MOST_STEPS
from epiwary.model import features
from epiwary.model.behaviors.protective import ContactAwareness, RiskPerception
from epiwary.model.features import kind, settings
from epiwary.model.model import Model

# Behaviors must be in force for everyone at all times. The order of adoption then has no effect.
_SHARED = {
    *features.DISEASES,
    *features.INITIAL,
    *settings("Request", "steps", "max_attack_rate", "runs_per_network", "posterior"),
    *settings("Request", "curves", "transmissions", "every", "by", "individuals", "reproduction"),
    "Request.snapshots",  # of the single runs before the first block; see `Simulator.run`
    *settings("Behavior", "adoption=Adoption"),
    *settings("Adoption", "order"),
    "UniformPrecaution",
}
STATIC = {*_SHARED, "Static", "RiskPerception"}
RECORDED = {*_SHARED, "Recorded"}
ACTIVITY = {*_SHARED, *features.ACTIVITY_DRIVEN, *kind("ContactAwareness", "window")}


def _covers(covered: set[str], model: Model, request: Request) -> bool:
    """Also, someone must be infectious, and only the susceptible can be infected."""
    if not features.covers(covered, model, request):
        return False
    graph = model.disease.graph
    _, *later = graph.nodes.values()
    return len(graph.infectious) > 0 and not any(node.susceptibility for node in later)


def static(model: Model, request: Request) -> bool:
    network, graph = model.network, model.disease.graph
    return (
        _covers(STATIC, model, request)
        and network._weights is None
        and (request.runs_per_network > 1 or not network.varies)
        and len(graph.infectious) == 1
        and graph.infectious[0] in graph.entered
        and all(
            len(node.successors) <= 1
            and (not node.ends or leaving_probability(node.duration, model.step_seconds) > 0)
            for node in graph.nodes.values()
        )
        and (graph.visible == graph.infectious or not model._has(RiskPerception))
    )


def recorded(model: Model, request: Request) -> bool:
    return (
        _covers(RECORDED, model, request)
        and model.network._mean_contacts() > 0
        and model.network._period <= MOST_STEPS
    )


def activity(model: Model, request: Request) -> bool:
    graph = model.disease.graph
    aware = [each for each in model.behaviors if isinstance(each, ContactAwareness)]
    return (
        _covers(ACTIVITY, model, request)
        and request.runs_per_network > 1
        and len({each.window_steps(model.step_seconds) for each in aware}) <= 1
        and (graph.visible == graph.infectious or not aware)
    )
