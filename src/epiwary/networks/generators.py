"""The six recipes for static networks."""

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
    n: int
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
class _LinksEach(_Generator):
    """A network to which each person brings `links` links."""

    # How many of a person's n - 1 possible neighbors each of these links uses up.
    _ends: ClassVar[int] = 2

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
class Ring(_LinksEach):
    """Each person is linked to the next `links` around a circle, and so has 2·`links` neighbors."""

    @property
    def varies(self) -> bool:
        return False

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        return self._ring()


@component
class RandomLinks(_LinksEach):
    """Each person adds `links` links to random others: Massaro and Bagnoli's "random" network.

    No link repeats, so the mean degree is exactly 2·`links`. Degrees vary less than in
    `ErdosRenyi`, and none is below `links`.
    """

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        nobody = np.empty(0, np.int64)
        return wiring.add_links(self.n, (nobody, nobody), self._owners(), random)


@component
class SmallWorld(_LinksEach):
    """A `Ring` in which each link's far end moves to a random person with probability `rewiring`.

    This is the model of Watts and Strogatz. The mean degree stays 2·`links`.
    """

    rewiring: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("rewiring", checks.probability)

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        first, second = self._ring()
        moves = random.random(len(first)) < self.rewiring
        return wiring.add_links(self.n, (first[~moves], second[~moves]), first[moves], random)


@component
class BarabasiAlbert(_LinksEach):
    """People arrive in turn and link to `links` earlier ones, chosen in proportion to degree.

    The first `links` + 1 people are all linked to each other.
    """

    _ends: ClassVar[int] = 1

    def expected_links(self) -> float:
        return self.links * (self.n - (self.links + 1) / 2)

    def _draw_links(self, random: np.random.Generator) -> wiring.Links:
        return wiring.attach_by_degree(self.n, self.links, random)


@component
class ErdosRenyi(_Generator):
    """Each pair is linked, independently, with probability `mean_degree` / (n - 1)."""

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
        laps, first = np.divmod(random.choice(pairs, count, replace=False, shuffle=False), self.n)
        return first, (first + laps + 1) % self.n


@component
class ScaleFree(_Generator):
    """The configuration model without loops or repeats, on degrees that follow a power law.

    Degrees are whole numbers k from `min_degree` to `max_degree` (m and K in Massaro and
    Bagnoli), with weights k ** -exponent; a person ends with fewer links only where the drawn
    degrees do not fit together. With `mean_degree`, random links are then removed until the mean
    is no larger.
    """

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
