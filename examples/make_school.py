"""Writes school_contacts.csv and school_pupils.csv: three days of a school that does not exist.

In lessons pupils mostly meet their desk neighbors. In breaks they meet friends of any class.
"""

import csv
import datetime
import random
from collections.abc import Iterable, Iterator

CLASSES = ["1A", "1B", "2A", "2B", "3A", "3B"]
CLASS_SIZE = 20
PUPILS = len(CLASSES) * CLASS_SIZE
MONDAY = datetime.datetime(2024, 3, 4)
BREAKS = [(600, 620), (730, 780)]  # in minutes from midnight

generator = random.Random(1)


def below(count: int) -> int:
    return int(generator.random() * count)


def classmate(pupil: int, seats_away: int) -> int:
    return pupil - pupil % CLASS_SIZE + (pupil + seats_away) % CLASS_SIZE


def partner(pupil: int, in_break: bool) -> int | None:
    """Someone whom the pupil meets in the next five minutes, or None."""
    if generator.random() > sociability[pupil] * (0.5 if in_break else 0.22):
        return None
    if in_break and generator.random() < 0.3:
        return friends[pupil][below(3)]
    nearby = not in_break and generator.random() < 0.6
    return classmate(pupil, 1 + below(2 if nearby else CLASS_SIZE - 1))


def contacts() -> Iterator[tuple[str, int, int]]:
    for day in range(3):
        for minute in range(510, 930, 5):
            in_break = any(start <= minute < end for start, end in BREAKS)
            met = ((pupil, partner(pupil, in_break)) for pupil in range(PUPILS))
            pairs = {(min(a, b), max(a, b)) for a, b in met if b is not None and b != a}
            time = MONDAY + datetime.timedelta(days=day, minutes=minute)
            yield from ((f"{time:%Y-%m-%d %H:%M}", 101 + a, 101 + b) for a, b in sorted(pairs))


def write(name: str, header: list[str], rows: Iterable[tuple[object, ...]]) -> None:
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


sociability = [0.4 + 1.2 * generator.random() for _ in range(PUPILS)]
friends = [[below(PUPILS) for _ in range(3)] for _ in range(PUPILS)]
pupils = [(101 + pupil, CLASSES[pupil // CLASS_SIZE], "FM"[below(2)]) for pupil in range(PUPILS)]
write("school_pupils.csv", ["id", "class", "gender"], pupils)
write("school_contacts.csv", ["time", "person1", "person2"], contacts())
