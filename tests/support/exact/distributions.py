"""A distribution is a dict of values and their probabilities."""

import functools
import math
from collections import defaultdict

from scipy import integrate, stats

import epiwary as ew


def total(pairs):
    """The distribution in which these values and probabilities add up."""
    sums = defaultdict(float)
    for value, probability in pairs:
        if probability > 0:
            sums[value] += probability
    return sums


def uniform(values):
    values = list(values)
    return total((value, 1 / len(values)) for value in values)


def coin(probability, heads, tails):
    return total([(heads, probability), (tails, 1 - probability)])


def then(distribution, following):
    """Draw a value, and then from the distribution `following(value)`."""
    return total((y, p * q) for x, p in distribution.items() for y, q in following(x).items())


def jointly(distributions):
    """Tuples of independent draws."""
    joint = {(): 1.0}
    for each in distributions:
        joint = {(*xs, x): p * q for xs, p in joint.items() for x, q in each.items()}
    return joint


def union(distributions):
    """The union of independently drawn sets."""
    joint = {frozenset(): 1.0}
    for each in distributions:
        joint = total((xs | x, p * q) for xs, p in joint.items() for x, q in each.items())
    return joint


def subsets(probabilities):
    """The set that holds each item with its own probability, independently."""
    return union(coin(p, frozenset([item]), frozenset()) for item, p in probabilities.items())


@functools.cache
def hazard(length, spent):
    """The probability that a stage ends in the step after `spent` steps of it."""
    if not isinstance(length, ew.Duration):
        return length
    if length.shape is None:
        return 1 / length.mean

    def outlasts(k):
        """Random rounding makes P(length > k) the mean of P(unrounded > x) on k ≤ x ≤ k + 1."""
        if k == 0:
            return 1
        if length.shape == math.inf:
            return min(max(length.mean - k, 0), 1)
        return integrate.quad(
            stats.gamma(length.shape, 0, length.mean / length.shape).sf, k, k + 1
        )[0]

    return 1 - outlasts(spent + 1) / outlasts(spent)


def delays(delay, longest):
    """The distribution of a delay's steps. Any above `longest` count as that."""
    if not isinstance(delay, ew.Duration):
        return {delay: 1.0}
    found, left = {}, 1.0
    while left > 1e-15:
        steps = len(found) + 1
        found[steps] = left * (1 if steps >= longest else hazard(delay, steps - 1))
        left -= found[steps]
    return total(found.items())
