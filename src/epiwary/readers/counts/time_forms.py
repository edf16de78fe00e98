"""The ways in which a table of counts writes one time."""

import functools
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from epiwary.readers.counts import names
from epiwary.tables import cells
from epiwary.tables.cells import MONTHS, NO_VALUE, WEEKDAYS, date_readings, kind_of

# The forms, each with what its `numbers` are.
DATE = "date"  # none: with or without a time of day, as `tables.dates` reads it
CLOCK = "clock"  # none
NUMBER = "number"  # none
NUMBERED = "numbered"  # the number in "Week 3"
YEAR_AND_NUMBER = "year and number"  # the year, and the week or month: "2020-W11", "Mar 2020"
DAY_AND_MONTH = "day and month"  # the day and the month, without a year: "07-Jan"
TWO_NUMBERS = "two numbers"  # a day and a month in either order: "7/1"
NAME = "name"  # the number of a weekday or a month that is named

_LETTERS = {"w": "week", "s": "week", "ew": "week", "cw": "week", "d": "day", "m": "month"}
_FILLERS = {"st", "nd", "rd", "th", "of", "iso", "epi", "mmwr"}
_RANGE = re.compile(r"\s+(?:to|-|–)\s+|(?<=-\d\d)/(?=\d{4}-)")


class Written(NamedTuple):
    form: str
    numbers: tuple[int, ...] = ()
    unit: str | None = None  # where the text itself states it


def first_date(text: str) -> str:
    """The start of a range such as "2024-01-01 to 2024-01-07", and any other text whole."""
    parts = _RANGE.split(text)
    return parts[0] if len(parts) == 2 and all(map(date_readings, parts)) else text


def split_clock(text: str) -> tuple[str, str]:
    """A date, and its hour and minute if it has them."""
    text = re.sub(*cells.COMPACT, text)
    if (found := re.match(cells.CLOCK, text)) is None:
        return text, ""
    return found["before"] + found["after"], text[found.start("hour") : found.end("minute")]


@functools.lru_cache(maxsize=4096)
def read_time(text: str) -> Written | None:
    """None if the text is no time."""
    kind = kind_of(first_date(text))
    if kind == "number":
        text = text.removesuffix(".0")
        if re.fullmatch(r"(19|20)\d{6}", text) and date_readings(text):
            return Written(DATE)
        if found := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|[1-4]\d|5[0-3])", text):
            return Written(YEAR_AND_NUMBER, (int(found[1]), int(found[2])))
        return Written(NUMBER)
    if found := re.fullmatch(r"((?:19|20)?\d\d)-?W([0-5]\d)(-1)?", text, re.IGNORECASE):
        year = int(found[1]) + 2000 * (len(found[1]) == 2)
        return Written(YEAR_AND_NUMBER, (year, int(found[2])), "week")
    if kind != "text":
        return {"empty": None, "clock": Written(CLOCK)}.get(kind, Written(DATE))
    tokens = [t for t in re.findall(r"[0-9]{1,9}|[^\W\d_]+", text.lower()) if t not in _FILLERS]
    if len(tokens) == 1 and tokens[0] in WEEKDAYS:
        return Written(NAME, (WEEKDAYS[tokens[0]],), "day")
    tokens = [token for token in tokens if token not in WEEKDAYS]
    numbers = [int(token) for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if not token.isdigit()]
    if len(words) > 1 or text.startswith(("<", ">")):
        return None
    month = MONTHS.get(words[0]) if words else None
    unit = "month" if month else words and (_LETTERS.get(words[0]) or names.unit_of(words[0]))
    if words and not unit:
        return None
    years = [number for number in numbers if 1700 < number < 2240]
    rest = [number for number in numbers if number not in years] + [month or 0] * bool(month)
    if len(years) == len(rest) == 1 and unit in ([], "week", "month") and 0 <= rest[0] <= 53:
        return Written(YEAR_AND_NUMBER, (years[0], rest[0]), unit or None)
    if month and not years and len(rest) <= 2:
        return Written(DAY_AND_MONTH, tuple(rest)) if numbers else Written(NAME, (month,), "month")
    if unit and len(numbers) == 1:
        return Written(NUMBERED, (numbers[0] * (-1 if re.search(r"\s-\d", text) else 1),), unit)
    if re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.", text):
        return Written(DAY_AND_MONTH if "." in text else TWO_NUMBERS, tuple(numbers))
    return None


def usual(texts: Iterable[str]) -> Written | None:
    """The form and unit of most of the texts that have a value."""
    found = [read_time(text) for text in texts if text.lower() not in NO_VALUE]
    forms = Counter(each and each._replace(numbers=()) for each in found)
    return forms.most_common(1)[0][0] if forms else None
