"""Every way in which a run on a few people can go, with its exact probability.

This is a second statement of the model's rules. With the reference it shares the reading of a
model's settings, and the outcomes that follow from a curve and its transmissions, and nothing that
decides how a run goes. Where the reference draws, this sums.
"""

from support.exact.activity import Activations
from support.exact.distributions import hazard
from support.exact.runs import TooManyRuns, enumerate_runs

__all__ = ["Activations", "TooManyRuns", "enumerate_runs", "hazard"]
