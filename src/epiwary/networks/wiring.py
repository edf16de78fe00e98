"""Drawing random links without loops or repeats, a whole array at a time.

Most links can be drawn at once. The few that collide are drawn again, in rounds that shrink fast.
"""

import numpy as np

Links = tuple[np.ndarray, np.ndarray]

_ROUNDS = 64


def _keys(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever way round it is given."""
    return (np.minimum(first, second) << 32) | np.maximum(first, second)


def _pairs(keys: np.ndarray) -> Links:
    return keys >> 32, keys & 0xFFFFFFFF


def _isin_sorted(keys: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    if len(ordered) == 0:
        return np.zeros(len(keys), bool)
    return ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys


def _collisions(keys: np.ndarray, existing: np.ndarray) -> np.ndarray:
    """Which keys are among the sorted `existing`, or occur twice; neither copy is favored."""
    ordered = np.sort(keys)
    bad = _isin_sorted(ordered, existing)
    bad[1:] |= ordered[1:] == ordered[:-1]
    return _isin_sorted(keys, ordered[bad])


def _merge(existing: np.ndarray, keys: np.ndarray) -> np.ndarray:
    # A stable sort merges two sorted runs in linear time.
    return np.sort(np.concatenate([existing, np.sort(keys)]), kind="stable")


def add_links(n: int, links: Links, owners: np.ndarray, random: np.random.Generator) -> Links:
    """`links`, and for each entry of `owners` one more from that person to a random stranger."""
    existing = np.sort(_keys(*links))
    sparse = 8 * (len(existing) + len(owners)) < n * (n - 1)
    for _ in range(_ROUNDS if sparse else 0):
        keys = _keys(owners, (owners + random.integers(1, n, len(owners))) % n)
        collides = _collisions(keys, existing)
        existing, owners = _merge(existing, keys[~collides]), owners[collides]
        if len(owners) == 0:
            return _pairs(existing)
    return _add_dense(n, _pairs(existing), owners, random)


def _add_dense(n: int, links: Links, owners: np.ndarray, random: np.random.Generator) -> Links:
    """`add_links` for a dense network, where most draws would collide: use a matrix of pairs."""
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
    every new link draws a pointer to an earlier end at once, and copies that end when it is known.
    A repeated choice is drawn again, which gives the distribution of one arrival after another.
    """
    clique = np.column_stack(np.triu_indices(links + 1, 1))
    ends = np.full((len(clique) + (n - links - 1) * links, 2), -1, np.int32)
    ends[: len(clique)] = clique
    ends[len(clique) :, 0] = np.repeat(np.arange(links + 1, n), links)
    chosen = ends[len(clique) :, 1]

    def draw_pointers(slots: np.ndarray) -> np.ndarray:
        return random.integers(2 * (len(clique) + slots - slots % links))

    slots = np.arange(len(chosen))
    pointers = draw_pointers(slots)
    while len(slots):
        copied = ends.ravel()[pointers]
        known = np.flatnonzero(copied >= 0)
        repeats = known[_repeats(chosen.reshape(-1, links), slots[known], copied[known])]
        copied[repeats] = -1
        pointers[repeats] = draw_pointers(slots[repeats])
        chosen[slots] = copied
        slots, pointers = slots[copied < 0], pointers[copied < 0]
    return ends[:, 0], ends[:, 1]


def _repeats(table: np.ndarray, slots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which of `values`, put in the sorted `slots` of `table`, would be in their row twice."""
    row, column = np.divmod(slots, table.shape[1])
    new_row = np.diff(row, prepend=-1) != 0
    # The low half numbers the new values from 1, so that they sort after an equal old one.
    rows = table[row[new_row]].astype(np.int64) << 32
    rows[np.cumsum(new_row) - 1, column] = (values.astype(np.int64) << 32) | (column + 1)
    rows.sort(axis=1)
    later = rows[:, 1:]
    where, place = np.nonzero((later >> 32 == rows[:, :-1] >> 32) & (later >= 0))
    repeated = row[new_row][where] * table.shape[1] + (later[where, place] & 0xFFFFFFFF) - 1
    return np.searchsorted(slots, repeated)


def match_degrees(degrees: np.ndarray, random: np.random.Generator) -> Links:
    """Random links that give people these degrees, or fewer where they do not fit together."""
    n = len(degrees)
    if 2 * degrees.sum() > n * (n - 1):  # dense: draw the complement
        absent = _match_stubs(n - 1 - degrees, random)
        first, second = np.nonzero(np.triu(_unlinked(n, absent), 1))
        return _trim((first, second), degrees, random)
    return _match_stubs(degrees, random)


def _trim(links: Links, degrees: np.ndarray, random: np.random.Generator) -> Links:
    """Remove random links of those who have more than their degree."""
    first, second = links
    excess = np.bincount(np.concatenate(links), minlength=len(degrees)) - degrees
    for person in random.permutation(np.flatnonzero(excess > 0)):
        theirs = random.permutation(np.flatnonzero((first == person) | (second == person)))
        extra = theirs[degrees[person] :]
        first, second = np.delete(first, extra), np.delete(second, extra)
    return first, second


def _match_stubs(degrees: np.ndarray, random: np.random.Generator) -> Links:
    ends = random.permutation(np.repeat(np.arange(len(degrees)), degrees))
    keys = np.sort(_keys(ends[:-1:2], ends[1::2]))
    bad = (np.diff(keys, prepend=-1) == 0) | np.equal(*_pairs(keys))
    existing, stubs = keys[~bad], np.concatenate(_pairs(keys[bad]))
    for _ in range(_ROUNDS):
        if len(stubs) == 0:
            break
        existing, stubs = _rewire(existing, random.permutation(stubs), random)
    return _pairs(existing)


def _rewire(existing: np.ndarray, stubs: np.ndarray, random: np.random.Generator) -> Links:
    """Try to place unmatched stubs a and b by replacing a random link c–d with a–c and b–d."""
    count = min(len(stubs) // 2, len(existing))
    a, b, unused = stubs[:count], stubs[count : 2 * count], stubs[2 * count :]
    cut = random.choice(len(existing), count, replace=False)
    low, high = _pairs(existing[cut])
    c = np.where(random.random(count) < 0.5, low, high)
    d = low + high - c
    keys = np.stack([_keys(a, c), _keys(b, d)])
    fits = (a != c) & (b != d) & ~_collisions(keys.ravel(), existing).reshape(2, count).any(axis=0)
    existing = _merge(np.delete(existing, cut[fits]), keys[:, fits].ravel())
    return existing, np.concatenate([a[~fits], b[~fits], unused])
