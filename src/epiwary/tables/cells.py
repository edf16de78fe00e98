"""The type of a cell's text, and the dates that it could stand for."""

import contextlib
import datetime
import functools
import re
from typing import Literal

Kind = Literal["empty", "number", "date", "datetime", "clock", "text"]
DATES = ("date", "datetime", "clock")

_NUMBER = re.compile(
    r"[+-]?((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|\d{1,3}([.,'’\xa0\u202f]\d{3})+([.,]\d+)?)",
    re.ASCII,
)
# Both Python and Arrow match this, so it keeps to the syntax that they share.
CLOCK = (
    r"^(?P<before>|.*?[^0-9:]|.*?[0-9]{4}:)"
    r"(?P<hour>[0-9]{1,3}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]+))?)?"
    r"[ \xa0" "\u202f" r"]*(?P<half>[AaPp]\.? ?[Mm]\.?)? *"
    r"(?P<zone>(?:UTC|GMT)?[+-][0-9]{1,2}(?::?[0-9]{2})?|[A-Z]{1,5})?(?P<after>| .*|,.*)$"
)  # fmt: skip
COMPACT = r"^([0-9]{8})[T _-]([0-9]{2})([0-9]{2})([0-9]{2})", r"\1 \2:\3:\4"

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, len(name))
}
WEEKDAYS = {
    name[:length]: number for number, name in enumerate(_WEEKDAYS.split()) for length in (3, 4, 9)
}
_FILLER = {*WEEKDAYS, "t", "st", "nd", "rd", "th", "of", "at", "年", "月", "日"}
# What programs and people write where a value is absent, in lower case.
NO_VALUE = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "none", "nil", "\\n"}
    | {"-", "--", "---", "–", "—", ".", "?", "??", "???", "missing", "unknown"}
)
INFINITE = frozenset({"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞"})
_LONGEST_DATE = 80
ORDERS = ("dmy", "mdy", "ymd")


@functools.lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    if not text:
        return "empty"
    if len(text) > _LONGEST_DATE:
        return "text"
    if _NUMBER.fullmatch(text):
        return "number"
    clock = re.match(CLOCK, re.sub(*COMPACT, text))
    if clock is None:
        return "date" if date_readings(text) else "text"
    date = (clock["before"] + clock["after"]).strip()
    if not date:
        return "clock"
    midnight = not re.search("[1-9]", text[clock.start("hour") : clock.start("after")])
    return "text" if not date_readings(date) else "date" if midnight else "datetime"


def date_readings(text: str) -> dict[str, datetime.date]:
    """The date for each valid order of day, month and year. An unambiguous date fits all."""
    if len(text) > _LONGEST_DATE:
        return {}
    words = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", text.lower()) if word not in _FILLER]
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    months = [MONTHS[word] for word in words if word in MONTHS]
    if len(words) != 3 or len(numbers) + len(months) != 3 or len(months) > 1:
        return {}
    if months:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        fields = dict.fromkeys(ORDERS, (year, str(months[0]), day))
    elif len(numbers[0]) == 4:
        fields = dict.fromkeys(ORDERS, (numbers[0], numbers[1], numbers[2]))
    else:
        one, two, three = numbers
        fields = {"dmy": (three, two, one)}
        if "." not in text:  # nobody who writes dots puts the month first
            fields["mdy"] = (three, one, two)
        if "-" in text and len(three) <= 2:
            fields["ymd"] = (one, two, three)
    found = {}
    for order, (year, month, day) in fields.items():
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
            with contextlib.suppress(ValueError):
                found[order] = datetime.date(century + int(year), int(month), int(day))
    return found
