"""`Rewiring`. `samplers/rewiring.py` moves the links."""

from typing import Any

from epiwary.engine.core.behaviors.base import Setup
from epiwary.engine.core.rates import spacing_of

FIELDS = {"rewires": "i8", "spacing": "f8"}


def configure(behavior: Any, setup: Setup) -> dict[str, Any]:
    """Links go on moving after extinction if someone can stay visibly ill for ever."""
    nodes = setup.model.disease.graph.nodes.values()
    setup.makes_all_steps |= any(
        node.visible and not (node.ends or node.infectiousness) for node in nodes
    )
    return {"rewires": True, "spacing": spacing_of(behavior.probability)}
