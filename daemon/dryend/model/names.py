"""Matching names as people type them."""

import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches


def fold(name: str) -> str:
    """The name without letter case or spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def plain(name: str) -> str:
    """In lower case, and without the accents that exports and typists often drop."""
    parts = unicodedata.normalize("NFKD", name.casefold().replace("\u0131", "i"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


def suggest(name: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    folded = {fold(x): x for x in known}
    if close := get_close_matches(fold(name), folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    if not known:
        return ""
    more = ", ..." if len(known) > 12 else "."
    return f"Use one of: {', '.join(list(known)[:12])}{more}"
