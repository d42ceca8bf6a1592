"""Numbers as people write them."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache

from dryend.files.unit_names import unit_name
from dryend.model.conventions import DecimalMark

_PLAIN = re.compile("[0-9]+")
_FRACTION = re.compile(r"(?:(\d{1,9})(?: +| *- *))?(\d{1,3})/([1-9]\d{0,2})")
_UNIT = re.compile(
    r"(.*?[\d\u00bc-\u00be\u215b-\u215e]) *"
    r"((?:m|ft)[2\u00b2]|[^\W\d\u00bc-\u00be\u215b-\u215e][^\d]*?|[%\"'\u201d\u2033])\.?"
)


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d\d?)?")


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def split_unit(text: str) -> tuple[str, str | None]:
    """`455 mm` as its number and its unit."""
    found = _UNIT.fullmatch(" ".join(text.lower().split())) if len(text) < 60 else None
    return (found[1], unit_name(found[2])) if found else (text, None)


@lru_cache(maxsize=1 << 14)
def number_readings(text: str) -> dict[DecimalMark, Fraction]:
    """The value under each decimal mark with which the text is a number."""
    if len(text) > 40:
        return {}
    if _PLAIN.fullmatch(text):
        return dict.fromkeys(_GRAMMARS, Fraction(int(text)))
    text = re.sub("(?=[\u00bc-\u00be\u215b-\u215e])", " ", text)
    text = unicodedata.normalize("NFKC", text).lower().strip()
    text = text.translate({0x2044: "/", 0x2212: "-", 0x2019: "'"})
    if found := _FRACTION.fullmatch(text):
        part = Fraction(int(found[2]), int(found[3]))
        # `245/8` is more likely 24 5/8 without its space than 30.625.
        return dict.fromkeys(_GRAMMARS, int(found[1] or 0) + part) if part < 1 else {}
    return {
        mark: Fraction(re.sub(rf"[^\d{mark}e+-]", "", text).replace(",", "."))
        for mark, grammar in _GRAMMARS.items()
        if grammar.fullmatch(text)
    }
