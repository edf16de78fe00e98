"""Finding labels that probably stand for nobody, or for the same person as another."""

import re
import unicodedata
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from epiwary.common.errors import counted, show
from epiwary.common.warnings import WarningNote
from epiwary.readers.labels import as_index, format_missing
from epiwary.tables.cells import NO_VALUE, kind_of

_WORDS = NO_VALUE | {"nobody", "no one", "noone", "unk", "undefined", "unidentified"}
_ALSO_NAMES = ("NA", "Na", "Nan", "Nat", "NAT", "Nil")
# Surveys code "no answer" as 0, 99, 999, 998, 888 and so on.
_CODES = [0, *(10**n - 1 for n in range(2, 11))]
_CODES += [int(code) for n in (3, 4, 5) for code in ("9" * (n - 1) + "8", "8" * n, "7" * n)]
_NEGATIVE = r"[−–]\d+|\(\d+\)|\d+-|-\d+[.,]0+"  # as spreadsheets may write -1
_MAX_UNLIKE = 3  # more labels than this are a second kind of people
_MANY_ROWS = 8  # that chance would hardly put all on one side
_MAX_COMPARED = 200_000
_FAR_GAPS = 10  # typical gaps between labels, by which a code must lie outside the others
_SMALL_NETWORK = 10  # people, among whom a user would notice one who does not belong
_BUSIER, _FAR_BUSIER = 1.5, 3  # times the rows of the next label; real hubs are often the former
_HARDLY_ANY = 0.05  # of the labels


def warnings(labels: pd.Index, first: np.ndarray, second: np.ndarray, in_rows: bool) -> list[str]:
    """`in_rows` is false where the rows' two sides tell nothing, as in a graph file."""
    if len(labels) and all(isinstance(label, tuple) for label in labels[:_MAX_COMPARED]):
        parts = zip(*labels[:_MAX_COMPARED], strict=False)
        suspects = {each for part in parts for each in _unlike(as_index(list(set(part))))} - {0}
        return [_warning(label, "is unlike the others") for label in sorted(suspects, key=str)]
    reasons = dict.fromkeys(_unlike(labels), "is unlike the others")
    candidates = pd.Index(_CODES) if labels.dtype == np.int64 else as_index([*_CODES, *_ALSO_NAMES])
    for label, person in zip(candidates, labels.get_indexer(candidates), strict=True):
        if not in_rows or person < 0 or label in reasons:
            continue
        if reason := _stands_out(person, first, second, isinstance(label, str)):
            reasons[label] = reason
    return [_warning(label, reason) for label, reason in reasons.items()]


def _warning(label: Hashable, reason: str) -> WarningNote:
    return WarningNote(
        f"The label {show(label)} {reason}, and was read as a person. If it stands for nobody, "
        f"give {format_missing(label)}."
    )


def _unlike(labels: pd.Index) -> Iterator[Hashable]:
    """The placeholders that show among the labels alone."""
    integers = labels
    if labels.dtype != np.int64:
        texts = [label for label in labels if isinstance(label, str)]
        integers = pd.Index([n for n in labels if type(n) is int and abs(n) < 2**63], dtype=int)
        words = [text for text in texts if not re.search(r"\d", text)]
        negatives = [text for text in texts if re.fullmatch(_NEGATIVE, text)]
        yield from negatives if len(negatives) <= _MAX_UNLIKE else ()
        few_words = len(words) <= _MAX_UNLIKE and 2 * len(words) < len(labels)
        among_numbers = few_words and len(words) == len(texts) and len(words) <= len(labels) / 4
        yield from (
            word
            for word in words
            if among_numbers or (word.lower() in _WORDS and (few_words or word not in _ALSO_NAMES))
        )
        if len(integers) <= min(_MAX_UNLIKE, len(labels) / 3):
            yield from (n for n in integers.tolist() if n < 0 or n in _CODES)
            return
    values = np.sort(integers.to_numpy())
    negative = values[values < 0]
    if len(negative) <= _MAX_UNLIKE and 2 * len(negative) < len(values):
        yield from negative.tolist()
    coded = np.isin(values, _CODES)
    others = values[~coded & (values >= 0)].astype(float)
    if len(others) >= 2:
        far = _FAR_GAPS * np.median(np.diff(others)) + np.diff(others).max()
        outside = (values < others[0] - far) | (values > others[-1] + far)
        yield from values[coded & outside].tolist()


def _stands_out(person: int, first: np.ndarray, second: np.ndarray, is_word: bool) -> str:
    """How a label that may be a person's, such as 0 or NA, behaves like a placeholder; or ""."""
    stride = max(len(first) // _MAX_COMPARED, 1)
    first, second = first[::stride], second[::stride]
    size = max(person, first.max(initial=0), second.max(initial=0)) + 1
    left, right = np.bincount(first, minlength=size), np.bincount(second, minlength=size)
    rows, one_sided = left + right, (left == 0) | (right == 0)
    own, others = rows[person], np.arange(size) != person
    ratio = own / max(rows[others].max(initial=0), 1) if own > 2 else 0
    busiest, one_column = "is in more rows than any other", "is in only one of the two columns"
    if is_word and ratio >= _BUSIER:
        return busiest
    if is_word and one_sided[person] and own:
        return one_column
    if is_word:
        doubt = f"may mean no answer, and is in {counted(int(own) * stride, 'row')}"
        return doubt if size > _SMALL_NETWORK else ""
    # In a list with the smaller label first, 0 is on one side only, and may well be a hub.
    if (first <= second).all() or (first >= second).all():
        return ""
    if not left[person]:  # the usual place for nobody
        busy = one_sided[others & (rows >= _MANY_ROWS)]
        is_exception = own >= _MANY_ROWS and len(busy) and busy.mean() < _HARDLY_ANY
        return busiest if ratio > 1 else one_column * bool(is_exception)
    partners = np.union1d(first[second == person], second[first == person])
    meets_most = ratio >= _FAR_BUSIER and 2 * len(partners) >= np.count_nonzero(rows)
    is_hub = ratio >= _BUSIER if one_sided[person] else meets_most
    return busiest * bool(is_hub and own >= _MANY_ROWS)


def look_alikes(labels: pd.Index) -> list[str]:
    """A note on the first two labels that differ only in case, spaces or zeros."""
    if labels.dtype == np.int64:
        return []
    seen: dict[str, Hashable] = {}
    for label in labels[:_MAX_COMPARED]:
        if not isinstance(label, str | int):
            continue
        key = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
        if is_number := kind_of(key) == "number":
            key = re.sub(r"^\+?0*(?=\d)|[.,]0+$", "", key)
        if seen.setdefault(key, label) is not label:
            note = f"Labels are kept as written: {seen[key]!r} and {label!r} are two people."
            # Codes such as 007 and 7, or a and A, often are two people.
            is_code = (is_number and not re.search("[.,]", str(label))) or len(key) == 1
            return [note if is_code else WarningNote(note)]
    return []
