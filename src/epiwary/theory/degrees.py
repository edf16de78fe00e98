"""The degree distribution of a static network, or the one that a generator draws from."""

import functools
import math

import numpy as np
from scipy.special import betaincc, gammaln, xlog1py, xlogy

from epiwary.networks.generators import (
    BarabasiAlbert,
    ErdosRenyi,
    RandomLinks,
    Ring,
    ScaleFree,
    SmallWorld,
)
from epiwary.networks.static import Static, StaticNetwork
from epiwary.theory import scope
from epiwary.theory.numerics import at_least_once, binomial


def degree_classes(network: Static) -> tuple[np.ndarray, np.ndarray]:
    """Degrees in rising order, and the share of people who have each."""
    shares = degree_shares(network)
    degrees = np.flatnonzero(shares > 1e-22)
    return degrees, shares[degrees] / shares[degrees].sum()


def degree_shares(network: Static) -> np.ndarray:
    """The share of people with 0, 1, 2, … neighbors."""
    n = network.n
    match network:
        case StaticNetwork():
            if network.directed or network.outgoing.weight is not None:
                raise scope.no_theory(
                    f"degree classes on a {'directed' if network.directed else 'weighted'} network",
                    'ask for its threshold or r0 with method="spectral"',
                )
            return np.bincount(np.diff(network.outgoing.start)) / n
        case Ring():
            return _exactly(2 * network.links)
        case ErdosRenyi():
            return _with_incoming(_exactly(0), n - 1, network.mean_degree)
        case RandomLinks():
            return _with_incoming(_exactly(network.links), n - 1 - network.links, network.links)
        case SmallWorld():
            stayed = thinned(_exactly(network.links), 1 - network.rewiring)
            kept = np.concatenate([np.zeros(network.links), stayed])
            return _with_incoming(kept, n - 1 - network.links, network.links * network.rewiring)
        case ScaleFree():
            shares = np.bincount(*network._degree_shares())
            if network.mean_degree is None:
                return shares
            return thinned(shares, min(network.mean_degree / network._unpruned_mean(), 1))
        case BarabasiAlbert():
            return _preferential_attachment(n, network.links)
    raise scope.no_theory(f"the degrees of {network!r}", "give one network from its build()")


def _exactly(degree: int) -> np.ndarray:
    return np.bincount([degree]).astype(float)


def thinned(shares: np.ndarray, kept: float) -> np.ndarray:
    """The shares of degrees after each link is `kept` with that probability."""
    degrees = np.flatnonzero(shares)
    left, pmf = binomial(degrees, kept)
    return np.bincount(left.ravel(), (shares[degrees, None] * pmf).ravel())


def _with_incoming(shares: np.ndarray, strangers: int, mean: float) -> np.ndarray:
    """Add to each degree a binomial number of links from `strangers`, with this mean."""
    return np.convolve(shares, np.bincount(*binomial(strangers, mean / strangers)))


@functools.lru_cache(maxsize=8)
def _preferential_attachment(n: int, links: int) -> np.ndarray:
    """Preferential attachment among n people, whose hubs set ⟨k²⟩ and so the threshold.

    The first arrivals follow the master equation one by one. After them degrees grow as a Yule
    process in log-time, so each gains a negative binomial number of links.
    """
    early = min(n, max(400, 20 * links))
    degrees = np.arange(early)
    people = np.where(degrees == links, links + 1.0, 0.0)
    for _ in range(links + 1, early):
        people = _after_arrival(people, links)
    if early == n:
        return people / n

    unchanged = math.sqrt((early - (links + 1) / 2) / (n - (links + 1) / 2))
    sources = np.flatnonzero(people > 1e-12)
    k = np.arange(
        links, min(n, math.ceil((sources[-1] + 4 * math.sqrt(sources[-1])) / unchanged) + 50)
    )
    late = 2 * links * (links + 1) / (k * (k + 1.0) * (k + 2))
    late *= betaincc(links + 2, k - links + 1, unchanged)
    grown = late * (n - early) / late.sum()
    log_factorial = gammaln(np.arange(1.0, k[-1] + 2))
    for start in sources:
        end = k[start - links :]
        log_binomial = (
            log_factorial[end - 1] - log_factorial[start - 1] - log_factorial[end - start]
        )
        pmf = np.exp(log_binomial + xlogy(start, unchanged) + xlog1py(end - start, -unchanged))
        grown[start - links :] += people[start] * pmf
    return np.concatenate([np.zeros(links), grown / grown.sum()])


def _after_arrival(people: np.ndarray, links: int) -> np.ndarray:
    """The expected number of people of each degree after one more has linked to `links` of them."""
    degrees = np.arange(len(people))
    per_draw = degrees / (degrees @ people + 1)
    # A choice that repeats is made again, so it takes more than `links` draws.
    draws = float(links)
    for _ in range(8):
        draws *= links / (people @ at_least_once(per_draw, draws))
    chosen = people * at_least_once(per_draw, draws)
    chosen = np.minimum(chosen * links / chosen.sum(), people)
    after = people - chosen
    after[1:] += chosen[:-1]
    after[links] += 1
    return after
