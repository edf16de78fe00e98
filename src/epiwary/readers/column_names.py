"""The names that the field gives to columns."""

import functools
import re
from collections.abc import Sequence

from epiwary.tables.cells import kind_of
from epiwary.tables.headers import Header, HeaderTest


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _pairs(text: str) -> list[tuple[str, ...]]:
    return [tuple(pair.split("/")) for pair in text.split()]


_TIME = _set("t time times timestamp ts epoch unixtime when zeit uhrzeit heure hora temps tiempo")
_MOMENT = _set("datetime step timestep tick frame snapshot")
_DAY = _set("date day datum fecha jour")
_UNITS = {
    word: unit
    for unit, spellings in {
        "1ms": "ms msec millis milliseconds",
        "1s": "s sec secs second seconds",
        "1min": "min mins minute minutes",
        "1h": "h hr hrs hour hours",
        "1d": "day days",
        "1w": "week weeks",
    }.items()
    for word in spellings.split()
}
_START = _set("start onset begin started starts beginning tstart starttime startdate tbegin")
_END = _set("end terminus stop finish ended ends until tend endtime enddate stoptime tstop")
_LENGTH = _set("duration length dur elapsed total cumulative")
_NOT_A_TIME = _LENGTH | _set("zone birth censored id type count")

_PAIRS = _pairs(
    "i/j u/v source/target from/to caller/callee tail/head sender/recipient sender/receiver "
    "src/dst src/dest src/tgt src/trg src/target source/destination source/dest source/sink "
    "origin/destination ego/alter actor/recipient actor/receiver actor/partner actor/target "
    "caller/receiver caller/recipient initiator/recipient initiator/receiver infector/infectee "
    "seller/buyer follower/followee von/nach von/an quelle/ziel origen/destino"
)
# As people's columns these are weaker evidence: they may be labels, or mean something else.
_WEAK_PAIRS = _pairs("a/b 1/2 first/second one/two x/y left/right")
_PERSON = _set(
    "id ids node nodes vertex person user badge tag name participant individual ind animal agent "
    "actor subject student member device sensor label pid uid p n v"
)
_OTHERS = _set("contact other peer partner friend neighbor neighbour alter")
_ATTRIBUTE = _set(
    "class c s group status role age sex gender type department dept ward household team "
    "location room lat lon weight w"
)
_MAX_COMPARED = 100  # columns, each with each other
_LIST_HEADINGS = _PERSON - _set("p n v") | _set("people persons names labels participants users")


@functools.lru_cache(maxsize=1024)
def words(name: str) -> list[str]:
    """ "FromNodeId" and "from_node_id" give the same three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def time_rank(name: str) -> int | None:
    """How likely this is the name of the time column: 0 is most likely, None is not."""
    found = set(words(name))
    if found & (_NOT_A_TIME | _END):
        return None
    if found & _TIME and not found & _DAY and ("t" not in found or found <= _UNITS.keys() | {"t"}):
        return 0
    if found & (_MOMENT | _START) or (found & _DAY and found & (_TIME - {"t"})):
        return 1
    if found & _DAY:
        return 2
    return 3 if len(found) == 1 and found <= _UNITS.keys() and len(name) > 3 else None


def _bounds_a_spell(name: str, usual: frozenset[str], short: list[list[str]]) -> bool:
    found = words(name)
    return found in short or (bool(usual & set(found)) and not set(found) & (_PERSON | _NOT_A_TIME))


def is_start(name: str) -> bool:
    return _bounds_a_spell(name, _START, [["t", "1"], ["time", "1"], ["time", "from"]])


def is_end(name: str) -> bool:
    return _bounds_a_spell(name, _END, [["t", "2"], ["time", "2"], ["time", "to"]])


def is_day(name: str) -> bool:
    return time_rank(name) == 2


def is_duration(name: str) -> bool:
    return bool(set(words(name)) & {"duration", "dur"})


def is_amount(name: str) -> bool:
    return bool(set(words(name)) & (_LENGTH | _set("weight w count n strength value frequency")))


def stated_unit(name: str) -> str | None:
    """The unit in a name such as "time_ms" or "Day"."""
    return next((_UNITS[word] for word in reversed(words(name)) if word in _UNITS), None)


def is_half_a_pair(name: str) -> bool:
    found = set(words(name)) - _PERSON
    return len(found) == 1 and found <= {word for pair in _PAIRS for word in pair} | {"1", "2"}


def is_label_heading(name: str) -> bool:
    found = set(words(name))
    return bool(found) and found <= _LIST_HEADINGS


def pair_rank(first: str, second: str) -> int | None:
    """How likely these name the two people, in this order: 0 is most likely, None is not."""
    ones, twos = _split_suffix(words(first)), _split_suffix(words(second))
    shared = set(ones) & set(twos)
    rest = tuple(" ".join(w for w in each if w not in shared) for each in (ones, twos))
    if shared & (_ATTRIBUTE | _TIME | _DAY):
        return None
    known = shared <= _PERSON
    if rest in _PAIRS:
        return 0 if known else 3
    if rest in _WEAK_PAIRS:
        return (1 if known else 3) if shared else 4 if rest == ("a", "b") else None
    if tuple(" ".join(w for w in each if w not in _PERSON) for each in (ones, twos)) in _PAIRS:
        return 1
    if ones and set(ones) <= _PERSON and set(twos) & _OTHERS and set(twos) <= _OTHERS | _PERSON:
        return 2
    return None


def _split_suffix(found: list[str]) -> list[str]:
    """ "nodea" is "node a"."""
    if len(found) == 1 and len(found[0]) > 2 and found[0][:-1] in _PERSON:
        return [found[0][:-1], found[0][-1]] if found[0][-1] in "abij" else found
    return found


def ranked_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of the best-named pairs of columns: none, one, or several equally good."""
    names = names[:_MAX_COMPARED]
    ranks = {
        (one, two): rank
        for one, first in enumerate(names)
        for two, second in enumerate(names)
        if one != two and first and second and (rank := pair_rank(first, second)) is not None
    }
    return [pair for pair, rank in ranks.items() if rank == min(ranks.values())]


def header_test(given: Sequence[object]) -> HeaderTest:
    """`given` are the columns that the user named, among which may be positions and None."""
    named = {each.strip().casefold() for each in given if isinstance(each, str)}
    named = {name for name in named if not name.isdigit()}

    def test(row: list[str]) -> Header:
        if named and len(row) > 1 and named <= {cell.casefold() for cell in row}:
            return Header.NAMED
        if any(kind_of(cell) not in ("text", "empty") for cell in row[:_MAX_COMPARED]):
            return Header.UNKNOWN
        timed = any(time_rank(cell) is not None for cell in row[:_MAX_COMPARED])
        ranks = [pair_rank(row[one], row[two]) for one, two in ranked_pairs(row)]
        usual = bool(ranks) and (timed or ranks[0] in (0, 1, 2))
        return Header.USUAL if usual else Header.UNKNOWN

    return test
