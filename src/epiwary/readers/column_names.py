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
_LENGTH = _set(
    "duration length dur elapsed total cumulative delay lag latency interval incubation gap wait "
    "waiting spent age mean median average avg generation survival travel reaction response"
)
# Words that relate two moments, as in "days_to_onset": the column holds the time between them.
_BETWEEN = _set("to until till between before after since from")
_ORIGINS = _START - {"onset"} | _set("epoch midnight")  # but "time_since_start" is a time
_NEUTRAL = _set("of in at the unix utc local stamp index number no num event obs scan sample")
_SCORES = _set("rating score dose temp temperature rssi size height distance dist")
_NOT_A_TIME = _LENGTH | _set("zone birth censored id type count")

_PAIRS = _pairs(
    "i/j u/v source/target from/to caller/callee tail/head sender/recipient sender/receiver "
    "src/dst src/dest src/tgt src/trg src/target source/destination source/dest source/sink "
    "origin/destination ego/alter actor/recipient actor/receiver actor/partner actor/target "
    "caller/receiver caller/recipient initiator/recipient initiator/receiver infector/infectee "
    "seller/buyer follower/followee von/nach von/an quelle/ziel origen/destino infector/infected "
    "infector/case source/case"
)
_INFECTORS = ("infector", "infected by")  # in a line list, beside a column such as "id"
# As people's columns these are weaker evidence: they may be labels, or mean something else.
_WEAK_PAIRS = _pairs("a/b 1/2 first/second one/two x/y left/right")
_PERSON = _set(
    "id ids node nodes vertex person user badge tag name participant individual ind animal agent "
    "actor subject student member device sensor label pid uid p n v"
)
_OTHERS = _set("contact other peer partner friend neighbor neighbour alter")
_ATTRIBUTE = _set(
    "class c s group status role age sex gender type department dept ward household team "
    "location room weight w"
)
_COORDINATE = _set(
    "lat lon lng long latitude longitude loc pos position coord coords coordinate easting northing"
)
_UNITS_OF_PEOPLE = _set("household hh h house home family school village site farm herd class team")
SURE_RANK = 2  # up to this `pair_rank`, names are enough; beyond it the values must agree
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
    if found & (_NOT_A_TIME | _END) or _is_delay(name):
        return None
    if found & _TIME and not found & _DAY and ("t" not in found or found <= _UNITS.keys() | {"t"}):
        return 0
    if found & (_MOMENT | _START) or (found & _DAY and found & (_TIME - {"t"})):
        return 1
    if found & _DAY:
        return 2
    return 3 if len(found) == 1 and found <= _UNITS.keys() and len(name) > 3 else None


def _is_delay(name: str) -> bool:
    """Whether it names the time between two moments. A day of the week is one, too."""
    found = words(name)
    if found == ["day", "of", "week"]:
        return True
    for at, word in enumerate(found[1:-1], 1):
        if word in _BETWEEN and (word in ("to", "until") or not _ORIGINS & set(found[at:])):
            return not any(each.isdigit() for each in found[at:]) and found[0] != "date"
    return False


def is_surely_time(name: str) -> bool:
    """Whether every word is one of time. Others, such as "travel_time", may name a length."""
    found = set(words(name)) - _NEUTRAL - {"1", "from"}
    if found & _START and found & _UNITS.keys() - _DAY and not found & _TIME:
        return "onset" not in found  # "onset_days"
    return time_rank(name) != 3 and found <= _TIME | _MOMENT | _DAY | _START | _UNITS.keys()


def _bounds_a_spell(name: str, usual: frozenset[str], short: list[list[str]]) -> bool:
    found = words(name)
    other = set(found) & (_PERSON | _NOT_A_TIME) or _is_delay(name)
    return found in short or (bool(usual & set(found)) and not other)


def is_start(name: str) -> bool:
    return _bounds_a_spell(name, _START, [["t", "1"], ["time", "1"], ["time", "from"]])


def is_end(name: str) -> bool:
    return _bounds_a_spell(name, _END, [["t", "2"], ["time", "2"], ["time", "to"]])


def is_day(name: str) -> bool:
    return time_rank(name) == 2


def counts_days(name: str) -> bool:
    """Whether a plain number under this name, such as "onset_date", is probably in days."""
    return bool(set(words(name)) & _DAY) and not set(words(name)) & (_TIME | _UNITS.keys() - _DAY)


def is_duration(name: str) -> bool:
    return bool(set(words(name)) & {"duration", "dur"})


def is_weight(name: str) -> bool:
    return bool(set(words(name)) & _set("weight w count n strength value frequency duration total"))


def is_distance(name: str) -> bool:
    return bool(set(words(name)) & _set("distance dist km meters metres cm rssi"))


def is_amount(name: str) -> bool:
    return is_weight(name) or _is_delay(name) or bool(set(words(name)) & (_LENGTH | _SCORES))


def is_attribute(name: str) -> bool:
    return bool(set(words(name)) & _ATTRIBUTE)


def is_coordinate(name: str) -> bool:
    return bool(set(words(name)) & _COORDINATE)


def is_unit_of_people(name: str) -> bool:
    """Whether people are often numbered within it, as in a household."""
    return bool(set(words(name)) & _UNITS_OF_PEOPLE)


def could_name_people(name: str) -> bool:
    others = is_amount(name) or is_attribute(name) or is_coordinate(name) or is_end(name)
    return not others and time_rank(name) is None


def stated_unit(name: str) -> str | None:
    """The unit in a name such as "time_ms" or "Day"."""
    return next((_UNITS[word] for word in reversed(words(name)) if word in _UNITS), None)


def is_half_a_pair(name: str) -> bool:
    found = set(words(name)) - _PERSON
    return len(found) == 1 and found <= {word for pair in _PAIRS for word in pair} | {"1", "2"}


def is_label_heading(name: str) -> bool:
    found = set(words(name))
    return bool(found) and found <= _LIST_HEADINGS


def is_role(name: str) -> bool:
    """Whether it is a word for a kind of person, which a header may have and a label hardly is."""
    kinds = "doctor nurse patient teacher pupil parent child staff resident visitor donor recipient"
    return (
        len(name) > 2 and bool(words(name)) and set(words(name)) <= _set(kinds) | _PERSON | _OTHERS
    )


def pair_rank(first: str, second: str) -> int | None:
    """How likely these name the two people, in this order: 0 is most likely, None is not."""
    ones, twos = _split_suffix(words(first)), _split_suffix(words(second))
    shared, rest = set(ones) & set(twos), difference(first, second)
    if shared & (_ATTRIBUTE | _COORDINATE | _SCORES | _TIME | _DAY):
        return None
    known = shared <= _PERSON
    if rest in _PAIRS:
        return 0 if known else 3
    if rest in _WEAK_PAIRS:
        return (1 if known else 3) if shared else 4 if rest == ("a", "b") else None
    roles = tuple(" ".join(w for w in each if w not in _PERSON) for each in (ones, twos))
    if roles in _PAIRS:
        return 1
    if roles[0] in _INFECTORS and twos and roles[1] in ("", "case", "patient"):
        return 2
    if ones and set(ones) <= _PERSON and set(twos) & _OTHERS and set(twos) <= _OTHERS | _PERSON:
        return 2
    return None


def difference(first: str, second: str) -> tuple[str, ...]:
    """The words that each name has alone: "1" and "2" for "id1" and "id2"."""
    ones, twos = _split_suffix(words(first)), _split_suffix(words(second))
    shared = set(ones) & set(twos)
    return tuple(" ".join(w for w in each if w not in shared) for each in (ones, twos))


def _split_suffix(found: list[str]) -> list[str]:
    """ "nodea" is "node a"."""
    if len(found) == 1 and len(found[0]) > 2 and found[0][:-1] in _PERSON:
        return [found[0][:-1], found[0][-1]] if found[0][-1] in "abij" else found
    return found


def pair_ranks(names: Sequence[str]) -> dict[tuple[int, int], int]:
    """The `pair_rank` of each two positions that have one."""
    names = names[:_MAX_COMPARED]
    return {
        (one, two): rank
        for one, first in enumerate(names)
        for two, second in enumerate(names)
        if one != two and first and second and (rank := pair_rank(first, second)) is not None
    }


def header_test(given: Sequence[object], allows_empty: bool) -> HeaderTest:
    """`given` are the columns that the user named, among which may be positions and None.

    With `allows_empty`, a row such as "Ann," is someone without a partner, and not a title.
    """
    named = {each.strip().casefold() for each in given if isinstance(each, str)}
    named = {name for name in named if not name.replace("+", "").isdigit()}

    def test(row: list[str]) -> Header:
        if named and len(row) > 1:
            cells = {cell.casefold() for cell in row}
            if all(
                name in cells or set(map(str.strip, name.split("+"))) <= cells for name in named
            ):
                return Header.NAMED
        if allows_empty and len(row) == 2 and "" in row:
            return Header.NEVER
        if any(kind_of(cell) not in ("text", "empty") for cell in row[:_MAX_COMPARED]):
            return Header.UNKNOWN
        timed = any(time_rank(cell) is not None for cell in row[:_MAX_COMPARED])
        ranks = pair_ranks(row).values()
        usual = bool(ranks) and (timed or min(ranks) <= SURE_RANK)
        return Header.USUAL if usual else Header.UNKNOWN

    return test
