"""Text for a console that lacks some characters, as one in code page 437 or ASCII does."""

import codecs
import sys
import unicodedata

ERRORS = "epiwary.ascii"  # the name of the error handler, for `str.encode` and for streams

_SYMBOLS = {
    "–": "-", "−": "-", "…": "...", "×": "x", "·": "*", "÷": "/", "±": "+/-", "≤": "<=", "≥": ">=",
    "≈": "~", "≠": "!=", "→": "->", "∞": "inf", "⟨": "<", "⟩": ">", "√": "sqrt", "²": "^2",
    "₀": "0", "₁": "1", "₂": "2",
}  # fmt: skip


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Spell out a symbol or a lone Greek letter, and escape any other character."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    name = unicodedata.name(text[at], "").replace("LAMDA", "LAMBDA")
    neighbors = text[max(at - 1, 0) : at] + text[at + 1 : at + 2]
    in_word = any(each.isalpha() and not each.isascii() for each in neighbors)
    if name.startswith("GREEK") and len(name.split()) == 4 and not in_word:
        letter = name.split()[-1]
        return letter.lower() if "SMALL" in name else letter.capitalize(), at + 1
    return _SYMBOLS.get(text[at], ascii(text[at])[1:-1]), at + 1


codecs.register_error(ERRORS, _in_ascii)


def printable(text: str) -> str:
    """The text, with ASCII in place of each character that standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, ERRORS).decode(encoding)
