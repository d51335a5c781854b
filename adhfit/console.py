"""Text that any console can print, and that any shell can read."""

import re
import shlex
import sys
import unicodedata

_SPELLED = {"Δ": "d", "≥": ">=", "≤": "<=", "−": "-", "∞": "inf", "≈": "~", "…": "...", "±": "+-", "×": "x"}


def printable(text: str) -> str:
    """The text, with whatever standard output cannot encode spelled out, as on a Windows console."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {sign for sign in set(text) if not sign.encode(encoding, "ignore")}
    return text.translate({ord(sign): _spelled(sign) for sign in lacking})


def _spelled(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if sign in _SPELLED or name.startswith("GREEK"):
        return _SPELLED.get(sign, name.split()[-1].lower())
    return unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() or "?"


def as_typed(word: str) -> str:
    """One word of a command. cmd.exe would keep single quotes, so those are only for what double ones cannot hold."""
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]|\\$|\\\\', word) else f'"{word}"'
