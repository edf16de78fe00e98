"""`Rewiring`, the behavior that changes the network."""

from typing import ClassVar

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.errors import InputError, show
from epiwary.model.behaviors.base import Behavior
from epiwary.networks.base import Network
from epiwary.networks.static import STATIC

DISCORDANT_LINKS = "discordant_links"  # its column in the series


@component
class Rewiring(Behavior):
    """People move their links away from the visibly ill (Gross, Dommar D'Lima and Blasius 2006).

    After a step's transmission, an adopter who is not visibly ill may drop each link to someone
    who is. They link instead to a random stranger who is not visibly ill; if there is none, the
    link stays. Every run starts from the given network, which must be static, without weights or
    directions. The series gains `discordant_links`: those between the visibly ill and the others.

    Args:
        probability: That such a link moves in a step; w in Gross et al.
        who: Those who may adopt it: a list of labels, or a dict from attributes to values.
        adoption: The share of them who do, as an `Adoption`.
        start: The first step in which it is in force, a duration such as "5d", or a date.
        stop: The first step in which it no longer is; None for never.
        when: A `Trigger`, so that it is in force only while visible prevalence is high.
        layers: Always None, since links move only on a single network.

    Example:
        >>> import epiwary as ew
        >>> model = ew.Model(ew.Ring(20, 2), ew.SI(0), behaviors=[ew.Rewiring(1)])
        >>> ew.simulate(model, runs=1, steps=1, every=1).series["discordant_links"].tolist()
        [4, 0]
    """

    _one_share: ClassVar[str] = "is done only by those who are not visibly ill"

    probability: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("probability", checks.probability)

    def _check_network(self, network: Network) -> None:
        if network._layout != STATIC:
            problem = "is not one static network; use one such as ErdosRenyi(1000, 10)"
        elif getattr(network, "directed", False):
            problem = "has directions; read it without them"
        elif network._weights is not None:
            problem = "has weights; give StaticNetwork(network.to_networkx(), weight=None)"
        else:
            return
        raise InputError(
            "Rewiring moves links that have no times, weights or directions, but "
            f"network={show(network)} {problem}"
        )
