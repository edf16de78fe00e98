"""Converting any usual encoding to UTF-8 with line feeds."""

import codecs
import itertools
import re

from epiwary.common.errors import InputError, show
from epiwary.tables import limits

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16's mark, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_NOT_UTF8 = 0.95  # of a code page's lines beyond ASCII; a few are valid UTF-8 by chance
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")


def to_utf8(name: str, content: bytes, notes: list[str]) -> bytes:
    if wide := _wide_encoding(content):
        try:
            content = content.decode(wide).encode()
        except UnicodeError:
            raise InputError(
                f"{name} begins as {wide.upper()} text but is incomplete or damaged; "
                "export it again"
            ) from None
    if b"\0" in content:
        raise InputError(
            f"{name} holds binary data (a zero byte at {content.index(0):,}); the forms that can "
            "be read are text, xlsx and Parquet, also packed by gzip, bzip2, xz or zip"
        )
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content.isascii():
        # Files that were joined end to end each have a byte-order mark.
        content = content.replace(codecs.BOM_UTF8, b"")
        if not _is_utf8(content):
            content = _from_code_page(name, content, notes)
    return content.removesuffix(b"\x1a")  # DOS's end of file


def check_lines(name: str, text: bytes) -> None:
    """Refuse a line that is longer than the limit."""
    most, start = limits.LINE.value(), 0
    while len(text) - start > most:
        end = text.rfind(b"\n", start, start + most + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            limits.LINE.check(most + 1, f"{name}, line {line} is longer than a table's:")
        start = end + 1


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero that most of its letters have on one side.
    for encoding, at in (("utf-16-le", 1), ("utf-16-be", 0)):
        high, low = content[at:2000:2], content[1 - at : 2000 : 2]
        if high.count(0) > len(high) / 3 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_code_page(name: str, content: bytes, notes: list[str]) -> bytes:
    lines = (line for line in content.split(b"\n") if not line.isascii())
    sample = list(itertools.islice(lines, 100_000))
    broken = [line for line in sample if not _is_utf8(line)]
    # A line in a code page is hardly ever valid UTF-8, so such lines mean two encodings, in
    # which one name would be two people.
    if len(broken) < _NOT_UTF8 * len(sample):
        number = next(n for n, line in enumerate(content.split(b"\n"), 1) if not _is_utf8(line))
        raise InputError(
            f"{name}, line {number} is not UTF-8, though other lines are; save it all as UTF-8"
        )
    for encoding in _likely_pages(list(dict.fromkeys(broken))[:500]):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", broken[0].decode(encoding))
        notes.append(
            f"The text is not UTF-8, and was read as {encoding}, which gives "
            f"{show(example and example[0])}. If that is misspelled, save the file as UTF-8."
        )
        return text.encode()
    raise AssertionError("Latin-1 decodes any bytes")


def _likely_pages(lines: list[bytes]) -> list[str]:
    words = re.findall(rb"[A-Za-z\x80-\xff]+", b"\n".join(lines))
    sample = b" ".join(word for word in dict.fromkeys(words) if _BEYOND_ASCII.search(word))
    western = sample.decode("cp1252", "replace")
    accents = [letter for letter in western if not letter.isascii()]
    # A few names are too little for a detector, so plausible Western text is taken as such.
    if len(accents) <= len(western) / 2 and all(a.isalpha() or a in "\xa0’–°" for a in accents):
        return ["cp1252", "latin-1"]
    import charset_normalizer

    matches = charset_normalizer.from_bytes(sample, cp_isolation=_WINDOWS)
    return [*(match.encoding for match in matches), "cp1252", "latin-1"]
