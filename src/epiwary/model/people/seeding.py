"""A model's `Initial`, matched to the people of its network."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiwary.common.errors import InputError, counted, show
from epiwary.model.people.initial import Initial
from epiwary.networks import labels
from epiwary.networks.base import Network

_NOBODY = np.empty(0, np.int64)


class Seeding(NamedTuple):
    """Who starts a run, and who is immune. People are positions among the network's labels."""

    cases: int
    immune: int
    named_cases: np.ndarray  # empty if they are drawn
    candidates: np.ndarray | None  # whether each can be drawn as an index case; None if all can
    named_immune: np.ndarray | None  # whether each is immune; None if the immune are a share


def seeding_of(
    initial: Initial, network: Network, chosen: Callable[[str, Any], np.ndarray]
) -> Seeding:
    """`chosen(name, who)` says for each person whether `who` means them."""
    n, named = network.n, _NOBODY
    if initial.people is not None:
        named = labels.positions("initial.people", network.labels, initial.people)
    candidates = None if initial.who is None else chosen("initial.who", initial.who)
    pool = n if candidates is None else int(candidates.sum())
    cases = len(named) or (1 if initial.count is None else initial.count)
    if initial.fraction is not None and (cases := round(initial.fraction * pool)) == 0:
        raise InputError(
            f"fraction={initial.fraction:g} of {pool:,} people rounds to nobody; use count=1"
        )

    named_immune = None
    if isinstance(initial.immune, float):
        immune = round(initial.immune * n)
        if initial.fraction is not None and initial.fraction + initial.immune <= 1:
            immune = min(immune, n - cases)  # both may have been rounded up
    else:
        named_immune = chosen("initial.immune", initial.immune)
        immune = int(named_immune.sum())
        for person in named[named_immune[named]][:1]:
            raise InputError(
                f"initial.people has {show(network.labels[person])}, who is also immune; "
                "the immune are never index cases"
            )
        candidates = ~named_immune if candidates is None else candidates & ~named_immune
    if cases + immune > n:
        raise InputError(
            f"{initial!r} asks for {cases:,} index cases and {immune:,} immune, "
            f"but the network has only {n:,} people"
        )
    if candidates is not None and cases > (left := int(candidates.sum())):
        raise InputError(
            f"initial.who leaves {counted(left, 'person', 'people')} to draw from, without the "
            f"immune, which is too few for {counted(cases, 'index case')}"
        )
    return Seeding(cases, immune, named, candidates, named_immune)
