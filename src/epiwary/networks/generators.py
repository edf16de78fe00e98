"""The six generators of static networks."""

from dataclasses import KW_ONLY
from typing import ClassVar

import numpy as np

from epiwary.common import checks
from epiwary.common.components import component
from epiwary.common.errors import InputError
from epiwary.networks import wiring
from epiwary.networks.labels import check_count
from epiwary.networks.static import StaticGenerator


@component
class _Generator(StaticGenerator):
    n: checks.Count  # subclasses repeat this line, or mypy would take their `n` for a float
    _: KW_ONLY
    seed: int | None = None

    def __post_init__(self) -> None:
        self._check("n", check_count)
        self._check("seed", checks.seed)

    def _require_others(self, name: str) -> None:
        if getattr(self, name) > self.n - 1:
            raise InputError(
                f"{name}={getattr(self, name):.10g} is too large for n={self.n:,}, where each "
                f"person has {self.n - 1:,} others to link to"
            )


@component
class _LinksPerPerson(_Generator):
    """A network to which each person brings `links` links."""

    # How many of a person's n - 1 possible neighbors each of these links uses up.
    _ends: ClassVar[int] = 2

    n: checks.Count
    links: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("links", checks.whole, low=1)
        if self._ends * self.links >= self.n:
            raise InputError(
                f"links={self.links:,} needs at least {self._ends * self.links + 1:,} people, so "
                f"that no link repeats, but n={self.n:,}"
            )

    def expected_links(self) -> float:
        return float(self.n * self.links)

    def _owners(self) -> np.ndarray:
        return np.repeat(np.arange(self.n), self.links)

    def _ring(self) -> wiring.Links:
        ahead = np.arange(self.n)[:, None] + np.arange(1, self.links + 1)
        return self._owners(), ahead.ravel() % self.n


@component
class Ring(_LinksPerPerson):
    """A ring lattice: each person is linked to the next `links` around a circle.

    Args:
        n: The number of people.
        links: The links to each side, so that every degree is 2·`links`.
        seed: Has no effect, since nothing is random.

    Example:
        >>> import epiwary as ew
        >>> ew.Ring(100, 3).build()
        <StaticNetwork: 100 people, 300 links>
    """

    n: checks.Count

    @property
    def varies(self) -> bool:
        return False

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        return self._ring()


@component
class RandomLinks(_LinksPerPerson):
    """Each person adds `links` links to random others: Massaro and Bagnoli's "random" network.

    Degrees vary less than in `ErdosRenyi`, and none is below `links`.

    Args:
        n: The number of people.
        links: The links that each person adds. None repeats, so the mean degree is 2·`links`.
        seed: With a seed, all runs share one realization. Without, each draws its own.

    Example:
        >>> import epiwary as ew
        >>> ew.RandomLinks(100, 3).build()
        <StaticNetwork: 100 people, 300 links>
    """

    n: checks.Count

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        none = np.empty(0, np.int64)
        return wiring.add_links(self.n, (none, none), self._owners(), random)


@component
class SmallWorld(_LinksPerPerson):
    """The model of Watts and Strogatz: a `Ring` with some links rewired.

    Args:
        n: The number of people.
        links: The ring's links to each side. The mean degree is 2·`links`.
        rewiring: The probability that a link's far end moves to a random person.
        seed: With a seed, all runs share one realization. Without, each draws its own.

    Example:
        >>> import epiwary as ew
        >>> ew.SmallWorld(100, 3, 0.1).build()
        <StaticNetwork: 100 people, 300 links>
    """

    n: checks.Count
    rewiring: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("rewiring", checks.probability)

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        first, second = self._ring()
        moves = random.random(len(first)) < self.rewiring
        return wiring.add_links(self.n, (first[~moves], second[~moves]), first[moves], random)


@component
class BarabasiAlbert(_LinksPerPerson):
    """Preferential attachment: people arrive in turn, and link to others in proportion to degree.

    Args:
        n: The number of people.
        links: The links that each arrival makes. The first `links` + 1 people form a clique.
        seed: With a seed, all runs share one realization. Without, each draws its own.

    Example:
        >>> import epiwary as ew
        >>> ew.BarabasiAlbert(100, 3).build()
        <StaticNetwork: 100 people, 294 links>
    """

    n: checks.Count
    _ends: ClassVar[int] = 1

    def expected_links(self) -> float:
        return self.links * (self.n - (self.links + 1) / 2)

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        return wiring.attach_by_degree(self.n, self.links, random)


@component
class ErdosRenyi(_Generator):
    """A random network in which each pair is linked independently.

    Args:
        n: The number of people.
        mean_degree: The expected degree. A pair is linked with probability `mean_degree`/(n - 1).
        seed: With a seed, all runs share one realization. Without, each draws its own.

    Example:
        >>> import epiwary as ew
        >>> ew.ErdosRenyi(1e4, 6).n
        10000
    """

    n: checks.Count
    mean_degree: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("mean_degree", checks.number, low=0)
        self._require_others("mean_degree")

    def expected_links(self) -> float:
        return self.n * self.mean_degree / 2

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        pairs = self.n * (self.n - 1) // 2
        count = random.binomial(pairs, self.mean_degree / (self.n - 1))
        # Pairs are numbered around a circle: first all at distance 1, then at distance 2, …
        offset, first = np.divmod(random.choice(pairs, count, replace=False, shuffle=False), self.n)
        return first, (first + offset + 1) % self.n


@component
class ScaleFree(_Generator):
    """The configuration model without loops or repeats, on degrees that follow a power law.

    A person gets fewer links than their drawn degree only where the degrees cannot all be met.

    Args:
        n: The number of people.
        exponent: Degree k has the weight k ** -exponent.
        min_degree: The smallest degree (m in Massaro and Bagnoli).
        max_degree: The largest degree (K there).
        mean_degree: If given, random links are removed until the mean degree is no larger.
        seed: With a seed, all runs share one realization. Without, each draws its own.

    Example:
        >>> import epiwary as ew
        >>> ew.ScaleFree(1000, 2.4, 3, 100, mean_degree=4).build()
        <StaticNetwork: 1,000 people, 2,000 links>
    """

    n: checks.Count
    exponent: float
    min_degree: int
    max_degree: int
    _: KW_ONLY
    mean_degree: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("exponent", checks.number)
        self._check("min_degree", checks.whole, low=1)
        self._check("max_degree", checks.whole, low=1)
        if self.max_degree < self.min_degree:
            raise InputError(f"max_degree={self.max_degree} is below min_degree={self.min_degree}")
        self._require_others("max_degree")
        if self.mean_degree is not None:
            self._check("mean_degree", checks.number, low=0)
            if self.mean_degree > (unpruned := self._unpruned_mean()) * (1 + 1e-12):
                raise InputError(
                    f"mean_degree={self.mean_degree:g} is above {unpruned:.6g}, the mean of these "
                    "degrees, and pruning only removes links; raise min_degree or lower exponent"
                )

    def _degree_shares(self) -> tuple[np.ndarray, np.ndarray]:
        """The degrees before pruning, and the probability of each."""
        degrees = np.arange(self.min_degree, self.max_degree + 1)
        log_weights = -self.exponent * np.log(degrees)
        weights = np.exp(log_weights - log_weights.max())
        return degrees, weights / weights.sum()

    def _unpruned_mean(self) -> float:
        return float(np.dot(*self._degree_shares()))

    def expected_links(self) -> float:
        """Before pruning, since all of them are made."""
        return self.n * self._unpruned_mean() / 2

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        degrees, shares = self._degree_shares()
        first, second = wiring.match_degrees(random.choice(degrees, self.n, p=shares), random)
        if self.mean_degree is None:
            return first, second
        wanted = min(round(self.n * self.mean_degree / 2), len(first))
        kept = random.choice(len(first), wanted, replace=False, shuffle=False)
        return first[kept], second[kept]
