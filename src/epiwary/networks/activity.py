"""Activity-driven networks: contacts that are made anew in each step."""

import functools
import math
from dataclasses import KW_ONLY
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from epiwary.common import checks, memory
from epiwary.common.components import Component, component
from epiwary.common.errors import InputError, show
from epiwary.common.waiting import waiting
from epiwary.networks.base import Network
from epiwary.networks.contacts import ContactNetwork, Contacts
from epiwary.networks.distributions import PowerLaw
from epiwary.networks.labels import MOST_PEOPLE, check_count


@component
class Communities(Component):
    """Communities of consecutive people, for `ActivityDriven`. The last takes who is left.

    Args:
        size: The people in each: a number, or a `PowerLaw` over the whole numbers from its `low`
            to its `high`.
        within: The probability that a contact stays in the community of the person who makes it
            (η in Gozzi et al.). Otherwise it goes to someone outside.

    Example:
        >>> import epiwary as ew
        >>> network = ew.ActivityDriven(1000, 0.1, communities=ew.Communities(10, 0.6))
    """

    size: int | PowerLaw
    within: float

    def __post_init__(self) -> None:
        if isinstance(self.size, PowerLaw):
            checks.whole("size.low", self.size.low, low=1)
            checks.whole("size.high", self.size.high, low=1, high=MOST_PEOPLE)
        else:
            self._check("size", checks.whole, low=1)
        self._check("within", checks.probability)

    def draw_bounds(self, n: int, random: np.random.Generator) -> np.ndarray:
        """Where each community begins among `n` people, and then `n`."""
        if not isinstance(self.size, PowerLaw):
            return np.append(np.arange(0, n, self.size), n)
        sizes = np.arange(int(self.size.low), int(self.size.high) + 1)
        log_weights = -self.size.exponent * np.log(sizes)
        weights = np.exp(log_weights - log_weights.max())
        ends = np.cumsum(random.choice(sizes, n // sizes[0] + 1, p=weights / weights.sum()))
        return np.concatenate([[0], ends[ends < n], [n]])


def _check_activity(name: str, value: Any, n: int) -> float | PowerLaw | tuple[float, ...]:
    if isinstance(value, PowerLaw):
        if value.high > 1:
            raise InputError(
                f"{name}={value!r} reaches above 1; an activity is a probability per step"
            )
        return value
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return checks.probability(name, value)
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"{name}={show(value)} is not a PowerLaw, a number, or one number per person"
        ) from None
    if values.shape != (n,):
        raise InputError(f"{name} has shape {values.shape}; it needs one value for each of n={n}")
    for wrong in np.flatnonzero(~((values >= 0) & (values <= 1)))[:1]:
        checks.probability(f"{name}[{wrong}]", values[wrong])
    return tuple(values.tolist())


@component
class ActivityDriven(Network):
    """A temporal network in which active people make new contacts in each step.

    Args:
        n: The number of people.
        activity: The probability of being active in a step: one number for all, one for each
            person, or a `PowerLaw` to draw them from.
        links: The contacts that an active person makes, each with a random other.
        memory: Whether someone who has met q people returns to one of them with probability
            q/(q + 1).
        warmup: The steps that build that memory before the disease starts.
        communities: `Communities` that contacts tend to stay in.
        seed: With a seed, all runs share the activities and communities. Contacts are drawn
            anew in every run.

    Example:
        >>> import epiwary as ew
        >>> network = ew.ActivityDriven(1e4, ew.PowerLaw(2.1, 1e-3), links=2)
        >>> network.n
        10000
    """

    _layout = "ActivityDriven"
    _draws_contacts = True

    n: checks.Count
    activity: checks.Converted[ArrayLike | PowerLaw, float | PowerLaw | tuple[float, ...]]
    _: KW_ONLY
    links: int = 1
    memory: bool = False
    warmup: checks.Count = 0  # type: ignore[assignment]
    communities: Communities | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        self._check("n", check_count)
        self._check("activity", _check_activity, n=self.n)
        self._check("links", checks.whole, low=1)
        self._check("memory", checks.flag)
        self._check("warmup", checks.whole)
        self._check("seed", checks.seed)
        if self.links >= self.n:
            raise InputError(f"links={self.links} must be below n={self.n}, the number of people")
        if self.warmup and not self.memory:
            raise InputError(f"warmup={self.warmup} builds memory, so it needs memory=True")
        if not isinstance(self.communities, Communities | None):
            raise InputError(
                f"communities={show(self.communities)} is not Communities(size, within) or None"
            )

    @property
    def varies(self) -> bool:
        """Whether runs differ in their activities or communities."""
        size = self.communities.size if self.communities else None
        return self.seed is None and PowerLaw in (type(self.activity), type(size))

    @functools.cached_property
    def mean_activity(self) -> float:
        if isinstance(self.activity, PowerLaw):
            return self.activity.moment(1)
        return float(np.mean(self.activity))

    def _mean_contacts(self) -> float:
        return 2 * self.mean_activity * self.links

    def _contacts_by_person(self) -> tuple[np.ndarray, str] | None:
        if not isinstance(self.activity, tuple):
            return None
        return np.array(self.activity), "activity (probability per step)"

    def _bytes(self, steps: int | None) -> float:
        made = self.mean_activity * self.links
        per_person = 30 + 20 * made
        if self.memory:
            # Someone who has made c contacts has met about √(2c) strangers.
            met = math.sqrt(2 * made * (self.warmup + (steps or 0)))
            per_person += 30 + 24 * min(met, self.n)
        return self.n * per_person

    def draw_people(self, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Everyone's activity and the communities' bounds. Its own seed overrides `random`."""
        if self.seed is not None:
            random = np.random.default_rng(self.seed)
        if isinstance(self.activity, PowerLaw):
            activity = self.activity.quantile(random.random(self.n))
        else:
            activity = np.full(self.n, self.activity, dtype=float)
        if self.communities is None:
            return activity, np.array([0, self.n])
        return activity, self.communities.draw_bounds(self.n, random)

    @waiting("Drawing the contacts to record")
    def record(self, steps: float, seed: int | None = None) -> ContactNetwork:
        """Draw the contacts of some steps after the warm-up.

        Args:
            steps: The number of steps.
            seed: A whole number that makes the record repeatable.

        Returns:
            A `ContactNetwork` of all n people, which has no clock and does not repeat.

        Example:
            >>> import epiwary as ew
            >>> ew.ActivityDriven(100, 0.1).record(50, seed=1).steps
            50
        """
        from epiwary.jit.activity_records import contact_chunks, sorted_contacts

        steps = checks.whole("steps", steps, low=1)
        random = np.random.default_rng(checks.seed("seed", seed))
        count = steps * self.n * self.mean_activity * self.links
        memory.require(
            32 * count + 50 * self.n,
            f"A record of about {count:,.0f} contacts",
            "record fewer steps",
        )
        activity, bounds = self.draw_people(random)
        key = random.spawn(1)[0].bit_generator.random_raw(4)
        chunks = map(sorted_contacts, contact_chunks(self, activity, bounds, steps, key))
        contacts = Contacts(*map(np.concatenate, zip(*chunks, strict=True)))
        return ContactNetwork(self.labels, contacts, steps=steps, repeat=False)
