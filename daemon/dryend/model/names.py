"""Matching names as people type them."""

import unicodedata
from collections.abc import Collection
from difflib import get_close_matches


def fold(name: str) -> str:
    """The name without letter case or spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def suggest(name: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known name, or else lists some."""
    folded = {fold(x): x for x in known}
    if close := get_close_matches(fold(name), folded, n=1):
        return f"Did you mean {folded[close[0]]!r}?"
    more = ", ..." if len(known) > 12 else "."
    return f"Use one of: {', '.join(list(known)[:12])}{more}"
