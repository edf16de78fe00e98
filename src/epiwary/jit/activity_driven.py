"""Drawing one step's contacts in an activity-driven network, for kernels."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from epiwary.common import memory
from epiwary.jit.compiling import Record, frozen, helper, record
from epiwary.jit.intrinsics import prefetch
from epiwary.jit.randomness import below, exponential, uniform

_PROGRESS = np.dtype(
    [
        ("contacts", "i8"),  # made in this step
        ("tied", "i8"),  # those of them that have entered people's memories
        ("used", "i8"),  # places taken in `Ties.known`
        ("full", "i8"),  # whether `Ties.known` has to grow
    ]
)


class ActivitySettings(Protocol):
    """What is read of an `ActivityDriven` network."""

    @property
    def n(self) -> int: ...
    @property
    def links(self) -> int: ...
    @property
    def memory(self) -> bool: ...
    @property
    def warmup(self) -> int: ...
    @property
    def mean_activity(self) -> float: ...
    @property
    def communities(self) -> Any: ...


class Population(NamedTuple):
    n: int
    links: int
    within: float
    bounds: np.ndarray  # where each community begins, and then n
    community: np.ndarray  # of each person; empty if there is only one


class ActivityClasses(NamedTuple):
    """People in classes of nearly equal activity, to skip from one active person to the next."""

    members: np.ndarray  # class after class
    activity: np.ndarray  # of each of those
    start: np.ndarray
    ceiling: np.ndarray  # no member's activity is higher
    hazard: np.ndarray  # -ln(1 - ceiling)


class StepContacts(NamedTuple):
    """The contacts of one step. Those that one person made lie together."""

    progress: Record
    active: np.ndarray
    maker: np.ndarray
    partner: np.ndarray
    new: np.ndarray  # whether the two were strangers
    made_from: np.ndarray  # where a person's contacts begin, if they have made any
    has_made: np.ndarray  # a bit for each person, which spares most reads of `made_from`


class Ties(NamedTuple):
    """Whom each person has met: `known[start:start + size]`. All empty without memory."""

    start: np.ndarray
    size: np.ndarray
    known: np.ndarray


def hazards(activity: np.ndarray) -> np.ndarray:
    """The rates at which Poisson processes have a point in a step with these probabilities."""
    rates = np.maximum(-activity, 2.0**-53 - 1)
    return np.negative(np.log1p(rates, out=rates), out=rates)


def population_of(network: ActivitySettings, bounds: np.ndarray) -> Population:
    several = len(bounds) > 2
    numbers = np.arange(len(bounds) - 1, dtype=np.int32)
    return Population(
        network.n,
        network.links,
        network.communities.within if network.communities else 1.0,
        frozen(bounds, np.int64),
        frozen(np.repeat(numbers, np.diff(bounds)) if several else None, np.int32),
    )


def classes_of(activity: np.ndarray) -> ActivityClasses:
    # A float's leading bits divide each factor of two into four classes. The last takes the rest.
    shift, top = 50, activity.max()
    highest = np.float64(top).view(np.int64) >> shift
    number = np.minimum(highest - (np.abs(activity).view(np.int64) >> shift), 127).astype(np.uint8)
    sizes = np.bincount(number)
    filled = np.flatnonzero(sizes)
    ceiling = np.minimum(((highest + 1 - filled) << shift).view(np.float64), top)
    members = np.argsort(number, kind="stable")
    return ActivityClasses(
        frozen(members, np.int32),
        frozen(activity[members], float),
        frozen(np.append(0, np.cumsum(sizes[filled])), np.int64),
        frozen(ceiling, float),
        frozen(hazards(ceiling), float),
    )


def most_active(network: ActivitySettings) -> int:
    """More than are ever active, or candidates for it, in one step, but for a chance of 1e-60."""
    return min(network.n, int(2 * network.n * network.mean_activity) + 200)


def empty_links(network: ActivitySettings, *, all_active: bool = False) -> StepContacts:
    active = network.n if all_active else most_active(network)
    room = active * network.links
    return StepContacts(
        record(_PROGRESS),
        np.empty(active, np.int32),
        np.empty(room + 1, np.int32),  # `_has_linked` reads one past the last
        np.empty(room, np.int32),
        np.empty(room, np.bool_),
        np.zeros(network.n, np.int64),
        np.zeros(network.n // 64 + 1, np.int64),
    )


def empty_ties(network: ActivitySettings) -> Ties:
    n = network.n if network.memory else 0
    return Ties(np.zeros(n, np.int64), np.zeros(n, np.int32), np.empty(16 * n, np.int32))


def with_room(ties: Ties, links: StepContacts) -> Ties:
    """The same ties, with more room if `add_ties` has asked for it."""
    if not links.progress["full"]:
        return ties
    links.progress["full"] = False
    memory.require(3 * ties.known.nbytes, "Remembering who has met whom", "use fewer steps")
    known = np.empty(2 * len(ties.known), np.int32)
    known[: len(ties.known)] = ties.known
    return ties._replace(known=known)


@helper
def begin_step(links: StepContacts) -> None:
    for maker in links.maker[: links.progress.contacts]:
        links.has_made[maker >> 6] = 0
    links.progress.contacts = links.progress.tied = 0


@helper
def draw_active(classes: ActivityClasses, links: StepContacts, random: Record) -> int:
    """Begin a step: list its active people in `links.active`, and count them.

    Candidates are drawn at their class's ceiling. All are listed before any is thinned, so that
    the loads of their activities overlap.
    """
    begin_step(links)
    candidates, gap = 0, exponential(random)
    for number in range(len(classes.ceiling)):
        index, end, hazard = (
            classes.start[number],
            classes.start[number + 1],
            classes.hazard[number],
        )
        while gap < (end - index) * hazard:
            index = min(index + int(gap / hazard), end - 1)
            if candidates < len(links.active):
                links.active[candidates] = index
                candidates += 1
                prefetch(classes.members, index)
                prefetch(classes.activity, index)
            index += 1
            gap = exponential(random)
        gap -= (end - index) * hazard
    count = number = 0
    for candidate in range(candidates):
        place = links.active[candidate]
        while place >= classes.start[number + 1]:
            number += 1
        links.active[count] = classes.members[place]
        count += uniform(random) * classes.ceiling[number] < classes.activity[place]
    return count


@helper
def community_of(population: Population, person: int) -> int:
    return population.community[person] if len(population.community) else 0


@helper
def bounds_of(population: Population, person: int) -> tuple[int, int]:
    """Where a person's community begins and ends."""
    community = community_of(population, person)
    return population.bounds[community], population.bounds[community + 1]


@helper
def pick_other(population: Population, person: int, inside: bool, random: Record) -> int:
    """Someone else, uniformly from inside or from outside a person's community."""
    low, high = bounds_of(population, person)
    if inside:
        other = low + below(random, high - low - 1)
        return other + (other >= person)
    other = below(random, population.n - (high - low))
    return other + (high - low) * (other >= low)


@helper
def stays_inside(within: float, inside: int, outside: int, random: Record) -> bool:
    """Choose between two pools of these sizes; if one is empty, the other."""
    return outside == 0 or (inside > 0 and uniform(random) < within)


@helper
def _pick_stranger(
    population: Population, ties: Ties, person: int, met: int, within: float, random: Record
) -> int:
    """Reading all `met` ties is cheap, since it happens once in met + 1 contacts."""
    low, high = bounds_of(population, person)
    first = ties.start[person] if met else 0
    met_inside = 0
    for index in range(first, first + met):
        met_inside += low <= ties.known[index] < high
    strangers = high - low - 1 - met_inside
    inside = stays_inside(within, strangers, population.n - 1 - met - strangers, random)
    while True:
        other = pick_other(population, person, inside, random)
        known = False
        for index in range(first, first + met):
            known |= ties.known[index] == other
        if not known:
            return other


@helper
def _has_linked(links: StepContacts, maker: int, partner: int) -> bool:
    if not links.has_made[maker >> 6] >> (maker & 63) & 1:
        return False
    # A bit or an index left from an earlier step does not point at this maker, and does no harm.
    index = links.made_from[maker]
    while (index < links.progress.contacts) & (links.maker[index] == maker):
        if links.partner[index] == partner:
            return True
        index += 1
    return False


@helper
def add_link(links: StepContacts, maker: int, partner: int, new: bool) -> None:
    """Add a contact, unless the pair already has one in this step."""
    count = links.progress.contacts
    repeated = _has_linked(links, maker, partner) or _has_linked(links, partner, maker)
    if not repeated and count < len(links.partner):
        links.maker[count], links.partner[count], links.new[count] = maker, partner, new
        links.progress.contacts = count + 1
        links.has_made[maker >> 6] |= 1 << (maker & 63)


@helper
def prefetch_ties(ties: Ties, links: StepContacts, index: int, count: int) -> None:
    """Begin to load what `make_links` will read, for those after this one of the `count` active."""
    later, soon = links.active[min(index + 16, count - 1)], links.active[min(index + 8, count - 1)]
    prefetch(links.made_from, later)
    if len(ties.size):
        prefetch(ties.start, later)
        prefetch(ties.size, later)
        prefetch(ties.known, ties.start[soon])


@helper
def make_links(
    population: Population,
    ties: Ties,
    links: StepContacts,
    person: int,
    within: float,
    random: Record,
) -> None:
    """The contacts that one active person makes."""
    links.made_from[person] = links.progress.contacts
    met = ties.size[person] if len(ties.size) else 0
    for _ in range(population.links):
        choice = below(random, met + (met < population.n - 1)) if met else 0
        if choice < met:
            partner = ties.known[ties.start[person] + choice]
        else:
            partner = _pick_stranger(population, ties, person, met, within, random)
        add_link(links, person, partner, choice == met)


@helper
def _add_tie(ties: Ties, progress: Record, person: int, other: int) -> None:
    count = ties.size[person]
    if count == 0 or (count >= 4 and count & (count - 1) == 0):  # full: move to twice the room
        for index in range(count):
            ties.known[progress.used + index] = ties.known[ties.start[person] + index]
        ties.start[person] = progress.used
        progress.used += max(4, 2 * count)
    ties.known[ties.start[person] + count] = other
    ties.size[person] = count + 1


@helper
def add_ties(ties: Ties, links: StepContacts) -> bool:
    """Tie the strangers who met in the last step. If false, call again after `with_room`."""
    progress = links.progress
    while len(ties.size) and progress.tied < progress.contacts:
        if links.new[progress.tied]:
            maker, partner = links.maker[progress.tied], links.partner[progress.tied]
            if progress.used + 2 * (ties.size[maker] + ties.size[partner] + 4) > len(ties.known):
                progress.full = True
                return False
            _add_tie(ties, progress, maker, partner)
            _add_tie(ties, progress, partner, maker)
        progress.tied += 1
    return True


@helper
def forget_ties(ties: Ties, links: StepContacts) -> None:
    links.progress.contacts = links.progress.tied = links.progress.used = 0
    for person in range(len(ties.size)):
        ties.size[person] = 0
