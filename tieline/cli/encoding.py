"""Spell out the characters that a terminal's encoding lacks."""

import codecs
import re
import sys
import unicodedata
from typing import Any

SPELLED_OUT = "tieline"
"""The name of the handler, for `errors=`."""

_IN_ASCII = {
    **dict(zip("−–—×·’‘“”", "---x*''''")),
    **{"±": "+/-", "°": "deg", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "∞": "inf"},
    **{"∑": "sum", "ϵ": "epsilon", "ϕ": "phi", "Δ": "d"},
}


def _in_ascii(character: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek and character not in _IN_ASCII:
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(character) or bare or character.encode("unicode_escape").decode()


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(SPELLED_OUT, _spell_out)


def make_streams_safe() -> None:
    """Have a terminal that lacks a character show its nearest ASCII: gamma, m3, +/-."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELLED_OUT)
