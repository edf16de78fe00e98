"""Who adopts a behavior, and when it is in force."""

from dataclasses import KW_ONLY

from epiwary.common import checks, durations
from epiwary.common.components import Component, component
from epiwary.common.durations import Length
from epiwary.common.errors import InputError
from epiwary.model.people.choosing import ORDERS


@component
class Adoption(Component):
    """The shares of people who adopt a behavior. They are drawn anew for each behavior and run.

    Args:
        susceptible: The share who adopt it while not visibly ill (p in Gozzi et al.). Only
            `ActivityReduction` and `SocialBubbles` have a second share.
        infectious: The share who adopt it while visibly ill (w), drawn independently.
        order: Who adopts first: "random", "least_active", "most_active", or "highest_degree" for
            the most distinct partners. Ties are broken at random.

    Example:
        >>> import epiwary as ew
        >>> ew.UniformPrecaution(0.5, adoption=ew.Adoption(susceptible=0.6)).adoption
        Adoption(susceptible=0.6)
    """

    _: KW_ONLY
    susceptible: float = 1.0
    infectious: float = 1.0
    order: str = "random"

    def __post_init__(self) -> None:
        self._check("susceptible", checks.share)
        self._check("infectious", checks.share)
        self._check("order", checks.choice, allowed=ORDERS)


@component
class Trigger(Component):
    """A behavior's `when`: it is in force only while visible prevalence is high.

    Args:
        above: The visibly ill share of all people from which the trigger turns on.
        below: The share under which it turns off again; by default `above`.
        delay: How old the prevalence is when it is read, in steps or as a duration such as "3d".

    Example:
        >>> import epiwary as ew
        >>> ew.UniformPrecaution(0.8, when=ew.Trigger(0.05, below=0.01, delay=7)).when
        Trigger(above=0.05, below=0.01, delay=7)
    """

    above: float
    _: KW_ONLY
    below: float | None = None
    delay: Length = 0

    def __post_init__(self) -> None:
        self._check("above", checks.share)
        self._check("delay", durations.check)
        if self.below is not None:
            self._check("below", checks.share)
            if self.below > self.above:
                raise InputError(
                    f"below={self.below:g} is over above={self.above:g}; a trigger turns on at "
                    "`above` and off under `below`, so lower `below` or leave it out"
                )
