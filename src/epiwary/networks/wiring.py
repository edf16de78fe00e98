"""Drawing random links without loops or repeats, a whole array at a time.

Most links can be drawn at once. The few that clash are drawn again, in rounds that shrink fast.
"""

import numpy as np

Links = tuple[np.ndarray, np.ndarray]

_ROUNDS = 64


def _keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever way round it is given."""
    return (np.minimum(first, second) << 32) | np.maximum(first, second)


def _pairs(keys: np.ndarray) -> Links:
    return keys >> 32, keys & 0xFFFFFFFF


def _among(keys: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    if len(ordered) == 0:
        return np.zeros(len(keys), bool)
    return ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys


def _clashes(keys: np.ndarray, taken: np.ndarray) -> np.ndarray:
    """Which keys are among the sorted `taken`, or occur twice; neither copy is favored."""
    ordered = np.sort(keys)
    bad = _among(ordered, taken)
    bad[1:] |= ordered[1:] == ordered[:-1]
    return _among(keys, ordered[bad])


def _merge(taken: np.ndarray, keys: np.ndarray) -> np.ndarray:
    # A stable sort merges two sorted stretches in linear time.
    return np.sort(np.concatenate([taken, np.sort(keys)]), kind="stable")


def add_links(n: int, links: Links, owners: np.ndarray, random: np.random.Generator) -> Links:
    """`links`, and for each entry of `owners` one more from that person to a random stranger."""
    taken = np.sort(_keys(*links))
    sparse = 8 * (len(taken) + len(owners)) < n * (n - 1)
    for _ in range(_ROUNDS if sparse else 0):
        keys = _keys(owners, (owners + random.integers(1, n, len(owners))) % n)
        clash = _clashes(keys, taken)
        taken, owners = _merge(taken, keys[~clash]), owners[clash]
        if len(owners) == 0:
            return _pairs(taken)
    return _add_dense(n, _pairs(taken), owners, random)


def _add_dense(n: int, links: Links, owners: np.ndarray, random: np.random.Generator) -> Links:
    """Where guessing would mostly clash, a table of all pairs is no larger than the network."""
    free = _unlinked(n, links)
    wanted = np.bincount(owners, minlength=n)
    missing = 0
    for person in random.permutation(np.flatnonzero(wanted)):
        chosen = random.permutation(np.flatnonzero(free[person]))[: wanted[person]]
        free[person, chosen] = free[chosen, person] = False
        missing += int(wanted[person]) - len(chosen)
    # Someone who has run out of strangers leaves their links to random free pairs.
    free = np.triu(free, 1)
    free.flat[random.choice(np.flatnonzero(free), missing, replace=False)] = False
    first, second = np.nonzero(np.triu(~free, 1))
    return first, second


def _unlinked(n: int, links: Links) -> np.ndarray:
    free = ~np.eye(n, dtype=bool)
    free[links] = free[links[::-1]] = False
    return free


def attach_by_degree(n: int, links: int, random: np.random.Generator) -> Links:
    """Preferential attachment, grown from a clique of `links` + 1 people.

    A uniform choice among the ends of all earlier links is a choice in proportion to degree. So
    everyone points at earlier ends at once, and copies each end when it is known. A choice that
    repeats is made again, which gives the same distribution as one arrival after another.
    """
    clique = np.column_stack(np.triu_indices(links + 1, 1))
    ends = np.full((len(clique) + (n - links - 1) * links, 2), -1, np.int32)
    ends[: len(clique)] = clique
    ends[len(clique) :, 0] = np.repeat(np.arange(links + 1, n), links)
    chosen = ends[len(clique) :, 1]

    def point(slots: np.ndarray) -> np.ndarray:
        return random.integers(2 * (len(clique) + slots - slots % links))

    slots = np.arange(len(chosen))
    pointers = point(slots)
    while len(slots):
        copied = ends.ravel()[pointers]
        known = np.flatnonzero(copied >= 0)
        repeats = known[_repeats(chosen.reshape(-1, links), slots[known], copied[known])]
        copied[repeats] = -1
        pointers[repeats] = point(slots[repeats])
        chosen[slots] = copied
        slots, pointers = slots[copied < 0], pointers[copied < 0]
    return ends[:, 0], ends[:, 1]


def _repeats(table: np.ndarray, slots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which of `values`, put in the rising `slots` of `table`, would be in their row twice."""
    row, column = np.divmod(slots, table.shape[1])
    fresh_row = np.diff(row, prepend=-1) != 0
    # The low half numbers the new values from 1, so that they sort after an equal old one.
    rows = table[row[fresh_row]].astype(np.int64) << 32
    rows[np.cumsum(fresh_row) - 1, column] = (values.astype(np.int64) << 32) | (column + 1)
    rows.sort(axis=1)
    later = rows[:, 1:]
    where, place = np.nonzero((later >> 32 == rows[:, :-1] >> 32) & (later >= 0))
    repeated = row[fresh_row][where] * table.shape[1] + (later[where, place] & 0xFFFFFFFF) - 1
    return np.searchsorted(slots, repeated)


def match_degrees(degrees: np.ndarray, random: np.random.Generator) -> Links:
    """Random links that give people these degrees, or fewer where they do not fit together."""
    n = len(degrees)
    if 2 * degrees.sum() > n * (n - 1):  # the links that are absent are the easier ones to draw
        absent = _match_ends(n - 1 - degrees, random)
        first, second = np.nonzero(np.triu(_unlinked(n, absent), 1))
        return _trim((first, second), degrees, random)
    return _match_ends(degrees, random)


def _trim(links: Links, degrees: np.ndarray, random: np.random.Generator) -> Links:
    """Remove random links of those who have more than their degree."""
    first, second = links
    excess = np.bincount(np.concatenate(links), minlength=len(degrees)) - degrees
    for person in random.permutation(np.flatnonzero(excess > 0)):
        theirs = random.permutation(np.flatnonzero((first == person) | (second == person)))
        extra = theirs[degrees[person] :]
        first, second = np.delete(first, extra), np.delete(second, extra)
    return first, second


def _match_ends(degrees: np.ndarray, random: np.random.Generator) -> Links:
    ends = random.permutation(np.repeat(np.arange(len(degrees)), degrees))
    keys = np.sort(_keys(ends[:-1:2], ends[1::2]))
    bad = (np.diff(keys, prepend=-1) == 0) | np.equal(*_pairs(keys))
    taken, loose = keys[~bad], np.concatenate(_pairs(keys[bad]))
    for _ in range(_ROUNDS):
        if len(loose) == 0:
            break
        taken, loose = _splice(taken, random.permutation(loose), random)
    return _pairs(taken)


def _splice(taken: np.ndarray, loose: np.ndarray, random: np.random.Generator) -> Links:
    """Try to place loose ends a and b by making a random link c–d into a–c and b–d."""
    count = min(len(loose) // 2, len(taken))
    a, b, waiting = loose[:count], loose[count : 2 * count], loose[2 * count :]
    cut = random.choice(len(taken), count, replace=False)
    low, high = _pairs(taken[cut])
    c = np.where(random.random(count) < 0.5, low, high)
    d = low + high - c
    keys = np.stack([_keys(a, c), _keys(b, d)])
    fits = (a != c) & (b != d) & ~_clashes(keys.ravel(), taken).reshape(2, count).any(axis=0)
    taken = _merge(np.delete(taken, cut[fits]), keys[:, fits].ravel())
    return taken, np.concatenate([a[~fits], b[~fits], waiting])
